"""The regions of a page that have to be sent as pixels, kept on a grid of cells."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from psdriver.geometry import Box
from psdriver.page.color import convert_pixels
from psdriver.page.items import Clip, Image, Item, Shade, walk
from psdriver.page.picture import Bitmap
from psdriver.page.sampling import Sampler
from psdriver.plan.target import Target
from psdriver.raster.render import render
from psdriver.raster.serialise import View

Cells = NDArray[np.bool_]  # rows from the bottom up
Span = tuple[slice, slice]

_CELL = 24  # units, a whole number of pixels at every usual resolution
_MOST_CELLS = 700  # along a side
_MOST_PIXELS = 6_000_000  # drawn at once
_MOST_PAGE_PIXELS = 40_000_000
_PROBE = 6  # pixels along a cell, when looking for edges
_EDGE = 20  # of 255
# Line art over a photograph cannot be compressed. Beyond this many pixels of it, 300 to the inch must do.
_MOST_MIXED_PIXELS = 1_500_000


class Grid:
    def __init__(self, paper: Box) -> None:
        self.paper = paper
        self.cell = _CELL * math.ceil(max(paper[2] - paper[0], paper[3] - paper[1], 1) / _CELL / _MOST_CELLS)
        self._left, self._bottom = (math.floor(side / self.cell) for side in paper[:2])
        self.shape = (math.ceil(paper[3] / self.cell) - self._bottom, math.ceil(paper[2] / self.cell) - self._left)

    def empty(self) -> Cells:
        return np.zeros(self.shape, bool)

    def span(self, box: Box) -> Span:
        """The cells that the box touches."""
        cell = self.cell
        return (
            slice(max(int(box[1] // cell) - self._bottom, 0), max(int(-(-box[3] // cell)) - self._bottom, 0)),
            slice(max(int(box[0] // cell) - self._left, 0), max(int(-(-box[2] // cell)) - self._left, 0)),
        )

    def box(self, span: Span) -> Box:
        rows, columns = span
        sides = (
            columns.start + self._left,
            rows.start + self._bottom,
            columns.stop + self._left,
            rows.stop + self._bottom,
        )
        left, bottom, right, top = (side * self.cell for side in sides)
        return (left, bottom, right, top)


def rectangles(cells: Cells, waste: int, most: int, row: int = 0, column: int = 0) -> Iterator[Span]:
    """Spans of at most `most` cells that cover the set ones. Each may take in a fifth or `waste` unset cells."""
    rows, columns = np.flatnonzero(cells.any(axis=1)), np.flatnonzero(cells.any(axis=0))
    if not len(rows):
        return
    cells = cells[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    row, column = row + int(rows[0]), column + int(columns[0])
    height, width = cells.shape
    if cells.size - cells.sum() <= max(waste, cells.size // 5) and cells.size <= max(most, 1):
        yield slice(row, row + height), slice(column, column + width)
        return
    across, down = _best_cut(cells), _best_cut(cells.T)
    if across >= down:
        yield from rectangles(cells[: across[1]], waste, most, row, column)
        yield from rectangles(cells[across[1] :], waste, most, row + across[1], column)
    else:
        yield from rectangles(cells[:, : down[1]], waste, most, row, column)
        yield from rectangles(cells[:, down[1] :], waste, most, row, column + down[1])


def _best_cut(cells: Cells) -> tuple[float, int]:
    """How good the best cut between two rows is, and where: at a gap or a sudden change, else in the middle."""
    count = len(cells)
    if count < 2:
        return -1.0, 0
    filled = cells.sum(axis=1)
    middling = 1 - np.abs(np.arange(1, count) - count / 2) / count
    scores = (np.abs(np.diff(filled)) + (filled[1:] == 0) * cells.size + count / 4) * middling
    best = int(scores.argmax())
    return float(scores[best]), best + 1


class Rasteriser:
    def __init__(self, target: Target, sampler: Sampler, grid: Grid) -> None:
        self._target, self._sampler, self._grid = target, sampler, grid
        area = grid.shape[0] * grid.shape[1] * grid.cell**2
        coarsest = math.sqrt(area / _MOST_PAGE_PIXELS)  # matters only for posters
        self._sharp = max(target.grid / min(target.resolution, 600), coarsest)
        self._soft = max(target.grid / target.photo_resolution, coarsest)
        self.most_cells = int(_MOST_PIXELS * (self._soft / grid.cell) ** 2)

    def images(self, items: Sequence[Item], span: Span) -> tuple[list[Image], int]:
        """What the marks look like in the span, and the finest resolution used. Only edges get the printer's own."""
        grid, marks = self._grid, list(walk(items))
        view = View(grid.box(span), grid.cell / _PROBE, line_art=True)
        probe = convert_pixels(render(items, view, self._sampler), 1)[::-1, :, 0]
        sharp = _edges(probe)
        has_photos = any(isinstance(mark, Image) and not mark.picture.bilevel for mark in marks)
        fine = self._sharp
        if has_photos and sharp.sum() * (grid.cell / fine) ** 2 > _MOST_MIXED_PIXELS:
            fine = max(fine, self._target.grid / 300)
        plate = "CMYK" if self._target.cmyk and _is_process_color(marks) else "RGB"
        view = replace(view, plate=plate, line_art=False)
        has_tones = has_photos or any(isinstance(mark, Shade) or (mark.effect and mark.effect.mask) for mark in marks)
        images = []
        if sharp.mean() > (0.7 if has_tones else 0.05):
            sharp[:] = True
        else:
            images.append(self._image(items, replace(view, pixel=self._soft), line_art=False))
        most = int(_MOST_PIXELS * (fine / grid.cell) ** 2)
        for part in rectangles(sharp, 6, most, span[0].start, span[1].start):
            images.append(self._image(items, replace(view, box=grid.box(part), pixel=fine), line_art=True))
        return images, round(self._target.grid / (fine if sharp.any() else self._soft))

    def _image(self, items: Sequence[Item], view: View, line_art: bool) -> Image:
        pixels = render(items, view, self._sampler)
        pixels = convert_pixels(pixels, self._target.image_components(pixels.shape[-1]))
        left, bottom, right, top = view.box
        matrix = (right - left, 0, 0, top - bottom, left, bottom)
        return Image(view.box, Clip(self._grid.paper), Bitmap(pixels, line_art=line_art), matrix)


def _edges(probe: NDArray[np.uint8]) -> Cells:
    rows, columns = (side // _PROBE for side in probe.shape)
    cells = probe.reshape(rows, _PROBE, columns, _PROBE)
    found: Cells = cells.max(axis=(1, 3)) - cells.min(axis=(1, 3)) > _EDGE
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
