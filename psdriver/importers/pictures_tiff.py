"""Check that a TIFF file is all there. Pillow reads a file that is cut short as one with fewer pages."""

from __future__ import annotations

import struct

from psdriver import limits
from psdriver.importers.pictures_pdf import PicturePdf

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}
_WHOLE_NUMBERS = {3: "H", 4: "I", 16: "Q"}
_PLACES_AND_LENGTHS = ((273, 279), (324, 325))  # of strips, and of tiles
_MOST_FIELDS = 2_000_000


def count_whole_pictures(data: bytes, out: PicturePdf) -> int:
    order = "<" if data.startswith(b"II") else ">"
    big = b"+" in data[2:4]
    pointer, counter = ("Q", "Q") if big else ("I", "H")
    pointer_bytes, counter_bytes = struct.calcsize(order + pointer), struct.calcsize(order + counter)
    field_bytes = 4 + 2 * pointer_bytes
    seen: set[int] = set()

    def require(end: int, what: str = "description") -> None:
        if end > len(data):
            raise out.cut_short(f"in the {what} of page {len(seen)}" if seen else "in its header")

    def read(layout: str, at: int) -> tuple[int, ...]:
        require(at + struct.calcsize(order + layout))
        return struct.unpack_from(order + layout, data, at)

    work = 0
    (at,) = read(pointer, pointer_bytes)
    while at and at not in seen and len(seen) <= limits.PAGES:
        seen.add(at)
        (fields,) = read(counter, at)
        at += counter_bytes
        require(at + fields * field_bytes)
        lists: dict[int, tuple[int, ...]] = {}
        for start in range(at, at + fields * field_bytes, field_bytes):
            tag, kind, count, place = read("HH" + pointer * 2, start)
            size = count * _TYPE_BYTES.get(kind, 0)
            place = place if size > pointer_bytes else start + 4 + pointer_bytes
            require(place + size)
            listed = kind in _WHOLE_NUMBERS and any(tag in pair for pair in _PLACES_AND_LENGTHS)
            work += 1 + listed * count // 16
            if work > _MOST_FIELDS:
                raise out.damaged(f"the description of page {len(seen)} has no end")
            if listed:
                lists[tag] = read(f"{count}{_WHOLE_NUMBERS[kind]}", place)
        for places, lengths in _PLACES_AND_LENGTHS:
            require(max(map(sum, zip(lists.get(places, ()), lists.get(lengths, ()))), default=0), "picture data")
        (at,) = read(pointer, at + fields * field_bytes)
    if not seen:
        raise out.damaged("its header names no picture")
    return len(seen)
