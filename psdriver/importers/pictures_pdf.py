"""A PDF whose pages each show one picture."""

from __future__ import annotations

import pikepdf
from pikepdf import Name

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import Matrix, Size
from psdriver.importers import building

# Scans and page images pack to about a hundredth; only a file made to exhaust its reader goes far beyond.
_MOST_EXPANSION = 2000


class PicturePdf:
    def __init__(self, kind: str, file_bytes: int) -> None:
        self.kind = kind
        self.pdf = pikepdf.new()
        self.pages = 0
        self.warnings: list[str] = []
        self._file_bytes = file_bytes
        self._allowance = 4 * limits.STREAM_BYTES + _MOST_EXPANSION * file_bytes

    def cut_short(self, where: str) -> DocumentError:
        return DocumentError(
            f"This {self.kind} file is cut short at byte {self._file_bytes}, {where}. Get a complete copy."
        )

    def damaged(self, what: str) -> DocumentError:
        return DocumentError(f"This {self.kind} file is damaged: {what}. Save or send it again.")

    def check_size(self, width: int, height: int, bits_per_pixel: int) -> None:
        if width < 1 or height < 1:
            raise self.damaged(f"page {self.pages + 1} has no pixels")
        if (
            max(width, height) > limits.IMAGE_SIDE
            or width * height > limits.IMAGE_PIXELS
            or width * height * bits_per_pixel > 8 * limits.STREAM_BYTES
        ):
            raise LimitError(
                f"Page {self.pages + 1} of this {self.kind} file has {width} by {height} pixels, which is too many. "
                "Lower its resolution."
            )

    def spend(self, unpacked_bytes: int) -> None:
        self._allowance -= unpacked_bytes
        if self._allowance < 0:
            raise LimitError(
                f"This {self.kind} file unpacks to too much data by page {self.pages + 1}. Print it in parts."
            )

    def image(
        self, data: bytes, size: tuple[int, int], bits: int, space: pikepdf.Object, codec: Name = Name.FlateDecode
    ) -> pikepdf.Stream:
        return self.pdf.make_stream(
            data,
            Subtype=Name.Image,
            Width=size[0],
            Height=size[1],
            BitsPerComponent=bits,
            ColorSpace=space,
            Filter=codec,
        )

    def add_page(self, size: Size, image: pikepdf.Stream | None, matrix: Matrix) -> None:
        """`matrix` takes the picture's unit square to the page."""
        self.pages += 1
        if self.pages > limits.PAGES:
            raise LimitError(f"This {self.kind} file has more than {limits.PAGES} pages. Print it in parts.")
        if image is None:
            building.add_page(self.pdf, (0, 0, *size), b"", {})
        else:
            content = f"{building.numbers(matrix)} cm /Picture Do".encode()
            building.add_page(self.pdf, (0, 0, *size), content, {"/XObject": {"/Picture": image}})
