"""Matrices, boxes and paths, with y upwards as in PDF and PostScript."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

Matrix = tuple[float, float, float, float, float, float]
Box = tuple[float, float, float, float]  # left, bottom, right, top
Size = tuple[float, float]

IDENTITY: Matrix = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0)
UNIT_BOX: Box = (0.0, 0.0, 1.0, 1.0)
NOWHERE: Box = (math.inf, math.inf, -math.inf, -math.inf)
EVERYWHERE: Box = (-1e9, -1e9, 1e9, 1e9)


def multiply(first: Matrix, then: Matrix) -> Matrix:
    a, b, c, d, e, f = first
    g, h, i, j, k, m = then
    return (a * g + b * i, a * h + b * j, c * g + d * i, c * h + d * j, e * g + f * i + k, e * h + f * j + m)


def invert(matrix: Matrix) -> Matrix | None:
    a, b, c, d, e, f = matrix
    det = a * d - b * c
    if not 1e-24 < abs(det) < math.inf:
        return None
    return (d / det, -b / det, -c / det, a / det, (c * f - d * e) / det, (b * e - a * f) / det)


def translation(x: float, y: float) -> Matrix:
    return (1.0, 0.0, 0.0, 1.0, x, y)


def scaling(x: float, y: float) -> Matrix:
    return (x, 0.0, 0.0, y, 0.0, 0.0)


def apply(matrix: Matrix, x: float, y: float) -> tuple[float, float]:
    a, b, c, d, e, f = matrix
    return a * x + c * y + e, b * x + d * y + f


def magnification(matrix: Matrix) -> float:
    """By how much the matrix scales lengths, as the mean over all directions."""
    return math.sqrt(abs(matrix[0] * matrix[3] - matrix[1] * matrix[2]))


def transform_box(box: Box, matrix: Matrix) -> Box:
    a, b, c, d, e, f = matrix
    x0, y0, x1, y1 = box
    ax0, ax1, bx0, bx1 = a * x0, a * x1, b * x0, b * x1
    cy0, cy1, dy0, dy1 = c * y0, c * y1, d * y0, d * y1
    if ax0 > ax1:
        ax0, ax1 = ax1, ax0
    if bx0 > bx1:
        bx0, bx1 = bx1, bx0
    if cy0 > cy1:
        cy0, cy1 = cy1, cy0
    if dy0 > dy1:
        dy0, dy1 = dy1, dy0
    return (ax0 + cy0 + e, bx0 + dy0 + f, ax1 + cy1 + e, bx1 + dy1 + f)


def intersect(a: Box, b: Box) -> Box:
    return (
        a[0] if a[0] > b[0] else b[0],
        a[1] if a[1] > b[1] else b[1],
        a[2] if a[2] < b[2] else b[2],
        a[3] if a[3] < b[3] else b[3],
    )


def union(boxes: Iterable[Box]) -> Box:
    left, bottom, right, top = zip(NOWHERE, *boxes)
    return (min(left), min(bottom), max(right), max(top))


def grow(box: Box, margin: float) -> Box:
    return (box[0] - margin, box[1] - margin, box[2] + margin, box[3] + margin)


def is_empty(box: Box) -> bool:
    return not (box[0] < box[2] and box[1] < box[3])


def overlaps(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def contains(outer: Box, inner: Box) -> bool:
    return outer[0] <= inner[0] and outer[1] <= inner[1] and outer[2] >= inner[2] and outer[3] >= inner[3]


def area(box: Box) -> float:
    return 0.0 if is_empty(box) else (box[2] - box[0]) * (box[3] - box[1])


COORDINATES = {"m": 2, "l": 2, "c": 6, "h": 0}


class Path(NamedTuple):
    """`verbs` holds m(ove), l(ine), c(urve) and h (close); `points` their coordinates, as x, y, x, y...

    Every subpath starts with a move.
    """

    verbs: str
    points: Sequence[float]

    @classmethod
    def rectangle(cls, box: Box) -> Path:
        x0, y0, x1, y1 = box
        return cls("mlllh", (x0, y0, x1, y0, x1, y1, x0, y1))

    @classmethod
    def join(cls, paths: Iterable[Path]) -> Path:
        verbs: list[str] = []
        points: list[float] = []
        for path in paths:
            verbs.append(path.verbs)
            points += path.points
        return cls("".join(verbs), points)

    def bounds(self) -> Box:
        """The box of all points, control points included."""
        if not self.points:
            return NOWHERE
        xs, ys = self.points[0::2], self.points[1::2]
        return (min(xs), min(ys), max(xs), max(ys))

    def checked(self) -> Path:
        """Raises ArithmeticError for coordinates that have no precision left at the size of a dot."""
        if not sum(map(abs, self.points)) < 1e15 * (len(self.points) or 1):
            raise ArithmeticError("a coordinate is out of range")
        return self

    def transformed(self, matrix: Matrix) -> Path:
        a, b, c, d, e, f = matrix
        xs, ys = self.points[0::2], self.points[1::2]
        points = list(self.points)
        if b == 0 and c == 0:
            points[0::2] = [a * x + e for x in xs]
            points[1::2] = [d * y + f for y in ys]
        else:
            points[0::2] = [a * x + c * y + e for x, y in zip(xs, ys)]
            points[1::2] = [b * x + d * y + f for x, y in zip(xs, ys)]
        return Path(self.verbs, points)

    def segments(self) -> Iterator[tuple[str, Sequence[float]]]:
        at = 0
        for verb in self.verbs:
            end = at + COORDINATES[verb]
            yield verb, self.points[at:end]
            at = end

    def subpaths(self) -> Iterator[Path]:
        at = 0
        for rest in self.verbs.split("m")[1:]:
            end = at + 2 + 2 * rest.count("l") + 6 * rest.count("c")
            yield Path("m" + rest, self.points[at:end])
            at = end

    def as_box(self) -> Box | None:
        """The path's box, if filling it fills just that upright rectangle."""
        p = self.points
        if self.verbs not in ("mlllh", "mlll") and not (
            self.verbs in ("mllllh", "mllll") and abs(p[0] - p[8]) + abs(p[1] - p[9]) < 1e-3
        ):
            return None
        flat_first = abs(p[1] - p[3]) + abs(p[2] - p[4]) + abs(p[5] - p[7]) + abs(p[6] - p[0])
        upright_first = abs(p[0] - p[2]) + abs(p[3] - p[5]) + abs(p[4] - p[6]) + abs(p[7] - p[1])
        return self.bounds() if min(flat_first, upright_first) < 1e-3 else None


EMPTY_PATH = Path("", ())
