"""Finds ink that will not reach the paper."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from psdriver.geometry import Box, contains, grow, intersect, is_empty, overlaps, transform_box
from psdriver.page.color import to_grey
from psdriver.page.items import Fill, Item, Stroke, Text
from psdriver.report import Warn

_SLACK = 2.0  # points; no printer holds its paper more exactly
_PAPER_TONE = 0.9  # anything lighter is a scan's paper or a tint, and no loss
_SAMPLES = 400  # along the page's longer side
_NAMED_PAGES = 3


class CutOff:
    """Names the first few pages. After that nothing more is looked at, since the advice would be the same."""

    def __init__(self, warn: Warn) -> None:
        self._warn = warn
        self._pages: set[int] = set()

    def wants(self, page: int) -> bool:
        return len(self._pages) <= _NAMED_PAGES and page not in self._pages

    def check(self, page: int, items: Sequence[Item], whole: Box, kept: Box, units: float, trouble: str) -> None:
        """`units` are to a point of the paper."""
        if not self.wants(page) or not _has_ink_outside(items, whole, grow(kept, _SLACK * units)):
            return
        self._pages.add(page)
        if len(self._pages) <= _NAMED_PAGES:
            self._warn(f"page {page + 1}: ink is cut off {trouble}")
        else:
            self._warn(f"ink is also cut off on page {page + 1}, and may be on others")


def _has_ink_outside(items: Sequence[Item], whole: Box, kept: Box) -> bool:
    outside = [item for item in items if not contains(kept, item.visible) and overlaps(item.visible, whole)]
    for strip in _strips(whole, kept):
        there = [item for item in outside if overlaps(item.visible, strip) and _may_reach(item, strip)]
        if all(map(_is_pale, there)):
            continue
        if _is_certain(there[-1]) or _shows_ink(there, strip, max(whole[2:]) / _SAMPLES):
            return True
    return False


def _strips(whole: Box, kept: Box) -> Iterator[Box]:
    left, bottom, right, top = whole
    sides = (
        (left, bottom, kept[0], top),
        (kept[2], bottom, right, top),
        (left, bottom, right, kept[1]),
        (left, kept[3], right, top),
    )
    return (strip for side in sides if not is_empty(strip := intersect(side, whole)))


def _may_reach(item: Item, strip: Box) -> bool:
    """The box of a line of text also holds its spaces."""
    if not isinstance(item, Text):
        return True
    boxes = (transform_box(glyph.box, matrix) for glyph, matrix in item.placed() if not is_empty(glyph.box))
    return any(overlaps(box, intersect(strip, item.clip.box)) for box in boxes)


def _is_pale(item: Item) -> bool:
    is_plain = isinstance(item, Fill | Stroke | Text) and not (item.effect and item.effect.blend != "Normal")
    return is_plain and to_grey(item.color) >= _PAPER_TONE  # type: ignore[attr-defined]


def _is_certain(topmost: Item) -> bool:
    if topmost.effect or topmost.clip.areas or _is_pale(topmost):
        return False
    return isinstance(topmost, Text) or (isinstance(topmost, Fill) and topmost.path.as_box() is not None)


def _shows_ink(items: Sequence[Item], strip: Box, pixel: float) -> bool:
    """Only pixels tell what pictures, curves and clips leave there."""
    from psdriver.page.color import convert_pixels
    from psdriver.page.sampling import Sampler
    from psdriver.raster.render import render
    from psdriver.raster.serialise import View

    return bool(convert_pixels(render(items, View(strip, pixel), Sampler()), 1).min() < 255 * _PAPER_TONE)
