"""Sending a job while listening to the printer: what serial lines and sockets have in common."""

from __future__ import annotations

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

from psdriver.transports.common import page_markers
from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import STALL_SECONDS, TICK, Attempts, Cancelled, Failed, Lost, Shipment
from psdriver.transports.common.prefetch import Prefetch
from psdriver.transports.common.replies import (
    BackChannel,
    Flushing,
    Mark,
    PostScriptError,
    PrinterFault,
    Reply,
    Status,
    Text,
)
from psdriver.transports.events import Fault, FaultCleared, Message, UnreachableError

KEEP_ALIVE_SECONDS = 5.0  # the shortest wait timeout of a printer is 30
SILENCE_SECONDS = 90.0  # how long a printer that used to answer may say nothing at the job's end
PAGE_SECONDS = 20.0  # for a page to be confirmed, while the next one's end is held back
GREETING_SECONDS = 2.0  # for the job's first mark, which shows that the printer answers
_HELD_BYTES = 128  # enough to hold a page's showpage
_MOST_LINES = 10_000
_MOST_MESSAGES = 20


class Conversation(ABC):
    """One connection to a printer."""

    def __init__(self, attempts: Attempts) -> None:
        self.attempts = attempts
        self.transcript: list[Mark | Text] = []
        self.fault: Fault | None = None
        self.error: PostScriptError | None = None
        self.last_status: Status | None = None
        self.started = self.ended = False  # the job has printed its first mark, and its last
        self.in_job = False
        self.in_step = True
        self.began_at = self.heard_at = self.moved_at = self._wrote_at = time.monotonic()
        self._channel = BackChannel()
        self._parts: Prefetch | None = None
        self._pages_begun = self._bytes = self._messages = 0

    @abstractmethod
    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        """Wait up to `seconds` to write some of `data` or to read. Gives the count written and the bytes read."""

    @abstractmethod
    def bytes_per_second(self, sent: int) -> float: ...

    @abstractmethod
    def begin(self, shipment: Shipment) -> bytes:
        """Make the printer ready, and open a job. Gives the code to run first in it."""

    @abstractmethod
    def finish(self, shipment: Shipment) -> bool:
        """End a job that has been written whole. Gives whether the printer confirmed it."""

    @abstractmethod
    def abandon(self, *, at_once: bool) -> None:
        """End an incomplete job. Unless `at_once`, the pages that the printer already has still print."""

    def send(self, shipment: Shipment) -> bool:
        """Gives whether the printer confirmed the job."""
        try:
            self._write_job(shipment)
            is_confirmed = self.finish(shipment)
        except Lost:
            self.set_fault(None)
            raise
        except BaseException as reason:
            if self.in_job:
                self.in_job = False
                with suppress(Lost):
                    self.abandon(at_once=isinstance(reason, Cancelled | KeyboardInterrupt | UnreachableError))
            raise
        finally:
            self.in_job = False
        self.set_fault(None)
        return is_confirmed

    def _write_job(self, shipment: Shipment) -> None:
        opening = self.begin(shipment)
        self._parts, self._bytes, self.in_job, self.began_at = shipment.parts, 0, True, time.monotonic()
        for part in self.attempts.each_part(shipment.parts, self.keep_alive):
            if part.kind == "head":
                self.write(self.encode(page_markers.opened(part.data, opening)))
            elif not shipment.paged:  # such a program may read its own input to the end, so nothing is added
                self.write(self.encode(part.data))
            elif part.kind == "tail":
                self.write(self.encode(page_markers.closed(part.data)))
            else:
                self._write_page(part.data, part.index, is_first=part.index == shipment.first)

    def _write_page(self, code: bytes, index: int, *, is_first: bool) -> None:
        """Keep one page in flight: a printer that loses its connection prints what it has, unseen by us.

        Only the page's end waits for the page before it, so the printer never waits for the line.
        """
        body, end = self.encode(code[:-_HELD_BYTES]), self.encode(code[-_HELD_BYTES:] + page_markers.after_page(index))
        self.write(body)
        if not is_first and self.in_step and self.greets():
            # A printer that is slow to confirm may be waiting for its buffer to fill, so it gets the rest unasked.
            self.in_step = self.wait_for_work(lambda: self.attempts.pages_confirmed >= index)
        self._pages_begun = index + 1
        self.write(end)
        self.attempts.sent(index + 1)

    def greets(self) -> bool:
        """Whether the printer runs the job as it comes, and we can hear it."""
        while not self.started and time.monotonic() < self.began_at + GREETING_SECONDS:
            self.step()
            self.check()
        return self.started

    def wait_for_work(self, done: Callable[[], bool]) -> bool:
        """Wait while the job is open. Gives False if the printer has fallen silent."""
        self.last_status = None
        return self.wait_in_job(lambda: done() or self._has_run_dry(), PAGE_SECONDS)

    def _has_run_dry(self) -> bool:
        return self.last_status is not None and self.last_status.state == "waiting"

    def encode(self, code: bytes) -> bytes:
        return code

    def write(self, data: bytes) -> None:
        rest = memoryview(data)
        self.moved_at = time.monotonic()
        while rest:
            rest = rest[self.step(rest) :]
            self.check()
            self.check_stall()

    def keep_alive(self) -> None:
        """Listen while there is nothing to send, and keep the printer's wait timeout from expiring."""
        self.step(memoryview(b"\n" if time.monotonic() - self._wrote_at >= KEEP_ALIVE_SECONDS else b""), 0)
        self.check()

    def wait_for(self, condition: Callable[[], object], seconds: float) -> bool:
        """Listen, whatever becomes of the job."""
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            self.step()
        return bool(condition())

    def wait_in_job(self, condition: Callable[[], object], silence: float) -> bool:
        """Listen until `condition` holds or the printer has said nothing for `silence`. A fault stops the clock."""
        self.moved_at = began = time.monotonic()
        while not condition():
            self.step()
            self.check()
            if self.fault:
                self.check_stall()
            elif self._stalled(silence, began):
                return False
        return True

    def check(self) -> None:
        self.attempts.check()
        if self.error and self.in_job:
            self.on_error()
            raise Failed(self.error, placed=self.started)

    def on_error(self) -> None:  # noqa: B027
        """A chance to find that an error has another cause than the job."""

    def check_stall(self) -> None:
        if self._stalled(math.inf if self.fault or self.attempts.timeout else STALL_SECONDS, self.moved_at):
            why = self.fault.text if self.fault else "Check that it is on and ready, and check the cable."
            seconds = self.attempts.patience(STALL_SECONDS)
            raise UnreachableError(f"Gave up after {seconds:g} s in which the printer made no progress. {why}")

    def _stalled(self, silence: float, since: float) -> bool:
        """Whether the printer has been silent for too long, or the caller's patience is at an end."""
        now = time.monotonic()
        return now - max(self.heard_at, since) > silence or now - self.moved_at > self.attempts.patience(math.inf)

    def step(self, data: memoryview = memoryview(b""), seconds: float = TICK) -> int:  # noqa: B008
        count, received = self.exchange(data, seconds)
        if count:
            self.moved_at = self._wrote_at = time.monotonic()
            self._bytes += count
            if self.in_job and self._parts:
                self.attempts.transferred(self._bytes, self._parts.expected_bytes(), self.bytes_per_second(self._bytes))
        for reply in self._channel.receive(received):
            self.heard_at = time.monotonic()
            self.hear(reply)
        return count

    def hear(self, reply: Reply) -> None:
        if isinstance(reply, Mark | Text) and len(self.transcript) < _MOST_LINES:
            self.transcript.append(reply)
        if isinstance(reply, Mark | Status):
            self.attempts.answered()
        if isinstance(reply, Status):
            self.last_status = reply
        match reply:
            case Mark(text) if self._parts:
                self._hear_mark(text)
            case PrinterFault(reason) | Status(fault=str(reason)):
                self.set_fault(describe_fault(reason))
            case Status():
                self.set_fault(None)
            case PostScriptError():
                self.error = self.error or reply
            case Flushing():
                self.error = self.error or PostScriptError("(unnamed)", "")
            case Text(line) if self.in_job and self._messages < _MOST_MESSAGES and re.search(r"\w\w", line):
                self._messages += 1
                self.attempts.tell(Message(f"The printer says: {line[:200]}"))

    def _hear_mark(self, text: str) -> None:
        self.moved_at = time.monotonic()
        index = page_markers.marked_page(text)
        if index is not None and index < self._pages_begun:
            self.set_fault(None)
            self.attempts.confirm(index + 1)
        self.started |= text == page_markers.START
        self.attempts.begun |= self.started
        self.ended |= text == page_markers.END

    def set_fault(self, fault: Fault | None) -> None:
        if fault != self.fault:
            self.fault = fault
            self.attempts.tell(fault or FaultCleared())
