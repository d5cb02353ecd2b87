"""psdriver-cups-filter: PDF from the CUPS scheduler in, the printer's PostScript out."""

from __future__ import annotations

import os
import signal
import sys
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace

from psdriver.cups import SCHEME, log
from psdriver.cups.device import for_device
from psdriver.cups.options import Given, copy_count, for_document, for_sheets, parse_options
from psdriver.cups.sheets import imposed, with_stated_envelope
from psdriver.layout.order import NoPagesError, plan_copies
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.printer import choose_printer
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.stream import Job


class _Cancelled(BaseException):
    pass


class _Output:
    """Standard output, which holds a whole PostScript job wherever the work stops."""

    def __init__(self) -> None:
        self._ending = b""  # what is still owed
        self._writing = self._cancelled = False

    def cancel(self, *_: object) -> None:
        was_cancelled, self._cancelled = self._cancelled, True
        if not (self._writing or was_cancelled):
            raise _Cancelled

    def write(self, data: bytes, ending: bytes) -> None:
        self._writing = True
        rest = memoryview(data)
        while rest:
            rest = rest[os.write(sys.stdout.fileno(), rest) :]
        self._ending, self._writing = ending, False
        if self._cancelled and ending:
            raise _Cancelled

    def close(self) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        self.write(self._ending, b"")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    if len(arguments) not in (5, 6):
        print("Usage: psdriver-cups-filter JOB USER TITLE COPIES OPTIONS [FILE]", file=sys.stderr)
        return 1
    output = _Output()
    try:
        try:
            signal.signal(signal.SIGTERM, output.cancel)
            _convert(arguments, output)
        finally:
            output.close()
    except _Cancelled:
        log.tell("INFO", "The job was cancelled.")
    except BrokenPipeError:
        log.tell("DEBUG", "The backend stopped reading.")  # and has said why itself
    except NoPagesError:
        log.warn("The job's page-ranges and page-set select none of its pages.")
    except Exception as error:
        log.fail(error)
        return 1
    return 0


def _convert(arguments: Sequence[str], output: _Output) -> None:
    from psdriver.job import open_job
    from psdriver.job.source import Source, read_source

    job_id, user, title, copies, text, *path = arguments
    with open(path[0] if path else sys.stdin.fileno(), "rb") as file:
        if not file.peek(1):
            return
        source = Source(title or "the document", read_source(file).data, None)
    options, printer = _plan(source.data, parse_options(text), copies, is_first=bool(path))
    printer = with_stated_envelope(printer, options, source.data)
    device = os.environ.get("DEVICE_URI", "")
    options = for_device(replace(options, title=title, user=user), device, printer)
    # Our backend takes the whole job before it sends, and can start again in the middle if pages stand alone.
    streaming = not device.startswith(f"{SCHEME}:")
    with closing(open_job(source, options, printer, streaming=streaming, linked_files=False)) as job:
        _write(job, job_id, options, printer, output)


def _plan(data: bytes, given: Given, copies: str, *, is_first: bool) -> tuple[JobOptions, Printer]:
    printer = choose_printer(JobOptions(ppd=os.environ.get("PPD") or None))
    if sheets := imposed(data, copy_count(copies), os.environ, is_first=is_first):
        return for_sheets(given, sheets.copies, sheets.collate, printer, log.warn)
    return for_document(given, copy_count(copies), printer, log.warn)


def _write(job: Job, job_id: str, options: JobOptions, printer: Printer, output: _Output) -> None:
    title = (options.title or "").rstrip("/").rpartition("/")[2]  # programs give the file's whole path
    before = after = b""
    copies = plan_copies(job.page_count or 1, options, printer, settle(printer, options)).device
    pages = warned = 0
    for part in job.parts():
        if part.kind == "head":
            before, after = job_control(printer, options, title, part.pjl, job_id=job_id)
            after = after or b"\x04"  # CUPS's own backends add nothing, and a serial printer waits for it
        output.write(before + part.data, after if part.kind == "tail" else b"%%Trailer\n%%EOF\n" + after)
        before = b""
        if part.kind == "page":
            pages += 1
            log.tell("PAGE", f"{pages} {copies}")
        for warning in job.report.warnings[warned:]:
            log.warn(warning)
        warned = len(job.report.warnings)


if __name__ == "__main__":
    sys.exit(main())
