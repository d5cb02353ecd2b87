"""An IPP client (RFC 8011). The printer gets the job whole, and is then asked about it until it has ended."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from psdriver.errors import PrinterError
from psdriver.protocols import ipp
from psdriver.protocols.ipp import Attributes, Group, Tag, attribute
from psdriver.protocols.ipp_codes import ENDED, JobState, Operation, PrinterState, Status
from psdriver.transports.common.attempt import STALL_SECONDS, Attempts, Failed, Lost, Shipment, cause
from psdriver.transports.common.replies import BackChannel, PostScriptError, printable
from psdriver.transports.common.whole_job import WholeJobLink, write_job
from psdriver.transports.events import BusyError, Fault, FaultCleared, Message, RejectedError, UnreachableError
from psdriver.transports.ipp import client
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.ipp.client import ANSWER_SECONDS, is_passing_trouble, is_success, number, text, values
from psdriver.transports.ipp.status import ADVICE, describe, status_from

POLL_SECONDS = 1.0
_CANCEL_SECONDS = 5.0
_CLOCK_SLACK_SECONDS = 10
_UNKNOWN_SECONDS = 60
_CANCELLED = "The job was cancelled at the printer."
_POSTSCRIPT = ("application/postscript", "application/vnd.cups-raw")  # the second is all that a raw queue of CUPS takes
_FORGOTTEN = (Status.NOT_FOUND, Status.GONE)
_TRY_LATER = (
    Status.SERVICE_UNAVAILABLE,
    Status.DEVICE_ERROR,
    Status.TEMPORARY_ERROR,
    Status.NOT_ACCEPTING_JOBS,
    Status.BUSY,
    Status.TOO_MANY_JOBS,
)
_ASKED = ("job-state", "job-state-reasons", "job-state-message", "job-impressions-completed", "job-uuid")


class IppLink(WholeJobLink[IppAddress]):
    def send(self, shipment: Shipment) -> bool:
        job = _Job(self._address, self._attempts, shipment)
        with tempfile.TemporaryFile() as document:  # its size goes first: not every printer takes chunks
            pages = write_job(shipment, self._attempts, document)
            try:
                job.submit(document)
                self._attempts.sent(pages)
                is_confirmed = job.follow(pages)
            except BaseException:
                job.cancel()  # or it would print as well as the next attempt
                raise
        job.set_fault(None)
        return is_confirmed


class _Job:
    def __init__(self, address: IppAddress, attempts: Attempts, shipment: Shipment) -> None:
        self._address, self._attempts, self._shipment = address, attempts, shipment
        self._client = client.Client(address, shipment.options.user)
        self._id: int | None = None
        self._has_receipt = True  # for the document
        self._fault: Fault | None = None
        self._occupied_at = -math.inf  # when the printer was last seen at work, or stopped
        self._printer = self._persist(lambda: describe(self._client, attempts))
        self._format = self._choose_format()
        self._up_time, self._up_at = number(self._printer, "printer-up-time"), time.monotonic()
        self._moved_at = self._polled_at = time.monotonic()

    def _persist(self, request: Callable[[], client.T]) -> client.T:
        return self._attempts.keep_trying(request, self._address, ADVICE)

    def _choose_format(self) -> str:
        listed = values(self._printer, "document-format-supported", str) or _POSTSCRIPT
        formats = {name.partition(";")[0].strip().lower(): name for name in sorted(listed, key=len, reverse=True)}
        if chosen := self._address.format or next((formats[name] for name in _POSTSCRIPT if name in formats), ""):
            return chosen
        raise RejectedError(
            f"The printer at {self._address} names no PostScript, only {printable(', '.join(listed[:8]))[:300]}. "
            "If it has PostScript all the same, add ?format=application/octet-stream to the address."
        )

    def _about_job(self) -> Attributes:
        return {"job-id": attribute(Tag.INTEGER, self._id)}

    def _ask(self, operation: Operation, attributes: Attributes) -> ipp.Message:
        attempts = self._attempts
        return self._client.ask(operation, attributes, attempts.check, attempts.patience(ANSWER_SECONDS))

    def submit(self, document: IO[bytes]) -> None:
        """Where it can be, the job is made first: then it has a number to follow or cancel it by, come what may."""
        title = printable(self._shipment.options.title or "psdriver")
        named = {"job-name": attribute(Tag.NAME, title)}
        kind = {"document-format": attribute(Tag.MIME_TYPE, self._format)}
        offered = values(self._printer, "operations-supported", int)
        if Operation.CREATE_JOB in offered and Operation.SEND_DOCUMENT in offered:
            self._until_taken(lambda: self._persist(lambda: self._ask(Operation.CREATE_JOB, named)))
        if self._id is None:
            self._until_taken(lambda: self._upload(Operation.PRINT_JOB, named | kind, document))
        else:
            attributes = self._about_job() | kind | {"last-document": attribute(Tag.BOOLEAN, True)}
            self._until_taken(lambda: self._upload(Operation.SEND_DOCUMENT, attributes, document))

    def _until_taken(self, request: Callable[[], ipp.Message | None]) -> None:
        began, has_told = time.monotonic(), False
        while (reply := request()) and reply.code in _TRY_LATER:
            problem = f"The printer at {self._address} takes no job now ({client.words(reply)})."
            self._look_at_printer()
            if self._is_overdue(began, STALL_SECONDS):
                raise BusyError(f"{problem} {self._fault.text if self._fault else 'Try later.'}")
            if not has_told:
                has_told = True
                self._attempts.tell(Message(f"{problem} Waiting for it."))
            self._attempts.pause(POLL_SECONDS)
        if reply:
            self._note_id(reply)
            if not is_success(reply):
                raise self._refusal(reply)

    def _note_id(self, reply: ipp.Message) -> None:
        if self._id is None:
            self._id = number(reply.group(Group.JOB), "job-id")

    def _refusal(self, reply: ipp.Message) -> Exception:
        """Lost where a new job may fare better, as when the printer tired of waiting for the document (4.3.1)."""
        code = reply.code
        if code == Status.NOT_AUTHENTICATED:
            return client.locked_out(self._address)
        is_closed = self._id is not None and code in (Status.NOT_POSSIBLE, *_FORGOTTEN)
        state = number(self._state().group(Group.JOB), "job-state") if is_closed and code not in _FORGOTTEN else None
        if code == Status.JOB_CANCELED or state == JobState.CANCELED:
            return RejectedError(_CANCELLED)
        if is_closed or code == Status.TIMEOUT or is_passing_trouble(reply):
            return Lost(f"The printer dropped the job ({client.words(reply)}).")
        return RejectedError(f"The printer at {self._address} refused the job: {client.words(reply)}.")

    def _upload(self, operation: Operation, attributes: Attributes, document: IO[bytes]) -> ipp.Message | None:
        """None if the answer was lost after the printer had all. Sending again might print the job twice."""
        request, began, sent = self._client.request(operation, attributes, document), time.monotonic(), 0
        self._moved_at = began

        def meanwhile() -> None:
            nonlocal sent
            self._attempts.check()
            if request.sent > sent:
                sent, self._moved_at = request.sent, time.monotonic()
                self._attempts.transferred(sent, request.size, sent / (self._moved_at - began))
            if time.monotonic() - max(self._polled_at, self._moved_at * (not self._fault)) > POLL_SECONDS:
                self._look_at_printer()
            self._check_stall(STALL_SECONDS)

        try:
            reply = request.finish(meanwhile)
        except client.TurnedAway as error:
            return error.reply
        except OSError as error:
            if request.sent < request.size or (self._id is not None and self._lacks_document()):
                raise Lost(f"The connection to the printer was lost ({cause(error)}).") from error
            self._has_receipt = False
            return None
        if is_success(reply) and request.sent < request.size:
            self._note_id(reply)
            raise Lost("The printer hung up before it had the whole job.")
        return reply

    def _lacks_document(self) -> bool:
        job = self._state().group(Group.JOB)
        is_incoming = {"job-incoming", "job-data-insufficient"} & set(values(job, "job-state-reasons", str))
        return bool(is_incoming) or number(job, "job-state") in (JobState.HELD, JobState.ABORTED)

    def _state(self) -> ipp.Message:
        asked = self._about_job() | {"requested-attributes": attribute(Tag.KEYWORD, *_ASKED)}

        def ask() -> ipp.Message:
            try:
                return self._ask(Operation.GET_JOB_ATTRIBUTES, asked)
            except PrinterError:  # a printer that refuses the question may still print the job
                return ipp.Message((1, 1), Status.FORBIDDEN, 1)

        return self._persist(ask)

    def follow(self, pages: int) -> bool:
        """Gives whether the printer said that the job was printed."""
        attempts, pause, has_told, identity = self._attempts, POLL_SECONDS / 16, False, ""
        self._moved_at = known_at = time.monotonic()
        while self._id is not None:
            reply = self._state()
            job = reply.group(Group.JOB)
            state, uuid = number(job, "job-state"), text(job, "job-uuid")
            identity = identity or uuid  # a finished job may have lost it (5.3.7.2)
            if reply.code in _FORGOTTEN or uuid not in ("", identity):
                self._id = None  # the number may be somebody else's by now
                if self._has_restarted():
                    raise Lost("The printer was restarted.")
                break
            if not state and reply.code not in _TRY_LATER:
                # A print server says 'unknown' while it is out of touch with its printer (5.3.7.1).
                if "job-state" not in job or time.monotonic() - known_at > attempts.patience(_UNKNOWN_SECONDS):
                    break
                attempts.pause(POLL_SECONDS)
                continue
            known_at = time.monotonic()
            self._count_pages(job, pages)
            if state in ENDED:
                self._id = None
            if state != JobState.CANCELED and "submission-interrupted" in values(job, "job-state-reasons", str):
                raise Lost("The printer did not get the whole job.")
            if state in ENDED:
                return self._judge(job, pages)
            if state == JobState.HELD and not has_told:
                has_told = True
                attempts.tell(Message("The printer holds the job. Release it there."))
            self._look_at_printer()
            self._check_stall(math.inf)
            attempts.pause(pause)
            pause = min(2 * pause, POLL_SECONDS)
        attempts.tell(Message("The printer took the whole job, but does not say what became of it."))
        return False

    def _count_pages(self, job: Attributes, pages: int) -> None:
        """The last page is confirmed only by the job's end."""
        attempts, shipment = self._attempts, self._shipment
        # Too few if the job holds its copies as pages, which is the safe way to be wrong.
        done = (number(job, "job-impressions-completed") or 0) // shipment.options.copies
        if shipment.paged and (count := min(shipment.first + done, pages - 1)) > attempts.pages_run:
            self._moved_at, attempts.pages_run = time.monotonic(), count
            attempts.confirm(shipment.printed(count))
        self._attempts.begun |= (number(job, "job-state") or 0) >= JobState.PROCESSING

    def _judge(self, job: Attributes, pages: int) -> bool:
        state, count = number(job, "job-state"), number(job, "job-impressions-completed")
        reasons, message = values(job, "job-state-reasons", str), text(job, "job-state-message")
        if state == JobState.COMPLETED and not any(reason.endswith("completed-with-errors") for reason in reasons):
            # A printer may complete a job with as much of the document as came, even none (4.3.1 and 6.1).
            is_whole = self._has_receipt or (self._shipment.paged and (count or 0) >= pages - self._shipment.first)
            return is_whole and "queued-in-device" not in reasons  # a print server's way to say that it cannot know
        if state == JobState.CANCELED:
            raise RejectedError(_CANCELLED)
        # The message is not meant for programs (5.3.9), but only there can an interpreter's error be named.
        for reply in BackChannel().receive(message.encode("latin-1", "replace") + b"\n"):
            if isinstance(reply, PostScriptError):
                raise Failed(reply, placed=count is not None and self._shipment.options.copies == 1)
        why = message.rstrip(".") or printable(", ".join(reasons))[:255] or "it gives no reason"
        raise RejectedError(f"The printer gave the job up ({why}). Check that --printer or --ppd matches it.")

    def _has_restarted(self) -> bool:
        """Some printers forget a job as soon as it is done, so only their clock tells."""
        up_time = number(self._persist(lambda: describe(self._client, self._attempts)), "printer-up-time")
        if up_time is None or self._up_time is None:
            return False
        return up_time < self._up_time + max(0, time.monotonic() - self._up_at - _CLOCK_SLACK_SECONDS)

    def _look_at_printer(self) -> None:
        try:
            printer = describe(self._client, self._attempts)
        except (OSError, PrinterError):  # the job does not depend on it
            pass
        else:
            self.set_fault(next(iter(status_from(printer).errors), None))
            if number(printer, "printer-state") in (PrinterState.PROCESSING, PrinterState.STOPPED):
                self._occupied_at = time.monotonic()
        self._polled_at = time.monotonic()

    def set_fault(self, fault: Fault | None) -> None:
        if fault != self._fault:
            self._fault, self._moved_at = fault, time.monotonic()
            self._attempts.tell(fault or FaultCleared())

    def _is_overdue(self, since: float, seconds: float) -> bool:
        """A printer may keep us waiting for as long as the jobs ahead take (4.1.9). Only --timeout bounds that."""
        if self._attempts.timeout is not None:
            return time.monotonic() - since > self._attempts.timeout
        return not self._fault and time.monotonic() - max(since, self._occupied_at) > seconds

    def _check_stall(self, seconds: float) -> None:
        if self._is_overdue(self._moved_at, seconds):
            patience = self._attempts.patience(seconds)
            why = self._fault.text if self._fault else "Check that it is ready."
            raise UnreachableError(f"Gave up after {patience:g} s in which the printer made no progress. {why}")

    def cancel(self) -> None:
        deadline = time.monotonic() + _CANCEL_SECONDS
        with suppress(OSError, PrinterError):
            while self._id is not None:
                reply = self._client.ask(Operation.CANCEL_JOB, self._about_job(), lambda: None, _CANCEL_SECONDS)
                if is_success(reply) or reply.code in (Status.NOT_POSSIBLE, *_FORGOTTEN):  # or it is over already
                    return
                if reply.code not in _TRY_LATER or time.monotonic() > deadline:
                    problem = f"The printer did not cancel job {self._id} ({client.words(reply)})."
                    return self._attempts.tell(Message(f"{problem} Cancel it there."))
                time.sleep(POLL_SECONDS)


connect = IppLink
