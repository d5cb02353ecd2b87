"""Cuts a field of dots into bands that are cropped to the ink, and packs each in the way that is soonest printed."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from psdriver import encoders
from psdriver.geometry import IDENTITY, Box, Matrix, invert
from psdriver.page.items import Band
from psdriver.page.paint import Pixels
from psdriver.plan.costs import Cost, Pace, cost, total
from psdriver.plan.rows import changed_rows
from psdriver.plan.target import Target
from psdriver.raster.screen import Dots

_STRIP = 24  # rows, between which a band may end although there is ink
_LARGEST = 22_000  # bytes of dots in a band
_LARGEST_STRING = 8000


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
        self._target, self._pace = target, pace
        filters = target.filters
        self._largest = _LARGEST if filters else min(_LARGEST_STRING, target.section_memory // 4)
        self._band = pace.price(cost(band=1, filter=filters))
        self._row = pace.price(cost(band_row=1))
        # What a byte of dots costs where there is no ink, and in a line of text.
        self._blank = min(pace.price(work) for _, _, work in self._packings(np.zeros((40, 100), np.uint8), None)) / 4000
        sample = np.zeros((40, 100), np.uint8)
        sample[4:36] = np.repeat(np.resize(np.frombuffer(_LIKE_TEXT, np.uint8), (16, 100)), 2, axis=0)
        self.byte_price = self._packed(0, 0, sample)[1] / 4000
        self.band_price = self._band

    def bands(self, dots: Dots) -> list[Band]:
        rows = np.packbits(dots, axis=1)
        return [self._packed(x * 8, y, part)[0] for x, y, part in self._columns(rows, 0, 0, 2)]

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

    def _packed(self, x: int, y: int, rows: Pixels) -> tuple[Band, float]:
        best: list[float] = []
        chosen = "", b"", Cost()
        for packed in self._packings(rows, best):
            price = self._pace.price(packed[2])
            if not best or price < best[0]:
                best[:], chosen = [price], packed
        packing, data, work = chosen
        work = total([work, cost(band=1, band_row=len(rows))])
        return Band(x, y, rows.shape[1] * 8, len(rows), packing, data, *work), best[0]

    def _packings(self, rows: Pixels, best: list[float] | None) -> Iterator[tuple[str, bytes, Cost]]:
        """Those that the printer has, but for any whose decoding alone takes longer than the `best` price so far."""
        target, raw, size = self._target, rows.tobytes(), rows.size
        paint = cost(band_byte=size)
        if not target.filters:
            yield (
                "",
                raw,
                Cost(paint.seconds + cost(literal_out=size).seconds, size * (1.02 if target.binary else 2.01)),
            )
            data, stretches = changed_rows(rows, not target.binary)
            work = cost(changed_row=len(rows), changed_stretch=stretches, literal_out=len(data) / 2, filter=1)
            yield "Rows", data, total([paint, work, Cost(0, len(data) + 25)])
            return
        general: Callable[[bytes], bytes] = zlib.compress if target.level > 2 else encoders.lzw
        for name, kind, encode in (
            ("", "", bytes),
            ("RunLength", "runlength", encoders.run_length),
            ("Flate" if target.level > 2 else "LZW", "lzw", general),
            ("CCITTFax", "fax", lambda data: encoders.group4(data, rows.shape[1] * 8, len(rows))),
        ):
            work = total([paint, cost(filter=1, **{f"{kind}_out": size})]) if kind else total([paint, Cost(0, 38)])
            if kind == "fax":  # each edge takes a bit at least
                edges = np.count_nonzero(rows[:, 1:] != rows[:, :-1])
                if best and self._pace.price(cost(fax_in=edges / 8)) > best[0]:
                    continue
            if best and self._pace.price(work) > best[0]:
                continue
            data = encode(raw)
            decoding = cost(**{f"{kind}_in": len(data)}) if kind else Cost()
            sending = (
                Cost(0, len(data)) if target.binary else Cost(cost(ascii85_out=len(data)).seconds, 1.26 * len(data))
            )
            yield name, data, total([work, decoding, sending])


# A stand-in with about as much ink and as many edges as small print.
_LIKE_TEXT = bytes((n * n * 37 % 251 < 110) * (0xF0 >> n * n % 7 | 0x03 * (n % 5 == 0)) for n in range(1601))
