"""One name in the Chooser, and the Macs that print to it."""

from __future__ import annotations

import contextlib
import logging
import sqlite3
import threading
import time

from psdriver.errors import PrinterError
from psdriver.protocols.appletalk.nbp import ENCODING, matches
from psdriver.protocols.appletalk.node import LOCAL_ZONE
from psdriver.protocols.appletalk.pap import Block, Listener, Session
from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.appletalk.host import Host, join
from spool.appletalk.intake import Intake
from spool.jobs import Caller, Refusal, Ticket, Why, printable
from spool.queues import Queue
from spool.spooler import Spooler
from spool.store.folder import Upload

log = logging.getLogger(__name__)

_MOST_MACS = 8
_PATIENCE = 10  # times that with other clients: an old Mac draws each page while it is connected
_LOOK_SECONDS = 0.25
_FLUSHING = "%%[ Flushing: rest of job (to end-of-file) will be ignored ]%%"


class _Closing(Exception):
    pass


class Chooser(threading.Thread):
    def __init__(self, spooler: Spooler, queue: Queue, address: PapAddress, closing: threading.Event) -> None:
        super().__init__(name="psspool-chooser", daemon=True)
        self._spooler, self._queue, self._address, self._closing = spooler, queue, address, closing
        self._macs: list[_Mac] = []
        self._problem = ""

    def run(self) -> None:
        """The network or the adapter may come and go."""
        address = self._address
        with contextlib.suppress(_Closing):
            while True:
                try:
                    host = join(address.via, self._check, zone=address.entity.zone, is_server=True)
                    with contextlib.closing(host):
                        self._serve(host)
                except (OSError, PrinterError) as error:
                    if (problem := getattr(error, "strerror", None) or str(error)) != self._problem:
                        log.error("%s is not in the Chooser as %s: %s", self._queue.name, address, problem)
                    self._problem = problem
                self._closing.wait(self._spooler.config.limits.retry_seconds)
                self._check()

    def _check(self) -> None:
        if self._closing.is_set():
            raise _Closing

    def _status(self) -> str:
        """Asked on the network's thread, which may have answered a Mac's farewell before ours has tidied up."""
        return "status: busy; source: AppleTalk" if any(mac.is_connected for mac in self._macs) else "status: idle"

    def _serve(self, host: Host) -> None:
        with host.lock:
            listener = Listener(host.node, self._status)
        try:
            host.register(self._address.entity, listener.socket.number, self._check)
            self._announce(host)
            while True:
                with host.lock:
                    self._macs += [_Mac(self._spooler, self._queue, host, session) for session in listener.accepted]
                    listener.accepted.clear()
                    listener.vacancies = _MOST_MACS - len(self._macs)
                self._macs = [mac for mac in self._macs if mac.step()]
                self._check()
                host.wait(lambda: listener.accepted or any(mac.has_work for mac in self._macs), _LOOK_SECONDS)
        finally:
            with host.lock:
                host.names.registered.pop(listener.socket.number, None)
                for session in listener.accepted:
                    session.close()
                listener.close()
            while self._macs:
                self._macs.pop().close()

    def _announce(self, host: Host) -> None:
        self._problem, zone = "", self._address.entity.zone
        log.info("%s is in the Chooser as %s", self._queue.name, self._address)
        if zone != LOCAL_ZONE and not matches(zone, host.node.zone):
            log.warning("%s is in its network's usual zone: no router offered a choice of zones", self._queue.name)
        if self._queue.asks_printer:
            log.warning("%s names no printer, so Macs are told only of what every printer can do", self._queue.name)


class _Mac:
    """One connection. Files are written without the host's lock, so that the network is answered meanwhile."""

    def __init__(self, spooler: Spooler, queue: Queue, host: Host, session: Session) -> None:
        assert session.peer
        self._spooler, self._queue, self._host, self._session = spooler, queue, host, session
        self._address = f"AppleTalk {session.peer.network}.{session.peer.node}"
        self._intake = Intake(None if queue.asks_printer else queue.printer)
        self._upload: Upload | None = None
        self._is_refused = self._owes_end = False
        self._moved_at = time.monotonic()

    @property
    def is_connected(self) -> bool:
        return not self._session.is_over

    @property
    def has_work(self) -> bool:
        session = self._session
        if session.wants_data and (self._owes_end or self._intake.answers):
            return True
        return session.is_over or (session.has_block and not self._owes_end)

    def step(self) -> bool:
        """Gives whether the connection goes on."""
        session, answers = self._session, self._intake.answers
        with self._host.lock:
            # Old drivers take one line from each block, as a printer's `flush` gives them.
            if answers and session.write(answers[0][:500].encode(ENCODING, "replace") + b"\n"):
                answers.popleft()
            elif self._owes_end and not answers and session.write_end():
                self._owes_end = False
            block = None if self._owes_end and not session.is_over else session.read()
            is_over = session.is_over
        if block:
            self._take(block)
        is_stalled = time.monotonic() - self._moved_at > _PATIENCE * self._spooler.config.limits.client_seconds
        if is_over or is_stalled:
            self.close()
        return not (is_over or is_stalled)

    def _take(self, block: Block) -> None:
        intake = self._intake
        if block.data:
            self._moved_at = time.monotonic()
        try:
            if not self._is_refused:
                intake.receive(block.data, is_last=block.is_last)
                self._store(is_last=block.is_last)
        except Refusal as refusal:
            log.warning("refused a job from %s: %s", self._address, refusal)
            why = printable(str(refusal)).replace(";", ",")
            intake.answers += [f"%%[ Error: refused; OffendingCommand: {why} ]%%", _FLUSHING]
            self._is_refused = True
        if block.is_last or self._is_refused:
            self._discard()
        if block.is_last:
            intake.begin_job()
            self._is_refused, self._owes_end = False, True

    def _store(self, *, is_last: bool) -> None:
        """The Mac takes the answer to its job's end to mean that the job is safe, so that is sent only after this."""
        intake = self._intake
        if intake.starts_over:
            intake.starts_over = False
            self._discard()
        try:
            if intake.job:
                self._upload = self._upload or self._spooler.start_upload()
                self._upload.write(bytes(intake.job))
                intake.job.clear()
            if is_last and self._upload and intake.has_code:
                caller, ticket = Caller(self._address, intake.user), Ticket(title=intake.title)
                self._spooler.submit(self._queue.name, caller, [(ticket, self._upload)])
                if intake.tried_to_stay:
                    log.warning("took exitserver out of a job from %s: nothing stays in the printer", self._address)
        except (sqlite3.Error, OSError) as error:
            raise Refusal(Why.FULL, f"The spooler cannot store the job: {error}.") from None

    def _discard(self) -> None:
        upload, self._upload = self._upload, None
        if upload:
            upload.close()

    def close(self) -> None:
        if self._upload and self._intake.has_code:
            log.warning("dropped a job that %s did not finish sending", self._address)
        self._discard()
        with self._host.lock:
            self._session.hang_up()
            self._session.close()
