"""Building and measuring paths. Angles are in radians, from the x axis towards the y axis."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import accumulate, pairwise

from fontTools.misc.bezierTools import calcCubicBounds

from psdriver.geometry import Box, Matrix, Path, contains, multiply, translation, union

Point = tuple[float, float]

_STEPS_PER_CURVE = 32


class PathBuilder:
    def __init__(self) -> None:
        self._verbs: list[str] = []
        self._points: list[float] = []
        self._start: Point = (0.0, 0.0)
        self.at: Point = (0.0, 0.0)

    def __bool__(self) -> bool:
        return bool(self._verbs)

    def move(self, x: float, y: float) -> None:
        self._verbs.append("m")
        self._points += (x, y)
        self._start = self.at = (x, y)

    def line(self, x: float, y: float) -> None:
        """A line from nowhere is a move."""
        if self._verbs:
            self._add("l", (x, y))
        else:
            self.move(x, y)

    def curve(self, *points: float) -> None:
        self._add("c", points)

    def add(self, verb: str, points: Sequence[float]) -> None:
        """A move (m), a line (l) or a curve (c)."""
        if verb == "c":
            self.curve(*points)
        else:
            (self.line if verb == "l" else self.move)(*points)

    def close(self) -> None:
        if self._verbs and self._verbs[-1] != "h":
            self._verbs.append("h")
            self.at = self._start

    def extend(self, path: Path) -> None:
        """Go on with an open path, by a line to its start."""
        for verb, points in path.segments():
            self.add("c" if verb == "c" else "l", points)

    def path(self) -> Path:
        return Path("".join(self._verbs), tuple(self._points))

    def _add(self, verb: str, points: Sequence[float]) -> None:
        if not self._verbs or self._verbs[-1] == "h":
            self.move(*self.at)
        self._verbs.append(verb)
        self._points += points
        self.at = (points[-2], points[-1])


def rotation(angle: float) -> Matrix:
    cos, sin = (math.cos(angle), math.sin(angle)) if math.isfinite(angle) else (1.0, 0.0)
    return (cos, sin, -sin, cos, 0.0, 0.0)


def chain(first: Matrix, *then: Matrix) -> Matrix:
    for matrix in then:
        first = multiply(first, matrix)
    return first


def about(matrix: Matrix, x: float, y: float) -> Matrix:
    return chain(translation(-x, -y), matrix, translation(x, y))


def polyline(points: Iterable[Point]) -> Path:
    flat = [value for point in points for value in point]
    return Path("m" + "l" * (len(flat) // 2 - 1), flat)


def closed(path: Path) -> Path:
    return Path(path.verbs + "h", path.points)


def polygon(points: Iterable[Point]) -> Path:
    return closed(polyline(points))


def arc(x: float, y: float, rx: float, ry: float, start: float, sweep: float) -> Path:
    count = max(1, math.ceil(abs(sweep) / (math.pi / 2) - 1e-9))
    step = sweep / count
    handle = 4 / 3 * math.tan(step / 4)
    points = [math.cos(start), math.sin(start)]
    for index in range(1, count + 1):
        (x0, y0), x1, y1 = points[-2:], math.cos(start + index * step), math.sin(start + index * step)
        points += (x0 - handle * y0, y0 + handle * x0, x1 + handle * y1, y1 - handle * x1, x1, y1)
    return Path("m" + "c" * count, points).transformed((rx, 0, 0, ry, x, y))


def ellipse(x: float, y: float, rx: float, ry: float) -> Path:
    return closed(arc(x, y, rx, ry, 0, math.tau))


def drawn_segments(path: Path) -> Iterator[tuple[str, list[Point]]]:
    """Each segment with its start: "m" is a gap, and closing is a line where it has any length."""
    start = at = None
    for verb, values in path.segments():
        points = list(zip(values[0::2], values[1::2]))
        if verb == "h" and start and at and start != at:
            yield "l", [at, start]
        elif verb != "h" and at:
            yield verb, [at, *points]
        at = points[-1] if points else start
        start = at if verb == "m" else start


def heading(points: Sequence[Point]) -> float:
    """The direction in which a segment arrives. A control point that lies on the end has no say."""
    x, y = points[-1]
    behind = next((point for point in reversed(points) if math.dist(point, (x, y)) > 1e-6), (x - 1, y))
    return math.atan2(y - behind[1], x - behind[0])


def tight_bounds(path: Path) -> Box:
    """The box of the path itself, which control points may lie outside."""
    hull = path.bounds()
    if "c" not in path.verbs:
        return hull
    segments = [points for _, points in drawn_segments(path)]
    xs, ys = zip(segments[0][0], *(points[-1] for points in segments))
    box = (min(xs), min(ys), max(xs), max(ys))
    if contains(box, hull):
        return box
    return union([box, *(calcCubicBounds(*points) for points in segments if len(points) == 4)])


class Track:
    """A path measured along its length, to set text on. Gaps have no length."""

    def __init__(self, path: Path) -> None:
        self._chords: list[tuple[Point, Point]] = []
        self._firsts: list[int] = []
        for verb, points in drawn_segments(path):
            self._firsts.append(len(self._chords))
            if verb != "m":
                self._chords += [(a, b) for a, b in pairwise(_flatten(points)) if a != b]
        self._firsts.append(len(self._chords))
        self._distances = list(accumulate((math.dist(a, b) for a, b in self._chords), initial=0.0))
        self.length = self._distances[-1]

    def distance_to(self, segments: float) -> float:
        """How far along the path so many segments reach; 1.5 is the middle of the second."""
        whole, part = divmod(max(segments, 0), 1)
        if not whole < len(self._firsts) - 1:
            return self.length
        first, after = self._firsts[int(whole) : int(whole) + 2]
        if first == after:
            return self._distances[first]
        chord, rest = divmod(first + part * (after - first), 1)
        before, beyond = self._distances[min(int(chord), after - 1) :][:2]
        return before + rest * (beyond - before)

    def frame(self, distance: float) -> Matrix | None:
        """Axes on the path with x along it, or None past its end. Before its start it goes on straight."""
        if not self._chords or not distance <= self.length:
            return None
        index = min(max(bisect_right(self._distances, distance) - 1, 0), len(self._chords) - 1)
        (x0, y0), (x1, y1) = self._chords[index]
        along = translation(distance - self._distances[index], 0)
        return chain(along, rotation(math.atan2(y1 - y0, x1 - x0)), translation(x0, y0))


def _flatten(points: list[Point]) -> list[Point]:
    if len(points) == 2:
        return points
    flat = []
    for step in range(_STEPS_PER_CURVE + 1):
        t = step / _STEPS_PER_CURVE
        weights = ((1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3)
        flat.append(
            (sum(w * x for w, (x, _) in zip(weights, points)), sum(w * y for w, (_, y) in zip(weights, points)))
        )
    return flat
