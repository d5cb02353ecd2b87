"""Draws opaque marks as the printer's own dots.

Text, upright rules and upright pictures are drawn here, on whole dots. PDFium draws the rest, without smoothing.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from psdriver.geometry import Box, Path, grow, intersect, transform_box, union
from psdriver.page.color import convert_pixels, to_grey
from psdriver.page.items import Clip, Fill, Image, Item, Stroke, Text, fill
from psdriver.page.paint import BLACK, Color, Pixels
from psdriver.page.sampling import Sampler, Window, as_image, from_image
from psdriver.page.two_tones import two_toned, without_moire
from psdriver.raster.glyphs import Strike, Strikes
from psdriver.raster.render import draw_on
from psdriver.raster.screen import Dots, halftoned
from psdriver.raster.serialise import View

_CELL = 16  # dots
_THIN = 6  # dots; a rule up to this thick is equally thick wherever it lies
_MOST_RULES = 2000  # in a path
_NUDGE = 1e-4

Span = tuple[int, int, int, int]  # left, top, right, bottom: columns and rows of the canvas


def on_dots(box: Box, dot: int) -> Box:
    left, bottom = (math.floor(side / dot + 0.01) * dot for side in box[:2])
    right, top = (math.ceil(side / dot - 0.01) * dot for side in box[2:])
    return (left, bottom, right, top)


class Canvas:
    def __init__(self, box: Box, dot: int, strikes: Strikes, sampler: Sampler) -> None:
        """The box lies on whole dots, each `dot` units wide."""
        self._box, self._dot, self._strikes, self._sampler = box, dot, strikes, sampler
        self._left, self._top = round(box[0] / dot), round(box[3] / dot)
        self._grey = np.full((self._top - round(box[1] / dot), round(box[2] / dot) - self._left), 255, np.uint8)
        self._whole: Span = (0, 0, self._grey.shape[1], len(self._grey))
        self._mask: tuple[Clip, Dots] | None = None

    def dots(self, dpi: float) -> Dots:
        return halftoned(self._grey, dpi, self._left, -self._top)

    def draw(self, items: Sequence[Item]) -> None:
        """Marks that do not touch may change places, so PDFium is called once for many."""
        layers = np.zeros((len(self._grey) // _CELL + 1, self._grey.shape[1] // _CELL + 1), np.int32)
        own: defaultdict[int, list[Callable[[], None]]] = defaultdict(list)
        others: defaultdict[int, list[Item]] = defaultdict(list)
        for item in items:
            left, top, right, bottom = _meet(self._span(grow(item.visible, self._dot)), self._whole)
            if left >= right or top >= bottom:
                continue
            cells = layers[top // _CELL : bottom // _CELL + 1, left // _CELL : right // _CELL + 1]
            layer, draw = int(cells.max()), self._own_way(item)
            layer += layer % 2 == bool(draw)
            cells[:] = layer
            if draw:
                own[layer].append(draw)
            else:
                others[layer].append(item)
        for layer in sorted(own.keys() | others.keys()):
            for draw in own.get(layer, ()):
                draw()
            if marks := others.get(layer):
                box = intersect(on_dots(grow(union(mark.visible for mark in marks), self._dot), self._dot), self._box)
                left, top, right, bottom = self._span(box)
                draw_on(self._grey[top:bottom, left:right], marks, View(box, self._dot), self._sampler)

    def _own_way(self, item: Item) -> Callable[[], None] | None:
        if isinstance(item, Text):
            found = self._strikes.find(item)
            return partial(self._text, item, *found) if found else None
        if isinstance(item, Image):
            a, b, c, d, _, _ = item.matrix
            is_upright = min(abs(a) + abs(d), abs(b) + abs(c)) < 0.3
            return partial(self._image, item) if is_upright and not item.picture.alpha else None
        if isinstance(item, Fill | Stroke) and not item.clip.areas and "c" not in item.path.verbs:
            spans = self._filled(item) if isinstance(item, Fill) else self._stroked(item)
            return partial(self._rules, item, spans) if spans else None
        return None

    def _span(self, box: Box) -> Span:
        left, bottom, right, top = (round(side / self._dot + _NUDGE) for side in box)
        return (left - self._left, self._top - top, right - self._left, self._top - bottom)

    def _rule(self, box: Box) -> Span:
        """At least a dot each way."""
        (left, right), (bottom, top) = (self._side(box[axis], box[axis + 2]) for axis in (0, 1))
        return (left - self._left, self._top - top, right - self._left, self._top - bottom)

    def _side(self, low: float, high: float) -> tuple[int, int]:
        low, high = low / self._dot + _NUDGE, high / self._dot + _NUDGE
        if high - low > _THIN:
            return round(low), round(high)
        dots = max(round(high - low + 0.1), 1)
        start = round((low + high - dots) / 2)
        return start, start + dots

    def _window(self, item: Item) -> Span:
        if not item.is_clipped:
            return self._whole
        return _meet(self._span(on_dots(intersect(item.clip.box, self._box), self._dot)), self._whole)

    def _filled(self, item: Fill) -> list[Span] | None:
        if len(item.path.verbs) < 7:
            return [self._rule(box)] if (box := item.path.as_box()) else None
        boxes = [part.as_box() for part in item.path.subpaths()] if len(item.path.verbs) < 5 * _MOST_RULES else [None]
        # Where rules cross, the winding rule might leave a hole of a few dots. Larger rectangles may be real holes.
        rules = [box for box in boxes if box and min(box[2] - box[0], box[3] - box[1]) <= 2.5 * self._dot]
        return list(map(self._rule, rules)) if len(rules) == len(boxes) else None

    def _stroked(self, item: Stroke) -> list[Span] | None:
        pen, half = item.pen, item.pen.width / 2
        is_round = pen.cap == 1 or (len(item.path.verbs) > 2 and (pen.join or pen.miter < 1.5))
        if pen.dash or pen.shape or (is_round and half > 1.6 * self._dot) or len(item.path.verbs) > _MOST_RULES:
            return None
        spans: list[Span] = []
        for part in item.path.subpaths():
            corners = list(zip(part.points[0::2], part.points[1::2]))
            is_closed = part.verbs.endswith("h")
            corners += corners[:1] * (is_closed and corners[0] != corners[-1])
            for at, ((x0, y0), (x1, y1)) in enumerate(pairwise(corners)):
                is_flat, length = abs(x1 - x0) > abs(y1 - y0), max(abs(x1 - x0), abs(y1 - y0))
                if min(abs(x1 - x0), abs(y1 - y0)) > 0.05 or not length:
                    return None
                start, end = (
                    self._rule((x - half, y - half, x + half, y + half))
                    for x, y in ((x0, y0), (x1, y0) if is_flat else (x0, y1))
                )
                # Each end is the pen's own square, so that corners close; a butt end stops at its point.
                ends = []
                for square, point, is_end in ((start, (x0, y0), at == 0), (end, (x1, y1), at == len(corners) - 2)):
                    left, top, _, _ = self._span((*point, *point))
                    if is_end and not is_closed and not pen.cap and length > self._dot:
                        square = (left, square[1], left, square[3]) if is_flat else (square[0], top, square[2], top)
                    ends.append(square)
                lefts, tops, rights, bottoms = zip(*ends)
                spans.append((min(lefts), min(tops), max(rights), max(bottoms)))
        return spans

    def _rules(self, item: Fill | Stroke, spans: Sequence[Span]) -> None:
        window, tone = self._window(item), _tone(item.color)
        for span in spans:
            left, top, right, bottom = _meet(span, window)
            if left < right and top < bottom:
                self._grey[top:bottom, left:right] = tone

    def _text(self, text: Text, strike: Strike, turns: int) -> None:
        a, b, _, _, e, f = (value / self._dot for value in text.matrix)
        window, tone = self._window(text), np.uint8(_tone(text.color))
        for glyph, offset in zip(text.glyphs, text.offsets):
            dots, left, top = strike.dots(glyph)
            if dots.size:
                for _ in range(turns):
                    dots, left, top = np.rot90(dots), -top, left + dots.shape[1]
                x, y = round(e + offset * a + _NUDGE) - self._left, self._top - round(f + offset * b + _NUDGE)
                self._put(tone, dots, (x + left, y - top, x + left + dots.shape[1], y - top + len(dots)), window, text)

    def _image(self, item: Image) -> None:
        whole = self._rule(transform_box((0, 0, 1, 1), item.matrix))
        seen = left, top, right, bottom = _meet(whole, self._window(item))
        if left >= right or top >= bottom:
            return
        a, b, c, d, _, _ = item.matrix
        across = [(side - whole[0]) / (whole[2] - whole[0]) for side in (left, right)]
        down = [(side - whole[1]) / (whole[3] - whole[1]) for side in (top, bottom)]
        is_turned = abs(a) + abs(d) < abs(b) + abs(c)
        flips_across, flips_down = (c > 0, b > 0) if is_turned else (a < 0, d < 0)
        across, down = (
            [1 - v for v in side[::-1]] if flips else side
            for side, flips in ((across, flips_across), (down, flips_down))
        )
        size = (right - left, bottom - top)
        if is_turned:
            across, down, size = down, across, size[::-1]
        pixels = self._resampled(item, Window(across[0], down[0], across[1], down[1]), size)
        pixels = (pixels.T if is_turned else pixels)[:: -1 if flips_down else 1, :: -1 if flips_across else 1]
        if item.picture.stencil:
            self._put(np.uint8(_tone(item.color)), pixels > 127, seen, seen, item)
        else:
            self._put(pixels, None, seen, seen, item)

    def _resampled(self, item: Image, window: Window, size: tuple[int, int]) -> Pixels:
        """(rows, columns)"""
        from PIL.Image import Resampling

        picture = item.picture
        width, height = window.pixels_of(picture)
        shrink = max(min(width // size[0], height // size[1]), 1)
        source = as_image(convert_pixels(self._sampler.pixels(picture, shrink, True), 1))
        box = tuple(side * length for side, length in zip(window, source.size * 2))
        enlarges = min(size[0] / width, size[1] / height)
        if enlarges < 0.98:
            method = Resampling.HAMMING
        elif picture.bilevel or picture.line_art:
            method = Resampling.NEAREST
        else:
            method = Resampling.BILINEAR if picture.lossy or picture.interpolate else Resampling.NEAREST
        if picture.bilevel and 1 < enlarges < 2.5 and window.share > 0.99:
            source = as_image(without_moire(from_image(source), size))
            box = tuple(side * length for side, length in zip(window, source.size * 2))
        pixels = from_image(source.resize(size, method, box, reducing_gap=3 if enlarges < 0.3 else None))
        if picture.bilevel and method != Resampling.NEAREST and (picture.stencil or source.getextrema() == (0, 255)):
            pixels = two_toned(pixels) if picture.stencil else ~two_toned(~pixels)
        return pixels[..., 0]

    def _put(self, tones: Pixels | np.uint8, where: Dots | None, span: Span, window: Span, item: Item) -> None:
        """Pictures are cut to the window already."""
        seen = left, top, right, bottom = _meet(span, window)
        if left >= right or top >= bottom:
            return
        if where is not None and seen != span:
            where = where[top - span[1] : bottom - span[1], left - span[0] : right - span[0]]
        if item.clip.areas:
            x, y, _, _ = window if isinstance(item, Text) else self._window(item)
            inside = self._inside(item.clip)[top - y : bottom - y, left - x : right - x]
            where = inside if where is None else where & inside
        np.copyto(self._grey[top:bottom, left:right], tones, where=True if where is None else where)

    def _inside(self, clip: Clip) -> Dots:
        """For the dots of the clip's box."""
        if not self._mask or self._mask[0] != clip:
            box = on_dots(intersect(clip.box, self._box), self._dot)
            left, top, right, bottom = self._span(box)
            grey = np.full((bottom - top, right - left), 255, np.uint8)
            draw_on(grey, [fill(Path.rectangle(box), BLACK, clip)], View(box, self._dot), self._sampler)
            self._mask = clip, grey < 160
        return self._mask[1]


def _meet(a: Span, b: Span) -> Span:
    return (max(a[0], b[0]), max(a[1], b[1]), min(a[2], b[2]), min(a[3], b[3]))


def _tone(color: Color) -> int:
    return round(255 * round(to_grey(color), 2))
