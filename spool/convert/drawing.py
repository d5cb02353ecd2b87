"""A preview, drawn in the child process."""

from __future__ import annotations

import contextlib
import io
import time
from dataclasses import replace

from PIL import Image

from psdriver.errors import DocumentError
from psdriver.job.idle import idle_choices
from psdriver.job.preview import printable_pixels
from psdriver.job.source import Source, to_pdf
from psdriver.job.translated import TranslatedJob
from psdriver.job.translation import Translation
from psdriver.layout.sheet import Sheet
from psdriver.plan.target import choose_target
from psdriver.printer.settings import settle
from psdriver.raster.sheet import sheet_picture
from spool.convert.messages import Order, Picture

_SAMPLE_SECONDS = 1.0  # of translating, after which the pages so far stand for the rest


def draw(source: Source, order: Order, side: int, pixels: int, *, with_time: bool) -> Picture:
    if source.kind == "postscript":
        raise DocumentError("PostScript has no preview, since only the printer can run it.")
    options, printer = order.options, order.printer
    has_two_halves = options.manual_duplex and not options.half
    first = replace(options, half="fronts") if has_two_halves else options
    imported = to_pdf(source, settle(printer, options).paper.size, options, linked_files=False)
    with contextlib.closing(Translation(imported, first, printer, source.name)) as translation:
        imposition, report = translation.composition.imposition, translation.report
        sides = imposition.sheets if options.half else imposition.reading_order
        side = min(side, len(sides) - 1)
        png = _png(translation, order, sides[side], pixels)
        seconds = _seconds(TranslatedJob(translation, first, printer, streaming=True)) if with_time else None
    if seconds and has_two_halves and imposition.turning:
        seconds *= 2
    unseen = ["the picture leaves out EPS, which only the printer can draw"] * bool(imported.placed)
    warnings = (*report.warnings, *idle_choices(options, source.kind), *unseen)
    return Picture(png, side, len(sides), imposition.paper_count, seconds, warnings)


def _png(translation: Translation, order: Order, sheet: Sheet, pixels: int) -> bytes:
    """In tones, since a screen has too few pixels for the printer's dots."""
    target, dpi = choose_target(order.printer, order.options), 72 * pixels / max(sheet.media.size)
    parts = [(part.items, part.matrix) for part in translation.composition.marks(sheet, target)]
    drawn = sheet_picture(parts, sheet.media.size, dpi, color=target.color)
    left, top, right, bottom = printable_pixels(sheet, dpi)
    drawn[:top] = drawn[bottom:] = drawn[:, :left] = drawn[:, right:] = 255
    out = io.BytesIO()
    Image.fromarray(drawn if target.color else drawn[..., 0]).save(out, "PNG")
    return out.getvalue()


def _seconds(job: TranslatedJob) -> float | None:
    deadline = time.monotonic() + _SAMPLE_SECONDS
    for part in job.parts():
        if part.kind == "page" and ((part.index and time.monotonic() > deadline) or job.report.seconds is None):
            break
    pages = [page.seconds or 0 for page in job.report.pages]
    if job.report.seconds is None or not pages:
        return None
    later = pages[1:] or pages  # the first also brings the fonts
    return job.report.seconds + (job.page_count - len(pages)) * sum(later) / len(later)
