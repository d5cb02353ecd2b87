"""Gives whatever is thinner than a dot one whole dot, so that no rounding can lose it."""

from __future__ import annotations

import math
from dataclasses import replace

from psdriver.geometry import Box, Path, contains, grow
from psdriver.page.items import Clip, Fill, Group, Item, Pen, Stroke

_HAIRLINE_DOTS = 3  # of a line this thin, a clip along its middle may leave nothing
_NOTHING = 1e-3  # units


def kept_visible(items: list[Item], dot: int) -> list[Item]:
    return [_kept(item, dot) for item in items]


def _kept(item: Item, dot: int) -> Item:
    if isinstance(item, Group):
        return replace(item, items=kept_visible(item.items, dot))
    if isinstance(item, Stroke):
        if item.pen.dash and (pen := _dotted(item.pen, dot)) != item.pen:
            item = replace(item, pen=pen)
        if not contains(item.clip.box, item.box) and item.pen.width * stretch(item.pen) < _HAIRLINE_DOTS * dot:
            item = _unclipped(item, dot)
    elif isinstance(item, Fill):
        item = _widened(item, dot)
    left, bottom, right, top = item.clip.box
    if _NOTHING < min(right - left, top - bottom) < dot:
        return replace(item, clip=Clip(on_a_dot(item.clip.box, dot), item.clip.areas))
    return item


def on_a_dot(box: Box, dot: int) -> Box:
    """Each way that the box is thinner than a dot, the dot that holds its middle."""
    sides = list(box)
    for axis in (0, 1):
        if box[axis + 2] - box[axis] < dot:
            sides[axis] = math.floor((box[axis] + box[axis + 2]) / 2 / dot) * dot
            sides[axis + 2] = sides[axis] + dot
    return (sides[0], sides[1], sides[2], sides[3])


def _widened(item: Fill, dot: int) -> Fill:
    left, bottom, right, top = item.box
    if min(right - left, top - bottom) >= dot or max(right - left, top - bottom) < _NOTHING:
        return item
    if item.path.verbs.count("m") > 1 or item.effect:
        return item  # the printer paints every dot that a shape touches
    seen = item.visible
    if any(seen[axis + 2] - seen[axis] < min(item.box[axis + 2] - item.box[axis], _NOTHING) for axis in (0, 1)):
        return item  # it only borders on its clip
    if not item.path.as_box() and max(right - left, top - bottom) < _HAIRLINE_DOTS * dot:
        return item  # a speck, of which there may be a great many
    box = on_a_dot(seen, dot)
    clip = item.clip if contains(item.clip.box, box) else Clip(grow(item.clip.box, dot), item.clip.areas)
    return replace(item, path=Path.rectangle(box), box=box, clip=clip)


def _unclipped(item: Stroke, dot: int) -> Stroke:
    """The printer moves a hairline to the nearest dots, which a clip along its edge would then cut off."""
    half = item.pen.width * stretch(item.pen) / 2
    path, clip = item.path.bounds(), item.clip.box
    sides = list(clip)
    for axis in (0, 1):
        low, high = clip[axis], clip[axis + 2]
        if high - low < _NOTHING and half > _NOTHING:
            return item
        if -half - _NOTHING < path[axis] - low < dot and (path[axis + 2] + half > low + _NOTHING or not half):
            sides[axis] = min(low, item.box[axis] - dot)
        if -half - _NOTHING < high - path[axis + 2] < dot and (path[axis] - half < high - _NOTHING or not half):
            sides[axis + 2] = max(high, item.box[axis + 2] + dot)
    return replace(item, clip=Clip((sides[0], sides[1], sides[2], sides[3]), item.clip.areas))


def _dotted(pen: Pen, dot: int) -> Pen:
    """Each dash is at least a dot long, which it takes from the gap after it."""
    shortest = dot / stretch(pen)
    if pen.cap and pen.width >= shortest:
        return pen
    dash = pen.dash * (2 if len(pen.dash) % 2 else 1)
    lengths: list[float] = []
    for on, off in zip(dash[0::2], dash[1::2]):
        more = shortest - on if on < shortest <= on + off - shortest else 0.0
        lengths += (on + more, off - more)
    return pen if tuple(lengths) == dash else pen._replace(dash=tuple(lengths))


def stretch(pen: Pen) -> float:
    return max(map(abs, pen.shape[:4])) or 1.0 if pen.shape else 1.0
