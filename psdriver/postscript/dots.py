"""Writes bands of dots and bitmap glyphs, the formats that procsets/dots.ps and bitmaps.ps read."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

import numpy as np

import procsets
from psdriver.fonts.face import Glyph
from psdriver.page.items import Band
from psdriver.plan.costs import cost
from psdriver.plan.target import Target
from psdriver.postscript.output import Blob, Output, Shelf
from psdriver.postscript.stored import NAME_MEMORY, STRING, Stored
from psdriver.postscript.syntax import data_literal, text_literal
from psdriver.raster.glyphs import Strike

_MEASURES = 7  # bytes at the end of a glyph
_WORTH_SHORTENING = 1.5  # seconds of glyphs, before which the short form's table would not pay
_IN_CODE = 100  # bytes that go as a string


def bitmap(strike: Strike, glyph: Glyph, code: int) -> bytes:
    dots, left, top = strike.dots(strike.source_of(glyph))
    measures = (*dots.shape[::-1], left + 30, top + 10, *divmod(round(glyph.advance * 64), 64))
    return np.packbits(dots, axis=1).tobytes() + bytes([*(value + 48 for value in measures), code])


class BitmapWriter:
    """Hex keeps a slow link busy, and the short form the processor, so the glyphs of a job take turns."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._link_lead = -_WORTH_SHORTENING  # seconds by which the link has had more to do

    def definition(self, data: bytes) -> tuple[str, set[str]]:
        """The code, and the procsets that it needs."""
        target, pace = self._target, self._target.careful_pace
        is_short = target.shortens_glyphs and self._link_lead > 0
        if is_short:
            characters = data[:-_MEASURES].translate(_short_codes()) + data[-_MEASURES:]
            code = text_literal(characters.decode("latin-1"), False) + "u\n"
        else:
            code = data_literal(data, target, True) + "b\n"
        work = cost(bitmap=1, short_byte=len(data) * is_short).seconds
        self._link_lead += len(code) / pace.rate - work / pace.speed
        self._link_lead = min(self._link_lead, 0.5)
        return code, {"bitmaps", "short_bitmaps"} if is_short else {"bitmaps"}


@cache
def _short_codes() -> bytes:
    table = bytes.fromhex(procsets.load("short_bitmaps").partition("<")[2].partition(">")[0])
    return bytes.maketrans(table, bytes(range(256)))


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
            out.plain(f"save{data_literal(data, target, False)}{place} Ds\n")
        elif len(data) < _IN_CODE:
            out.plain(f"{data_literal(data, target, False)}{self._filter} {place} Dp\n")
        elif target.binary and self.packing in ("", "RunLength"):
            out.counted(f"{place} {'Dr' if self.packing else 'Dc'}", data)
        else:
            out.with_data(f"{place}{{{self._filter}}}", "Df", data)
