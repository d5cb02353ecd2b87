"""One page over several sheets, which overlap and carry marks to cut them by."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from psdriver.errors import UsageError
from psdriver.geometry import Box, Size, grow, intersect, multiply, scaling, transform_box, translation
from psdriver.layout.fit import TURNS, turned, turning
from psdriver.layout.sheet import Placement, Sheet
from psdriver.options import JobOptions, points
from psdriver.printer.model import Media
from psdriver.printer.paper import size_of

MOST_SHEETS = 1000  # for one page
_OVERLAP = "10mm"
_MARK_LENGTH, _MARK_GAP, _MARK_WIDTH = 8.0, 2.0, 0.4
_SLIVER = 0.01  # points; what rounding leaves over is not worth a sheet


class _Tiling(NamedTuple):
    turn: int  # of the sheet
    window: Box  # what a sheet shows of the poster, on the sheet as it is held
    scale: float
    columns: int
    rows: int


def poster_sheets(page: int, size: Size, media: Media, options: JobOptions, landscape_turn: int) -> list[Sheet]:
    """Row by row from the top left. The sheets are held whichever way needs fewer, or gives the larger poster."""
    overlap = points(_OVERLAP if options.overlap is None else options.overlap)
    turns = [TURNS[options.orientation]] if options.orientation else [0, landscape_turn]
    tilings = [_tiling(size, media, turn, overlap, options) for turn in turns]
    tiling = min(tilings, key=lambda way: (-round(way.scale, 6), way.columns * way.rows))
    if tiling.columns * tiling.rows > MOST_SHEETS:
        raise UsageError(f"the poster of page {page + 1} would take more than {MOST_SHEETS:,} sheets; make it smaller")

    left, bottom, right, top = tiling.window
    width, height = size[0] * tiling.scale, size[1] * tiling.scale
    matrix = scaling(tiling.scale, tiling.scale)
    if options.mirror:
        matrix = multiply(matrix, (-1.0, 0.0, 0.0, 1.0, width, 0.0))
    to_sheet = turning(turned(media.size, tiling.turn), tiling.turn)
    sheets = []
    for row, column in product(range(tiling.rows), range(tiling.columns)):
        x, y = left - column * (right - left - overlap), top - height + row * (top - bottom - overlap)
        shown = intersect(tiling.window, (x, y, x + width, y + height))
        # Seams lie in the middle of the overlap, so that a cut may stray either way and leave no white.
        inner = (column > 0, row < tiling.rows - 1, column < tiling.columns - 1, row > 0)
        a, b, c, d = (overlap / 2 * is_seam for is_seam in inner)
        marks = _marks(shown, (shown[0] + a, shown[1] + b, shown[2] - c, shown[3] - d)) if options.cut_marks else ()
        placed = multiply(multiply(matrix, translation(x, y)), to_sheet)
        lines = tuple((transform_box(mark, to_sheet), _MARK_WIDTH / 2) for mark in marks)
        sheets.append(Sheet(media, (Placement(page, placed, transform_box(shown, to_sheet)),), lines))
    return sheets


def _tiling(size: Size, media: Media, turn: int, overlap: float, options: JobOptions) -> _Tiling:
    printable = transform_box(media.imageable, turning(media.size, -turn % 360))
    window = grow(printable, -(_MARK_LENGTH + _MARK_GAP + _MARK_WIDTH) * options.cut_marks)
    steps = (window[2] - window[0] - overlap, window[3] - window[1] - overlap)
    if min(steps) < overlap or min(steps) <= 0:
        raise UsageError(f"a sheet of {media.name} is too small for this overlap; give a smaller --overlap")
    scale = _scale(size, steps, overlap, options)
    columns, rows = (max(math.ceil((side * scale - overlap - _SLIVER) / step), 1) for side, step in zip(size, steps))
    return _Tiling(turn, window, scale, columns, rows)


def _scale(size: Size, steps: Size, overlap: float, options: JobOptions) -> float:
    wanted = options.poster_size
    if wanted is None:
        return 1.0 if isinstance(options.scale, str) else options.scale / 100
    if counts := re.fullmatch(r"([1-9][0-9]{0,3})\s*[x×X]\s*([1-9][0-9]{0,3})", wanted.strip()):
        return min((int(count) * step + overlap) / side for count, step, side in zip(counts.groups(), steps, size))
    paper = size_of(wanted)
    if not paper or min(paper) < 1 or not math.isfinite(max(paper)):
        raise UsageError(f"--poster-size cannot be {wanted!r}; give sheets across and down as 2x3, or A1 or 60x90cm")
    return min(min(paper) / min(size), max(paper) / max(size))


def _marks(shown: Box, cut: Box) -> Iterator[Box]:
    """Short lines outside the picture, which point along each of the four cuts."""
    half = _MARK_WIDTH / 4
    for x, y in product(cut[0::2], (shown[1] - _MARK_GAP - _MARK_LENGTH, shown[3] + _MARK_GAP)):
        yield (x - half, y, x + half, y + _MARK_LENGTH)
    for y, x in product(cut[1::2], (shown[0] - _MARK_GAP - _MARK_LENGTH, shown[2] + _MARK_GAP)):
        yield (x, y - half, x + _MARK_LENGTH, y + half)
