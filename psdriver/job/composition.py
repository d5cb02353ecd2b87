"""What stands on each sheet of a job: the document's pages, laid out, with their layers and frames."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING

from psdriver.errors import DocumentError
from psdriver.fonts.library import FontLibrary
from psdriver.geometry import (
    IDENTITY,
    Box,
    Matrix,
    Path,
    intersect,
    invert,
    is_empty,
    magnification,
    multiply,
    scaling,
    transform_box,
    union,
)
from psdriver.importers.imported import Imported
from psdriver.job.cut_off import CutOff
from psdriver.layout import impose
from psdriver.layout.sheet import Placement, Sheet
from psdriver.options import FilePath, JobOptions
from psdriver.page.items import NO_CLIP, Item, Pen, stroke
from psdriver.page.paint import BLACK, Pixels
from psdriver.pdf.document import Document
from psdriver.plan.target import Target, choose_target
from psdriver.printer.model import Printer
from psdriver.report import Report
from psdriver.tones import Retoucher
from psdriver.tones.press import choose_press

if TYPE_CHECKING:
    from psdriver.job.layers import Layer


@dataclass
class Marks:
    """What stands on one part of a sheet."""

    items: list[Item]
    matrix: Matrix  # to the sheet
    paper: Box
    scale: float  # units to a point of the document's page
    tones: Sequence[str] = ()  # what was changed to keep them readable


class Composition:
    def __init__(self, imported: Imported, options: JobOptions, printer: Printer, report: Report, title: str) -> None:
        self.report, self._options, self._printer = report, options, printer
        self.page: int | None = None  # the one that is being read, which warnings name
        self._first_damage = ""
        self._cut_off = CutOff(report.warn)
        self.trusts_margins = not printer.name.startswith("Generic")  # a generic printer's are a guess
        self._retoucher: Retoucher | None = None
        self.library = FontLibrary(
            printer.fonts,
            dirs=options.font_dirs,
            mapping=options.font_map,
            synthesize=options.synthesize_fonts,
            warn=self.warn,
        )
        imported = self._redrawn(imported)
        with ExitStack() as stack:
            document = Document(
                imported.pdf,
                self.library,
                self.warn,
                password=options.password,
                placed=imported.placed,
                annotations=options.annotations,
                cropped=imported.cropped,
            )
            stack.callback(document.close)
            self._document = document
            self.title = options.title if options.title is not None else document.title or title
            self.imposition = impose(document.sizes, options, printer)
            self._underlay, self._overlay = (self._layer(path, stack) for path in (options.underlay, options.overlay))
            for warning in imported.warnings:
                self.warn(warning)
            self.fail_if_strict()
            for warning in self.imposition.warnings:
                self.report.warn(warning)
            self.report.turning = self.imposition.turning
            self._resources = stack.pop_all()

    def close(self) -> None:
        self._resources.close()

    def ink(self, index: int) -> Box:
        """A box around what is printed on a sheet, in points."""
        parts = self.marks(self.imposition.sheets[index], choose_target(self._printer, self._options))
        return union(transform_box(item.visible, part.matrix) for part in parts for item in part.items)

    def picture(self, index: int, dpi: float) -> Pixels:
        """A sheet in grey, top row first. Placed EPS is not in it."""
        from psdriver.raster.sheet import sheet_picture

        sheet = self.imposition.sheets[index]
        parts = self.marks(sheet, choose_target(self._printer, self._options))
        return sheet_picture([(part.items, part.matrix) for part in parts], sheet.media.size, dpi)

    def marks(self, sheet: Sheet, target: Target) -> Iterator[Marks]:
        self._retoucher = self._retoucher or Retoucher(
            choose_press(self._printer, self._options, target.grid, target.dot, self.report.warn)
        )
        for placement in sheet.placements:
            self.page = placement.page
            if marks := self._placed(placement, target):
                self._check_edges(placement, marks, sheet, target)
                marks.items, marks.tones = self._retoucher.retouched(marks.items, marks.paper)
                yield marks
        if sheet.borders:
            units = target.grid / 72
            to_grid = scaling(units, units)
            frames: list[Item] = [
                stroke(Path.rectangle(box).transformed(to_grid), BLACK, NO_CLIP, Pen(width * units))
                for box, width in sheet.borders
            ]
            yield Marks(frames, scaling(1 / units, 1 / units), transform_box((0, 0, *sheet.media.size), to_grid), units)

    def _placed(self, placement: Placement, target: Target) -> Marks | None:
        scale = magnification(placement.matrix) * target.grid / 72
        a, b, c, d, x, y = multiply(scaling(1 / scale, 1 / scale), placement.matrix)
        dot = 72 / target.resolution
        matrix = (a, b, c, d, round(x / dot) * dot, round(y / dot) * dot)  # so that the grid lies on the dots
        size = self._document.sizes[placement.page]
        paper = intersect(
            transform_box(placement.clip, invert(matrix) or IDENTITY), (0, 0, size[0] * scale, size[1] * scale)
        )
        if is_empty(paper):
            return None
        items = self._document.display_list(placement.page, scale, paper)
        if self._underlay:
            items = self._underlay.marks(size, scale, paper) + items
        if self._overlay:
            items += self._overlay.marks(size, scale, paper)
        return Marks(items, matrix, paper, scale)

    def _check_edges(self, placement: Placement, marks: Marks, sheet: Sheet, target: Target) -> None:
        page, units = placement.page, target.grid / 72
        if self._options.poster or not self._cut_off.wants(page):
            return
        size = self._document.sizes[page]
        if placement.cuts(size):
            whole = (0, 0, size[0] * units, size[1] * units)
            kept = transform_box(placement.clip, multiply(invert(placement.matrix) or IDENTITY, scaling(units, units)))
            trouble = "at this scale; --scale fit prints all of it, and --poster spreads it over several sheets"
            self._cut_off.check(page, self._document.display_list(page, units, whole), whole, kept, units, trouble)
        if self.trusts_margins:
            kept = transform_box(sheet.media.imageable, invert(marks.matrix) or IDENTITY)
            trouble = "by the printer's margins; --scale fit prints all of it"
            self._cut_off.check(page, marks.items, marks.paper, kept, units, trouble)

    def _redrawn(self, imported: Imported) -> Imported:
        if not (self._options.ghostscript and imported.placed):
            return imported
        from psdriver.job.redraw import redrawn_figures

        return redrawn_figures(imported, self._options, self._printer)

    def _layer(self, path: FilePath | None, stack: ExitStack) -> Layer | None:
        if path is None:
            return None
        from psdriver.job.layers import Layer

        layer = Layer(path, self._document.sizes[0], self.library, self.warn, self._redrawn)
        stack.callback(layer.close)
        return layer

    def warn(self, message: str) -> None:
        text = message if self.page is None else f"page {self.page + 1}: {message}"
        self.report.warn(text)
        self._first_damage = self._first_damage or text

    def fail_if_strict(self) -> None:
        if self._options.strict and self._first_damage:
            raise DocumentError(f"{self._first_damage.rstrip('.')}; without --strict, the rest is printed")
