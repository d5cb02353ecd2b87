"""Takes the sheets of a job from the document, through the plan, to PostScript."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from psdriver.errors import LimitError
from psdriver.importers.imported import Imported
from psdriver.job.composition import Composition
from psdriver.job.reporting import add_times, page_report
from psdriver.layout.sheet import Sheet
from psdriver.options import JobOptions
from psdriver.plan.costs import Timeline
from psdriver.plan.planner import Findings, Planner
from psdriver.plan.target import Target, choose_target
from psdriver.postscript.assembler import Assembler
from psdriver.postscript.output import Shelf
from psdriver.postscript.painter import Painter
from psdriver.postscript.sections import Section, SectionWriter
from psdriver.printer.model import Printer
from psdriver.report import PageReport, Report

if TYPE_CHECKING:
    from psdriver.plan.pricing import Pricer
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


def _pricer(target: Target) -> Pricer | None:
    if not target.pace and target.draw == "outlines":
        return None
    from psdriver.plan.pricing import Pricer

    return Pricer(target)


class Translation:
    def __init__(self, imported: Imported, options: JobOptions, printer: Printer, title: str = "") -> None:
        self.report = Report(printer.name, printer.level)
        self.progress: Progress | None = None
        self._options, self._printer = options, printer
        self._brackets: dict[bytes, Bracketed] = {}
        self.composition = Composition(imported, options, printer, self.report, title)
        self.title = self.composition.title
        self.ink, self.picture = self.composition.ink, self.composition.picture
        self._resources = ExitStack()
        self._resources.callback(self.composition.close)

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
        pricer = _pricer(target)
        written = self._written(first, Planner(target, pricer), Painter(target, shelf, streaming, pricer), pricer)
        timeline = Timeline(target.pace) if target.pace else None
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
                steps = assembler.take_steps()
                if timeline:
                    add_times(self.report, timeline, steps)
                program.needed, program.supplied = list(assembler.needed), list(assembler.supplied)
                yield code

        program = Program(prolog, setup, pages(), list(assembler.needed), list(assembler.supplied))
        return program

    def _written(
        self, first: int, planner: Planner, painter: Painter, pricer: Pricer | None
    ) -> Iterator[tuple[list[Section], PageReport]]:
        sheets = self.composition.imposition.sheets
        repeats = len(set(sheets)) < len(sheets)
        done: dict[Sheet, tuple[list[Section], PageReport]] = {}
        for index, sheet in enumerate(sheets[first:], first):
            if pricer:  # later pages use a part of this one's glyphs
                pricer.weight = max(0.6 ** min(len(sheets) - index - 1, 3), 0.25)
            sections, report = done.get(sheet) or self._write(sheet, planner, painter)
            if repeats:
                done[sheet] = sections, report
            if self.progress:
                self.progress(index + 1, len(sheets))
            yield sections, replace(report, number=index + 1)

    def _write(self, sheet: Sheet, planner: Planner, painter: Painter) -> tuple[list[Section], PageReport]:
        sections: list[Section] = []
        findings: list[tuple[Findings, float]] = []
        tones: list[str] = []
        try:
            for part in self.composition.marks(sheet, painter.target):
                items, found = planner.plan(part.items, part.paper, part.matrix)
                if found.covers_foreign:
                    self.composition.warn(
                        "transparency cannot blend with placed EPS, and hides the part of it that it covers"
                    )
                tones += part.tones
                findings.append((found, part.scale))
                sections += SectionWriter(painter, part.matrix, self._bracket).write(items)
        except LimitError as error:
            page = 1 + (self.composition.page or 0)
            advice = "" if ";" in str(error) else "; leave the page out with --pages"
            raise LimitError(f"page {page} cannot be printed: {error}{advice}") from None
        finally:
            self.composition.page = None
        self.composition.fail_if_strict()
        return sections, replace(page_report(sheet, sections, findings), tones=list(dict.fromkeys(tones)))

    def _bracket(self, data: bytes) -> Bracketed:
        from psdriver.foreign.eps import bracket

        if data not in self._brackets:
            self._brackets[data] = bracket(
                data,
                self._printer,
                binary=self._options.binary,
                library=self.composition.library,
                warn=self.composition.warn,
            )
        return self._brackets[data]
