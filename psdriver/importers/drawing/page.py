"""The page of a drawing."""

from __future__ import annotations

from psdriver.geometry import Box, Size, contains, grow, intersect, is_empty, union
from psdriver.importers.drawing.canvas import Canvas

_TOLERANCE = 2.0  # stated boxes are rounded, some of them inwards
_MARGIN = 6.0  # for mitres and accents, which the extent leaves out
_LARGEST: Box = (-1e6, -1e6, 1e6, 1e6)


def page_box(canvas: Canvas, stated: Box | None, paper: Size) -> Box:
    """The box that the file states, made larger where art would be lost outside it."""
    around = intersect(grow(canvas.extent, _MARGIN), _LARGEST)
    if stated is None or is_empty(grow(stated, -0.25)) or not contains(_LARGEST, stated):
        return (0, 0, *paper) if is_empty(around) else around
    if is_empty(around) or contains(grow(stated, _TOLERANCE), canvas.skeleton):
        return stated
    return union((stated, around))
