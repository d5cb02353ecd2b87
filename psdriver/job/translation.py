"""Takes the sheets of a job from the document, through the plan, to PostScript."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from psdriver.errors import DocumentError, LimitError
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
from psdriver.job.reporting import page_report
from psdriver.layout import impose
from psdriver.layout.sheet import Placement, Sheet
from psdriver.options import FilePath, JobOptions
from psdriver.page.items import NO_CLIP, Item, Pen, stroke
from psdriver.page.paint import BLACK, Pixels
from psdriver.pdf.document import Document
from psdriver.plan.planner import Findings, Planner
from psdriver.plan.target import Target, choose_target
from psdriver.postscript.assembler import Assembler
from psdriver.postscript.output import Shelf
from psdriver.postscript.painter import Painter
from psdriver.postscript.sections import Section, SectionWriter
from psdriver.printer.model import Printer
from psdriver.report import PageReport, Report

if TYPE_CHECKING:
    from psdriver.job.layers import Layer
    from psdriver.postscript.bracketed import Bracketed

Progress = Callable[[int, int | None], None]


@dataclass
class Program:
    """Pages come without their DSC comments and showpage."""

    prolog: bytes
    setup: bytes
    pages: Iterator[bytes]
    needed: list[str]  # when streaming, complete only after the last page
    supplied: list[str]
    additions: bytes = b""  # for the latest page: what has to come before its save


@dataclass
class _Marks:
    """What stands on one part of a sheet."""

    items: list[Item]
    matrix: Matrix  # to the sheet
    paper: Box
    scale: float  # units to a point of the document's page


class Translation:
    def __init__(self, imported: Imported, options: JobOptions, printer: Printer, title: str = "") -> None:
        self.report = Report(printer.name, printer.level)
        self.progress: Progress | None = None
        self._options, self._printer = options, printer
        self._page: int | None = None
        self._has_warned = False
        self._brackets: dict[bytes, Bracketed] = {}
        self._library = FontLibrary(
            printer.fonts,
            dirs=options.font_dirs,
            mapping=options.font_map,
            synthesize=options.synthesize_fonts,
            warn=self._warn,
        )
        with ExitStack() as stack:
            document = Document(
                imported.pdf, self._library, self._warn, password=options.password, placed=imported.placed
            )
            stack.callback(document.close)
            self._document = document
            self.title = options.title if options.title is not None else document.title or title
            self.imposition = impose(document.sizes, options, printer)
            self._underlay, self._overlay = (self._layer(path, stack) for path in (options.underlay, options.overlay))
            for warning in imported.warnings:
                self._warn(warning)
            self._fail_if_strict()
            for warning in self.imposition.warnings:
                self.report.warn(warning)
            self._resources = stack.pop_all()

    def close(self) -> None:
        self._resources.close()

    def program(self, first: int = 0, caution: int = 0, *, streaming: bool = False) -> Program:
        """For the sheets from `first` on. Unless `streaming`, all are translated before this returns."""
        target = choose_target(self._printer, self._options, caution)
        self.report.memory_budget = target.budget
        del self.report.pages[first:]
        shelf = Shelf()
        self._resources.callback(shelf.close)
        assembler = Assembler(target)
        written = self._written(first, Planner(target), Painter(target, shelf, streaming))
        if streaming:
            prolog, setup = assembler.start_running()
        else:
            everything = list(written)
            prolog, setup = assembler.start_whole([sections for sections, _ in everything])
            written = iter(everything)

        def pages() -> Iterator[bytes]:
            for sections, report in written:
                program.additions = assembler.before_page(sections)
                code, report.memory = assembler.page(sections)
                report.bytes = len(code) + len(program.additions)
                self.report.pages.append(report)
                program.needed, program.supplied = list(assembler.needed), list(assembler.supplied)
                yield code

        program = Program(prolog, setup, pages(), list(assembler.needed), list(assembler.supplied))
        return program

    def ink(self, index: int) -> Box:
        """A box around what is printed on a sheet, in points."""
        parts = self._marks(self.imposition.sheets[index], choose_target(self._printer, self._options))
        return union(transform_box(item.visible, part.matrix) for part in parts for item in part.items)

    def picture(self, index: int, dpi: float) -> Pixels:
        """A sheet in grey, top row first. Placed EPS is not in it."""
        from psdriver.raster.sheet import sheet_picture

        sheet = self.imposition.sheets[index]
        parts = self._marks(sheet, choose_target(self._printer, self._options))
        return sheet_picture([(part.items, part.matrix) for part in parts], sheet.media.size, dpi)

    def _written(self, first: int, planner: Planner, painter: Painter) -> Iterator[tuple[list[Section], PageReport]]:
        sheets = self.imposition.sheets
        repeats = len(set(sheets)) < len(sheets)
        done: dict[Sheet, tuple[list[Section], PageReport]] = {}
        for index, sheet in enumerate(sheets[first:], first):
            sections, report = done.get(sheet) or self._write(sheet, planner, painter)
            if repeats:
                done[sheet] = sections, report
            if self.progress:
                self.progress(index + 1, len(sheets))
            yield sections, replace(report, number=index + 1)

    def _write(self, sheet: Sheet, planner: Planner, painter: Painter) -> tuple[list[Section], PageReport]:
        sections: list[Section] = []
        findings: list[tuple[Findings, float]] = []
        try:
            for part in self._marks(sheet, painter.target):
                items, found = planner.plan(part.items, part.paper)
                if found.covers_foreign:
                    self._warn("transparency cannot blend with placed EPS, and hides the part of it that it covers")
                findings.append((found, part.scale))
                sections += SectionWriter(painter, part.matrix, self._bracket).write(items)
        except LimitError as error:
            page = 1 + (self._page or 0)
            advice = "" if ";" in str(error) else "; leave the page out with --pages"
            raise LimitError(f"page {page} cannot be printed: {error}{advice}") from None
        finally:
            self._page = None
        self._fail_if_strict()
        return sections, page_report(sheet, sections, findings)

    def _marks(self, sheet: Sheet, target: Target) -> Iterator[_Marks]:
        for placement in sheet.placements:
            self._page = placement.page
            if marks := self._placed(placement, target):
                yield marks
        if sheet.borders:
            units = target.grid / 72
            to_grid = scaling(units, units)
            frames: list[Item] = [
                stroke(Path.rectangle(box).transformed(to_grid), BLACK, NO_CLIP, Pen(width * units))
                for box, width in sheet.borders
            ]
            yield _Marks(
                frames, scaling(1 / units, 1 / units), transform_box((0, 0, *sheet.media.size), to_grid), units
            )

    def _placed(self, placement: Placement, target: Target) -> _Marks | None:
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
        return _Marks(items, matrix, paper, scale)

    def _layer(self, path: FilePath | None, stack: ExitStack) -> Layer | None:
        if path is None:
            return None
        from psdriver.job.layers import Layer

        layer = Layer(path, self._document.sizes[0], self._library, self._warn)
        stack.callback(layer.close)
        return layer

    def _bracket(self, data: bytes) -> Bracketed:
        from psdriver.foreign.eps import bracket

        if data not in self._brackets:
            self._brackets[data] = bracket(
                data, self._printer, binary=self._options.binary, library=self._library, warn=self._warn
            )
        return self._brackets[data]

    def _warn(self, message: str) -> None:
        self.report.warn(message if self._page is None else f"page {self._page + 1}: {message}")
        self._has_warned = True

    def _fail_if_strict(self) -> None:
        if self._options.strict and self._has_warned:
            first = next(text for text in self.report.warnings if text not in self.imposition.warnings)
            raise DocumentError(f"{first.rstrip('.')}; without --strict, the rest is printed")
