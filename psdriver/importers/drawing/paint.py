"""What a canvas paints with."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import pikepdf

from psdriver.geometry import IDENTITY, Box, Matrix


@dataclass(frozen=True)
class Solid:
    color: tuple[float, ...]  # grey, RGB or CMYK by its length, at full tint
    alpha: float = 1.0
    tint: float = 1.0
    ink: str = ""  # the name of a spot colour
    overprint: bool = False

    def tinted(self) -> tuple[float, ...]:
        if len(self.color) == 4:
            return tuple(unit(value) * unit(self.tint) for value in self.color)
        return tuple(1 - (1 - unit(value)) * unit(self.tint) for value in self.color)


@dataclass(frozen=True)
class Stop:
    position: float
    paint: Solid
    exponent: float = 1.0  # of the way to the next stop


@dataclass(frozen=True)
class Blend:
    """Axial (x0 y0 x1 y1) or radial (x0 y0 r0 x1 y1 r1), going on in its end colours. Stops ascend from 0 to 1."""

    coords: tuple[float, ...]
    stops: tuple[Stop, ...]
    matrix: Matrix = IDENTITY


@dataclass(frozen=True, eq=False)
class Tile:
    content: bytes
    resources: pikepdf.Object
    box: Box


@dataclass(frozen=True)
class Tiling:
    tile: Tile
    matrix: Matrix


Paint = Solid | Blend | Tiling


@dataclass(frozen=True)
class Pen:
    width: float = 1.0
    cap: int = 0  # butt, round, square
    join: int = 0  # mitre, round, bevel
    mitre_limit: float = 10.0
    dash: tuple[float, ...] = ()
    phase: float = 0.0


@dataclass(frozen=True)
class Stroke:
    paint: Paint
    pen: Pen


BLACK = Solid((0.0,))
WHITE = Solid((1.0,))


def unit(value: float) -> float:
    return min(1.0, max(0.0, value))


def in_one_space(paints: Iterable[Solid]) -> list[tuple[float, ...]]:
    """The colours with equally many components, as a blend needs them."""
    colors = [paint.tinted() for paint in paints]
    sizes = {len(color) for color in colors}
    if len(sizes) == 1:
        return colors
    if 3 not in sizes:
        return [color if len(color) == 4 else (0.0, 0.0, 0.0, 1 - color[0]) for color in colors]
    return [tuple(1 - min(1, ink + c[3]) for ink in c[:3]) if len(c) == 4 else (c * 3)[:3] for c in colors]
