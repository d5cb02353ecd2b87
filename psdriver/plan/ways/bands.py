"""Cuts a field of dots into bands that are cropped to the ink."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from psdriver.geometry import IDENTITY, Box, Matrix, invert
from psdriver.page.items import Band
from psdriver.page.paint import Pixels
from psdriver.plan.costs import Pace, cost
from psdriver.plan.target import Target
from psdriver.plan.ways.packing import Packer
from psdriver.raster.screen import Dots

_STRIP = 24  # rows, between which a band may end although there is ink
_LARGEST = 22_000  # bytes of dots in a band


def upright(dots: Dots, box: Box, dot: int, to_sheet: Matrix) -> tuple[Dots, Matrix]:
    """The dots as they lie on the sheet, which a printer copies fastest, and the matrix back from columns and rows."""
    a, b, c, d, _, _ = invert(to_sheet) or IDENTITY
    if abs(a) > abs(b):
        across, down = (dot if a > 0 else -dot, 0), (0, -dot if d > 0 else dot)
        dots = dots[:: 1 if d > 0 else -1, :: 1 if a > 0 else -1]
    else:
        across, down = (0, dot if b > 0 else -dot), (-dot if c > 0 else dot, 0)
        dots = dots.T[:: -1 if c > 0 else 1, :: -1 if b > 0 else 1]
    x, y = (box[axis] if across[axis] + down[axis] > 0 else box[axis + 2] for axis in (0, 1))
    return dots, (*across, *down, x, y)


class Bander:
    def __init__(self, target: Target, pace: Pace) -> None:
        self._packer = packer = Packer(target, pace)
        self._largest = _LARGEST if target.filters else 4 * _LARGEST
        self.band_price = self._band = pace.price(cost(band=1, filter=1))
        self._row = pace.price(cost(band_row=1, changed_row=not target.filters))
        # What a byte of dots costs where there is no ink, and in a line of text.
        sample = np.zeros((40, 200), np.uint8)
        self._blank = max(packer.price(packer.packed(0, 0, sample)) - self._band - 40 * self._row, 0) / sample.size
        sample[4:36] = np.repeat(np.resize(np.frombuffer(_LIKE_TEXT, np.uint8), (16, 200)), 2, axis=0)
        self.byte_price = packer.price(packer.packed(0, 0, sample)) / sample.size

    def bands(self, dots: Dots) -> list[Band]:
        parts = self._columns(np.packbits(dots, axis=1), 0, 0, 2)
        return [band for x, y, part in parts for band in self._packer.packed(x * 8, y, part)]

    def _columns(self, rows: Pixels, x: int, y: int, depth: int) -> Iterator[tuple[int, int, Pixels]]:
        inked = np.flatnonzero(rows.any(axis=0))
        if not len(inked):
            return
        extra = self._band * (1 + len(rows) // 400) + self._row * len(rows)
        gaps = np.flatnonzero((np.diff(inked) - 1) * len(rows) * self._blank > extra)
        for first, last in zip(inked[np.append(0, gaps + 1)].tolist(), inked[np.append(gaps, -1)].tolist()):
            part = rows[:, first : last + 1]
            for top, bottom in self._rows(part):
                band = part[top:bottom]
                if depth:
                    yield from self._columns(band, x + first, y + top, depth - 1 if len(band) < len(part) else 0)
                else:
                    columns = np.flatnonzero(band.any(axis=0))
                    yield x + first + int(columns[0]), y + top, band[:, columns[0] : columns[-1] + 1]

    def _rows(self, rows: Pixels) -> list[tuple[int, int]]:
        """The cheapest way to group the inked rows."""
        ink = rows != 0
        edges = np.flatnonzero(np.diff(ink.any(axis=1), prepend=False, append=False)).tolist()
        most = max(min(_STRIP, self._largest // rows.shape[1]), 1)
        strips = [
            pair for start, end in zip(edges[0::2], edges[1::2]) for pair in pairwise([*range(start, end, most), end])
        ]
        if len(strips) < 2:
            return strips
        tops, bottoms = np.array(strips).T
        columns = np.logical_or.reduceat(ink, tops, axis=0)
        lefts, rights = columns.argmax(axis=1), columns.shape[1] - columns[:, ::-1].argmax(axis=1)
        best, starts = np.zeros(len(strips) + 1), []
        for last in range(len(strips)):
            near = slice(last, last - 80 if last >= 80 else None, -1)
            widths = np.maximum.accumulate(rights[near]) - np.minimum.accumulate(lefts[near])
            heights = bottoms[last] - tops[near]
            prices = best[near] + heights * (widths * self._blank + self._row)
            prices[1:][widths[1:] * heights[1:] > self._largest] = np.inf
            back = int(prices.argmin())
            best[last + 1] = prices[back] + self._band
            starts.append(last - back)
        chosen, last = [], len(strips) - 1
        while last >= 0:
            chosen.append((strips[starts[last]][0], strips[last][1]))
            last = starts[last] - 1
        return chosen[::-1]


# A stand-in with about as much ink and as many edges as small print.
_LIKE_TEXT = bytes((n * n * 37 % 251 < 110) * (0xF0 >> n * n % 7 | 0x03 * (n % 5 == 0)) for n in range(1601))
