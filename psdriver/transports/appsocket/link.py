"""A printer on a raw TCP port, usually 9100."""

from __future__ import annotations

import math
import re
import time
from contextlib import closing, suppress

from psdriver.transports.appsocket.address import SocketAddress
from psdriver.transports.common import page_markers
from psdriver.transports.common.attempt import END_OF_JOB, Attempts, Lost, Shipment
from psdriver.transports.common.conversation import ASK_AGAIN_SECONDS, SILENCE_SECONDS, Conversation
from psdriver.transports.common.query import Answers, query_program
from psdriver.transports.common.quoting import UEL
from psdriver.transports.common.replies import Flushing, Mark, PostScriptError, Reply, Text
from psdriver.transports.common.tcp import Connection
from psdriver.transports.events import UnreachableError
from psdriver.transports.snmp.watcher import SnmpWatcher

MUTE_SECONDS = QUERY_SECONDS = 90.0  # for a printer to wake up and answer, or to hang up. CUPS waits as long
_ABANDON_SECONDS = 10.0
_BRIEF_SECONDS = 2.0
_ENTER_LANGUAGE = b"@PJL ENTER LANGUAGE"
_REPORTS_ON, _REPORTS_OFF = b"@PJL USTATUS DEVICE = ON\n", UEL + b"@PJL USTATUSOFF\n" + UEL
_MOST_GREETINGS = 2
_SILENT = "The printer has stopped answering."
_PADDING = b"\n" * 4096  # for a printer that runs nothing until its buffer is full
_OPERATOR = re.compile(r"[a-z]{3,}")


class _NoGreeting(Exception):
    """A printer that is known to answer has not, so it has been sent nothing but the job's first lines."""


class SocketLink:
    """Each job has a connection of its own."""

    def __init__(self, address: SocketAddress, attempts: Attempts) -> None:
        self._address, self._attempts = address, attempts
        self._greets_late = False  # only when a job has ended
        self._has_tried = self._is_missing = False

    def ask(self) -> Answers | None:
        if not self._address.wait_for_end:
            return None
        transcript = self._query()
        if not transcript and self._attempts.awaits_answers:
            self._await_presence()
            transcript = self._query()
        return Answers(transcript)

    def run(self, program: bytes) -> Answers:
        with closing(SocketConversation(self._address, self._attempts)) as conversation:
            conversation.ask(program)
        return Answers(conversation.transcript)

    def send(self, shipment: Shipment) -> bool:
        if self._is_missing:
            self._await_presence()
        # A printer with a port and job control of its own may store a job, and would store an empty one too.
        is_direct = self._address.speed(shipment.printer) == "fast" and any(shipment.job_control())
        for _ in range(0 if is_direct or self._greets_late else _MOST_GREETINGS):
            try:
                return self._send(shipment, is_gated=True)
            except _NoGreeting:
                shipment.parts.rewind()
            if self._greets_late:
                break
            self._await_presence()
        return self._send(shipment, is_gated=False)

    def _send(self, shipment: Shipment, *, is_gated: bool) -> bool:
        with closing(SocketConversation(self._address, self._attempts)) as conversation:
            conversation.is_gated, conversation.is_retry, self._has_tried = is_gated, self._has_tried, True
            try:
                is_confirmed = conversation.send(shipment)
            except _NoGreeting:
                self._greets_late = conversation.started
                raise
        # A printer that is there, and has not begun the job, has stored it.
        if self._attempts.awaits_answers and not conversation.started and not self._is_present(QUERY_SECONDS):
            self._is_missing = True
            raise Lost(_SILENT)
        return is_confirmed

    def _query(self) -> list[Mark | Text]:
        with closing(SocketConversation(self._address, self._attempts)) as conversation:
            self._greets_late = not conversation.ask(query_program()) and bool(conversation.transcript)
        return conversation.transcript

    def _is_present(self, seconds: float) -> bool:
        with closing(SocketConversation(self._address, self._attempts)) as conversation:
            return conversation.call_the_roll(seconds)

    def _await_presence(self) -> None:
        """A print server takes every byte, whether its printer is on or not."""
        began, seconds = time.monotonic(), ASK_AGAIN_SECONDS
        problem = f"The printer at {self._address} does not answer. Is it switched on?"
        while True:
            self._attempts.away(problem)
            if self._is_present(seconds):
                self._is_missing = False
                return
            if time.monotonic() - began > self._attempts.patience(math.inf):
                raise UnreachableError(problem)
            self._attempts.pause(ASK_AGAIN_SECONDS / 4)
            seconds = min(1.5 * seconds, QUERY_SECONDS)

    def close(self) -> None:
        pass


class SocketConversation(Conversation):
    def __init__(self, address: SocketAddress, attempts: Attempts) -> None:
        self._connection = Connection(address, attempts)
        super().__init__(attempts)
        self._listens = self.in_step = address.wait_for_end
        self._watcher = SnmpWatcher(address.snmp)
        self._address = address
        self.is_gated = True  # no page goes before the printer has greeted
        self.is_retry = False
        self._half_closed = self._has_ended_job = self._is_present = False
        self._is_behind_server = self._follows_leftovers = self._is_binary = False
        self._times_asked = 0
        self._job_end = self._farewell = b""

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        # A mute print server may close its side at once and go on reading, but not one that has answered.
        if self._connection.at_end and self.started and not (self.ended or self._half_closed):
            raise Lost("The printer closed the connection.")
        if self.in_job and self._watcher.looks(self.moved_at):
            self.set_fault(self._watcher.fault)
        return self._connection.exchange(data, seconds)

    def close(self) -> None:
        self._connection.close()

    def wants_checks(self) -> bool:
        return self._address.check

    def as_received(self, code: bytes) -> bytes:
        return code if self._is_binary else re.sub(rb"\r\n?", b"\n", code)

    def hear(self, reply: Reply) -> None:
        is_greeting = reply in (Mark(page_markers.PRESENT), Mark(page_markers.START))
        self._is_present |= reply == Mark(page_markers.PRESENT)
        is_stale = isinstance(reply, Mark | PostScriptError | Flushing) and self._follows_leftovers and not self.started
        if is_greeting or not is_stale:
            super().hear(reply)

    def doubts(self, error: PostScriptError) -> bool:
        """A print server hides a restart, after which the printer takes the middle of our job for a new one."""
        is_garbage = error.name in ("syntaxerror", "stackunderflow", "typecheck", "nocurrentpoint") or (
            error.name == "undefined" and not _OPERATOR.fullmatch(error.command)
        )
        return super().doubts(error) or (self._is_behind_server and is_garbage)

    def begin(self, shipment: Shipment) -> bytes:
        before, self._job_end = shipment.job_control(ctrl_d=self._address.ctrl_d)
        self._is_binary = shipment.options.binary
        self._is_behind_server = self._address.speed(shipment.printer) != "fast"
        if _ENTER_LANGUAGE in before and self._listens:
            before = before.replace(_ENTER_LANGUAGE, _REPORTS_ON + _ENTER_LANGUAGE)
            self._farewell = _REPORTS_OFF
        # A job that was cut off is still open there. What it says as it ends is not about ours.
        is_cleared = self.is_retry or (self._is_behind_server and self.attempts.awaits_answers)
        if is_cleared and self._job_end == END_OF_JOB:
            before, self._follows_leftovers = END_OF_JOB + before, self.attempts.awaits_answers
        self.write(before)
        return b""

    def await_greeting(self) -> None:
        if not self.greets():
            self._pad()
            if not self.greets(patiently=True) and self.is_gated:
                raise _NoGreeting

    def ask_again(self) -> None:
        moved_at, self._times_asked = self.moved_at, self._times_asked + 1
        if not self._has_ended_job:
            super().ask_again()
            if self._times_asked > 1 and not self.fault:
                self._pad()
        elif self._is_behind_server:
            self.write(page_markers.ROLL_CALL + END_OF_JOB)
        self.moved_at = moved_at

    def _pad(self) -> None:
        self.write(b"" if self._is_behind_server else _PADDING)

    def finish(self, shipment: Shipment) -> bool:
        job_end, self._job_end, self._has_ended_job = self._job_end, b"", True
        self.write(job_end)
        self._drain()
        # Some printers hang up as soon as we do, with their answers unsent.
        if self._listens and shipment.paged and self.greets():
            is_patient = self._is_behind_server and self.attempts.awaits_answers
            while not self.wait_for_work(lambda: self.ended or self._is_present) and is_patient:
                pass
        is_sure = self.ended and not shipment.collated
        try:
            self._half_close()
            if is_sure or self._is_present or not self._listens:
                self.wait_for(lambda: self._connection.at_end, _BRIEF_SECONDS * self._listens)
            else:
                silence = (SILENCE_SECONDS if self.started else MUTE_SECONDS) + self.attempts.slack
                self.wait_in_job(lambda: self._connection.at_end or (self.ended and not shipment.collated), silence)
        except Lost:
            # A mute printer that took every byte has its job, however rudely it hangs up.
            if self.started and shipment.paged and not is_sure:
                raise
        if self.attempts.awaits_answers and self.started and shipment.paged and not self.ended:
            raise Lost(_SILENT)
        return self.ended

    def _drain(self) -> None:
        while (unsent := self._connection.unsent()) and not self.ended:
            self.step(seconds=0.01)
            self.check()
            if self._connection.unsent() < unsent:
                self.moved_at = time.monotonic()
            self.check_stall()

    def _half_close(self) -> None:
        if not self._half_closed:
            self._half_closed = True
            self.step(memoryview(self._job_end + self._farewell), 0)
            self._connection.end_writing()

    def abandon(self, *, at_once: bool) -> None:
        if not at_once:
            self._half_close()
            may_be_asleep = not self.started and not self._is_behind_server and self.attempts.awaits_answers
            seconds = _BRIEF_SECONDS if self.error else MUTE_SECONDS if may_be_asleep else _ABANDON_SECONDS
            self.wait_for(
                lambda: self._connection.at_end or self.attempts.cancel.is_set(), self.attempts.patience(seconds)
            )
            return
        self._connection.reset()
        if self._is_behind_server and self._job_end == END_OF_JOB:
            self._end_leftovers()

    def _end_leftovers(self) -> None:
        """The printer knows nothing of the connection, and would take the next job for the rest of this one."""
        with suppress(UnreachableError), closing(Connection(self._address, Attempts(_BRIEF_SECONDS))) as connection:
            connection.exchange(memoryview(END_OF_JOB), _BRIEF_SECONDS)

    def call_the_roll(self, seconds: float) -> bool:
        """Whether the printer answers at all. The first ^D ends whatever it has been left with."""
        ends = END_OF_JOB * self._address.ctrl_d
        self.ask(ends + page_markers.ROLL_CALL, page_markers.PRESENT, seconds)
        return self._is_present

    def ask(self, program: bytes, last: str = page_markers.END, seconds: float | None = None) -> bool:
        """Run a query, whose output goes to the transcript. Gives whether it was answered before we stopped sending."""

        def answered() -> bool:
            self.attempts.check()
            return self._connection.at_end or Mark(last) in self.transcript[-3:]

        is_prompt = False
        with suppress(Lost):
            self.write(program + END_OF_JOB * self._address.ctrl_d)
            # A print server may hang up as soon as we do, so a printer that has begun to answer is heard out.
            self.wait_for(answered, _BRIEF_SECONDS)
            patience = self.attempts.patience(seconds or QUERY_SECONDS)
            is_prompt = bool(self.transcript) and self.wait_for(answered, patience)
            self._half_close()  # some interpreters start only at the end of their input
            self.wait_for(answered, patience)
            self.wait_for(lambda: self._connection.at_end, 0.5)
        return is_prompt


connect = SocketLink
