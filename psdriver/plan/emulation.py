"""Shadings and tiling patterns, with the means that the printer has."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from psdriver.geometry import UNIT_BOX, Matrix, Path, grow, invert, magnification, multiply, transform_box
from psdriver.page.items import Area, Clip, Fill, Foreign, Image, Item, Shade, Stroke, Text, Tiles, fill, is_translucent
from psdriver.page.paint import Color, Field, Gradient, Mesh, Pixels
from psdriver.page.picture import Bitmap
from psdriver.page.sampling import WHOLE
from psdriver.page.tiling import tile_count
from psdriver.plan.target import FARTHEST, Target

_MOST_MESH_POINTS = 60_000  # beyond which pixels take fewer bytes
_MOST_DRAWN_TILES = 12_000  # marks that a printer without patterns draws one by one
_SMALLEST_TILE = 3  # units
_LARGEST_CLIPPED_TILE = 300  # units; the printer cuts two clips into a path with points for each row of dots
_KAPPA = 0.5523


def why_pixels(item: Item, target: Target) -> str:
    """Why the printer cannot draw this mark, even if it is opaque. Empty if it can."""
    if isinstance(item, Tiles):
        return _why_not_tiles(item, target)
    if not isinstance(item, Shade):
        return ""
    shape, is_native = item.shading.shape, target.level > 2 and target.native
    if isinstance(shape, Mesh):
        return "" if is_native and shape.points.size < 2 * _MOST_MESH_POINTS else "a mesh shading"
    if isinstance(shape, Field) or is_native or len(shape.coords) == 4:
        return ""
    x0, y0, r0, x1, y1, r1 = shape.coords
    is_nested = math.hypot(x1 - x0, y1 - y0) < abs(r1 - r0)
    is_near = max(r0, r1) * max(map(abs, item.matrix[:4])) < FARTHEST / 3
    return "" if is_nested and is_near else "a radial shading that is no set of nested circles"


def _why_not_tiles(tiles: Tiles, target: Target) -> str:
    if any(
        is_translucent(mark) or isinstance(mark, Tiles | Foreign) or why_pixels(mark, target) for mark in tiles.cell
    ):
        return "a pattern with transparency or patterns in it"
    if sum(_weight(mark, target) for mark in tiles.cell) > target.section_memory / 3:
        return "a pattern too large for the printer's memory"
    scale = magnification(tiles.matrix)
    if min(tiles.step) * scale < _SMALLEST_TILE or tile_count(tiles) > 10**8:
        return "a pattern finer than the printer's dots"
    left, bottom, right, top = transform_box(tiles.cell_box, tiles.matrix)
    if target.native:
        is_huge = (right - left) * (top - bottom) / target.dot**2 / 8 > target.section_memory
        overlaps = tiles.cell_box[2] - tiles.cell_box[0] > 8 * tiles.step[0]
        return "a pattern too large for the printer's memory" if is_huge or overlaps else ""
    if tile_count(tiles) * len(tiles.cell) > _MOST_DRAWN_TILES:
        return "a pattern with too many tiles to draw"
    if tiles.clip.areas and top - bottom > _LARGEST_CLIPPED_TILE and any(mark.is_clipped for mark in tiles.cell):
        return "a clipped pattern in a complex shape"
    return ""


def _weight(mark: Item, target: Target) -> float:
    """At most how much of the printer's memory it takes to hold the mark."""
    clip = sum(6 * len(area.path.points) for area in mark.clip.areas)
    if isinstance(mark, Fill | Stroke):
        return clip + 30 + 6 * len(mark.path.points)
    if isinstance(mark, Text):
        return clip + 2000 + 300 * len(mark.glyphs)
    if isinstance(mark, Image):
        width, height = WHOLE.size(mark.picture, mark.matrix, target.dot, 1.3)
        depth = 1 / 8 if mark.picture.stencil else target.image_components(mark.picture.components)
        return clip + 300 + (width + 8) * height * depth
    shape = mark.shading.shape if isinstance(mark, Shade) else None
    extra = shape.samples.size if isinstance(shape, Field) else shape.points.size * 5 if isinstance(shape, Mesh) else 0
    return clip + 2000 + extra


def emulated(item: Shade, target: Target) -> Iterator[Item]:
    shape = item.shading.shape
    if isinstance(shape, Field):
        yield _image(shape.samples, multiply(shape.matrix, item.matrix), item)
    elif isinstance(shape, Mesh) or (target.level > 2 and target.native):
        yield item
    elif len(shape.coords) == 4:
        yield from _axial(shape, item)
    else:
        yield from _radial(shape, item)


def _image(samples: Pixels, matrix: Matrix, item: Shade) -> Image:
    return Image(transform_box(UNIT_BOX, matrix), item.clip, Bitmap(samples), matrix, stamp=item.stamp)


def _color(sample: Pixels) -> Color:
    return tuple((sample / 255).tolist())


def _axial(gradient: Gradient, item: Shade) -> Iterator[Item]:
    """An image one pixel high, between two rectangles for the extensions."""
    x0, y0, x1, y1 = gradient.coords
    axis = multiply((x1 - x0, y1 - y0, y0 - y1, x1 - x0, x0, y0), item.matrix)
    if not (back := invert(axis)):
        return
    first, low, last, high = transform_box(grow(item.visible, 2), back)
    ramp = gradient.ramp
    for extends, start, end, sample in zip(
        gradient.extend, (first, max(first, 1)), (min(last, 0), last), ramp[[0, -1]]
    ):
        if extends and start < end:
            yield fill(Path.rectangle((start, low, end, high)).transformed(axis), _color(sample), item.clip)
    start, end = max(first, 0), min(last, 1)
    if start < end:
        shown = ramp[int(start * (len(ramp) - 1)) : math.ceil(end * (len(ramp) - 1)) + 1].astype(int)
        steps = min(
            np.abs(np.diff(shown, axis=0)).max(axis=1, initial=0).sum(), (end - start) * math.hypot(*axis[:2]) / 2
        )
        count = int(max(min(steps, 256), 1))
        places = start + (np.arange(count) + 0.5) / count * (end - start)
        samples = ramp[np.rint(places * (len(ramp) - 1)).astype(int)]
        yield _image(samples[None], multiply((end - start, 0, 0, high - low, start, low), axis), item)


def _radial(gradient: Gradient, item: Shade) -> Iterator[Item]:
    """Discs from the outside in."""
    coords, ramp, (outwards, inwards) = gradient.coords, gradient.ramp, gradient.extend
    if coords[2] < coords[5]:
        coords, ramp, (inwards, outwards) = coords[3:] + coords[:3], ramp[::-1], gradient.extend
    clip = item.clip
    inner = _circle(*coords[3:]).transformed(item.matrix)
    if coords[5] > 0 and not inwards:
        around = Path.join([Path.rectangle(grow(item.visible, 4)), inner])
        clip = Clip(clip.box, (*clip.areas, Area(around, even_odd=True)))
    if outwards:
        yield fill(Path.rectangle(item.visible), _color(ramp[0]), clip)
    discs = replace(item.shading, shape=Gradient(coords, ramp, (False, False)))
    yield replace(item, shading=discs, clip=clip, box=_circle(*coords[:3]).transformed(item.matrix).bounds())


def _circle(x: float, y: float, radius: float) -> Path:
    k = _KAPPA
    unit = (1, 0, 1, k, k, 1, 0, 1, -k, 1, -1, k, -1, 0, -1, -k, -k, -1, 0, -1, k, -1, 1, -k, 1, 0)
    return Path("mcccch", unit).transformed((radius, 0, 0, radius, x, y))
