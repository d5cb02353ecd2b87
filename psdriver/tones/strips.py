"""Puts together a picture that was stored in strips, so that it is judged and treated as one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from psdriver.geometry import UNIT_BOX, transform_box
from psdriver.page.items import Image, Item
from psdriver.page.paint import Pixels
from psdriver.page.picture import Picture
from psdriver.page.sampling import WHOLE, Sampler

_SEAM = 1.5  # units by which strips may miss or overlap each other
_MOST_PIXELS = 60_000_000


class _Stacked(Picture):
    def __init__(self, strips: list[Picture], sampler: Sampler) -> None:
        self._strips, self._sampler = strips, sampler
        self.key = tuple(strip.key for strip in strips)
        self.width, self.height = strips[0].width, sum(strip.height for strip in strips)
        self.components = max(strip.components for strip in strips)
        self.lossy = any(strip.lossy for strip in strips)

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        components = 1 if grey else self.components
        return np.concatenate(
            [self._sampler.sample(strip, WHOLE, (strip.width, strip.height), components) for strip in self._strips]
        )


def joined(items: list[Item], sampler: Sampler) -> list[Item]:
    result: list[Item] = []
    run: list[Image] = []
    for item in [*items, None]:
        if run and not (isinstance(item, Image) and _is_strip(item) and _adjoin(run[-1], item)):
            result += _stacked(run, sampler)
            run = []
        if isinstance(item, Image) and _is_strip(item):
            run.append(item)
        elif item:
            result.append(item)
    return result


def _is_strip(item: Image) -> bool:
    return not (item.picture.bilevel or item.picture.alpha or item.effect)


def _adjoin(one: Image, other: Image) -> bool:
    """Whether they have the same pixels across, and one starts where the other ends."""
    a, b, c, d, x, y = one.matrix
    own_a, own_b, own_c, own_d, own_x, own_y = other.matrix
    if one.picture.width != other.picture.width or one.clip != other.clip or abs(a - own_a) + abs(b - own_b) > _SEAM:
        return False
    ratio = other.picture.height / one.picture.height
    if abs(c * ratio - own_c) + abs(d * ratio - own_d) > _SEAM * (1 + ratio):
        return False
    below, above = abs(own_x + own_c - x) + abs(own_y + own_d - y), abs(x + c - own_x) + abs(y + d - own_y)
    return min(below, above) < _SEAM


def _stacked(run: list[Image], sampler: Sampler) -> list[Image]:
    a, b, c, d, _, _ = run[0].matrix
    rising = sorted(run, key=lambda strip: strip.matrix[4] * c + strip.matrix[5] * d)
    is_in_order = rising in (run, run[::-1])
    if len(run) == 1 or not is_in_order or sum(s.picture.width * s.picture.height for s in run) > _MOST_PIXELS:
        return run
    (x, y), (_, _, top_c, top_d, top_x, top_y) = rising[0].matrix[4:], rising[-1].matrix
    matrix = (a, b, top_x + top_c - x, top_y + top_d - y, x, y)
    picture = _Stacked([strip.picture for strip in reversed(rising)], sampler)
    return [replace(run[0], picture=picture, matrix=matrix, box=transform_box(UNIT_BOX, matrix))]
