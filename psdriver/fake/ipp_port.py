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
from typing import IO

from psdriver.fake.engine import Engine
from psdriver.fake.faults import BUSY, DROP, POWER_CYCLE, SILENCE
from psdriver.fake.ipp_checks import CREATIONS, FORMATS, OPERATIONS, objection
from psdriver.fake.network import BUFFER, bind, connections
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.protocols import ipp
from psdriver.protocols.ipp import Attributes, Group, Message, Tag, attribute
from psdriver.protocols.ipp_codes import ENDED, JobState, Operation, PrinterState, Status
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.ipp.client import number, text, values

_REASONS = {"jam": "media-jam-error", "paper-out": "media-empty-error", "cover-open": "cover-open-error"}
_MOST_BYTES = 2**28
_CLIENT_SECONDS = 10
_HOUR = 3600

_Answer = tuple[int, list[tuple[int, Attributes]]]


@dataclass
class _Job:
    owner: str
    document: bytes
    is_open: bool  # to Send-Document
    state: int = JobState.PENDING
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
                if job := next((job for job in self._jobs if job.state == JobState.PENDING and not job.is_open), None):
                    self._print(job)
        finally:
            self._engine.closing.set()
            server.join()

    def _print(self, job: _Job) -> None:
        engine, job.state, before = self._engine, JobState.PROCESSING, self._engine.page_count
        with closing(Station(engine, serial=False)) as station:
            station.receive(job.document)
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
            with suppress(OSError, ValueError, http.client.HTTPException):
                self._answer(peer)

    def _answer(self, peer: socket.socket) -> None:
        with peer.makefile("rb") as stream:
            method, path, _ = stream.readline(BUFFER).decode("latin-1").split()
            headers = http.client.parse_headers(stream)
            if "continue" in headers.get("Expect", ""):
                peer.sendall(b"HTTP/1.1 100 Continue\r\n\r\n")
            body, parser = _read_body(stream, headers), ipp.Parser()
        refusals = {
            400: "Host" not in headers,
            404: path != self._path,
            405: method != "POST",
            415: headers.get_content_type() != "application/ipp",
        }
        if status := next(filter(refusals.get, refusals), None):
            return peer.sendall(b"HTTP/1.1 %d No\r\n\r\n" % status)
        if self._engine.is_off:
            return
        request = None
        with suppress(ipp.Malformed):
            request = parser.receive(body)
        if parser.rest and self._engine.strike(2**31, [DROP]):  # while the job comes in: later, it would do nothing
            return
        code, groups = self._perform(request, parser.rest) if request else (Status.BAD_REQUEST, [])
        asked = parser.head()
        head = {
            "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
            "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
        }
        reply = ipp.encode(
            Message(ipp.closest_version(asked.version), code, asked.request_id, [(Group.OPERATION, head), *groups])
        )
        fields = b"Content-Type: application/ipp\r\nContent-Length: %d\r\nConnection: close\r\n" % len(reply)
        peer.sendall(b"HTTP/1.1 200 OK\r\n" + fields + b"\r\n" + reply)

    def _perform(self, request: Message, document: bytes) -> _Answer:
        operation, given = request.code, request.group(Group.OPERATION)
        if status := objection(request, self._path):
            return status, []
        if operation == Operation.GET_JOB_ATTRIBUTES and self._engine.suffers(SILENCE):
            return Status.OPERATION_NOT_SUPPORTED, []
        asked = values(given, "requested-attributes", str) or ["all"]
        if operation == Operation.GET_PRINTER_ATTRIBUTES:
            return Status.OK, [(Group.PRINTER, ipp.chosen(asked, "printer-description", self._describe()))]
        jobs, index, user = self._jobs, number(given, "job-id") or 0, text(given, "requesting-user-name")
        if operation in CREATIONS:
            if self._engine.suffers(BUSY):
                return Status.BUSY, []
            is_open = operation == Operation.CREATE_JOB
            jobs.append(_Job(user, b"" if is_open else document, is_open))
            index = len(jobs)
        if not 0 < index <= len(jobs):
            return Status.NOT_FOUND, []
        job = jobs[index - 1]
        if operation != Operation.GET_JOB_ATTRIBUTES and user != job.owner:
            return Status.NOT_AUTHORIZED, []
        if operation == Operation.CANCEL_JOB:
            if job.state in ENDED:
                return Status.NOT_POSSIBLE, []
            job.state, job.is_open = JobState.CANCELED, False
            return Status.OK, []
        if operation == Operation.SEND_DOCUMENT:
            if not job.is_open:
                return Status.NOT_POSSIBLE, []
            if job.document and document:
                return Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED, []
            job.document += document
            job.is_open = not given["last-document"].values[0]
        wanted = asked if operation == Operation.GET_JOB_ATTRIBUTES else ipp.RECEIPT
        return Status.OK, [(Group.JOB, ipp.chosen(wanted, "job-description", self._describe_job(job, index)))]

    def _describe_job(self, job: _Job, index: int) -> Attributes:
        return {
            "job-id": attribute(Tag.INTEGER, index),
            "job-uri": attribute(Tag.URI, f"{self.uri}/{index}"),
            "job-uuid": attribute(Tag.URI, job.uuid),
            "job-state": attribute(Tag.ENUM, job.state),
            "job-state-reasons": attribute(Tag.KEYWORD, "job-incoming" if job.is_open else "none"),
            "job-state-message": attribute(Tag.TEXT, job.message),
            "job-impressions-completed": attribute(Tag.INTEGER, job.pages),
        }

    def _describe(self) -> Attributes:
        engine, stoppage = self._engine, self._engine.stoppage
        state = PrinterState.PROCESSING if engine.in_use.locked() else PrinterState.IDLE
        return {
            "printer-state": attribute(Tag.ENUM, PrinterState.STOPPED if stoppage else state),
            "printer-state-reasons": attribute(Tag.KEYWORD, _REASONS.get(stoppage or "", "none")),
            "printer-make-and-model": attribute(Tag.TEXT, engine.printer.name),
            "printer-up-time": attribute(Tag.INTEGER, int(time.monotonic() - self._started_at) + 1),
            "printer-impressions-completed": attribute(Tag.INTEGER, engine.page_count),
            "operations-supported": attribute(Tag.ENUM, *OPERATIONS),
            "document-format-supported": attribute(Tag.MIME_TYPE, *FORMATS),
        }


def _read_body(stream: IO[bytes], headers: http.client.HTTPMessage) -> bytes:
    """Raises ValueError unless it arrives whole."""
    body = bytearray()

    def take(size: int) -> None:
        if not 0 <= size <= _MOST_BYTES - len(body) or len(data := stream.read(size)) < size:
            raise ValueError
        body.extend(data)

    if headers.get("Transfer-Encoding", "").lower() == "chunked":
        while size := int(stream.readline(BUFFER).partition(b";")[0], 16):
            take(size)
            stream.readline(BUFFER)
        http.client.parse_headers(stream)  # the trailer
    else:
        take(int(headers.get("Content-Length", "0")))
    return bytes(body)
