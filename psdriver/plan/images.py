"""Decides which pixels of an image to send, and whether its stored data can go as it is."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from psdriver.geometry import UNIT_BOX, Matrix, transform_box
from psdriver.page.items import Image
from psdriver.page.paint import Pixels
from psdriver.page.picture import Bitmap, Compressed, Picture
from psdriver.page.sampling import WHOLE, Sampler, Window, visible_window
from psdriver.page.two_tones import two_toned, without_moire
from psdriver.plan.masks import Variant
from psdriver.plan.sparing import spared
from psdriver.plan.target import FARTHEST, Target
from psdriver.plan.tones import is_black_and_white, is_grey, is_photograph

_STRIP_BYTES = 4 * 2**20  # some printers raise limitcheck on a larger image
_REMEMBERED_BYTES = 12 * 2**20
_SMALL = 6000  # bytes of stored data that are not worth improving on
_HEAVY_JPEG = 100_000  # bytes; at more than 2.5 bits to the pixel, such a file holds detail that no halftone shows

Parts = list[tuple[Picture, Window]]


class _AsStored(Picture):
    def __init__(self, source: Picture, data: Compressed) -> None:
        self._source, self._data = source, data
        self.key, self.width, self.height = source.key, source.width, source.height
        self.components, self.stencil, self.interpolate = source.components, source.stencil, source.interpolate

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        return self._source.pixels(shrink, grey)

    def compressed(self) -> Compressed:
        return self._data


class ImagePlanner:
    def __init__(self, target: Target, sampler: Sampler) -> None:
        self._target, self._sampler = target, sampler
        self._dot = target.grid / target.resolution
        self._planned: dict[Hashable, Parts] = {}
        self._bytes = 0

    def planned(self, item: Image) -> Iterator[Image]:
        window = visible_window(item.picture, item.matrix, item.visible)
        window = WHOLE if window.share > 0.85 and _is_near(item.matrix) else window
        a, b, c, d, _, _ = item.matrix
        key = (item.picture.key, window, round(math.hypot(a, b) / 4), round(math.hypot(c, d) / 4))
        parts = self._planned.pop(key, None)
        if parts is None:
            parts = self._parts(item.picture, window, item.matrix)
            self._bytes += _size(parts)
            while self._planned and self._bytes > _REMEMBERED_BYTES:
                self._bytes -= _size(self._planned.pop(next(iter(self._planned))))
        self._planned[key] = parts
        for picture, part in parts:
            matrix = _fitted(part.placed(item.matrix), self._dot)
            yield replace(item, picture=picture, matrix=matrix, box=transform_box(UNIT_BOX, matrix))

    def _parts(self, picture: Picture, window: Window, matrix: Matrix) -> Parts:
        if mask := picture.alpha:
            sent, window = self._whole(Variant(picture, self._sampler), window, matrix)
            stencil = Variant(mask, self._sampler, stencil=True)
            sent.alpha = self._bilevel(stencil, window, matrix)
            return [(sent, window)]
        sent, window = self._whole(picture, window, matrix)
        if not isinstance(sent, Bitmap):
            return [(sent, window)]
        samples = sent.samples
        rows = max(_STRIP_BYTES * (8 if picture.bilevel else 1) // samples[0].size // 16 * 16, 16)
        if rows >= len(samples):
            return [(sent, window)]
        step = (window.bottom - window.top) / len(samples)
        return [
            (
                Bitmap(samples[top : top + rows], stencil=sent.stencil, lossy=sent.lossy),
                window._replace(
                    top=window.top + top * step, bottom=min(window.top + (top + rows) * step, window.bottom)
                ),
            )
            for top in range(0, len(samples), rows)
        ]

    def _whole(self, picture: Picture, window: Window, matrix: Matrix) -> tuple[Picture, Window]:
        target = self._target
        sharp = window.size(picture, matrix, self._dot, 1.3)
        soft = window.size(picture, matrix, target.grid / target.photo_resolution, 1.1)
        shown = sharp[0] * sharp[1] / (picture.width * picture.height)
        stored = self._passable(picture) if shown >= 0.2 and _is_near(matrix) else None
        if stored and self._passes(stored, picture, shown, soft[0] * soft[1]):
            return _AsStored(picture, stored), WHOLE
        if picture.bilevel:
            return self._bilevel(picture, window, matrix), window
        components = target.image_components(picture.components)
        if picture.lossy and not picture.line_art:
            pixels = self._sampler.sample(picture, window, soft, components)
            is_photo = soft == sharp or not is_black_and_white(pixels)
            if not is_photo:
                pixels = self._sampler.sample(picture, window, sharp, components)
        else:
            is_photo = not picture.line_art and is_photograph(self._sampler.pixels(picture, 1, components == 1))
            wastes_no_color = stored and (stored.palette is not None or components > 1 or stored.components == 1)
            if stored and wastes_no_color and not is_photo and shown > 0.8:
                return _AsStored(picture, stored), WHOLE
            pixels = self._sampler.sample(picture, window, soft if is_photo else sharp, components)
        if picture.lossy and not target.filters and components < 4:
            pixels = np.where(pixels > 247, np.uint8(255), pixels)  # noise would make every row of white paper differ
        if pixels.shape[-1] == 3 and is_grey(pixels):
            pixels = pixels[..., 1:2]
        if target.spares_pixels:
            a, b, c, d, _, _ = window.placed(matrix)
            pixels = spared(pixels, (math.hypot(a, b) / self._dot, math.hypot(c, d) / self._dot), not target.filters)
        # Blocks of eight large pixels would show.
        is_fine = pixels.shape[1] > math.hypot(*window.placed(matrix)[:2]) / target.grid * 50
        bitmap = Bitmap(pixels, lossy=picture.lossy or (is_photo and is_fine and not target.keeps_jpeg))
        bitmap.interpolate = picture.interpolate and soft == window.pixels_of(picture)
        return bitmap, window

    def _passable(self, picture: Picture) -> Compressed | None:
        stored = picture.compressed() if self._target.filters else None
        if picture.components > 1 and self._target.spares_color:
            return None
        if not stored or self._target.level > 2:
            return stored
        is_level3 = stored.filter == "Flate" or stored.progressive or stored.parameters.get("Predictor", 1) != 1
        return None if is_level3 else stored

    def _passes(self, stored: Compressed, picture: Picture, shown: float, photo_pixels: int) -> bool:
        """`shown` is the share of the pixels that the printer can show."""
        size = len(stored.data)
        wastes_color = stored.components > self._target.image_components(stored.components)
        if wastes_color and not (self._target.keeps_jpeg and self._target.draw == "outlines"):
            return False  # the printer would decode three times as much
        if self._target.spares_pixels and stored.filter == "DCT" and size > _SMALL:
            return False
        if stored.filter != "DCT":
            is_compact = not picture.bilevel and 8 * size < 0.3 * photo_pixels
            return shown > 0.6 and (stored.filter == "CCITTFax" or is_compact or size < _SMALL)
        bits = 8 * size / photo_pixels
        is_heavy = size > _HEAVY_JPEG and bits > 2.5 and not self._target.keeps_jpeg
        return size < _SMALL or bits < 1.2 or (photo_pixels > 0.6 * picture.width * picture.height and not is_heavy)

    def _bilevel(self, picture: Picture, window: Window, matrix: Matrix) -> Bitmap:
        size = window.size(picture, matrix, self._dot, 1.3)
        components = 1 if picture.stencil else self._target.image_components(picture.components)
        pixels = self._sampler.sample(picture, window, size, components)
        if components == 1 and (picture.stencil or np.ptp(pixels) == 255):
            a, b, c, d, _, _ = window.placed(matrix)
            dots = (round(math.hypot(a, b) / self._dot), round(math.hypot(c, d) / self._dot))
            ink = pixels if picture.stencil else ~pixels
            ink = without_moire(ink, dots) if size == window.pixels_of(picture) else two_toned(ink)
            pixels = ink if picture.stencil else ~ink
        return Bitmap(pixels, stencil=picture.stencil)


def _size(parts: Parts) -> int:
    return sum(
        1000 + (len(stored.data) if (stored := picture.compressed()) else picture.pixels().size) for picture, _ in parts
    )


def _is_near(matrix: Matrix) -> bool:
    return max(map(abs, matrix)) < FARTHEST


def _fitted(matrix: Matrix, dot: float) -> Matrix:
    """An upright image with its edges on the grid, and thick enough to show."""
    a, b, c, d, e, f = matrix

    def side(start: float, length: float) -> tuple[float, float]:
        fitted = round(start + length) - round(start)
        return round(start), fitted if abs(fitted) >= dot else math.copysign(dot, length)

    if abs(b) + abs(c) < 0.01:
        (e, a), (f, d) = side(e, a), side(f, d)
        return (a, 0, 0, d, e, f)
    if abs(a) + abs(d) < 0.01:
        (e, c), (f, b) = side(e, c), side(f, b)
        return (0, b, c, 0, e, f)
    return matrix
