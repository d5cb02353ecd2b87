"""Sorts a page's marks by whether they may go as dots, and finds the regions that those lie in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import Enum, auto

import numpy as np

from psdriver.geometry import Box, grow
from psdriver.page.color import to_grey
from psdriver.page.items import Fill, Image, Item, Stroke, Text
from psdriver.plan.regions import Cells, Grid, Span

_GAP = 5  # cells between two regions


class Layer(Enum):
    BASE = auto()  # keeps its order; a region of dots replaces all that lies in it
    INK = auto()  # black, and under nothing lighter in the base, so that its dots can go over the base
    TOP = auto()  # under nothing that would hide it, and drawn last by the printer


def tone(item: Item) -> float | None:
    """The grey of a mark that has just one."""
    is_flat = isinstance(item, Fill | Stroke | Text) or (isinstance(item, Image) and item.picture.stencil)
    return round(to_grey(getattr(item, "color", ())), 2) if is_flat else None


def layers(items: Sequence[Item], spans: Sequence[Span], costly: Sequence[bool], grid: Grid) -> list[Layer]:
    covered, lightened = grid.empty(), grid.empty()  # by later marks that are not on top
    result = []
    for item, span, is_costly in zip(items[::-1], spans[::-1], costly[::-1]):
        is_black = tone(item) == 0
        is_free = not (lightened if is_black else covered)[span].any()
        if is_free and not is_costly:
            result.append(Layer.TOP)
            continue
        result.append(Layer.INK if is_free and is_black else Layer.BASE)
        covered[span] = True
        if not is_black:
            lightened[span] = True
    return result[::-1]


def clusters(indexes: Sequence[int], spans: Sequence[Span], grid: Grid) -> list[list[int]]:
    """Groups of marks whose boxes lie apart."""
    cells, labels = grid.empty(), np.zeros(grid.shape, np.int32)
    for at in indexes:
        cells[spans[at]] = True
    groups: list[list[int]] = []
    for span in _apart(cells, 0, 0):
        labels[span] = len(groups)
        groups.append([])
    for at in indexes:
        if (own := labels[spans[at]]).size:
            groups[own[0, 0]].append(at)
    return groups


def _apart(cells: Cells, row: int, column: int) -> Iterator[Span]:
    waiting = [(cells, row, column)]
    while waiting:
        cells, row, column = waiting.pop()
        rows, columns = (_runs(np.flatnonzero(cells.any(axis=axis))) for axis in (1, 0))
        if len(rows) == len(columns) == 1:
            yield slice(row + rows[0][0], row + rows[0][1]), slice(column + columns[0][0], column + columns[0][1])
        elif len(rows) > 1:
            waiting += ((cells[start:end], row + start, column) for start, end in rows)
        else:
            waiting += ((cells[:, start:end], row, column + start) for start, end in columns)


def _runs(at: np.ndarray) -> list[tuple[int, int]]:
    gaps = np.flatnonzero(np.diff(at) > _GAP)
    return list(zip(at[np.append(0, gaps + 1)].tolist(), (at[np.append(gaps, -1)] + 1).tolist())) if len(at) else []


def reaching(boxes: np.ndarray, box: Box, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """Which of (4, count) boxes reach into the box, and which lie in it but for the margin."""
    left, bottom, right, top = boxes
    touch = (left < box[2]) & (right > box[0]) & (bottom < box[3]) & (top > box[1])
    outer = grow(box, margin)
    return touch, touch & (left >= outer[0]) & (bottom >= outer[1]) & (right <= outer[2]) & (top <= outer[3])
