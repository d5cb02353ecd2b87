"""Colours, gradients and the placing of patterns."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from psdriver.geometry import Matrix, scaling, translation
from psdriver.importers.drawing.paint import Blend, Solid, Stop, unit
from psdriver.importers.drawing.shapes import chain, rotation
from psdriver.importers.illustrator.tokens import BadOperands, Operand, Scanner, last_numbers, last_string, numbers_in

# Each fill operator, and its twin for strokes.
COLOR_OPERATORS = {"g": "G", "k": "K", "x": "X", "Xa": "XA", "Xx": "XX", "Xk": "XK", "Xs": "XS"}
# A gradient stop's colour style says whose operands it has.
_STOP_STYLES = {0: "g", 1: "k", 2: "Xa", 3: "x", 4: "Xx", 5: "Xk"}


def read_color(operator: str, operands: list[Operand]) -> Solid:
    """`operator` is the fill one."""
    if operator in ("g", "k", "Xa"):
        # Illustrator 8 puts CMYK before Xa's RGB, for separations.
        return Solid(tuple(last_numbers(operands, {"g": 1, "k": 4, "Xa": 3}[operator])))
    name = last_string(operands)
    at = operands.index(name)
    tint, *kind = numbers_in(operands[at:]) or [0.0]
    if operator == "Xs":  # the registration colour
        return Solid((0.0,), tint=1 - tint)
    is_rgb = kind == [1] or len(numbers_in(operands[:at])) == 3
    color = last_numbers(operands[:at], 3) if is_rgb else last_numbers(operands[:at][:4], 4)
    return Solid(tuple(color), tint=1 - tint, ink="" if operator == "Xk" else name.decode("latin-1"))


def matrix_of(values: list[float]) -> Matrix:
    a, b, c, d, e, f = values
    return (a, b, c, d, e, f)


def pattern_matrix(operands: list[Operand]) -> Matrix:
    """From a tile with its corner at the origin to the page."""
    x, y, x_scale, y_scale, angle, reflect, mirror, shear, axis, *initial = last_numbers(operands, 15)
    angle, mirror, shear, axis = map(math.radians, (angle, mirror, shear, axis))
    return chain(
        rotation(-axis),
        (1, 0, math.tan(shear), 1, 0, 0),
        rotation(axis),
        chain(rotation(-mirror), scaling(1, -1 if reflect else 1), rotation(mirror)),
        rotation(angle),
        scaling(x_scale, y_scale),
        translation(x, y),
        matrix_of(initial),
    )


@dataclass(frozen=True)
class Gradient:
    radial: bool
    stops: tuple[Stop, ...]

    def blend(self, matrix: Matrix, highlight: tuple[float, float]) -> Blend:
        """`matrix` maps the unit vector along x, or the unit circle, to the page."""
        return Blend((*highlight, 0, 0, 0, 1) if self.radial else (0, 0, 1, 0), self.stops, matrix)


def read_gradient(radial: bool, definition: bytes) -> Gradient:
    """From what lies between Bd and BD. The stops hide from printers in comments that start with "%_"."""
    stops: dict[tuple[float, Solid], Stop] = {}
    for line in definition.splitlines():
        scanner = Scanner(line.replace(b"%_", b" "))
        if next(iter(scanner), "") in ("Bs", "BS"):
            stop = _read_stop(scanner.take())
            stops[stop.position, stop.paint] = stop
    ordered = sorted(stops.values(), key=lambda stop: -stop.position)[::-1]  # files list them from the far end
    if not ordered:
        raise BadOperands
    first = [replace(ordered[0], position=0)] if ordered[0].position > 0 else []
    last = [replace(ordered[-1], position=1)] if ordered[-1].position < 1 else []
    return Gradient(radial, (*first, *ordered, *last))


def _read_stop(operands: list[Operand]) -> Stop:
    style, middle, position = last_numbers(operands, 3)
    operands = operands[:-3]
    if style == 6:  # an opacity follows the real style
        style, operands = last_numbers(operands, 2)[0], operands[:-2]
    if style not in _STOP_STYLES:
        raise BadOperands
    exponent = math.log(0.5) / math.log(min(max(middle, 1), 99) / 100)
    return Stop(unit(position / 100), read_color(_STOP_STYLES[int(style)], operands), exponent)
