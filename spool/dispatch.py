"""One printer's thread: it takes the jobs in turn, sends them, and records how far they come."""

from __future__ import annotations

import logging
import sqlite3
import threading
import time
from collections import Counter
from typing import Any

from psdriver.errors import PsdriverError
from psdriver.options import JobOptions
from psdriver.transports import events, send_job
from psdriver.transports.common.attempt import Lost
from spool.convert.converter import Converter, Killed, RemoteJob, Stopped
from spool.jobs import Job, State, printable
from spool.queues import OFFLINE, Condition, Device, Turn
from spool.spooler import Spooler

log = logging.getLogger(__name__)

_IDLE_SECONDS = 5  # then the child goes, and with it its memory
_MOST_KILLS = 3
_MOST_LOSSES = 10
_SENT_SECONDS = 0.5
_MOST_MESSAGE_CHARACTERS = 1000


class Dispatcher(threading.Thread):
    def __init__(self, spooler: Spooler, device: Device, closing: threading.Event) -> None:
        super().__init__(name="psspool-dispatch", daemon=True)
        self._spooler = spooler
        self._device = device
        self._closing = closing
        self._converter = Converter(spooler.config.limits)
        self._failures = 0
        self._strikes: Counter[tuple[int, int, str]] = Counter()

    def run(self) -> None:
        while not self._closing.is_set():
            try:
                self._step()
            except (sqlite3.Error, OSError) as error:
                log.error("cannot record the state of jobs, so none is started: %s", error)
                self._back_off()
        self._converter.close()

    def _step(self) -> None:
        self._device.wake.clear()
        if self._closing.is_set():
            return
        turn = self._spooler.begin_turn(self._device)
        if not turn:
            self._failures = 0
            if not self._device.wake.wait(_IDLE_SECONDS if self._converter.is_running else None):
                self._converter.close()
            return
        with self._device.line:
            state, message = self._print(turn)
        self._record(turn, state, printable(message, _MOST_MESSAGE_CHARACTERS))
        if state is State.PENDING and not turn.stop.is_set():
            self._back_off()
        else:
            self._failures = 0
            self._strikes.clear()
            self._spooler.tidy()

    def _back_off(self) -> None:
        self._failures += 1
        self._closing.wait(min(2 ** min(self._failures - 1, 24), self._spooler.config.limits.retry_seconds))

    def _record(self, turn: Turn, state: State, message: str) -> None:
        """Insists, because a job that is not known to have printed would print again."""
        while True:
            try:
                return self._spooler.end_turn(self._device, turn, state, message)
            except sqlite3.Error as error:
                log.error("cannot record that job %d is %s: %s", turn.job.id, state, error)
                if self._closing.wait(5):
                    return None

    def _print(self, turn: Turn) -> tuple[State, str]:
        job, trouble = turn.job, Condition()
        try:
            if job.pages and job.pages_confirmed >= job.pages:
                return State.COMPLETED, ""  # all that a crash prevented was saying so
            return _Attempt(self._spooler, self._converter, turn).run()
        except Stopped:
            return State.PENDING, ""
        except events.UnreachableError as error:
            trouble = Condition((OFFLINE,), printable(str(error), _MOST_MESSAGE_CHARACTERS))
            # A job that crashes the printer would otherwise block its queue, and waste paper, for ever.
            if isinstance(error.__cause__, Lost) and self._strike(job, "loss") >= _MOST_LOSSES:
                return State.HELD, f"{error} Held after {_MOST_LOSSES} such attempts. Release it to try again."
            return State.PENDING, str(error)
        except Killed as error:
            return State.ABORTED if self._strike(job, "kill") >= _MOST_KILLS else State.PENDING, str(error)
        except PsdriverError as error:
            return State.ABORTED, str(error)
        except (OSError, sqlite3.Error) as error:  # such as no room for a temporary file
            return State.PENDING, f"The spooler cannot send the job now: {error}."
        except Exception as error:  # the queue outlives any one job
            return State.ABORTED, f"Internal error ({type(error).__name__}: {error}). Please report it."
        finally:
            self._device.trouble = trouble

    def _strike(self, job: Job, kind: str) -> int:
        """How many times in a row this has befallen the job at the same page."""
        key = (job.id, job.pages_confirmed, kind)
        self._strikes = Counter({key: self._strikes[key] + 1})
        return self._strikes[key]


class _Attempt:
    def __init__(self, spooler: Spooler, converter: Converter, turn: Turn) -> None:
        self._spooler = spooler
        self._converter = converter
        self._turn = turn
        self._job = turn.job
        self._queue = spooler.queue(turn.job.queue)
        self._sent = turn.job.pages_confirmed
        self._sent_noted_at = 0.0

    def run(self) -> tuple[State, str]:
        job, queue, stop = self._job, self._queue, self._turn.stop
        path = str(self._spooler.folder.documents / job.document)
        options = JobOptions(**queue.merged(job.options), title=job.title or f"Job {job.id}", user=job.user or None)
        log.info("job %d starts%s", job.id, f" again at page {job.pages_confirmed + 1}" if job.pages_confirmed else "")
        delivery = send_job(
            queue.config.uri,
            lambda printer: RemoteJob(self._converter, stop, path, options, printer, queue.config.postscript),
            queue.printer_for(options),
            options,
            first=job.pages_confirmed,
            timeout=None,
            on_event=self._hear,
            cancel=stop,
        )
        if delivery.cancelled:
            raise Stopped
        self._turn.progress["pages_sent"] = delivery.pages_sent
        self._turn.warnings += [printable(f"Warning: {text}", 500) for text in delivery.report.warnings]
        return State.COMPLETED, "" if delivery.confirmed else "Sent. This printer does not confirm what it prints."

    def _hear(self, event: events.Event) -> None:
        device = self._queue.device
        if OFFLINE in device.trouble.reasons and isinstance(event, events.Transferred | events.PageSent):
            self._turn.is_away = False
            self._clear_trouble()
        match event:
            case events.Started(page_count=count) if self._job.pages_confirmed and count != self._job.pages:
                self._tell("The printer or its settings have changed, so the job starts again from its first page.")
                self._note(pages=count, pages_sent=0, pages_confirmed=0)
                raise Stopped
            case events.Started(page_count=count):
                self._note(pages=count, pages_sent=self._sent)
            case events.PageSent(index):
                self._sent = index + 1
                if time.monotonic() - self._sent_noted_at > _SENT_SECONDS:  # only for show, so not worth a sync each
                    self._sent_noted_at = time.monotonic()
                    self._note(pages_sent=self._sent)
            case events.PageConfirmed(index):
                self._note(pages_sent=self._sent, pages_confirmed=index + 1)
            case events.Retry(text, first):
                self._sent = first
                self._tell(text, pages_sent=first, pages_confirmed=first)
            case events.Away(problem=problem):
                text = printable(problem)
                device.trouble, self._turn.is_away = Condition((OFFLINE,), text), True
                self._tell(f"{text} The job waits for it.")
                self._spooler.reconsider(device)
            case events.Message(text):
                self._tell(text)
            case events.Fault(text, reason):
                device.trouble, device.changed = Condition((reason,), printable(text)), time.time()
                self._tell(text)
            case events.FaultCleared():
                self._clear_trouble()

    def _clear_trouble(self) -> None:
        device = self._queue.device
        device.trouble, device.status, device.changed = Condition(), device.status.cleared(), time.time()
        self._note(message="")

    def _tell(self, text: str, **columns: Any) -> None:
        text = printable(text, _MOST_MESSAGE_CHARACTERS)
        log.info("job %d: %s", self._job.id, text)
        self._note(message=text, **columns)

    def _note(self, **columns: Any) -> None:
        """A full disk does not stop a job that is printing. What was not written now is written at the job's end."""
        self._turn.progress |= {name: value for name, value in columns.items() if name != "message"}
        try:
            self._spooler.note(self._turn, **columns)
        except sqlite3.Error as error:
            log.error("cannot record the progress of job %d: %s", self._job.id, error)
