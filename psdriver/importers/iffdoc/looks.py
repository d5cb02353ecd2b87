"""The commands for fills, strokes and colours."""

from __future__ import annotations

import colorsys
import math
from dataclasses import dataclass, field, replace

from psdriver import limits
from psdriver.importers.drawing.paint import BLACK, WHITE, Pen, Solid, unit
from psdriver.importers.iffdoc.chunks import Fields, damaged
from psdriver.importers.iffdoc.scope import Command, Scope

_FILL, _STROKE, _COLOR, _FILL_STYLE, _FILL_PATTERN, _DASH, _WEIGHT, _JOIN = range(100, 108)
_LINE_START, _LINE_END, _CAP, _COLOR_STYLE, _TINT, _OFFSET = range(108, 114)
_FILLED, _STROKED = 126, 127
_BLACK, _WHITE, _GREY, _RGB, _HLS, _HSV, _CMYK, _LIBRARY = range(1, 9)
_SOLID, LINEAR, RADIAL, _SHAPE = range(1, 5)
SPECIAL_END, FLAT_END, ROUND_END, ARROW_END = range(1, 5)


@dataclass(frozen=True)
class Gradient:
    kind: int
    angle: float = 0.0
    ramp: int = 2
    placing: int = 0  # of `points`: 1 on the page, 2 from the rotation point, 3 as shares of the object's size
    points: tuple[float, ...] = ()
    radius: float = 0.0


@dataclass(frozen=True)
class Screen:
    """A one-bit fill pattern."""

    width: int
    height: int
    rows: bytes


@dataclass(frozen=True)
class Ink:
    colors: tuple[Solid, ...] = (BLACK,)
    gradient: Gradient | None = None
    screen: Screen | None = None


@dataclass(frozen=True)
class Line:
    ink: Ink = Ink()
    pen: Pen = field(default_factory=Pen)
    dash_in_widths: bool = False
    ends: tuple[int, int] = (FLAT_END, FLAT_END)


@dataclass(frozen=True)
class Look:
    fill: Ink = Ink()
    lines: tuple[Line, ...] = (Line(),)
    filled: bool = True
    stroked: bool = False


def apply_all(look: Look, data: Fields, scope: Scope, depth: int = 0) -> Look:
    if depth > limits.NESTING:
        raise damaged(data.at, "attributes are nested too deeply")
    for command in scope.commands(data):
        look = apply(look, command, scope, depth + 1)
    return look


def apply(look: Look, command: Command, scope: Scope, depth: int = 0) -> Look:
    """Colours go to the fill, except inside a stroke command. Commands of other kinds change nothing."""
    number, data = command.number, command.data
    if number == _FILL:
        return replace(look, fill=apply_all(look, data, scope, depth).fill)
    if number == _STROKE:
        parts = [apply_all(Look(), data.counted(), scope, depth) for _ in range(data.vnum())]
        return replace(look, lines=tuple(replace(line, ink=part.fill) for part in parts for line in part.lines[:1]))
    if number == _FILLED:
        return replace(look, filled=bool(data.vnum()))
    if number == _STROKED:
        return replace(look, stroked=bool(data.vnum()))
    if number == _COLOR:
        colors = [apply_all(Look(), data.counted(), scope, depth).fill.colors[0] for _ in range(data.vnum())]
        return replace(look, fill=replace(look.fill, colors=tuple(colors) or (BLACK,)))
    if number in (_FILL_STYLE, _FILL_PATTERN, _COLOR_STYLE, _TINT):
        return replace(look, fill=_ink(look.fill, number, data, scope))
    if number in (_DASH, _WEIGHT, _JOIN, _LINE_START, _LINE_END, _CAP, _OFFSET) and look.lines:
        return replace(look, lines=(_line(look.lines[0], number, data, scope), *look.lines[1:]))
    return look


def _ink(ink: Ink, number: int, data: Fields, scope: Scope) -> Ink:
    if number == _COLOR_STYLE:
        return replace(ink, colors=(_color(data),))
    if number == _TINT:
        tint = data.vems()
        return replace(ink, colors=tuple(replace(color, tint=tint) for color in ink.colors))
    kind = data.vnum()
    if number == _FILL_PATTERN:
        width, height = (data.vnum(), data.vnum()) if kind == 2 else (0, 0)
        rows = data.part((width + 7) // 8 * height).rest()
        return replace(ink, screen=Screen(width, height, rows) if rows else None)
    if kind == _SHAPE:
        scope.warn("A gradient that follows its object's shape was printed as a radial one.")
    elif kind not in (_SOLID, LINEAR, RADIAL):
        scope.warn(f"A fill of type {kind}, which the format leaves undefined, was printed as a plain colour.")
    return replace(ink, gradient=_gradient(kind, data) if kind in (LINEAR, RADIAL, _SHAPE) else None)


def _gradient(kind: int, data: Fields) -> Gradient:
    gradient = Gradient(LINEAR, data.vangle()) if kind == LINEAR else Gradient(RADIAL)
    while data:
        setting, value = data.vnum(), data.counted()
        how = value.vnum()
        if setting == 1:
            gradient = replace(gradient, ramp=how)
        elif setting == 2 and kind != _SHAPE and how in (1, 2):
            points = tuple(value.vcoord() for _ in range(4 if kind == LINEAR else 2))
            gradient = replace(gradient, placing=how, points=points)
        elif setting == 2 and kind == RADIAL and how == 3:
            gradient = replace(gradient, placing=how, points=(value.vems(), value.vems()))
        elif setting == 3 and how == 1:
            gradient = replace(gradient, radius=value.vcoord())
    return gradient


def _color(data: Fields) -> Solid:
    """Every colour comes with its inks. Its own model is consulted only where those were left at zero."""
    flags, inks, tint = data.vnum(), tuple(data.vems() for _ in range(4)), data.vems()
    kind = data.vnum() if data else 0
    color, name = inks, ""
    if kind in (_BLACK, _WHITE):
        color = (BLACK if kind == _BLACK else WHITE).color
    elif kind == _LIBRARY and flags & 2:
        data.counted()
        name = data.counted().text()
    elif _GREY <= kind <= _CMYK and not any(inks):
        hue = data.vnum() / 360 % 1 if kind in (_HLS, _HSV) else 0
        values = [data.vnum() for _ in range({_GREY: 1, _RGB: 3, _CMYK: 4}.get(kind, 2))]
        color = tuple(unit(value / (100 if max(values) <= 100 else 10000)) for value in values)
        if kind == _GREY:
            color = (1 - color[0],)
        elif kind in (_HLS, _HSV):
            color = (colorsys.hls_to_rgb if kind == _HLS else colorsys.hsv_to_rgb)(hue, *color)
    if len(color) == 4 and not any(color[:3]) and not name:
        color = (1 - unit(color[3]),)
    return Solid(color, tint=tint, ink=name, overprint=bool(flags & 1))


def _line(line: Line, number: int, data: Fields, scope: Scope) -> Line:
    kind, pen = data.vnum(), line.pen
    if number == _WEIGHT:
        pen = replace(pen, width=data.vcoord() if kind == 1 else data.vems())
    elif number == _CAP:
        pen = replace(pen, cap=kind - 1)
    elif number == _JOIN:
        sine = abs(math.sin(data.vangle() / 2)) if kind == 1 and data else 0
        pen = replace(pen, join=kind - 1, mitre_limit=1 / sine if sine > 0.001 else 10)
    elif number == _DASH:
        return _dashed(line, kind, data, scope)
    elif number == _OFFSET:
        if data.vnum():
            scope.warn("A stroke that is offset from its path was printed on the path.")
    else:
        if kind == SPECIAL_END:
            scope.warn("A named line end was printed as a plain arrow.")
        return replace(line, ends=(kind, line.ends[1]) if number == _LINE_START else (line.ends[0], kind))
    return replace(line, pen=pen)


def _dashed(line: Line, kind: int, data: Fields, scope: Scope) -> Line:
    dash: list[float] = []
    phase = 0.0
    if kind == 2:
        count = data.vnum()
        bits = f"{data.integer((count + 7) // 8):0{count}b}"[-count:] if count else ""
        if "0" in bits and "1" in bits:
            # A dash array starts with ink, so the pattern is turned to start where ink does.
            first = (bits[-1] + bits).index("01")
            runs = (bits[first:] + bits[:first]).replace("10", "1 0").replace("01", "0 1").split()
            dash, phase = [len(run) for run in runs], -first % count
    elif kind == 3:
        phase = data.vcoord()
        dash = [data.vcoord() for _ in range(data.vnum())]
    elif kind != 1:
        scope.warn("A border, which the format leaves undefined, was printed as a plain line.")
    return replace(line, pen=replace(line.pen, dash=tuple(dash), phase=phase), dash_in_widths=kind == 2)
