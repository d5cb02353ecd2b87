"""One printer's thread: it takes the jobs in turn, sends them, and records how far they come."""

from __future__ import annotations

import logging
import sqlite3
import threading
from collections import Counter

from psdriver.errors import PsdriverError
from psdriver.transports import events
from psdriver.transports.common.attempt import Lost
from spool.attempt import MOST_MESSAGE_CHARACTERS, Attempt
from spool.convert.converter import Converter, Killed, Stopped
from spool.jobs import Job, State, printable
from spool.queues import BUSY, OFFLINE, Condition, Device, Turn
from spool.spooler import Spooler

log = logging.getLogger(__name__)

_IDLE_SECONDS = 5  # then the child goes, and with it its memory
_MOST_KILLS = 3
_MOST_LOSSES = 10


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
        self._record(turn, state, printable(message, MOST_MESSAGE_CHARACTERS))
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
            return Attempt(self._spooler, self._converter, turn).run()
        except Stopped:
            return State.PENDING, ""
        except events.UnreachableError as error:
            reason = BUSY if isinstance(error, events.BusyError) else OFFLINE
            trouble = Condition((reason,), printable(str(error), MOST_MESSAGE_CHARACTERS))
            # A job that crashes the printer would otherwise block its queue, and waste paper, for ever.
            if isinstance(error.__cause__, Lost) and self._strike(job, "loss") >= _MOST_LOSSES:
                return State.HELD, f"{error} Held after {_MOST_LOSSES} such attempts. Release it to try again."
            return State.PENDING, str(error)
        except Killed as error:
            return State.ABORTED if self._strike(job, "kill") >= _MOST_KILLS else State.PENDING, str(error)
        except PsdriverError as error:
            turn.progress["is_faulty"] = True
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
