"""The state folder: its lock, its documents, and its room on the disk."""

from __future__ import annotations

import contextlib
import fcntl
import logging
import os
import secrets
import shutil
import time
from collections.abc import Callable, Container, Iterable, Iterator
from pathlib import Path

from psdriver.errors import UsageError
from spool.config import Address, Limits
from spool.jobs import TOKEN_MARK, Refusal, Why

log = logging.getLogger(__name__)

# Given back when something else fills the disk, so that the progress of accepted jobs can still be recorded.
_BALLAST_BYTES = 4 * 2**20
_FULL = "The spooler's disk is full, so the job was not accepted. Try again when there is room."


class Folder:
    def __init__(self, path: Path, limits: Limits) -> None:
        self.path = path.absolute()
        self.limits = limits
        self.documents = self.path / "documents"
        self.token_file = self.path / "token"
        self.make_room: Callable[[int], None] = lambda _: None  # frees that many bytes, if it can
        self._ballast = self.path / "ballast"
        try:
            self.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._lock = os.open(self.path / "lock", os.O_RDWR | os.O_CREAT, 0o600)
            self._take_lock()
            self.documents.mkdir(mode=0o700, exist_ok=True)
            _sync_folder(self.path)
        except OSError as error:
            raise UsageError(f"Cannot use {path} for state: {error.strerror}. Name another with --state.") from None

    def _take_lock(self) -> None:
        # A daemon that was killed a moment ago may not have let go yet.
        for _ in range(20):
            with contextlib.suppress(BlockingIOError):
                return fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            time.sleep(0.05)
        self.close()
        raise UsageError(f"Another psspool is already using {self.path}. Stop it, or name another with --state.")

    def close(self) -> None:
        os.close(self._lock)

    def publish_token(self, token: str, servers: Iterable[Address]) -> None:
        """For the psspool command, which thus needs no password from whoever owns this folder."""
        try:
            self.token_file.unlink(missing_ok=True)
            self.token_file.touch(mode=0o600)
            self.token_file.write_text("\n".join([token, *(f"{TOKEN_MARK}{server}" for server in servers), ""]))
        except OSError as error:
            log.warning("cannot write %s: %s", self.token_file, error.strerror)

    def shortfall(self, size: int = 0) -> int:
        """How many more free bytes it would take to store so many."""
        ballast = 0 if self._ballast.exists() else _BALLAST_BYTES
        return max(self.limits.free_megabytes * 2**20 + ballast + size - shutil.disk_usage(self.path).free, 0)

    def check_room(self, size: int = 0) -> None:
        if missing := self.shortfall(size):
            self.make_room(missing)
            if self.shortfall(size):
                raise Refusal(Why.FULL, _FULL)

    def check_size(self, size: int) -> None:
        most = self.limits.document_megabytes
        if size > most * 2**20:
            raise Refusal(Why.TOO_LARGE, f"The document is larger than this spooler's limit of {most} MB. Split it.")

    def lay_ballast(self) -> None:
        """Make sure of room for a new job, and of the reserve that protects it once accepted."""
        self.check_room()
        if not self._ballast.exists():
            try:
                self._ballast.write_bytes(os.urandom(_BALLAST_BYTES))  # zeros take no room on a compressing disk
            except OSError:
                self.drop_ballast()
                raise Refusal(Why.FULL, _FULL) from None

    def drop_ballast(self) -> None:
        self._ballast.unlink(missing_ok=True)

    def remove(self, document: str) -> None:
        (self.documents / document).unlink(missing_ok=True)

    def sweep(self, wanted: Container[str]) -> None:
        """Remove what a crash left half-received."""
        for path in self.documents.iterdir():
            if path.name not in wanted and path.is_file():
                path.unlink()


class Upload:
    """A document on its way in, under a name of our own. Closing removes it unless a job has taken it."""

    def __init__(self, folder: Folder) -> None:
        self.name = secrets.token_hex(16)
        self.path = folder.documents / self.name
        self.size = 0
        self.is_kept = False
        self._folder = folder
        folder.check_room()
        with _refusing_on_failure():
            self.path.touch(mode=0o600, exist_ok=False)

    def write(self, data: bytes) -> None:
        self._folder.check_size(self.size + len(data))
        self._folder.check_room(len(data))
        # Opened anew each time, so that a client that sends many files holds no descriptor for them.
        with _refusing_on_failure(), self.path.open("ab") as file:
            file.write(data)
        self.size += len(data)

    def cut(self, size: int) -> None:
        os.truncate(self.path, size)
        self.size = size

    def sync(self) -> None:
        with _refusing_on_failure(), self.path.open("ab") as file:
            os.fsync(file.fileno())
            _sync_folder(self.path.parent)

    def close(self) -> None:
        if not self.is_kept:
            self.path.unlink(missing_ok=True)


@contextlib.contextmanager
def _refusing_on_failure() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Refusal(Why.FULL, f"The spooler cannot store the job: {error.strerror}. Try again later.") from None


def _sync_folder(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
