"""IPP's operations (RFC 8011), from a parsed request to its reply."""

from __future__ import annotations

import contextlib
import logging
import re
from collections.abc import Collection
from dataclasses import replace
from enum import IntEnum
from typing import Any, TypeVar
from urllib.parse import unquote

from psdriver.protocols.ipp import Attributes, Group, Message, Tag, attribute
from spool.ipp import describe, template
from spool.jobs import Caller, Job, Refusal, Ticket, Why, printable
from spool.queues import Queue
from spool.spooler import Spooler
from spool.store.folder import Upload

log = logging.getLogger(__name__)

T = TypeVar("T")


class Operation(IntEnum):
    PRINT_JOB = 0x02
    VALIDATE_JOB = 0x04
    CREATE_JOB = 0x05
    SEND_DOCUMENT = 0x06
    CANCEL_JOB = 0x08
    GET_JOB_ATTRIBUTES = 0x09
    GET_JOBS = 0x0A
    GET_PRINTER_ATTRIBUTES = 0x0B
    HOLD_JOB = 0x0C
    RELEASE_JOB = 0x0D
    PAUSE_PRINTER = 0x10
    RESUME_PRINTER = 0x11
    CANCEL_MY_JOBS = 0x39
    RESUBMIT_JOB = 0x3A
    CLOSE_JOB = 0x3B
    IDENTIFY_PRINTER = 0x3C


class Status(IntEnum):
    OK = 0x0000
    OK_IGNORED_ATTRIBUTES = 0x0001
    BAD_REQUEST = 0x0400
    NOT_AUTHORIZED = 0x0403
    NOT_POSSIBLE = 0x0404
    NOT_FOUND = 0x0406
    TOO_LARGE = 0x0408
    FORMAT_NOT_SUPPORTED = 0x040A
    ATTRIBUTES_NOT_SUPPORTED = 0x040B
    CHARSET_NOT_SUPPORTED = 0x040D
    COMPRESSION_NOT_SUPPORTED = 0x040F
    COMPRESSION_ERROR = 0x0410
    OPERATION_NOT_SUPPORTED = 0x0501
    VERSION_NOT_SUPPORTED = 0x0503
    BUSY = 0x0507
    MULTIPLE_DOCUMENTS_NOT_SUPPORTED = 0x0509


_STATUS_OF = {
    Why.INVALID: Status.ATTRIBUTES_NOT_SUPPORTED,
    Why.NOT_FOUND: Status.NOT_FOUND,
    Why.NOT_ALLOWED: Status.NOT_AUTHORIZED,
    Why.NOT_POSSIBLE: Status.NOT_POSSIBLE,
    Why.FORMAT: Status.FORMAT_NOT_SUPPORTED,
    Why.TOO_LARGE: Status.TOO_LARGE,
    Why.FULL: Status.BUSY,  # clients keep the job and try again
}
_RECEIPT = ("job-id", "job-uri", "job-state", "job-state-reasons", "job-state-message")
# Clients put these among the operation's attributes as often as among the job's.
_STRAYS = ("copies", "job-hold-until")


class IppRefusal(Refusal):
    """A refusal for which IPP has a status of its own."""

    def __init__(self, status: Status, message: str) -> None:
        super().__init__(Why.INVALID, message)
        self.status = status


class Exchange:
    """One request: `check` it, receive its document if it `takes_document`, then `perform` or `refuse` it."""

    def __init__(self, spooler: Spooler, request: Message, caller: Caller, host: str) -> None:
        self._spooler = spooler
        self._request = request
        self._given = request.group(Group.OPERATION)
        self._caller = caller
        self._host = host
        self._unsupported: Attributes = {}
        self._groups: list[tuple[int, Attributes]] = []
        self.takes_document = request.code in (Operation.PRINT_JOB, Operation.SEND_DOCUMENT)
        self.compression = "none"

    def check(self) -> None:
        """Whatever can be refused without the document."""
        request = self._request
        if request.version[0] not in (1, 2):
            raise IppRefusal(Status.VERSION_NOT_SUPPORTED, "This printer speaks IPP 1.0, 1.1 and 2.0.")
        if request.request_id < 1:
            raise IppRefusal(Status.BAD_REQUEST, "The request-id must be above 0.")
        if list(self._given)[:2] != ["attributes-charset", "attributes-natural-language"]:
            raise IppRefusal(Status.BAD_REQUEST, "A request must begin with its charset and its language.")
        if self._value("attributes-charset", "").lower() not in ("utf-8", "us-ascii"):
            raise IppRefusal(Status.CHARSET_NOT_SUPPORTED, "Use the charset utf-8.")
        if request.code not in tuple(Operation):
            raise IppRefusal(Status.OPERATION_NOT_SUPPORTED, f"Operation {request.code:#06x} is not supported.")
        self._caller = replace(self._caller, user=printable(self._value("requesting-user-name", "")))
        if request.code == Operation.SEND_DOCUMENT:
            if "last-document" not in self._given:
                raise IppRefusal(Status.BAD_REQUEST, "Send-Document needs last-document.")
            self._check_format(self._spooler.queue(self._spooler.own(self._caller, self._job().id).queue))
        elif request.code in (Operation.PRINT_JOB, Operation.VALIDATE_JOB, Operation.CREATE_JOB):
            self._check_format(self._queue())
            self._ticket = self._read_ticket(self._queue())

    def perform(self, upload: Upload | None) -> Message:
        spooler, caller = self._spooler, self._caller
        match self._request.code:
            case Operation.PRINT_JOB if upload:
                self._add_job(spooler.submit(self._queue().name, caller, [(self._ticket, upload)])[0], _RECEIPT)
            case Operation.CREATE_JOB:
                self._add_job(spooler.create(self._queue(), caller, self._ticket), _RECEIPT)
            case Operation.SEND_DOCUMENT | Operation.CLOSE_JOB:
                self._attach(upload if upload and upload.size else None)
            case Operation.CANCEL_JOB:
                spooler.cancel(caller, self._job().id)
            case Operation.HOLD_JOB:
                spooler.hold(caller, self._job().id)
            case Operation.RELEASE_JOB:
                spooler.release(caller, self._job().id)
            case Operation.RESUBMIT_JOB:
                self._add_job(spooler.reprint(caller, self._job().id), _RECEIPT)
            case Operation.CANCEL_MY_JOBS:
                self._cancel_own_jobs()
            case Operation.PAUSE_PRINTER | Operation.RESUME_PRINTER:
                spooler.set_paused(caller, self._queue(), self._request.code == Operation.PAUSE_PRINTER)
            case Operation.GET_JOB_ATTRIBUTES:
                self._add_job(self._job(), self._requested("all"))
            case Operation.GET_JOBS:
                self._list_jobs()
            case Operation.GET_PRINTER_ATTRIBUTES:
                self._describe_printer()
            case Operation.IDENTIFY_PRINTER:
                log.info("%s asks for %s: %s", caller.address, self._queue().name, self._value("message", "identify"))
        return self._reply(Status.OK_IGNORED_ATTRIBUTES if self._unsupported else Status.OK, "")

    def refuse(self, refusal: Refusal) -> Message:
        self._groups = []
        status = refusal.status if isinstance(refusal, IppRefusal) else _STATUS_OF[refusal.why]
        return self._reply(status, printable(str(refusal)).encode()[:255].decode(errors="ignore"))

    def _reply(self, status: Status, message: str) -> Message:
        head = {
            "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
            "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
            **({"status-message": attribute(Tag.TEXT, message)} if message else {}),
        }
        unsupported = [(Group.UNSUPPORTED, self._unsupported)] if self._unsupported else []
        groups = [(Group.OPERATION, head), *unsupported, *self._groups]
        return Message(self._request.version, status, self._request.request_id, groups)

    def _value(self, name: str, default: T) -> T:
        value = self._given[name].values[0] if name in self._given else None
        if value is None:
            return default
        if not isinstance(value, type(default)):
            raise IppRefusal(Status.BAD_REQUEST, f"{name} has a value of the wrong type.")
        return value

    def _values(self, name: str, kind: type[T]) -> list[T]:
        values = self._given[name].values if name in self._given else []
        return [value for value in values if isinstance(value, kind)]

    def _requested(self, *default: str) -> Collection[str]:
        return set(self._values("requested-attributes", str) or default)

    def _queue(self) -> Queue:
        uri = self._value("printer-uri", "")
        if not uri:
            raise IppRefusal(Status.BAD_REQUEST, "The request has no printer-uri.")
        path = unquote(re.sub(r"^[^/]*//[^/]*|\?.*", "", uri)).strip("/")
        if path in ("", "ipp", "ipp/print"):  # where clients look when they are given only a host
            return next(iter(self._spooler.queues.values()))
        return self._spooler.queue(path.rpartition("/")[2])

    def _job(self) -> Job:
        if found := re.search(r"/([0-9]{1,10})$", self._value("job-uri", "")):
            return self._spooler.job(int(found[1]))
        if "job-id" not in self._given:
            raise IppRefusal(Status.BAD_REQUEST, "The request has neither a job-uri nor a job-id.")
        return self._spooler.job(self._value("job-id", 0), self._queue())

    def _check_format(self, queue: Queue) -> None:
        self.compression = self._value("compression", "none")
        if self.compression not in ("none", "deflate", "gzip"):
            self._unsupported["compression"] = attribute(Tag.KEYWORD, self.compression)
            raise IppRefusal(Status.COMPRESSION_NOT_SUPPORTED, "Compress with gzip or deflate, or not at all.")
        name = self._value("document-format", describe.ANY_FORMAT)
        if name.partition(";")[0].strip().lower() not in (describe.ANY_FORMAT, *describe.formats(queue)):
            self._unsupported["document-format"] = attribute(Tag.MIME_TYPE, name)
            raise Refusal(Why.FORMAT, f"This queue takes {', '.join(describe.formats(queue))}.")

    def _read_ticket(self, queue: Queue) -> Ticket:
        asked = {name: self._given[name] for name in _STRAYS if name in self._given} | self._request.group(Group.JOB)
        title = self._value("job-name", "") or self._value("document-name", "")
        ticket, self._unsupported = template.read_ticket(queue, title, asked)
        must_be_exact: bool = self._value("ipp-attribute-fidelity", False)
        if self._unsupported and must_be_exact:
            raise Refusal(Why.INVALID, f"This printer cannot do as asked in {', '.join(self._unsupported)}.")
        return replace(ticket, options=ticket.options | self._password())

    def _password(self) -> dict[str, Any]:
        password = self._value("document-password", b"")
        return {"password": password.decode(errors="replace")} if password else {}

    def _attach(self, upload: Upload | None) -> None:
        job = self._job()
        if upload and job.document and job.incoming:
            raise IppRefusal(Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED, "Send each document as a job of its own.")
        ticket = Ticket(title=self._value("document-name", ""), options=self._password())
        last = self._value("last-document", True)
        self._add_job(self._spooler.attach(self._caller, job.id, ticket, upload, last=last), _RECEIPT)

    def _cancel_own_jobs(self) -> None:
        queue, ids = self._queue(), self._values("job-ids", int)
        jobs = [self._spooler.own(self._caller, self._spooler.job(job_id, queue).id) for job_id in ids]
        for job in jobs or self._spooler.database.waiting(queue.name, None, self._caller):
            with contextlib.suppress(Refusal):  # it has finished meanwhile
                self._spooler.cancel(self._caller, job.id)

    def _list_jobs(self) -> None:
        queue, database = self._queue(), self._spooler.database
        which, limit = self._value("which-jobs", "not-completed"), self._value("limit", 0)
        if which not in describe.WHICH_JOBS:
            self._unsupported["which-jobs"] = attribute(Tag.KEYWORD, which)
            raise Refusal(Why.INVALID, f"which-jobs must be one of {', '.join(describe.WHICH_JOBS)}.")
        skip = max(self._value("first-index", 1) - 1, 0)
        end = skip + limit if limit > 0 else None
        owner = self._caller if self._value("my-jobs", False) else None
        if ids := self._values("job-ids", int):
            jobs = [job for job in map(database.job, dict.fromkeys(ids)) if job and job.queue == queue.name]
        else:
            jobs = database.waiting(queue.name, end, owner) if which != "completed" else []
            jobs += database.history(queue.name, end, owner) if which != "not-completed" else []
        requested = self._requested("job-id", "job-uri")
        for job in jobs[skip:end]:
            self._add_job(job, requested)

    def _add_job(self, job: Job, requested: Collection[str]) -> None:
        job = self._caller.sees(job)
        attributes = _chosen(requested, "job-description", describe.job_description(job, self._host))
        attributes |= _chosen(requested, "job-template", template.of_job(job))
        self._groups.append((Group.JOB, attributes))

    def _describe_printer(self) -> None:
        queue, requested = self._queue(), self._requested("all")
        queue.device.watch()
        description = describe.printer_description(self._spooler, queue, self._host, Operation)
        attributes = _chosen(requested, "printer-description", description)
        attributes |= _chosen(requested, "job-template", template.offered(queue))
        if "media-col-database" not in requested:  # PWG 5100.7 leaves it out of "all", for its size
            attributes.pop("media-col-database", None)
        self._groups.append((Group.PRINTER, attributes))


def _chosen(requested: Collection[str], group: str, everything: Attributes) -> Attributes:
    if "all" in requested or group in requested:
        return everything
    return {name: value for name, value in everything.items() if name in requested}
