"""The link to a queue's printer, as far as its device URI tells."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from urllib.parse import quote

from psdriver.cups import SCHEME
from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.transports.appletalk.address import LOCALTALK_BAUD
from psdriver.transports.links import fit_to_link, parse_uri

_FAST = ("usb", "parallel", "hp")
# These may lead through a print server, as a socket may.
_NETWORK = ("socket", "lpd", "ipp", "ipps", "http", "https", "dnssd", "smb")


def own_address(device: str) -> str | None:
    """The printer's address, if our backend serves this device: psdriver:/dev/PORT, or psdriver: before an address."""
    scheme, _, rest = device.partition(":")
    if scheme not in (SCHEME, "serial"):
        return None
    return rest if scheme == SCHEME and re.match("[A-Za-z]+:", rest) else f"serial:{rest}"


def needs_our_backend(uri: str) -> bool:
    """CUPS has no backend for AppleTalk, and its own for USB takes no device file."""
    return bool(re.match("pap:.*[?&+]via=|usb:(//)?/[^/]", uri, re.IGNORECASE))


def device_for(uri: str) -> str:
    """What a queue's device is to be, for an address that the user gives."""
    if needs_our_backend(uri):
        return f"{SCHEME}:{quote(uri, safe='%/:?&=+*')}"
    return re.sub("^serial:", f"{SCHEME}:", uri)


def for_device(options: JobOptions, uri: str, printer: Printer) -> JobOptions:
    """`options` with the link's speed, unless they give one. CUPS's addresses have options that ours do not."""
    scheme = (own_address(uri) or uri).partition(":")[0].lower()
    baud = re.search(r"[?+&]baud=([0-9]+)", uri, re.IGNORECASE)
    link: int | str | None = None
    with suppress(UsageError):
        if scheme == "serial":
            link = JobOptions(link=baud[1] if baud else 9600).link
        elif scheme in _NETWORK:
            link = fit_to_link(JobOptions(), "socket://printer", printer).link
        elif scheme in _FAST:
            link = "fast"
        elif scheme == "pap":
            link = parse_uri(own).speed(printer) if (own := own_address(uri)) else LOCALTALK_BAUD
    return replace(options, link=options.link or link)
