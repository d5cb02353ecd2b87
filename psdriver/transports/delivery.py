"""Seeing a job through: planning for the printer that is there, and going on after a failure."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer import choose_printer, configured
from psdriver.printer.model import Printer
from psdriver.report import Report
from psdriver.stream import MOST_CAUTION, Job, Part
from psdriver.transports.common.advice import Circumstances, describe_error, describe_printed, name_page
from psdriver.transports.common.attempt import TICK, Attempts, Cancelled, Damaged, Failed, Lost, Shipment, check_timeout
from psdriver.transports.common.copies import needs_sets, printer_collates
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
    A printer that `has_answered` before is waited for while it is silent.
    Raises UnreachableError, RejectedError, or what the conversion raises.
    """
    attempts = Attempts(check_timeout(timeout), on_event, cancel or threading.Event(), first, first)
    demanded = parse_uri(uri).answers
    attempts.expects_answers = has_answered if demanded is None else demanded
    attempts.may_be_mute = demanded is False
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
        self._sources: dict[int, list[int]] = {}
        self._is_collated = False  # by the printer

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
        self._is_collated = printer_collates(self._job, options, printer)
        is_followed = self._address.takes_streams and not self._attempts.may_be_mute
        if self._is_collated and is_followed and not needs_sets(options, printer):
            self._job = self._with_every_copy(self._job, printer)
        self._attempts.report, self._attempts.page_count = self._job.report, self._job.page_count
        self._attempts.tell(Started(printer, self._job.page_count))
        return self._see_through(self._job, printer)

    def _with_every_copy(self, job: Job, printer: Printer) -> Job:
        """So that each sheet is confirmed. A job that was finished elsewhere stays as it is."""
        count = job.page_count
        self._close_job()
        job = self._open_job(replace(printer, makes_copies=False))
        self._is_collated = job.page_count == count
        return job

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
        doubted_at: int | None = None
        while not (attempts.pages_confirmed and attempts.pages_confirmed >= (job.page_count or float("inf"))):
            before = attempts.pages_confirmed
            first = before - before % 2 * job.duplex if job.page_count and not self._is_collated else 0
            attempts.start_at(first)
            if reason:
                again = " The printer makes the copies, so discard those that came out." * self._is_collated
                attempts.tell(Retry(f"{reason} Going on from {name_page(self._sources, first)}.{again}", first))
            try:
                return self._attempt(job, printer, first, caution)
            except Failed as failure:
                error, done = failure.error, attempts.pages_run
                is_curable = error.name in _CURABLE and done < (job.page_count or 0)
                if is_curable and caution and attempts.pages_confirmed == before:
                    caution = _last_alike(job, first, done, caution)
                if is_curable and caution < MOST_CAUTION:
                    caution += 1
                    reason = f"The printer reached a limit ({error.name}), so pages are made simpler."
                elif failure.doubtful and job.page_count and done != doubted_at:
                    doubted_at = done
                    reason = f"The printer reports {error.name}, as it would after a restart or a loss of data."
                elif error.name == "timeout" and job.page_count:
                    loss = Lost("The printer gave up waiting, for data or for a sheet in its manual feed.")
                    losses, reason = self._count(loss, losses * (attempts.pages_confirmed <= before), job), str(loss)
                else:
                    raise RejectedError(self._describe(failure, job, printer)) from None
            except Lost as loss:
                losses, reason = self._count(loss, losses * (attempts.pages_confirmed <= before), job), str(loss)
        return True

    def _count(self, loss: Lost, losses: int, job: Job) -> int:
        """Pause after one more loss, or give up."""
        if job.page_count is None and self._attempts.begun:
            raise UnreachableError(f"{loss} This job has no pages to resume at: print it again.") from loss
        if losses >= _MOST_LOSSES:
            advice = "Check the printer and its cable."
            if isinstance(loss, Damaged):
                advice = "Check the cable and the flow control, or lower the baud rate."
            raise UnreachableError(f"{loss} {self._printed()}{advice}") from loss
        self._attempts.pause((losses + 1) ** 2 / 4)
        return losses + 1

    def _printed(self) -> str:
        return describe_printed(self._sources, self._attempts.pages_confirmed, self._options.copies)

    def _describe(self, failure: Failed, job: Job, printer: Printer) -> str:
        done, place = self._attempts.pages_run, ""
        if failure.placed and job.page_count:
            place = f"on {name_page(self._sources, done)}" if done < job.page_count else "after the last page"
        has_cable = isinstance(self._address.speed(printer), int) and self._address.scheme in ("serial", "socket")
        circumstances = Circumstances(printer, self._options, has_cable, self._attempts.is_foreign)
        return describe_error(failure.error, place, self._printed(), circumstances)

    def _attempt(self, job: Job, printer: Printer, first: int, caution: int) -> bool:
        try:
            with Prefetch(job.parts(first, caution), job.page_count and job.page_count - first) as parts:
                # A printer times its wait from the moment that we connect.
                while not parts.ready(TICK):
                    self._attempts.check()
                parts.check()
                is_paged = job.page_count is not None
                shipment = Shipment(parts, first, is_paged, printer, self._options, job.duplex, self._is_collated)
                return self._link.send(shipment)
        finally:  # the next attempt's report may begin at its own first page
            self._sources |= {page.number - 1: page.source_pages for page in job.report.pages}
