"""Several PDFs sent as one file, as CUPS does for `lp a.pdf b.pdf`. A reader would see only the last."""

from __future__ import annotations

import re
from bisect import bisect

from psdriver.errors import LimitError

MOST_DOCUMENTS = 1000

_HEADER = re.compile(rb"%PDF-\d\.\d(?=[^\r\n]{0,80}[\r\n].{0,1024}?\d\s+\d+\s+obj)", re.DOTALL)
_POINTER = re.compile(rb"startxref\s+(\d{1,12})")
_TABLE = re.compile(rb"\s{0,4}(?:xref|\d+\s+\d+\s+obj.{0,600}?/XRef)", re.DOTALL)
_STATED_LENGTH = re.compile(rb"/Linearized[^>]{0,200}?/L\s+(\d{1,12})")
_OTHER_DOCUMENT = re.compile(rb"%%EOF[\0\x04\s]*(?:%!PS|\xff\xd8\xff|\x89PNG|II\*\0|MM\0\*|RaS2|UNIRAST)")


def split(data: bytes) -> list[bytes]:
    """Each PDF in `data`. One that is stored inside another stays there."""
    headers = [found.start() for found in _HEADER.finditer(data)]
    if len(headers) < 2:
        return [data]
    pointers = [(found.start(), int(found[1])) for found in _POINTER.finditer(data)]
    starts: list[int] = []
    end = 0
    for header in headers:
        if not starts or (header >= end and not data.endswith((b"stream\n", b"stream\r\n"), 0, header)):
            if len(starts) == MOST_DOCUMENTS:
                raise LimitError(f"This file holds more than {MOST_DOCUMENTS:,} PDFs. Print them in several jobs.")
            starts.append(header)
            end = _known_end(data, header, pointers)
    return [data[start:stop] for start, stop in zip([0, *starts[1:]], [*starts[1:], len(data)])]


def ends_in_another_format(data: bytes) -> bool:
    """Whether PostScript or a picture follows the last PDF."""
    last = data.rfind(b"startxref")
    return last >= 0 and bool(_OTHER_DOCUMENT.search(data, last, last + 1024))


def _known_end(data: bytes, start: int, pointers: list[tuple[int, int]]) -> int:
    """The PDF that begins at `start` reaches at least this far: to the last table that its own offsets find."""
    end = start
    if (stated := _STATED_LENGTH.search(data, start, start + 1024)) and (length := int(stated[1])) > 32:
        end += length if b"%%EOF" in data[start + length - 32 : start + length] else 0
    for index in range(bisect(pointers, (start, 0)), len(pointers)):
        place, offset = pointers[index]
        previous = pointers[index - 1][0] if index else 0
        if previous < start + offset < place and _TABLE.match(data, start + offset):
            end = max(end, place)
    return end
