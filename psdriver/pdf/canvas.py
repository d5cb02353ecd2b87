"""Turns painting in a graphics state into marks: paths, images, forms, patterns and soft masks."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable
from typing import Any, Self

import numpy as np

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import (
    UNIT_BOX,
    Matrix,
    Path,
    grow,
    intersect,
    invert,
    is_empty,
    magnification,
    multiply,
    transform_box,
    union,
)
from psdriver.page import items as marks
from psdriver.page.items import NO_CLIP, Clip, Effect, Foreign, Group, Image, Item, Shade, SoftMask, Stamp, Tiles
from psdriver.page.paint import BLACK, Shading
from psdriver.page.picture import Picture
from psdriver.page.recolor import recolor
from psdriver.page.shapes import stroke_outline
from psdriver.pdf import objects
from psdriver.pdf.context import DRAWS_ITSELF, Context
from psdriver.pdf.functions import load_function
from psdriver.pdf.objects import get
from psdriver.pdf.placed import PLACED_EPS_KEY
from psdriver.pdf.state import PatternPaint, State

_MOST_OVERLAP = 2000
_FARTHEST = 1e15  # beyond this, coordinates have no precision left at the size of a dot


class Canvas(ABC):
    """Collects the marks of one content stream."""

    def __init__(self, context: Context, resources: Any, state: State, items: list[Item]) -> None:
        self.context = context
        self.resources = resources
        self.state = state
        self.items = items
        self.base = state.ctm
        self.stamp: Stamp | None = None
        self.colorless = False  # in a stencil-like glyph or pattern, colour operators do nothing
        self.hidden = False  # by optional content
        self.enclosing: tuple[Hashable, ...] = ()  # the forms and glyphs that have led here, each drawing the next

    @abstractmethod
    def run(self, content: bytes) -> None: ...

    @abstractmethod
    def end_run(self) -> None:
        """Add the text that is still being collected, because something is about to be painted over it."""

    def add(self, item: Item, effect: Effect | None) -> None:
        box, clip = item.box, item.clip.box
        if self.hidden or (effect and effect.alpha <= 0):
            return
        if not (box[0] <= clip[2] and clip[0] <= box[2] and box[1] <= clip[3] and clip[1] <= box[3]):
            return
        if clip[0] > clip[2] or clip[1] > clip[3]:
            return
        if not box[2] - box[0] + box[3] - box[1] < _FARTHEST:
            raise DocumentError("a coordinate is out of range")
        if len(self.items) >= limits.MARKS_PER_PAGE:
            raise LimitError(f"it has more than {limits.MARKS_PER_PAGE:,} marks")
        if self.state.transfer and not isinstance(item, Group):
            item = recolor(item, self.state.transfer)
        item.effect, item.stamp = effect, self.stamp
        self.items.append(item)

    def fill(self, path: Path, even_odd: bool) -> None:
        self.end_run()
        state = self.state
        paint = state.paint(False)
        if isinstance(paint, tuple):
            self.add(marks.fill(path.checked(), paint, state.clip, even_odd), state.effect(False))
        elif paint:
            self.pattern(paint, state.clip.within(path, even_odd), state.effect(False))

    def stroke(self, path: Path) -> None:
        self.end_run()
        state = self.state
        paint = state.paint(True)
        if isinstance(paint, tuple):
            self.add(marks.stroke(path.checked(), paint, state.clip, state.pen()), state.effect(True))
        elif paint:
            self.pattern(paint, state.clip.within(stroke_outline(path, state.pen())), state.effect(True))

    def image(self, picture: Picture) -> None:
        self.end_run()
        state = self.state
        if not invert(state.ctm):
            return
        image = Image(transform_box(UNIT_BOX, state.ctm), state.clip, picture, state.ctm)
        if not picture.stencil:
            if state.mask and picture.alpha and not picture.alpha.stencil:
                state = state.copy()
                state.mask = None  # an image's own soft mask takes the place of the graphics state's
            self.add(image, state.effect(False))
        elif isinstance(paint := state.paint(False), tuple):
            image.color = paint
            self.add(image, state.effect(False))
        elif paint:
            inner = self.child(self.resources, state, [])
            inner.pattern(paint, Clip(image.visible, state.clip.areas), Effect(mask=SoftMask([image], False)))
            self.group(inner.items, state.effect(False))

    def shade(self, shading: Shading, matrix: Matrix, clip: Clip, effect: Effect | None) -> None:
        self.end_run()
        if shading.box:
            clip = clip.within(Path.rectangle(shading.box).transformed(matrix))
        if invert(matrix) and not is_empty(clip.box):
            self.add(Shade(grow(clip.box, 1), clip, shading, matrix), effect)

    def pattern(self, paint: PatternPaint, clip: Clip, effect: Effect | None) -> None:
        """Fill the clip."""
        if clip.box[0] > clip.box[2] or clip.box[1] > clip.box[3]:
            return
        left, bottom, right, top = clip.box  # a hairline rectangle still shows
        clip = Clip((left, bottom, max(right, left + 1), max(top, bottom + 1)), clip.areas)
        matrix = multiply(objects.matrix(get(paint.pattern, "/Matrix")), paint.base)
        if objects.number(get(paint.pattern, "/PatternType")) != 2:
            self._tiles(paint, matrix, clip, effect)
            return
        shading = self.context.shading(get(paint.pattern, "/Shading"), paint.resources)
        if shading.background is None:
            self.shade(shading, matrix, clip, effect)
            return
        if shading.box:
            clip = clip.within(Path.rectangle(shading.box).transformed(matrix))
        inner = self.child(self.resources, State(matrix, clip), [])
        inner.add(marks.fill(Path.rectangle(clip.box), shading.background, clip), None)
        inner.shade(shading, matrix, clip, None)
        self.group(inner.items, effect)

    def _tiles(self, paint: PatternPaint, matrix: Matrix, clip: Clip, effect: Effect | None) -> None:
        pattern = paint.pattern
        box = objects.box(get(pattern, "/BBox"))
        if box is None:
            raise DocumentError("a pattern has no size")
        if is_empty(box) or not (back := invert(matrix)):
            return
        if self.context.is_open(pattern):
            self.context.warn(DRAWS_ITSELF)
            return
        colorless = objects.number(get(pattern, "/PaintType")) == 2
        key = ("cell", objects.identity(pattern), matrix, paint.color)
        if key not in self.context.cache:
            state = State(matrix, Clip(grow(transform_box(box, matrix), 1)))
            state.clip = state.clip.within(Path.rectangle(box).transformed(matrix))
            state.fill = state.stroke = paint.color or BLACK
            cell = self.child(_resources(pattern, paint.resources), state, [])
            cell.colorless = colorless
            cell.enter(pattern)
            self.context.cache[key] = cell.items
        x_step = abs(objects.number(get(pattern, "/XStep"))) or box[2] - box[0]
        y_step = abs(objects.number(get(pattern, "/YStep"))) or box[3] - box[1]
        # Tiles that lie on each other many times over would take for ever, and look no different from fewer.
        x_step, y_step = _spread(x_step, box[2] - box[0], matrix), _spread(y_step, box[3] - box[1], matrix)
        if cell_items := self.context.cache[key]:
            # A box far larger than its marks would make every tile reach everywhere.
            box = intersect(box, transform_box(grow(union(item.visible for item in cell_items), 1), back))
            if is_empty(box):
                return
            if (box[2] - box[0]) / x_step * (box[3] - box[1]) / y_step > _MOST_OVERLAP:
                raise DocumentError("a pattern's tiles lie on each other too many times")
            self.add(Tiles(grow(clip.box, 1), clip, cell_items, box, (x_step, y_step), matrix), effect)

    def group(self, items: list[Item], effect: Effect | None, isolated: bool = False, knockout: bool = False) -> None:
        if items:
            box = union(item.visible for item in items)
            self.add(Group(box, NO_CLIP, items, isolated, knockout), effect)

    def form(self, form: Any) -> None:
        self.end_run()
        heading = self._heading(form)
        state, index, group = heading.state(self.state), heading.placed, heading.group
        if isinstance(index, int) and 0 <= index < len(self.context.placed):
            self.add(Foreign(grow(state.clip.box, 1), state.clip, self.context.placed[index], state.ctm), None)
            return
        if is_empty(state.clip.box):
            return
        if group is None:
            self.stamped(form, _resources(form, self.resources), state, self.items)
            return
        state.fill_alpha = state.stroke_alpha = 1.0
        state.blend, state.mask = "Normal", None
        inside: list[Item] = []
        self.stamped(form, _resources(form, self.resources), state, inside)
        self.group(inside, self.state.effect(False), get(group, "/I") is True, get(group, "/K") is True)

    def stamped(self, stream: Any, resources: Any, state: State, items: list[Item]) -> None:
        """Draw a content stream that may be drawn again elsewhere."""
        if (key := objects.identity(stream)) in self.enclosing:
            self.context.warn(DRAWS_ITSELF)
            return
        child = self.child(resources, state, items)
        child.enclosing = (*self.enclosing, key)
        child.colorless = self.colorless
        child.stamp = Stamp(round(state.ctm[4]), round(state.ctm[5]), self.state.clip)
        child.enter(stream)

    def soft_mask(self, mask: Any, ctm: Matrix) -> SoftMask:
        form = get(mask, "/G")
        if form is None:
            raise DocumentError("a soft mask has no content")
        child = self.child(_resources(form, self.resources), self._heading(form).state(State(ctm, NO_CLIP)), [])
        child.enter(form)
        result = SoftMask(child.items, objects.name(get(mask, "/S")) != "Alpha")
        space = get(get(form, "/Group"), "/CS")
        if values := objects.numbers(get(mask, "/BC")):
            given = tuple(values) if len(values) in (1, 3, 4) else BLACK
            color = given if space is None else self.context.spaces.load(space, self.resources).color(values)
            result.backdrop = color or BLACK
        transfer = get(mask, "/TR")
        if transfer is not None and not objects.name(transfer):
            levels = load_function(transfer)(np.linspace(0, 1, 256)[:, None])[:, 0]
            result.transfer = np.rint(levels.clip(0, 1) * 255).astype(np.uint8)
        return result

    def child(self, resources: Any, state: State, items: list[Item]) -> Self:
        return type(self)(self.context, resources, state, items)

    def enter(self, stream: Any) -> None:
        with self.context.entering(stream) as content:
            self.run(content)

    def _heading(self, form: Any) -> _Heading:
        """Read once a page, since a map may draw one symbol very many times."""
        cache, key = self.context.cache, ("form", objects.identity(form))
        if key not in cache:
            cache[key] = _Heading(form)
        heading: _Heading = cache[key]
        return heading


def on_grid(matrix: Matrix) -> Matrix:
    """With its origin on the grid, a form rounds the same wherever it is drawn."""
    return (*matrix[:4], round(matrix[4]), round(matrix[5]))


def _spread(step: float, cell: float, matrix: Matrix) -> float:
    scale = magnification(matrix)
    return step * math.ceil(1 / (step * scale)) if step * scale < 1 and step < cell else step


class _Heading:
    """The entries of a form's dictionary that say where and how it is drawn."""

    def __init__(self, form: Any) -> None:
        self.placed, self.group = get(form, PLACED_EPS_KEY), get(form, "/Group")
        self._matrix, self._box = objects.matrix(get(form, "/Matrix")), objects.box(get(form, "/BBox"))

    def state(self, outer: State) -> State:
        state = outer.copy()
        state.ctm = on_grid(multiply(self._matrix, outer.ctm))
        if self._box:
            state.clip = state.clip.within(Path.rectangle(self._box).transformed(state.ctm))
        return state


def _resources(stream: Any, inherited: Any) -> Any:
    own = get(stream, "/Resources")
    return inherited if own is None else own
