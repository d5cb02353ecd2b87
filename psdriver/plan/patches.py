"""Draws the cells of a page that need pixels: edges at the printer's resolution, and tones at that of photographs."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice

import numpy as np

from psdriver.geometry import union
from psdriver.page.color import convert_pixels
from psdriver.page.items import Clip, Image, Item, Shade, walk
from psdriver.page.paint import Pixels
from psdriver.page.picture import Bitmap
from psdriver.page.sampling import Sampler
from psdriver.plan.regions import Cells, Grid, Span, rectangles
from psdriver.plan.target import Target
from psdriver.raster.render import Scene
from psdriver.raster.serialise import View

_MOST_SPANS = 400
_MOST_PIXELS = 6_000_000  # drawn at once
_MOST_PAGE_PIXELS = 40_000_000
_PROBE = 6  # pixels along a cell, when looking for edges
_EDGE = 20  # of 255
# Line art over a photograph cannot be compressed. Beyond this many pixels of it, 300 to the inch must do.
_MOST_MIXED_PIXELS = 1_500_000


class Rasteriser:
    def __init__(self, target: Target, sampler: Sampler, grid: Grid) -> None:
        self._target, self._sampler, self._grid = target, sampler, grid
        area = grid.shape[0] * grid.shape[1] * grid.cell**2
        coarsest = math.sqrt(area / _MOST_PAGE_PIXELS)  # matters only for posters
        self._sharp = max(target.grid / min(target.resolution, 600), coarsest)
        self._soft = max(target.grid / target.photo_resolution, coarsest)

    def spans(self, cells: Cells) -> list[Span]:
        return self._few_spans(cells, 12, self._soft, _MOST_SPANS)

    def images(self, items: Sequence[Item], spans: Sequence[Span]) -> Iterator[tuple[Span, list[Image], int]]:
        """What the marks look like in each span, and the finest resolution used. Only edges get the printer's own."""
        grid, marks = self._grid, list(walk(items))
        whole = union(map(grid.box, spans))
        probe = grid.cell / _PROBE
        with closing(Scene(items, View(whole, probe, line_art=True), self._sampler)) as scene:
            edges = [_edges(scene.draw(grid.box(span), probe)) for span in spans]
        has_photos = any(isinstance(mark, Image) and not mark.picture.bilevel for mark in marks)
        has_tones = has_photos or any(isinstance(mark, Shade) or (mark.effect and mark.effect.mask) for mark in marks)
        fine = self._sharp
        if has_photos and sum(cells.sum() for cells in edges) * (grid.cell / fine) ** 2 > _MOST_MIXED_PIXELS:
            fine = max(fine, self._target.grid / 300)
        plate = "CMYK" if self._target.cmyk and _is_process_color(marks) else "RGB"
        finest = fine if any(cells.any() for cells in edges) else self._soft
        with closing(Scene(items, View(whole, finest, plate), self._sampler)) as scene:
            for span, sharp in zip(spans, edges):
                images = []
                if sharp.mean() > (0.7 if has_tones else 0.05):
                    sharp[:] = True
                else:
                    images.append(self._image(scene, span, self._soft, line_art=False))
                for rows, columns in self._few_spans(sharp, 6, fine, max(_MOST_SPANS // len(spans), 4)):
                    part = (_shifted(rows, span[0].start), _shifted(columns, span[1].start))
                    images.append(self._image(scene, part, fine, line_art=True))
                yield span, images, round(self._target.grid / (fine if sharp.any() else self._soft))

    def _few_spans(self, cells: Cells, waste: int, pixel: float, most: int) -> list[Span]:
        """Each image costs the host and the printer time, so scattered cells are taken together with their gaps."""
        largest = int(_MOST_PIXELS * (pixel / self._grid.cell) ** 2)
        while True:
            spans = list(islice(rectangles(cells, waste, largest), most + 1 if waste < cells.size else None))
            if len(spans) <= most or waste >= cells.size:
                return spans
            waste *= 3

    def _image(self, scene: Scene, span: Span, pixel: float, line_art: bool) -> Image:
        left, bottom, right, top = box = self._grid.box(span)
        pixels = scene.draw(box, pixel)
        pixels = convert_pixels(pixels, self._target.image_components(pixels.shape[-1]))
        matrix = (right - left, 0, 0, top - bottom, left, bottom)
        return Image(box, Clip(self._grid.paper), Bitmap(pixels, line_art=line_art), matrix)


def _shifted(part: slice, by: int) -> slice:
    return slice(part.start + by, part.stop + by)


def _edges(probe: Pixels) -> Cells:
    grey = convert_pixels(probe, 1)[::-1, :, 0]
    rows, columns = (side // _PROBE for side in grey.shape)
    cells = grey.reshape(rows, _PROBE, columns, _PROBE).transpose(1, 3, 0, 2).reshape(-1, rows, columns)
    found: Cells = np.ptp(cells, axis=0) > _EDGE
    return found


def _is_process_color(marks: Sequence[Item]) -> bool:
    """Whether the marks use CMYK and no RGB."""
    kinds = set()
    for mark in marks:
        if isinstance(mark, Shade):
            shape = mark.shading.shape
            colors = next(v for name in ("ramp", "samples", "colors") if (v := getattr(shape, name, None)) is not None)
            kinds.add(colors.shape[-1])
        elif isinstance(mark, Image) and not mark.picture.stencil:
            kinds.add(mark.picture.components)
        else:
            kinds.add(len(getattr(mark, "color", ())))
    return 4 in kinds and 3 not in kinds
