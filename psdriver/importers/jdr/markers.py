"""Where markers go on a path."""

from __future__ import annotations

from collections.abc import Iterator

from psdriver.geometry import Path, scaling, translation
from psdriver.importers.drawing.shapes import Point, chain, drawn_segments, heading, rotation
from psdriver.importers.jdr.marker_shapes import SHAPES, Shape
from psdriver.importers.jdr.model import Ink, LineStyle, Marker

_WIDTHS_PER_STEP = 7


def placed_markers(path: Path, style: LineStyle) -> Iterator[tuple[Shape, Ink]]:
    start, middle, end = style.markers
    segments = [points for _, points in drawn_segments(path)] if start or middle or end else []
    if not segments:
        return
    yield from _at_end_of(segments[0][::-1], start, style, is_start=True)
    for points in segments[:-1]:
        yield from _at_end_of(points, middle, style)
    yield from _at_end_of(segments[-1], end, style)


def _at_end_of(
    points: list[Point], marker: Marker | None, style: LineStyle, *, is_start: bool = False
) -> Iterator[tuple[Shape, Ink]]:
    width, offset = style.pen.width, 0.0
    while marker:
        offset = offset if marker.offset is None else marker.offset
        step = _WIDTHS_PER_STEP * width if marker.step is None else marker.step
        shape = SHAPES[marker.shape](marker.size, width, marker.size if marker.breadth is None else marker.breadth)
        facing = scaling(-1 if marker.reversed else 1, -1 if is_start and marker.angle is None else 1)
        turn = rotation(heading(points) if marker.angle is None else marker.angle)
        for repeat in range(marker.repeats):
            matrix = chain(facing, translation(-offset - repeat * step, 0), turn, translation(*points[-1]))
            yield shape.transformed(matrix), marker.ink or style.line
        if not marker.overlaid:
            offset += marker.repeats * step
        marker = marker.composite
