"""From a document, options and a printer to a job."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from psdriver.errors import DocumentError, UsageError
from psdriver.importers.imported import Imported
from psdriver.job.idle import idle_choices
from psdriver.job.source import Readable, Source, read_source, to_pdf
from psdriver.job.wrapped import WrappedJob
from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.stream import Job

_WRAPPING = 1024  # bytes within which PJL starts, if a document has it


def open_job(
    source: Readable,
    options: JobOptions,
    printer: Printer,
    *,
    streaming: bool = False,
    linked_files: bool = True,
    progress: Callable[[int, int | None], None] | None = None,
    deliberate: bool = False,
) -> Job:
    """A `streaming` job gives its first page before the others are translated, so its pages are not independent.

    Options are `deliberate` if a person chose each of them, and so should hear of any that has no effect.
    """
    if options.manual_duplex and not options.half:
        raise UsageError("--manual-duplex makes two jobs, and only one fits here; choose with --half fronts or backs")
    document = read_source(source)
    if b"@PJL" in document.data[:_WRAPPING] or (document.kind == "postscript" and b"@PJL" in document.data):
        job = _open_wrapped(
            document, options, printer, lambda own: _open(document, own, printer, streaming, linked_files, progress)
        )
    else:
        job = _open(document, options, printer, streaming, linked_files, progress)
    for warning in idle_choices(options, document.kind) if deliberate else ():
        job.report.warn(warning)
    return job


def _open_wrapped(document: Source, options: JobOptions, printer: Printer, opened: Callable[[JobOptions], Job]) -> Job:
    from psdriver.foreign.pjl import unwrap
    from psdriver.postscript.jcl import added_pjl

    wrapping = unwrap(document.data, options, printer)
    try:
        job = opened(wrapping.options)
    except DocumentError:
        if wrapping.options.copies == options.copies:
            raise
        # Without pages to repeat, only the printer can make the copies.
        wrapping = unwrap(document.data, options, printer, translate=False)
        job = opened(options)
    for warning in wrapping.warnings:
        job.report.warn(warning)
    return WrappedJob(job, wrapping.carried + added_pjl(printer, options, wrapping.options))


def _open(
    document: Source,
    options: JobOptions,
    printer: Printer,
    streaming: bool,
    linked_files: bool,
    progress: Callable[[int, int | None], None] | None,
) -> Job:
    if options.eps:
        from psdriver.job.eps import EpsJob

        return EpsJob(document, options, printer, linked_files=linked_files)
    if document.kind != "postscript":
        imported = to_pdf(document, settle(printer, options).paper.size, options, linked_files=linked_files)
        return _translated(imported, document.name, options, printer, streaming, progress)
    from psdriver.foreign.passthrough import PostScriptJob
    from psdriver.job.layer_programs import translate_layer

    warnings: list[str] = []
    passed_on = cache(lambda: PostScriptJob(document.data, options, printer, translate_layer))
    redrawn = None
    if options.ghostscript:
        from psdriver.job.redraw import redrawn_document

        redrawn = redrawn_document(document.data, options, printer, passed_on, warnings.append)
    if redrawn:
        from psdriver.postscript.jcl import added_pjl

        translated = _translated(redrawn[0], document.name, redrawn[1], printer, streaming, progress)
        job: Job = WrappedJob(translated, added_pjl(printer, options, redrawn[1]))
    else:
        job = passed_on()
    for warning in warnings:
        job.report.warn(warning)
    return job


def _translated(
    imported: Imported,
    name: str,
    options: JobOptions,
    printer: Printer,
    streaming: bool,
    progress: Callable[[int, int | None], None] | None,
) -> Job:
    from psdriver.job.translated import TranslatedJob
    from psdriver.job.translation import Translation

    translation = Translation(imported, options, printer, name)
    translation.progress = progress
    return TranslatedJob(translation, options, printer, streaming)
