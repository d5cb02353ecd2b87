"""The child process: it answers one request at a time, until the daemon hangs up."""

from __future__ import annotations

import contextlib
import io
import os
import resource
import signal
import sys
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

from psdriver.errors import DocumentError, PsdriverError
from psdriver.geometry import Size
from psdriver.job import open_job
from psdriver.job.source import Source, to_pdf
from psdriver.options import JobOptions
from psdriver.pdfium import open_document
from psdriver.printer.model import Printer
from psdriver.report import Report
from psdriver.stream import Job, Part
from psdriver.transports import PrinterStatus, query_status
from spool.jobs import NO_POSTSCRIPT

_PREVIEW_PIXELS = 800


class Requests:
    """Each public method is a request."""

    _job: Job
    _parts: Iterator[Part]

    def open(self, path: str, options: JobOptions, printer: Printer, postscript: bool) -> tuple[int | None, bool]:
        source = _source(path, options.title or "document")
        if not postscript and _holds_postscript(source):
            raise DocumentError(NO_POSTSCRIPT)
        self._job = open_job(source, options, printer, streaming=True, linked_files=False)
        return self._job.page_count, self._job.duplex

    def start(self, first: int, caution: int) -> None:
        self._parts = self._job.parts(first, caution)

    def next_part(self) -> tuple[Part | None, Report]:
        """With what the report says of this part: the whole of it would grow with every page."""
        part, report = next(self._parts, None), self._job.report
        if part and part.kind == "page":
            return part, Report(pages=[page for page in report.pages[-1:] if page.number == part.index + 1])
        return part, Report(warnings=report.warnings)

    def close(self) -> int:
        """Gives the most memory that this process has held, in megabytes."""
        self._parts = iter(())
        self._job.close()
        del self._job
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (2**20 if sys.platform == "darwin" else 2**10)

    def preview(self, path: str, paper: Size, password: str) -> bytes:
        out = io.BytesIO()
        with open_document(to_pdf(_source(path, "document"), paper, linked_files=False).pdf, password or None) as pdf:
            pdf.init_forms()
            page = pdf[0]
            with contextlib.closing(page.render(scale=_PREVIEW_PIXELS / max(page.get_size()))) as bitmap:
                bitmap.to_pil().save(out, "PNG")
        return out.getvalue()

    def status(self, uri: str) -> PrinterStatus:
        return query_status(uri)


def _source(path: str, name: str) -> Source:
    with open(path, "rb") as file:
        return Source(name, file.read())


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
