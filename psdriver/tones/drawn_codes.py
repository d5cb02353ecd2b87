"""Prints bar codes and QR codes black where they are drawn as grey or coloured rectangles."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from psdriver.geometry import Box, area, union
from psdriver.page.color import to_grey
from psdriver.page.items import Fill
from psdriver.tones.grounds import Mark
from psdriver.tones.press import MOST_FOR_WHITE, Press

_FEWEST_BARS, _FEWEST_PLACES = 18, 8
_BROADEST = 7  # points, of the narrowest bar or of a square
_INKED = (0.3, 0.72)  # the share of a code


def retouch(marks: list[Mark], press: Press) -> Iterator[str]:
    bars = (
        (mark, box)
        for mark in marks
        if isinstance(mark.item, Fill) and mark.alpha == 1 and 0 < to_grey(mark.color) < MOST_FOR_WHITE
        for part in mark.item.path.subpaths()
        if (box := part.as_box())
    )
    for _, alike in groupby(bars, lambda bar: bar[0].color):
        found = list(alike)
        for axis in (0, 1) if len(found) >= _FEWEST_BARS else ():
            sides = np.array([_side(box, axis) for _, box in found])
            breaks = (np.flatnonzero(np.abs(np.diff(sides)) > press.dot) + 1).tolist()
            for start, end in pairwise([0, *breaks, len(found)]):
                owners, boxes = zip(*found[start:end])
                if _is_code(boxes, 1 - axis, press):
                    for mark in set(owners):
                        mark.paint(0.0)
                        mark.is_line, mark.is_band = False, True
                    yield "bar codes are printed solid"


def _side(box: Box, axis: int) -> float:
    return box[axis + 2] - box[axis]


def _is_code(boxes: tuple[Box, ...], axis: int, press: Press) -> bool:
    """For boxes of one height, if `axis` is across. The bars of a chart would start at one place."""
    if len(boxes) < _FEWEST_BARS or len({round(box[axis]) for box in boxes}) < _FEWEST_PLACES:
        return False
    sides = [_side(box, axis) for box in boxes]
    is_varied = max(sides) > 1.5 * min(sides) or abs(sides[0] - _side(boxes[0], 1 - axis)) < 1
    inked = sum(map(area, boxes)) / (area(union(boxes)) or 1)
    return is_varied and min(sides) < _BROADEST * press.point and _INKED[0] < inked < _INKED[1]
