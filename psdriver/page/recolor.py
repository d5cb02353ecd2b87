"""Changes the colours of marks: blending with a known backdrop, and transfer functions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from psdriver.page.color import convert_pixels
from psdriver.page.items import Fill, Group, Image, Item, Shade, Stroke, Text, Tiles
from psdriver.page.paint import Color, Field, Floats, Gradient, Mesh, Pixels
from psdriver.page.picture import Picture

Recoloring = Callable[[Floats], Floats]  # on the last axis: grey, RGB or CMYK, from 0 to 1


def _hard_light(back: Floats, source: Floats) -> Floats:
    return np.where(source <= 0.5, 2 * back * source, 1 - 2 * (1 - back) * (1 - source))


def _soft_light(back: Floats, source: Floats) -> Floats:
    lighter = np.where(back <= 0.25, ((16 * back - 12) * back + 4) * back, np.sqrt(back))
    return back + (2 * source - 1) * np.where(source <= 0.5, back * (1 - back), lighter - back)


SEPARABLE: dict[str, Callable[[Floats, Floats], Floats]] = {
    "Normal": lambda back, source: source,
    "Multiply": lambda back, source: back * source,
    "Screen": lambda back, source: back + source - back * source,
    "Overlay": lambda back, source: _hard_light(source, back),
    "Darken": np.minimum,
    "Lighten": np.maximum,
    "ColorDodge": lambda back, source: np.minimum(1, back / np.maximum(1 - source, 1e-6)),
    "ColorBurn": lambda back, source: 1 - np.minimum(1, (1 - back) / np.maximum(source, 1e-6)),
    "HardLight": _hard_light,
    "SoftLight": _soft_light,
    "Difference": lambda back, source: np.abs(back - source),
    "Exclusion": lambda back, source: back + source - 2 * back * source,
}
BLEND_MODES = {*SEPARABLE, "Hue", "Saturation", "Color", "Luminosity"}


def to_bytes(colors: Floats) -> Pixels:
    return np.asarray(colors.clip(0, 1) * 255 + 0.5, np.uint8)


def to_floats(pixels: Pixels) -> Floats:
    return pixels / 255


def as_rgb(colors: Floats) -> Floats:
    if colors.shape[-1] == 1:
        return np.repeat(colors, 3, axis=-1)
    return colors if colors.shape[-1] == 3 else to_floats(convert_pixels(to_bytes(colors), 3))


def composite(back: Floats, source: Floats, alpha: float | Floats, mode: str) -> Floats:
    """Paint on an opaque backdrop. CMYK stays CMYK unless it meets RGB."""
    kinds = {back.shape[-1], source.shape[-1]}
    inks = 4 in kinds and 3 not in kinds
    if inks:
        back, source = _unprinted(back), _unprinted(source)
    elif 4 in kinds:
        back, source = as_rgb(back), as_rgb(source)
    mixed = back + (SEPARABLE[mode](back, source) - back) * alpha
    return 1 - mixed if inks else mixed


def _unprinted(colors: Floats) -> Floats:
    """Blend modes work on light, so on what each ink leaves uncovered."""
    if colors.shape[-1] == 4:
        return 1 - colors
    return np.concatenate([np.ones((*colors.shape[:-1], 3)), colors], axis=-1)


@lru_cache(maxsize=256)
def over(back: Color, alpha: float, mode: str) -> Recoloring:
    """What colours become when painted on `back`."""
    return lambda colors: composite(np.array(back), colors, alpha, mode)


@lru_cache(maxsize=256)
def under(source: Color, alpha: float, mode: str) -> Recoloring:
    """What colours become when `source` is painted on them."""
    return lambda colors: composite(colors, np.array(source), alpha, mode)


@lru_cache(maxsize=4096)
def recolored(color: Color, change: Recoloring) -> Color:
    return tuple(change(np.array(color)).clip(0, 1).tolist())


def recolor(item: Item, change: Recoloring) -> Item:
    if isinstance(item, Fill | Stroke | Text) or (isinstance(item, Image) and item.picture.stencil):
        return replace(item, color=recolored(item.color, change))
    if isinstance(item, Image):
        return replace(item, picture=_Recolored(item.picture, change))
    if isinstance(item, Shade):
        return replace(item, shading=replace(item.shading, shape=_recolor_shape(item.shading.shape, change)))
    if isinstance(item, Tiles):
        return replace(item, cell=[recolor(inner, change) for inner in item.cell])
    if isinstance(item, Group):
        return replace(item, items=[recolor(inner, change) for inner in item.items])
    return item


def in_bands(rows: int, band: Callable[[slice], Floats]) -> Pixels:
    """Floating-point pixels take eight times the room, so large pictures are worked through in bands."""
    return np.concatenate([to_bytes(band(slice(top, top + 128))) for top in range(0, rows, 128)])


def _recolor_pixels(pixels: Pixels, change: Recoloring) -> Pixels:
    if pixels.shape[-1] == 1:
        return to_bytes(change(np.linspace(0, 1, 256)[:, None]))[pixels[..., 0]]
    return in_bands(len(pixels), lambda rows: change(to_floats(pixels[rows])))


def _recolor_shape(shape: Gradient | Field | Mesh, change: Recoloring) -> Gradient | Field | Mesh:
    if isinstance(shape, Field):
        return replace(shape, samples=_recolor_pixels(shape.samples, change))
    if shape.ramp is not None:
        return replace(shape, ramp=_recolor_pixels(shape.ramp, change))
    assert isinstance(shape, Mesh)
    return replace(shape, colors=change(shape.colors))


class _Recolored(Picture):
    def __init__(self, source: Picture, change: Recoloring) -> None:
        self._source, self._change = source, change
        self.key = (source.key, change)
        self.width, self.height = source.width, source.height
        self.components = change(np.zeros(source.components)).shape[-1]
        self.bilevel, self.lossy, self.alpha = source.bilevel, source.lossy, source.alpha
        self.interpolate = source.interpolate

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        return _recolor_pixels(self._source.pixels(shrink), self._change)
