"""The text operators of Illustrator 3 (To ... TO) and of Illustrator 88 (z ... T)."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import groupby
from typing import Any

from psdriver.geometry import IDENTITY, Matrix, Path, multiply, translation
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.paint import Paint, Stroke
from psdriver.importers.illustrator.encodings import Fonts
from psdriver.importers.illustrator.paints import matrix_of
from psdriver.importers.illustrator.tokens import BadOperands, Literal, Operand, last_numbers, last_string, numbers_in
from psdriver.importers.illustrator.typesetting import POINT, Container, Span, Style, typeset

_FILLING, _STROKING, _MASKING = (0, 2, 4, 6, 8), (1, 2, 5, 6, 9), (4, 5, 6, 7)
_RENDER_MODES_88 = {"e": 0, "r": 1, "a": 2, "o": 3, "I": 7}
# The settings of one number: the style's field, and its value for that number.
_SETTINGS: dict[str, tuple[str, Callable[[float], float]]] = {
    "Ts": ("rise", float),
    "Tt": ("tracking", float),
    "Tc": ("spacing", float),
    "Tw": ("word_spacing", float),
    "Ta": ("alignment", int),
}


class Text:
    def __init__(self, canvas: Canvas, fonts: Fonts, paints: Callable[[], tuple[Paint, Stroke]]) -> None:
        self._canvas = canvas
        self._fonts = fonts
        self._paints = paints
        self._style: Style | None = None
        self._mode = 0
        self._kind = POINT
        self._containers = [Container()]
        self._line: Matrix = IDENTITY
        self.in_container = False
        self.hidden = False

    def execute(self, operator: str, operands: list[Operand]) -> bool:
        """False if it is not a text operator."""
        if operator in _SETTINGS:
            name, convert = _SETTINGS[operator]
            self._set(**{name: convert(last_numbers(operands, 1)[0])})
            return True
        return self._object(operator, operands) or self._body(operator, operands) or self._font(operator, operands)

    def set_path(self, path: Path) -> None:
        self._containers[-1].path = path

    def _object(self, operator: str, operands: list[Operand]) -> bool:
        if operator == "To":
            self._kind = int(last_numbers(operands, 1)[0])
        elif operator == "Tp":
            *matrix, start = last_numbers(operands, 7)
            self._open(Container(matrix_of(matrix), start))
            self.in_container = True
        elif operator == "TP":
            self.in_container = False
        elif operator in _RENDER_MODES_88:
            self._kind, self._mode = POINT, _RENDER_MODES_88[operator]
            self._open(Container(matrix_of(last_numbers(operands, 6))))
        elif operator in ("TO", "T"):
            self._draw()
        elif operator in ("Tm", "TR"):
            self._move(matrix_of(last_numbers(operands, 6)))
        elif operator == "Td":
            self._move(multiply(translation(*last_numbers(operands, 2)), self._line))
        elif operator in ("T*", "T*-"):
            leading = self._current().line_height()
            self._move(multiply(translation(0, -leading if operator == "T*" else leading), self._line))
        else:
            return False
        return True

    def _body(self, operator: str, operands: list[Operand]) -> bool:
        if operator in ("Tx", "Tj"):
            self._show(last_string(operands), justified=operator == "Tj")
        elif operator == "t":
            self._show(last_string(operands).rstrip(b"\r") + b"\r")
        elif operator == "T-":
            self._show(b"-")
        elif operator == "TS":
            font = self._current().font
            self._set(font=self._fonts.find("Symbol"))
            self._show(last_string(operands), justified=numbers_in(operands) == [1])
            self._set(font=font)
        elif operator == "TX":
            # Overflow does not print, but the ends of paragraphs are written as overflow too.
            if last_string(operands) == b"\r":
                self._show(b"\r")
        elif operator == "Tk":
            style = self._current()
            kern = -last_numbers(operands, 1)[0] / 1000 * style.size * style.x_scale
            self._containers[-1].items.append(Span(style, kern=kern))
        else:
            return False
        return True

    def _font(self, operator: str, operands: list[Operand]) -> bool:
        values = numbers_in(operands)
        if operator in ("Tf", "z"):
            names = [operand for operand in operands if isinstance(operand, Literal)]
            if not names or not values:
                raise BadOperands
            self._set(font=self._fonts.find(names[-1]), size=values[0])
            if operator == "z":
                _, leading, spacing, alignment = last_numbers(operands, 4)
                self._set(leading=leading, spacing=spacing, alignment=int(alignment))
        elif operator == "Tr":
            self._mode = int(last_numbers(operands, 1)[0])
        elif operator == "Tz":
            # Illustrator 7 adds a vertical scale.
            x_scale, y_scale = values if len(values) == 2 else (*last_numbers(operands, 1), 100)
            self._set(x_scale=x_scale / 100, y_scale=y_scale / 100)
        elif operator == "Tl":
            leading, paragraph_leading = last_numbers(operands, 2)
            self._set(leading=leading, paragraph_leading=paragraph_leading)
        elif operator in ("TW", "TC"):
            _, best, _ = last_numbers(operands, 3)
            self._set(**{"word_share" if operator == "TW" else "letter_share": best / 100})
        elif operator == "Ti":
            self._set(indents=tuple(last_numbers(operands, 3)))
        elif operator == "TE":
            self._fonts.set_platform_encoding(operands)
        elif operator in ("TZ", "Z"):
            self._fonts.define(operands)
        else:
            return False
        return True

    def _current(self) -> Style:
        return self._style or Style(self._fonts.find("Helvetica"))

    def _set(self, **changes: Any) -> None:
        self._style = replace(self._current(), **changes)

    def _open(self, container: Container) -> None:
        if self._containers == [Container()]:
            self._containers.clear()
        self._containers.append(container)
        self._line = container.matrix

    def _move(self, line: Matrix) -> None:
        self._line = line
        self._containers[-1].items.append(line)

    def _show(self, text: bytes, *, justified: bool = False) -> None:
        fill, stroke = self._paints()
        style = replace(
            self._current(),
            fill=fill if self._mode in _FILLING else None,
            stroke=stroke if self._mode in _STROKING else None,
            masks=self._mode in _MASKING,
        )
        if style.word_spacing and not justified:
            style = replace(style, word_spacing=0)
        *paragraphs, rest = re.split(rb"\r\n|[\r\n\x03]", text)
        items = self._containers[-1].items
        items += [Span(style, style.font.glyphs(paragraph), ends_paragraph=True) for paragraph in paragraphs]
        if rest:
            items.append(Span(style, style.font.glyphs(rest)))

    def _draw(self) -> None:
        placed = [] if self.hidden else [pair for pair in typeset(self._kind, self._containers) if pair[1].glyphs]
        self._containers, self.in_container = [Container()], False
        for (fill, stroke), pairs in groupby(placed, lambda pair: (pair[0].fill, pair[0].stroke)):
            self._canvas.write([run for _, run in pairs], fill, stroke)
        if mask := [run for style, run in placed if style.masks]:
            self._canvas.clip_to_text(mask)
