"""The fake printer's IPP port. It takes each job whole, prints them in turn, and forgets them with the power."""

from __future__ import annotations

import http.client
import re
import socket
import threading
import time
import uuid
from contextlib import closing, suppress
from dataclasses import dataclass, field

from psdriver.fake.engine import Engine
from psdriver.fake.faults import BUSY, DROP, POWER_CYCLE, SILENCE
from psdriver.fake.network import BUFFER, bind, connections
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.protocols import ipp
from psdriver.protocols.ipp import Attributes, Group, Message, Tag, attribute
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.ipp.client import Operation, number, text, values

_PENDING, _PROCESSING, _CANCELED, _ABORTED, _COMPLETED = 3, 5, 7, 8, 9
_BAD_REQUEST, _NOT_POSSIBLE, _NOT_FOUND, _BAD_FORMAT, _NO_SUCH_OPERATION = 0x400, 0x404, 0x406, 0x40A, 0x501
_BUSY = 0x507
_FORMATS = ("application/postscript", "application/octet-stream")
_REASONS = {"jam": "media-jam-error", "paper-out": "media-empty-error", "cover-open": "cover-open-error"}
_MOST_BYTES = 2**28
_CLIENT_SECONDS = 10
_HOUR = 3600


@dataclass
class _Job:
    state: int = _PENDING
    document: bytes | None = None
    pages: int = 0
    message: str = ""
    uuid: str = field(default_factory=lambda: uuid.uuid4().urn)


class IppPort:
    def __init__(self, engine: Engine, address: IppAddress) -> None:
        self._engine, self._path = engine, address.path
        self._listener, place = bind(address, socket.SOCK_STREAM)
        self.uri = f"ipp://{place}{address.path}"
        self._jobs: list[_Job] = []
        self._started_at = time.monotonic() - _HOUR

    def serve(self) -> None:
        server = threading.Thread(target=self._answer_all, name="psdriver-fake", daemon=True)
        server.start()
        try:
            while not self._engine.closing.wait(IDLE_TICK / 5):
                if job := next((job for job in self._jobs if job.state == _PENDING and job.document is not None), None):
                    self._print(job)
        finally:
            self._engine.closing.set()
            server.join()

    def _print(self, job: _Job) -> None:
        engine, job.state, before = self._engine, _PROCESSING, self._engine.page_count
        with closing(Station(engine, serial=False)) as station:
            station.receive(job.document or b"")
            station.end_input()
            job.document = b""
            while not station.is_idle and job.state == _PROCESSING and not engine.closing.wait(BUSY_TICK):
                try:
                    station.work()
                except Outage as outage:
                    if outage.args[0] == POWER_CYCLE:
                        self._jobs, self._started_at = [], time.monotonic()
                        return
                    job.state, job.message = _ABORTED, "The job was cut short."
                job.pages = engine.page_count - before
        if error := re.search(rb"%%\[ Error: .*?\]%%", station.output):
            job.state, job.message = _ABORTED, error[0].decode("latin-1")
        elif job.state == _PROCESSING:
            job.state = _COMPLETED

    def _answer_all(self) -> None:
        for peer in connections(self._listener, self._engine):
            peer.settimeout(_CLIENT_SECONDS)
            with suppress(OSError, ValueError, http.client.HTTPException, ipp.Malformed):
                self._answer(peer)

    def _answer(self, peer: socket.socket) -> None:
        with peer.makefile("rb") as stream:
            _, path, _ = stream.readline(BUFFER).decode("latin-1").split()
            headers = http.client.parse_headers(stream)
            size = int(headers.get("Content-Length", "0"))
            if path != self._path or not 0 < size <= _MOST_BYTES:
                return peer.sendall(b"HTTP/1.1 %d No\r\n\r\n" % (404 if path != self._path else 411))
            if "continue" in headers.get("Expect", ""):
                peer.sendall(b"HTTP/1.1 100 Continue\r\n\r\n")
            body, parser = stream.read(size), ipp.Parser()
        request = parser.receive(body)
        if not request or len(body) < size or self._engine.is_off:
            return
        if parser.rest and self._engine.strike(2**31, [DROP]):  # while the job comes in: later, it would do nothing
            return
        code, groups = self._perform(request.code, request.group(Group.OPERATION), parser.rest)
        head = {
            "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
            "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
        }
        reply = ipp.encode(Message(request.version, code, request.request_id, [(Group.OPERATION, head), *groups]))
        fields = b"Content-Type: application/ipp\r\nContent-Length: %d\r\nConnection: close\r\n" % len(reply)
        peer.sendall(b"HTTP/1.1 200 OK\r\n" + fields + b"\r\n" + reply)

    def _perform(self, operation: int, given: Attributes, document: bytes) -> tuple[int, list[tuple[int, Attributes]]]:
        if list(given)[:2] != ["attributes-charset", "attributes-natural-language"] or "printer-uri" not in given:
            return _BAD_REQUEST, []
        if operation not in list(Operation) or (operation == Operation.GET_JOB and self._engine.suffers(SILENCE)):
            return _NO_SUCH_OPERATION, []
        if operation == Operation.GET_PRINTER:
            return 0, [(Group.PRINTER, self._describe())]
        if text(given, "document-format") not in ("", *_FORMATS):
            return _BAD_FORMAT, []
        if operation in (Operation.PRINT_JOB, Operation.CREATE_JOB) and self._engine.suffers(BUSY):
            return _BUSY, []
        jobs, index = self._jobs, number(given, "job-id") or 0
        if operation in (Operation.PRINT_JOB, Operation.CREATE_JOB):
            jobs.append(_Job(document=document if operation == Operation.PRINT_JOB else None))
            index = len(jobs)
        if not 0 < index <= len(jobs):
            return _NOT_FOUND, []
        job = jobs[index - 1]
        if operation == Operation.SEND_DOCUMENT:
            if job.document is not None or job.state != _PENDING or values(given, "last-document", bool) != [True]:
                return _NOT_POSSIBLE, []
            job.document = document
        elif operation == Operation.CANCEL_JOB:
            if job.state >= _CANCELED:
                return _NOT_POSSIBLE, []
            job.state = _CANCELED
        state = {
            "job-id": attribute(Tag.INTEGER, index),
            "job-uri": attribute(Tag.URI, f"{self.uri}/{index}"),
            "job-uuid": attribute(Tag.URI, job.uuid),
            "job-state": attribute(Tag.ENUM, job.state),
            "job-state-reasons": attribute(Tag.KEYWORD, "job-incoming" if job.document is None else "none"),
            "job-state-message": attribute(Tag.TEXT, job.message),
            "job-impressions-completed": attribute(Tag.INTEGER, job.pages),
        }
        return 0, [(Group.JOB, state)]

    def _describe(self) -> Attributes:
        engine, stoppage = self._engine, self._engine.stoppage
        return {
            "printer-state": attribute(Tag.ENUM, 5 if stoppage else 4 if engine.in_use.locked() else 3),
            "printer-state-reasons": attribute(Tag.KEYWORD, _REASONS.get(stoppage or "", "none")),
            "printer-make-and-model": attribute(Tag.TEXT, engine.printer.name),
            "printer-up-time": attribute(Tag.INTEGER, int(time.monotonic() - self._started_at) + 1),
            "printer-impressions-completed": attribute(Tag.INTEGER, engine.page_count),
            "operations-supported": attribute(Tag.ENUM, *Operation),
            "document-format-supported": attribute(Tag.MIME_TYPE, *_FORMATS),
        }
