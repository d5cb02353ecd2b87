"""The regions of a page that have to be sent as pixels, kept on a grid of cells."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from psdriver.geometry import Box

Cells = NDArray[np.bool_]  # rows from the bottom up
Span = tuple[slice, slice]

_CELL = 24  # units, a whole number of pixels at every usual resolution
_MOST_CELLS = 700  # along a side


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
