"""A printer on AppleTalk. Each job has a connection of its own, which carries any byte in both directions."""

from __future__ import annotations

import time
from contextlib import closing, suppress

from psdriver.errors import UsageError
from psdriver.printer.vendors import spelled
from psdriver.protocols.appletalk import pap
from psdriver.protocols.appletalk.atp import AtpSocket, Transaction
from psdriver.protocols.appletalk.nbp import Lookup
from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.appletalk.call import Caller, read_status
from psdriver.transports.common import page_markers
from psdriver.transports.common.attempt import Attempts, Lost, Shipment, cause
from psdriver.transports.common.conversation import SILENCE_SECONDS, Conversation
from psdriver.transports.common.query import Answers, query_program
from psdriver.transports.common.replies import Status
from psdriver.transports.events import Message

POLL_SECONDS = 2.0
ECHO_SECONDS = 30.0  # for a query or an abandoned job to end
_HANG_UP_SECONDS = 3.0
_RESTARTED = "The printer was restarted."


class PapLink:
    def __init__(self, address: PapAddress, attempts: Attempts) -> None:
        self._caller, self._attempts = Caller(address, attempts), attempts

    def ask(self) -> Answers:
        return self.run(query_program())

    def run(self, program: bytes) -> Answers:
        with closing(PapConversation(self._caller, self._attempts)) as conversation:
            conversation.run(program)
        return Answers(conversation.transcript)

    def send(self, shipment: Shipment) -> bool:
        _refuse_pjl_options(shipment)
        with closing(PapConversation(self._caller, self._attempts)) as conversation:
            return conversation.send(shipment)

    def close(self) -> None:
        self._caller.close()


def _refuse_pjl_options(shipment: Shipment) -> None:
    """A warning would come too late for a job that was to wait for its PIN."""
    options = shipment.printer.controls.options
    for name, choice in shipment.options.ppd_options.items():
        option = options.get(spelled(name.lstrip("*"), options) or "")
        if option and option.section == "JCLSetup" and choice.lower() != (option.default or "").lower():
            raise UsageError(f"AppleTalk carries no PJL, which {name} needs. Leave it out, or print by socket://.")


class PapConversation(Conversation):
    def __init__(self, caller: Caller, attempts: Attempts) -> None:
        self._host, self._place, self._session = caller.connect()
        super().__init__(attempts)
        self._entity = caller.address.entity
        with self._host.lock:
            self._asker = AtpSocket(self._host.node)
        self._poll: Transaction | None = None
        self._search: Lookup | None = None
        self._polled_at = time.monotonic()
        self._idle_answers = 0
        self._was_busy = self._was_delivered = False
        self._owes_end = self._has_sent_end = self._has_heard_end = False

    def close(self) -> None:
        host = self._host
        with host.lock:
            try:
                if farewell := self._session.hang_up():  # or the printer would wait for us for two minutes
                    with suppress(OSError):
                        host.wait(lambda: farewell.is_over, _HANG_UP_SECONDS)
            finally:
                self._stop_searching()
                self._session.close()
                self._asker.close()

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        session = self._session

        def can_go_on() -> bool:
            return session.has_block or (session.wants_data and bool(data or self._owes_end))

        with self._host.lock:
            block = session.read()
            try:
                self._host.wait(can_go_on, 0 if block else seconds)
            except OSError as error:
                raise Lost(f"The way to the printer was lost ({cause(error)}).") from error
            block = block or session.read()
            if session.is_over and not block and not self._has_heard_end:
                raise Lost(f"The printer {'fell silent' if session.has_timed_out else 'closed the connection'}.")
            count = session.write(data)
            if self._owes_end and session.write_end():
                self._owes_end, self._has_sent_end = False, True
            status = self._watch(is_outdated=bool(block))
        if status:
            self._hear_status(status)
        if block and block.is_last:
            # Some printers end their output at an error, and still read the job to its end.
            self._has_heard_end = self._has_sent_end
            return count, block.data + b"\n"
        return count, block.data if block else b""

    def _watch(self, *, is_outdated: bool) -> Status | None:
        """Ask for the status while nothing else is heard. An answer must not overtake what the job has said."""
        now, poll, names = time.monotonic(), self._poll, self._host.names
        if is_outdated:
            self._idle_answers = 0
            self._stop_searching()
        if poll and (is_outdated or poll.is_over):
            self._poll = None
            self._asker.cancel(poll)
            if is_outdated:
                return None
            if (words := pap.status_in(poll)) is not None:
                self._stop_searching()
                return read_status(words)
            # A printer that starts again takes another address, and the connection would last two minutes more.
            self._search = self._search or names.begin(self._entity)
            names.ask(self._search)
        if self._search and self._search.found:
            places = [place for place, _ in self._search.found if place.socket == self._place.socket]
            if not any(map(self._place.is_on_node_of, places)):
                raise Lost(_RESTARTED)
            self._stop_searching()
        if not self._poll and now - max(self.heard_at, self._polled_at) > POLL_SECONDS:
            self._poll, self._polled_at = pap.ask_status(self._asker, self._place), now
            self._was_delivered = self._session.is_delivered
        return None

    def _stop_searching(self) -> None:
        if self._search:
            self._host.names.end(self._search)
            self._search = None

    def _hear_status(self, status: Status) -> None:
        """A spooler's status is not that of our job, so it counts only once the job is heard to run."""
        is_idle = status.state in ("idle", "initializing", "warming up")
        self._idle_answers = self._idle_answers + 1 if is_idle else 0
        self._was_busy |= self.started and not is_idle
        if self._was_busy and self._idle_answers > 1 and not (self.ended or self._has_heard_end):
            raise Lost(_RESTARTED)
        if status.state == "waiting" and not (self._was_delivered and self._session.is_delivered):
            status = Status("busy")  # what it waits for is on its way
        if status.fault or self.fault or (self.started and not is_idle):
            self.heard_at = time.monotonic()
            self.hear(status)

    def is_polled(self) -> bool:
        return self._was_busy

    def begin(self, shipment: Shipment) -> bytes:
        if shipment.parts.pjl:
            self.attempts.tell(Message("AppleTalk carries no PJL, so the document's own PJL is left out."))
        return page_markers.NAME_THE_JOB

    def finish(self, shipment: Shipment) -> bool:
        if shipment.paged and self.greets():  # while the job is open, a mark can be asked for again
            self.wait_for_work(lambda: self.ended)
        self._end_job()
        self.wait_in_job(lambda: self._has_heard_end, SILENCE_SECONDS + self.attempts.slack)
        is_over = self.started and self._has_heard_end
        return self.ended and (is_over or not shipment.collated) if shipment.paged else is_over

    def _end_job(self) -> None:
        self._owes_end, self.moved_at = True, time.monotonic()
        while self._owes_end:
            self.step()
            self.check()
            self.check_stall()

    def abandon(self, *, at_once: bool) -> None:
        """Closing the connection, which follows, is what stops a job."""
        if not at_once:
            self._owes_end = not self._has_sent_end
            self.wait_for(lambda: self._has_heard_end or self.attempts.cancel.is_set(), ECHO_SECONDS)

    def run(self, program: bytes) -> None:
        """Run a short job of its own. Its output goes to the transcript."""
        self.write(program)
        self._end_job()
        with suppress(Lost):  # a spooler may hang up instead of answering
            self.wait_in_job(lambda: self._has_heard_end, ECHO_SECONDS)


connect = PapLink
