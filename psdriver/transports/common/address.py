"""What all printer addresses share. They are written as CUPS writes them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar
from urllib.parse import SplitResult, unquote, urlsplit

from psdriver.errors import UsageError
from psdriver.printer.model import Printer
from psdriver.printer.processors import processor_of

YES, NO = ("true", "yes", "on"), ("false", "no", "off")
_PRINT_SERVER_BAUD = 9600  # what a LaserWriter's serial port is set to at the factory


class Address:
    scheme: ClassVar[str]
    # A file or a print server gets the job whole, and may pick pages from it, so they stay independent there.
    takes_streams: ClassVar[bool] = False
    # True only where every printer takes every byte as data, with no switch or quoting that might be missing.
    carries_any_byte: ClassVar[bool] = False
    # From the option `answers`. True waits for the printer to speak, False never does, None goes by its past.
    answers: bool | None = None

    def speed(self, printer: Printer) -> int | str | None:
        """As --link gives it: in baud, or "fast". None where the job may go on to any printer."""
        return "fast"


@dataclass(frozen=True)
class NetworkAddress(Address):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class PrintServerAddress(NetworkAddress):
    """A port that may be the printer's own, or that of a box in front of its serial or parallel port."""

    def speed(self, printer: Printer) -> int | str | None:
        return "fast" if processor_of(printer).has_network_port else _PRINT_SERVER_BAUD


def split_host(scheme: str, place: str, usual_port: int) -> tuple[str, int, SplitResult]:
    """The host, the port and all parts of an address that goes on as //USER@HOST:PORT/PATH."""
    try:
        parts = urlsplit(f"{scheme}:{place}")
        host, port = unquote(parts.hostname or ""), parts.port
        host.encode("idna")
    except ValueError:
        host = ""
    if not host:
        raise UsageError(f"The {scheme} address needs a valid host and port, as in {scheme}://HOST:PORT.")
    return host, usual_port if port is None else port, parts


class UriOptions:
    def __init__(self, scheme: str, query: str) -> None:
        pairs = (item.partition("=") for item in re.split(r"[+&]", query) if item)
        self._given = {name.lower(): unquote(value) if equals else "true" for name, equals, value in pairs}
        self._scheme = scheme
        self._known: list[str] = []

    def has(self, name: str) -> bool:
        return name in self._given

    def text(self, name: str, default: str) -> str:
        self._known.append(name)
        return self._given.get(name, default)

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """The first choice is the default."""
        value = self.text(name, choices[0]).lower()
        if value not in choices:
            raise UsageError(f"In the printer address, {name} cannot be {value!r}. Use one of: {' '.join(choices)}.")
        return value

    def flag(self, name: str, *, default: bool) -> bool:
        return self.choice(name, YES + NO if default else NO + YES) in YES

    def answers(self) -> bool | None:
        value = self.choice("answers", ("auto", *YES, *NO))
        return None if value == "auto" else value in YES

    def number(self, name: str, least: int, most: int) -> int | None:
        value = self.text(name, "")
        if name not in self._given:
            return None
        if not re.fullmatch(r"[0-9]{1,10}", value) or not least <= int(value) <= most:
            raise UsageError(f"In the printer address, {name} must be a whole number from {least} to {most}.")
        return int(value)

    def refuse_the_rest(self) -> None:
        for name in self._given:
            if name not in self._known:
                raise UsageError(f"A {self._scheme} address has no option {name!r}. It has: {', '.join(self._known)}.")
