"""Helpers that tests share."""

import io
import shutil
from pathlib import Path

import pikepdf
import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"
CORPUS = SHARED / "corpus"

needs_corpus = pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not beside the checkout")


def needs(*programs):
    missing = [name for name in programs if not shutil.which(name)]
    return pytest.mark.skipif(bool(missing), reason=f"not installed: {', '.join(missing)}")


def make_pdf(*contents, size=(612, 792), resources=None, edit=None):
    """A PDF with one page for each content stream and Helvetica as /F1.

    `resources(pdf)` gives more resources, and `edit(pdf)` may change anything before saving.
    """
    pdf = pikepdf.new()
    helvetica = {"/Type": pikepdf.Name.Font, "/Subtype": pikepdf.Name.Type1, "/BaseFont": pikepdf.Name.Helvetica}
    shared = pdf.make_indirect(
        pikepdf.Dictionary({"/Font": {"/F1": helvetica}, **(resources(pdf) if resources else {})})
    )
    for content in contents:
        page = pdf.add_blank_page()
        page.MediaBox = [0, 0, *size]
        page.Resources = shared
        page.Contents = pdf.make_stream(content.encode("latin-1") if isinstance(content, str) else content)
    if edit:
        edit(pdf)
    out = io.BytesIO()
    pdf.save(out, deterministic_id=True)
    return out.getvalue()


def numbered_pdf(count, size=(612, 792)):
    """Pages that say "Page 1", "Page 2" and so on."""
    return make_pdf(*(f"BT /F1 24 Tf 72 300 Td (Page {n}) Tj ET" for n in range(1, count + 1)), size=size)
