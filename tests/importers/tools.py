"""Importing a file and looking at the result."""

import ctypes
import io

import numpy as np
import pikepdf
import pypdfium2

from psdriver.importers.context import ImportContext
from psdriver.importers.recognise import import_document, recognise

WHITE, BLACK, RED, GREEN, BLUE = (255, 255, 255), (0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 0, 255)
EPS = (
    b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 10 10\n0 0 moveto 10 0 lineto 10 10 lineto 0 10 lineto fill\n%%EOF\n"
)


def imported(data, folder=None, name=""):
    return import_document(data, recognise(data, name), ImportContext(name, folder, (612, 792)))


class Printed:
    """A page of an imported file. Places are in points from its top left corner."""

    def __init__(self, data, folder=None, page=0):
        result = imported(data, folder)
        self.warnings, self.placed = result.warnings, result.placed
        self.pdf = pikepdf.open(io.BytesIO(result.pdf))
        self._document = pypdfium2.PdfDocument(result.pdf)
        self._page = self._document[page]
        self.size = tuple(round(side) for side in self._page.get_size())
        self.pixels = self.render(1)
        self.content = self.pdf.pages[page].Contents.read_bytes().decode()

    def render(self, scale):
        return np.asarray(self._page.render(scale=scale).to_pil().convert("RGB")).astype(int)

    def at(self, x, y):
        return tuple(self.pixels[y, x])

    def ink(self):
        """Left, top, right and bottom of what is not white."""
        rows, columns = np.nonzero(self.pixels.min(axis=2) < 160)
        return (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1) if len(rows) else None

    def texts(self):
        """The text of every page, with single spaces."""
        return [" ".join(page.get_textpage().get_text_range().split()) for page in self._document]

    def origin(self, text):
        """Where the first glyph of `text` stands on its baseline."""
        page = self._page.get_textpage()
        index, _ = page.search(text, match_case=True).get_next()
        x, y = ctypes.c_double(), ctypes.c_double()
        pypdfium2.raw.FPDFText_GetCharOrigin(page, index, x, y)
        left, _, _, top = self._page.get_mediabox()
        return round(x.value - left, 1), round(top - y.value, 1)

    def fonts(self):
        return {
            str(font.BaseFont)[1:] for page in self.pdf.pages for _, font in page.Resources.get("/Font", {}).items()
        }
