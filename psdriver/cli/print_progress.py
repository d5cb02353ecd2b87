"""What `psdriver print` shows while a job is on its way."""

from __future__ import annotations

import sys

from psdriver.cli.console import duration, say
from psdriver.printer.model import Printer
from psdriver.report import Report
from psdriver.transports import events
from psdriver.transports.common.address import Address

_SLOW_SECONDS = 60
_FASTEST_BAUD = 57_600  # of any LaserWriter


def link_advice(report: Report, address: Address, link: int | str | None) -> str:
    """What to do if the job was slow, and mostly for want of a faster link."""
    cable = 10 * sum(page.bytes for page in report.pages) / link if isinstance(link, int) else 0
    if cable < _SLOW_SECONDS or cable < 2 * sum(page.processor_seconds or 0 for page in report.pages):
        return ""
    if address.scheme in ("socket", "lpd"):
        return f"The job was planned for a print server at {link} baud. If yours is faster, say so with --link."
    if address.scheme != "serial" or not isinstance(link, int):
        return ""
    higher = "`psdriver settings --baud` shows whether the printer takes a higher rate. " * (link < _FASTEST_BAUD)
    other = "AppleTalk (a pap: address) is faster, if the printer has it."
    return f"At {link} baud the cable alone takes {duration(cable)}. {higher}{other}"


class Commentary:
    """Says what happens. On a terminal it keeps a line of progress below, which the `with` block's end wipes."""

    def __init__(self) -> None:
        self.printer: Printer | None = None
        self._total: int | None = None
        self._sent = self._confirmed = self._width = 0
        self._seconds_left: float | None = None

    def __enter__(self) -> Commentary:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def __call__(self, event: events.Event) -> None:
        match event:
            case events.Started(printer, count):
                self.printer, self._total = printer, count
            case events.PageSent(index):
                self._sent = index + 1
            case events.PageConfirmed(index):
                self._confirmed = index + 1
            case events.Transferred(seconds_left=seconds):
                self._seconds_left = seconds
            case events.Message(text):
                self._say(text)
            case events.Fault(text):
                self._say(f"{text} The job is waiting.")
            case events.FaultCleared():
                self._say("The printer is going on.")
            case events.Retry(text, first):
                self._sent = self._confirmed = first
                self._say(text)
        self._draw(self.progress())

    def progress(self) -> str:
        if self._sent == self._total:
            pieces = ["all sent", f"{self._confirmed} of {self._total} printed"]
        else:
            pieces = [f"sending page {self._sent + 1} of {self._total}" if self._total else "sending"]
            pieces += [f"{self._confirmed} printed"] * bool(self._confirmed)
        if self._seconds_left:
            pieces.append(f"{duration(self._seconds_left)} left")
        return ", ".join(pieces)

    def _say(self, text: str) -> None:
        self._draw("")
        say(text)

    def _draw(self, line: str) -> None:
        if sys.stderr.isatty() and (line or self._width):
            print(f"\r{line.ljust(self._width)}\r", end="", file=sys.stderr, flush=True)
            self._width = len(line)
