"""A printer on a raw TCP port, usually 9100."""

from __future__ import annotations

import time
from contextlib import closing, suppress

from psdriver.transports.appsocket.address import SocketAddress
from psdriver.transports.common import page_markers
from psdriver.transports.common.attempt import Attempts, Lost, Shipment
from psdriver.transports.common.conversation import SILENCE_SECONDS, Conversation
from psdriver.transports.common.query import Answers, query_program
from psdriver.transports.common.quoting import UEL
from psdriver.transports.common.replies import Mark
from psdriver.transports.common.tcp import Connection
from psdriver.transports.snmp.watcher import SnmpWatcher

MUTE_SECONDS = 10.0  # for a printer that has never answered to hang up
QUERY_SECONDS = 10.0
_BRIEF_SECONDS = 2.0
_ENTER_LANGUAGE = b"@PJL ENTER LANGUAGE"
_REPORTS_ON, _REPORTS_OFF = b"@PJL USTATUS DEVICE = ON\n", UEL + b"@PJL USTATUSOFF\n" + UEL


class SocketLink:
    """Each job has a connection of its own."""

    def __init__(self, address: SocketAddress, attempts: Attempts) -> None:
        self._address, self._attempts = address, attempts

    def ask(self) -> Answers | None:
        if not self._address.wait_for_end:
            return None
        with closing(SocketConversation(self._address, self._attempts)) as conversation:
            conversation.ask(query_program())
        return Answers(conversation.transcript)

    def send(self, shipment: Shipment) -> bool:
        with closing(SocketConversation(self._address, self._attempts)) as conversation:
            return conversation.send(shipment)

    def close(self) -> None:
        pass


class SocketConversation(Conversation):
    def __init__(self, address: SocketAddress, attempts: Attempts) -> None:
        self._connection = Connection(address, attempts)
        super().__init__(attempts)
        self._listens = self.in_step = address.wait_for_end
        self._watcher = SnmpWatcher(address.snmp)
        self._half_closed = False
        self._job_end = self._farewell = b""

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        # A mute print server may close its side at once and go on reading, but not one that has answered.
        if self._connection.at_end and self.started and not (self.ended or self._half_closed):
            raise Lost("The printer closed the connection.")
        if self.in_job and self._watcher.looks(self.moved_at):
            self.set_fault(self._watcher.fault)
        return self._connection.exchange(data, seconds)

    def bytes_per_second(self, sent: int) -> float:
        elapsed = time.monotonic() - self.began_at
        return sent / elapsed if elapsed > 1 else 0

    def close(self) -> None:
        self._connection.close()

    def begin(self, shipment: Shipment) -> bytes:
        before, self._job_end = shipment.job_control()
        if _ENTER_LANGUAGE in before and self._listens:
            before = before.replace(_ENTER_LANGUAGE, _REPORTS_ON + _ENTER_LANGUAGE)
            self._farewell = _REPORTS_OFF
        self.write(before)
        return b""

    def finish(self, shipment: Shipment) -> bool:
        job_end, self._job_end = self._job_end, b""
        self.write(job_end)
        self._drain()
        # Some printers hang up as soon as we do, with their answers unsent.
        if self._listens and shipment.paged and self.greets():
            self.wait_for_work(lambda: self.ended)
        try:
            self._half_close()
            if self.ended or not self._listens:
                self.wait_for(lambda: self._connection.at_end, _BRIEF_SECONDS * self._listens)
            else:
                self.wait_in_job(lambda: self._connection.at_end, SILENCE_SECONDS if self.started else MUTE_SECONDS)
        except Lost:
            # A mute printer that took every byte has its job, however rudely it hangs up.
            if self.started and shipment.paged and not self.ended:
                raise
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
        if at_once:
            self._connection.reset()
        else:
            self._half_close()
            self.wait_for(lambda: self._connection.at_end, _BRIEF_SECONDS if self.error else MUTE_SECONDS)

    def ask(self, program: bytes) -> None:
        """Run a query, if the printer answers any. Its output goes to the transcript."""

        def answered() -> bool:
            self.attempts.check()
            return self._connection.at_end or Mark(page_markers.END) in self.transcript[-3:]

        with suppress(Lost):
            self.write(program)
            self.wait_for(answered, _BRIEF_SECONDS)
            self._half_close()  # some interpreters start only at the end of their input
            self.wait_for(answered, self.attempts.patience(QUERY_SECONDS))
            self.wait_for(lambda: self._connection.at_end, 0.5)


connect = SocketLink
