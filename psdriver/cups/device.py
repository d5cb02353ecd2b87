"""The link to a queue's printer, as far as its device URI tells."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

from psdriver.cups import SCHEME
from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.transports.links import fit_to_link

_FAST = ("usb", "parallel", "hp")
# These may lead through a print server, as a socket may.
_NETWORK = ("socket", "lpd", "ipp", "ipps", "http", "https", "dnssd", "smb")
_LOCALTALK = 200_000


def for_device(options: JobOptions, uri: str, printer: Printer) -> JobOptions:
    """`options` with the link's speed, unless they give one. CUPS's addresses have options that ours do not."""
    scheme = uri.partition(":")[0].lower()
    baud = re.search(r"[?+&]baud=([0-9]+)", uri, re.IGNORECASE)
    link: int | str | None = None
    with suppress(UsageError):
        if scheme in (SCHEME, "serial"):
            link = JobOptions(link=baud[1] if baud else 9600).link
        elif scheme in _NETWORK:
            link = fit_to_link(JobOptions(), "socket://printer", printer).link
        elif scheme in _FAST:
            link = "fast"
        elif scheme == "pap":
            link = _LOCALTALK
    return replace(options, link=options.link or link)
