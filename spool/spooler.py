"""What can be done to jobs and queues, and by whom. Every server calls this, from any thread."""

from __future__ import annotations

import contextlib
import logging
import threading
import time
from collections.abc import Sequence
from typing import Any

from psdriver.errors import DocumentError
from psdriver.importers.recognise import recognise
from spool.config import Config
from spool.jobs import NO_POSTSCRIPT, Caller, Job, Refusal, State, Ticket, Why
from spool.queues import Condition, Device, Queue, Turn, View
from spool.store.database import Database, NewJob
from spool.store.folder import Folder, Upload

log = logging.getLogger(__name__)

# How long a job made by IPP's Create-Job waits for its document.
INCOMING_SECONDS = 900


class Spooler:
    def __init__(self, config: Config, queues: dict[str, Queue]) -> None:
        self.config = config
        self.queues = queues
        self.devices = list(dict.fromkeys(queue.device for queue in queues.values()))
        self.started = time.time()
        self.folder = Folder(config.state, config.limits)
        try:
            self.database = Database(self.folder, [queue.name for queue in self.queues.values()])
        except BaseException:
            self.folder.close()
            raise
        # Held from reading a job's state until its next state is written.
        self._lock = threading.Lock()
        for name, tally in self.database.tallies().items():
            if tally.waiting and name not in self.queues:
                log.warning("%d jobs are kept for the queue %s, which is not configured", tally.waiting, name)

    def close(self) -> None:
        self.database.close()
        self.folder.close()

    def queue(self, name: str) -> Queue:
        if queue := self.queues.get(name.lower()):
            return queue
        names = ", ".join(queue.name for queue in self.queues.values())
        raise Refusal(Why.NOT_FOUND, f"There is no queue {name[:64]!r}. The queues are: {names}.")

    def job(self, job_id: int, queue: Queue | None = None) -> Job:
        job = self.database.job(job_id)
        if job is None or (queue and job.queue.lower() != queue.name.lower()):
            raise Refusal(Why.NOT_FOUND, f"There is no job {job_id}{f' in {queue.name}' if queue else ''}.")
        return job

    def messages(self, caller: Caller, job: Job) -> list[tuple[float, str]]:
        return self.database.messages(job.id) if caller.may_see(job) else []

    def view(self, queue: Queue) -> View:
        tally, device = self.database.tallies()[queue.name.lower()], queue.device
        turn, trouble, status = device.turn, device.trouble, device.status
        is_printing = turn is not None and turn.job.queue.lower() == queue.name.lower()
        is_due = is_printing or (tally.waiting and not tally.paused and (turn or trouble.reasons))
        pause = ("moving-to-paused" if is_printing else "paused",) if tally.paused else ()
        return View(
            state="processing" if is_due else "stopped" if tally.paused else "idle",
            paused=tally.paused,
            waiting=tally.waiting,
            reasons=tuple(dict.fromkeys(pause + trouble.reasons + status.reasons)),
            message=trouble.message or status.message,
            supplies=status.supplies,
            page_count=status.page_count,
        )

    def check_room(self) -> None:
        most = self.config.limits.waiting_jobs
        if sum(tally.waiting for tally in self.database.tallies().values()) >= most:
            raise Refusal(Why.FULL, f"{most} jobs are waiting, which is this spooler's limit. Try again later.")
        self.folder.lay_ballast()

    def start_upload(self, size: int = 0) -> Upload:
        self.folder.check_size(size)
        self.check_room()
        self.folder.check_room(size)
        return Upload(self.folder)

    def submit(self, queue_name: str, caller: Caller, documents: Sequence[tuple[Ticket, Upload]]) -> list[Job]:
        """One job for each document. Once this returns, they survive a crash."""
        queue = self.queue(queue_name)
        new = [NewJob(queue.check(ticket), upload.name, upload.size) for ticket, upload in documents]
        for _, upload in documents:
            _check_document(queue, upload)
            upload.sync()
        with self._lock:
            jobs = self._add(queue, caller, new)
        for _, upload in documents:
            upload.is_kept = True
        return jobs

    def create(self, queue: Queue, caller: Caller, ticket: Ticket) -> Job:
        """A job whose document will come through `attach`."""
        with self._lock:
            return self._add(queue, caller, [NewJob(queue.check(ticket))])[0]

    def _add(self, queue: Queue, owner: Caller, new: Sequence[NewJob]) -> list[Job]:
        self.check_room()
        jobs = self.database.add(queue.name, owner, new)
        for job in jobs:
            who = f"{job.user or 'somebody'} at {job.address}"
            log.info("job %d accepted for %s from %s: %r, %d bytes", job.id, job.queue, who, job.title, job.size)
        self.reconsider(queue.device)
        return jobs

    def reconsider(self, device: Device) -> None:
        """A job that is only waiting for its printer gives way to a pause, and to a job of higher priority."""
        device.wake.set()
        if (turn := device.turn) and turn.is_away:
            is_paused = self.database.tallies()[turn.job.queue.lower()].paused
            rivals = () if turn.job.pages_confirmed else self._next_jobs(device, State.PENDING)
            if is_paused or any(job.priority > turn.job.priority for job in rivals):
                turn.stop.set()

    def attach(self, caller: Caller, job_id: int, ticket: Ticket, upload: Upload | None, *, last: bool) -> Job:
        queue = self.queue(self.job(job_id).queue)
        ticket = queue.check(ticket)
        if upload:
            _check_document(queue, upload)
            upload.sync()
        with self._lock:
            job = self._own_unfinished(caller, job_id)
            if not job.incoming or (upload and job.document):
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} already has its document.")
            if not upload:
                return self._close(job) if last else job
            asked = {"title": job.title or ticket.title, "options": job.options | ticket.options}
            job = self._update(job, document=upload.name, size=upload.size, incoming=not last, **asked)
            upload.is_kept = True
            return job

    def _close(self, job: Job) -> Job:
        if job.document:
            return self._update(job, incoming=False)
        return self._update(job, state=State.ABORTED, message="The client sent no document.")

    def cancel(self, caller: Caller, job_id: int) -> Job:
        with self._lock:
            job = self._own_unfinished(caller, job_id)
            return self._interrupt(job, State.CANCELED, f"Canceled by {_name(caller)}.")

    def hold(self, caller: Caller, job_id: int) -> Job:
        """A job that is printing stops, and goes on from its first unconfirmed page when it is released."""
        with self._lock:
            job = self._own_unfinished(caller, job_id)
            return self._interrupt(job, State.HELD, f"Held by {_name(caller)}.")

    def release(self, caller: Caller, job_id: int) -> Job:
        with self._lock:
            job = self._own_unfinished(caller, job_id)
            if job.state is not State.HELD:
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} is not held.")
            return self._update(job, state=State.PENDING, message=f"Released by {_name(caller)}.")

    def reprint(self, caller: Caller, job_id: int) -> Job:
        """A new job with the document, the options and the owner of a finished one."""
        with self._lock:
            job = self.own(caller, job_id)
            if not job.state.is_final:
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} has not finished yet.")
            if not job.document:
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} never received its document.")
            again = NewJob(Ticket(title=job.title, options=job.options, priority=job.priority), job.document, job.size)
            return self._add(self.queue(job.queue), Caller(job.address, job.user, job.browser), [again])[0]

    def set_paused(self, caller: Caller, queue: Queue, paused: bool) -> None:
        """A paused queue accepts jobs and finishes the one that is printing, but starts no other."""
        if not caller.is_admin:
            raise Refusal(Why.NOT_ALLOWED, "Only the administrator may pause or resume a queue.")
        with self._lock:
            self.database.set_paused(queue.name, paused)
            self.reconsider(queue.device)
        log.info("queue %s %s from %s", queue.name, "paused" if paused else "resumed", caller.address)
        queue.device.changed = time.time()

    def own(self, caller: Caller, job_id: int) -> Job:
        job = self.job(job_id)
        if not caller.may_change(job):
            raise Refusal(Why.NOT_ALLOWED, f"Job {job.id} is someone else's, so this takes the administrator.")
        return job

    def _own_unfinished(self, caller: Caller, job_id: int) -> Job:
        job = self.own(caller, job_id)
        if job.state.is_final:
            raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} has already finished: it is {job.state}.")
        return job

    def _interrupt(self, job: Job, state: State, message: str) -> Job:
        job = self._update(job, state=state, message=message)
        queue = self.queues.get(job.queue.lower())
        if queue and (turn := queue.device.turn) and turn.job.id == job.id:
            turn.stop.set()
        return job

    def _update(self, job: Job, **columns: Any) -> Job:
        self.database.update(job.id, **columns)
        job = self.job(job.id)
        if "state" in columns:
            level = logging.WARNING if job.state is State.ABORTED else logging.INFO
            log.log(level, "job %d %s%s", job.id, job.state, f": {job.message}" if job.message else "")
        if queue := self.queues.get(job.queue.lower()):
            self.reconsider(queue.device)
        return job

    def _next_jobs(self, device: Device, state: State) -> list[Job]:
        """The first in turn of each queue that may print."""
        tallies = self.database.tallies()
        queues = (queue for queue in device.queues if not tallies[queue.name.lower()].paused)
        return [job for queue in queues if (job := self.database.next_job(queue.name, state))]

    def begin_turn(self, device: Device) -> Turn | None:
        with self._lock:
            # A job that a crash interrupted comes first, so that its pages stay together.
            jobs = self._next_jobs(device, State.PROCESSING) or self._next_jobs(device, State.PENDING)
            job = min(jobs, key=lambda job: (-job.priority, job.id), default=None)
            if job:
                self.database.update(job.id, state=State.PROCESSING, started=job.started or time.time(), message="")
                device.turn, device.changed = Turn(job), time.time()
            else:
                device.trouble = Condition()
            return device.turn

    def note(self, turn: Turn, **columns: Any) -> None:
        """The progress of a job that is printing. Word of who stopped it is not written over."""
        with self._lock:
            if turn.stop.is_set():
                columns.pop("message", None)
            if columns:
                self.database.update(turn.job.id, **columns)

    def end_turn(self, device: Device, turn: Turn, state: State, message: str) -> None:
        """What a user did to the job meanwhile stands, except that a job which did print is not printed again."""
        with self._lock:
            job = self.database.job(turn.job.id)
            if job and (job.state is State.PROCESSING or (state is State.COMPLETED and not job.state.is_final)):
                if turn.warnings:
                    self.database.add_messages(job.id, turn.warnings)
                self._update(job, state=state, message=message, **turn.progress)
            elif job and turn.progress:
                self.database.update(job.id, **turn.progress)
            device.turn, device.changed = None, time.time()

    def tidy(self) -> None:
        limits = self.config.limits
        with self._lock:
            for job in self.database.incoming(time.time() - INCOMING_SECONDS):
                self._close(job)
            self.database.forget(limits.history_jobs, time.time() - limits.history_days * 86400)


def _check_document(queue: Queue, upload: Upload) -> None:
    if not upload.size:
        raise Refusal(Why.FORMAT, "The document is empty.")
    if not queue.config.postscript:
        # A courtesy to the client. The converter, which sees the whole file, has the last word.
        with upload.path.open("rb") as file, contextlib.suppress(DocumentError):
            if recognise(file.read(2**16)) in ("postscript", "eps"):
                raise Refusal(Why.FORMAT, NO_POSTSCRIPT)


def _name(caller: Caller) -> str:
    return caller.user or ("the administrator" if caller.is_admin else "its owner")
