"""What the filters before ours have done to a PDF already. They do not always say."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from psdriver.errors import DocumentError
from psdriver.geometry import transform_box, translation
from psdriver.options import JobOptions
from psdriver.printer.envelopes import FRAME
from psdriver.printer.model import Media, Printer
from psdriver.printer.settings import settle
from psdriver.report import unheard

_HEADER_BYTES = 2**16  # in which a PDF starts
_MARKER_LINES = 20
_MARKER = re.compile(rb"^%%PDFTOPDF(NumCopies|Collate)[ \t]*:[ \t]*(\w{1,9})", re.MULTILINE)
# These reach us through imagetopdf, which applies the page options and leaves no marker. Rasters do not.
_PICTURE_TYPES = re.compile(r"image/(?!pwg-raster|urf)")
_SHEETS = "application/vnd.cups-pdf"
_STATED_ENVELOPE_WIDTHS = (610, 611)
_DEPTH = 3  # of forms in forms, where pages share a sheet


class Imposed(NamedTuple):
    copies: int  # that are still to be made
    collate: bool | None  # None leaves it to the job's options


def imposed(data: bytes, copies: int, environment: Mapping[str, str], *, is_first: bool) -> Imposed | None:
    """None for a document as it was submitted. `is_first` says that ours is the first filter."""
    start = data.find(b"%PDF", 0, _HEADER_BYTES)
    submitted = environment.get("CONTENT_TYPE", "")
    if start < 0 or (is_first and submitted == "application/pdf" and "CUPS_FILETYPE" in environment):
        return None  # the scheduler ran nothing before us, so any markers are left from some earlier job
    markers = dict(_MARKER.findall(b"\n".join(data[start : start + 2**13].splitlines()[: _MARKER_LINES + 1])))
    if markers:
        count = markers.get(b"NumCopies", b"1")
        return Imposed(max(int(count), 1) if count.isdigit() else 1, markers.get(b"Collate") == b"true")
    if _SHEETS in (submitted, environment.get("FINAL_CONTENT_TYPE")) or _PICTURE_TYPES.match(submitted):
        return Imposed(1 if copies == 1 or _holds_copies(data, copies) else copies, None)
    return None


def with_stated_envelope(printer: Printer, options: JobOptions, data: bytes) -> Printer:
    """Apple's PPDs give an envelope the size of a whole sheet, and programs that read them make such pages."""
    paper = settle(printer, options).paper
    if not paper.origin or data.find(b"%PDF", 0, _HEADER_BYTES) < 0:
        return printer
    from psdriver.pdf import objects
    from psdriver.pdf.opening import open_pdf

    try:
        pdf, pages = open_pdf(data, "", unheard)
    except DocumentError:
        return printer
    with pdf:
        left, bottom, right, top = objects.box(objects.inherited(pages[0], "/MediaBox")) or (0, 0, 0, 0)
    size = (min(right - left, top - bottom), max(right - left, top - bottom))
    if round(size[0]) not in _STATED_ENVELOPE_WIDTHS or round(size[1]) != FRAME[1]:
        return printer
    stated = Media(paper.name, size, transform_box(paper.imageable, translation(*paper.origin)), (0, 0))
    return replace(printer, media=tuple(stated if media.name == paper.name else media for media in printer.media))


def _holds_copies(data: bytes, copies: int) -> bool:
    """Whether the pages repeat as so many copies do, collated or not, on one side or two."""
    from psdriver.pdf.objects import entries, get, inherited, is_stream, items
    from psdriver.pdf.opening import open_pdf
    from psdriver.pdf.streams import stored_bytes

    def streams(resources: Any, depth: int) -> Iterator[bytes]:
        forms = dict(entries(get(resources, "/XObject")))
        for form in filter(is_stream, map(forms.__getitem__, sorted(forms))):
            if form.objgen not in digests:
                inner = b"".join(streams(get(form, "/Resources"), depth - 1)) if depth else b""
                digests[form.objgen] = hashlib.sha256(stored_bytes(form) + inner).digest()
            yield digests[form.objgen]

    def digest(page: Any) -> bytes:
        contents = get(page, "/Contents")
        parts = map(stored_bytes, filter(is_stream, items(contents) or [contents]))
        return hashlib.sha256(b"".join([*parts, *streams(inherited(page, "/Resources"), _DEPTH)])).digest()

    digests: dict[tuple[int, int], bytes] = {}
    try:
        pdf, found = open_pdf(data, "", unheard)
        with pdf:
            pages = [digest(page) for page in found]
    except DocumentError:
        return False
    return any(
        pages == [page for at in range(0, len(pages), run * copies) for page in pages[at : at + run] * copies]
        for run in {1, 2, len(pages) // copies} - {0}
    )
