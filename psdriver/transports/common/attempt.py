"""What all attempts at one job share: the caller's wishes, and how far the job has come."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TypeVar

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.printer.model import Printer
from psdriver.report import Report
from psdriver.stream import Part
from psdriver.transports.common.prefetch import Prefetch
from psdriver.transports.common.replies import PostScriptError
from psdriver.transports.events import (
    Answered,
    Away,
    Event,
    FaultCleared,
    PageConfirmed,
    PageSent,
    Transferred,
    UnreachableError,
)

TICK = 0.1  # the longest that any wait goes without looking for a cancellation
STALL_SECONDS = 300
CONNECT_SECONDS = 20
_RECONNECT_SECONDS = 300  # a printer takes minutes to start
END_OF_JOB = b"\x04"
LONGEST_PAUSE = 8
_SLACK = 3  # times the longest that a page is expected to take

T = TypeVar("T")


class Cancelled(Exception):
    pass


class Lost(Exception):
    """The connection broke, or the printer forgot the job. The argument says so in a sentence."""


class Damaged(Lost):
    def __init__(self) -> None:
        super().__init__("Bytes were lost on the way to the printer.")


class Failed(Exception):
    def __init__(self, error: PostScriptError, *, placed: bool, doubtful: bool = False) -> None:
        self.error = error
        self.placed = placed  # pages were being confirmed, so the error lies in the first that had not run
        self.doubtful = doubtful  # it may come of a restart or of damage, and not of the job


@dataclass(frozen=True)
class Shipment:
    """One attempt's share of a job."""

    parts: Prefetch
    first: int
    paged: bool
    printer: Printer
    options: JobOptions
    duplex: bool = False
    collated: bool = False  # by the printer, so nothing is sure to be out before the job is over

    def job_control(self, *, ctrl_d: bool = False) -> tuple[bytes, bytes]:
        """With `ctrl_d`, a job that has no other end gets ^D, as from CUPS. A print server ends none."""
        before, after = job_control(self.printer, self.options, self.options.title or "", self.parts.pjl)
        return before, after or END_OF_JOB * ctrl_d

    def printed(self, pages_run: int) -> int:
        """How many pages are on paper when the printer has run so many."""
        return 0 if self.collated else pages_run - pages_run % 2 * self.duplex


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
    expects_answers: bool = False  # from earlier jobs, or by the address
    may_be_mute: bool = False  # by the address, whatever it has said before
    has_answered: bool = False  # in this delivery
    begun: bool = False  # the printer has run some of the job
    is_foreign: bool = False  # the job is another program's PostScript
    pages_run: int = 0  # by the interpreter, which is ahead of the paper in duplex
    page_count: int | None = None
    report: Report = field(default_factory=Report)
    is_away: bool = False
    _told_at: float = 0
    _page_began_at: float = field(default_factory=time.monotonic)

    @property
    def awaits_answers(self) -> bool:
        """Whether silence means that the printer is off, and not that the cable is one-way."""
        return (self.expects_answers or self.has_answered) and not self.may_be_mute

    @property
    def slack(self) -> float:
        """What every wait for the printer is lengthened by, because its processor is slow."""
        return _SLACK * max((page.processor_seconds or 0 for page in self.report.pages), default=0)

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

    def away(self, problem: str) -> None:
        """The printer that we wait for is silent. `back` follows when it speaks."""
        if not self.is_away:
            self.is_away = True
            advice = "Waiting for it. If the cable is one-way, add answers=false to the address."
            self.tell(Away(f"{problem} {advice}", problem))

    def back(self) -> None:
        if self.is_away:
            self.is_away = False
            self.tell(FaultCleared())

    def start_at(self, first: int) -> None:
        self.pages_sent = self.pages_run = self.pages_confirmed = first
        self._page_began_at = time.monotonic()

    def sent(self, count: int) -> None:
        while self.pages_sent < count:
            self.pages_sent += 1
            self.tell(PageSent(self.pages_sent - 1))

    def confirm(self, count: int) -> None:
        self.sent(count)
        while self.pages_confirmed < count:
            self.pages_confirmed += 1
            self._page_began_at = time.monotonic()
            self.tell(PageConfirmed(self.pages_confirmed - 1))

    def transferred(self, count: int, expected: float | None, bytes_per_second: float) -> None:
        if time.monotonic() - self._told_at >= 1:
            self._told_at = time.monotonic()
            left = max(0, expected - count) / bytes_per_second if expected and bytes_per_second else None
            self.tell(Transferred(count, max(filter(None, (left, self._planned_seconds_left())), default=left)))

    def _planned_seconds_left(self) -> float | None:
        """By the plan, which knows the processor too. Pages that are not planned yet count as average ones."""
        planned = {page.number - 1: page.seconds for page in self.report.pages if page.seconds is not None}
        if not planned or not self.page_count or not self.begun:
            return None
        average = sum(planned.values()) / len(planned)
        times = [planned.get(index, average) for index in range(self.pages_confirmed, self.page_count)]
        return sum(times) - min(sum(times[:1]), time.monotonic() - self._page_began_at)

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
        again = math.inf if self.awaits_answers else _RECONNECT_SECONDS
        patience = self.patience(seconds or (again if self.reached else CONNECT_SECONDS))
        until = "until it is back" if patience == math.inf else f"for {patience:g} s"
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
                    self.tell(Away(f"{problem}. Trying again {until}.", f"{problem}."))
                self.pause(min(pause, deadline - time.monotonic()))
                pause = min(pause * 2, LONGEST_PAUSE)
            else:
                self.reached = True
                return connection


def check_timeout(seconds: float | None) -> float | None:
    if seconds is not None and not (isinstance(seconds, int | float) and 0 < seconds < 1e9):
        raise UsageError(f"--timeout cannot be {seconds!r}; give a number of seconds above 0")
    return seconds


def cause(error: OSError) -> str:
    return (error.strerror or str(error)).lower()
