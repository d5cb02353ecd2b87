"""The sheets of a job as they will print: with the printer's margins, dots and halftone."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from PIL import Image

from psdriver.errors import DocumentError
from psdriver.job.idle import idle_choices
from psdriver.job.source import Source, to_pdf
from psdriver.job.translated import TranslatedJob
from psdriver.job.translation import Translation
from psdriver.layout.sheet import Sheet
from psdriver.options import JobOptions
from psdriver.plan.target import choose_target
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.raster.screen import halftoned
from psdriver.raster.sheet import sheet_picture
from psdriver.report import Report

_FINEST_DPI = 600
_COLOR_DPI = 300  # colour is not halftoned, so more would show nothing new
_MOST_PIXELS = 72_000_000  # of a side: A3 at 600 dpi


class Preview:
    """Translates the whole job, so that its report has the real bytes, warnings and time."""

    def __init__(
        self,
        document: Source,
        options: JobOptions,
        printer: Printer,
        progress: Callable[[int, int | None], None] | None = None,
    ) -> None:
        if document.kind == "postscript":
            raise DocumentError("only a PostScript interpreter can draw this file; print it to `psdriver fake-printer`")
        self._target = choose_target(printer, options)
        imported = to_pdf(document, settle(printer, options).paper.size, options)
        reports: list[Report] = []
        with ExitStack() as stack:
            for half in ("fronts", "backs") if options.manual_duplex and not options.half else (options.half,):
                if reports and not reports[0].turning:
                    break
                one = replace(options, half=half)
                translation = Translation(imported, one, printer, document.name)
                stack.callback(translation.close)
                translation.progress = progress
                translation.composition.trusts_margins = True
                for _ in TranslatedJob(translation, one, printer, streaming=False).parts():
                    pass
                reports.append(translation.report)
            self._resources = stack.pop_all()
        self._composition = translation.composition
        imposition = self._composition.imposition
        self.report = reports[0].followed_by(reports[1]) if reports[1:] else reports[0]
        self.sides: Sequence[Sheet] = imposition.sheets if options.half else imposition.reading_order
        self.paper_count = imposition.paper_count
        self.is_two_sided = imposition.duplex or (options.manual_duplex and not options.half)
        for warning in idle_choices(options, document.kind):
            self.report.warn(warning)
        if imported.placed:
            self.report.warn("the picture leaves out EPS, which only a PostScript interpreter can draw")

    def close(self) -> None:
        self._resources.close()

    def dpi(self, side: Sheet) -> int:
        fitting = 72 * math.sqrt(_MOST_PIXELS / math.prod(side.media.size))
        return max(int(min(self._target.resolution, _COLOR_DPI if self._target.color else _FINEST_DPI, fitting)), 1)

    def picture(self, side: Sheet) -> Image.Image:
        """In one bit a dot, or in RGB for a job in colour."""
        dpi, color = self.dpi(side), self._target.color
        parts = [(part.items, part.matrix) for part in self._composition.marks(side, self._target)]
        pixels = sheet_picture(parts, side.media.size, dpi, color=color, smooth=color)
        left, top, right, bottom = printable_pixels(side, dpi)
        pixels[:top] = pixels[bottom:] = pixels[:, :left] = pixels[:, right:] = 255
        return Image.fromarray(pixels if color else np.logical_not(halftoned(pixels, dpi)))


def printable_pixels(side: Sheet, dpi: float) -> tuple[int, int, int, int]:
    """Left, top, right and bottom."""
    left, bottom, right, top = side.media.imageable
    height = side.media.size[1]
    a, b, c, d = (max(round(at * dpi / 72), 0) for at in (left, height - top, right, height - bottom))
    return a, b, c, d
