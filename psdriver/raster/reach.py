"""Keeps what PDFium draws within its reach: it moves any point to within 32,000 pixels of its bitmap's corner."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from psdriver.geometry import Box, Path, contains, grow, overlaps

_REACH = 24_000  # pixels; the rest is for a scene that is drawn somewhat finer than its view
LONGEST_SIDE = 22_000  # pixels of a view that is drawn at once
_MARGIN = 1000  # pixels around a view, from which a wide stroke may reach into it

Point = tuple[float, float]


def tiles(box: Box, width: int, height: int) -> Iterator[tuple[slice, slice, Box]]:
    """The rows, the columns and the box of each part of a picture of `box`, whose first row is the top."""
    left, bottom, right, top = box
    across, down = (right - left) / width, (top - bottom) / height
    rows, columns = (pairwise([*range(0, side, LONGEST_SIDE), side]) for side in (height, width))
    for (y0, y1), (x0, x1) in product(rows, columns):
        yield slice(y0, y1), slice(x0, x1), (left + x0 * across, top - y1 * down, left + x1 * across, top - y0 * down)


def in_reach(path: Path, box: Box, pixel: float, *, filled: bool = True) -> Path:
    """The same shape, in segments that are either within reach or so far from `box` that moving them does no harm."""
    side = max(box[2] - box[0], box[3] - box[1])
    near, reach = grow(box, _MARGIN * pixel), grow(box, max(_REACH * pixel - side, 2 * _MARGIN * pixel))
    if not path.verbs or contains(reach, path.bounds()):
        return path
    verbs, points = list[str](), list[float]()
    for part in path.subpaths():
        start = here = (part.points[0], part.points[1])
        verbs.append("m")
        points += start
        for verb, values in [*part.segments(), *[("h", ())] * (filled and part.verbs[-1] != "h")][1:]:
            segment = [here, *zip(values[0::2], values[1::2])] if values else [here, start]
            pieces = list(_pieces(segment, near, reach))
            for piece in pieces if values else pieces[:-1]:
                verbs.append("l" if len(piece) == 2 else "c")
                points += (value for point in piece[1:] for value in point)
            verbs += "h" * (verb == "h")
            here = segment[-1]
    return Path("".join(verbs), points)


def _pieces(segment: Sequence[Point], near: Box, reach: Box) -> Iterator[Sequence[Point]]:
    """Halves a line or a curve, by de Casteljau's rule. An upright or level line keeps its direction anyway."""
    xs, ys = zip(*segment)
    left, bottom, right, top = bounds = (min(xs), min(ys), max(xs), max(ys))
    if left == right or bottom == top or contains(reach, bounds) or not overlaps(bounds, near):
        yield segment
        return
    levels = [segment]
    while len(levels[-1]) > 1:
        levels.append([((x0 + x1) / 2, (y0 + y1) / 2) for (x0, y0), (x1, y1) in pairwise(levels[-1])])
    yield from _pieces([level[0] for level in levels], near, reach)
    yield from _pieces([level[-1] for level in reversed(levels)], near, reach)
