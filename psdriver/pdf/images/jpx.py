"""JPEG 2000 data. Pillow gets the bare codestream, because a PDF's colour space overrides the file's boxes."""

from __future__ import annotations

import io
import struct
from collections.abc import Iterator

import numpy as np

from psdriver.errors import DocumentError
from psdriver.page.paint import Pixels
from psdriver.page.recolor import to_bytes
from psdriver.pdf.images.source import Read, Source, check_memory
from psdriver.pdf.images.via_pdfium import decode_with_pdfium
from psdriver.report import Warn

_CODESTREAM = b"\xff\x4f\xff\x51"
_CMYK, _SYCC = 12, 18
_MOST_SAMPLES = 100_000_000  # OpenJPEG holds four bytes for each


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = 0
    while at + 8 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        if size < 8:
            return
        if kind == b"jp2h":
            size = 8
        yield kind, data[at + 8 : at + size]
        at += size


class Jpx(Source):
    lossy = True

    def __init__(self, data: bytes, read: Read, colors: int | None, indexed: bool) -> None:
        """`colors` is the number of components of the PDF's colour space, if it names one."""
        start = data.find(_CODESTREAM)
        if start < 0:
            raise DocumentError("an image's JPEG 2000 data is damaged")
        boxes = dict(reversed(list(_boxes(data[:start]))))
        try:
            right, bottom, left, top = struct.unpack_from(">4I", data, start + 8)
            self._coded, depth = struct.unpack_from(">HB", data, start + 40)
            self._depth = (depth & 0x7F) + 1
            self._palette = None if indexed or self._coded != 1 else _palette(boxes.get(b"pclr"))
            self._order = _channel_order(boxes.get(b"cdef"), self._coded)
        except (struct.error, ValueError) as error:
            raise DocumentError("an image's JPEG 2000 data is damaged") from error
        if not 1 <= self._coded <= 4:
            raise DocumentError(f"an image is a JPEG 2000 of an unsupported kind ({self._coded} components)")
        color = boxes.get(b"colr", b"")
        space = int.from_bytes(color[3:7]) if color[:1] == b"\1" else 0
        subsampled = data[start + 46 : start + 48] != b"\1\1"  # Pillow takes that for YCC by itself
        self._ycc = space == _SYCC and self._coded >= 3 and not subsampled
        count = self._coded if self._palette is None else self._palette.shape[1]
        if colors is None or not count - 1 <= colors <= count:
            colors = {2: 1, 4: 4 if space == _CMYK or color[19:23] == b"CMYK" else 3}.get(count, count)
        self.has_alpha = count > colors
        super().__init__(right - left, bottom - top, colors, min(self._depth, 8) if self._palette is None else 8)
        self._exact = indexed or self._palette is not None
        self._read = read

    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        data = self._read()
        data = data[data.find(_CODESTREAM) :]
        size = self.width * self.height * self._coded
        while size > _MOST_SAMPLES * shrink**2:
            shrink *= 2
        style = data.find(b"\xff\x52", 42)
        levels = data[style + 9] if 0 < style < len(data) - 9 and not self._exact else 0
        halvings = min(shrink.bit_length() - 1, levels)
        check_memory(size * 4 >> 2 * halvings)
        try:
            pixels = self._decode(data, halvings)
            if self._depth > 8 and self._coded > 1 and not pixels.all():
                pixels = self._with_highlights(pixels, data, halvings)
        except (OSError, SyntaxError, ValueError, struct.error) as error:
            if self._coded not in (1, 3):
                raise DocumentError("an image's JPEG 2000 data is damaged") from error
            check_memory(size * 4)
            # PDFium makes what it can of data that stops early, and reads layouts that Pillow does not.
            pixels = decode_with_pdfium(data, "JPX", (self.height, self.width, self._coded), 8, {})
            if b"\xff\xd9" not in data[-8:]:
                warn("an image's JPEG 2000 data is cut short; some of its detail is missing")
        if self._depth < 8:
            pixels = pixels >> (8 - self._depth)
        if self._palette is not None:
            pixels = self._palette.take(pixels[:, :, 0], 0, mode="clip")
            return pixels
        if self._order != sorted(self._order):
            pixels = pixels[:, :, self._order]
        return _ycc_to_rgb(pixels) if self._ycc else pixels

    def _with_highlights(self, pixels: Pixels, data: bytes, halvings: int) -> Pixels:
        """Pillow rounds deep samples to 8 bits, and the very lightest wrap around to 0."""
        if self._coded == 3:
            check_memory(self.width * self.height * 12)
            return decode_with_pdfium(data, "JPX", (self.height, self.width, 3), 8, {})
        # Declared one bit deeper, losslessly coded samples fill only the middle half of their range.
        deeper = bytearray(data)
        deeper[42 : 42 + 3 * self._coded : 3] = bytes([data[42] + 1]) * self._coded
        return np.where((pixels == 0) & (self._decode(bytes(deeper), halvings) > 128), np.uint8(255), pixels)

    def _decode(self, data: bytes, halvings: int) -> Pixels:
        from PIL import Jpeg2KImagePlugin

        image = Jpeg2KImagePlugin.Jpeg2KImageFile(io.BytesIO(data))
        image.reduce = halvings
        # Pillow rounds the reduced size to the nearest pixel and OpenJPEG rounds it up, which fails when they differ.
        image._size = (-(-self.width >> halvings) << halvings, -(-self.height >> halvings) << halvings)
        image.load()
        pixels = np.asarray(image).reshape(image.height, image.width, -1)
        return pixels if pixels.dtype == np.uint8 else (pixels >> 8).astype(np.uint8)


def _palette(box: bytes | None) -> Pixels | None:
    if not box:
        return None
    entries, columns, depth = struct.unpack_from(">HBB", box)
    depth = (depth & 0x7F) + 1
    if not entries or not 1 <= columns <= 4 or depth > 16:
        raise ValueError("bad palette")
    values = np.frombuffer(box, "u1" if depth <= 8 else ">u2", entries * columns, 3 + columns)
    return to_bytes(values.reshape(entries, columns).astype(np.float64) / (2**depth - 1))


def _channel_order(box: bytes | None, count: int) -> list[int]:
    """Colours in their own order, then opacity."""
    definitions = sorted((kind, color, index) for index, kind, color in struct.iter_unpack(">3H", (box or b"")[2:]))
    order = [index for _, _, index in definitions]
    return order if sorted(order) == list(range(count)) else list(range(count))


def _ycc_to_rgb(pixels: Pixels) -> Pixels:
    from PIL import Image

    height, width, _ = pixels.shape
    colors = Image.frombytes("YCbCr", (width, height), pixels[:, :, :3].tobytes()).convert("RGB")
    return np.dstack([np.asarray(colors), pixels[:, :, 3:]])
