"""Undoes the PNG and TIFF predictors of Flate and LZW streams."""

from __future__ import annotations

import zlib
from typing import Any, NamedTuple

import numpy as np
import pikepdf

from psdriver.errors import DocumentError
from psdriver.pdf.objects import DAMAGE, get, integer

_BAND_BYTES = 1 << 22


class Predictor(NamedTuple):
    kind: int
    colors: int
    bits: int
    columns: int

    @classmethod
    def read(cls, parameters: Any) -> Predictor | None:
        kind = integer(get(parameters, "/Predictor"), 1)
        if kind != 2 and kind < 10:
            return None
        found = cls(
            kind,
            integer(get(parameters, "/Colors"), 1),
            integer(get(parameters, "/BitsPerComponent"), 8),
            integer(get(parameters, "/Columns"), 1),
        )
        if found.bits not in (1, 2, 4, 8, 16) or min(found.colors, found.columns) < 1 or found.row_bytes > 1 << 24:
            raise DocumentError("a stream has impossible predictor parameters")
        return found

    @property
    def row_bytes(self) -> int:
        return (self.colors * self.bits * self.columns + 7) // 8

    def stored_size(self, size: int) -> int:
        """How many predicted bytes give this many plain ones."""
        return -(-size // self.row_bytes) * (self.row_bytes + (self.kind != 2))

    def undo(self, data: bytes) -> bytes:
        stride = self.stored_size(1)
        step = max(_BAND_BYTES // stride, 1) * stride
        bands: list[bytes] = []
        for at in range(0, len(data), step):
            band = data[at : at + step]
            missing = -len(band) % stride
            band += bytes(missing)
            if self.kind == 2:
                plain = self._undo_tiff(band)
            else:
                plain = self._undo_png(band, bands[-1][-self.row_bytes :] if bands else bytes(self.row_bytes))
            bands.append(plain[: len(plain) - missing])
        return b"".join(bands)

    def _undo_png(self, band: bytes, above: bytes) -> bytes:
        rows = np.frombuffer(band, np.uint8).reshape(-1, self.row_bytes + 1)
        if not rows[:, 0].any():
            return rows[:, 1:].tobytes()
        # Average and Paeth depend on the byte before, so NumPy cannot do them. qpdf can, behind a Flate filter.
        with pikepdf.new() as scratch:
            stream = scratch.make_stream(
                zlib.compress(b"\0" + above + band, 0),
                Filter=pikepdf.Name.FlateDecode,
                DecodeParms=pikepdf.Dictionary(
                    Predictor=15, Colors=self.colors, BitsPerComponent=self.bits, Columns=self.columns
                ),
            )
            try:
                return stream.read_bytes()[len(above) :]
            except DAMAGE as error:
                raise DocumentError("a stream has impossible predictor parameters") from error

    def _undo_tiff(self, band: bytes) -> bytes:
        rows = np.frombuffer(band, np.uint8).reshape(-1, self.row_bytes)
        shape = (len(rows), self.columns, self.colors)
        if self.bits == 8:
            return rows.reshape(shape).cumsum(1, np.uint8).tobytes()
        if self.bits == 16:
            return rows.view(">u2").reshape(shape).cumsum(1, np.uint16).astype(">u2").tobytes()
        bits = np.unpackbits(rows, axis=1, count=self.columns * self.colors * self.bits).reshape(*shape, self.bits)
        sums = np.packbits(bits, axis=3).cumsum(1, np.uint8)  # samples sit in the high bits, so they wrap rightly
        return np.packbits(np.unpackbits(sums, axis=3, count=self.bits).reshape(len(rows), -1), axis=1).tobytes()
