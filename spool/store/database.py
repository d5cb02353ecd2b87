"""The jobs, in SQLite. A method that changes something returns only when the change is on the disk."""

from __future__ import annotations

import json
import sqlite3
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Sequence
from importlib import resources
from typing import Any, NamedTuple, TypeVar

from psdriver.errors import UsageError
from spool.jobs import Caller, Job, Refusal, Stage, State, Ticket, Why
from spool.store.folder import Folder

# Step n takes a store from version n to n + 1. A released step never changes: add one.
_STEPS = ("schema.sql", "step2.sql")
VERSION = len(_STEPS)
_MESSAGES_PER_JOB = 100
_IN_JSON = ("options", "warnings")
_READERS: tuple[tuple[str, Callable[[Any], Any]], ...] = (
    ("state", {state.value: state for state in State}.__getitem__),
    ("stage", {stage.value: stage for stage in Stage}.__getitem__),
    ("options", lambda text: {} if text == "{}" else json.loads(text)),  # most are empty, and listings read many
    ("warnings", lambda text: [] if text == "[]" else json.loads(text)),
    ("confirmed", bool),
    ("is_faulty", bool),
)
_OLD_DOCUMENTS = "finished IS NOT NULL AND document != ''"

T = TypeVar("T")


class Tally(NamedTuple):
    paused: bool
    waiting: int
    history: int


class NewJob(NamedTuple):
    ticket: Ticket
    document: str = ""  # empty if it is still to come
    size: int = 0


class Database:
    def __init__(self, folder: Folder, queues: Iterable[str]) -> None:
        self._folder = folder
        self._lock = threading.Lock()
        path = folder.path / "jobs.sqlite"
        if folder.shortfall():
            folder.drop_ballast()
        try:
            path.touch(mode=0o600)
            self._db = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
            self._db.row_factory = sqlite3.Row
            self._upgrade()
            for queue in queues:
                self._change("INSERT OR IGNORE INTO queues (name) VALUES (?)", queue)
            self._change("INSERT OR IGNORE INTO facts VALUES ('uuid', ?)", str(uuid.uuid4()))
            self.uuid = uuid.UUID(self._read("SELECT value FROM facts WHERE name = 'uuid'")[0][0])
            folder.sweep({row[0] for row in self._read("SELECT document FROM jobs")})
        except (sqlite3.Error, OSError) as error:
            raise UsageError(f"Cannot open {path}: {error}. Restore it, or name another folder with --state.") from None

    def _upgrade(self) -> None:
        self.found_version = version = self._db.execute("PRAGMA user_version").fetchone()[0]
        if version > VERSION:
            raise UsageError(
                f"The store in {self._folder.path} has version {version}, and this psspool reads up to {VERSION}. "
                "Upgrade psdriver, or name another folder with --state."
            )
        if version == 0 and any(self._folder.documents.iterdir()):
            # Starting afresh would sweep these away as leftovers.
            raise sqlite3.DatabaseError("it is missing or empty, though there are documents beside it")
        # Checkpoints keep the log at about 1 MB, which is well within the folder's ballast.
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "fullfsync = ON", "wal_autocheckpoint = 256"):
            self._db.execute(f"PRAGMA {pragma}")
        self._db.execute("PRAGMA secure_delete = FAST")  # options can hold passwords
        for number, step in enumerate(_STEPS[version:], version + 1):
            script = resources.files("spool.store").joinpath(step).read_text("utf-8")
            self._db.executescript(f"BEGIN; {script} PRAGMA user_version = {number}; COMMIT;")

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _read(self, query: str, *values: object) -> list[sqlite3.Row]:
        with self._lock:
            return self._db.execute(query, values).fetchall()

    def _jobs(self, condition: str, *values: object) -> list[Job]:
        return [_job(row) for row in self._read(f"SELECT * FROM jobs WHERE {condition}", *values)]

    def _write(self, change: Callable[[], T], *, may_use_ballast: bool = True) -> T:
        with self._lock:
            while True:
                try:
                    self._db.execute("BEGIN IMMEDIATE")
                    result = change()
                    self._db.execute("COMMIT")
                    return result
                except sqlite3.OperationalError as error:
                    if not may_use_ballast:
                        raise Refusal(Why.FULL, f"The spooler cannot write: {error}. Try again later.") from None
                    self._folder.drop_ballast()
                    may_use_ballast = False
                finally:
                    self._db.rollback()

    def _change(self, statement: str, *values: object) -> None:
        self._write(lambda: self._db.execute(statement, values))

    def add(self, queue: str, owner: Caller, jobs: Sequence[NewJob]) -> list[Job]:
        """All of the jobs or none."""

        def insert(job: NewJob) -> int | None:
            row = {
                "queue": queue,
                "state": State.HELD if job.ticket.hold or job.ticket.pin else State.PENDING,
                "incoming": not job.document,
                "priority": job.ticket.priority,
                "title": job.ticket.title,
                "user": owner.user,
                "address": owner.address,
                "browser": owner.browser,
                "options": json.dumps(job.ticket.options),
                "document": job.document,
                "size": job.size,
                "created": time.time(),
                "pin": job.ticket.pin,
                "language": job.ticket.language,
                "warnings": json.dumps(job.ticket.warnings),
            }
            added = self._db.execute(f"INSERT INTO jobs ({', '.join(row)}) VALUES (:{', :'.join(row)})", row)
            for text in job.ticket.warnings:
                self._append_message(added.lastrowid or 0, f"Warning: {text}")
            return added.lastrowid

        ids = self._write(lambda: [insert(job) for job in jobs], may_use_ballast=False)
        return self._jobs("id BETWEEN ? AND ? ORDER BY id", ids[0], ids[-1])

    def update(self, job_id: int, **columns: Any) -> None:
        """A message, and each new warning, also joins the job's list of messages."""
        if columns.get("state", State.PENDING).is_final:
            columns |= {"finished": time.time(), "incoming": False}
        warnings = columns.get("warnings", [])
        columns |= {name: json.dumps(columns[name]) for name in _IN_JSON if name in columns}

        def change() -> None:
            if warnings and (row := self._db.execute("SELECT warnings FROM jobs WHERE id = ?", [job_id]).fetchone()):
                for text in warnings[len(json.loads(row[0])) :]:
                    self._append_message(job_id, f"Warning: {text}")
            settings = ", ".join(f"{name} = ?" for name in columns)
            self._db.execute(f"UPDATE jobs SET {settings} WHERE id = ?", (*columns.values(), job_id))
            if columns.get("message"):
                self._append_message(job_id, columns["message"])

        self._write(change)

    def _append_message(self, job_id: int, text: str) -> None:
        latest = "FROM messages WHERE job = :job ORDER BY id DESC"
        values = {"job": job_id, "time": time.time(), "text": text, "most": _MESSAGES_PER_JOB}
        for statement in (
            "INSERT INTO messages (job, time, text) SELECT id, :time, :text FROM jobs "
            f"WHERE id = :job AND :text IS NOT (SELECT text {latest} LIMIT 1)",
            f"DELETE FROM messages WHERE id IN (SELECT id {latest} LIMIT -1 OFFSET :most)",
        ):
            self._db.execute(statement, values)

    def messages(self, job_id: int) -> list[tuple[float, str]]:
        rows = self._read("SELECT time, text FROM messages WHERE job = ? ORDER BY id", job_id)
        return [(row["time"], row["text"]) for row in rows]

    def job(self, job_id: int) -> Job | None:
        found = self._jobs("id = ?", job_id) if 0 < job_id < 2**63 else []
        return found[0] if found else None

    def waiting(self, queue: str, limit: int | None = None, owner: Caller | None = None) -> list[Job]:
        """Unfinished jobs in the order in which they will print, the held ones last."""
        owned, values = _owned_by(owner)
        jobs: list[Job] = []
        for state in (State.PROCESSING, State.PENDING, State.HELD):
            room = -1 if limit is None else limit - len(jobs)
            condition = f"finished IS NULL AND queue = ? AND state = ? {owned} ORDER BY priority DESC, id LIMIT ?"
            jobs += self._jobs(condition, queue, state, *values, room)
        return jobs

    def history(self, queue: str | None, limit: int | None = None, owner: Caller | None = None) -> list[Job]:
        """Finished jobs, the latest first."""
        owned, values = _owned_by(owner)
        condition = f"finished IS NOT NULL AND queue = coalesce(?, queue) {owned} ORDER BY finished DESC LIMIT ?"
        return self._jobs(condition, queue, *values, -1 if limit is None else limit)

    def next_job(self, queue: str, state: State) -> Job | None:
        condition = "finished IS NULL AND queue = ? AND state = ? AND NOT incoming ORDER BY priority DESC, id LIMIT 1"
        return next(iter(self._jobs(condition, queue, state)), None)

    def incoming(self, before: float) -> list[Job]:
        return self._jobs("incoming AND created < ?", before)

    def tallies(self) -> dict[str, Tally]:
        """By the queue's name in lower case, with queues that are no longer configured."""
        rows = self._read("SELECT name, paused, waiting, history FROM queues")
        return {name.lower(): Tally(bool(paused), waiting, history) for name, paused, waiting, history in rows}

    def set_paused(self, queue: str, paused: bool) -> None:
        self._change("UPDATE queues SET paused = ? WHERE name = ?", paused, queue)

    def printer(self, place: str) -> tuple[bool, dict[str, Any]]:
        """Whether the printer there has ever answered, and what it was found to be."""
        rows = self._read("SELECT answers, facts FROM printers WHERE place = ?", place)
        return (bool(rows[0]["answers"]), json.loads(rows[0]["facts"])) if rows else (False, {})

    def set_printer(self, place: str, answers: bool, facts: dict[str, Any]) -> None:
        self._change("INSERT OR REPLACE INTO printers VALUES (?, ?, ?)", place, answers, json.dumps(facts))

    def spare_documents(self) -> list[tuple[str, int]]:
        """The name and size of each document that only finished jobs have, the longest finished first."""
        needed = "SELECT 1 FROM jobs AS other WHERE other.document = jobs.document AND other.finished IS NULL"
        query = f"SELECT document, size FROM jobs WHERE {_OLD_DOCUMENTS} AND NOT EXISTS ({needed}) ORDER BY finished"
        return list({row["document"]: row["size"] for row in self._read(query)}.items())

    def drop_documents(self, documents: Sequence[str], message: str) -> None:
        """Take them from their finished jobs, with the options that can hold passwords."""

        def change() -> None:
            for document in documents:
                sharing = "document = ? AND finished IS NOT NULL"
                for row in self._db.execute(f"SELECT id FROM jobs WHERE {sharing}", [document]).fetchall():
                    self._append_message(row["id"], message)
                without_secrets = "json_remove(options, '$.password', '$.ppd_options')"
                self._db.execute(
                    f"UPDATE jobs SET document = '', options = {without_secrets} WHERE {sharing}", [document]
                )

        self._write(change)
        self._remove_unused(documents)

    def forget(self, keep: int, before: float) -> None:
        """Drop the finished jobs beyond the latest `keep` or older than `before`, with their documents."""
        excess = max(sum(tally.history for tally in self.tallies().values()) - keep, 0)
        oldest = self._jobs("finished IS NOT NULL ORDER BY finished LIMIT ?", excess)
        jobs = oldest + self._jobs("finished < ?", before)
        if not jobs:
            return
        self._write(lambda: self._db.executemany("DELETE FROM jobs WHERE id = ?", [(job.id,) for job in jobs]))
        self._remove_unused({job.document for job in jobs if job.document})

    def _remove_unused(self, documents: Iterable[str]) -> None:
        for document in documents:
            if not self._read("SELECT 1 FROM jobs WHERE document = ? LIMIT 1", document):  # reprints share one
                self._folder.remove(document)


def _job(row: sqlite3.Row) -> Job:
    columns: dict[str, Any] = dict(zip(row.keys(), row))
    for name, read in _READERS:
        columns[name] = read(columns[name])
    return Job(**columns)


def _owned_by(owner: Caller | None) -> tuple[str, tuple[str, ...]]:
    return ("AND user = ? AND address = ?", (owner.user, owner.address)) if owner else ("", ())
