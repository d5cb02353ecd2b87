"""Finds pages in a PDF that has lost its trailer or its page tree, as a cut-off download has."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import pikepdf

from psdriver.pdf import objects
from psdriver.pdfium import open_document

# A catalogue of our own lets qpdf rebuild the cross-reference table from the objects that are left.
_SPARE = b"""
endstream endobj
%(pages)d 0 obj <</Type/Pages/Kids[%(page)d 0 R]/Count 1>> endobj
%(page)d 0 obj <</Type/Page/Parent %(pages)d 0 R/MediaBox[0 0 9 9]/Spare true>> endobj
%(root)d 0 obj <</Type/Catalog/Pages %(pages)d 0 R>> endobj
trailer <</Root %(root)d 0 R/Size %(size)d>>
"""


def rewritten(data: bytes, password: str) -> Iterator[bytes]:
    """New files to try. PDFium repairs some that qpdf does not."""
    import pypdfium2

    # Pages that are copied by themselves lose their layers' settings and their form, so that comes second.
    for save in (_save_whole, _save_pages):
        file = io.BytesIO()
        try:
            with open_document(data, password or None) as damaged:
                save(damaged, file)
        except (pypdfium2.PdfiumError, UnicodeError):
            continue
        yield file.getvalue()


def _save_whole(document: Any, file: io.BytesIO) -> None:
    from pypdfium2 import raw

    document.save(file, flags=raw.FPDF_REMOVE_SECURITY)


def _save_pages(document: Any, file: io.BytesIO) -> None:
    from pypdfium2 import PdfDocument

    with PdfDocument.new() as copy:
        copy.import_pages(document)
        copy.save(file)


def salvage(data: bytes) -> tuple[pikepdf.Pdf, list[Any]] | None:
    if b"/Encrypt" in data:
        return None
    # qpdf disbelieves object numbers above a third of the file's length.
    first = max(len(data) // 4, 10)
    spare = _SPARE % {b"pages": first, b"page": first + 1, b"root": first + 2, b"size": first + 3}
    try:
        pdf = objects.open_bytes(data.replace(b"startxref", b"%tartxref") + spare)
        pages = [
            found
            for found in pdf.objects
            if objects.name(objects.get(found, "/Type")) == "Page" and objects.get(found, "/Spare") is None
        ]
    except (*objects.DAMAGE, pikepdf.PasswordError):
        return None
    objects.repairs(pdf)  # they are of the whole file, and would be taken for its first page's
    return (pdf, pages) if any(objects.get(page, "/Contents") is not None for page in pages) else None
