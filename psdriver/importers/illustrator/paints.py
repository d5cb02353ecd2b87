"""Colours and patterns."""

from __future__ import annotations

import math

from psdriver.geometry import Box, Matrix, scaling, translation
from psdriver.importers.drawing.paint import Solid
from psdriver.importers.drawing.shapes import chain, rotation
from psdriver.importers.illustrator.tokens import Operand, last_numbers, last_string, numbers_in

# Each fill operator, and its twin for strokes.
COLOR_OPERATORS = {"g": "G", "k": "K", "x": "X", "Xa": "XA", "Xx": "XX", "Xk": "XK", "Xs": "XS"}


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


def read_pattern(operands: list[Operand]) -> tuple[Box, bytes]:
    """The tile's box and operators. A layer is a string for its colour, then one for its art or _ to fill the tile."""
    left, bottom, right, top = last_numbers(operands[:5], 4)
    layers = [item for operand in operands[5:] for item in (operand if isinstance(operand, list) else [operand])]
    ground = f"{left} {bottom} m {right} {bottom} l {right} {top} l {left} {top} l f".encode()
    program = b"\n".join(ground if layer == b"_" else layer for layer in layers if isinstance(layer, bytes))
    return (min(left, right), min(bottom, top), max(left, right), max(bottom, top)), program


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
