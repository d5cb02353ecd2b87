"""Converts small PDFs, runs them on the printer model, and compares the pages with PDFium's."""

import io
import tempfile
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Name
from PIL import Image, ImageFilter

from psdriver.fake.model import run_job
from psdriver.job import open_job
from psdriver.options import JobOptions
from psdriver.printer.profiles import profile
from psdriver.report import Report
from tests.support import make_pdf

SIZE = (200, 200)
PRINTERS = {
    1: profile("laserwriter-plus"),
    2: profile("laserwriter-select-360"),
    3: replace(profile("generic-level3"), color=True, cmyk=True),
}
every_level = pytest.mark.parametrize("level", [1, 2, 3])


@dataclass
class Converted:
    code: bytes
    report: Report

    @property
    def rasterised(self):
        return [region for page in self.report.pages for region in page.rasterised]


def converted(pdf, printer, *, streaming=False, caution=0, first=0, **options):
    printer = PRINTERS.get(printer, printer) if isinstance(printer, int) else printer
    options = {"tones": "exact", **options}  # which can be compared with the PDF
    with closing(open_job(io.BytesIO(pdf), JobOptions(media="page", **options), printer, streaming=streaming)) as job:
        return Converted(b"".join(part.data for part in job.parts(first, caution)), job.report)


def check(pdf, printer, *, like=None, dpi=288, tolerance=52, **options):
    """The job has no fault and looks like the PDF, or like the PDF `like`. Gives the job and the model's outcome."""
    printer = PRINTERS.get(printer, printer) if isinstance(printer, int) else printer
    job = converted(pdf, printer, **options)
    document = pypdfium2.PdfDocument(like or pdf)
    outcome = run_job(job.code, printer, dpi=dpi, size=document[0].get_size(), binary=options.get("binary", False))
    assert outcome.faults == [], outcome.faults
    assert outcome.memory <= job.report.memory_budget
    assert len(outcome.pages) == len(document)
    mode = "RGB" if printer.color else "L"
    for printed, page in zip(outcome.pages, document):
        wanted = page.render(dpi / 72).to_pil()
        pair = printed.convert(mode), wanted.convert(mode).resize(printed.size)
        assert differing(*pair, tolerance) <= 12, f"printed on the left, wanted on the right: {_saved(pair)}"
    return job, outcome


def _saved(pair):
    with tempfile.NamedTemporaryFile(prefix="psdriver-test-", suffix=".png", delete=False) as file:
        Image.fromarray(np.hstack(pair)).save(file, "PNG")
    return file.name


def differing(a, b, tolerance):
    """How many pixels of either picture, at a third of its size, lie outside the tones near them in the other."""
    a, b = (picture.reduce(3).filter(ImageFilter.GaussianBlur(1)) for picture in (a, b))

    def outside(one, other):
        low, high = (np.asarray(other.filter(f(3)), int) for f in (ImageFilter.MinFilter, ImageFilter.MaxFilter))
        return (np.asarray(one) < low - tolerance) | (np.asarray(one) > high + tolerance)

    return int((outside(a, b) | outside(b, a))[2:-2, 2:-2].sum())


def page(content, **resources):
    """One small page. Each resource is a category's entries, or a function from the PDF to them."""
    return pages([content], **resources)


def pages(contents, size=SIZE, **resources):
    def made(pdf):
        return {f"/{kind}": entries(pdf) if callable(entries) else entries for kind, entries in resources.items()}

    return make_pdf(*contents, size=size, resources=made)


def form(pdf, content, box=(0, 0, *SIZE), **entries):
    return pdf.make_stream(content.encode(), Subtype=Name.Form, BBox=list(box), **entries)


def group(**entries):
    return pikepdf.Dictionary(S=Name.Transparency, **entries)


def image(pdf, pixels, **entries):
    height, width = pixels.shape[:2]
    space = Name.DeviceGray if pixels.ndim == 2 else Name.DeviceRGB
    entries = {"Width": width, "Height": height, "BitsPerComponent": 8, "ColorSpace": space, **entries}
    return pdf.make_stream(pixels.astype(np.uint8).tobytes(), Subtype=Name.Image, **entries)


def photograph(width=300, height=300, seed=1):
    random = np.random.default_rng(seed)
    coarse = Image.fromarray(random.integers(0, 256, (6, 6, 3), np.uint8)).resize((width, height), Image.BICUBIC)
    return (np.asarray(coarse) + random.normal(0, 3, (height, width, 3))).clip(0, 255).astype(np.uint8)


def circle(x, y, r):
    k = 0.5523 * r
    quarters = [(r, k, k, r, 0, r), (-k, r, -r, k, -r, 0), (-r, -k, -k, -r, 0, -r), (k, -r, r, -k, r, 0)]
    curves = (" ".join(f"{value + (x, y)[at % 2]:.2f}" for at, value in enumerate(q)) + " c" for q in quarters)
    return f"{x + r:.2f} {y:.2f} m {' '.join(curves)} h "


def polygon(points):
    return " ".join(f"{x:.3f} {y:.3f} {'l' if at else 'm'}" for at, (x, y) in enumerate(points)) + " "


def wavy_ring(count, radius=70, waves=40):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    radii = radius + 12 * np.sin(angles * waves)
    return polygon(zip(100 + radii * np.cos(angles), 100 + radii * np.sin(angles)))


def type3_font(pdf, glyphs, matrix=0.001):
    """Codes from 33 on show the glyphs, which are content streams."""
    names = [f"/g{at}" for at in range(len(glyphs))]
    return pikepdf.Dictionary(
        Type=Name.Font,
        Subtype=Name.Type3,
        FontMatrix=[matrix, 0, 0, matrix, 0, 0],
        FontBBox=[0, 0, 1 / matrix, 1 / matrix],
        CharProcs={name: pdf.make_stream(glyph.encode("latin-1")) for name, glyph in zip(names, glyphs)},
        Encoding={"/Differences": [33, *map(Name, names)]},
        FirstChar=33,
        LastChar=32 + len(glyphs),
        Widths=[1 / matrix] * len(glyphs),
    )
