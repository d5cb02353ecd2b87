"""Joins the pieces of a table's rules and tints, which word processors draw cell by cell."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from psdriver.geometry import Box, Path, grow, union
from psdriver.page.color import to_grey
from psdriver.page.items import Fill, Item, Stroke, Text

_FLUSH = 1.01  # units by which two pieces of one rule may differ
_TOUCH = 0.3
_SPILL = 4  # units; a mark paints every dot that it touches, so it may reach its neighbour
_FARTHEST_BACK = 2000  # marks
_IN_ONE_LINE = 4  # pieces that are tried


def joined(items: Sequence[Item]) -> list[Item]:
    """The earlier piece is drawn with the later one, if that takes it past no mark that it would hide."""
    marks: list[Item | None] = [*items]
    boxes = np.array([item.visible for item in items]).T
    colors: dict[Hashable, int] = {}
    inks = np.array([colors.setdefault(_ink(item), len(colors)) for item in items])
    lines: defaultdict[tuple[Hashable, int, int], list[int]] = defaultdict(list)

    def can_wait(piece: Fill | Stroke, start: int, end: int) -> bool:
        left, bottom, right, top = grow(piece.visible, -_TOUCH if to_grey(piece.color) < 0.005 else _SPILL)
        x0, y0, x1, y1 = boxes[:, start + 1 : end]
        return not (
            (inks[start + 1 : end] != inks[start]) & (x0 < right) & (x1 > left) & (y0 < top) & (y1 > bottom)
        ).any()

    for at, item in enumerate(items):
        if not isinstance(item, Fill | Stroke) or not (course := _course(item)):
            continue
        style = (int(inks[at]), item.is_clipped and item.clip, item.stamp, isinstance(item, Stroke) and item.pen)
        for before in [n for side, place in _places(course, (0, -1, 1)) for n in lines.get((style, side, place), ())]:
            piece = marks[before]
            if not isinstance(piece, Fill | Stroke) or at - before > _FARTHEST_BACK:
                continue
            if (other := _course(piece)) and _line_up(other, course, item) and can_wait(piece, before, at):
                course = union((other, course))
                path = Path.rectangle(course) if isinstance(item, Fill) else Path("ml", course)
                clip = item.clip._replace(box=union((piece.clip.box, item.clip.box)))
                item = replace(item, box=union((piece.box, item.box)), clip=clip, path=path)
                marks[before], marks[at], boxes[:, at] = None, item, item.visible
        for side, place in _places(course, (0,)):
            lines[style, side, place] = [*(n for n in lines[style, side, place] if marks[n]), at][-_IN_ONE_LINE:]
    return [mark for mark in marks if mark]


def _ink(item: Item) -> Hashable:
    """Marks of one ink may be drawn in any order."""
    return item.color if isinstance(item, Fill | Stroke | Text) and type(item.color) is tuple else item


def _course(item: Fill | Stroke) -> Box | None:
    """A rectangle's box, or the ends of a plain level or upright line."""
    if isinstance(item, Fill):
        return item.path.as_box()
    if item.path.verbs != "ml" or item.pen.dash or item.pen.shape:
        return None
    left, bottom, right, top = box = item.path.bounds()
    return box if (left == right) != (bottom == top) else None


def _places(course: Box, slack: Sequence[int]) -> Iterator[tuple[int, int]]:
    return ((side, round(course[side]) + off) for side in (0, 1) for off in slack)


def _line_up(a: Box, b: Box, item: Item) -> bool:
    """Whether two pieces touch, and make one."""
    for along, across in ((0, 1), (1, 0)):
        touch = a[along] <= b[along + 2] + _TOUCH and b[along] <= a[along + 2] + _TOUCH
        flush = 0 if isinstance(item, Stroke) else _FLUSH if a[across + 2] - a[across] > 3 else _TOUCH
        if isinstance(item, Stroke) and a[across] != a[across + 2]:
            continue
        if touch and all(abs(a[side] - b[side]) <= flush for side in (across, across + 2)):
            return True
    return False
