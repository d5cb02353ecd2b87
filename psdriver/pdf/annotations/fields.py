"""Draws form fields from their values."""

from __future__ import annotations

import re
from typing import Any

import pikepdf

from psdriver.geometry import Box, grow
from psdriver.pdf import lexer
from psdriver.pdf.annotations.lettering import LEADING, Lettering, baseline
from psdriver.pdf.annotations.sketch import Border, Sketch
from psdriver.pdf.objects import entries, get, inherited, integer, is_array, is_stream, items, name, numbers, text
from psdriver.pdf.streams import read_stream

_MULTILINE, _PASSWORD, _RADIO, _PUSH_BUTTON, _COMBO, _COMB = (1 << bit for bit in (12, 13, 15, 16, 17, 24))
_SELECTED = (0.6, 0.757, 0.855)
_MOST_BYTES = 2**22


class Field:
    def __init__(self, widget: Any, sketch: Sketch, lettering: Lettering) -> None:
        self._widget = widget
        self._sketch = sketch
        self._lettering = lettering
        self._kind = name(inherited(widget, "/FT"))
        self._flags = integer(inherited(widget, "/Ff"))
        self._value = inherited(widget, "/V")
        self._looks = get(widget, "/MK")
        self._border = Border.of(widget)

    def is_shown_by(self, form: Any) -> bool:
        """Whether an appearance is still right. One that is beats ours: it has the author's layout and formats."""
        if self._kind not in ("Tx", "Ch") or self._value is None:
            return True
        shown, wanted = _shown_bytes(form), self._text()
        if shown is None or (self._is_list() and shown):
            return True
        if not (shown.strip() and wanted.strip()):
            return not (shown.strip() or wanted.strip())
        if get(inherited(self._widget, "/AA"), "/F") is not None or _has_composite_font(form):
            return True  # a script has formatted the value, or the codes are not characters
        return _plain(shown.decode("latin-1")) == _plain(wanted)

    def draw(self, rect: Box) -> None:
        sketch = self._sketch
        box = sketch.turn(rect, integer(get(self._looks, "/R")))
        self._frame(box)
        margin = self._border.width * (2 if self._border.style in ("B", "I") else 1)
        inside = grow(box, -margin)
        padded = (inside[0] + max(margin, 1), inside[1], inside[2] - max(margin, 1), inside[3])
        sketch.clip(box)
        if self._kind == "Btn":
            self._button(inside)
        elif self._is_list():
            self._list(inside, padded)
        elif self._kind in ("Tx", "Ch"):
            cells = integer(inherited(self._widget, "/MaxLen"))
            if self._kind == "Tx" and self._flags & _MULTILINE:
                self._lettering.paragraphs(self._text(), (*padded[:3], padded[3] - 1))
            elif self._kind == "Tx" and self._flags & _COMB and cells > 0:
                self._dividers(box, cells)
                self._lettering.comb(self._text(), (box[0], inside[1], box[2], inside[3]), cells)
            else:
                self._lettering.line(self._text(), padded)

    def _is_list(self) -> bool:
        return self._kind == "Ch" and not self._flags & _COMBO

    def _text(self) -> str:
        value = _as_text(next(iter(items(self._value)), self._value))
        if self._kind == "Ch":
            return next((label for exported, label in self._options() if exported == value), value)
        return "*" * len(value) if self._flags & _PASSWORD else value

    def _options(self) -> list[tuple[str, str]]:
        """What is exported, and what is shown."""
        options = (items(option) or [option] for option in items(inherited(self._widget, "/Opt")))
        return [(text(option[0]), text(option[-1])) for option in options]

    def _frame(self, box: Box) -> None:
        sketch, (width, style, dash) = self._sketch, self._border
        round_button = self._kind == "Btn" and self._flags & _RADIO and text(get(self._looks, "/CA")) in ("", "l")
        shape = sketch.ellipse if round_button else sketch.rectangle
        background = numbers(get(self._looks, "/BG"))
        if sketch.color(background):
            shape(box)
            sketch.paint(fill=True)
        if not (width and sketch.color(numbers(get(self._looks, "/BC")), stroking=True)):
            return
        sketch.pen(width, dash)
        if style == "U":
            sketch.lines([(0, width / 2), (box[2], width / 2)])
        else:
            shape(grow(box, -width / 2))
        sketch.paint(stroke=True)
        if style in ("B", "I") and not round_button:
            (a, b, c, d), (e, f, g, h) = grow(box, -width), grow(box, -2 * width)
            upper, lower = (
                [(a, b), (a, d), (c, d), (g, h), (e, h), (e, f)],
                [(c, d), (c, b), (a, b), (e, f), (g, f), (g, h)],
            )
            for corners, grey in zip((upper, lower), (1, 0.5) if style == "B" else (0.5, 0.75)):
                sketch.color([grey])
                sketch.lines(corners)
                sketch.paint(fill=True)

    def _dividers(self, box: Box, cells: int) -> None:
        if self._border.width and numbers(get(self._looks, "/BC")) and 1 < cells < min(box[2], 1000):
            for cell in range(1, cells):
                self._sketch.lines([(box[2] * cell / cells, 0), (box[2] * cell / cells, box[3])])
            self._sketch.paint(stroke=True)

    def _list(self, inside: Box, padded: Box) -> None:
        lettering, sketch = self._lettering, self._sketch
        size, top = lettering.size or 12, inside[3]
        chosen = {_as_text(value) for value in items(self._value) or [self._value] if value is not None}
        indices = set() if chosen else set(numbers(inherited(self._widget, "/I")))
        sketch.clip(inside)
        first = max(integer(inherited(self._widget, "/TI")), 0)
        for index, (exported, label) in enumerate(self._options()[first:], first):
            if top <= inside[1]:
                break
            row = (inside[0], top - size * LEADING, inside[2], top)
            if exported in chosen or label in chosen or index in indices:
                sketch.color(_SELECTED)
                sketch.rectangle(row)
                sketch.paint(fill=True)
            lettering.aligned(lettering.prepare(label).replace("\n", ""), padded, baseline(row, size), size)
            top = row[1]

    def _button(self, inside: Box) -> None:
        lettering, caption = self._lettering, text(get(self._looks, "/CA"))
        lettering.alignment = 1
        if self._flags & _PUSH_BUTTON:
            lettering.line(caption, inside)
        elif self._is_on():
            lettering.font_name = "/ZaDb"
            lettering.line(caption[:1] or ("l" if self._flags & _RADIO else "4"), grow(inside, -0.5))

    def _is_on(self) -> bool:
        if state := name(get(self._widget, "/AS")):
            return state != "Off"
        value = _as_text(self._value)
        states = [key[1:] for key, _ in entries(get(get(self._widget, "/AP"), "/N"))]
        if states or self._flags & _RADIO:  # the buttons of a group share their value
            return value != "Off" and value in states
        return value not in ("", "Off")


def _as_text(value: Any) -> str:
    if is_stream(value):
        return text(pikepdf.String(read_stream(value, _MOST_BYTES)))
    return str(value) if type(value) is int else "" if is_array(value) else text(value) or name(value)


def _shown_bytes(form: Any) -> bytes | None:
    """The strings that a form shows, or None if it leaves the drawing to other forms."""
    shown = []
    for _, operands, operator in lexer.INSTRUCTION.findall(read_stream(form, _MOST_BYTES)):
        if operator == b"Do":
            return None
        if operator in (b"Tj", b"TJ", b"'", b'"'):
            shown += [value for value in lexer.operands(operands) if isinstance(value, bytes)]
    return b"".join(shown)


def _has_composite_font(form: Any) -> bool:
    fonts = entries(get(get(form, "/Resources"), "/Font"))
    return any(name(get(font, "/Subtype")) == "Type0" for _, font in fonts)


def _plain(content: str) -> str:
    """The part of a text that reads the same in every encoding and at every line width."""
    return re.sub("[^!-~]", "", content)
