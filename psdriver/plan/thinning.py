"""Leaves out the points of a polyline that the printer cannot tell from a straight line.

Rounding very short segments to the grid would also make a smooth line ragged.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from psdriver.geometry import Box, Path

_TOLERANCE = 0.4  # units
_FEWEST = 12  # segments
_RUN = re.compile(rf"l{{{_FEWEST},}}")
_DENSE = 12  # units to a segment, judged by the path's box


def thinned(path: Path, box: Box) -> Path:
    verbs, points = path
    if len(verbs) <= _FEWEST or (box[2] - box[0] + box[3] - box[1]) / len(verbs) > _DENSE:
        return path
    new_verbs: list[str] = []
    new_points: list[float] = []
    done = at = 0
    for run in _RUN.finditer(verbs):
        before = verbs[done : run.start()]
        start = at + 2 * (len(before) + 2 * before.count("c") - before.count("h"))
        end = start + 2 * len(run[0])
        kept = _corners(points[start - 2 : end : 2], points[start - 1 : end : 2])
        new_verbs.append(before + "l" * (len(kept) // 2))
        new_points += points[at:start]
        new_points += kept
        done, at = run.end(), end
    return Path("".join(new_verbs) + verbs[done:], [*new_points, *points[at:]]) if done else path


def _corners(xs: Sequence[float], ys: Sequence[float]) -> list[float]:
    """The points to keep after the first. A line goes on while one direction passes close to all its points."""
    kept: list[float] = []
    x0, y0 = last_x, last_y = xs[0], ys[0]
    heading, low, high, reach = None, 0.0, 0.0, 0.0
    for x, y in zip(xs, ys):
        distance = math.hypot(x - x0, y - y0)
        if heading is not None:
            angle = (math.atan2(y - y0, x - x0) - heading + math.pi) % math.tau - math.pi
            if low <= angle <= high and distance >= reach:
                spread, reach = _TOLERANCE / distance, distance
                low, high = max(low, angle - spread), min(high, angle + spread)
            else:
                kept += (last_x, last_y)
                x0, y0, heading = last_x, last_y, None
                distance = math.hypot(x - x0, y - y0)
        if heading is None and distance > _TOLERANCE:
            heading, reach, high = math.atan2(y - y0, x - x0), distance, _TOLERANCE / distance
            low = -high
        last_x, last_y = x, y
    return [*kept, last_x, last_y]
