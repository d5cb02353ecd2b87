"""Turns transparency into opaque marks, with pixels only where nothing else will do.

A translucent mark on bare paper or a flat colour just changes colour. On a few other marks, those are drawn again in
their new colours, clipped to it. What remains marks cells of the page, which become a patch of pixels as soon as an
opaque mark is about to cover them. So whatever lies above or beside stays as it is.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from psdriver.geometry import Box, Path, area, contains, grow, intersect, is_empty, overlaps, transform_box, union
from psdriver.page.items import (
    NO_CLIP,
    Effect,
    Fill,
    Foreign,
    Group,
    Image,
    Item,
    Stroke,
    Text,
    Tiles,
    fill,
    is_translucent,
)
from psdriver.page.paint import WHITE, Color
from psdriver.page.recolor import SEPARABLE, over, recolor, under
from psdriver.page.sampling import Sampler
from psdriver.page.shapes import outlines, shape_of, stroke_outline
from psdriver.page.tiling import laid_out, tile_count
from psdriver.plan.emulation import why_pixels
from psdriver.plan.groups import NEUTRAL, blend_modes, simplified, with_effect
from psdriver.plan.masks import Masks, OnColor
from psdriver.plan.patches import Rasteriser
from psdriver.plan.regions import Cells, Grid, rectangles
from psdriver.plan.target import Target

_MOST_BENEATH = 400  # marks to draw again for one translucent mark
_MOST_AREAS = 4  # in the clip of a mark that is drawn again
_MOST_REDRAWN = 500_000  # bytes on a page
_PATCHES_FOR_LINES, _PATCHES_FOR_TEXT = 40, 200  # beyond which these go into the pixels that they cover
_LONG_MITER = 100  # units that a line's box allows for sharp corners, beyond which it pays to measure them
_MOST_LAID_OUT = 600  # marks of a pattern

Rastered = Callable[[Box, int, str], None]  # where, at what resolution, and why


@dataclass(eq=False, slots=True)
class _Patch(Item):
    cells: Cells
    history: int  # how many marks it shows
    reason: str


class _Layer:
    """Marks that can be found by place."""

    def __init__(self) -> None:
        self.items: list[Item] = []
        self._boxes = np.empty((4, 0), np.float32)
        self._indexed = 0

    def near(self, box: Box, count: int | None = None) -> list[Item]:
        """Those of the first `count` that reach into the box, from the last that hides all before it."""
        total = len(self.items)
        if total > self._boxes.shape[1]:
            self._boxes = np.concatenate([self._boxes, np.empty((4, total + 64), np.float32)], axis=1)
        if total > self._indexed:
            self._boxes[:, self._indexed : total] = np.array([item.visible for item in self.items[self._indexed :]]).T
            self._indexed = total
        left, bottom, right, top = self._boxes[:, : total if count is None else count]
        found = []
        for index in np.flatnonzero((left < box[2]) & (right > box[0]) & (bottom < box[3]) & (top > box[1]))[::-1]:
            found.append(self.items[index])
            if _covers(found[-1], box) or (count is None and len(found) > _MOST_BENEATH):
                break
        return found[::-1]


def _covers(item: Item, box: Box) -> bool:
    if type(item) is not Fill or item.effect or item.clip.areas:
        return False
    return contains(item.visible, box) and item.path.as_box() is not None


class Flattener:
    def __init__(self, target: Target, sampler: Sampler, masks: Masks, paper: Box, rastered: Rastered) -> None:
        self._target, self._sampler, self._masks, self._rastered = target, sampler, masks, rastered
        self._grid = Grid(paper)
        self._history, self._out = _Layer(), _Layer()  # as given, and as printed
        self._pending = self._grid.empty()
        self._reason = ""  # for what is pending
        self._patches = 0
        self._redrawn = 0.0
        self.covers_foreign = False

    def run(self, items: Iterable[Item]) -> list[Item]:
        self._add_all(items)
        self._flush()
        return self._with_pixels() if self._patches else self._out.items

    def _add_all(self, items: Iterable[Item]) -> None:
        for item in items:
            for simple in simplified(item) if item.effect or type(item) is Group else (item,):
                self._add(simple)

    def _add(self, item: Item) -> None:
        if isinstance(item, Image) and item.picture.alpha:
            if not (simple := self._masks.simplified(item, item.picture.alpha)):
                return
            item = simple
        reason = why_pixels(item, self._target)
        if isinstance(item, Tiles) and tile_count(item) <= max(4, _MOST_LAID_OUT // len(item.cell) if reason else 0):
            self._add_all([Group(item.visible, NO_CLIP, list(laid_out(item)), effect=item.effect)])
            return
        if not (reason or is_translucent(item)):
            self._paint(item, [item])
            return
        if isinstance(item, Stroke) and item.path.bounds()[0] - item.box[0] > _LONG_MITER:
            item = replace(item, box=grow(stroke_outline(item.path, item.pen._replace(dash=())).bounds(), 1))
        box = grow(intersect(grow(item.visible, 0.6), self._grid.paper), -0.5)
        if is_empty(box):
            return
        if isinstance(item, Group) and not item.effect and self._blends_as_on_paper(item, box):
            self._add_all(item.items)
        elif not reason and (marks := self._as_opaque(item, box)) is not None:
            self._paint(item, marks)
        else:
            self._mark_cells(item, reason or _describe(item))

    def _paint(self, item: Item, marks: Sequence[Item]) -> None:
        if self._reason and self._pending[self._grid.span(grow(item.visible, 0.5))].any():
            most = _PATCHES_FOR_TEXT if type(item) is Text else _PATCHES_FOR_LINES
            if self._patches < most or isinstance(item, Foreign):
                self._flush()
        self._history.items.append(item)
        self._out.items += marks

    def _mark_cells(self, item: Item, reason: str) -> None:
        for box in self._extent(item):
            self._pending[self._grid.span(grow(intersect(box, item.clip.box), 1))] = True
        self._reason = self._reason or reason
        self._history.items.append(item)

    def _extent(self, item: Item) -> list[Box]:
        """Boxes that together hold the mark's ink."""
        if isinstance(item, Image) and item.picture.alpha:
            return self._masks.extent(item, item.picture.alpha)
        if isinstance(item, Group):
            return [intersect(box, inner.clip.box) for inner in item.items for box in self._extent(inner)]
        if isinstance(item, Text) and not item.pen:
            return [transform_box(glyph.box, matrix) for glyph, matrix in item.placed() if not is_empty(glyph.box)]
        return [item.box]

    def _flush(self) -> None:
        if self._reason and self._pending.any():
            box = self._grid.box(next(rectangles(self._pending, self._pending.size, self._pending.size)))
            self._out.items.append(_Patch(box, NO_CLIP, self._pending, len(self._history.items), self._reason))
            self._pending, self._patches = self._grid.empty(), self._patches + 1
        self._reason = ""

    def _backdrop(self, box: Box) -> tuple[Color | None, list[Item]] | None:
        """The flat colour under the box, None for bare paper, and the marks on that. None if there are pixels."""
        span = self._grid.span(box)
        if self._reason and self._pending[span].any():
            return None
        beneath = self._out.near(box)
        if any(isinstance(mark, _Patch) and mark.cells[span].any() for mark in beneath):
            return None
        if len(beneath) > _MOST_BENEATH:
            return None
        self.covers_foreign |= any(isinstance(mark, Foreign) for mark in beneath)
        beneath = [mark for mark in beneath if not isinstance(mark, _Patch | Foreign)]
        if beneath and isinstance(lowest := beneath[0], Fill) and _covers(lowest, box):
            return lowest.color, beneath[1:]
        return None, beneath

    def _blends_as_on_paper(self, group: Group, box: Box) -> bool:
        """Whether an isolated group may as well blend with its backdrop."""
        backdrop = self._backdrop(box)
        if backdrop is None or backdrop[1]:
            return False
        is_white = backdrop[0] in (WHITE, (1, 1, 1), (0, 0, 0, 0))
        return backdrop[0] is None or (is_white and blend_modes(group.items) <= {"Multiply", "Darken"})

    def _as_opaque(self, item: Item, box: Box) -> Sequence[Item] | None:
        effect = item.effect or NEUTRAL
        mask = item.picture.alpha if isinstance(item, Image) else None
        if isinstance(item, Image) and mask and (marks := self._masks.without_backdrop(item, mask)):
            return marks
        backdrop = None if effect.mask or effect.blend not in SEPARABLE else self._backdrop(box)
        if backdrop is None or (backdrop[1] and not isinstance(item, Fill | Stroke | Text)):
            return None
        base, beneath = backdrop
        # Bare paper is nothing to blend with.
        back, mode = (WHITE, "Normal") if base is None else (base, effect.blend)
        if isinstance(item, Image) and mask:
            picture = OnColor(item.picture, mask, self._sampler, back, effect.alpha, mode)
            return [replace(item, picture=picture, effect=None)]
        if isinstance(item, Group):
            inside = self._group_on(item, back, mode, box)
            return inside and [recolor(mark, over(back, effect.alpha, mode)) for mark in inside]
        plain = recolor(with_effect(item, None), over(back, effect.alpha, mode))
        if not beneath:
            return [plain]
        assert isinstance(item, Fill | Stroke | Text)
        again = self._redrawn_under(item, effect, beneath, box)
        if again and isinstance(plain, Text) and any(glyph.face.resident for glyph in plain.glyphs):
            return [*outlines(plain), *again]  # the printer's own glyphs would not quite fit the clip
        return None if again is None else [plain, *again]

    def _group_on(self, group: Group, back: Color, mode: str, box: Box) -> list[Item] | None:
        """The group's marks as they would be on a flat colour, were the group opaque."""
        if blend_modes(group.items) or (mode != "Normal" and any(is_translucent(mark) for mark in group.items)):
            return None
        inner = Flattener(self._target, self._sampler, self._masks, grow(box, 1), self._rastered)
        inner._add_all([fill(Path.rectangle(grow(box, 50)), back, NO_CLIP), *group.items])
        return None if inner._reason or inner._patches else inner._out.items[1:]

    def _redrawn_under(
        self, item: Fill | Stroke | Text, effect: Effect, beneath: list[Item], box: Box
    ) -> list[Item] | None:
        parts = self._extent(item)
        beneath = [mark for mark in beneath if any(overlaps(part, mark.visible) for part in parts)]
        if not beneath:
            return []
        beneath = [_trimmed(mark, box) for mark in beneath]
        shape_cost = 200 * len(item.glyphs) if isinstance(item, Text) else self._cost(item, box) * 3
        cost = shape_cost + sum(self._cost(mark, box) + 40 * len(mark.clip.areas) for mark in beneath)
        as_pixels = area(box) / self._target.dot**2 * (0.5 if self._target.level == 1 else 0.15)
        if cost > max(as_pixels, 1500) or self._redrawn + cost > _MOST_REDRAWN:
            return None
        if any(len(mark.clip.areas) + len(item.clip.areas) >= _MOST_AREAS for mark in beneath):
            return None
        if any(isinstance(mark, Image) and mark.picture.alpha for mark in beneath) or not (shape := shape_of(item)):
            return None
        self._redrawn += cost
        clip, change = item.clip.within(shape.path, shape.even_odd), under(item.color, effect.alpha, effect.blend)
        return [replace(recolor(mark, change), clip=clip.meet(mark.clip), stamp=None) for mark in beneath]

    def _cost(self, mark: Item, box: Box) -> float:
        """About how many bytes the mark takes."""
        if isinstance(mark, Fill | Stroke):
            return 20 + 4 * len(mark.path.points) + sum(4 * len(each.path.points) for each in mark.clip.areas)
        if isinstance(mark, Text):
            return 20 + 2 * len(mark.glyphs)
        if isinstance(mark, Image):
            pixel = self._target.grid / self._target.photo_resolution
            pixels = min(area(intersect(box, mark.visible)) / pixel**2, mark.picture.width * mark.picture.height)
            return 300 + pixels * (1 if self._target.level == 1 else 0.2)
        return 500

    def _with_pixels(self) -> list[Item]:
        """Draws the patches, last first, so that what a later one hides is never drawn or sent."""
        grid, rasteriser = self._grid, Rasteriser(self._target, self._sampler, self._grid)
        hidden = grid.empty()
        result: list[Item] = []
        for item in reversed(self._out.items):
            if not isinstance(item, _Patch):
                if not is_empty(box := grow(item.visible, 0.5)) and not hidden[grid.span(box)].all():
                    result.append(item)
                continue
            if not (spans := rasteriser.spans(item.cells & ~hidden)):
                continue
            drawn = grid.empty()
            for span in spans:
                drawn[span] = hidden[span] = True
            near = self._history.near(union(map(grid.box, spans)), item.history)
            marks = [mark for mark in near if drawn[grid.span(grow(mark.visible, 1))].any()]
            self.covers_foreign |= any(isinstance(mark, Foreign) for mark in marks)
            for span, images, resolution in rasteriser.images(marks, spans):
                self._rastered(intersect(grid.box(span), grid.paper), resolution, item.reason)
                result += reversed(images)
        return result[::-1]


def _trimmed(mark: Item, box: Box) -> Item:
    if not isinstance(mark, Text) or mark.pen:
        return mark
    near = [at for at, (glyph, matrix) in enumerate(mark.placed()) if overlaps(transform_box(glyph.box, matrix), box)]
    return mark.subset(near or [0])


def _describe(item: Item) -> str:
    effect = item.effect or NEUTRAL
    if effect.mask:
        return "a soft mask"
    if effect.blend != "Normal":
        return f"the blend mode {effect.blend} on other marks"
    if isinstance(item, Image) and item.picture.alpha:
        return "a masked image on other marks"
    return "a transparency group" if isinstance(item, Group) else "transparency on other marks"
