"""PDFs written out by hand, with flaws that pikepdf would mend as it saved them."""

import io

import psdriver
from psdriver.pdfium import pdf_file, stream_object

SQUARE = b"0 0 99 99 re f"


def one_page(page="", root="", more=(), *, content=SQUARE, stream="", kids="3 0 R", contents="4 0 R"):
    """The arguments are further entries of the page, the catalogue and the content. `more` is numbered from 5."""
    box = "" if "/MediaBox" in page else "/MediaBox[0 0 612 792]"
    bodies = [
        f"<</Type/Catalog/Pages 2 0 R{root}>>",
        f"<</Type/Pages/Count {kids.count('R')}/Kids[{kids}]>>",
        f"<</Type/Page/Parent 2 0 R{box}/Contents {contents}{page}>>",
        stream_object(stream, content),
        *more,
    ]
    return pdf_file([body.encode() if isinstance(body, str) else body for body in bodies])


def without_table(data):
    return data.rpartition(b"startxref")[0]


def job_and_warnings(data, **options):
    job = io.BytesIO()
    report = psdriver.convert(io.BytesIO(data), job, **options)
    return job.getvalue(), report.warnings
