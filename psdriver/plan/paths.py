"""Keeps paths within the printer's limits, without changing the picture."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from psdriver.geometry import IDENTITY, Path, contains, grow, intersect, invert
from psdriver.page.items import Clip, Fill, Item, Pen, Stroke, fill, stroke
from psdriver.page.shapes import stroke_outline
from psdriver.plan.cutting import confined, halves, points_in, segment_points
from psdriver.plan.target import FARTHEST, MOST_DASHES, Target
from psdriver.plan.thinning import thinned

_MARGIN = 4  # units around a piece, where the hairlines of the cut lie unseen
_MOST_GROWTH = 8  # of a path's points by cutting, beyond which pixels are smaller
_SHORTEST_DASH = 0.7  # units for a whole period


class TooIntricate(Exception):
    """Cutting does not make the path simple."""


def within_limits(item: Fill | Stroke, most: int, target: Target) -> Sequence[Item]:
    """Marks that paint the same with at most `most` points each."""
    if not contains(grow(item.clip.box, FARTHEST / 2), item.box):
        item = _brought_near(item)
    if (path := thinned(item.path, item.box)) is not item.path:
        item = replace(item, path=path)
    if isinstance(item, Stroke) and item.pen.dash:
        if sum(item.pen.dash) < _SHORTEST_DASH:
            item = replace(item, pen=item.pen._replace(dash=()))
        elif len(item.pen.dash) > MOST_DASHES:
            item = fill(stroke_outline(item.path, item.pen), item.color, item.clip)
    if not item.path.verbs:
        return []
    if points_in(item.path, target) <= most:
        return [item]
    if isinstance(item, Stroke):
        return list(_strokes(item, most, target))
    pieces, room = [], _MOST_GROWTH * points_in(item.path, target)
    for piece in _fills(item, most, target):
        pieces.append(piece)
        room -= len(piece.path.verbs)
        if room < 0:
            raise TooIntricate
    return pieces


def _brought_near(item: Fill | Stroke) -> Fill | Stroke:
    if isinstance(item, Fill):
        return fill(confined(item.path, grow(item.clip.box, 100)), item.color, item.clip, item.even_odd)
    pen = item.pen._replace(width=min(item.pen.width, FARTHEST))
    near = grow(item.clip.box, max(pen.reach() * 2, FARTHEST / 4))
    return stroke(confined(item.path, near, filled=False), item.color, item.clip, pen)


def _fills(item: Fill, most: int, target: Target) -> Iterator[Fill]:
    if not item.path.verbs:
        return
    if points_in(item.path, target) <= most:
        yield item
        return
    if apart := _at_a_gap(item.path):
        for path in apart:
            yield from _fills(replace(item, path=path, box=path.bounds()), most, target)
        return
    seen = intersect(grow(item.box, 1), item.clip.box)
    if max(seen[2] - seen[0], seen[3] - seen[1]) < 2 * _MARGIN:
        raise TooIntricate
    for half in halves(seen, item.path):
        path = confined(item.path, grow(half, _MARGIN))
        yield from _fills(replace(item, path=path, box=path.bounds(), clip=Clip(half, item.clip.areas)), most, target)


def _at_a_gap(path: Path) -> tuple[Path, Path] | None:
    """Two sets of subpaths that lie apart, neither of them tiny."""
    parts = [(part.bounds(), part) for part in path.subpaths()]
    for axis in (1, 0):
        parts.sort(key=lambda pair: pair[0][axis])
        reach = accumulate((bounds[axis + 2] for bounds, _ in parts), max)
        gaps = [at for at, (end, (bounds, _)) in enumerate(zip(reach, parts[1:]), 1) if end <= bounds[axis]]
        at = min(gaps, key=lambda gap: abs(gap - len(parts) / 2), default=0)
        if at and len(parts) / 10 <= at <= len(parts) * 0.9:
            return Path.join(part for _, part in parts[:at]), Path.join(part for _, part in parts[at:])
    return None


def _strokes(item: Stroke, most: int, target: Target) -> Iterator[Stroke]:
    waiting: list[Path] = []
    room = most
    for part in item.path.subpaths():
        points = points_in(part, target)
        if points > room and waiting:
            yield stroke(Path.join(waiting), item.color, item.clip, item.pen)
            waiting, room = [], most
        if points <= room:
            waiting.append(part)
            room -= points
        else:
            yield from (
                stroke(path, item.color, item.clip, pen) for path, pen in _stretches(part, item.pen, most, target)
            )
    if waiting:
        yield stroke(Path.join(waiting), item.color, item.clip, item.pen)


def _stretches(part: Path, pen: Pen, most: int, target: Target) -> Iterator[tuple[Path, Pen]]:
    """Each stretch repeats the last segment of the one before, so that every corner gets its join."""
    if part.verbs.endswith("h"):
        again = [] if pen.dash else list(part.segments())[1:2]
        verbs = part.verbs[:-1] + "l" + "".join(verb for verb, _ in again)
        part = Path(verbs, [*part.points, *part.points[:2], *(value for _, values in again for value in values)])
    segments, costs = list(part.segments()), list(segment_points(part, target.dot))
    first, travelled = 1, 0.0
    while True:
        end, room = first + 1, most - 1 - costs[first]
        while end < len(segments) and costs[end] <= room:
            room -= costs[end]
            end += 1
        yield _stretch(segments, first, end), pen._replace(phase=pen.phase + travelled)
        if end == len(segments):
            return
        following = max(end - 1, first + 1)
        if pen.dash:
            travelled += _length(
                _stretch(segments, first, following).transformed(invert(pen.shape or IDENTITY) or IDENTITY)
            )
        first = following


def _stretch(segments: list[tuple[str, Sequence[float]]], first: int, end: int) -> Path:
    points = [*segments[first - 1][1][-2:], *(value for _, values in segments[first:end] for value in values)]
    return Path("m" + "".join(verb for verb, _ in segments[first:end]), points)


def _length(path: Path) -> float:
    total, here = 0.0, (path.points[0], path.points[1])
    for verb, values in path.segments():
        points = list(zip(values[0::2], values[1::2]))
        if verb == "c":
            from fontTools.misc.bezierTools import approximateCubicArcLength

            total += approximateCubicArcLength(here, *points)
        else:
            total += math.dist(here, points[-1])
        here = points[-1]
    return total
