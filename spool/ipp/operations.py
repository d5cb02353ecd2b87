"""IPP's operations (RFC 8011), from a parsed request to its reply."""

from __future__ import annotations

import contextlib
import logging
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from urllib.parse import unquote

from psdriver.protocols.ipp import RECEIPT, Attributes, Group, Message, chosen
from psdriver.protocols.ipp_codes import Operation, Status
from spool.ipp import describe, template
from spool.ipp.request import IppRefusal, Request
from spool.ipp.ticket import document_password, read_ticket, refuse_late_guards
from spool.jobs import Caller, Job, Refusal, State, Ticket, Why, printable
from spool.queues import Queue
from spool.spooler import Spooler
from spool.store.folder import Upload

log = logging.getLogger(__name__)

_STATUS_OF = {
    Why.INVALID: Status.ATTRIBUTES_NOT_SUPPORTED,
    Why.NOT_FOUND: Status.NOT_FOUND,
    Why.NOT_ALLOWED: Status.NOT_AUTHORIZED,
    Why.NOT_POSSIBLE: Status.NOT_POSSIBLE,
    Why.FORMAT: Status.FORMAT_NOT_SUPPORTED,
    Why.TOO_LARGE: Status.TOO_LARGE,
    Why.FULL: Status.BUSY,  # clients keep the job and try again
}
_CREATIONS = (Operation.PRINT_JOB, Operation.VALIDATE_JOB, Operation.CREATE_JOB)
_QUESTIONS = (Operation.GET_JOB_ATTRIBUTES, Operation.GET_JOBS, Operation.GET_PRINTER_ATTRIBUTES)
_OPERATIONS = (
    *_CREATIONS,
    *_QUESTIONS,
    *(Operation.SEND_DOCUMENT, Operation.CLOSE_JOB, Operation.RESUBMIT_JOB),
    *(Operation.CANCEL_JOB, Operation.CANCEL_MY_JOBS, Operation.HOLD_JOB, Operation.RELEASE_JOB),
    *(Operation.PAUSE_PRINTER, Operation.RESUME_PRINTER, Operation.IDENTIFY_PRINTER),
)


class Exchange:
    """One request: `check` it, receive its document if it `takes_document`, then `perform` or `refuse` it."""

    def __init__(self, spooler: Spooler, request: Message, caller: Caller, host: str, is_secure: bool = False) -> None:
        self._spooler = spooler
        self._request = Request(request)
        self._code = request.code
        self._caller = caller
        self._site = describe.Site(host, is_secure, self._request.scheme())
        self._groups: list[tuple[int, Attributes]] = []
        self.takes_document = request.code in (Operation.PRINT_JOB, Operation.SEND_DOCUMENT)
        self.is_question = request.code in _QUESTIONS or request.code not in _OPERATIONS
        self.compression = "none"

    def check(self) -> None:
        """Whatever can be refused without the document."""
        request = self._request
        request.check()
        if self._code not in _OPERATIONS:
            raise IppRefusal(Status.OPERATION_NOT_SUPPORTED, f"Operation {self._code:#06x} is not supported.")
        self._caller = replace(self._caller, user=printable(request.value("requesting-user-name", "")))
        if self._code in _CREATIONS:
            self._check_format(self._queue())
            self._check_size()
            self._ticket = read_ticket(self._queue(), request)
        elif self._code in (Operation.SEND_DOCUMENT, Operation.CLOSE_JOB):
            if self._code == Operation.SEND_DOCUMENT and "last-document" not in request:
                raise IppRefusal(Status.BAD_REQUEST, "Send-Document needs last-document.")
            job = self._spooler.own(self._caller, self._job().id)
            self._check_format(self._spooler.queue(job.queue))
            self._check_size()
            self._spooler.expect(job)
            self._ticket = Ticket(title=request.value("document-name", ""), options=document_password(request))
            refuse_late_guards(request)
        elif self._code == Operation.RESUBMIT_JOB:
            refuse_late_guards(request)
        elif self._code == Operation.GET_PRINTER_ATTRIBUTES:
            self._check_format(self._queue())

    def perform(self, upload: Upload | None) -> Message:
        spooler, caller = self._spooler, self._caller
        match self._code:
            case Operation.PRINT_JOB if upload:
                self._add_jobs(spooler.submit(self._queue().name, caller, [(self._ticket, upload)]), RECEIPT)
            case Operation.CREATE_JOB:
                self._add_jobs([spooler.create(self._queue(), caller, self._ticket)], RECEIPT)
            case Operation.SEND_DOCUMENT | Operation.CLOSE_JOB:
                self._attach(upload if upload and upload.size else None)
            case Operation.CANCEL_JOB:
                spooler.cancel(caller, self._job().id)
            case Operation.HOLD_JOB:
                self._hold()
            case Operation.RELEASE_JOB:
                self._release()
            case Operation.RESUBMIT_JOB:
                self._add_jobs([spooler.reprint(caller, self._job().id)], RECEIPT)
            case Operation.CANCEL_MY_JOBS:
                self._cancel_own_jobs()
            case Operation.PAUSE_PRINTER | Operation.RESUME_PRINTER:
                spooler.set_paused(caller, self._queue(), self._code == Operation.PAUSE_PRINTER)
            case Operation.GET_JOB_ATTRIBUTES:
                self._add_jobs([self._job()], self._requested("all"))
            case Operation.GET_JOBS:
                self._list_jobs()
            case Operation.GET_PRINTER_ATTRIBUTES:
                self._describe_printer()
            case Operation.IDENTIFY_PRINTER:
                self._identify()
        return self._request.reply(Status.OK, "", self._groups)

    def refuse(self, refusal: Refusal) -> Message:
        status = refusal.status if isinstance(refusal, IppRefusal) else _STATUS_OF[refusal.why]
        return self._request.reply(status, printable(str(refusal)), [])

    def _requested(self, *default: str) -> Collection[str]:
        return set(self._request.values("requested-attributes", str) or default)

    def _queue(self) -> Queue:
        uri = self._request.value("printer-uri", "")
        if not uri:
            raise IppRefusal(Status.BAD_REQUEST, "The request has no printer-uri.")
        path = unquote(re.sub(r"^[^/]*//[^/]*|\?.*", "", uri)).strip("/")
        if path in ("", "ipp", "ipp/print"):  # where clients look when they are given only a host
            return next(iter(self._spooler.queues.values()))
        return self._spooler.queue(path.rpartition("/")[2])

    def _job(self) -> Job:
        if found := re.search(r"/([0-9]{1,10})$", self._request.value("job-uri", "")):
            return self._spooler.job(int(found[1]))
        if "job-id" not in self._request:
            raise IppRefusal(Status.BAD_REQUEST, "The request has neither a job-uri nor a job-id.")
        return self._spooler.job(self._request.value("job-id", 0), self._queue())

    def _check_format(self, queue: Queue) -> None:
        self.compression = self._request.value("compression", "none")
        if self.compression not in ("none", "deflate", "gzip"):
            self._request.decline("compression")
            raise IppRefusal(Status.COMPRESSION_NOT_SUPPORTED, "Compress with gzip or deflate, or not at all.")
        name = self._request.value("document-format", describe.ANY_FORMAT)
        if name.partition(";")[0].strip().lower() not in (describe.ANY_FORMAT, *describe.formats(queue)):
            self._request.decline("document-format")
            raise Refusal(Why.FORMAT, f"This queue takes {', '.join(describe.formats(queue))}.")

    def _check_size(self) -> None:
        most = self._spooler.config.limits.document_megabytes
        if self._request.value("job-k-octets", 0) > most << 10:
            self._request.decline("job-k-octets")
            raise Refusal(Why.INVALID, f"The document is larger than this spooler's limit of {most} MB. Split it.")

    def _attach(self, upload: Upload | None) -> None:
        job, last = self._job(), self._request.value("last-document", True)
        if upload and job.document and job.incoming:
            raise IppRefusal(Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED, "Send each document as a job of its own.")
        self._add_jobs([self._spooler.attach(self._caller, job.id, self._ticket, upload, last=last)], RECEIPT)

    def _hold(self) -> None:
        job, until = self._spooler.own(self._caller, self._job().id), self._request.value("job-hold-until", "")
        if job.state is State.PROCESSING:
            raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} is printing. Cancel it, or hold it on the web page.")
        if until == "no-hold":
            return self._release()
        if until not in ("", "indefinite"):
            self._request.decline("job-hold-until")
        self._spooler.hold(self._caller, job.id)

    def _release(self) -> None:
        """A job that is not held stays as it is (RFC 8011, 4.3.6)."""
        job = self._job()
        if job.state in (State.PENDING, State.PROCESSING):
            self._spooler.own(self._caller, job.id)
        else:
            self._spooler.release(self._caller, job.id, self._request.secret("job-password"))

    def _identify(self) -> None:
        if set(self._request.values("identify-actions", str)) - {"display"}:
            self._request.decline("identify-actions", ["display"])
        message = self._request.value("message", "identify")
        log.info("%s asks for %s: %s", self._caller.address, self._queue().name, message)

    def _cancel_own_jobs(self) -> None:
        queue, ids = self._queue(), self._request.values("job-ids", int)
        jobs = [self._spooler.own(self._caller, self._spooler.job(job_id, queue).id) for job_id in ids]
        for job in reversed(jobs or self._spooler.database.waiting(queue.name, None, self._caller)):
            with contextlib.suppress(Refusal):  # it has finished meanwhile
                self._spooler.cancel(self._caller, job.id)

    def _list_jobs(self) -> None:
        queue, database, request = self._queue(), self._spooler.database, self._request
        which, limit = request.value("which-jobs", "not-completed"), request.value("limit", 0)
        if which not in describe.WHICH_JOBS:
            request.decline("which-jobs")
            raise Refusal(Why.INVALID, f"which-jobs must be one of {', '.join(describe.WHICH_JOBS)}.")
        if "limit" in request and limit < 1:
            request.decline("limit")
        skip = max(request.value("first-index", 1) - 1, 0)
        end = skip + limit if limit > 0 else None
        owner = self._caller if request.value("my-jobs", False) else None
        if ids := request.values("job-ids", int):
            found = filter(None, map(database.job, dict.fromkeys(ids)))
            jobs = [job for job in found if job.queue.lower() == queue.name.lower()]
        else:
            jobs = database.waiting(queue.name, end, owner) if which != "completed" else []
            jobs += database.history(queue.name, end, owner) if which != "not-completed" else []
        self._add_jobs(jobs[skip:end], self._requested("job-id", "job-uri"))

    def _add_jobs(self, jobs: Iterable[Job], requested: Collection[str]) -> None:
        views = self._spooler.views()
        for job in map(self._caller.sees, jobs):
            description = describe.job_description(job, views.get(job.queue.lower()), self._site)
            asked = template.of_job(job, self._spooler.queues.get(job.queue.lower()))
            attributes = chosen(requested, "job-description", description) | chosen(requested, "job-template", asked)
            self._groups.append((Group.JOB, attributes))

    def _describe_printer(self) -> None:
        queue, requested = self._queue(), self._requested("all")
        queue.device.watch()
        description = describe.printer_description(self._spooler, queue, self._site, sorted(_OPERATIONS))
        attributes = chosen(requested, "printer-description", description)
        attributes |= chosen(requested, "job-template", template.offered(queue))
        if "media-col-database" not in requested:  # PWG 5100.7 leaves it out of "all", for its size
            attributes.pop("media-col-database", None)
        self._groups.append((Group.PRINTER, attributes))
