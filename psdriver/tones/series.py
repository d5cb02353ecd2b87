"""Gives the curves of a graph different dashes, where only their colours told them apart."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from psdriver.geometry import Box, overlaps, union
from psdriver.page.color import to_grey
from psdriver.page.items import Stroke
from psdriver.page.paint import Color
from psdriver.tones.grounds import PAPER, Mark, contrast
from psdriver.tones.lettering import FAINT
from psdriver.tones.press import Press

# In widths of the line, but never finer than for a line of one point.
_DASHES = ((), (6, 2.5), (1.2, 1.8), (7, 2, 1.2, 2), (3, 3), (7, 2, 1.2, 2, 1.2, 2), (13, 3))
_SHORTEST = 50  # points across a curve
_MOST_CURVES, _MOST_LINES = 24, 250  # of one colour, and of all
_MOST_GAPS = 3  # in a curve
_BROADEST = 4  # points
_KEY = (8, 45)  # points along the sample of a line in the key


def retouch(marks: list[Mark], press: Press) -> Iterator[str]:
    strokes = [
        (mark, mark.item)
        for mark in marks
        if isinstance(mark.item, Stroke) and mark.alpha and not (mark.is_band or mark.item.pen.dash)
        if mark.item.pen.width < _BROADEST * press.point or mark.item.pen.shape
    ]
    if len({mark.color for mark, _ in strokes}) < 2:
        return
    curves: dict[Color, list[Mark]] = {}
    for mark, stroke in strokes:
        if contrast(mark.color, PAPER) > FAINT and _is_curve(stroke, mark.box, press):
            curves.setdefault(mark.color, []).append(mark)
    # A colour that draws much else, or very many curves, belongs to a map or a plan.
    long = Counter(mark.color for mark, _ in strokes if _length(mark.box, press) > _SHORTEST and to_grey(mark.color))
    if long.total() > _MOST_LINES:
        return
    curves = {color: found for color, found in curves.items() if long[color] <= min(2 * len(found), _MOST_CURVES)}
    boxes = {color: union(mark.box for mark in found) for color, found in curves.items()}
    if len(boxes) > 2 * len(_DASHES):
        return
    rivals = [a for a in boxes if any(contrast(a, b) > FAINT and _share_a_graph(boxes[a], boxes[b]) for b in boxes)]
    if not 1 < len(rivals) <= len(_DASHES):
        return
    rivals.sort(key=lambda color: to_grey(color) > 0)  # a black one stays whole, like the axes
    dashes = dict(zip(rivals, _DASHES))
    chosen = {mark for color in rivals for mark in curves[color]}
    for mark, stroke in strokes:
        if mark.color in dashes and (mark in chosen or _is_key(stroke, mark.box, press)):
            pen = stroke.pen
            unit = pen.width if pen.shape else max(pen.width, press.point * 0.8)
            dash = tuple(unit * length for length in dashes[mark.color])
            mark.paint(0.0, effect=None, pen=pen._replace(dash=dash, phase=0.0, cap=0 if dash else pen.cap))
    yield "curves that differ only in colour are given different dashes"


def _share_a_graph(one: Box, other: Box) -> bool:
    """Whether they run along the same stretch of either axis, and not far apart."""
    for axis in (0, 1):
        length = min(one[axis + 2], other[axis + 2]) - max(one[axis], other[axis])
        if length > 0.5 * max(one[axis + 2] - one[axis], other[axis + 2] - other[axis]):
            return overlaps((one[0] - length, one[1] - length, one[2] + length, one[3] + length), other)
    return False


def _is_curve(stroke: Stroke, box: Box, press: Press) -> bool:
    """An open line that keeps going one way, and is not made of the right angles of a diagram."""
    verbs = stroke.path.verbs
    if len(verbs) < 3 or "h" in verbs or verbs.count("m") > 1 + _MOST_GAPS or _length(box, press) < _SHORTEST:
        return False
    ends = [points[-2:] for _, points in stroke.path.segments()]
    steps = [(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in pairwise(ends)]
    slants = sum(dx != 0 and dy != 0 for verb, (dx, dy) in zip(verbs[1:], steps) if verb != "m")
    return 2 * slants > len(steps) - verbs.count("m") + 1 and any(
        all(step[axis] * way > -press.dot for step in steps) for axis in (0, 1) for way in (1, -1)
    )


def _is_key(stroke: Stroke, box: Box, press: Press) -> bool:
    return stroke.path.verbs in ("ml", "mll") and _KEY[0] < _length(box, press) < _KEY[1]


def _length(box: Box, press: Press) -> float:
    return max(box[2] - box[0], box[3] - box[1]) / press.point
