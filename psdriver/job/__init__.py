"""From a document, options and a printer to a job."""

from __future__ import annotations

from collections.abc import Callable

from psdriver.errors import UsageError
from psdriver.job.source import Readable, read_source, to_pdf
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
) -> Job:
    """A `streaming` job gives its first page before the others are translated, so its pages are not independent."""
    if options.manual_duplex and not options.half:
        raise UsageError("--manual-duplex makes two jobs, and only one fits here; choose with --half fronts or backs")
    document = read_source(source)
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
