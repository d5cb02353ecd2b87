"""Chooses which parts of a page the printer draws, and which go as dots."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from psdriver.geometry import Box, Matrix, area, contains, grow, intersect, union
from psdriver.page.items import NO_CLIP, Banded, Foreign, Image, Item, Text, walk
from psdriver.page.sampling import Sampler
from psdriver.plan.costs import Cost, total
from psdriver.plan.patches import Rasteriser
from psdriver.plan.pricing import Pricer
from psdriver.plan.regions import Grid
from psdriver.plan.rules import joined
from psdriver.plan.target import Target
from psdriver.plan.ways.bands import Bander, upright
from psdriver.plan.ways.layers import Layer, clusters, layers, reaching, tone
from psdriver.plan.ways.lettering import Lettering
from psdriver.plan.ways.tidying import Tidier
from psdriver.raster.canvas import Canvas, on_dots
from psdriver.raster.glyphs import Strikes, has_shape

_MOST_DOTS = 40_000_000  # drawn at once
_TOO_MANY_DOTS = 400_000_000  # a poster
_NEARLY_ALL_DOTS = 0.08  # of a page's price in other marks, up to which it is not drawn a second time
_WORTH_IT = 0.97  # outlines win a tie


@dataclass
class Choice:
    items: list[Item]
    way: str  # "outlines", "dots" or "mixed"
    why: str


class Ways:
    """For one run through a job. `as_sent` gives the marks that the printer would get for an opaque mark."""

    def __init__(
        self, target: Target, pricer: Pricer, sampler: Sampler, as_sent: Callable[[Item], Sequence[Item]]
    ) -> None:
        pace = target.careful_pace
        self.target, self.pace, self.pricer, self.sampler, self.as_sent = target, pace, pricer, sampler, as_sent
        self.strikes = Strikes(target.dot)
        self._tidier = Tidier()
        self.bander = Bander(target, pace)
        self.lettering = Lettering(target.dot, pace, pricer, self.strikes)

    def choose(self, items: Sequence[Item], paper: Box, to_sheet: Matrix) -> Choice:
        grid = Grid(paper)
        items = joined(self._tidier.tidied(items, grid))
        if not items:
            return Choice([], "outlines", "the page is blank")
        if area(paper) / self.target.dot**2 > _TOO_MANY_DOTS:
            return Choice(items, "outlines", "the page is too large to go as dots")
        if self.target.color:  # whose halftones are the printer's own affair
            return self._in_color(items, grid)
        return _Page(self, items, grid, to_sheet).choose()

    def _in_color(self, items: list[Item], grid: Grid) -> Choice:
        if self.target.draw != "dots":
            return Choice(items, "outlines", "a colour printer makes its own halftones")
        if not all(map(_host_can_draw, items)):
            return Choice(items, "outlines", "the page holds what only the printer can draw")
        rasteriser, cells = Rasteriser(self.target, self.sampler, grid), grid.empty()
        for item in items:
            cells[grid.span(grow(item.visible, 1))] = True
        patches = rasteriser.images(items, rasteriser.spans(cells))
        return Choice([image for _, images, _ in patches for image in images], "dots", "as asked")


@dataclass
class _Plan:
    order: list[int | Banded]  # a number stands for a mark that the printer draws
    regions: list[Box]


class _Page:
    def __init__(self, ways: Ways, items: list[Item], grid: Grid, to_sheet: Matrix) -> None:
        self._ways, self._items, self._grid, self._to_sheet = ways, items, grid, to_sheet
        self._dot, self._price = ways.target.dot, ways.pace.price
        self._seen = [intersect(item.visible, grid.paper) for item in items]
        self._boxes = np.array(self._seen).T
        self._spans = [grid.span(grow(box, 0.5)) for box in self._seen]
        self._printers = np.array([not _host_can_draw(item) for item in items])
        self._sent: list[Sequence[Item]] = []
        self._costs: list[Cost] = []

    def choose(self) -> Choice:
        ways, everything = self._ways, list(range(len(self._items)))
        if ways.target.draw == "dots":
            return self._choice(
                self._all_dots(), "as asked" if not ways.target.outlines else "the printer has rejected fonts"
            )
        sent = [ways.as_sent(item) for item in self._items]
        lettered = iter(ways.lettering.lettered([mark for marks in sent for mark in marks]))
        self._sent = [[next(lettered) for _ in marks] for marks in sent]
        self._costs = ways.pricer.shares(self._sent)
        best = _Plan([*everything], [])
        as_outlines = price = self._price(total(self._costs))
        costly, least_for_dots = self._costly()
        if any(costly):
            best, price = self._better(self._mixed(costly, always=False), best, price)
        drawn = self._price(total(self._costs[entry] for entry in best.order if isinstance(entry, int)))
        if least_for_dots < price and drawn > _NEARLY_ALL_DOTS * price:
            best, price = self._better(self._all_dots(), best, price)
        if not best.regions:
            return self._choice(best, "dots would take longer")
        return self._choice(best, f"outlines would take {as_outlines / price:.1f} times as long")

    def _better(self, plan: _Plan, best: _Plan, price: float) -> tuple[_Plan, float]:
        own = self._plan_price(plan) if plan.regions else price
        return (plan, own) if own < price * _WORTH_IT else (best, price)

    def _costly(self) -> tuple[list[bool], float]:
        """Which marks may be sooner printed as dots, and a low guess at the price of the whole page in dots."""
        grid, bander = self._grid, self._ways.bander
        cell_price = bander.byte_price * (grid.cell / self._dot) ** 2 / 8
        prices = [self._price(each) for each in self._costs]
        heat, inked = np.zeros(grid.shape), grid.empty()
        for item, span, price in zip(self._items, self._spans, prices):
            cells = heat[span]
            cells += price / max(cells.size, 1)
            if isinstance(item, Text):
                inked[span] = True
        hot = heat > cell_price
        costly = [
            not theirs
            and (
                isinstance(item, Image)
                or price > bander.band_price + _bytes(box, self._dot) * bander.byte_price
                or 2 * np.count_nonzero(hot[span]) > hot[span].size
            )
            for item, box, span, price, theirs in zip(self._items, self._seen, self._spans, prices, self._printers)
        ]
        return list(map(bool, costly)), float(inked.sum() * cell_price * 0.5)

    def _all_dots(self) -> _Plan:
        if self._printers.any():
            return self._mixed((~self._printers).tolist(), always=True)
        box = on_dots(union(self._seen), self._dot)
        return _Plan([*self._dots(range(len(self._items)), box, False)], [box])

    def _mixed(self, costly: list[bool], always: bool) -> _Plan:
        layer, groups = self._regions(costly)
        base, ink = (np.array([own is wanted for own in layer]) for wanted in (Layer.BASE, Layer.INK))
        left = base | ink  # for the printer to draw
        dots: list[Banded] = []
        regions: list[Box] = []

        def offer(drawn: np.ndarray, replaced: np.ndarray, box: Box, clears: bool) -> None:
            saved = 0 if always else self._price(total(self._costs[at] for at in replaced))
            if not (always or saved > self._ways.bander.band_price):
                return
            banded = self._dots(drawn.tolist(), box, clears)
            if always or self._price(total(self._ways.pricer.shares([banded]))) < saved:
                left[replaced] = False
                dots.extend(banded)
                regions.append(box)

        for group in groups:
            box = self._box(group)
            touch, inside = reaching(self._boxes, box, 1)
            if not (touch & base & self._printers).any():
                drawn = (touch & base) | (inside & ink & left)
                offer(np.flatnonzero(drawn), np.flatnonzero(drawn & inside), box, bool((drawn & ~inside).any()))
        for group in clusters(np.flatnonzero(ink & left).tolist(), self._spans, self._grid):
            offer(np.array(group), np.array(group), self._box(group), False)
        under, over = (np.flatnonzero(left & own).tolist() for own in (base, ink))
        top = [at for at, own in enumerate(layer) if own is Layer.TOP]
        return _Plan([*under, *dots, *over, *top], regions)

    def _regions(self, costly: list[bool]) -> tuple[list[Layer], list[list[int]]]:
        """A tint must lie wholly in a region or under a picture, since a seam would show between two halftones."""
        while True:
            layer = layers(self._items, self._spans, costly, self._grid)
            base = [at for at, own in enumerate(layer) if own is Layer.BASE]
            groups = clusters([at for at in base if costly[at]], self._spans, self._grid)
            tints = np.zeros(len(layer), bool)
            tints[
                [at for at in base if not (costly[at] or self._printers[at]) and tone(self._items[at]) not in (0, 1)]
            ] = True
            cut = np.zeros(len(layer), bool)
            for group in groups:
                box = self._box(group)
                if not any(_hides(self._items[at], grow(box, -self._dot)) for at in group):
                    touch, inside = reaching(self._boxes, box, 1)
                    cut |= touch & ~inside & tints
            if not cut.any():
                return layer, groups
            self._rounds += 1
            costly = (np.array(costly) | (cut if self._rounds < 6 else tints)).tolist()

    _rounds = 0

    def _box(self, group: Sequence[int]) -> Box:
        return on_dots(union(self._seen[at] for at in group), self._dot)

    def _dots(self, indexes: Sequence[int], box: Box, clears: bool) -> list[Banded]:
        ways, dot = self._ways, self._dot
        marks, result = [self._items[at] for at in indexes], []
        left, bottom, right, top = box
        right, top = max(right, left + dot), max(top, bottom + dot)
        step = max(int(_MOST_DOTS * dot / (right - left)), 1) * dot
        for high in range(round(top), round(bottom), -step):
            part = (left, max(high - step, bottom), right, high)
            canvas = Canvas(part, dot, ways.strikes, ways.sampler)
            canvas.draw(marks)
            dots, matrix = upright(canvas.dots(ways.target.resolution), part, dot, self._to_sheet)
            cleared = (dots.shape[1], len(dots)) if clears else None
            result.append(Banded(part, NO_CLIP, ways.bander.bands(dots), matrix, cleared))
        return [banded for banded in result if banded.bands or clears]

    def _plan_price(self, plan: _Plan) -> float:
        marks = (self._sent[entry] if isinstance(entry, int) else [entry] for entry in plan.order)
        return self._price(total(self._ways.pricer.shares(marks)))

    def _choice(self, plan: _Plan, why: str) -> Choice:
        items = [self._items[entry] if isinstance(entry, int) else entry for entry in plan.order]
        has_marks = any(isinstance(entry, int) for entry in plan.order)
        if has_marks and self._ways.target.draw == "dots":
            why += ", but for what only the printer can draw"
        return Choice(items, "outlines" if not plan.regions else "mixed" if has_marks else "dots", why)


def _host_can_draw(item: Item) -> bool:
    return not any(
        isinstance(mark, Foreign)
        or (isinstance(mark, Text) and mark.glyphs[0].face.resident and not all(map(has_shape, set(mark.glyphs))))
        for mark in walk([item])
    )


def _hides(item: Item, box: Box) -> bool:
    if not isinstance(item, Image) or item.picture.stencil or item.picture.alpha or item.clip.areas:
        return False
    a, b, c, d, _, _ = item.matrix
    return contains(item.visible, box) and min(abs(a) + abs(d), abs(b) + abs(c)) < 0.3


def _bytes(box: Box, dot: int) -> float:
    return ((box[2] - box[0]) / dot / 8 + 1) * ((box[3] - box[1]) / dot + 1)
