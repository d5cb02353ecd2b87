"""Where an image's samples come from, before any colour space gives them meaning."""

from __future__ import annotations

import zlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.page.paint import Pixels
from psdriver.pdf.filters import has_zlib_header
from psdriver.pdf.objects import get, integer
from psdriver.pdf.streams import Filter, predictor_of, undo_filter, undo_predictor
from psdriver.report import Warn

Read = Callable[[], bytes]  # gives the stored data anew, so that a picture need not hold it


class Stored(NamedTuple):
    """Data that a printer's filter decodes to exactly the samples."""

    filter: Literal["DCT", "CCITTFax", "Flate", "LZW", "RunLength"]
    data: bytes
    parameters: Mapping[str, int | bool]
    progressive: bool = False


def check_size(width: int, height: int) -> None:
    if width < 1 or height < 1:
        raise DocumentError("an image has no size")
    if max(width, height) > limits.IMAGE_SIDE or width * height > limits.IMAGE_PIXELS:
        raise LimitError(
            f"an image has {width:,} by {height:,} pixels, beyond the limit of {limits.IMAGE_SIDE:,} a side"
            f" and {limits.IMAGE_PIXELS:,} in all; export the document with smaller images"
        )


def check_memory(size: int) -> None:
    if size > limits.STREAM_BYTES:
        raise LimitError(
            f"an image needs {size >> 20:,} MB to decode, beyond the limit of {limits.STREAM_BYTES >> 20} MB;"
            " export the document with smaller images"
        )


class Source(ABC):
    lossy = False
    has_alpha = False  # in one more channel, after the colours

    def __init__(self, width: int, height: int, channels: int, bits: int) -> None:
        check_size(width, height)
        self.width, self.height, self.channels, self.bits = width, height, channels, bits

    @abstractmethod
    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        """(rows, columns, channels), cut to their top 8 bits. Damage may leave fewer rows.

        The hints are those of `Picture.pixels`; `grey` is given only where the luma of three channels will do.
        """

    def stored(self) -> Stored | None:
        return None


class Plain(Source):
    """Packed samples, perhaps behind a general filter."""

    def __init__(self, width: int, height: int, channels: int, bits: int, read: Read, last: Filter | None) -> None:
        super().__init__(width, height, channels, bits)
        if bits not in (1, 2, 4, 8, 16):
            raise DocumentError(f"an image has {bits} bits per component")
        self._row_bytes = (width * channels * bits + 7) // 8
        self._size = self._row_bytes * height
        check_memory(max(self._size, width * height * channels))
        self._read, self._last = read, last

    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        data = self._read()
        if self._last:
            predictor = predictor_of(self._last)
            data = undo_filter(data, self._last, predictor.stored_size(self._size) if predictor else self._size).data
            data = undo_predictor(data, self._last)
        height = min(-(-len(data) // self._row_bytes), self.height)
        if len(data) <= self._size - self._row_bytes:
            warn("an image's data is damaged or cut short; the rest of the image is blank")
        size = height * self._row_bytes
        rows = np.frombuffer(data.ljust(size, b"\xff"), np.uint8, size).reshape(height, self._row_bytes)
        return _unpack(rows, self.bits, self.width * self.channels).reshape(height, self.width, self.channels)

    def stored(self) -> Stored | None:
        last = self._last
        if not last or self.bits == 16 or last.name not in ("Flate", "LZW", "RunLength"):
            return None
        parameters: dict[str, int | bool] = {}
        size = self._size
        if predictor := predictor_of(last):
            if predictor.row_bytes != self._row_bytes or predictor.kind > 15 or predictor.colors > 4:
                return None
            parameters = dict(zip(("Predictor", "Colors", "BitsPerComponent", "Columns"), predictor))
            size = predictor.stored_size(size)
        data = self._read()
        plain, end, damaged = undo_filter(data, last, size)
        if damaged or end is None or len(plain) != size:
            return None
        if predictor and predictor.kind != 2 and max(plain[:: self._row_bytes + 1]) > 4:
            return None
        data = data[:end]
        if last.name == "RunLength":
            return Stored("RunLength", data, parameters)
        if last.name == "LZW":
            if not integer(get(last.parameters, "/EarlyChange"), 1):
                parameters["EarlyChange"] = 0
            return Stored("LZW", data, parameters)
        # Unlike a viewer, a printer checks the header and the checksum.
        sound = has_zlib_header(data) and data[-4:] == zlib.adler32(plain).to_bytes(4)
        return Stored("Flate", data, parameters) if sound else None


def _unpack(rows: Pixels, bits: int, count: int) -> Pixels:
    if bits == 8:
        return rows
    if bits == 16:
        return np.ascontiguousarray(rows[:, ::2])
    if bits == 1:
        return np.unpackbits(rows, axis=1, count=count)
    each = 8 // bits
    samples = np.empty((len(rows), rows.shape[1] * each), np.uint8)
    for index in range(each):
        samples[:, index::each] = rows >> (8 - bits - bits * index) & (1 << bits) - 1
    return samples[:, :count]
