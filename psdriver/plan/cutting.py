"""Measures paths, and cuts them along upright lines without changing what they enclose."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from psdriver.geometry import Box, Path
from psdriver.plan.target import Target

Point = tuple[float, float]

_NARROW = 16  # units
_MANY_LINES = 40


def points_in(path: Path, target: Target) -> int:
    """How many points the path takes in the printer, at most."""
    if not target.small_paths or "c" not in path.verbs:
        return len(path.verbs) + 2 * path.verbs.count("c")
    return sum(segment_points(path, target.dot))


def segment_points(path: Path, dot: int) -> Iterator[int]:
    p, at = path.points, 0
    for verb in path.verbs:
        if verb == "c":
            x0, y0, x1, y1, x2, y2, x3, y3 = p[at - 2 : at + 6]
            bend = max(abs(x0 - 2 * x1 + x2), abs(x1 - 2 * x2 + x3)) + max(abs(y0 - 2 * y1 + y2), abs(y1 - 2 * y2 + y3))
            # Interpreters halve a curve until it is flat, which can double the lines that it needs.
            yield int(2 * math.sqrt(bend / dot)) + 2
            at += 6
        else:
            yield 1
            at += 0 if verb == "h" else 2


def halves(box: Box, path: Path | None = None) -> tuple[Box, Box]:
    """Cut across the longer side, unless the other cut crosses far fewer of the path's lines."""
    left, bottom, right, top = box
    across, up = right - left, top - bottom
    if path and min(across, up) > _NARROW:
        sides = np.reshape(path.points, (-1, 2)) > ((left + right) / 2, (bottom + top) / 2)
        crossings = (sides[1:] != sides[:-1]).sum(axis=0) + len(sides) / 50
        across, up = across / crossings[0] ** 2, up / crossings[1] ** 2
    if across > up:
        middle = round((left + right) / 2)
        return (left, bottom, middle, top), (middle, bottom, right, top)
    middle = round((bottom + top) / 2)
    return (left, bottom, right, middle), (left, middle, right, top)


def confined(path: Path, box: Box, filled: bool = True) -> Path:
    """The path, with what lies outside the box pressed onto its edges.

    Winding numbers inside stay the same. The edges may gain hairlines, so the box must be larger than what shows.
    """
    kept = []
    for part in path.subpaths():
        for side in range(4):
            bounds, axis, sign = part.bounds(), side % 2, 1 if side < 2 else -1
            if (bounds[(side + 2) % 4] - box[side]) * sign <= 0:
                break
            if (bounds[side] - box[side]) * sign < 0:
                is_polygon = len(part.verbs) > _MANY_LINES and "c" not in part.verbs
                part = (_lines_on_one_side if is_polygon else _on_one_side)(part, axis, box[side], sign, filled)
        else:
            kept.append(part)
    return Path.join(kept)


def _lines_on_one_side(part: Path, axis: int, limit: float, sign: int, filled: bool) -> Path:
    """The same as _on_one_side for a path without curves, all at once."""
    is_closed = filled or part.verbs.endswith("h")
    points = np.reshape(np.array(part.points, float), (-1, 2))
    points = np.concatenate([points, points[:1]]) if is_closed else points
    depth = (points[:, axis] - limit) * sign
    before = np.flatnonzero(depth[:-1] * depth[1:] < 0)
    share = depth[before] / (depth[before] - depth[before + 1])
    points = np.insert(points, before + 1, points[before] + (points[before + 1] - points[before]) * share[:, None], 0)
    is_pressed = np.insert(depth <= 0, before + 1, True)
    points[is_pressed, axis] = limit
    is_needless = np.pad(is_pressed[:-2] & is_pressed[1:-1] & is_pressed[2:], 1)
    points = points[~is_needless]
    return Path("m" + "l" * (len(points) - 1) + "h" * is_closed, points.ravel().tolist())


def _on_one_side(part: Path, axis: int, limit: float, sign: int, filled: bool) -> Path:
    def pressed(point: Point) -> Point:
        if (point[axis] - limit) * sign >= 0:
            return point
        return (limit, point[1]) if axis == 0 else (point[0], limit)

    start = here = (part.points[0], part.points[1])
    verbs, points, was_outside = ["m"], [*pressed(start)], False
    is_closed = filled or part.verbs.endswith("h")
    segments = [values for verb, values in part.segments() if verb in "lc"] + [start] * is_closed
    for values in segments:
        for piece in _split([here, *zip(values[0::2], values[1::2])], axis, limit):
            middle = (
                sum(point[axis] * weight for point, weight in zip(piece, (1, 3, 3, 1) if piece[2:] else (4, 4))) / 8
            )
            is_outside = (middle - limit) * sign < 0
            if is_outside and was_outside:
                points[-2:] = pressed(piece[-1])
            elif is_outside or len(piece) == 2:
                verbs.append("l")
                points += pressed(piece[-1])
            else:
                verbs.append("c")
                points += (*piece[1], *piece[2], *pressed(piece[3]))
            was_outside = is_outside
        here = (values[-2], values[-1])
    return Path("".join(verbs) + "h" * is_closed, points)


def _split(segment: Sequence[Point], axis: int, limit: float) -> Sequence[Sequence[Point]]:
    along = [point[axis] for point in segment]
    if not min(along) < limit < max(along):
        return [segment]
    if len(segment) == 4:
        from fontTools.misc.bezierTools import splitCubic

        pieces: list[Sequence[Point]] = splitCubic(*segment, limit, axis == 1)
        return pieces
    (x0, y0), (x1, y1) = segment
    share = (limit - along[0]) / (along[1] - along[0])
    crossing = (limit, y0 + (y1 - y0) * share) if axis == 0 else (x0 + (x1 - x0) * share, limit)
    return [(segment[0], crossing), (crossing, segment[1])]
