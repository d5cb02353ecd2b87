"""Reading paints, line styles, markers and type."""

from __future__ import annotations

import colorsys
from dataclasses import replace

from psdriver import limits
from psdriver.geometry import Matrix
from psdriver.importers.drawing.paint import Pen, Solid, unit
from psdriver.importers.jdr.marker_shapes import SHAPES
from psdriver.importers.jdr.model import Gradient, Ink, LineStyle, Marker, Text
from psdriver.importers.jdr.streams import Stream

_CLEAR = Solid((1.0,), alpha=0)
_BASELINE = 2


def read_ink(stream: Stream) -> Ink:
    kind = stream.letter("TRCYSGD", "paint")
    if kind not in "GD":
        return _color(stream, kind)
    colors = [_gradient_color(stream)]
    if stream.version >= 22 and stream.flag():
        colors.append(_gradient_color(stream))
    colors.append(_gradient_color(stream))
    compass = stream.checked(stream.integer(), 9 if kind == "D" else 8, "direction")
    return Gradient(kind == "D", tuple(colors), compass)


def _gradient_color(stream: Stream) -> Solid:
    return _color(stream, stream.letter("TRCYS", "colour of a gradient")) or _CLEAR


def _color(stream: Stream, kind: str) -> Solid | None:
    if kind == "T":
        return None
    first, *others, alpha = (stream.single() for _ in range({"Y": 2, "C": 5}.get(kind, 4)))
    color = tuple(map(unit, (first, *others)))
    if kind == "S":
        color = colorsys.hsv_to_rgb(first / 360 % 1, *color[1:])
    elif kind == "C":  # the colour that the author saw
        color = tuple((1 - ink) * (1 - color[3]) for ink in color[:3])
    return Solid(color, unit(alpha))


def read_line_style(stream: Stream) -> LineStyle:
    line, fill, width = read_ink(stream), read_ink(stream), stream.length()
    dash = tuple(stream.single() * stream.scale for _ in range(stream.count()))
    phase = stream.single() * stream.scale if dash else 0
    cap, join = stream.choice(3, "cap"), stream.choice(3, "join")
    pen = Pen(width, cap, join, stream.single() if join == 0 else 10, dash, phase)
    even_odd = stream.choice(2, "winding rule") == 0
    markers = _marker(stream), _marker(stream) if stream.version >= 11 else None, _marker(stream)
    return LineStyle(line, fill, pen, even_odd, markers)


def _marker(stream: Stream, depth: int = 0) -> Marker | None:
    shape = stream.choice(len(SHAPES) + 1, "marker")
    if not shape:
        return None
    if depth > limits.NESTING:
        raise stream.damaged("markers are nested too deeply")
    size = stream.length()
    if stream.version == 10:
        # JDR has a flag for a double arrow, and AJR a count.
        return Marker(shape, size, repeats=max(stream.byte() + (stream.name == "JDR"), 1), reversed=stream.flag())
    breadth = _optional_length(stream) if stream.version >= 21 else None
    repeats, reverse = stream.byte(), stream.flag()
    angle = None if stream.flag() else stream.angle(double=False)
    marker = Marker(shape, size, breadth, max(repeats, 1), reverse, angle, read_ink(stream), stream.flag())
    if stream.version >= 14 and not marker.overlaid:
        marker = replace(marker, offset=_optional_length(stream), step=_optional_length(stream))
    return replace(marker, composite=_marker(stream, depth + 1))


def _optional_length(stream: Stream) -> float | None:
    return stream.length() if stream.flag() else None


def read_matrix(stream: Stream) -> Matrix:
    a, b, c, d = (stream.real() for _ in range(4))
    x, y = stream.coordinates(2)
    return (a, b, c, d, x, y)


def read_outline(stream: Stream) -> tuple[bool, Ink]:
    """Whether text is outlined, and its fill if so."""
    return (True, read_ink(stream)) if stream.version >= 18 and stream.flag() else (False, None)


def read_text(stream: Stream, *, on_path: bool) -> Text:
    ink = read_ink(stream) if on_path else None
    family, shape, weight = stream.string(), stream.choice(5, "font shape"), stream.choice(2, "font weight")
    size = stream.length() if stream.version >= 18 else stream.integer()
    matrix = read_matrix(stream)
    across, down = 0, _BASELINE
    if stream.flag():
        for _ in ("family", "series", "shape", "size"):
            stream.string()
        across, down = stream.choice(3, "alignment"), stream.choice(4, "alignment")
        stream.string()
        for _ in range(2 if on_path and stream.version >= 18 else 0):
            stream.integer() if stream.version >= 21 else stream.char()
    if not on_path:
        ink = read_ink(stream)
    return Text(stream.string(), family, bool(weight), shape in (1, 2, 3), size, matrix, ink, across, down)
