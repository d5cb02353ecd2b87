"""From a document, options and a printer to a job."""

from __future__ import annotations

from collections.abc import Callable

from psdriver.errors import UsageError
from psdriver.job.idle import idle_choices
from psdriver.job.source import Readable, Source, read_source, to_pdf
from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.stream import Job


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
    job = _open(document, options, printer, streaming, linked_files, progress)
    for warning in idle_choices(options, document.kind) if deliberate else ():
        job.report.warn(warning)
    return job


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
    if document.kind == "postscript":
        from psdriver.foreign.passthrough import PostScriptJob
        from psdriver.job.layer_programs import translate_layer

        return PostScriptJob(document.data, options, printer, translate_layer)
    from psdriver.job.translated import TranslatedJob
    from psdriver.job.translation import Translation

    imported = to_pdf(document, settle(printer, options).paper.size, options, linked_files=linked_files)
    translation = Translation(imported, options, printer, document.name)
    translation.progress = progress
    return TranslatedJob(translation, options, printer, streaming)
