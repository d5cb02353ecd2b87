"""An LPD client (RFC 1179). The server takes a job whole or not at all, and says nothing of its printing."""

from __future__ import annotations

import io
import os
import socket
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from typing import IO

from psdriver.protocols.lpd_control import control_file
from psdriver.transports.common.attempt import (
    CONNECT_SECONDS,
    LONGEST_PAUSE,
    STALL_SECONDS,
    TICK,
    Attempts,
    Lost,
    Shipment,
)
from psdriver.transports.common.replies import printable
from psdriver.transports.common.tcp import Connection
from psdriver.transports.common.user import login_name
from psdriver.transports.common.whole_job import WholeJobLink, write_job
from psdriver.transports.events import Away, BusyError, Fault, FaultCleared, Message, UnreachableError
from psdriver.transports.lpd.address import LpdAddress
from psdriver.transports.snmp.watcher import SnmpWatcher

LAST_ANSWER_SECONDS = 30.0
_STATE_SECONDS = 10.0
_MOST_STATE_BYTES = 65536
_CHUNK = 65536
_NO_SPACE = 2
_FIRST_PAUSE = 0.25
# Servers descended from BSD's take jobs only from a privileged port.
_SOURCE_PORTS: dict[str, Sequence[int]] = {"any": range(1023, 720, -1), "rfc1179": range(721, 732), "none": ()}


class LpdLink(WholeJobLink[LpdAddress]):
    def send(self, shipment: Shipment) -> bool:
        address, options = self._address, shipment.options
        user = address.user or options.user or login_name()
        number = int.from_bytes(os.urandom(2))
        control_name, data_name, control = control_file(
            number, socket.gethostname(), user, options.title or "", letter=address.format, has_banner=address.banner
        )
        # The size goes first, and many servers take a size of 0, which should mean unknown, for an empty file.
        with tempfile.TemporaryFile() as data:
            pages = write_job(shipment, self._attempts, data, ctrl_d=address.ctrl_d)
            files: list[tuple[str, str, IO[bytes]]] = [
                ("\2", control_name, io.BytesIO(control)),
                ("\3", data_name, data),
            ]
            self._offer(files[::-1] if address.data_first else files)
        self._attempts.sent(pages)
        return False

    def _offer(self, files: list[tuple[str, str, IO[bytes]]]) -> None:
        """LPD has one answer for a queue that is unknown, disabled or busy, and none is the document's fault."""
        patience = self._attempts.patience(self._address.connect_seconds or CONNECT_SECONDS)
        deadline, pause = time.monotonic() + patience, _FIRST_PAUSE
        while True:
            try:
                with closing(_Transfer(self._address, self._attempts)) as transfer:
                    return transfer.send_job(files)
            except BusyError as refusal:
                if time.monotonic() >= deadline:
                    raise
                if pause == _FIRST_PAUSE:
                    self._attempts.tell(Away(f"{refusal} Trying again for {patience:g} s.", str(refusal)))
                self._attempts.pause(min(pause, deadline - time.monotonic()))
                pause = min(pause * 2, LONGEST_PAUSE)

    def queue_state(self) -> list[str]:
        with closing(_Transfer(self._address, self._attempts)) as transfer:
            return transfer.queue_state()


class _Transfer:
    """One connection."""

    def __init__(self, address: LpdAddress, attempts: Attempts) -> None:
        self._address, self._attempts = address, attempts
        self._connection = Connection(address, attempts, _SOURCE_PORTS[address.reserve])
        self._watcher = SnmpWatcher(address.snmp)
        self._fault: Fault | None = None
        self._received = b""
        self._moved_at = time.monotonic()
        self._patience = attempts.patience(address.stall_seconds or round(STALL_SECONDS + attempts.slack))

    def close(self) -> None:
        self._connection.close()

    def send_job(self, files: list[tuple[str, str, IO[bytes]]]) -> None:
        try:
            self._open_queue()
            for count, (command, name, file) in enumerate(files, 1):
                size = file.seek(0, os.SEEK_END)
                self._write(f"{command}{size} {name}\n".encode())
                self._expect("refused the job")
                self._write_file(file, size)
                if count < len(files) or self._answers_at_last():
                    self._expect("refused the job")
        except BaseException:
            # The server drops a job that was cut short, but it would get all that is unsent if we only closed.
            self._connection.reset()
            raise
        self._set_fault(None)

    def _open_queue(self) -> None:
        try:
            self._write(f"\2{self._address.queue}\n".encode())
            self._expect(f"has no queue {self._address.queue!r}, or takes no jobs for it now")
        except Lost as loss:
            raise BusyError(f"The print server at {self._address} hung up at once. It may be busy.") from loss.__cause__

    def queue_state(self) -> list[str]:
        self._write(f"\3{self._address.queue}\n".encode())
        deadline = time.monotonic() + self._attempts.patience(_STATE_SECONDS)
        while not self._connection.at_end and time.monotonic() < deadline and len(self._received) < _MOST_STATE_BYTES:
            self._step()
        lines = (printable(line).strip() for line in self._received.decode("utf-8", "replace").splitlines())
        return [line for line in lines if line]

    def _write_file(self, file: IO[bytes], size: int) -> None:
        began, count = time.monotonic(), file.seek(0)
        while chunk := file.read(_CHUNK):
            self._write(chunk)
            count += len(chunk)
            if (elapsed := time.monotonic() - began) > 1:
                self._attempts.transferred(count, size, count / elapsed)
        self._write(b"\0")

    def _write(self, data: bytes) -> None:
        rest = memoryview(data)
        while rest:
            rest = rest[self._step(rest) :]
            self._check_stall()

    def _answers_at_last(self) -> bool:
        """Some servers never acknowledge the last file. Sending it again would print it twice."""
        while self._connection.unsent() and not self._received:
            self._step()
            self._check_stall()
        deadline = time.monotonic() + min(LAST_ANSWER_SECONDS, self._patience)
        while not self._received and not self._connection.at_end and time.monotonic() < deadline:
            self._step()
        if not self._received:
            self._attempts.tell(Message("The print server took the whole job, but did not acknowledge it."))
        return bool(self._received)

    def _expect(self, refusal: str) -> None:
        while not self._received:
            if self._connection.at_end:
                raise Lost("The print server closed the connection.")
            self._step()
            self._check_stall()
        answer, self._received = self._received, self._received[1:]
        if answer[0] == _NO_SPACE:
            raise BusyError(f"The print server at {self._address} has no room for the job.")
        if answer[0]:
            words = printable(answer[:200].decode("utf-8", "replace")).strip()
            said = f" It said: {words}" if len(words) > 1 else " Check the address and the server's log."
            raise BusyError(f"The print server at {self._address} {refusal}.{said}")

    def _step(self, data: memoryview = memoryview(b"")) -> int:  # noqa: B008
        self._attempts.check()
        count, received = self._connection.exchange(data, TICK)
        self._received = (self._received + received)[:_MOST_STATE_BYTES]
        if count:
            self._moved_at = time.monotonic()
            self._set_fault(None)
        elif self._watcher.looks(self._moved_at):
            self._set_fault(self._watcher.fault)
        return count

    def _set_fault(self, fault: Fault | None) -> None:
        if fault != self._fault:
            self._fault, self._moved_at = fault, time.monotonic()
            self._attempts.tell(fault or FaultCleared())

    def _check_stall(self) -> None:
        if time.monotonic() - self._moved_at > self._patience and (self._attempts.timeout or not self._fault):
            why = self._fault.text if self._fault else "Check that it is an LPD server, and not busy."
            raise UnreachableError(f"Gave up after {self._patience:g} s in which {self._address} took nothing. {why}")


connect = LpdLink
