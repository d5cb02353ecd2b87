"""convert(): a document as a PostScript file."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any, BinaryIO, cast

from psdriver.errors import DocumentError, PsdriverError, UsageError
from psdriver.files import replacing
from psdriver.job import open_job
from psdriver.job.idle import FOR_TEXT
from psdriver.job.source import Source, read_source, to_pdf
from psdriver.options import EPS_EXTENSIONS, FilePath, JobOptions
from psdriver.postscript.jcl import job_control, needs_job_control
from psdriver.printer import choose_printer
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.report import PageReport, Report

_FOR_PDF_TOO = ("printer", "ppd", "level", "media", "password", "strict")  # the first four give text its paper
_OTHER_FORMATS = (".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".webp", ".svg", ".pcl", ".html", ".docx")


def convert(
    source: FilePath | BinaryIO,
    output: FilePath | BinaryIO,
    *,
    progress: Callable[[int, int | None], None] | None = None,
    **job_options: Any,
) -> Report:
    """Write `source` as PostScript for one printer, and report what was done.

    The job options are those of the command line, such as `printer="laserwriter-plus"` or `pages="1-3"`. `progress`
    is called with the pages done and their total. `output` gets the whole job or nothing. If its name ends in .pdf,
    it gets the PDF that a drawing, text or picture becomes; in .eps, an EPS file; in .png, a picture of the sheets.
    Raises DocumentError or UsageError.
    """
    extension = os.path.splitext(output)[1].lower() if isinstance(output, str | os.PathLike) else ""
    if extension in EPS_EXTENSIONS:
        job_options["eps"] = True
    options = JobOptions(**job_options)
    printer = choose_printer(options)
    document = read_source(source)
    with whole_or_nothing(output) as file:
        try:
            if extension == ".pdf":
                return _save_pdf(document, options, printer, file)
            if extension == ".png":
                return _save_png(document, options, printer, file)
            with closing(open_job(document, options, printer, progress=progress, deliberate=True)) as job:
                if extension in _OTHER_FORMATS:
                    job.report.warn(f"the output is PostScript despite its name, {extension}; try .png, .pdf or .eps")
                parts = job.parts()
                head = next(parts)
                before, after = _job_control(printer, options, head.pjl)
                file.write(before + head.data)
                file.writelines(part.data for part in parts)
                file.write(after)
                job.report.bytes += len(before) + len(after)
                return job.report
        except DocumentError as error:
            if not document.name or document.name in str(error):
                raise
            raise type(error)(f"{document.name}: {error}") from None


def _job_control(printer: Printer, options: JobOptions, carried: tuple[str, ...]) -> tuple[bytes, bytes]:
    """A file stays plain PostScript, unless the user has chosen something that only PJL can ask for."""
    if options.eps or not (carried or needs_job_control(printer, options)):
        return b"", b""
    return job_control(printer, options, options.title or "", carried)


def _save_pdf(document: Source, options: JobOptions, printer: Printer, file: BinaryIO) -> Report:
    imported = to_pdf(document, settle(printer, options).paper.size, options)
    report = Report(bytes=file.write(imported.pdf), warnings=list(imported.warnings))
    if imported.placed:
        report.warn("a PDF cannot hold the placed EPS, so its preview or a frame stands in; print the file itself")
    used = _FOR_PDF_TOO + (*FOR_TEXT, "orientation", "title", "font_dirs") * (document.kind == "text")
    if replace(options, **{name: getattr(JobOptions(), name) for name in (*used, *options.standing)}) != JobOptions():
        report.warn("options for printing do not apply to a saved PDF; give them when you print it")
    if options.strict and report.warnings:
        raise DocumentError(f"{report.warnings[0].rstrip('.')}; without --strict, the rest is saved")
    from psdriver.pdf.opening import open_pdf

    pdf, pages = open_pdf(imported.pdf, options.password, report.warn)
    pdf.close()
    report.pages = [PageReport(number, [number]) for number in range(1, len(pages) + 1)]
    return report


def _save_png(document: Source, options: JobOptions, printer: Printer, file: BinaryIO) -> Report:
    from psdriver.job.preview import Preview
    from psdriver.job.preview_files import write_png

    if options.eps:
        raise UsageError("--eps writes an EPS file; give the output a name that ends in .eps")
    with closing(Preview(document, options, printer)) as preview:
        write_png(preview, file)
    return replace(preview.report, bytes=file.tell())


@contextmanager
def whole_or_nothing(output: FilePath | BinaryIO) -> Iterator[BinaryIO]:
    if not isinstance(output, str | os.PathLike):
        with _copied_to(lambda: nullcontext(output)) as file:
            yield file
        return
    try:
        if os.path.exists(output) and not os.path.isfile(output):  # a device or a pipe cannot be replaced
            with _copied_to(lambda: open(output, "wb")) as file:
                yield file
            return
        with replacing(output) as file:
            yield file
            with suppress(FileNotFoundError):
                shutil.copymode(output, file.name)
    except OSError as error:
        raise PsdriverError(
            f"cannot write {os.fspath(output)}: {error.strerror or error}; name another output"
        ) from error


@contextmanager
def _copied_to(opened: Callable[[], AbstractContextManager[BinaryIO]]) -> Iterator[BinaryIO]:
    with tempfile.SpooledTemporaryFile(8 * 2**20) as draft:
        yield cast(BinaryIO, draft)
        draft.seek(0)
        with opened() as file:
            shutil.copyfileobj(draft, file)
