"""What the tests of foreign PostScript, text and pictures share."""

import io
import random
import subprocess

import numpy as np
import pypdfium2
from PIL import Image

import psdriver
from psdriver.importers.context import ImportContext

LETTER = ImportContext("test", None, (612, 792))


def converted(data, **options):
    output = io.BytesIO()
    psdriver.convert(io.BytesIO(data), output, **options)
    return output.getvalue()


def pdf_pages(pdf, dpi=72):
    """Each page of a PDF in RGB."""
    document = pypdfium2.PdfDocument(pdf)
    return [np.asarray(page.render(scale=dpi / 72).to_pil().convert("RGB")) for page in document]


def pdf_sizes(pdf):
    return [tuple(round(side, 1) for side in page.get_size()) for page in pypdfium2.PdfDocument(pdf)]


def ghostscript(code, folder, *flags, dpi=72):
    """The pages that `code` prints, in grey, and what it writes. A PostScript error fails the test."""
    job = folder / "job.ps"
    job.write_bytes(code)
    for old in folder.glob("*.pgm"):
        old.unlink()
    command = ["gs", "-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-sDEVICE=pgmraw", f"-r{dpi}", "-sPAPERSIZE=letter"]
    done = subprocess.run(
        [*command, f"-sOutputFile={folder}/%04d.pgm", *(flags or ["-dNOEPS"]), job], capture_output=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return [np.asarray(Image.open(page)).copy() for page in sorted(folder.glob("*.pgm"))], done.stdout.decode("latin-1")


def ink_box(page):
    """Left, bottom, right and top of what is not white, in pixels from the lower left."""
    inked = (page < 250).reshape(*page.shape[:2], -1).any(axis=2)
    rows, columns = np.flatnonzero(inked.any(axis=1)), np.flatnonzero(inked.any(axis=0))
    return int(columns[0]), len(page) - int(rows[-1]) - 1, int(columns[-1]) + 1, len(page) - int(rows[0])


def is_text(code):
    return not code.translate(None, bytes(range(32, 127)) + b"\t\r\n") and max(map(len, code.split(b"\n"))) <= 256


def mutations(data, count=150):
    chance = random.Random(6)
    for _ in range(count):
        changed = bytearray(data)
        for _ in range(chance.choice((1, 2, 8))):
            at = chance.randrange(len(changed))
            other = chance.randrange(len(changed))
            changed[at : at + chance.choice((0, 1, 1, 1, 9))] = chance.choice(
                (chance.randbytes(1), b"\xff", b"\0", b"9999999999", changed[other : other + 30])
            )
        yield bytes(changed)


def eps(body, box="10 20 110 70", header=""):
    body = body.encode("latin-1") if isinstance(body, str) else body
    return f"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: {box}\n{header}%%EndComments\n".encode("latin-1") + body + b"\n"
