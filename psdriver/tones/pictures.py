"""Chooses what becomes of each picture: ink and tones, a better photograph, or solid bar codes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psdriver.geometry import UNIT_BOX, Box, Matrix, Path, area, contains, grow, intersect, overlaps, transform_box
from psdriver.page.items import Group, Image, Item, fill
from psdriver.page.paint import BLACK, WHITE, Pixels
from psdriver.page.picture import Bitmap, Picture
from psdriver.page.sampling import WHOLE, Sampler, Window, resized, visible_window
from psdriver.tones import codes
from psdriver.tones.filters import Plane, Span, highest, islands, scaled
from psdriver.tones.neutral import as_grey
from psdriver.tones.photographs import Photograph, is_continuous, tone_curve
from psdriver.tones.press import Press
from psdriver.tones.separation import Separation, separated
from psdriver.tones.strips import joined
from psdriver.tones.survey import may_be_document

# Resolutions are in pixels to the inch.
_GLANCE = 75
_COARSEST = 45  # below which a picture is meant to show its pixels, or to be a wash
_FINEST, _FINE = 600, 300  # of ink, and of the ink of a whole page whose picture has no more to give
_TINTS, _PHOTOGRAPHS = 75, 150  # at 60 lines to the inch
_MANY_DOTS, _MOST_DOTS = 6_000_000, 20_000_000  # a pixel takes some 25 bytes while a picture is parted
_SMALLEST, _SMALLEST_PHOTOGRAPH = 6, 30  # points along the shorter side
_FEWEST_PIXELS = 12
_MOST_PICTURES = 200  # on a page, beyond which they are the pieces of something else
_MOST_LAYERS = 4  # marks after a scan's paper within which its ink comes
_MOST_PATCHES = 12
_REMEMBERED_BYTES = 24 * 2**20
_NEUTRAL = 12  # of 255, on average between the primaries of a black and white code
_DETAIL, _LEAST_DETAIL = 24, 0.004  # of 255, and the share of a patch that must have it to keep its pixels
_BLANK, _SPECK = 0.002, 200  # a tone that covers a smaller share of its picture, and is lighter, is dirt


class _Layer(NamedTuple):
    picture: Picture | None  # None for white
    window: Window = WHOLE


class _Result(NamedTuple):
    layers: list[_Layer]
    note: str
    keeps: bool = False  # the layers go over the picture, not in its place

    @property
    def size(self) -> int:
        return 500 + sum(layer.picture.samples.size for layer in self.layers if isinstance(layer.picture, Bitmap))


class _Setting(NamedTuple):
    """What lies around a picture."""

    is_on_paper: bool
    is_tile: bool  # it borders on another picture
    is_backing: bool  # a layer of ink follows


class Pictures:
    def __init__(self, press: Press, sampler: Sampler) -> None:
        self._press, self._sampler = press, sampler
        self._results: dict[Hashable, _Result | None] = {}
        self._coloured: set[Hashable] = set()

    def retouched(self, items: list[Item], notes: list[str], is_on_paper: bool = True) -> list[Item]:
        if not any(isinstance(item, Image | Group) for item in items):
            return items
        if self._press.readable:
            items = joined(items, self._sampler)
        elif self._press.color:
            items = [self._neutralised(item) if isinstance(item, Image) else item for item in items]
        images = [item for item in items if isinstance(item, Image)]
        result: list[Item] = []
        for at, item in enumerate(items):
            if isinstance(item, Group):
                result.append(replace(item, items=self.retouched(item.items, notes, False)))
            elif isinstance(item, Image) and len(images) <= _MOST_PICTURES and self._is_candidate(item):
                box, others = item.visible, [other for other in images if other is not item]
                setting = _Setting(
                    is_on_paper and not any(overlaps(box, mark.visible) for mark in result),
                    any(_borders(box, other.visible) for other in others),
                    any(_is_ink_layer(other, box) for other in items[at + 1 : at + 1 + _MOST_LAYERS]),
                )
                result += self._marks(item, setting, notes)
            else:
                result.append(item)
        return result

    def _neutralised(self, item: Image) -> Image:
        key = item.picture.key
        if key in self._coloured or not (grey := as_grey(item.picture, self._sampler)):
            self._coloured.add(key)
            return item
        return replace(item, picture=grey)

    def _is_candidate(self, item: Image) -> bool:
        picture, box = item.picture, item.visible
        if picture.bilevel or item.effect or not (self._press.readable or (picture.lossy and not picture.alpha)):
            return False
        is_large = min(box[2] - box[0], box[3] - box[1]) >= _SMALLEST * self._press.point
        return is_large and (bool(picture.alpha) or min(picture.width, picture.height) >= _FEWEST_PIXELS)

    def _marks(self, item: Image, setting: _Setting, notes: list[str]) -> Iterator[Item]:
        window = visible_window(item.picture, item.matrix, item.visible)
        whole = self._on_dots(window.placed(item.matrix))
        key = (item.picture.key, item.picture.alpha and item.picture.alpha.key, window, self._dots(whole), setting)
        result = self._results.pop(key) if key in self._results else self._treated(item, window, whole, setting)
        while sum(known.size if known else 500 for known in self._results.values()) > _REMEMBERED_BYTES:
            del self._results[next(iter(self._results))]
        self._results[key] = result
        if not result or result.keeps:
            yield item
        if not result:
            return
        notes.append(result.note)
        for picture, part in result.layers:
            matrix = item.matrix if isinstance(picture, Photograph) else part.placed(whole)
            if picture:
                yield replace(item, picture=picture, matrix=matrix, box=transform_box(UNIT_BOX, matrix), color=BLACK)
            elif result.keeps or not setting.is_on_paper:
                yield replace(fill(Path.rectangle(UNIT_BOX).transformed(matrix), WHITE, item.clip), stamp=item.stamp)

    def _on_dots(self, matrix: Matrix) -> Matrix:
        """An upright picture with its edges between dots."""
        a, b, c, d, e, f = matrix
        if min(abs(a) + abs(d), abs(b) + abs(c)) > 0.01:
            return matrix
        dot = self._press.dot

        def length(start: float, given: float) -> float:
            return (round((start + given) / dot) - round(start / dot)) * dot if abs(given) > 0.01 else 0

        return length(e, a), length(f, b), length(e, c), length(f, d), round(e / dot) * dot, round(f / dot) * dot

    def _dots(self, matrix: Matrix) -> tuple[int, int]:
        a, b, c, d, _, _ = (value / self._press.dot for value in matrix)
        return max(round(math.hypot(c, d)), 1), max(round(math.hypot(a, b)), 1)

    def _treated(self, item: Image, window: Window, whole: Matrix, setting: _Setting) -> _Result | None:
        press, picture = self._press, item.picture
        rows, columns = self._dots(whole)
        dpi = press.grid / press.dot
        width, height = window.pixels_of(picture)
        own = dpi * math.sqrt(width * height / (rows * columns))
        step = max(math.ceil(dpi / _FINEST), math.ceil(math.sqrt(rows * columns / _MOST_DOTS)))
        if rows * columns > _MANY_DOTS * step**2 and own < 1.2 * _FINE:
            step = max(step, int(dpi // _FINE))
        shape, inch = (max(rows // step, 1), max(columns // step, 1)), dpi / step
        if picture.alpha and (lettering := self._ink_layer(picture, picture.alpha, window)):
            return lettering
        if min(shape) < _FEWEST_PIXELS or min(width, height) < _FEWEST_PIXELS:
            return None
        share = min(_GLANCE, own) / dpi
        small = (max(round(rows * share), 2), max(round(columns * share), 2))
        if not press.readable:
            glance = self._grey(picture, window, (small[0] // 2 + 1, small[1] // 2 + 1))
            spans = (
                self._codes(picture, window, shape, inch) if own > _COARSEST and codes.may_hold_codes(glance) else []
            )
            return _solid_codes(self._grey(picture, window, shape), spans) if spans else None
        self._sampler.pixels(picture, max(int(own / inch), 1), True)  # decoded once, for all that follows
        glance = self._grey(picture, window, small)
        is_plain = not picture.alpha or setting.is_on_paper or self._sampler.pixels(picture.alpha).min() == 255
        is_fine = own > _COARSEST or setting.is_backing
        if is_plain and is_fine and may_be_document(glance, share * dpi / 25.4):
            grey = self._grey(picture, window, shape)
            spans = self._codes(picture, window, shape, inch) if codes.may_hold_codes(glance) else []
            if parts := separated(grey, inch / 25.4, press, setting.is_backing):
                for span in spans:  # the widths of bars matter more than those of strokes
                    parts.ink[span], parts.tones[span] = codes.bars(grey[span]), 255
                return self._document(parts, inch, own)
            if spans:
                return _solid_codes(grey, spans)
        if is_fine and min(rows, columns) * press.dot > _SMALLEST_PHOTOGRAPH * press.point and is_continuous(glance):
            curve = tone_curve(None if setting.is_tile or picture.alpha else glance, press)
            photograph = Photograph(picture, curve, press.cell * own / press.grid, self._sampler)
            return _Result([_Layer(photograph)], "photographs are given more contrast")
        return None

    def _grey(self, picture: Picture, window: Window, shape: tuple[int, int]) -> Plane:
        """As it looks on white paper."""

        def plane(source: Picture) -> Plane:
            width, height = window.pixels_of(source)
            size = (min(width, shape[1]), min(height, shape[0]))
            return scaled(self._sampler.sample(source, window, size, 1)[..., 0], shape, "BICUBIC")

        if not picture.alpha:
            return plane(picture)
        return ~np.asarray(~plane(picture) * plane(picture.alpha).astype(np.uint16) // 255, np.uint8)

    def _document(self, parts: Separation, inch: float, own: float) -> _Result:
        layers = [_Layer(None)]
        share = min(_PHOTOGRAPHS * min(math.sqrt(self._press.fineness), 4 / 3), max(own, _TINTS), inch) / inch
        tones = scaled(parts.tones, tuple(max(round(side * share), 1) for side in parts.ink.shape), "BOX")
        if parts.has_photographs:
            tones = tone_curve(tones[::4, ::4], self._press)[tones]
        if tones.min() < 255:
            patches = islands(highest(tones < 255, 4))
            for rows, columns in patches if len(patches) <= _MOST_PATCHES else [_around(tones < 255)]:
                if (patch := tones[rows, columns]).min() < _SPECK or patch.size > _BLANK * tones.size:
                    layers.append(_Layer(Bitmap(_coarsened(patch)), _window(rows, columns, tones.shape)))
        if parts.ink.any():
            rows, columns = _around(parts.ink)
            layers.append(_Layer(_stencil(parts.ink[rows, columns]), _window(rows, columns, parts.ink.shape)))
        if parts.is_whitened:
            return _Result(layers, "a scanned page is printed as ink on white paper")
        return _Result(layers, "text and lines in a picture are printed solid")

    def _codes(self, picture: Picture, window: Window, shape: tuple[int, int], inch: float) -> list[Span]:
        """Where the black and white codes are, in a plane of this shape."""
        width, height = window.pixels_of(picture)
        own = (min(height, shape[0]), min(width, shape[1]))
        spans = []
        for rows, columns in codes.find_codes(self._grey(picture, window, own), inch * own[0] / shape[0] / 25.4):
            if self._press.color and picture.components > 1:
                colors = self._sampler.sample(picture, window, own[::-1], 3)[rows, columns]
                if np.ptp(colors[::4, ::4], axis=2).mean() > _NEUTRAL:
                    continue
            left, top, right, bottom = _window(rows, columns, own)
            down, across = (
                (round(top * shape[0]), round(bottom * shape[0])),
                (round(left * shape[1]), round(right * shape[1])),
            )
            spans.append((slice(*down), slice(*across)))
        return spans

    def _ink_layer(self, picture: Picture, mask: Picture, window: Window) -> _Result | None:
        """A compressed scan keeps its letters as a sharp mask over a blur of their colour."""
        if not mask.bilevel or mask.width * mask.height < 2 * picture.width * picture.height or window != WHOLE:
            return None
        shape = self._sampler.pixels(mask)
        rows = shape[:: len(shape) // 200 + 1, :, 0]
        if (rows[:, 1:] != rows[:, :-1]).sum() <= 0.1 * np.count_nonzero(rows):  # not thin strokes
            return None
        tones = self._sampler.sample(picture, WHOLE, (picture.width, picture.height), 1)
        shown = tones[resized(shape, WHOLE, (picture.width, picture.height)) > 0]
        if not shown.size or np.percentile(shown, 97) > 170:  # some of the letters are light
            return None
        return _Result([_Layer(Bitmap(shape, stencil=True))], "a scanned page is printed as ink on white paper")


def _solid_codes(grey: Plane, spans: list[Span]) -> _Result:
    layers = []
    for span in spans:
        part = _window(*span, grey.shape)
        layers += [_Layer(None, part), _Layer(_stencil(codes.bars(grey[span])), part)]
    return _Result(layers, "bar codes are printed solid", keeps=True)


def _coarsened(tones: Plane) -> Pixels:
    """Tints need fewer pixels than photographs, and each pixel costs a slow printer time."""
    coarse = scaled(tones, tuple(-(-side // 2) for side in tones.shape), "BOX")
    lost = np.abs(scaled(coarse, tones.shape).astype(np.int16) - tones)
    is_plain = lost.max() < 3 * _DETAIL and (lost > _DETAIL).sum() < _LEAST_DETAIL * (tones < 255).sum()
    return (coarse if is_plain else tones.copy())[..., None]


def _stencil(ink: Plane) -> Bitmap:
    samples: Pixels = ink[..., None] * np.uint8(255)
    return Bitmap(samples, stencil=True, line_art=True)


def _around(plane: Plane) -> Span:
    rows, columns = np.flatnonzero(plane.any(axis=1)), np.flatnonzero(plane.any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def _window(rows: slice, columns: slice, shape: tuple[int, ...]) -> Window:
    return Window(columns.start / shape[1], rows.start / shape[0], columns.stop / shape[1], rows.stop / shape[0])


def _borders(one: Box, other: Box) -> bool:
    return overlaps(grow(one, 2), other) and area(intersect(one, other)) < 0.1 * min(area(one), area(other))


def _is_ink_layer(item: Item, box: Box) -> bool:
    if not isinstance(item, Image):
        return False
    is_mask = item.picture.stencil or bool(item.picture.alpha and item.picture.alpha.bilevel)
    return is_mask and contains(grow(box, 8), item.visible) and area(item.visible) > 0.25 * area(box)
