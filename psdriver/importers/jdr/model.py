"""What a drawing holds, in points from the paper's top left corner, with y downwards."""

from __future__ import annotations

from dataclasses import dataclass

from psdriver.geometry import IDENTITY, Matrix, Path
from psdriver.importers.drawing.paint import Pen, Solid
from psdriver.importers.drawing.shapes import Point


@dataclass(frozen=True)
class Gradient:
    radial: bool
    colors: tuple[Solid, ...]
    compass: int  # 0 is north, 1 north-east and so on; 8 is the centre


Ink = Solid | Gradient | None


@dataclass(frozen=True)
class Marker:
    shape: int
    size: float
    breadth: float | None = None
    repeats: int = 1
    reversed: bool = False
    angle: float | None = None  # None: along the path
    ink: Ink = None  # None: the line's
    overlaid: bool = False
    offset: float | None = None
    step: float | None = None
    composite: Marker | None = None


@dataclass(frozen=True)
class LineStyle:
    line: Ink
    fill: Ink
    pen: Pen
    even_odd: bool
    markers: tuple[Marker | None, Marker | None, Marker | None]  # start, middle, end


@dataclass(frozen=True)
class Text:
    """A text area, or the text on a path."""

    text: str
    family: str
    bold: bool
    italic: bool
    size: float
    matrix: Matrix
    ink: Ink
    across: int  # left, centre, right
    down: int  # top, middle, baseline, bottom
    outlined: bool = False
    fill: Ink = None  # of outlined text


@dataclass(frozen=True)
class Figure:
    """A path with its line, its text or both, painted whole under `matrix`."""

    path: Path
    style: LineStyle | None
    text: Text | None = None
    matrix: Matrix = IDENTITY


@dataclass(frozen=True)
class Join:
    """Between the halves of a symmetric shape: a gap (m), a line (l) or a curve (b)."""

    kind: str
    control: Point = (0.0, 0.0)


@dataclass(frozen=True)
class Bitmap:
    link: str
    matrix: Matrix


Item = Figure | Text | Bitmap
