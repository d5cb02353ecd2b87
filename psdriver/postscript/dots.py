"""Writes bands of dots and bitmap glyphs, the formats that procsets/dots.ps and bitmaps.ps read."""

from __future__ import annotations

import struct
from dataclasses import dataclass

import numpy as np

from psdriver.fonts.face import Glyph
from psdriver.page.items import Band
from psdriver.plan.target import Target
from psdriver.postscript.output import Blob, Output, Shelf
from psdriver.postscript.stored import NAME_MEMORY, STRING, Stored
from psdriver.postscript.syntax import data_literal
from psdriver.raster.glyphs import Strike

_IN_CODE = 100  # bytes that go as a string


def bitmap(strike: Strike, glyph: Glyph, code: int) -> bytes:
    dots, left, top = strike.dots(strike.source_of(glyph))
    measures = struct.pack(">4BHB", *dots.shape[::-1], left + 128, top + 64, round(glyph.advance * 64), code)
    return np.packbits(dots, axis=1).tobytes() + measures


@dataclass(eq=False, kw_only=True)
class StoredBand(Stored):
    """Its place is the operands of Dp."""

    packing: str
    width: int
    lag: int
    data: Blob

    @classmethod
    def of(cls, band: Band, name: str, shelf: Shelf) -> StoredBand:
        return cls(
            name=name,
            memory=len(band.data) + NAME_MEMORY,
            size=round(band.size),
            kept_size=round(band.size) + 40,
            local=band.packing == "Rows" or len(band.data) > STRING,
            packing=band.packing,
            width=band.width,
            lag=band.lag,
            data=shelf.put(band.data),
        )

    @property
    def _filter(self) -> str:
        return (
            f"{self.width} Dg" if self.packing == "CCITTFax" else f"/{self.packing}Decode filter" * bool(self.packing)
        )

    def define(self, out: Output, target: Target) -> None:
        out.plain(f"/{self.name}{data_literal(self.data.read(), target, False)}def\n")

    def call(self, place: str) -> str:
        if not self.packing:
            return f"{{{self.name}}}{place} Dp\n"
        # Adobe's fax decoder writes into the string that it reads, so it is given a copy.
        shield = "0()/SubFileDecode filter " * (self.packing == "CCITTFax")
        return f"{self.name} {shield}{self._filter} {place} Dp\n"

    def send(self, place: str, out: Output, target: Target) -> None:
        data = self.data.read()
        if self.packing == "Rows":
            out.counted(f"{self.width // 8 * self.lag} {'Du' if target.binary else 'Dt'} {place} Dp", data)
        elif not target.filters:
            out.plain(f"save{{{data_literal(data, target, False)}}}{place} Ds\n")
        elif len(data) < _IN_CODE:
            out.plain(f"{data_literal(data, target, False)}{self._filter} {place} Dp\n")
        elif target.binary and self.packing in ("", "RunLength"):
            out.counted(f"{place} {'Dr' if self.packing else 'Dc'}", data)
        else:
            out.with_data(f"{place}{{{self._filter}}}", "Df", data)
