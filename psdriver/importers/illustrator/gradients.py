"""The gradients of Illustrator 5 and later, which files in the older format may hold too."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from psdriver.geometry import IDENTITY, Matrix, apply, invert, scaling, translation
from psdriver.importers.drawing.paint import Blend, Paint, Solid, Stop, unit
from psdriver.importers.drawing.shapes import Point, chain, rotation
from psdriver.importers.illustrator.paints import matrix_of, read_color
from psdriver.importers.illustrator.tokens import BadOperands, Operand, Scanner, last_numbers

# A stop's colour style says whose operands it has.
_STOP_STYLES = {0: "g", 1: "k", 2: "Xa", 3: "x", 4: "Xx", 5: "Xk"}


@dataclass(frozen=True)
class Gradient:
    radial: bool
    stops: tuple[Stop, ...]
    matrix: Matrix = IDENTITY  # from the unit vector along x, or the unit circle, to the page

    def along(self, operands: list[Operand]) -> Gradient:
        """Placed by the operands of Bg that follow the name."""
        x, y, angle, length, *matrix = last_numbers(operands[:10], 10)
        vector = chain(scaling(length, length), rotation(math.radians(angle)), translation(x, y))
        return replace(self, matrix=chain(vector, matrix_of(matrix)))

    def paint(self, highlight: Point) -> Paint:
        inverse = invert((*self.matrix[:4], 0, 0))
        if not inverse:
            return self.stops[-1].paint
        coords = (*apply(inverse, *highlight), 0, 0, 0, 1) if self.radial else (0, 0, 1, 0)
        return Blend(coords, self.stops, self.matrix)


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
