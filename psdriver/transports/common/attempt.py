"""What all attempts at one job share: the caller's wishes, and how far the job has come."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.printer.model import Printer
from psdriver.stream import Part
from psdriver.transports.common.prefetch import Prefetch
from psdriver.transports.common.replies import PostScriptError
from psdriver.transports.events import Answered, Away, Event, PageConfirmed, PageSent, Transferred, UnreachableError

TICK = 0.1  # the longest that any wait goes without looking for a cancellation
STALL_SECONDS = 300
_CONNECT_SECONDS = 20
_RECONNECT_SECONDS = 300  # a printer takes minutes to start
_LONGEST_PAUSE = 8

T = TypeVar("T")


class Cancelled(Exception):
    pass


class Lost(Exception):
    """The connection broke, or the printer forgot the job. The argument says so in a sentence."""


class Failed(Exception):
    def __init__(self, error: PostScriptError, *, placed: bool) -> None:
        self.error = error
        self.placed = placed  # pages were being confirmed, so the error lies in the first that was not


@dataclass(frozen=True)
class Shipment:
    """One attempt's share of a job."""

    parts: Prefetch
    first: int
    paged: bool
    printer: Printer
    options: JobOptions

    def job_control(self) -> tuple[bytes, bytes]:
        return job_control(self.printer, self.options, self.options.title or "", self.parts.pjl)


@dataclass
class Attempts:
    timeout: float | None = None
    on_event: Callable[[Event], None] | None = None
    cancel: threading.Event = field(default_factory=threading.Event)
    pages_sent: int = 0
    pages_confirmed: int = 0
    bytes_taken: int = 0  # from the job, over all attempts
    reached: bool = False  # the printer has been there, so it is worth a longer wait
    answers: bool | None = None  # to ^T, once that has been tried
    expects_answers: bool = False  # so silence means that the printer is off, and not that the cable is one-way
    has_answered: bool = False  # in this delivery
    begun: bool = False  # the printer has run some of the job
    _told_at: float = 0

    def tell(self, event: Event) -> None:
        if self.on_event:
            self.on_event(event)

    def check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled

    def pause(self, seconds: float) -> None:
        self.cancel.wait(seconds)
        self.check()

    def patience(self, default: float) -> float:
        return default if self.timeout is None else self.timeout

    def answered(self) -> None:
        if not self.has_answered:
            self.has_answered = True
            self.tell(Answered())

    def sent(self, count: int) -> None:
        while self.pages_sent < count:
            self.pages_sent += 1
            self.tell(PageSent(self.pages_sent - 1))

    def confirm(self, count: int) -> None:
        self.sent(count)
        while self.pages_confirmed < count:
            self.pages_confirmed += 1
            self.tell(PageConfirmed(self.pages_confirmed - 1))

    def transferred(self, count: int, expected: float | None, bytes_per_second: float) -> None:
        if time.monotonic() - self._told_at >= 1:
            self._told_at = time.monotonic()
            left = max(0, expected - count) / bytes_per_second if expected and bytes_per_second else None
            self.tell(Transferred(count, left))

    def each_part(self, parts: Prefetch, meanwhile: Callable[[], None] | None = None) -> Iterator[Part]:
        while True:
            self.check()
            if not parts.ready(TICK):
                if meanwhile:
                    meanwhile()
            elif part := parts.take():
                self.bytes_taken += len(part.data)
                yield part
            else:
                return

    def keep_trying(self, connect: Callable[[], T], place: object, advice: str, seconds: float | None = None) -> T:
        """Call `connect` until it raises no OSError, with growing pauses: a busy printer refuses connections."""
        patience = self.patience(seconds or (_RECONNECT_SECONDS if self.reached else _CONNECT_SECONDS))
        deadline, pause = time.monotonic() + patience, 0.25
        while True:
            self.check()
            try:
                connection = connect()
            except OSError as error:
                problem = f"Cannot reach the printer at {place} ({cause(error)})"
                if time.monotonic() >= deadline:
                    raise UnreachableError(f"{problem}. {advice}") from error
                if pause == 0.25:
                    self.tell(Away(f"{problem}. Trying again for {patience:g} s.", f"{problem}."))
                self.pause(min(pause, deadline - time.monotonic()))
                pause = min(pause * 2, _LONGEST_PAUSE)
            else:
                self.reached = True
                return connection


def check_timeout(seconds: float | None) -> float | None:
    if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds < 1e9):
        raise UsageError(f"--timeout cannot be {seconds!r}; give a number of seconds above 0")
    return seconds


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
