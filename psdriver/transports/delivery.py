"""Seeing a job through: planning for the printer that is there, and going on after a failure."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import islice

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer import choose_printer, configured
from psdriver.printer.model import Printer
from psdriver.report import Report
from psdriver.stream import MOST_CAUTION, Job, Part
from psdriver.transports.common.advice import describe_error, describe_printed, name_page
from psdriver.transports.common.attempt import TICK, Attempts, Cancelled, Failed, Lost, Shipment, check_timeout
from psdriver.transports.common.prefetch import Prefetch
from psdriver.transports.events import Delivery, Event, Message, RejectedError, Retry, Started, UnreachableError
from psdriver.transports.links import fit_to_link, link_to, parse_uri

_MOST_LOSSES = 3  # in a row, with no page confirmed between them
_CURABLE = ("VMerror", "limitcheck")


def send_job(
    uri: str,
    open_job: Callable[[Printer], Job],
    printer: Printer | None,
    options: JobOptions,
    *,
    first: int = 0,
    has_answered: bool = False,
    timeout: float | None = None,
    on_event: Callable[[Event], None] | None = None,
    cancel: threading.Event | None = None,
) -> Delivery:
    """Print from page `first` on (or from the start of its sheet), and close the job.

    Without a `printer`, the one that the options name is planned for. If they name none, the printer is asked, and
    `open_job` may be called twice. `timeout` bounds each wait in which nothing moves, even for paper.
    Raises UnreachableError, RejectedError, or what the conversion raises.
    """
    attempts = Attempts(check_timeout(timeout), on_event, cancel or threading.Event(), first, first)
    demanded = parse_uri(uri).answers
    attempts.expects_answers = has_answered if demanded is None else demanded
    with closing(_Courier(uri, open_job, options, attempts)) as courier:
        try:
            return courier.result(confirmed=courier.deliver(printer))
        except Cancelled:
            return courier.result(confirmed=False, cancelled=True)


def _last_alike(job: Job, first: int, failed: int, caution: int) -> int:
    """The most caution that still gives the code which has just failed again. Sending that would only waste time."""

    def code(caution: int) -> list[Part]:
        return list(islice(job.parts(first, caution), failed - first + 2))

    same = code(caution)
    while caution < MOST_CAUTION and code(caution + 1) == same:
        caution += 1
    return caution


class _Courier:
    def __init__(self, uri: str, open_job: Callable[[Printer], Job], options: JobOptions, attempts: Attempts) -> None:
        self._address = parse_uri(uri)
        self._link = link_to(self._address, attempts)
        self._open_job, self._options, self._attempts = open_job, options, attempts
        self._job: Job | None = None

    def close(self) -> None:
        self._link.close()
        self._close_job()

    def _close_job(self) -> None:
        job, self._job = self._job, None
        if job:
            job.close()

    def result(self, *, confirmed: bool, cancelled: bool = False) -> Delivery:
        report, count = (self._job.report, self._job.page_count) if self._job else (Report(), None)
        report.bytes = self._attempts.bytes_taken  # the job counts only its last attempt
        if confirmed and count:
            self._attempts.confirm(count)
        return Delivery(report, count, self._attempts.pages_sent, self._attempts.pages_confirmed, confirmed, cancelled)

    def deliver(self, printer: Printer | None) -> bool:
        options = self._options
        self._attempts.check()
        if printer is None:
            is_named = any(name is not None for name in (options.printer, options.ppd, options.level))
            printer = choose_printer(options) if is_named else self._identify()
        self._options = fit_to_link(options, self._address, printer)
        self._job = self._job or self._open_job(printer)
        self._attempts.tell(Started(printer, self._job.page_count))
        return self._see_through(self._job, printer)

    def _identify(self) -> Printer:
        # A document that cannot be printed is refused before the printer is waited for. Options may suit the real one.
        with suppress(UsageError):
            self._job = self._open_job(choose_printer(self._options))
        try:
            answers = self._link.ask()
        except Lost as loss:
            raise UnreachableError(f"{loss} Check the printer and its cable.") from loss
        if found := answers and answers.printer():
            self._close_job()
            printer = configured(found, self._options)
            facts = f"Level {printer.level}, {printer.free_memory:,} bytes free, {len(printer.fonts)} fonts"
            self._attempts.tell(Message(f"Found {printer.name}: {facts}."))
            return printer
        if answers:
            advice = "If it is older, name it with --printer, --ppd or --level."
            self._attempts.tell(Message(f"The printer does not say what it is, so it gets Level 2. {advice}"))
        return choose_printer(self._options)

    def _see_through(self, job: Job, printer: Printer) -> bool:
        attempts, caution, losses, reason = self._attempts, 0, 0, ""
        while not (attempts.pages_confirmed and attempts.pages_confirmed >= (job.page_count or float("inf"))):
            before = attempts.pages_confirmed
            first = before - before % 2 * job.duplex if job.page_count else 0
            attempts.pages_sent = attempts.pages_confirmed = first
            if reason:
                attempts.tell(Retry(f"{reason} Going on from {name_page(job.report, first)}.", first))
            try:
                return self._attempt(job, printer, first, caution)
            except Failed as failure:
                done = attempts.pages_confirmed
                is_curable = failure.error.name in _CURABLE and done < (job.page_count or 0)
                if is_curable and caution and done == before:
                    caution = _last_alike(job, first, done, caution)
                if not is_curable or caution == MOST_CAUTION:
                    count = job.page_count if failure.placed else None
                    raise RejectedError(describe_error(failure.error, done, count, job.report)) from None
                caution += 1
                reason = f"The printer reached a limit ({failure.error.name}), so pages are made simpler."
            except Lost as loss:
                losses = 1 if attempts.pages_confirmed > before else losses + 1
                if job.page_count is None and attempts.begun:
                    raise UnreachableError(f"{loss} This job has no pages to resume at: print it again.") from loss
                if losses > _MOST_LOSSES:
                    printed = describe_printed(attempts.pages_confirmed)
                    raise UnreachableError(f"{loss} {printed}Check the printer and its cable.") from loss
                reason = str(loss)
                attempts.pause(losses**2 / 4)
        return True

    def _attempt(self, job: Job, printer: Printer, first: int, caution: int) -> bool:
        with Prefetch(job.parts(first, caution), job.page_count and job.page_count - first) as parts:
            # A printer times its wait from the moment that we connect.
            while not parts.ready(TICK):
                self._attempts.check()
            parts.check()
            return self._link.send(Shipment(parts, first, job.page_count is not None, printer, self._options))
