"""Prints small pages on the printer model, and makes pictures to put on them."""

import io
from dataclasses import dataclass

import numpy as np
import pypdfium2
from pikepdf import Name
from PIL import Image

from psdriver.fake.model import run_job
from tests.job.tools import PRINTERS, converted
from tests.support import make_pdf

DPI = 300


@dataclass
class Print:
    """In the greys that the job asks for, before any halftone."""

    greys: np.ndarray
    notes: list[str]
    size: int
    dpi: int

    def part(self, left, bottom, right, top):
        """By points."""
        left, bottom, right, top = (round(side * self.dpi / 72) for side in (left, bottom, right, top))
        return self.greys[len(self.greys) - top : len(self.greys) - bottom, left:right]

    def tones(self, *box):
        return set(np.unique(self.part(*box)).tolist())

    def at(self, x, y):
        return int(self.part(x, y, x + 1, y + 1)[0, 0])


def printed(pdf, printer=PRINTERS[1], **options):
    job = converted(pdf, printer, **{"tones": None, **options})
    size = pypdfium2.PdfDocument(pdf)[0].get_size()
    outcome = run_job(job.code, printer, dpi=printer.resolution, size=size)
    assert outcome.faults == []
    greys = np.asarray(outcome.pages[0].convert("L"))
    return Print(greys, job.report.pages[0].tones, len(job.code), printer.resolution)


def text(words, x, y, size=10):
    return f"BT /F1 {size} Tf {x} {y} Td ({words}) Tj ET "


def drawn(pdf, ppi):
    return pypdfium2.PdfDocument(pdf)[0].render(ppi / 72).to_pil().convert("L")


def stored(pdf, picture, quality=None, **entries):
    """A grey picture, as JPEG if there is a `quality`."""
    data = picture.tobytes()
    if quality:
        picture.save(file := io.BytesIO(), "JPEG", quality=quality)
        data, entries = file.getvalue(), {"Filter": Name.DCTDecode, **entries}
    size = {"Width": picture.width, "Height": picture.height, "BitsPerComponent": 8}
    return pdf.make_stream(data, Subtype=Name.Image, ColorSpace=Name.DeviceGray, **size, **entries)


def as_page(picture, ppi, quality=None, before=""):
    width, height = (side * 72 / ppi for side in picture.size)
    return make_pdf(
        f"{before} {width} 0 0 {height} 0 0 cm /I Do",
        size=(round(width), round(height)),
        resources=lambda pdf: {"/XObject": {"/I": stored(pdf, picture, quality)}},
    )


def landscape(width, height, low=20, high=235):
    """Something like a photograph: soft shapes at several scales, and grain."""
    random = np.random.default_rng(5)
    layers = (
        np.asarray(Image.fromarray(random.random((side, side), np.float32)).resize((width, height), Image.BICUBIC))
        for side in (4, 9, 25, 70)
    )
    field = sum(layer * weight for layer, weight in zip(layers, (4, 3, 2, 1)))
    return Image.fromarray((low + (field - field.min()) / np.ptp(field) * (high - low)).astype(np.uint8))
