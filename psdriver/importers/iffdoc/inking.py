"""A path painted with a look."""

from __future__ import annotations

import math
from dataclasses import replace

from psdriver.geometry import Box, Path, translation
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.paint import WHITE, Blend, Paint, Solid, Stop, Stroke, Tiling
from psdriver.importers.drawing.shapes import (
    Point,
    chain,
    drawn_segments,
    ellipse,
    heading,
    polygon,
    rotation,
    tight_bounds,
)
from psdriver.importers.iffdoc.looks import ARROW_END, LINEAR, ROUND_END, SPECIAL_END, Gradient, Ink, Line, Look, Screen

_LOG, _SINE, _SAW = 2, 3, 4  # a ramp's number halved; the odd numbers run the other way


def draw(canvas: Canvas, path: Path, look: Look, pivot: Point, *, even_odd: bool = False) -> None:
    if len(path.verbs) < 2:
        return
    box = tight_bounds(path)
    if look.filled:
        canvas.draw(path, paint_of(canvas, look.fill, box, pivot), even_odd=even_odd)
    for line in look.lines if look.stroked else ():
        stroke = stroke_of(canvas, line, box, pivot)
        canvas.draw(path, None, stroke)
        if "h" not in path.verbs:
            _draw_ends(canvas, path, line, stroke.paint)


def stroke_of(canvas: Canvas, line: Line, box: Box, pivot: Point) -> Stroke:
    pen = line.pen
    if line.dash_in_widths:
        step = max(pen.width, 1)
        pen = replace(pen, dash=tuple(step * length for length in pen.dash), phase=step * pen.phase)
    return Stroke(paint_of(canvas, line.ink, box, pivot), pen)


def paint_of(canvas: Canvas, ink: Ink, box: Box, pivot: Point) -> Paint:
    if ink.screen:
        return _tiling(canvas, ink.screen, ink.colors)
    if ink.gradient and (coords := _coords(ink.gradient, box, pivot)):
        return Blend(coords, _stops(ink.colors if len(ink.colors) > 1 else (*ink.colors, WHITE), ink.gradient.ramp))
    return ink.colors[0]


def _draw_ends(canvas: Canvas, path: Path, line: Line, paint: Paint) -> None:
    segments = [points for _, points in drawn_segments(path)]
    size = max(line.pen.width, 1)
    for kind, points in zip(line.ends, (segments[0][::-1], segments[-1])):
        if kind in (ARROW_END, SPECIAL_END):
            head = polygon([(2 * size, 0), (-4 * size, 2.5 * size), (-4 * size, -2.5 * size)])
            canvas.draw(head.transformed(chain(rotation(heading(points)), translation(*points[-1]))), paint)
        elif kind == ROUND_END:
            canvas.draw(ellipse(*points[-1], line.pen.width / 2, line.pen.width / 2), paint)


def _tiling(canvas: Canvas, screen: Screen, colors: tuple[Solid, ...]) -> Tiling:
    """A pixel is a point. The unused bits of a row come first, and fall outside the tile."""
    store, cell = canvas.store, (0, 0, screen.width, screen.height)
    if (screen, colors) not in store.tiles:
        padded = (screen.width + 7) // 8 * 8
        image = store.image((padded, screen.height), 1, screen.rows, ImageMask=True, Decode=[1, 0])
        tile = Canvas(store)
        tile.draw(Path.rectangle(cell), colors[1] if len(colors) > 1 else None)
        tile.place(image, (padded, 0, 0, -screen.height, screen.width - padded, screen.height), colors[0])
        store.tiles[screen, colors] = tile.as_tile(cell)
    return Tiling(store.tiles[screen, colors], translation(0, 0))


def _stops(colors: tuple[Solid, ...], ramp: int) -> tuple[Stop, ...]:
    if ramp > 2 and ramp % 2:
        colors = colors[::-1]
    if ramp // 2 in (_SINE, _SAW):
        colors += colors[-2::-1]
    exponent = 0.5 if ramp // 2 == _LOG else 1
    return tuple(Stop(index / (len(colors) - 1), color, exponent) for index, color in enumerate(colors))


def _coords(gradient: Gradient, box: Box, pivot: Point) -> tuple[float, ...] | None:
    """None if the gradient has no length."""
    left, top, right, bottom = box
    x, y = (left + right) / 2, (top + bottom) / 2
    points = gradient.points
    if gradient.placing == 2:
        points = tuple(value + pivot[index % 2] for index, value in enumerate(points))
    elif gradient.placing == 3:
        points = (x + points[0] * (right - left), y + points[1] * (bottom - top))
    if gradient.kind == LINEAR:
        dx, dy = math.cos(gradient.angle), -math.sin(gradient.angle)
        reach = (abs(dx) * (right - left) + abs(dy) * (bottom - top)) / 2
        points = points or (x - reach * dx, y - reach * dy, x + reach * dx, y + reach * dy)
        return points if points[:2] != points[2:] else None
    x, y = points or (x, y)
    radius = gradient.radius or max(x - left, right - x, y - top, bottom - y)
    return (x, y, 0, x, y, radius) if radius else None
