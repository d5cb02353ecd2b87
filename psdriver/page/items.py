"""The display list: marks in painting order.

Every mark is complete in itself, with its own colour, clip and transparency, so that the plan can reorder, drop and
repeat marks. Coordinates are in grid units, a fraction of the printer's dot, with the origin at the page's lower left.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import NamedTuple, Self

from psdriver.fonts.face import Face, Glyph
from psdriver.geometry import (
    EVERYWHERE,
    Box,
    Matrix,
    Path,
    contains,
    grow,
    intersect,
    multiply,
    transform_box,
    translation,
)
from psdriver.page.paint import BLACK, Color, Pixels, Shading
from psdriver.page.picture import Picture

_glyph_box = attrgetter("box")


@dataclass(eq=False, slots=True)
class Area:
    """The inside of a path. Compared by identity, which makes a change of clip cheap to see."""

    path: Path
    even_odd: bool = False


class Clip(NamedTuple):
    """What lies in the box and in all of the areas."""

    box: Box
    areas: tuple[Area, ...] = ()

    def within(self, path: Path, even_odd: bool = False) -> Clip:
        if box := path.checked().as_box():
            return Clip(intersect(self.box, box), self.areas)
        return Clip(intersect(self.box, grow(path.bounds(), 1)), (*self.areas, Area(path, even_odd)))

    def meet(self, other: Clip) -> Clip:
        return Clip(intersect(self.box, other.box), self.areas + tuple(a for a in other.areas if a not in self.areas))


NO_CLIP = Clip(EVERYWHERE)


class Pen(NamedTuple):
    width: float = 1.0
    cap: int = 0
    join: int = 0
    miter: float = 10.0
    dash: tuple[float, ...] = ()
    phase: float = 0.0
    shape: Matrix | None = None  # stretches the pen and its dashes, where the pen is not round

    def reach(self) -> float:
        """How far ink lies from the path, leaving out the tips of sharp corners."""
        stretch = max(map(abs, self.shape)) * 1.42 if self.shape else 1.0
        return self.width * stretch * (0.5 if self.join and self.cap != 2 else 0.71) + 0.5


class Overprinting(Color):
    """A colour that leaves the other inks as they are. `inks` names the ones that it sets, to `tints`."""

    inks: tuple[str, ...] = ()
    tints: tuple[float, ...] = ()


@dataclass(eq=False)
class SoftMask:
    items: list[Item]
    luminosity: bool  # otherwise the items' alpha is the mask
    backdrop: Color = BLACK
    transfer: Pixels | None = None  # 256 values


class Effect(NamedTuple):
    """Transparency."""

    alpha: float = 1.0
    blend: str = "Normal"
    mask: SoftMask | None = None


@dataclass(eq=False, slots=True)
class Stamp:
    """One use of a form. Marks of the same form at another origin can be sent once."""

    x: int
    y: int
    clip: Clip  # in force outside the form


@dataclass(eq=False, slots=True)
class Item:
    box: Box  # around the ink, before clipping
    clip: Clip
    effect: Effect | None = field(default=None, kw_only=True)
    stamp: Stamp | None = field(default=None, kw_only=True)

    @property
    def visible(self) -> Box:
        return intersect(self.box, self.clip.box)

    @property
    def is_clipped(self) -> bool:
        return bool(self.clip.areas) or not contains(self.clip.box, self.box)

    def clipped(self, clip: Clip) -> Self:
        return replace(self, clip=self.clip.meet(clip))


@dataclass(eq=False, slots=True)
class Fill(Item):
    path: Path
    color: Color
    even_odd: bool = False


@dataclass(eq=False, slots=True)
class Stroke(Item):
    path: Path
    color: Color
    pen: Pen


@dataclass(eq=False, slots=True)
class Text(Item):
    """Glyphs on one baseline: filled, or stroked if there is a pen."""

    glyphs: list[Glyph]
    offsets: list[float]  # along the baseline, in ems
    matrix: Matrix  # from ems
    color: Color
    pen: Pen | None = None

    def placed(self) -> Iterator[tuple[Glyph, Matrix]]:
        for glyph, offset in zip(self.glyphs, self.offsets):
            yield glyph, multiply(translation(offset, 0), self.matrix)

    def outline(self) -> Path:
        return Path.join(glyph.face.outline(glyph).transformed(matrix) for glyph, matrix in self.placed())

    def subset(self, indexes: Sequence[int]) -> Text:
        glyphs, offsets = [self.glyphs[i] for i in indexes], [self.offsets[i] for i in indexes]
        return replace(self, glyphs=glyphs, offsets=offsets, box=text_box(glyphs, offsets, self.matrix, self.pen))


def text_box(glyphs: Iterable[Glyph], offsets: list[float], matrix: Matrix, pen: Pen | None) -> Box:
    left, bottom, right, top = zip(*map(_glyph_box, glyphs))
    box = transform_box((min(offsets) + min(left), min(bottom), max(offsets) + max(right), max(top)), matrix)
    return grow(box, pen.reach()) if pen else box


@dataclass(eq=False, slots=True)
class Image(Item):
    picture: Picture
    matrix: Matrix  # from the unit square
    color: Color = BLACK  # of a stencil


@dataclass(eq=False, slots=True)
class Shade(Item):
    """A shading that fills the clip."""

    shading: Shading
    matrix: Matrix


@dataclass(eq=False, slots=True)
class Tiles(Item):
    """A tiling pattern that fills the clip. The cell's marks are those of the tile at the pattern's origin."""

    cell: list[Item]
    cell_box: Box  # in pattern space, like the step
    step: tuple[float, float]
    matrix: Matrix  # from pattern space


@dataclass(eq=False, slots=True)
class Group(Item):
    """Marks that are composited together before the group's effect applies."""

    items: list[Item]
    isolated: bool = False
    knockout: bool = False


@dataclass(eq=False, slots=True)
class Foreign(Item):
    """Placed EPS, which only the printer interprets."""

    data: bytes
    matrix: Matrix


class Band(NamedTuple):
    """Rows of dots, in whole bytes, with 1 for ink."""

    x: int
    y: int
    width: int
    height: int
    packing: str  # a filter's name, "Rows" for changed rows, or ""
    data: bytes
    seconds: float  # what it costs, as in plan/costs.py
    size: float
    lag: int = 1  # changed rows repeat the row so many above


@dataclass(eq=False, slots=True)
class Banded(Item):
    """A region as the printer's own dots. Only the plan makes these."""

    bands: list[Band]
    matrix: Matrix  # from columns and rows
    cleared: tuple[int, int] | None  # so many columns and rows are made white first


class DrawnFace(Face):
    """A face whose glyphs are small display lists in the text's colour, as in a Type 3 font."""

    def __init__(self, name: str, units: int) -> None:
        self.name = name
        self.reason = "embedded Type 3"
        self.units = units  # per em, in the drawings
        self.drawings: dict[int | str, list[Item]] = {}

    def outline(self, glyph: Glyph) -> Path:
        shapes = Path.join(item.path for item in self.drawings[glyph.key] if isinstance(item, Fill))
        return shapes.transformed((1 / self.units, 0, 0, 1 / self.units, 0, 0))


def fill(path: Path, color: Color, clip: Clip, even_odd: bool = False) -> Fill:
    return Fill(path.bounds(), clip, path, color, even_odd)


def stroke(path: Path, color: Color, clip: Clip, pen: Pen) -> Stroke:
    reach = pen.reach()
    if pen.join == 0 and len(path.verbs) > 2 and not path.as_box():
        reach *= min(max(pen.miter, 1.0), 1000.0) * 0.71 + 0.29
    return Stroke(grow(path.bounds(), reach), clip, path, color, pen)


def is_translucent(item: Item) -> bool:
    """Whether the mark may need its backdrop to be drawn."""
    return bool(item.effect or type(item) is Group or (type(item) is Image and item.picture.alpha))


def walk(items: Iterable[Item]) -> Iterator[Item]:
    """The marks, and those inside their groups and patterns."""
    for item in items:
        yield item
        if isinstance(item, Group):
            yield from walk(item.items)
        elif isinstance(item, Tiles):
            yield from walk(item.cell)
