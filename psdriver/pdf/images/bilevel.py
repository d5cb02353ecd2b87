"""CCITT fax and JBIG2 data."""

from __future__ import annotations

from typing import Any

import numpy as np

from psdriver.encoders import group4
from psdriver.errors import DocumentError
from psdriver.page.paint import Pixels
from psdriver.pdf.images.source import Read, Source, Stored, check_size
from psdriver.pdf.images.via_pdfium import decode_with_pdfium, reduce_with_pdfium
from psdriver.pdf.objects import get, integer, is_stream
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

_ENDS_OF_BLOCK = (0x001001, 0x006003)  # two end-of-line codes; in mixed coding each has a tag bit
_LONGEST_SIDE = 65_535  # that PDFium's fax decoder accepts
_MOST_WHOLE = 40_000_000  # pixels; a larger image is reduced as it is decoded, if that is asked for
# Checking Group 4 data means decoding it, which would take most of the time for a scanned document. So data for more
# pixels than this is trusted if it ends as it should.
_MOST_CHECKED = 2_000_000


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

    def _decode(self, data: bytes, shrink: int = 1) -> Pixels:
        """1 for white, in as many columns as were coded."""
        if self._columns > _LONGEST_SIDE:
            raise DocumentError(f"an image's fax data has more than {_LONGEST_SIDE:,} columns")
        parameters = {
            "K": self._scheme,
            "Columns": self._columns,
            "Rows": min(self.height, _LONGEST_SIDE),  # it checks this, and then decodes as many as the image has
            "EncodedByteAlign": self._aligned,
            "EndOfLine": self._line_ends,
            "BlackIs1": True,  # PDFium gives 0 for the rows that the data lacks, and they should be white
        }
        shape = (self.height, self._columns, 1)
        if shrink > 1:
            ink = reduce_with_pdfium(data, "CCITTFax", shape, parameters, shrink)
            return np.less(ink, 110, out=ink)
        pixels = decode_with_pdfium(data, "CCITTFax", shape, 1, parameters)
        pixels &= 1
        pixels ^= 1
        return pixels

    def _is_cut_short(self, data: bytes, pixels: Pixels, shrink: int = 1) -> bool:
        """PDFium keeps quiet about that. If rubbish after the data changes the picture, the data stops early."""
        if _ends_block(data) or not pixels[-1].all():
            return False
        return not np.array_equal(self._decode(data + bytes(range(37, 101)), shrink), pixels)

    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        data = self._read()
        is_huge = self.width * self.height > _MOST_WHOLE and self._columns == self.width
        shrink = shrink if is_huge else 1
        pixels = self._decode(data, shrink)
        if self._is_cut_short(data, pixels, shrink):
            warn("an image's fax data is damaged or cut short; the rest of the image is blank")
        if self._columns < self.width:
            pixels = np.pad(pixels, ((0, 0), (0, self.width - self._columns), (0, 0)), constant_values=1)
        if self._black_is_1:
            pixels ^= 1
        return pixels[:, : self.width]

    def stored(self) -> Stored | None:
        """Group 4, coded afresh unless it is trusted: a printer stops the job at the first bad code."""
        if self._columns != self.width:
            return None
        data = self._read()
        parameters = {"K": -1, "Columns": self.width, "Rows": self.height, "BlackIs1": self._black_is_1}
        is_plain = self._scheme < 0 and not self._line_ends
        if is_plain and self.width * self.height > _MOST_CHECKED and _ends_block(data):
            return Stored("CCITTFax", data, parameters | ({"EncodedByteAlign": True} if self._aligned else {}))
        pixels = self._decode(data)
        if self._is_cut_short(data, pixels):
            return None
        black = ~np.packbits(pixels[:, :, 0], axis=1)
        return Stored("CCITTFax", group4(black.tobytes(), self.width, self.height), parameters)


def _ends_block(data: bytes) -> bool:
    tail = int.from_bytes(data.rstrip(b"\0\r\n")[-5:])
    return any(tail >> padding & 0xFFFFFF in _ENDS_OF_BLOCK for padding in range(8))
