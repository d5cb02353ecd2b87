"""Runs the operators of a content stream."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import pikepdf

from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import IDENTITY, Matrix, multiply
from psdriver.page.items import Item
from psdriver.page.shapes import shallow
from psdriver.pdf import lexer, objects
from psdriver.pdf.canvas import Canvas
from psdriver.pdf.color import CMYK, GREY, RGB, ColorSpace
from psdriver.pdf.context import Context
from psdriver.pdf.lexer import last_name, numbers, operands
from psdriver.pdf.objects import get
from psdriver.pdf.parameters import read_parameters
from psdriver.pdf.paths import PathBuilder
from psdriver.pdf.state import PatternPaint, State
from psdriver.pdf.text import TextPainter

_MALFORMED = (ValueError, IndexError, TypeError, ArithmeticError, pikepdf.PdfError)
_COUNT_EVERY = 1000


class Interpreter(Canvas):
    """Like a viewer, it goes on after a damaged operator; unlike one, it says so."""

    def __init__(self, context: Context, resources: Any, state: State, items: list[Item]) -> None:
        super().__init__(context, resources, state, items)
        self.text = TextPainter(self)
        self.path = PathBuilder()
        self._saved: list[State] = []
        self._clip_rule: bool | None = None
        self._marked: list[bool] = []
        self._compatibility = 0
        self._length = 0

    def run(self, content: bytes) -> None:
        self._length = len(content)
        position: int | None = 0
        while position is not None:
            position = self._run_until_image(content, position)
            if position is not None:
                position = self._inline_image(content, position)
        self.end_run()

    def end_run(self) -> None:
        self.text.end_run()

    def _run_until_image(self, content: bytes, position: int) -> int | None:
        count = 0
        for match in lexer.INSTRUCTION.finditer(content, position):
            path, text, operator = match.groups()
            count += 1
            if path:
                count += self.path.add_run(path)
            elif handler := _OPERATORS.get(operator):
                try:
                    handler(self, text)
                except (DocumentError, *_MALFORMED) as error:
                    self._damaged(operator, error)
            elif operator == b"BI":
                self.context.count(count + 20)
                return match.end()
            elif operator:
                self._unknown(operator, text)
            if count >= _COUNT_EVERY:
                self.context.count(count)
                count = 0
        self.context.count(count)
        return None

    def _damaged(self, operator: bytes, error: Exception) -> None:
        if isinstance(error, LimitError):
            raise error
        if isinstance(error, DocumentError):
            self.context.warn(f"something is left out: {error}")
        else:
            self.context.warn(f"a damaged {operator.decode()!r} operator is left out")

    def _unknown(self, operator: bytes, text: bytes) -> None:
        # Some producers leave out the space between two operators, as in "Qq" or "ETQ".
        for cut in (3, 2, 1):
            first, rest = operator[:cut], operator[cut:]
            if first in _OPERATORS and rest in _OPERATORS:
                self._run_until_image(text + b" " + first + b" " + rest, 0)
                return
        # Looking for the end of an unfinished string has read on through the whole stream.
        self.context.count(self._length // 200 if operator in (b"(", b"<") else 2)
        if not self._compatibility:
            self.context.warn("the page's content is damaged; what cannot be read is left out")

    def _inline_image(self, content: bytes, position: int) -> int:
        end = len(content)
        try:
            header, start = lexer.inline_image_header(content, position)
            _, end = lexer.inline_image_end(content, start)
            length = self.context.images.inline_length(header, content, start, self.resources)
            data_end, end = lexer.inline_image_end(content, start + (length or 0))
            if not self.hidden:
                self.image(self.context.images.inline(header, content[start:data_end], self.resources))
        except (DocumentError, *_MALFORMED) as error:
            self._damaged(b"BI", error)
        return end

    def _resource(self, category: str, text: bytes) -> Any:
        name = last_name(text)
        found = self.context.resource(self.resources, category, name)
        if found is None:
            raise DocumentError(f"the {category[1:]} {name[1:]!r} is missing from the document")
        return found

    # Graphics state

    def save(self, text: bytes) -> None:
        self._saved.append(self.state)
        self.state = self.state.copy()
        if len(self._saved) > 1000:
            self.context.count(20)  # each holds memory

    def restore(self, text: bytes) -> None:
        if self.state.transfer:
            self.end_run()
        if self._saved:
            self.state = self._saved.pop()

    def concatenate(self, text: bytes) -> None:
        self.state.ctm = multiply(_matrix(text), self.state.ctm)

    def dash(self, text: bytes) -> None:
        lengths, _, phase = text.rpartition(b"]")
        self.state.set_dash(numbers(lengths), (numbers(phase) or [0.0])[-1])

    def parameters(self, text: bytes) -> None:
        parameters = self._resource("/ExtGState", text)
        key, known = ("ExtGState", objects.identity(parameters)), self.context.cache
        if key not in known:
            known[key] = read_parameters(parameters, self.text.font)
        if known[key].get("transfer", self.state.transfer) is not self.state.transfer:
            self.end_run()
        self.state.__dict__.update(known[key])
        if (mask := get(parameters, "/SMask")) is not None:
            self.state.mask = None if objects.name(mask) else cache(partial(self.soft_mask, mask, self.state.ctm))

    # Paths

    def paint(self, fill: bool | None, stroke: bool, close: bool = False) -> None:
        """`fill` is None for no fill, or whether the rule is even-odd."""
        if close:
            self.path.close()
        path = self.path.take(self.state.ctm)
        rule, self._clip_rule = self._clip_rule, None
        if path is None:
            return
        if path.verbs and fill is not None:
            self.fill(path, fill)
        if path.verbs and stroke:
            self.stroke(path)
        if rule is not None:
            self.state.clip = shallow(self.state.clip.within(path, rule))

    def clip(self, text: bytes, even_odd: bool) -> None:
        self._clip_rule = even_odd

    # Colour

    def space(self, text: bytes, stroking: bool) -> None:
        space = self.context.spaces.load(objects.make_name(last_name(text)), self.resources)
        self._set_color(space, space.initial, stroking)

    def device_color(self, text: bytes, space: ColorSpace, stroking: bool) -> None:
        self._set_color(space, tuple(numbers(text)[-space.components :]), stroking)

    def color(self, text: bytes, stroking: bool) -> None:
        space = self.state.stroke_space if stroking else self.state.fill_space
        values = tuple(numbers(text))
        if b"/" not in text:
            self._set_color(space, values, stroking)
        elif not self.colorless:
            under = space.base.color(values) if values and space.base else None
            self._set_color(space, None, stroking)  # in case the pattern is missing
            paint = PatternPaint(self._resource("/Pattern", text), under, self.base, self.resources)
            setattr(self.state, "stroke" if stroking else "fill", paint)

    def _set_color(self, space: ColorSpace, values: tuple[float, ...] | None, stroking: bool) -> None:
        if self.colorless:
            return
        state = self.state
        color = None if space.is_pattern or values is None else space.color(values)
        if stroking:
            state.stroke, state.stroke_space, state.stroke_tints = color, space, values or ()
        else:
            state.fill, state.fill_space, state.fill_tints = color, space, values or ()

    def stencil_glyph(self, text: bytes) -> None:
        self.colorless = True

    # Text

    def font(self, text: bytes) -> None:
        key = ("Tf", id(self.resources), text)
        if (found := self.context.cache.get(key)) is None:
            size = (numbers(text) or [self.state.size])[-1]
            # The resources are kept, so that their id stays theirs.
            found = self.context.cache[key] = (self.text.named_font(last_name(text)), size, self.resources)
        self.state.font, self.state.size, _ = found

    def show(self, text: bytes, last_only: bool = False) -> None:
        if len(text) > _COUNT_EVERY:
            self.context.count(2 * len(text))  # before its glyphs take any memory
        self.text.show(operands(text)[-1:] if last_only else operands(text))

    def next_line(self, text: bytes) -> None:
        self.text.move(0, -self.state.leading)

    def move_and_lead(self, text: bytes) -> None:
        x, y = numbers(text)[-2:]
        self.state.leading = -y
        self.text.move(x, y)

    def show_on_next_line(self, text: bytes, spaced: bool) -> None:
        if spaced:
            self.state.word_space, self.state.char_space = numbers(text)[-2:]
        self.next_line(text)
        self.show(text, last_only=True)

    # External objects and marked content

    def external(self, text: bytes) -> None:
        if self.hidden:
            return
        stream = self._resource("/XObject", text)
        kind, layer = objects.name(get(stream, "/Subtype")), get(stream, "/OC")
        if layer is not None and not self.context.optional_content.visible(layer):
            return
        if not isinstance(stream, pikepdf.Stream):
            raise DocumentError(f"the XObject {last_name(text)[1:]!r} has no content")
        if kind == "PS" or objects.name(get(stream, "/Subtype2")) == "PS":
            self.context.warn("PostScript inside the PDF is left out, as viewers leave it out")
        elif kind == "Image" or (kind != "Form" and get(stream, "/Width") is not None):
            self.context.count(20)
            self.image(self.context.images.load(stream, self.resources))
        else:
            self.form(stream)

    def shading(self, text: bytes) -> None:
        shading = self.context.shading(self._resource("/Shading", text), self.resources)
        self.shade(shading, self.state.ctm, self.state.clip, self.state.effect(False))

    def begin_marked(self, text: bytes) -> None:
        self._marked.append(self.hidden)
        if not self.hidden and b"/OC" in text and operands(text)[0] == "/OC":
            layer = self.context.resource(self.resources, "/Properties", last_name(text))
            if layer is not None and not self.context.optional_content.visible(layer):
                self.end_run()
                self.hidden = True

    def end_marked(self, text: bytes) -> None:
        if self._marked:
            if self.hidden:
                self.end_run()
            self.hidden = self._marked.pop()

    def compatibility(self, text: bytes, change: int) -> None:
        self._compatibility = max(self._compatibility + change, 0)


def _matrix(text: bytes) -> Matrix:
    a, b, c, d, e, f = numbers(text)[-6:]
    return (a, b, c, d, e, f)


def _setter(attribute: str, convert: Callable[[float], float] = float) -> Callable[[Interpreter, bytes], None]:
    return lambda self, text: setattr(self.state, attribute, convert(numbers(text)[-1]))


def _line_style(value: float) -> int:
    return int(value) if value in (1, 2) else 0


def _ignore(self: Interpreter, text: bytes) -> None:
    pass


_OPERATORS: dict[bytes, Callable[[Interpreter, bytes], None]] = {
    b"q": Interpreter.save,
    b"Q": Interpreter.restore,
    b"cm": Interpreter.concatenate,
    b"w": _setter("width"),
    b"J": _setter("cap", _line_style),
    b"j": _setter("join", _line_style),
    b"M": _setter("miter"),
    b"d": Interpreter.dash,
    b"gs": Interpreter.parameters,
    b"m": lambda self, text: self.path.add(b"m", text),
    b"l": lambda self, text: self.path.add(b"l", text),
    b"c": lambda self, text: self.path.add(b"c", text),
    b"v": lambda self, text: self.path.add(b"v", text),
    b"y": lambda self, text: self.path.add(b"y", text),
    b"h": lambda self, text: self.path.close(),
    b"re": lambda self, text: self.path.rectangle(text),
    b"n": lambda self, text: self.paint(None, False),
    b"S": lambda self, text: self.paint(None, True),
    b"s": lambda self, text: self.paint(None, True, close=True),
    b"f": lambda self, text: self.paint(False, False),
    b"F": lambda self, text: self.paint(False, False),
    b"f*": lambda self, text: self.paint(True, False),
    b"B": lambda self, text: self.paint(False, True),
    b"B*": lambda self, text: self.paint(True, True),
    b"b": lambda self, text: self.paint(False, True, close=True),
    b"b*": lambda self, text: self.paint(True, True, close=True),
    b"W": partial(Interpreter.clip, even_odd=False),
    b"W*": partial(Interpreter.clip, even_odd=True),
    b"cs": partial(Interpreter.space, stroking=False),
    b"CS": partial(Interpreter.space, stroking=True),
    b"sc": partial(Interpreter.color, stroking=False),
    b"SC": partial(Interpreter.color, stroking=True),
    b"scn": partial(Interpreter.color, stroking=False),
    b"SCN": partial(Interpreter.color, stroking=True),
    b"g": partial(Interpreter.device_color, space=GREY, stroking=False),
    b"G": partial(Interpreter.device_color, space=GREY, stroking=True),
    b"rg": partial(Interpreter.device_color, space=RGB, stroking=False),
    b"RG": partial(Interpreter.device_color, space=RGB, stroking=True),
    b"k": partial(Interpreter.device_color, space=CMYK, stroking=False),
    b"K": partial(Interpreter.device_color, space=CMYK, stroking=True),
    b"sh": Interpreter.shading,
    b"Do": Interpreter.external,
    b"BT": lambda self, text: self.text.set_matrix(IDENTITY),
    b"ET": lambda self, text: self.text.end(),
    b"Tc": _setter("char_space"),
    b"Tw": _setter("word_space"),
    b"Tz": _setter("stretch", lambda percent: percent / 100),
    b"TL": _setter("leading"),
    b"Ts": _setter("rise"),
    b"Tr": _setter("render", lambda mode: int(mode) if 0 <= mode <= 7 else 0),
    b"Tf": Interpreter.font,
    b"Tm": lambda self, text: self.text.set_matrix(_matrix(text)),
    b"Td": lambda self, text: self.text.move(*numbers(text)[-2:]),
    b"TD": Interpreter.move_and_lead,
    b"T*": Interpreter.next_line,
    b"Tj": partial(Interpreter.show, last_only=True),
    b"TJ": Interpreter.show,
    b"'": partial(Interpreter.show_on_next_line, spaced=False),
    b'"': partial(Interpreter.show_on_next_line, spaced=True),
    b"d1": Interpreter.stencil_glyph,
    b"BMC": Interpreter.begin_marked,
    b"BDC": Interpreter.begin_marked,
    b"EMC": Interpreter.end_marked,
    b"BX": partial(Interpreter.compatibility, change=1),
    b"EX": partial(Interpreter.compatibility, change=-1),
    **dict.fromkeys((b"ri", b"i", b"d0", b"MP", b"DP"), _ignore),
}
