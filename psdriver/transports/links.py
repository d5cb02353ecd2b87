"""The table of links.

A link is a folder. Its `address.parse` reads what follows the scheme, its `link.connect(address, attempts)` gives a
Link, and its `status.ask(address, attempts)` a PrinterStatus. Each is imported when it is first needed.
A Link whose address `takes_streams` also has `run(program)`, which gives the Answers to a short job.
A second scheme of the same folder has an `address.parse_SCHEME`.
"""

from __future__ import annotations

import importlib
import re
from dataclasses import replace
from types import ModuleType
from typing import NamedTuple, Protocol, cast
from urllib.parse import unquote

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.transports.common.address import Address
from psdriver.transports.common.attempt import Attempts, Lost, Shipment, check_timeout
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.common.query import Answers
from psdriver.transports.events import UnreachableError


class Kind(NamedTuple):
    folder: str
    example: str  # "" if it takes no jobs, or another stands for it


LINKS = {
    "serial": Kind("serial", "serial:/dev/ttyUSB0?baud=9600"),
    "socket": Kind("appsocket", "socket://HOST:9100"),
    "lpd": Kind("lpd", "lpd://HOST/QUEUE"),
    "ipp": Kind("ipp", "ipp://HOST/PATH"),
    "ipps": Kind("ipp", ""),
    "pap": Kind("appletalk", "pap://*/NAME?via=ltoudp"),
    "usb": Kind("usb", "usb:/dev/usb/lp0"),
    "file": Kind("file", "file:PATH"),
    "snmp": Kind("snmp", ""),
}
_STATUS_SECONDS = 5.0


class Link(Protocol):
    def ask(self) -> Answers | None:
        """What the printer says that it is. None where there is no back channel."""

    def send(self, shipment: Shipment) -> bool:
        """One attempt, which may raise Lost or Failed. Gives whether the printer confirmed the job."""

    def close(self) -> None: ...


def parse_uri(uri: str) -> Address:
    scheme, _, rest = uri.partition(":")
    scheme = scheme.lower()
    if re.search(r"[\x00-\x1f\x7f]", unquote(uri)):
        raise UsageError(f"The printer address {uri!r} holds a control character.")
    if scheme not in LINKS or (scheme == "file" and not rest):
        *examples, last = (kind.example for kind in LINKS.values() if kind.example)
        raise UsageError(f"{uri!r} is not a printer address. Write {', '.join(examples)} or {last}.")
    module = _module(scheme, "address")
    return cast(Address, getattr(module, f"parse_{scheme}", module.parse)(rest))


def fit_to_link(options: JobOptions, to: str | Address, printer: Printer) -> JobOptions:
    """`options` with the speed of the link, unless they give one, and with 8-bit data where that is safe."""
    address = parse_uri(to) if isinstance(to, str) else to
    link = address.speed(printer) if options.link is None else options.link
    return replace(options, link=link, binary=options.binary or address.carries_any_byte)


def link_to(address: Address, attempts: Attempts) -> Link:
    """Nothing is opened until the link is used."""
    return cast(Link, _module(address.scheme, "link").connect(address, attempts))


def query_status(uri: str, *, timeout: float | None = None) -> PrinterStatus:
    """By SNMP where the printer has it, or else over the way that jobs take. Raises UnreachableError."""
    address = parse_uri(uri)
    attempts = Attempts(check_timeout(timeout) or _STATUS_SECONDS)
    try:
        return cast(PrinterStatus, _module(address.scheme, "status").ask(address, attempts))
    except Lost as loss:
        raise UnreachableError(f"{loss} Check the printer and its cable.") from loss


def _module(scheme: str, name: str) -> ModuleType:
    return importlib.import_module(f"psdriver.transports.{LINKS[scheme].folder}.{name}")
