"""DCT data."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from psdriver.errors import DocumentError
from psdriver.page.paint import Pixels
from psdriver.pdf.images.jpeg_markers import PROGRESSIVE, Markers, read_markers
from psdriver.pdf.images.source import Read, Source, Stored, check_memory, check_size
from psdriver.pdf.images.via_pdfium import decode_with_pdfium
from psdriver.pdf.objects import get, integer
from psdriver.report import Warn

_MOST_PIXELS = 80_000_000  # more than a page has at 600 dpi; a larger picture is decoded at a fraction of its size
_PADDING = 16

_JFIF_HEADER, _ADOBE_HEADER = 20, 18  # bytes, with the mark that starts the file


class Jpeg(Source):
    lossy = True

    def __init__(self, width: int, height: int, data: bytes, read: Read, parameters: Any) -> None:
        """Where the dictionary's size and the data's disagree, the data wins, unless it is just padded."""
        header = read_markers(data, header_only=True)
        self._coded_width = header.width or width
        padded = 0 <= self._coded_width - width < _PADDING
        if not (padded and height > 0 and (header.height == 0 or header.height >= height)):
            width, height = self._coded_width, header.height or height
        super().__init__(width, height, len(header.components), 8)
        if self.channels not in (1, 3, 4) or header.precision != 8 or max(self._coded_width, height) > 65500:
            raise DocumentError(
                f"an image is a JPEG of an unsupported kind ({self.channels} components of {header.precision} bits)"
            )
        check_size(self._coded_width, height)
        if header.process == PROGRESSIVE:
            check_memory(width * height * self.channels)
        self._read = read
        self._transform = _color_transform(header, parameters)

    def samples(self, shrink: int, grey: bool, warn: Warn) -> Pixels:
        from PIL import JpegImagePlugin

        markers = read_markers(self._read())
        while self.width * self.height > _MOST_PIXELS * shrink**2:
            shrink *= 2
        data = markers.assemble(self._coded_width, self.height, self._transform)
        try:
            image = JpegImagePlugin.JpegImageFile(io.BytesIO(data))
            image.decodermaxblock = len(data)
            least = (max(self._coded_width // shrink, 1), max(self.height // shrink, 1))
            image.draft("L" if grey and self._transform else None, least)
            pixels = np.asarray(image).reshape(image.height, image.width, -1)
        except (OSError, SyntaxError, ValueError) as error:
            if self.channels == 4 or self.width * self.height > _MOST_PIXELS:
                raise DocumentError("an image's JPEG data is damaged") from error
            # Pillow gives all or nothing, and PDFium the rows before the damage.
            pixels = decode_with_pdfium(data, "DCT", (self.height, self._coded_width, self.channels), 8, {})
            warn("an image's JPEG data is damaged; part of the image may be missing")
            return pixels[:, : self.width]
        if markers.end is None and (pixels[-1, -1] == pixels[-1, max(-_PADDING, -image.width) :]).all():
            # libjpeg fills what is missing with a flat grey; a file that only lacks its end marker is whole.
            warn("an image's JPEG data is cut short; the rest of the image is missing")
        pixels = pixels[:, : -(-image.width * self.width // self._coded_width)]
        # Pillow inverts CMYK, as Photoshop's files need. In a PDF that is the Decode array's job.
        return ~pixels if self.channels == 4 else pixels

    def stored(self) -> Stored | None:
        markers = read_markers(self._read())
        if markers.width != self.width or markers.height not in (0, self.height):
            return None
        if not markers.suits_printers(self.height):
            return None
        data = markers.assemble(self.width, self.height, self._transform)
        usual = self._transform == (self.channels == 3)
        original = self._read()
        if usual and markers.is_jfif and original[_JFIF_HEADER:] == data[2 if self.channels == 1 else _ADOBE_HEADER :]:
            data = original  # a plain JFIF file says the same, and goes untouched
        return Stored("DCT", data, {} if usual else {"ColorTransform": self._transform}, markers.process == PROGRESSIVE)


def _color_transform(header: Markers, parameters: Any) -> int:
    if len(header.components) < 3:
        return 0
    if header.adobe_transform is not None:
        return int(header.adobe_transform != 0)
    labels = bytes(part.label for part in header.components)
    usual = len(labels) == 3 and (header.is_jfif or labels != b"RGB")
    return int(integer(get(parameters, "/ColorTransform"), int(usual)) != 0 and (usual or len(labels) == 4))
