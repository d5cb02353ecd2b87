"""What can be done to jobs and queues, and by whom. Every server calls this, from any thread."""

from __future__ import annotations

import contextlib
import logging
import math
import sqlite3
import threading
import time
from collections.abc import Iterable, Sequence
from typing import Any

from spool.config import Config
from spool.jobs import Caller, Job, Refusal, Stage, State, Ticket, Why, printable
from spool.pins import Keypad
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
        self.lpd_port: int | None = None
        self.folder = Folder(config.state, config.limits)
        try:
            self.database = Database(self.folder, [queue.name for queue in self.queues.values()])
        except BaseException:
            self.folder.close()
            raise
        # A name of our own cannot clash with the records of the machine's other DNS-SD responder, if it has one.
        self.host_name = f"psspool-{self.database.uuid.hex[:8]}.local"
        # Held from reading a job's state until its next state is written.
        self._lock = threading.RLock()
        self._keypad = Keypad()
        self._last_heard: dict[int, float] = {}  # of the jobs whose documents are coming
        self.folder.make_room = self._make_room
        for device in self.devices:
            device.answers, device.facts = self.database.printer(device.place)
        for queue in queues.values():
            queue.learn()
            if self.database.found_version == 1 and queue.address.takes_streams:  # which kept no record of printers
                done = (job for job in self.database.history(queue.name) if job.state is State.COMPLETED)
                self.learn(queue.device, answers=next((job.confirmed for job in done), False))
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
        own = turn if turn and turn.job.queue.lower() == queue.name.lower() else None
        is_due = own or (tally.waiting and not tally.paused and (turn or trouble.reasons or device.turning))
        pause = ("moving-to-paused" if own else "paused",) if tally.paused else ()
        turning = f"The printer is kept free for the backs of job {device.turning}." * bool(device.turning)
        # While a job is moving, it has later news than the last time that the printer was asked.
        known = trouble.reasons + (() if turn and device.answers else status.reasons)
        left = own.due - time.monotonic() if own and own.due else 0
        return View(
            state="processing" if is_due else "stopped" if tally.paused else "idle",
            paused=tally.paused,
            waiting=tally.waiting,
            reasons=tuple(dict.fromkeys(pause + trouble.reasons + status.reasons)),
            message=trouble.message or turning or status.message,
            supplies=status.supplies,
            page_count=status.page_count,
            faults=tuple(reason for reason in known if not reason.endswith("-warning")),
            answers=device.answers,
            current=own.job.id if own else None,
            seconds_left=math.ceil(left) if left > 0 else None,
            turning=device.turning,
        )

    def views(self) -> dict[str, View]:
        """By the queue's name in lower case."""
        return {name: self.view(queue) for name, queue in self.queues.items()}

    def learn(self, device: Device, *, answers: bool = False, facts: dict[str, Any] | None = None) -> None:
        known = (device.answers or answers, facts or device.facts)
        if known != (device.answers, device.facts):
            device.answers, device.facts = known
            for queue in device.queues:
                queue.learn()
            try:
                self.database.set_printer(device.place, *known)
            except sqlite3.Error as error:
                log.error("cannot record what is known of the printer: %s", error)

    def _make_room(self, size: int) -> None:
        """Finished jobs give up their documents, the oldest first, unless all of them together would not do."""
        with self._lock:
            chosen = []
            for document, length in self.database.spare_documents():
                chosen.append(document)
                size -= length
                if size <= 0:
                    with contextlib.suppress(Refusal):  # not even that can be written
                        self.database.drop_documents(chosen, "Its document was deleted to make room for new jobs.")
                        log.info("deleted the documents of %d finished jobs to make room", len(chosen))
                    return

    @property
    def is_full(self) -> bool:
        missing = self.folder.shortfall()
        has_no_room = missing and missing > sum(size for _, size in self.database.spare_documents())
        return bool(has_no_room) or self._waiting() >= self.config.limits.waiting_jobs

    def _waiting(self) -> int:
        return sum(tally.waiting for tally in self.database.tallies().values())

    def check_room(self) -> None:
        most = self.config.limits.waiting_jobs
        if self._waiting() >= most:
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
        for ticket, upload in documents:
            try:
                queue.check_document(upload.path, ticket.title)
            except Refusal as refusal:
                which = f"{printable(ticket.title)}: " if len(documents) > 1 and ticket.title else ""
                raise Refusal(refusal.why, f"{which}{refusal}") from None
            upload.sync()
        with self._lock:
            self.check_room()
            jobs = self._add(queue, caller, new)
        for _, upload in documents:
            upload.is_kept = True
        return jobs

    def create(self, queue: Queue, caller: Caller, ticket: Ticket) -> Job:
        """A job whose document will come through `attach`."""
        with self._lock:
            self.check_room()
            return self._add(queue, caller, [NewJob(queue.check(ticket))])[0]

    def _add(self, queue: Queue, owner: Caller, new: Sequence[NewJob]) -> list[Job]:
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
            rivals = () if turn.job.pages_confirmed or turn.job.stage else self._next_jobs(device, State.PENDING)
            if is_paused or any(job.priority > turn.job.priority for job in rivals):
                turn.stop.set()

    def expect(self, job: Job) -> None:
        """Its client has been heard from, so the wait for its document starts again."""
        with self._lock:
            self._last_heard[job.id] = time.time()

    def attach(self, caller: Caller, job_id: int, ticket: Ticket, upload: Upload | None, *, last: bool) -> Job:
        job = self.job(job_id)
        queue = self.queue(job.queue)
        ticket = queue.check(ticket)
        if upload:
            queue.check_document(upload.path, job.title or ticket.title)
            upload.sync()
        with self._lock:
            job = self._own_unfinished(caller, job_id)
            if not job.incoming or (upload and job.document):
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} already has its document.")
            self.expect(job)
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

    def release(self, caller: Caller, job_id: int, pin: bytes = b"") -> Job:
        """A locked job takes its PIN, from whoever stands at the printer, and nothing else will do."""
        if is_locked := bool((job := self.job(job_id)).pin and job.state is State.HELD):
            self._keypad.check(job, pin)
        with self._lock:
            job = self.job(job_id) if is_locked else self._own_unfinished(caller, job_id)
            if job.state is not State.HELD or (job.pin and not is_locked):
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} is not held.")
            message = "Released with its PIN." if is_locked else f"Released by {_name(caller)}."
            return self._update(job, state=State.PENDING, message=message)

    def print_backs(self, caller: Caller, job_id: int) -> Job:
        """Also for a browser on the machine that sent the job by other means."""
        with self._lock:
            if not caller.may_see(job := self.job(job_id)):
                self.own(caller, job_id)
            if job.state is not State.PROCESSING or job.stage is not Stage.TURN:
                raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} is not waiting for its paper to be turned.")
            return self._update(job, stage=Stage.BACKS, message=f"Turned by {_name(caller)}.")

    def reprint(self, caller: Caller, job_id: int) -> Job:
        """A new job with the document, the options and the owner of a finished one. A locked one is locked again."""
        with self._lock:
            self._own_document(caller, job_id)
            self.check_room()  # which can take this very document
            job = self._own_document(caller, job_id)
            ticket = Ticket(
                title=job.title, options=job.options, priority=job.priority, pin=job.pin, language=job.language
            )
            owner = Caller(job.address, job.user, job.browser)
            return self._add(self.queue(job.queue), owner, [NewJob(ticket, job.document, job.size)])[0]

    def delete(self, caller: Caller, job_id: int) -> Job:
        """A finished job's document, also from the finished reprints that share it. The records stay."""
        with self._lock:
            job = self._own_document(caller, job_id)
            if job.document not in dict(self.database.spare_documents()):
                raise Refusal(Why.NOT_POSSIBLE, f"A reprint of job {job.id} still needs the document. Cancel it first.")
            self.database.drop_documents([job.document], f"Its document was deleted by {_name(caller)}.")
        log.info("the document of job %d was deleted from %s", job.id, caller.address)
        return self.job(job.id)

    def cancel_all(self, caller: Caller, queues: Iterable[Queue]) -> list[Job]:
        """All that are the caller's to cancel. The last in turn goes first, so that none starts meanwhile."""
        canceled = []
        for job in [job for queue in queues for job in reversed(self.database.waiting(queue.name))]:
            with contextlib.suppress(Refusal):  # it is someone else's, or has finished meanwhile
                canceled.append(self.cancel(caller, job.id))
        return sorted(canceled, key=lambda job: job.id)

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

    def _own_document(self, caller: Caller, job_id: int) -> Job:
        job = self.own(caller, job_id)
        if not job.state.is_final:
            raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} has not finished yet.")
        if not job.document:
            what = "no longer has" if job.size else "never received"
            raise Refusal(Why.NOT_POSSIBLE, f"Job {job.id} {what} its document.")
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
            job = self._job_in_turn(device)
            turning = job.id if job and job.stage is Stage.TURN else None
            if turning != device.turning:
                device.turning, device.changed = turning, time.time()
            if not job or turning:
                device.trouble = Condition()
            if job and not turning:
                self.database.update(job.id, state=State.PROCESSING, started=job.started or time.time(), message="")
                device.turn, device.changed = Turn(job), time.time()
            elif job and job.state is State.PENDING:  # it was held meanwhile
                self._update(job, state=State.PROCESSING, message=job.turning)
            return device.turn

    def _job_in_turn(self, device: Device) -> Job | None:
        """A job that has begun comes first, so that its pages stay together and nothing prints on its backs."""
        begun = [job for queue in device.queues if (job := self.database.next_job(queue.name, State.PROCESSING))]
        ready = self._next_jobs(device, State.PROCESSING) if begun else []
        if halfway := next((job for job in begun if job.stage), None):
            return halfway if halfway in ready or halfway.stage is Stage.TURN else None
        jobs = ready or self._next_jobs(device, State.PENDING)
        return min(jobs, key=lambda job: (-job.priority, job.id), default=None)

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
                keeps_printer = state is State.PENDING and turn.progress.get("stage", job.stage)
                self._update(job, state=State.PROCESSING if keeps_printer else state, message=message, **turn.progress)
            elif job and turn.progress:
                self.database.update(job.id, **turn.progress)
            device.turn, device.changed = None, time.time()

    def tidy(self) -> None:
        limits = self.config.limits
        with self._lock:
            before = time.time() - INCOMING_SECONDS
            self._last_heard = {job_id: heard for job_id, heard in self._last_heard.items() if heard >= before}
            for job in self.database.incoming(before):
                if job.id not in self._last_heard:
                    self._close(job)
            self.database.forget(limits.history_jobs, time.time() - limits.history_days * 86400)


def _name(caller: Caller) -> str:
    return caller.user or ("the administrator" if caller.is_admin else "its owner")
