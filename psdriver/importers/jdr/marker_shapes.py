"""The 106 markers. Each sits at the origin with +x pointing out of the path and y downwards.

A shape is a function of the marker's size s, the line's width w and the marker's breadth b.
docs/formats.md says which were measured and which are drawn after pictures.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from psdriver.geometry import Matrix, Path, scaling, translation
from psdriver.importers.drawing.paint import Pen
from psdriver.importers.drawing.shapes import arc, closed, ellipse, polygon, polyline, rotation

_WALL = 2.0
_TAN_30, _TAN_15 = 0.577, 0.268
_UPSIDE_DOWN = scaling(1, -1)


class Shape(NamedTuple):
    path: Path
    pen: Pen | None = None  # None: filled
    even_odd: bool = False

    def transformed(self, matrix: Matrix) -> Shape:
        return self._replace(path=self.path.transformed(matrix))


Maker = Callable[[float, float, float], Shape]


def _line(width: float, *values: float) -> Shape:
    return Shape(polyline(zip(values[0::2], values[1::2])), Pen(width, cap=2))


def _curves(width: float, *values: float) -> Shape:
    return Shape(Path("m" + "c" * (len(values) // 6), values), Pen(width, cap=2))


def _mirrored(*values: float) -> Shape:
    """A polygon, from the corners on one side of the axis."""
    half = list(zip(values[0::2], values[1::2]))
    return Shape(polygon(half + [(x, -y) for x, y in reversed(half) if y]))


def _together(*shapes: Shape) -> Shape:
    return shapes[0]._replace(path=Path.join(shape.path for shape in shapes))


def _both_sides(shape: Shape) -> Shape:
    return _together(shape, shape.transformed(_UPSIDE_DOWN))


def _flipped(make: Maker) -> Maker:
    return lambda s, w, b: make(s, w, b).transformed(_UPSIDE_DOWN)


def _outline(shape: Shape, width: float) -> Shape:
    return Shape(shape.path, Pen(width))


def _hollow(shape: Shape, reach: float) -> Shape:
    """With a wall inside it. `reach` is from the centre to the sides."""
    if reach <= _WALL:
        return shape
    hole = shape.transformed(scaling(1 - _WALL / reach, 1 - _WALL / reach))
    return _together(shape, hole)._replace(even_odd=True)


def _around(count: int, shape: Shape) -> Shape:
    return _together(*(shape.transformed(rotation(math.tau * index / count)) for index in range(count)))


def _disc(x: float, y: float, radius: float) -> Shape:
    return Shape(ellipse(x, y, radius, radius))


def _star(points: int, radii: tuple[float, ...], first: float = -math.pi / 2) -> Shape:
    corners = [(r, first + math.tau * n / points / len(radii)) for n, r in enumerate(radii * points)]
    return Shape(polygon((r * math.cos(angle), r * math.sin(angle)) for r, angle in corners))


def _regular(number: int, sides: int, first: float = -math.pi / 2) -> dict[int, Maker]:
    """Filled, and open as the next number."""
    apothem = math.cos(math.pi / sides)
    return {
        number: lambda s, w, b: _star(sides, (s,), first),
        number + 1: lambda s, w, b: _hollow(_star(sides, (s,), first), s * apothem),
    }


def _centred(number: int, unit: Shape) -> dict[int, Maker]:
    """A shape within -1 and 1 made s by b: filled, and open as the next number."""
    return {
        number: lambda s, w, b: unit.transformed(scaling(s / 2, b / 2)),
        number + 1: lambda s, w, b: _outline(unit.transformed(scaling(s / 2, b / 2)), w),
    }


def _half_pointed(number: int, slope: float) -> dict[int, Maker]:
    return {
        number: lambda s, w, b: _line(w, -s, -slope * s, 0, 0),
        number + 1: lambda s, w, b: _line(w, -s, slope * s, 0, 0),
    }


def _triangle(s: float, w: float, b: float) -> Shape:
    return _mirrored(0.65 * s * w, 0, -s - 0.7 * w, _TAN_30 * s + 0.7 * w)


def _diamond(s: float, w: float, b: float) -> Shape:
    return _mirrored(2.4 * w, 0, -4.8 * w, 3.6 * w, -12 * w, 0)


def _alt_single(s: float, w: float, b: float) -> Shape:
    return _mirrored(2 * w, 0, -s, 2 * s / 3, -s / 2, 0)


def _hook(s: float, w: float, b: float) -> Shape:
    return Shape(arc(0, -s / 2, s / 2, s / 2, -math.pi / 2, math.pi), Pen(w))


def _cusp(s: float, w: float, b: float) -> Shape:
    return _curves(w, -s, -s / 2, -s, -s / 8, -s / 2, 0, -w / 2, 0)


def _brace(half: float, w: float) -> Shape:
    depth = half / 4
    return _both_sides(_curves(w, -2 * depth, -half, 0.6 * depth, -half, -2.6 * depth, 0, 0, 0))


def _chevron(x: float, depth: float, thickness: float, w: float) -> Shape:
    return _mirrored(x + depth, 0, x, w / 2, x + thickness, w / 2, x + depth + thickness, 0)


def _notched(s: float, w: float, b: float) -> Shape:
    return _mirrored(0, 0, 0, w / 2, s, w / 2, 0.01 * s, 0)


def _heart(s: float) -> Shape:
    """Pointing along x, with its cleft at the origin."""
    side = (0, 0, -0.45, -0.2, -0.2, -0.9, 0.35, -0.55, 0.7, -0.35, 0.85, -0.1, 1.1, 0)
    back = (0.85, 0.1, 0.7, 0.35, 0.35, 0.55, -0.2, 0.9, -0.45, 0.2, 0, 0)
    return Shape(Path("mcccch", side + back)).transformed(scaling(s, s))


def _scissors(s: float, w: float, *, filled: bool) -> Shape:
    """Below the line."""
    blade = polygon([(-0.8, 0.35), (0.2, -0.12), (1.2, -0.32), (0.3, 0.14), (-0.72, 0.45)])
    ring = Path.join([ellipse(-1.05, 0.6, 0.38, 0.33), ellipse(-1.05, 0.6, 0.28, 0.23)])
    half = Shape(Path.join([blade, ring]), even_odd=True)
    pair = _both_sides(half).transformed(rotation(-0.3)).transformed((s, 0, 0, s, -s / 8, s + w / 2))
    return pair if filled else _outline(pair, s / 16)


def _snowflake(s: float, w: float, b: float) -> Shape:
    twigs = [_line(s / 12, x + 0.2 * s, -0.2 * s, x, 0, x + 0.2 * s, 0.2 * s) for x in (0.45 * s, 0.7 * s)]
    return _around(6, _together(_line(s / 12, 0, 0, s, 0), *twigs))


def _chevron_star(s: float) -> Shape:
    return _around(6, _mirrored(0, 0, s, 0.3 * s, 0.75 * s, 0)).transformed(rotation(math.pi / 6))


def _leaves(*degrees: float) -> Maker:
    def make(s: float, w: float, b: float) -> Shape:
        length, half = 0.55 * s * w, 0.22 * s * w
        side = (
            0,
            0,
            0,
            -1.3 * half,
            0.5 * length,
            -1.1 * half,
            length,
            0,
            0.5 * length,
            1.1 * half,
            0,
            1.3 * half,
            0,
            0,
        )
        leaf = Shape(Path("mcch", side)).transformed(translation(-0.1 * w, 0))
        return _together(*(leaf.transformed(rotation(math.radians(angle))) for angle in degrees))

    return make


def _club(s: float, w: float, b: float) -> Shape:
    radius = 0.16 * s * w
    return _together(_disc(radius, 0, radius), _disc(0, -0.75 * radius, radius), _disc(0, 0.75 * radius, radius))


def _bulge(s: float, w: float, b: float) -> Shape:
    """Half a disc beside the line."""
    return Shape(closed(arc(s, -w / 2, s, s, math.pi, math.pi)))


def _pulled_back(s: float, w: float, b: float, notch: float) -> Shape:
    length = s + w / 2
    tip = length * w / ((b + w) or 1)
    return _mirrored(tip, 0, tip - length, (b + w) / 2, tip - length + notch * length, 0)


_SQUARE = _mirrored(1, 1, -1, 1)
_UP = Shape(polygon([(0, -1), (1, 1), (-1, 1)]))

SHAPES: dict[int, Maker] = {
    1: lambda s, w, b: _line(w, -s, -s, 0, 0, -s, s),
    2: _triangle,
    3: lambda s, w, b: _disc(0.5 * w - s, 0, s + 0.6 * w),
    4: _diamond,
    5: lambda s, w, b: _line(w, -3 * w, -5 * w, 0, -5 * w, 0, 5 * w, -3 * w, 5 * w),
    6: lambda s, w, b: _line(w, 0, -5 * w, 0, 5 * w),
    7: lambda s, w, b: _mirrored(2 * w, 0, -6 * w, 4 * w, -3 * w, 0),
    8: lambda s, w, b: _curves(w, -2 * w, -5 * w, w, -3 * w, w, 3 * w, -2 * w, 5 * w),
    9: lambda s, w, b: _disc(0, 0, s),
    10: lambda s, w, b: _hollow(_disc(0, 0, s), s),
    11: lambda s, w, b: _mirrored(s, s, -s, s),
    12: lambda s, w, b: _hollow(_mirrored(s, s, -s, s), s),
    13: lambda s, w, b: _both_sides(_line(w, -s, -s, s, s)),
    14: lambda s, w, b: _around(4, _line(w, 0, 0, s, 0)),
    15: lambda s, w, b: _around(8, _line(w, 0, 0, s, 0)),
    **_regular(16, 3),
    **_regular(18, 3, math.pi / 2),
    **_regular(20, 4),
    **_regular(22, 5),
    **_regular(24, 6, 0),
    **_regular(26, 8),
    28: lambda s, w, b: _line(w, -s, -_TAN_30 * s, 0, 0, -s, _TAN_30 * s),
    29: lambda s, w, b: _line(w, -s, -_TAN_15 * s, 0, 0, -s, _TAN_15 * s),
    30: lambda s, w, b: _both_sides(_hook(s, w, b)),
    31: _hook,
    32: _flipped(_hook),
    **_half_pointed(33, 1),
    **_half_pointed(35, _TAN_30),
    **_half_pointed(37, _TAN_15),
    39: lambda s, w, b: _both_sides(_cusp(s, w, b)),
    40: _cusp,
    41: _flipped(_cusp),
    42: _alt_single,
    43: lambda s, w, b: _outline(_alt_single(s, w, b), w / 2),
    44: lambda s, w, b: _outline(_triangle(s, w, b), w / 2),
    45: lambda s, w, b: _outline(_disc(0.5 * w - s, 0, s + 0.6 * w), w),
    46: lambda s, w, b: _outline(_diamond(s, w, b), w),
    47: lambda s, w, b: _brace(5 * w, w),
    48: lambda s, w, b: _mirrored(0, w / 2, s, w / 2),
    49: lambda s, w, b: _chevron(0, s, s, w),
    50: lambda s, w, b: _together(_mirrored(0, w / 2, s, 0), _chevron(s, s, s, w)),
    51: lambda s, w, b: Shape(Path("mch", (0, -w / 2, 1.35 * s, -0.4 * w, 1.35 * s, 0.4 * w, 0, w / 2))),
    52: lambda s, w, b: _mirrored(0, w / 2, s, 0),
    53: _notched,
    54: lambda s, w, b: _chevron(s, -s, s, w),
    55: lambda s, w, b: _together(_notched(s, w, b), _chevron(2 * s, -s, s, w)),
    56: lambda s, w, b: _line(w, 0, -s, 0, s),
    57: lambda s, w, b: _curves(w, -0.4 * s, -s, 0.2 * s, -0.6 * s, 0.2 * s, 0.6 * s, -0.4 * s, s),
    58: lambda s, w, b: _line(w, -s / 2, -s, 0, -s, 0, s, -s / 2, s),
    59: lambda s, w, b: _brace(s, w),
    60: lambda s, w, b: Shape(arc(0, 0, s - _WALL / 2, s - _WALL / 2, -math.pi / 2, math.pi), Pen(_WALL)),
    61: lambda s, w, b: Shape(closed(arc(0, 0, s, s, -math.pi / 2, math.pi))),
    62: lambda s, w, b: _outline(_star(5, (0.85 * s, 0.42 * s)), 0.2 * s),
    63: lambda s, w, b: _star(5, (s, s / 2)),
    64: lambda s, w, b: _around(6, _line(w, 0, 0, s, 0)),
    65: lambda s, w, b: _scissors(s, w, filled=True),
    66: _flipped(lambda s, w, b: _scissors(s, w, filled=True)),
    67: lambda s, w, b: _scissors(s, w, filled=False),
    68: _flipped(lambda s, w, b: _scissors(s, w, filled=False)),
    69: lambda s, w, b: _heart(s),
    70: lambda s, w, b: _outline(_heart(s), w / 2),
    71: lambda s, w, b: _heart(s).transformed(rotation(math.pi / 2)),
    72: lambda s, w, b: _outline(_heart(s).transformed(rotation(math.pi / 2)), w / 2),
    73: _snowflake,
    74: lambda s, w, b: Shape(_chevron_star(s).path, Pen(s / 8, join=2)),
    75: lambda s, w, b: _chevron_star(s),
    76: lambda s, w, b: _star(6, (s, s / 2)),
    77: lambda s, w, b: _outline(_star(6, (0.85 * s, 0.42 * s)), 0.2 * s),
    78: lambda s, w, b: _mirrored(0, _TAN_30 * s, s, 0),
    79: lambda s, w, b: _outline(_mirrored(0, _TAN_30 * s, s, 0), w / 2),
    80: lambda s, w, b: _disc(0.12 * s * w, 0, 0.16 * s * w),
    81: _leaves(0),
    82: _leaves(-90, 90),
    83: _leaves(-90, 0, 90),
    84: _club,
    85: _leaves(-45, 0, 45),
    86: _leaves(-135, 0, 135),
    87: _leaves(-45, 45),
    88: _leaves(-135, 135),
    89: lambda s, w, b: _together(_both_sides(_bulge(s, w, b)), _mirrored(0, w / 2, 2 * s, w / 2)),
    90: lambda s, w, b: _both_sides(_bulge(s, w, b)),
    91: lambda s, w, b: _mirrored(0, b / 2, s, 0),
    92: lambda s, w, b: _mirrored(0, (b + w) / 2, s + w / 2, 0),
    93: lambda s, w, b: _pulled_back(s, w, b, 0),
    94: lambda s, w, b: _pulled_back(s, w, b, 0.4),
    **_centred(95, _mirrored(-1, 1, 1, 0)),
    **_centred(97, _SQUARE),
    **_centred(99, _disc(0, 0, 1)),
    **_centred(101, _star(4, (1,))),
    **_centred(103, _UP),
    **_centred(105, _UP.transformed(_UPSIDE_DOWN)),
}
