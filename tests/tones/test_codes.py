"""A real reader scans labels, as the printer's halftone leaves them."""

import io
import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import zxingcpp
from PIL import Image

from tests.job.tools import PRINTERS, converted
from tests.support import make_pdf, needs
from tests.tones.tools import as_page, drawn, printed, text

SIZE = (216, 144)
CODES = {"Code128": "PSD-0042-7731", "QRCode": "parcel 7731, shelf 42", "DataMatrix": "7731/42"}
BARS = (25, 92, 140, 122)


def modules(kind, x, y, width, height):
    code = zxingcpp.create_barcode(CODES[kind], getattr(zxingcpp.BarcodeFormat, kind))
    rows = np.asarray(zxingcpp.write_barcode_to_image(code, add_quiet_zones=False)) < 128
    for up, row in enumerate(rows[:1] if kind == "Code128" else rows[::-1]):
        for start, end in np.flatnonzero(np.diff(row, prepend=False, append=False)).reshape(-1, 2):
            yield f"{x + start * width:.3f} {y + up * height:.3f} {(end - start) * width:.3f} {height} re f "


@cache
def label(color="0 g"):
    """The narrowest bar is 0.35 mm wide, and lies on no whole number of pixels or dots."""
    marks = [*modules("Code128", 20.1, 88, 1.0, 40), *modules("QRCode", 20, 15, 2.1, 2.1)]
    marks += modules("DataMatrix", 100, 20, 1.9, 1.9)
    return make_pdf(f"{color} {''.join(marks)} {text('Parcel 7731', 145, 50)} 0.8 g 150 15 50 25 re f", size=SIZE)


def stored(form, ppi):
    return label() if form == "vectors" else as_page(drawn(label(), ppi), ppi, 60 if form == "JPEG" else None)


def scanned(pdf, printer, **options):
    size = "x".join(str(side * printer.resolution // 72) for side in SIZE)
    command = ["gs", "-q", "-dSAFER", "-sDEVICE=pbmraw", f"-r{printer.resolution}", f"-g{size}", "-dFIXEDMEDIA"]
    job = converted(pdf, printer, **options).code
    dots = subprocess.run([*command, "-o", "-", "-"], input=job, capture_output=True, check=True).stdout
    return {found.text for found in zxingcpp.read_barcodes(Image.open(io.BytesIO(dots)).convert("L"))}


@needs("gs")
@pytest.mark.parametrize("tones", ["readable", "exact"])
@pytest.mark.parametrize(("level", "dpi"), [(1, 300), (2, 600)])
@pytest.mark.parametrize(("form", "ppi"), [("vectors", 0), ("PNG", 203), ("PNG", 300), ("JPEG", 203), ("JPEG", 300)])
def test_labels_can_be_scanned(form, ppi, level, dpi, tones):
    assert scanned(stored(form, ppi), replace(PRINTERS[level], resolution=dpi), tones=tones) == set(CODES.values())


@needs("gs")
@pytest.mark.parametrize("color", ["0.1 0.2 0.6 rg", "0.45 g"])
def test_coloured_codes_can_be_scanned(color):
    assert scanned(label(color), PRINTERS[1], tones="readable") == set(CODES.values())
    assert printed(label(color)).tones(*BARS) == {0, 255}


@needs("gs")
@pytest.mark.parametrize(("level", "tones"), [(1, "readable"), (1, "exact"), (3, None)])
def test_bars_from_a_jpeg_are_solid_and_the_rest_keeps_its_grey(level, tones):
    page = printed(stored("JPEG", 203), PRINTERS[level], tones=tones)
    assert page.tones(*BARS) == page.tones(22, 17, 70, 65) == {0, 255}
    assert page.at(175, 27) == pytest.approx(204, abs=10)
    assert page.notes
