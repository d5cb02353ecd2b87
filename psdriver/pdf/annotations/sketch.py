"""Builds the form that stands in for a missing appearance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import pikepdf

from psdriver.geometry import IDENTITY, Box, Matrix
from psdriver.pdf.objects import get, is_array, items, name, number, numbers

Point = tuple[float, float]

QUARTER_TURNS: tuple[Matrix, ...] = (IDENTITY, (0, 1, -1, 0, 0, 0), (-1, 0, 0, -1, 0, 0), (0, -1, 1, 0, 0, 0))
_COLOR_OPERATORS = {1: "g", 3: "rg", 4: "k"}
_KAPPA = 0.5523  # where the control points of a quarter circle lie


class Border(NamedTuple):
    width: float
    style: str  # S(olid), D(ashed), B(evelled), I(nset) or U(nderline)
    dash: list[float]

    @classmethod
    def of(cls, annotation: Any) -> Border:
        old, style = items(get(annotation, "/Border")), get(annotation, "/BS")
        width = number(old[2], 1.0) if len(old) > 2 else 1.0
        if style is not None:
            kind = name(get(style, "/S"))[:1] or "S"
            dash = (numbers(get(style, "/D")) or [3.0]) if kind == "D" else []
            width = number(get(style, "/W"), width)
        else:
            dash = numbers(old[3]) if len(old) > 3 and is_array(old[3]) else []
            kind = "D" if dash else "S"
        return cls(max(width, 0.0), kind, dash if any(dash) and min(dash) >= 0 else [])


class Sketch:
    """Operators and the resources that they name."""

    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self.pdf = pdf
        self._code: list[str] = []
        self._resources: dict[str, dict[str, Any]] = {}
        self._painted = False

    def do(self, operator: str, *operands: float) -> None:
        self._code.append(" ".join([*(f"{operand:.4f}" for operand in operands), operator]))

    def resource(self, category: str, value: Any) -> str:
        named = self._resources.setdefault(category, {})
        key = next((key for key, known in named.items() if known is value), f"/R{len(named)}")
        named[key] = value
        return key

    def color(self, components: Sequence[float], stroking: bool = False) -> bool:
        """False for "transparent", which is written as no components."""
        operator = _COLOR_OPERATORS.get(len(components))
        if operator:
            self.do(operator.upper() if stroking else operator, *components)
        return bool(operator)

    def pen(self, width: float, dash: Sequence[float] = ()) -> None:
        self.do("w", width)
        self.do(f"[{' '.join(f'{length:.4f}' for length in dash)}] 0 d")

    def blend(self, stroke_alpha: float, fill_alpha: float, mode: str) -> None:
        if min(stroke_alpha, fill_alpha) < 1 or mode != "Normal":
            state = pikepdf.Dictionary(CA=stroke_alpha, ca=fill_alpha, BM=pikepdf.Name("/" + mode))
            self.do(self.resource("/ExtGState", state) + " gs")

    def turn(self, box: Box, degrees: int) -> Box:
        """Turns anticlockwise by right angles inside the box, and gives the box as it is then, from the origin."""
        left, bottom, right, top = box
        turns = degrees // 90 % 4
        self.do("cm", *QUARTER_TURNS[turns][:4], *((left, bottom), (right, bottom), (right, top), (left, top))[turns])
        return (0, 0, top - bottom, right - left) if turns % 2 else (0, 0, right - left, top - bottom)

    def lines(self, points: Sequence[Point], close: bool = False) -> None:
        for index, point in enumerate(points):
            self.do("l" if index else "m", *point)
        if close and points:
            self.do("h")

    def rectangle(self, box: Box) -> None:
        self.do("re", box[0], box[1], box[2] - box[0], box[3] - box[1])

    def ellipse(self, box: Box) -> None:
        x, y = (box[0] + box[2]) / 2, (box[1] + box[3]) / 2
        across, up = (box[2] - x), (box[3] - y)
        self.do("m", box[2], y)
        for (a, b), (c, d) in (((1, 0), (0, 1)), ((0, 1), (-1, 0)), ((-1, 0), (0, -1)), ((0, -1), (1, 0))):
            corners = ((a + c * _KAPPA, b + d * _KAPPA), (c + a * _KAPPA, d + b * _KAPPA), (c, d))
            self.do("c", *(value for u, v in corners for value in (x + u * across, y + v * up)))
        self.do("h")

    def clip(self, box: Box) -> None:
        self.rectangle(box)
        self.do("W n")

    def paint(self, fill: bool = False, stroke: bool = False) -> None:
        self.do("nfSB"[fill + 2 * stroke])
        self._painted |= fill or stroke

    def text(self, operators: str) -> None:
        self.do(operators)
        self._painted = True

    def form(self) -> pikepdf.Object | None:
        """None if nothing was painted. It has no /BBox: line endings and thick strokes may leave their /Rect."""
        if not self._painted:
            return None
        return self.pdf.make_stream(
            "\n".join(self._code).encode(), Subtype=pikepdf.Name.Form, Resources=pikepdf.Dictionary(self._resources)
        )


def pairs(values: Sequence[float]) -> list[Point]:
    return list(zip(values[0::2], values[1::2]))
