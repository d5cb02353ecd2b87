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
from psdriver.transports.common.attempt import STALL_SECONDS, TICK, Attempts, Cancelled, Damaged, Failed, Lost, Shipment
from psdriver.transports.common.frames import Frames, frames_for, is_foreign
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
SILENCE_SECONDS = 90.0  # how long a printer may say nothing at the job's end, as in CUPS
PAGE_SECONDS = 20.0  # for a page to be confirmed, while the next one's end is held back
GREETING_SECONDS = 2.0  # for the job's first mark, which shows that the printer answers
ASK_AGAIN_SECONDS = 4.0
_PATIENT_GREETING = 5  # times as long, for a printer that is known to answer
_MOST_DRY_ANSWERS = 2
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
        self._shipment: Shipment | None = None
        self.frames: Frames | None = None  # in which the job is sent, if it is checked
        self._last_mark = b""
        self._is_damaged = self._is_overdue = False
        self._pages_begun = self._bytes = self._messages = 0

    @abstractmethod
    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        """Wait up to `seconds` to write some of `data` or to read. Gives the count written and the bytes read."""

    def bytes_per_second(self, sent: int) -> float:
        elapsed = time.monotonic() - self.began_at
        return sent / elapsed if elapsed > 1 else 0

    @abstractmethod
    def begin(self, shipment: Shipment) -> bytes:
        """Make the printer ready, and open a job. Gives the code to run first in it."""

    @abstractmethod
    def finish(self, shipment: Shipment) -> bool:
        """End a job that has been written whole. Gives whether the printer confirmed it."""

    @abstractmethod
    def abandon(self, *, at_once: bool) -> None:
        """End an incomplete job. Unless `at_once`, the pages that the printer already has still print."""

    def wants_checks(self) -> bool:
        """Whether the link may lose bytes."""
        return False

    def is_polled(self) -> bool:
        """Whether the link keeps asking for the printer's state, so that silence is never a slow page."""
        return False

    def send(self, shipment: Shipment) -> bool:
        """Gives whether the printer confirmed the job."""
        try:
            self._write_job(shipment)
            is_confirmed = self.finish(shipment)
        except BaseException as reason:
            if isinstance(reason, Lost):
                self.set_fault(None)
            if self.in_job and (isinstance(reason, Damaged) or not isinstance(reason, Lost)):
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
        self._shipment, self._bytes, self.in_job = shipment, 0, True
        for part in self.attempts.each_part(shipment.parts, self.keep_alive):
            if part.kind == "head":
                self._write_head(part.data, opening, shipment)
            elif not shipment.paged:  # such a program may read its own input to the end, so nothing is added
                self._write_code(part.data)
            elif part.kind == "tail":
                has_no_back = shipment.duplex and self._pages_begun % 2 == 1
                self._write_code(page_markers.closed(part.data, ejects=has_no_back))
                self._last_mark = page_markers.mark(page_markers.END)
            else:
                self._write_page(part.data, part.index, is_first=part.index == shipment.first)

    def _write_head(self, head: bytes, opening: bytes, shipment: Shipment) -> None:
        comments, rest = page_markers.split_head(head)
        self.attempts.is_foreign = is_foreign(head)
        self.frames = frames_for(head, shipment.printer) if shipment.paged and self.wants_checks() else None
        self.write(self.encode(comments + opening + page_markers.DEFINITION))
        self.write(self.encode(self.frames.opening) if self.frames else b"")
        self._write_code(page_markers.mark(page_markers.START))
        self.began_at = time.monotonic()
        if self.attempts.awaits_answers:
            self.await_greeting()
        self._write_code(rest)

    def _write_page(self, code: bytes, index: int, *, is_first: bool) -> None:
        """Keep one page in flight: a printer that loses its connection prints what it has, unseen by us.

        Only the page's end waits for the page before it, so the printer never waits for the line.
        """
        body, end = page_markers.split_page(code)
        self._write_code(body)
        if not is_first and self.in_step and self.greets():
            is_confirmed = self.wait_for_work(lambda: self.attempts.pages_run >= index)
            self.in_step = is_confirmed or self.attempts.awaits_answers
        self._pages_begun, self._last_mark = index + 1, page_markers.after_page(index)
        self._write_code(end + self._last_mark)
        self.attempts.sent(index + 1)

    def _write_code(self, code: bytes) -> None:
        self.write(self.encode(self.frames.wrap(self.as_received(code)) if self.frames and code else code))

    def as_received(self, code: bytes) -> bytes:
        """`code` as the interpreter will get it, for counting."""
        return code

    def await_greeting(self) -> None:
        """Called after the job's first mark, if the printer is known to answer. It may raise Lost."""
        self.greets(patiently=True)

    def greets(self, *, patiently: bool = False) -> bool:
        """Whether the printer runs the job as it comes, and we can hear it."""
        seconds = min(GREETING_SECONDS * (_PATIENT_GREETING if patiently else 1), self.attempts.patience(math.inf))
        while not self.started and time.monotonic() < self.began_at + seconds:
            self.step()
            self.check()
        return self.started

    def wait_for_work(self, done: Callable[[], bool]) -> bool:
        """Wait while the job is open. Gives False if the printer may need more of the job before it answers."""
        self.last_status, dry_answers, pause = None, 0, ASK_AGAIN_SECONDS
        self.moved_at = began = asked_at = time.monotonic()
        patience = (SILENCE_SECONDS if self._is_overdue else PAGE_SECONDS) + self.attempts.slack
        while not done():
            if self.has_run_dry():
                self.last_status, dry_answers = None, dry_answers + 1
                if dry_answers > _MOST_DRY_ANSWERS:
                    if self.frames:  # it waits for the rest of a frame
                        raise Damaged
                    return False
                self.ask_again()
            elif not self.is_polled() and time.monotonic() > asked_at + pause:
                self.ask_again()
                asked_at, pause = time.monotonic(), min(2 * pause, PAGE_SECONDS)
            self.step()
            self.check()
            if self.fault or self.attempts.awaits_answers:
                self.check_stall()
            has_no_limit = self.fault or (self.is_polled() and self.attempts.awaits_answers)
            if not has_no_limit and self._stalled(patience, began):
                self._is_overdue = True
                return False
        return True

    def has_run_dry(self) -> bool:
        return self.last_status is not None and self.last_status.state == "waiting"

    def ask_again(self) -> None:
        """Repeat the last mark. Its answer may have gone astray, and a printer that was restarted fails at it."""
        moved_at = self.moved_at
        self._write_code(self._last_mark)
        self.moved_at = moved_at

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
        if self._is_damaged and self.in_job:
            raise Damaged
        if self.error and self.in_job:
            self.on_error()
            raise Failed(self.error, placed=self.started, doubtful=self.doubts(self.error))

    def on_error(self) -> None:  # noqa: B027
        """A chance to find that an error has another cause than the job."""

    def doubts(self, error: PostScriptError) -> bool:
        """Whether the error may not be the job's, so that another try is worth while."""
        return error.command == page_markers.PROCEDURE or (self.frames is not None and not self.started)

    def check_stall(self) -> None:
        attempts = self.attempts
        usual = STALL_SECONDS + attempts.slack
        if self._stalled(
            math.inf if self.fault or attempts.timeout or attempts.awaits_answers else usual, self.moved_at
        ):
            why = self.fault.text if self.fault else "Check that it is on and ready, and check the cable."
            seconds = attempts.patience(round(usual))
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
        if self.in_job and self._shipment and (count or self.started) and not (self.fault or self.attempts.is_away):
            expected = self._shipment.parts.expected_bytes()
            self.attempts.transferred(self._bytes, expected, self.bytes_per_second(self._bytes))
        for reply in self._channel.receive(received):
            self.heard_at = time.monotonic()
            self.hear(reply)
        return count

    def hear(self, reply: Reply) -> None:
        if isinstance(reply, Mark | Text) and len(self.transcript) < _MOST_LINES:
            self.transcript.append(reply)
        if isinstance(reply, Mark | Status):
            self.attempts.answered()
            self.attempts.back()
        if isinstance(reply, Status):
            self.last_status = reply
        match reply:
            case Mark(text) if self._shipment:
                self._hear_mark(text, self._shipment)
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

    def _hear_mark(self, text: str, shipment: Shipment) -> None:
        attempts, index = self.attempts, page_markers.marked_page(text)
        if text == page_markers.START:
            self.started = attempts.begun = True
        elif text == page_markers.DAMAGED or (self.frames and index is not None and not self.started):
            self._is_damaged = self.frames is not None
        elif index is not None and attempts.pages_run <= index < self._pages_begun:
            self.set_fault(None)
            attempts.pages_run = index + 1
            attempts.confirm(shipment.printed(index + 1))
        elif text == page_markers.END and self._pages_begun:
            self.ended, attempts.pages_run = True, self._pages_begun
            attempts.confirm(0 if shipment.collated else self._pages_begun)
        else:
            return
        self.moved_at, self._is_overdue = time.monotonic(), False

    def set_fault(self, fault: Fault | None) -> None:
        if fault != self.fault:
            self.fault = fault
            self.attempts.tell(fault or FaultCleared())
