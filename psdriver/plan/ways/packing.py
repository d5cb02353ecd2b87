"""Packs a band of dots in the way that is soonest printed."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterator

import numpy as np

from psdriver import encoders
from psdriver.page.items import Band
from psdriver.page.paint import Pixels
from psdriver.plan.costs import Cost, Pace, cost, total
from psdriver.plan.rows import changed_dots
from psdriver.plan.target import Target
from psdriver.raster.screen import period

_LARGEST_STRING = 8000


class Packer:
    def __init__(self, target: Target, pace: Pace) -> None:
        self._target, self._pace = target, pace
        self._string = min(_LARGEST_STRING, target.section_memory // 4)

    def price(self, bands: list[Band]) -> float:
        return self._pace.price(total(Cost(band.seconds, band.size) for band in bands))

    def packed(self, x: int, y: int, rows: Pixels) -> list[Band]:
        """`rows` is (rows, bytes). They may have to go as several bands."""
        if self._target.filters:
            return [self._filtered(x, y, rows)]
        return min(self._unfiltered(x, y, rows), key=self.price)

    def _unfiltered(self, x: int, y: int, rows: Pixels) -> Iterator[list[Band]]:
        is_binary = self._target.binary
        step = max(self._string // rows.shape[1], 1)
        parts = [(y + top, rows[top : top + step]) for top in range(0, len(rows), step)]
        each = Cost(cost(literal_out=1).seconds, 1.02 if is_binary else 2.01)
        yield [
            _band(x, top, part, "", part.tobytes(), Cost(each.seconds * part.size, each.bytes * part.size))
            for top, part in parts
        ]
        # A row of text is like the row above it, and a row of a tint like the one a whole screen above.
        for lag in (1, period(self._target.resolution)):
            if len(rows) > 2 * lag and rows.shape[1] * lag <= self._string:
                padded = np.pad(rows, ((0, -len(rows) % lag), (0, 0)))
                data, stretches = changed_dots(padded.reshape(-1, rows.shape[1] * lag), is_binary)
                work = cost(changed_row=len(padded) / lag, changed_dots=stretches, literal_out=len(data) / 2, filter=1)
                yield [_band(x, y, padded, "Rows", data, total([work, Cost(0, len(data) + 10)]))._replace(lag=lag)]

    def _filtered(self, x: int, y: int, rows: Pixels) -> Band:
        target, raw = self._target, rows.tobytes()

        def band(name: str, kind: str, data: bytes, size: float) -> Band:
            work = cost(filter=1, **{f"{kind}_out": len(raw), f"{kind}_in": size}) if kind else Cost(0, 38)
            sending = Cost(0, size) if target.binary else Cost(cost(ascii85_out=size).seconds, 1.26 * size)
            return _band(x, y, rows, name, data, total([work, sending]))

        best, least = band("", "", raw, len(raw)), math.inf
        edges = int(np.count_nonzero(rows[:, 1:] != rows[:, :-1]))
        for name, kind, fewest, encode in (
            ("RunLength", "runlength", edges, encoders.run_length),
            ("Flate", "lzw", 0, zlib.compress) if target.level > 2 else ("LZW", "lzw", 0, encoders.lzw),
            ("CCITTFax", "fax", edges / 8, lambda data: encoders.group4(data, rows.shape[1] * 8, len(rows))),
        ):
            least = min(least, self.price([best]))
            if self.price([band(name, kind, b"", fewest)]) < least:  # or else it is not worth the host's time
                data = encode(raw)
                best = min(best, band(name, kind, data, len(data)), key=lambda one: self.price([one]))
        return best


def _band(x: int, y: int, rows: Pixels, packing: str, data: bytes, work: Cost) -> Band:
    work = total([work, cost(band=1, band_row=len(rows), band_byte=rows.size)])
    return Band(x, y, rows.shape[1] * 8, len(rows), packing, data, *work)
