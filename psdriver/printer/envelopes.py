"""Envelopes on printers that know no such paper: they make a Letter page, and the envelope meets a part of it."""

from __future__ import annotations

from psdriver.geometry import Box, Size, area, intersect, is_empty
from psdriver.printer.model import Media

FRAME = (612, 792)
# How far across, and how far up, of the room that the envelope leaves.
PLACES = {
    f"{height} {side}": (x, y)
    for height, y in (("top", 1.0), ("bottom", 0.0))
    for side, x in (("left", 0.0), ("centre", 0.5), ("right", 1.0))
}


def fed_by_hand(name: str, size: Size, place: str, printable: Box) -> Media:
    """`printable` is the part of the frame that the printer can mark."""
    x, y = ((whole - side) * share for whole, side, share in zip(FRAME, size, PLACES[place]))
    left, bottom, right, top = printable
    own = intersect((left - x, bottom - y, right - x, top - y), (0.0, 0.0, *size))
    rounded = (round(own[0], 2), round(own[1], 2), round(own[2], 2), round(own[3], 2))
    return Media(name, size, (0.0, 0.0, *size) if is_empty(own) else rounded, (x, y))


def place_of(stated: Media, printable: Box, size: Size) -> str | None:
    """Where a PPD's envelope of this real `size` lies, if the PPD gives its `printable` area on the frame."""
    is_frame = all(abs(whole - side) <= 3 for whole, side in zip(FRAME, stated.size))
    is_beside = printable[2] > size[0] + 20 and printable[2] - printable[0] <= size[0]
    if not (is_frame or is_beside) or size[0] >= FRAME[0]:
        return None
    return max(PLACES, key=lambda place: _covered(fed_by_hand(stated.name, size, place, printable), printable))


def _covered(media: Media, printable: Box) -> float:
    x, y = media.origin or (0, 0)
    return area(intersect((x, y, x + media.size[0], y + media.size[1]), printable))
