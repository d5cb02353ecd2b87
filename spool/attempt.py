"""One try at printing a job: what the transport tells becomes the job's record and the printer's state."""

from __future__ import annotations

import logging
import sqlite3
import time
from dataclasses import replace
from typing import Any

from psdriver.options import JobOptions
from psdriver.printer import choose_printer
from psdriver.printer.model import Printer
from psdriver.transports import events, send_job
from spool.convert.converter import Converter, RemoteJob, Stopped
from spool.jobs import SENT_ONLY, Stage, State, printable
from spool.queues import BUSY, OFFLINE, Condition, Turn, facts_of
from spool.spooler import Spooler

log = logging.getLogger(__name__)

MOST_MESSAGE_CHARACTERS = 1000
_MOST_WARNINGS = 50
_SENT_SECONDS = 0.5
_BACKS_BROKEN = "The backs were interrupted. If a sheet was spoilt, later backs are behind the wrong fronts."
_SIGNS_OF_LIFE = (events.Answered, events.Transferred, events.PageSent, events.PageConfirmed)


class Attempt:
    """The transport counts pages from the start of what it sends. The job counts its fronts before its backs."""

    def __init__(self, spooler: Spooler, converter: Converter, turn: Turn) -> None:
        self._spooler = spooler
        self._converter = converter
        self._turn = turn
        self._job = job = turn.job
        self._queue = spooler.queue(job.queue)
        self._device = self._queue.device
        self._first = self._sent = self._confirmed = max(job.pages_confirmed - job.fronts, 0)
        self._count = job.pages - job.fronts if job.pages and self._first else None
        self._remote: RemoteJob | None = None
        self._warnings = job.warnings
        self._turning = job.turning
        self._has_started = False
        self._sent_noted_at = 0.0

    def run(self) -> tuple[State, str]:
        job, queue = self._job, self._queue
        options = queue.job_options(job.options, job.title or f"Job {job.id}", job.user)
        if options.manual_duplex and not options.half:
            options = replace(options, half="backs" if job.stage is Stage.BACKS else "fronts")
        if self._count and self._first >= self._count:
            return self._outcome(self._count, confirmed=True)  # all that a crash prevented was saying so
        log.info("job %d starts%s", job.id, f" again at page {job.pages_confirmed + 1}" if self._first else "")
        try:
            delivery = send_job(
                queue.config.uri,
                lambda printer: self._open(options, printer),
                queue.printer_for(options),
                options,
                first=self._first,
                timeout=None,
                on_event=self._hear,
                cancel=self._turn.stop,
                has_answered=self._device.answers,
            )
        finally:
            self._turn.progress |= self._new_warnings()
        if delivery.cancelled:
            raise Stopped
        return self._outcome(delivery.pages_sent, confirmed=delivery.confirmed)

    def _open(self, options: JobOptions, printer: Printer) -> RemoteJob:
        path = str(self._spooler.folder.documents / self._job.document)
        self._remote = RemoteJob(self._converter, self._turn.stop, self._queue.order(path, options, printer))
        return self._remote

    def _outcome(self, sent: int, *, confirmed: bool) -> tuple[State, str]:
        job, progress = self._job, self._turn.progress
        progress["pages_sent"] = job.fronts + sent
        if self._turning and job.stage is Stage.FRONTS and not job.options.get("half"):
            progress |= {"stage": Stage.TURN, "fronts": sent, "pages": 2 * sent}
            return State.PROCESSING, self._turning
        progress["confirmed"] = confirmed = confirmed and job.pages_confirmed >= job.fronts
        notes = ("" if confirmed else SENT_ONLY, self._turning if job.options.get("half") else "")
        return State.COMPLETED, " ".join(filter(None, notes))

    def _hear(self, event: events.Event) -> None:
        device = self._device
        if isinstance(event, _SIGNS_OF_LIFE) and {OFFLINE, BUSY} & {*device.trouble.reasons}:
            self._clear_trouble()
        match event:
            case events.Answered():
                self._spooler.learn(device, answers=True)
            case events.Started(page_count=count) if self._first and count != self._count:
                self._tell("The printer or its settings have changed, so the job starts again from its first page.")
                self._count, self._sent, self._confirmed = count, 0, 0
                self._note_pages()
                raise Stopped
            case events.Started(printer, count):
                if self._queue.asks_printer and printer.name != choose_printer(self._queue.defaults).name:
                    self._spooler.learn(device, facts=facts_of(printer))
                self._count, self._has_started = count, True
                if self._remote and self._remote.report.turning:
                    self._turning = self._remote.report.turning
                    self._note(turning=self._turning)
                self._check_backs(was_interrupted=self._job.pages_sent > self._job.fronts)
                self._note_pages()
            case events.PageSent(index):
                self._sent = index + 1
                if time.monotonic() - self._sent_noted_at > _SENT_SECONDS:  # only for show, so not worth a sync each
                    self._sent_noted_at = time.monotonic()
                    self._note_pages()
            case events.PageConfirmed(index):
                self._confirmed = index + 1
                device.status = device.status.without_faults()
                self._note_pages()
            case events.Transferred(seconds_left=left):
                self._turn.due = None if left is None else time.monotonic() + left
            case events.Retry(text, first):
                self._sent, self._confirmed = first, first
                self._check_backs(was_interrupted=True)
                self._note_pages()
                self._tell(text)
            case events.Away(problem=problem):
                text = printable(problem)
                device.trouble, device.changed = Condition((OFFLINE,), text), time.time()
                self._turn.is_away = True
                self._tell(f"{text} The job waits for it.")
                self._spooler.reconsider(device)
            case events.Message(text):
                self._tell(text)
            case events.Fault(text, reason):
                device.trouble, device.changed = Condition((reason,), printable(text)), time.time()
                self._check_backs(was_interrupted=reason.startswith("media-jam"))
                self._tell(text)
            case events.FaultCleared():
                self._clear_trouble()

    def _check_backs(self, *, was_interrupted: bool) -> None:
        if was_interrupted and self._job.stage is Stage.BACKS and _BACKS_BROKEN not in self._warnings:
            self._warnings = [*self._warnings, _BACKS_BROKEN]
            self._note(warnings=self._warnings)

    def _new_warnings(self) -> dict[str, list[str]]:
        """Before the start, they can be about a stand-in for the printer."""
        found = self._remote.report.warnings[:_MOST_WARNINGS] if self._remote and self._has_started else []
        before = self._warnings
        self._warnings = list(dict.fromkeys([*before, *(printable(text, 500) for text in found)]))[:_MOST_WARNINGS]
        return {"warnings": self._warnings} if self._warnings != before else {}

    def _clear_trouble(self) -> None:
        device, self._turn.is_away = self._device, False
        device.trouble, device.status, device.changed = Condition(), device.status.without_faults(), time.time()
        self._note(message="")

    def _tell(self, text: str) -> None:
        text = printable(text, MOST_MESSAGE_CHARACTERS)
        log.info("job %d: %s", self._job.id, text)
        self._note(message=text)

    def _note_pages(self) -> None:
        fronts = self._job.fronts
        self._note(
            pages=self._count and fronts + self._count,
            pages_sent=fronts + self._sent,
            pages_confirmed=fronts + self._confirmed if self._confirmed else min(fronts, self._job.pages_confirmed),
            **self._new_warnings(),
        )

    def _note(self, **columns: Any) -> None:
        """A full disk does not stop a job that is printing. What was not written now is written at the job's end."""
        self._turn.progress |= {name: value for name, value in columns.items() if name != "message"}
        try:
            self._spooler.note(self._turn, **columns)
        except sqlite3.Error as error:
            log.error("cannot record the progress of job %d: %s", self._job.id, error)
