"""The child process: it answers one request at a time, until the daemon hangs up."""

from __future__ import annotations

import contextlib
import os
import resource
import signal
import sys
from collections.abc import Iterator
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from psdriver.errors import DocumentError, PsdriverError
from psdriver.job import open_job
from psdriver.job.source import Source, to_pdf
from psdriver.report import Report
from psdriver.stream import Job, Part
from psdriver.transports import PrinterStatus, query_status
from spool.convert.messages import Order, Picture
from spool.jobs import NO_POSTSCRIPT


class Requests:
    """Each public method is a request."""

    _job: Job
    _parts: Iterator[Part]
    _told: int  # how many of its warnings

    def open(self, order: Order) -> tuple[int | None, bool, Report]:
        source, options = _source(order), order.options
        self._job = open_job(source, options, order.printer, streaming=True, linked_files=False, deliberate=True)
        self._told = 0
        return self._job.page_count, self._job.duplex, self._news(None)

    def start(self, first: int, caution: int) -> None:
        self._parts = self._job.parts(first, caution)
        self._told = 0

    def next_part(self) -> tuple[Part | None, Report]:
        part = next(self._parts, None)
        return part, self._news(part)

    def _news(self, part: Part | None) -> Report:
        """What the report says that it has not said before: the whole of it would grow with every page."""
        report = self._job.report
        number = part.index + 1 if part and part.kind == "page" else None
        pages = [page for page in report.pages[-1:] if page.number == number]
        warnings, self._told = report.warnings[self._told :], len(report.warnings)
        return replace(report, pages=pages, warnings=warnings)

    def close(self) -> int:
        """Gives the most memory that this process has held, in megabytes."""
        self._parts = iter(())
        self._job.close()
        del self._job
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)

    def preview(self, order: Order, side: int, pixels: int, with_time: bool) -> Picture:
        from spool.convert.drawing import draw

        return draw(_source(order), order, side, pixels, with_time=with_time)

    def status(self, uri: str) -> PrinterStatus:
        return query_status(uri)


def _source(order: Order) -> Source:
    with open(order.path, "rb") as file:
        source = Source(order.options.title or "document", file.read())
    if not order.postscript and _holds_postscript(source):
        raise DocumentError(NO_POSTSCRIPT)
    return source


def _holds_postscript(source: Source) -> bool:
    """A drawing can have an EPS file placed in it, which reaches the printer as it is."""
    if source.kind in ("pdf", "picture", "raster", "text"):
        return False
    return source.kind in ("postscript", "eps") or bool(to_pdf(source, (612, 792), linked_files=False).placed)


def _answer(requests: Requests, name: str, arguments: tuple[Any, ...], megabytes: int) -> tuple[bool, Any]:
    try:
        return True, getattr(requests, name)(*arguments)
    except MemoryError:
        return False, f"The document needs more than the spooler's {megabytes} MB. Print fewer pages, or as a draft."
    except PsdriverError as error:
        return False, str(error)
    except Exception as error:
        return False, f"The document could not be converted ({type(error).__name__}: {error})."


def _lower(limit: int, value: int) -> None:
    with contextlib.suppress(ValueError, OSError):  # it is lower already, or the system has no such limit
        resource.setrlimit(limit, (value, value))


def main(descriptor: int, megabytes: int, seconds: int) -> None:
    _lower(resource.RLIMIT_AS, megabytes * 2**20)
    _lower(resource.RLIMIT_CORE, 0)
    os.nice(5)  # clients come first
    requests = Requests()
    with contextlib.suppress(EOFError, OSError), Connection(descriptor) as daemon:
        while True:
            name, arguments = daemon.recv()
            # The daemon keeps the time. This ends a child that is stuck when its daemon has been killed.
            signal.alarm(seconds + 5)
            answer = _answer(requests, name, arguments, megabytes)
            signal.alarm(0)
            daemon.send(answer)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
