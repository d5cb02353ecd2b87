"""Writes a page as sections, each of which fits into the printer's memory by itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from psdriver.geometry import Matrix
from psdriver.page.items import Banded, Foreign, Image, Item, Stamp, Text
from psdriver.plan.costs import cost
from psdriver.plan.memory import Demand, Resource
from psdriver.postscript.graphics import DEFAULTS, Graphics
from psdriver.postscript.output import Blob
from psdriver.postscript.painter import Painter
from psdriver.postscript.stored import Stored
from psdriver.postscript.syntax import reals

if TYPE_CHECKING:
    from psdriver.postscript.bracketed import Bracketed

_OVERHEAD = 600  # bytes for a section's dictionary and matrix
_GLYPHS_AT_ONCE = 12
_LINES_IN_MEMORY = 20_000
_SECONDS_AT_ONCE = 1.0  # so that the expected time knows where in the page the work lies


class Use(NamedTuple):
    stored: Stored
    place: str
    seconds: float


class Code(NamedTuple):
    code: Blob
    seconds: float  # of the processor, as in plan/costs.py


class Verbatim(NamedTuple):
    """Another program's code."""

    code: Blob
    seconds: float


@dataclass(eq=False)
class Section:
    demand: Demand
    procsets: set[str]
    matrix: str  # the code that sets its coordinates
    shown: dict[Resource, dict[Resource, None]]  # as in Graphics
    spared: float = 0.0  # of its pieces' seconds, by glyphs that are drawn ahead
    pieces: list[Code | Use | Verbatim] = field(default_factory=list)
    needed: list[str] = field(default_factory=list)  # DSC resources of placed EPS
    supplied: list[str] = field(default_factory=list)


class SectionWriter:
    def __init__(self, painter: Painter, matrix: Matrix, bracket: Callable[[bytes], Bracketed]) -> None:
        """`matrix` leads from the marks' grid to the sheet."""
        self._painter, self._matrix, self._bracket = painter, matrix, bracket
        self._target = painter.target
        # A section is closed once it is over this, so the mark that takes it there needs room as well.
        self._full = self._target.section_memory * 2 // 3
        self._sections: list[Section] = []
        self._seconds = 0.0  # for what is not in a piece yet
        self._open()

    def write(self, items: Sequence[Item]) -> list[Section]:
        for stamp, run in groupby(self._in_bites(items), _stamp):
            if stamp:
                self._forms(stamp, list(run))
                continue
            for item in run:
                self._mark(item)
        self._close()
        return self._sections

    def _in_bites(self, items: Sequence[Item]) -> Iterator[Item]:
        """A line of many new glyphs could be more than a small printer holds."""
        fonts = self._painter.fonts
        for item in items:
            if type(item) is Text and self._full < 100_000 and len(item.glyphs) > _GLYPHS_AT_ONCE:
                glyphs = [glyph for glyph in dict.fromkeys(item.glyphs) if glyph.box[0] <= glyph.box[2]]
                if sum(fonts[glyph].memory for glyph in glyphs) > self._full // 3:
                    indexes = range(len(item.glyphs))
                    yield from (item.subset(indexes[at : at + _GLYPHS_AT_ONCE]) for at in indexes[::_GLYPHS_AT_ONCE])
                    continue
            yield item

    def _open(self) -> None:
        self._g = g = Graphics(self._target, state=DEFAULTS)
        g.spacing = {"Tc": 0.0, "Tw": 0.0}
        g.demand.scratch = _OVERHEAD
        matrix = f"[{reals(self._matrix, 7)}]cm"
        g.lines.append(matrix + " true setstrokeadjust" * (self._target.level > 1))
        self._section = Section(g.demand, g.procsets, matrix, g.shown)
        self._is_empty = True

    def _close(self) -> None:
        if not self._is_empty:
            self._g.unclip()
            self._flush()
            self._sections.append(self._section)

    def _make_room(self, wanted: int = 0) -> None:
        if not self._is_empty and self._g.demand.memory + wanted > self._full:
            self._close()
            self._open()
        self._is_empty = False

    def _flush(self) -> None:
        if self._g.lines:
            self._section.pieces.append(Code(self._painter.shelf.put(self._g.take()), self._seconds))
            self._seconds = 0.0

    def _use(self, stored: Stored, place: str, seconds: float) -> None:
        self._flush()
        self._section.pieces.append(Use(stored, place, seconds))
        self._g.demand.wishes[stored] += 1

    def _mark(self, item: Item) -> None:
        if isinstance(item, Foreign):
            self._foreign(item)
            return
        if isinstance(item, Banded):
            self._bands(item)
            return
        self._make_room()
        if isinstance(item, Image):
            self._g.clip_for(item)
            self._use(*self._painter.image(self._g, item), self._painter.seconds(item))
        else:
            self._painter.draw(self._g, item)
            self._seconds += self._painter.seconds(item)
            if len(self._g.lines) > _LINES_IN_MEMORY or self._seconds > _SECONDS_AT_ONCE:
                self._flush()

    def _bands(self, item: Banded) -> None:
        cleared, bands = item.cleared, list(item.bands)
        while cleared or bands:
            self._make_room(max((len(band.data) for band in bands), default=0) * (not self._target.filters))
            g = self._g
            g.unclip()
            g.stop_overprinting()
            g.procsets |= {"dots", "packed_dots"} if self._target.filters else {"dots"}
            g.lines.append(f"{g.matrix(item.matrix)}Db" + (f" {cleared[0]} {cleared[1]} Dw" if cleared else ""))
            self._seconds += cost(region=1).seconds
            cleared, passing = None, 0
            while bands and (not passing or g.demand.memory + passing <= self._full):
                band = bands.pop(0)
                if band.packing == "Rows":
                    g.procsets.add("changed_dots")
                    g.allocate(band.width // 8 * band.lag + 100)
                passing = max(passing, 1 if self._target.filters or band.packing else len(band.data) + 100)
                self._use(self._painter.band(band), f"{-band.x} {-band.y} {band.width} {band.height}", band.seconds)
            g.demand.passing = max(g.demand.passing, passing)
            g.lines.append("Q")
            g.point = None

    def _forms(self, stamp: Stamp, items: list[Item]) -> None:
        dot = self._target.dot
        origin = (stamp.x // dot * dot, stamp.y // dot * dot)
        inner, seconds = Graphics(self._target, origin), 0.0
        for item in items:
            self._painter.draw(inner, item)
            seconds += self._painter.seconds(item)
            if item is items[-1] or inner.demand.memory > self._full or len(inner.lines) > self._full // 10:
                self._make_room(
                    inner.demand.scratch + sum(r.memory for r in inner.demand.needs.keys() - self._g.demand.needs)
                )
                self._g.unclip()
                self._use(self._painter.form(inner, self._g), f"{origin[0]} {origin[1]}", seconds)
                inner, seconds = Graphics(self._target, origin), 0.0

    def _foreign(self, item: Foreign) -> None:
        bracketed = self._bracket(item.data)
        self._make_room(bracketed.memory)
        g, section = self._g, self._section
        g.clip_for(item)
        g.lines.append(f"q[{reals(item.matrix, 7)}]cm")
        self._flush()
        section.pieces.append(Verbatim(self._painter.shelf.put(bracketed.code), self._painter.seconds(item)))
        g.lines.append("Q")
        g.point = None
        section.needed += bracketed.needed
        section.supplied += bracketed.supplied
        g.demand.scratch += min(bracketed.memory, self._target.budget)


def _stamp(item: Item) -> Stamp | None:
    """The form to send the mark in. A clip around the form would have to be repeated in each."""
    stamp = item.stamp
    return None if not stamp or stamp.clip.areas or isinstance(item, Image | Foreign) else stamp
