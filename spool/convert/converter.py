"""The daemon's end of a child process."""

from __future__ import annotations

import contextlib
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

from psdriver.errors import DocumentError
from psdriver.report import Report
from psdriver.stream import Part
from spool.config import Limits
from spool.convert.messages import Order

_TICK = 0.1
# Every thread of a numeric library reserves address space, which counts against the limit on memory.
_ENVIRONMENT = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MALLOC_ARENA_MAX": "2"}
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


class Stopped(Exception):
    """The answer is no longer wanted."""


class Killed(DocumentError):
    """The child was ended from outside, or could not start, which need not be the document's fault."""


class Converter:
    """Starts a child when first asked, and keeps it until `close` or any failure: starting takes longer than a job."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._child: tuple[subprocess.Popen[bytes], Connection] | None = None

    def ask(self, stop: threading.Event, name: str, *arguments: object) -> Any:
        """`name` is a method of child.Requests."""
        try:
            succeeded, answer = self._exchange(stop, name, arguments)
            if not succeeded:
                raise DocumentError(answer)
        except BaseException:
            self.close()
            raise
        return answer

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            process, connection = child
            connection.close()
            if process.returncode is None:  # or else its number may be another's by now
                with contextlib.suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)  # with any Ghostscript that it started
            process.wait()

    def _exchange(self, stop: threading.Event, name: str, arguments: tuple[object, ...]) -> tuple[bool, Any]:
        process, connection = self._child = self._child or self._start()
        seconds = self.limits.convert_seconds
        deadline = time.monotonic() + seconds
        try:
            connection.send((name, arguments))
            while not connection.poll(_TICK):
                if stop.is_set():
                    raise Stopped
                if time.monotonic() > deadline:
                    return False, f"The document took more than {seconds} s to convert a page. Print it as a draft."
            reply: tuple[bool, Any] = connection.recv()
        except (EOFError, OSError):
            if -process.wait() in _FROM_OUTSIDE:
                raise Killed("The converter was killed. The machine may be short of memory.") from None
            cause = signal.strsignal(-process.returncode) if process.returncode < 0 else f"status {process.returncode}"
            megabytes = self.limits.convert_megabytes
            return False, f"The converter crashed ({cause}): the document is damaged, or needs over {megabytes} MB."
        return reply

    def _start(self) -> tuple[subprocess.Popen[bytes], Connection]:
        try:
            ours, theirs = socket.socketpair()
            with ours, theirs:
                numbers = (theirs.fileno(), self.limits.convert_megabytes, self.limits.convert_seconds)
                process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "spool.convert.child", *map(str, numbers)],
                    env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,  # libraries quote the document there, line ends and all
                    pass_fds=[theirs.fileno()],
                    process_group=0,  # Ctrl-C is for the daemon to act on
                )
                return process, Connection(ours.detach())
        except OSError as error:
            raise Killed(f"The converter could not be started: {error.strerror}.") from None


class RemoteJob:
    """A psdriver.stream.Job whose work is done in the child."""

    def __init__(self, converter: Converter, stop: threading.Event, order: Order) -> None:
        self._converter = converter
        self._stop = stop
        self.page_count: int | None
        self.duplex: bool
        self.report: Report
        self.page_count, self.duplex, self.report = converter.ask(stop, "open", order)

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        self._converter.ask(self._stop, "start", first, caution)
        self.report.pages = [page for page in self.report.pages if page.number <= first]
        while True:
            part, news = self._converter.ask(self._stop, "next_part")
            self.report.pages += news.pages
            self.report.seconds = news.seconds
            for warning in news.warnings:
                self.report.warn(warning)
            if not part:
                return
            yield part

    def close(self) -> None:
        """A child that has grown is not kept, so that every job has most of the limit to itself."""
        if self._converter.is_running:
            with contextlib.suppress(DocumentError, Stopped):
                if self._converter.ask(self._stop, "close") > self._converter.limits.convert_megabytes / 8:
                    self._converter.close()
