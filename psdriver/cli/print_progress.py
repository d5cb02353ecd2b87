"""What `psdriver print` shows while a job is on its way."""

from __future__ import annotations

import sys

from psdriver.cli.console import say
from psdriver.transports import events


class Commentary:
    """Says what happens. On a terminal it keeps a line of progress below, which the `with` block's end wipes."""

    def __init__(self) -> None:
        self._total: int | None = None
        self._sent = self._confirmed = self._width = 0
        self._seconds_left: float | None = None

    def __enter__(self) -> Commentary:
        return self

    def __exit__(self, *_: object) -> None:
        self._draw("")

    def __call__(self, event: events.Event) -> None:
        match event:
            case events.Started(page_count=count):
                self._total = count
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
            return f"all sent, {self._confirmed} of {self._total} printed"
        pieces = [f"sending page {self._sent + 1} of {self._total}" if self._total else "sending"]
        if self._confirmed:
            pieces.append(f"{self._confirmed} printed")
        if (left := self._seconds_left) is not None:
            pieces.append(f"about {left / 60:.0f} min left" if left > 90 else f"about {left:.0f} s left")
        return ", ".join(pieces)

    def _say(self, text: str) -> None:
        self._draw("")
        say(text)

    def _draw(self, line: str) -> None:
        if sys.stderr.isatty() and (line or self._width):
            print(f"\r{line.ljust(self._width)}\r", end="", file=sys.stderr, flush=True)
            self._width = len(line)
