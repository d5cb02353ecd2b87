"""Reading a printer's settings, and writing them and reading them back."""

from __future__ import annotations

import re
from contextlib import closing, suppress
from dataclasses import replace
from typing import Protocol, cast

import procsets
from psdriver.eeprom.settings import Settings, Stored, program, read_answers
from psdriver.errors import UsageError
from psdriver.printer.processors import processor_of
from psdriver.printer.profiles import profile_of_product
from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.appsocket.address import SocketAddress
from psdriver.transports.common.attempt import Attempts, Lost, check_timeout
from psdriver.transports.common.query import Answers
from psdriver.transports.events import UnreachableError
from psdriver.transports.links import Link, link_to, parse_uri
from psdriver.transports.serial.address import SerialAddress

_SECONDS = 20.0


class _TwoWayLink(Link, Protocol):
    def run(self, program: bytes) -> Answers: ...


class Access:
    def __init__(self, uri: str, port: int | None, timeout: float | None) -> None:
        self.uri = uri  # follows the printer to its new name or rate
        self._port, self._seconds = port, check_timeout(timeout) or _SECONDS
        address = parse_uri(uri)
        if not address.takes_streams or address.answers is False:
            raise UsageError("settings need a printer that answers, at a serial:, pap:, usb: or socket: address")

    def read(self) -> Stored:
        if stored := self._read(self.uri):
            return stored
        advice = "Check that it is on and is no spooler; on a serial line, `psdriver find --probe` finds its rate."
        raise UnreachableError(f"The printer at {parse_uri(self.uri)} does not tell its settings. {advice}")

    def check(self, stored: Stored, changes: Settings) -> None:
        printer = profile_of_product(stored.product)
        is_behind_server = printer and not processor_of(printer).has_network_port
        if changes.baud and is_behind_server and isinstance(parse_uri(self.uri), SocketAddress):
            raise UsageError("a new baud rate would cut the printer off from its print server; connect it directly")

    def write(self, stored: Stored, changes: Settings, password: int) -> Stored:
        """Gives what the printer has afterwards. It is written to once, whatever goes wrong."""
        with suppress(Lost):  # the change itself may break the link
            self._run(self.uri, program(stored, changes, password))
        moved = self._moved(stored, changes)
        for uri in dict.fromkeys((moved, self.uri)):
            with suppress(UnreachableError):
                if now := self._read(uri):
                    self.uri = uri
                    return now
        raise UnreachableError(
            f"The change was sent, but the printer does not answer at {moved}. "
            "Switch it off and on, and look for it with `psdriver find --probe`."
        )

    def _moved(self, stored: Stored, changes: Settings) -> str:
        match address := parse_uri(self.uri):
            case SerialAddress() if changes.baud and address.baud == stored.settings.baud:
                place, _, query = self.uri.partition("?")
                others = [item for item in re.split("[&+]", query) if item and not item.lower().startswith("baud=")]
                return f"{place}?" + "&".join([f"baud={changes.baud}", *others])
            case PapAddress() if changes.name and not address.has_wildcard:
                renamed = replace(address, entity=address.entity._replace(name=changes.name.encode()))
                return f"{renamed.uri.partition('?')[0]}?{self.uri.partition('?')[2]}"
        return self.uri

    def _read(self, uri: str) -> Stored | None:
        try:
            return read_answers(self._run(uri, (procsets.FOLDER / "settings.ps").read_bytes()), self._port)
        except Lost as loss:
            raise UnreachableError(f"{loss} Check the printer and its cable.") from loss

    def _run(self, uri: str, code: bytes) -> Answers:
        with closing(cast(_TwoWayLink, link_to(parse_uri(uri), Attempts(self._seconds)))) as link:
            return link.run(code)
