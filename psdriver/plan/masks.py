"""Images with a mask, on printers that may have none."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psdriver.geometry import UNIT_BOX, Box, grow, transform_box
from psdriver.page.color import convert_pixels
from psdriver.page.items import Clip, Image, Item
from psdriver.page.paint import Color, Pixels
from psdriver.page.picture import Bitmap, Compressed, Picture
from psdriver.page.recolor import composite, in_bands, to_bytes, to_floats
from psdriver.page.sampling import WHOLE, Sampler, Window, as_image, from_image, resized
from psdriver.plan.groups import NEUTRAL, with_effect
from psdriver.plan.target import Target

_BANDS = 24  # in which a mask's extent is measured
_MOST_TONES = 8
_MOST_COVERAGE = 1  # Pillow's way of choosing colours that does not overlook rare ones
_TONE_ERROR = 10  # of 255, on average


class _Survey(NamedTuple):
    lowest: int
    highest: int
    is_binary: bool
    bands: list[Window]  # where the mask lets anything through
    color: Color | None  # of the picture, if it has only one


class Variant(Picture):
    """Another picture's pixels, with other attributes."""

    def __init__(self, source: Picture, sampler: Sampler, *, alpha: Picture | None = None, stencil: bool = False):
        self._source, self._sampler = source, sampler
        self.key = (source.key, "variant", stencil, alpha and alpha.key)
        self.width, self.height, self.components = source.width, source.height, source.components
        self.lossy, self.interpolate = source.lossy and not stencil, source.interpolate
        self.bilevel, self.stencil, self.alpha = source.bilevel or stencil, stencil, alpha

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        return self._sampler.pixels(self._source, shrink, grey)

    def compressed(self) -> Compressed | None:
        return self._source.compressed() if self.stencil == self._source.stencil else None


class OnColor(Picture):
    """A masked picture as it looks on a flat colour."""

    def __init__(self, source: Picture, mask: Picture, sampler: Sampler, back: Color, opacity: float, mode: str):
        self._source, self._mask, self._sampler = source, mask, sampler
        self._back, self._opacity, self._mode = back, opacity, mode
        self.key = (source.key, mask.key, back, opacity, mode)
        self.width, self.height = max(source.width, mask.width), max(source.height, mask.height)
        self.components = composite(np.array(back), np.zeros(source.components), 1.0, mode).shape[-1]
        self.lossy, self.interpolate = source.lossy and not is_finer(mask, source), source.interpolate

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        size = (-(-self.width // shrink), -(-self.height // shrink))
        is_plain = self._mode == "Normal" and self.components < 4 and self._source.components < 4
        components = (1 if grey else self.components) if is_plain else self._source.components
        tones = self._sampler.sample(self._source, WHOLE, size, components)
        mask, back = self._sampler.sample(self._mask, WHOLE, size, 1), np.array(self._back)
        if not is_plain:
            return in_bands(
                len(tones),
                lambda rows: composite(back, to_floats(tones[rows]), to_floats(mask[rows]) * self._opacity, self._mode),
            )
        from PIL import Image as Pillow

        image = as_image(tones)
        result = Pillow.new(image.mode, size, tuple(convert_pixels(to_bytes(back[None]), components)[0].tolist()))
        result.paste(image, None, as_image(mask).point(lambda value: round(value * self._opacity)))
        return from_image(result)


def is_finer(mask: Picture, picture: Picture) -> bool:
    return mask.width * mask.height > 2.5 * picture.width * picture.height


class Masks:
    def __init__(self, target: Target, sampler: Sampler) -> None:
        self._target, self._sampler = target, sampler
        self._surveys: dict[Hashable, _Survey] = {}

    def simplified(self, item: Image, mask: Picture) -> Item | None:
        """The image without a mask that does nothing or that can be a stencil. None if nothing shows."""
        survey, effect = self._survey(item.picture, mask), item.effect or NEUTRAL
        if not survey.highest:
            return None
        if survey.lowest == survey.highest:
            plain = replace(item, picture=Variant(item.picture, self._sampler))
            return with_effect(plain, effect._replace(alpha=effect.alpha * survey.highest / 255))
        if survey.is_binary and survey.color:
            return replace(item, picture=Variant(mask, self._sampler, stencil=True), color=survey.color)
        left, top, right, bottom = zip(*survey.bands)
        return item.clipped(Clip(_box(Window(min(left), min(top), max(right), max(bottom)), item)))

    def extent(self, item: Image, mask: Picture) -> list[Box]:
        return [_box(band, item) for band in self._survey(item.picture, mask).bands]

    def without_backdrop(self, item: Image, mask: Picture) -> list[Item] | None:
        """Marks that show an image with a hard mask on any backdrop, if there are such."""
        if item.effect or not self._survey(item.picture, mask).is_binary:
            return None
        target = self._target
        if _is_lettering(self._sampler.pixels(mask)) and (stencils := self._by_tones(item, mask)):
            return stencils
        if target.level > 2 and target.native and target.filters:
            width, height = WHOLE.size(mask, item.matrix, target.grid / target.resolution, 1.3)
            if width * height / 8 < target.section_memory / 3:
                return [item]
        return None

    def _by_tones(self, item: Image, mask: Picture) -> list[Item] | None:
        """The text layer of a scan is a sharp mask over a picture of the ink, which has few colours."""
        picture = item.picture
        if not (picture.lossy or is_finer(mask, picture)):
            return None  # a drawing, whose thin lines have colours of their own
        shrink = 1 if is_finer(mask, picture) else 3
        size = width, height = (
            -(-min(picture.width, mask.width) // shrink),
            -(-min(picture.height, mask.height) // shrink),
        )
        tones = self._sampler.sample(picture, WHOLE, size, 3 if self._target.color else 1)
        shown = self._sampler.sample(mask, WHOLE, size, 1)[..., 0] > 0
        if not shown.any():
            return None
        for count in (1, 2, 4, _MOST_TONES):
            palette = as_image(tones[shown][None]).convert("RGB").quantize(count, _MOST_COVERAGE, kmeans=3)
            colors = np.array(palette.getpalette()).reshape(-1, 3)[:count]
            errors = np.abs(colors[np.asarray(palette)[0]] - tones[shown]).max(axis=1)
            if errors.mean() < _TONE_ERROR and (errors > 8 * _TONE_ERROR).mean() < 0.001:  # one red word counts
                break
        else:
            return None
        labels = np.full(shown.shape, 255, np.uint8)
        labels[shown] = np.asarray(palette)[0]
        inked = self._sampler.pixels(mask)
        rows = np.arange(inked.shape[0]) * height // inked.shape[0]
        columns = np.arange(inked.shape[1]) * width // inked.shape[1]
        labels = labels[rows][:, columns, None]
        return [
            replace(item, picture=Bitmap(inked * (labels == label), stencil=True), color=tuple((color / 255).tolist()))
            for label, color in enumerate(colors)
        ]

    def _survey(self, picture: Picture, mask: Picture) -> _Survey:
        key = (picture.key, mask.key)
        if key not in self._surveys:
            pixels = self._sampler.pixels(mask)[..., 0]
            lowest, highest = int(pixels.min()), int(pixels.max())
            is_binary = not ((pixels + 1) > 1).any()  # 255 wraps around
            color = self._only_color(picture, pixels) if is_binary and lowest != highest else None
            self._surveys[key] = _Survey(lowest, highest, is_binary, _bands(pixels), color)
        return self._surveys[key]

    def _only_color(self, picture: Picture, mask: Pixels) -> Color | None:
        tones = self._sampler.pixels(picture)
        shown = tones[resized(mask[..., None], WHOLE, (tones.shape[1], tones.shape[0]))[..., 0] > 0]
        if not len(shown) or (np.ptp(shown[:: len(shown) // 500 + 1], axis=0) > 6).any():
            return None
        return None if (np.ptp(shown, axis=0) > 6).any() else tuple(to_floats(shown[0]).tolist())


def _is_lettering(mask: Pixels) -> bool:
    """Whether a large mask is made of thin strokes, in which small errors of tone do not show."""
    rows = mask[:: len(mask) // 200 + 1, :, 0]
    return mask.size > 250_000 and (rows[:, 1:] != rows[:, :-1]).sum() > 0.1 * np.count_nonzero(rows)


def _bands(mask: Pixels) -> list[Window]:
    height, width = mask.shape
    step, found = -(-height // _BANDS), []
    for top in range(0, height, step):
        band = mask[top : top + step]
        columns, rows = np.flatnonzero(band.max(axis=0)), np.flatnonzero(band.max(axis=1))
        if len(rows):
            left, right = int(columns[0]) / width, int(columns[-1] + 1) / width
            found.append(Window(left, (top + int(rows[0])) / height, right, (top + int(rows[-1]) + 1) / height))
    return found


def _box(window: Window, item: Image) -> Box:
    return grow(transform_box(UNIT_BOX, window.placed(item.matrix)), 1)
