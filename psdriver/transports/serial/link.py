"""A printer on a serial line, in the LaserWriter's protocol."""

from __future__ import annotations

import math
import re
import time

import procsets
from psdriver.errors import DocumentError
from psdriver.transports.common import page_markers
from psdriver.transports.common.attempt import END_OF_JOB, Attempts, Cancelled, Damaged, Lost, Shipment
from psdriver.transports.common.conversation import SILENCE_SECONDS, Conversation
from psdriver.transports.common.query import Answers, query_program
from psdriver.transports.common.quoting import LINE_COMMANDS, TBCP_START, UEL, Quoting, choose_quoting, quote
from psdriver.transports.common.replies import EndOfJob, PostScriptError, Reply, Status
from psdriver.transports.events import Message, RejectedError
from psdriver.transports.serial.address import SerialAddress
from psdriver.transports.serial.port import SerialPort

ANSWER_SECONDS = 1.5  # for the answer to ^T
POLL_SECONDS = 2.0
MUTE_SECONDS = 3.0  # for a printer that has never answered to echo ^D
ECHO_SECONDS = 30.0  # for a query or an abandoned job to end
_INTERRUPT, _STATUS = b"\x03", b"\x14"
_MOST_UNANSWERED = 4  # polls, before the printer counts as away
_UNANSWERED = (
    "The printer does not answer: it is off, or the cable is one-way. The job is sent anyway, so check that it prints. "
    "With answers=true in the address it would wait."
)
_RESTARTED = "The printer was restarted."


class SerialLink:
    """The port stays open from the query to the last attempt: closing it drops DTR, and forgets an XOFF."""

    def __init__(self, address: SerialAddress, attempts: Attempts) -> None:
        self._address, self._attempts = address, attempts
        self._port: SerialPort | None = None

    def ask(self) -> Answers:
        return self.run(query_program())

    def run(self, program: bytes) -> Answers:
        conversation = self._converse(None)
        conversation.make_ready()
        if self._attempts.answers:
            conversation.run(program)
        return Answers(conversation.transcript)

    def send(self, shipment: Shipment) -> bool:
        quoting = choose_quoting(shipment.printer, self._address.bits) if shipment.options.binary else None
        try:
            return self._converse(quoting).send(shipment)
        except Damaged:
            if self._port:
                self._port.slow_down()
            raise

    def _converse(self, quoting: Quoting | None) -> SerialConversation:
        if self._port and self._port.is_lost:
            self.close()
        self._port = self._port or SerialPort(self._address, self._attempts)
        return SerialConversation(self._port, self._attempts, quoting)

    def close(self) -> None:
        port, self._port = self._port, None
        if port:
            port.close()


class SerialConversation(Conversation):
    def __init__(self, port: SerialPort, attempts: Attempts, quoting: Quoting | None = None) -> None:
        super().__init__(attempts)
        self._port, self._quoting = port, quoting
        self._polled_at = time.monotonic()
        self._echoes_due = self._idle_answers = self._unanswered = 0
        self._shows_name = self._was_silent = self._forgot = self._is_closed = False
        self._job_end = b""

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        is_watched = self.attempts.answers and (self.in_job or self._echoes_due)
        if is_watched and time.monotonic() - max(self.heard_at, self._polled_at) > POLL_SECONDS:
            self._was_silent |= self._unanswered > 0
            if self._unanswered >= _MOST_UNANSWERED and self.attempts.awaits_answers and not self.fault:
                self._tell_of_silence()
            self._poll()
        return self._port.exchange(data, seconds)

    def bytes_per_second(self, sent: int) -> float:
        return self._port.address.bytes_per_second

    def wants_checks(self) -> bool:
        """A damaged job stops, which only helps if we hear of it."""
        return self._port.address.check and bool(self.attempts.answers) and self.attempts.awaits_answers

    def is_polled(self) -> bool:
        return bool(self.attempts.answers)

    def _tell_of_silence(self) -> None:
        self.attempts.away(f"The printer at {self._port.address} does not answer. Is it switched on?")

    def hear(self, reply: Reply) -> None:
        had_started = self.started
        super().hear(reply)
        if isinstance(reply, EndOfJob):
            self._echoes_due = max(0, self._echoes_due - 1)
        elif isinstance(reply, Status):
            self.attempts.answers, self._unanswered = True, 0
            self._idle_answers = self._idle_answers + 1 if reply.state == "idle" else 0
            # Its buffer is empty, even if XON went astray. An answer from before the XOFF says nothing.
            if reply.state in ("idle", "waiting") and self._polled_at > (self._port.held_since or 0):
                self._port.release()
            if self.started and not self._is_closed:
                self._watch_for_restart(reply)
        elif self.started and not had_started and self.attempts.answers:
            self._poll()  # learns, before anything can go wrong, whether the printer shows the job's name

    def _watch_for_restart(self, status: Status) -> None:
        """A restarted printer takes the rest of our job for a new one, which has no name."""
        if status.job:
            self._shows_name = True
        elif not status.fault:
            self._forgot |= self._shows_name or status.state in ("idle", "initializing")

    def check(self) -> None:
        self.attempts.check()
        if self._forgot and self.in_job and not self.ended:
            raise Lost(_RESTARTED)
        super().check()

    def on_error(self) -> None:
        """The middle of a job means nothing to a restarted printer. An error of the job's own leaves its name up."""
        if self._shows_name and not self._is_closed and self.status() and self._forgot:
            raise Lost(_RESTARTED)

    def doubts(self, error: PostScriptError) -> bool:
        """A line error is an ioerror. A printer that was off may have come back to the middle of the job."""
        is_unexplained = self._was_silent and not self._shows_name
        return super().doubts(error) or error.name == "ioerror" or is_unexplained

    def await_greeting(self) -> None:
        """A printer that is off takes every byte, so no page goes before it has shown that it is there."""
        if self.greets(patiently=True) or not self.attempts.answers:
            return
        while not self.status() and not self.started:
            self.check()
            self.check_stall()
        if not self.started and self.last_status and self.last_status.state == "idle":
            raise Lost(_RESTARTED)
        if not self.started and self.frames and self.has_run_dry():
            raise Damaged

    def _poll(self) -> None:
        self._unanswered += 1
        self._polled_at = time.monotonic()
        self._port.command(_STATUS)

    def status(self) -> Status | None:
        self.last_status = None
        self._poll()
        self.wait_for(lambda: self.last_status or self.attempts.cancel.is_set(), ANSWER_SECONDS)
        return self.last_status

    def make_ready(self) -> None:
        """Wait until the printer is idle, ending any job that was left half-sent."""
        if self.attempts.answers is False and not self.attempts.awaits_answers:
            return
        self._find_printer()
        told = ended = False
        self.moved_at = time.monotonic()
        while self.attempts.answers and (not (status := self.last_status) or status.state != "idle"):
            is_ours = status and "serial" in (status.source or "serial").lower()
            if status and is_ours and status.state == "waiting" and not self._echoes_due:
                if ended:  # some printers say this between jobs, too
                    break
                self.attempts.tell(Message("Ending a job that was left half-sent."))
                self._end_job()
                ended = True
            elif status and is_ours and status.state == "busy" and not (ended or self._echoes_due):
                # A job that is being flushed is "busy" until it gets its ^D; to any other job, ^D does no harm.
                ended = bool(self.step(memoryview(END_OF_JOB)))
            elif not status:
                self._tell_of_silence()
            elif not told and not self.fault and not ended:
                told = True
                self.attempts.tell(Message(f"Waiting for the printer, which is {status.state}."))
            self.wait_for(self.attempts.cancel.is_set, POLL_SECONDS / 8)
            self.attempts.check()
            self.check_stall()
            self.status()
        self._echoes_due, self.error = 0, None

    def _find_printer(self) -> None:
        """Learn whether it answers ^T. One that is known to answer is waited for: until it does, or echoes ^D."""
        attempts, began = self.attempts, time.monotonic()
        while not (self.status() or self.status() or attempts.answers):
            self._echoes_due = 0
            self._end_job()
            has_echoed = self.wait_for(lambda: not self._echoes_due, ANSWER_SECONDS / 3)
            if not attempts.awaits_answers or (has_echoed and not self.status()):
                if not (has_echoed or attempts.may_be_mute):
                    attempts.tell(Message(_UNANSWERED))
                attempts.answers = False
                attempts.back()
                return
            self.moved_at = began
            if not has_echoed:
                self._tell_of_silence()
            attempts.check()
            self.check_stall()
        self._echoes_due = 0

    def _end_job(self) -> None:
        self.write(END_OF_JOB)
        self._echoes_due += 1
        self._idle_answers, self._is_closed = 0, True

    def _job_is_over(self) -> bool:
        """One idle answer may have overtaken the job."""
        return not self._echoes_due or self._idle_answers > 1

    def run(self, program: bytes) -> None:
        """Run a short job of its own. Its output goes to the transcript."""
        try:
            self._is_closed = False
            self.write(program)
            self._end_job()
            patience = self.attempts.patience(ECHO_SECONDS) if self.attempts.answers else MUTE_SECONDS
            self.wait_for(lambda: self._job_is_over() or self.attempts.cancel.is_set(), patience)
            self.attempts.check()
        except (Cancelled, KeyboardInterrupt):
            self.abandon(at_once=True)
            raise
        self._echoes_due = 0

    def begin(self, shipment: Shipment) -> bytes:
        printer = shipment.printer
        if self._port.address.flow == "dtrdsr" and printer.product == "LaserWriter" and printer.version == "23.0":
            self.attempts.tell(Message("PostScript version 23 has no DTR handshake. If bytes are lost, use flow=soft."))
        self.make_ready()
        if self._quoting == "BCP":
            self.run(b"%!PS\n" + procsets.load("bcp").encode())
            if self.error:
                raise RejectedError(f"The printer would not switch to BCP ({self.error.name}). Leave out --binary.")
        before, after = shipment.job_control()
        is_tagged = self._quoting == "TBCP"
        self._job_end, self._is_closed = after or UEL * is_tagged, False
        self.write(before + TBCP_START * is_tagged)
        return page_markers.NAME_THE_JOB

    def as_received(self, code: bytes) -> bytes:
        return code if self._quoting else re.sub(rb"\r\n?", b"\n", code)

    def encode(self, code: bytes) -> bytes:
        if self._quoting:
            return quote(code, self._quoting)
        if LINE_COMMANDS.search(code) or (self._port.address.bits < 8 and not code.isascii()):
            raise DocumentError("The job holds binary data, which this serial line would corrupt. Use --binary.")
        return code

    def finish(self, shipment: Shipment) -> bool:
        # Until ^D, the job's name stays up, and tells an error of the job's own from a restart.
        if self.attempts.answers and self.greets():
            self.wait_for_work(lambda: self.ended or (not shipment.paged and self.has_run_dry()))
        self.write(self._job_end)
        self._end_job()
        self._await_the_end(is_sure=self.ended and not shipment.collated)
        if self.ended and not shipment.collated:
            return True
        if self._echoes_due and self.attempts.awaits_answers:
            raise Lost(_RESTARTED if self._job_is_over() else "The printer has stopped answering.")
        return not self._echoes_due and (self.ended or not (shipment.paged and self.started))

    def _await_the_end(self, *, is_sure: bool) -> None:
        """Wait for the echo of ^D. Unless it `is_sure` that all has printed, a silent printer is waited for."""
        attempts, self.last_status = self.attempts, None
        silence = SILENCE_SECONDS + attempts.slack if attempts.answers or self.started else MUTE_SECONDS
        while True:
            if not self.wait_in_job(lambda: self._job_is_over() or self.has_run_dry() or attempts.is_away, silence):
                return
            if self._job_is_over() or (is_sure and attempts.is_away):
                return
            if self.has_run_dry():  # the ^D was lost
                self.last_status = None
                self.write(END_OF_JOB)
            self.wait_in_job(lambda: not attempts.is_away, math.inf)
            self.check_stall()

    def abandon(self, *, at_once: bool) -> None:
        patience = MUTE_SECONDS if at_once or not self.attempts.answers else self.attempts.patience(ECHO_SECONDS)
        if at_once:
            self._port.interrupt(_INTERRUPT)
        if at_once or not self._is_closed:
            closing = memoryview(self._job_end + END_OF_JOB)
            deadline = time.monotonic() + patience
            while closing and time.monotonic() < deadline:
                closing = closing[self.step(closing) :]
            self._echoes_due += 1
            self._idle_answers, self._is_closed = 0, True
        self.wait_for(self._job_is_over, patience)


connect = SerialLink
