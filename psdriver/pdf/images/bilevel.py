"""CCITT fax and JBIG2 data."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from psdriver.page.paint import Pixels
from psdriver.pdf.images.source import Read, Source, Stored, check_size
from psdriver.pdf.images.via_pdfium import decode_with_pdfium
from psdriver.pdf.objects import get, integer, is_stream
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

_ENDS_OF_BLOCK = (0x001001, 0x006003)  # two end-of-line codes; in mixed coding each has a tag bit
_STRIP_OFFSETS, _ROWS_PER_STRIP, _STRIP_BYTES = 273, 278, 279


class Jbig2(Source):
    def __init__(self, width: int, height: int, read: Read, parameters: Any) -> None:
        super().__init__(width, height, 1, 1)
        self._read = read
        self._globals = get(parameters, "/JBIG2Globals")

    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        shared = {"JBIG2Globals": read_stream(self._globals, warn=warn)} if is_stream(self._globals) else {}
        pixels = decode_with_pdfium(self._read(), "JBIG2", (self.height, self.width, 1), 1, shared)
        pixels &= 1
        return pixels


class Fax(Source):
    def __init__(self, width: int, height: int, read: Read, parameters: Any) -> None:
        super().__init__(width, height, 1, 1)
        self._read = read
        self._columns = integer(get(parameters, "/Columns"), 1728) or width
        check_size(self._columns, height)
        self._scheme = max(min(integer(get(parameters, "/K")), 1), -1)
        self._aligned, self._line_ends, self._black_is_1 = (
            get(parameters, key) in (True, 1) for key in ("/EncodedByteAlign", "/EndOfLine", "/BlackIs1")
        )

    def _decode(self, data: bytes) -> Pixels:
        """1 for white, in as many columns as were coded."""
        parameters = {
            "K": self._scheme,
            "Columns": self._columns,
            "EncodedByteAlign": self._aligned,
            "EndOfLine": self._line_ends,
            "BlackIs1": True,  # PDFium gives 0 for the rows that the data lacks, and they should be white
        }
        pixels = decode_with_pdfium(data, "CCITTFax", (self.height, self._columns, 1), 1, parameters)
        pixels &= 1
        pixels ^= 1
        return pixels

    def _is_cut_short(self, data: bytes, pixels: Pixels) -> bool:
        """PDFium keeps quiet about that. If rubbish after the data changes the picture, the data stops early."""
        if _ends_block(data) or not pixels[-1].all():
            return False
        return not np.array_equal(self._decode(data + bytes(range(37, 101))), pixels)

    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        data = self._read()
        pixels = self._decode(data)
        if self._is_cut_short(data, pixels):
            warn("an image's fax data is damaged or cut short; the rest of the image is blank")
        if self._columns < self.width:
            pixels = np.pad(pixels, ((0, 0), (0, self.width - self._columns), (0, 0)), constant_values=1)
        if self._black_is_1:
            pixels ^= 1
        return pixels[:, : self.width]

    def stored(self) -> Stored | None:
        """Coded afresh as Group 4: a printer stops the job at the first bad code, and no check costs less."""
        if self._columns != self.width:
            return None
        data = self._read()
        pixels = self._decode(data)
        if self._is_cut_short(data, pixels):
            return None
        parameters = {"K": -1, "Columns": self.width, "Rows": self.height, "BlackIs1": self._black_is_1}
        return Stored("CCITTFax", _encode_group_4(pixels), parameters)


def _ends_block(data: bytes) -> bool:
    tail = int.from_bytes(data.rstrip(b"\0\r\n")[-5:])
    return any(tail >> padding & 0xFFFFFF in _ENDS_OF_BLOCK for padding in range(8))


def _encode_group_4(white: Pixels) -> bytes:
    from PIL import Image, TiffImagePlugin

    height, width, _ = white.shape
    tiff = io.BytesIO()
    black = ~np.packbits(white[:, :, 0], axis=1)
    Image.frombytes("1", (width, height), black.tobytes()).save(
        tiff, "TIFF", compression="group4", tiffinfo={_ROWS_PER_STRIP: height}
    )
    tiff.seek(0)
    tags = TiffImagePlugin.TiffImageFile(tiff).tag_v2
    start, size = tags[_STRIP_OFFSETS][0], tags[_STRIP_BYTES][0]
    return tiff.getvalue()[start : start + size]
