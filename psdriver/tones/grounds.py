"""A page's marks in painting order, and the colour that lies beneath any of them."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from psdriver.geometry import Box, Path, contains, grow, intersect, is_empty, overlaps
from psdriver.page.color import to_grey, to_rgb
from psdriver.page.items import NO_CLIP, Effect, Fill, Foreign, Group, Item, Stroke, Text, fill
from psdriver.page.paint import BLACK, Color, Floats
from psdriver.page.sampling import Sampler
from psdriver.tones.coverage import Test, coverage
from psdriver.tones.press import Press, Tone

_SQUARES = 24  # each way, by which marks are found
_BROAD = 4  # points from which a line can be a ground
_SKETCH = 200  # pixels along the sketch of a picture, shading or pattern
_MOST_SKETCHES = 60  # on a page
_MOST_LAYERS = 8
_HUE = 0.6  # how much a difference in one primary counts against one in grey
PAPER: Color = (1.0, 1.0, 1.0)


@dataclass(eq=False, slots=True)
class Mark:
    item: Item
    order: int
    effects: tuple[Effect, ...]  # of its groups, innermost last
    box: Box  # what is visible
    color: Color  # as given, in RGB; empty unless it is one flat colour
    alpha: float  # 0 if it is masked or blended, so that only drawing it tells
    printed: list[Item] | None = None  # in the item's place
    plates: list[Item] = field(default_factory=list)  # that clear it for the letters above
    change: Callable[[Tone], Tone] | None = None  # what has become of its tones
    is_line: bool = False  # too thin to be a ground
    is_band: bool = False  # one of many that make an area or a gradient
    sketch: tuple[Floats, Floats] | None = field(default=None, repr=False)  # on black, and on white

    def paint(self, grey: float, **changes: object) -> None:
        self.printed = [replace(self.item, color=(grey,), **changes)]  # type: ignore[call-arg,arg-type]


class Ground(NamedTuple):
    color: Color  # as given; empty if it cannot be known
    mark: Mark | None = None  # the topmost

    @property
    def given(self) -> float:
        return to_grey(self.color)

    @property
    def grey(self) -> float:
        """As it will print."""
        return float(self.mark.change(self.given)) if self.mark and self.mark.change else self.given


BARE = Ground(PAPER)


@lru_cache(maxsize=4096)
def contrast(one: Color, other: Color) -> float:
    """How different two RGB colours look on a screen, from 0 to 1."""
    return max(abs(to_grey(one) - to_grey(other)), _HUE * max(abs(a - b) for a, b in zip(one, other)))


def mixed(color: Color, alpha: float, ground: Color) -> Color:
    return color if alpha == 1 else tuple(b + (a - b) * alpha for a, b in zip(color, ground))


class Grounds:
    def __init__(self, items: list[Item], paper: Box, press: Press, sampler: Sampler) -> None:
        self._items, self._paper, self._press, self._sampler = items, paper, press, sampler
        self.marks: list[Mark] = []
        self._collect(items, (), paper)
        self._tests: dict[object, Test] = {}
        self._sketches = 0

    def _collect(self, items: list[Item], effects: tuple[Effect, ...], within: Box) -> None:
        for item in items:
            every = (*effects, item.effect) if item.effect else effects
            box = intersect(item.visible, within)
            if isinstance(item, Group):
                self._collect(item.items, every, box)
                continue
            alpha = 1.0
            for effect in every:
                alpha *= 0 if effect.mask or effect.blend != "Normal" else effect.alpha
            color = to_rgb(item.color) if isinstance(item, Fill | Stroke | Text) else ()
            self.marks.append(Mark(item, len(self.marks), effects, box, color, alpha))

    def printed(self) -> list[Item]:
        marks = iter(self.marks)

        def rebuilt(items: list[Item]) -> Iterator[Item]:
            for item in items:
                if isinstance(item, Group):
                    yield replace(item, items=list(rebuilt(item.items)))
                else:
                    mark = next(marks)
                    yield from (mark.printed or [item]) + mark.plates

        return list(rebuilt(self._items))

    @cached_property
    def _squares(self) -> dict[tuple[int, int], list[Mark]]:
        squares: dict[tuple[int, int], list[Mark]] = {}
        for mark in self.marks:
            item = mark.item
            is_fine = isinstance(item, Text) or (type(item) is Stroke and item.pen.width < _BROAD * self._press.point)
            if not (is_fine or mark.is_line or is_empty(mark.box)):
                for square in self._span(mark.box):
                    squares.setdefault(square, []).append(mark)
        return squares

    @cached_property
    def _area_colors(self) -> set[Color]:
        return {mark.color for marks in self._squares.values() for mark in marks}

    def has_area(self, color: Color) -> bool:
        return color in self._area_colors

    def _square(self, x: float, y: float) -> tuple[int, int]:
        left, bottom, right, top = self._paper
        return int((x - left) * _SQUARES / (right - left)), int((y - bottom) * _SQUARES / (top - bottom))

    def _span(self, box: Box) -> list[tuple[int, int]]:
        (left, bottom), (right, top) = self._square(*box[:2]), self._square(*box[2:])
        return [(x, y) for x in range(left, right + 1) for y in range(bottom, top + 1)]

    def _before(self, square: tuple[int, int], order: int) -> Iterator[Mark]:
        marks = self._squares.get(square, [])
        return (marks[at] for at in range(bisect_left(marks, order, key=lambda mark: mark.order) - 1, -1, -1))

    def even(self, box: Box, order: int) -> Ground | None:
        """The ground under the whole box, if that is bare paper or one opaque rectangle."""
        top: Mark | None = None
        box = intersect(box, self._paper)
        for square in self._span(box) if self._squares and not is_empty(box) else ():
            found = next((mark for mark in self._before(square, order) if overlaps(mark.box, box)), None)
            if found and (not top or found.order > top.order):
                top = found
        if not top:
            return BARE
        item = top.item
        is_plain = isinstance(item, Fill) and top.alpha == 1 and not item.clip.areas and item.path.as_box()
        return Ground(top.color, top) if is_plain and contains(top.box, box) else None

    def at(self, x: float, y: float, order: int) -> Ground:
        """What the marks before `order` have left at a point."""
        layers: list[tuple[Mark, Color, Color]] = []  # with what each makes of black and of white
        for mark in self._before(self._square(x, y), order):
            left, bottom, right, top = mark.box
            if not (left <= x < right and bottom <= y < top):
                continue
            if mark.color and mark.alpha:
                if not self._covers(mark.item, (x, y)):
                    continue
                low, high = mixed(mark.color, mark.alpha, BLACK * 3), mixed(mark.color, mark.alpha, PAPER)
            elif sketch := self.sketch(mark):
                rows, columns, _ = sketch[0].shape
                at = min(int((top - y) / (top - bottom) * rows), rows - 1), int((x - left) / (right - left) * columns)
                low, high = (tuple(plate[at].tolist()) for plate in sketch)
                if max(low) < 0.01 and min(high) > 0.99:
                    continue
            else:
                return Ground((), mark)
            layers.append((mark, low, high))
            if low == high or len(layers) == _MOST_LAYERS:
                break
        color = PAPER
        for _, low, high in reversed(layers):
            color = tuple(a + (b - a) * share for a, b, share in zip(low, high, color))
        return Ground(color, layers[0][0]) if layers else BARE

    def _covers(self, item: Item, point: tuple[float, float]) -> bool:
        assert isinstance(item, Fill | Stroke)
        is_box = isinstance(item, Fill) and item.path.as_box()
        for shape in item.clip.areas if is_box else (*item.clip.areas, item):
            if shape not in self._tests:
                self._tests[shape] = coverage(shape)
            if not self._tests[shape](point):
                return False
        return True

    def sketch(self, mark: Mark) -> tuple[Floats, Floats] | None:
        """A small picture of the mark on black, and one on white."""
        if mark.sketch or isinstance(mark.item, Foreign) or self._sketches == _MOST_SKETCHES:
            return mark.sketch
        from psdriver.raster.render import render
        from psdriver.raster.serialise import View

        self._sketches += 1
        item, box = mark.item, mark.box
        for effect in reversed(mark.effects):
            item = Group(box, NO_CLIP, [item], effect=effect)
        view = View(box, max((box[2] - box[0]) / _SKETCH, (box[3] - box[1]) / _SKETCH, self._press.cell))
        sheet = Path.rectangle(grow(box, view.pixel))
        low, high = (render([fill(sheet, back, NO_CLIP), item], view, self._sampler) for back in (BLACK, PAPER))
        mark.sketch = np.divide(low, 255), np.divide(high, 255)
        return mark.sketch
