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
from psdriver.protocols.ipp_codes import ENDED, JobState, Operation, PrinterState, Status
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.ipp.client import number, text, values

_OPERATIONS = (
    Operation.PRINT_JOB,
    Operation.CREATE_JOB,
    Operation.SEND_DOCUMENT,
    Operation.CANCEL_JOB,
    Operation.GET_JOB_ATTRIBUTES,
    Operation.GET_PRINTER_ATTRIBUTES,
)
_FORMATS = ("application/postscript", "application/octet-stream")
_REASONS = {"jam": "media-jam-error", "paper-out": "media-empty-error", "cover-open": "cover-open-error"}
_MOST_BYTES = 2**28
_CLIENT_SECONDS = 10
_HOUR = 3600


@dataclass
class _Job:
    state: int = JobState.PENDING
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
                if job := next(
                    (job for job in self._jobs if job.state == JobState.PENDING and job.document is not None), None
                ):
                    self._print(job)
        finally:
            self._engine.closing.set()
            server.join()

    def _print(self, job: _Job) -> None:
        engine, job.state, before = self._engine, JobState.PROCESSING, self._engine.page_count
        with closing(Station(engine, serial=False)) as station:
            station.receive(job.document or b"")
            station.end_input()
            job.document = b""
            while not station.is_idle and job.state == JobState.PROCESSING and not engine.closing.wait(BUSY_TICK):
                try:
                    station.work()
                except Outage as outage:
                    if outage.args[0] == POWER_CYCLE:
                        self._jobs, self._started_at = [], time.monotonic()
                        return
                    job.state, job.message = JobState.ABORTED, "The job was cut short."
                job.pages = engine.page_count - before
        if error := re.search(rb"%%\[ Error: .*?\]%%", station.output):
            job.state, job.message = JobState.ABORTED, error[0].decode("latin-1")
        elif job.state == JobState.PROCESSING:
            job.state = JobState.COMPLETED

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
            return Status.BAD_REQUEST, []
        if operation not in _OPERATIONS or (
            operation == Operation.GET_JOB_ATTRIBUTES and self._engine.suffers(SILENCE)
        ):
            return Status.OPERATION_NOT_SUPPORTED, []
        if operation == Operation.GET_PRINTER_ATTRIBUTES:
            return Status.OK, [(Group.PRINTER, self._describe())]
        if text(given, "document-format") not in ("", *_FORMATS):
            return Status.FORMAT_NOT_SUPPORTED, []
        if operation in (Operation.PRINT_JOB, Operation.CREATE_JOB) and self._engine.suffers(BUSY):
            return Status.BUSY, []
        jobs, index = self._jobs, number(given, "job-id") or 0
        if operation in (Operation.PRINT_JOB, Operation.CREATE_JOB):
            jobs.append(_Job(document=document if operation == Operation.PRINT_JOB else None))
            index = len(jobs)
        if not 0 < index <= len(jobs):
            return Status.NOT_FOUND, []
        job = jobs[index - 1]
        if operation == Operation.SEND_DOCUMENT:
            if (
                job.document is not None
                or job.state != JobState.PENDING
                or values(given, "last-document", bool) != [True]
            ):
                return Status.NOT_POSSIBLE, []
            job.document = document
        elif operation == Operation.CANCEL_JOB:
            if job.state in ENDED:
                return Status.NOT_POSSIBLE, []
            job.state = JobState.CANCELED
        state = {
            "job-id": attribute(Tag.INTEGER, index),
            "job-uri": attribute(Tag.URI, f"{self.uri}/{index}"),
            "job-uuid": attribute(Tag.URI, job.uuid),
            "job-state": attribute(Tag.ENUM, job.state),
            "job-state-reasons": attribute(Tag.KEYWORD, "job-incoming" if job.document is None else "none"),
            "job-state-message": attribute(Tag.TEXT, job.message),
            "job-impressions-completed": attribute(Tag.INTEGER, job.pages),
        }
        return Status.OK, [(Group.JOB, state)]

    def _describe(self) -> Attributes:
        engine, stoppage = self._engine, self._engine.stoppage
        state = PrinterState.PROCESSING if engine.in_use.locked() else PrinterState.IDLE
        return {
            "printer-state": attribute(Tag.ENUM, PrinterState.STOPPED if stoppage else state),
            "printer-state-reasons": attribute(Tag.KEYWORD, _REASONS.get(stoppage or "", "none")),
            "printer-make-and-model": attribute(Tag.TEXT, engine.printer.name),
            "printer-up-time": attribute(Tag.INTEGER, int(time.monotonic() - self._started_at) + 1),
            "printer-impressions-completed": attribute(Tag.INTEGER, engine.page_count),
            "operations-supported": attribute(Tag.ENUM, *_OPERATIONS),
            "document-format-supported": attribute(Tag.MIME_TYPE, *_FORMATS),
        }
