"""The dictionary of an inline image, and the length of its data."""

from __future__ import annotations

import re
from typing import Any

import pikepdf

from psdriver.errors import DocumentError
from psdriver.pdf.objects import DAMAGE, get
from psdriver.pdf.streams import GENERAL_FILTERS, Filter, undo_filter

_KEYS = {
    "/BPC": "/BitsPerComponent",
    "/CS": "/ColorSpace",
    "/D": "/Decode",
    "/DP": "/DecodeParms",
    "/F": "/Filter",
    "/H": "/Height",
    "/I": "/Interpolate",
    "/IM": "/ImageMask",
    "/L": "/Length",
    "/W": "/Width",
}
_END = re.compile(rb"[\s\0]{0,64}EI(?![A-Za-z])")
_MOST_BYTES = 64 * 2**20  # decoded in search of the end


def read_header(header: bytes) -> Any:
    """With full keys. Where a key comes in both forms, the short one counts."""
    try:
        entries = pikepdf.Object.parse(b"<<" + header + b"\n>>")
    except DAMAGE as error:
        raise DocumentError("an inline image's dictionary is damaged") from error
    for short, full in _KEYS.items():
        if (value := get(entries, short)) is not None:
            entries[full] = value
    return entries


def ends_at(content: bytes, position: int) -> bool:
    return _END.match(content, position) is not None


def filtered_length(content: bytes, start: int, first: Filter) -> int | None:
    """Where the filter finds its own end. The window grows, since a page may hold thousands of small images."""
    if first.name != "DCT" and first.name not in GENERAL_FILTERS:
        return None
    window = 1 << 10
    while True:
        data = content[start : start + window]
        if first.name == "DCT":
            end, hopeless = _jpeg_end(data), b"\xff\xd8" not in data
        else:
            plain, end, damaged = undo_filter(data, first, _MOST_BYTES)
            hopeless = damaged or len(plain) > _MOST_BYTES
        if len(data) < window or hopeless or (end is not None and end < window):
            return end
        window *= 4


def _jpeg_end(data: bytes) -> int | None:
    from psdriver.pdf.images.jpeg_markers import read_markers

    try:
        return read_markers(data).end
    except DocumentError:
        return None
