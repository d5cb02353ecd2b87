"""The text operators."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from psdriver.fonts.face import Glyph
from psdriver.geometry import IDENTITY, Matrix, Path, invert, multiply, translation
from psdriver.page.items import NO_CLIP, Clip, Effect, Pen, Text, text_box
from psdriver.page.paint import BLACK, Color
from psdriver.pdf import objects
from psdriver.pdf.type3 import Type3Font

if TYPE_CHECKING:
    from psdriver.pdf.canvas import Canvas

_LONGEST_RUN = 400  # glyphs
_WORD_GAP = 0.15  # ems more than between letters
_wider = attrgetter("wider")
_FILLS, _STROKES = (0, 2, 4, 6), (1, 2, 5, 6)


@dataclass(slots=True)
class _Run:
    """Text that the next operator may still lengthen. Many producers place every glyph with an operator of its own."""

    glyphs: list[Glyph]
    offsets: list[float]
    matrix: Matrix
    style: tuple[Color, Clip, Effect | None, Pen | None, bool]  # the last: whether it is filled under its stroke


class TextPainter:
    def __init__(self, canvas: Canvas) -> None:
        self._canvas = canvas
        self._run: _Run | None = None
        self._clips: list[Path] | None = None
        self._fonts: dict[str, Any] = {}
        self.matrix = self._line = IDENTITY

    def set_matrix(self, matrix: Matrix) -> None:
        self.matrix = self._line = matrix

    def move(self, x: float, y: float) -> None:
        a, b, c, d, e, f = self._line
        self.matrix = self._line = (a, b, c, d, a * x + c * y + e, b * x + d * y + f)

    def end(self) -> None:
        if self._clips is not None:
            state = self._canvas.state
            state.clip = state.clip.within(Path.join(self._clips))
            self._clips = None

    def named_font(self, name: str) -> Any:
        if name not in self._fonts:
            context = self._canvas.context
            font = context.resource(self._canvas.resources, "/Font", name)
            if font is None:
                context.warn(f"the font {name[1:]!r} is missing from the document; Helvetica stands in")
            self._fonts[name] = self.font(font)
        return self._fonts[name]

    def font(self, font: Any) -> Any:
        context = self._canvas.context
        if objects.name(objects.get(font, "/Subtype")) != "Type3":
            return context.fonts.load(font)
        key = objects.identity(font)
        if key not in context.type3_fonts:
            context.type3_fonts[key] = Type3Font(font)
        return context.type3_fonts[key]

    def show(self, parts: Sequence[float | str | bytes]) -> None:
        """Show strings, moving back by the numbers between them."""
        state = self._canvas.state
        size, font = state.size, state.font or self.font(None)
        if not size:
            return
        a, b, c, d, e, f = self.matrix
        wide = size * state.stretch
        em = (a * wide, b * wide, c * size, d * size, e + c * state.rise, f + d * state.rise)
        matrix = multiply(em, state.ctm)
        chars = font.chars_at(self._canvas, matrix) if type(font) is Type3Font else font.chars
        char_space, word_space = state.char_space / size, state.word_space / size
        glyphs: list[Any] = []
        offsets: list[float] = []
        at = 0.0
        for part in parts:
            if type(part) is bytes:
                for glyph, width, is_space, origin in chars(part):
                    if glyph:
                        glyphs.append((glyph, origin) if font.vertical else glyph)
                        offsets.append(at)
                    at += width + char_space + word_space if is_space else width + char_space
            elif type(part) is float:
                at -= part / 1000
        if not sum(map(abs, matrix)) * (1 + abs(at) + abs(char_space) + abs(word_space)) < 1e15:
            raise ArithmeticError("text is out of range")
        if font.vertical:
            self.matrix = (a, b, c, d, e + c * size * at, f + d * size * at)
            for (glyph, (x, y)), offset in zip(glyphs, offsets):
                self._paint([glyph], [0.0], multiply(translation(-x, offset - y), matrix))
            return
        self.matrix = (a, b, c, d, e + a * wide * at, f + b * wide * at)
        if type(font) is Type3Font:
            if state.render not in (3, 7) and (rest := font.draw_complex(self._canvas, glyphs, offsets, matrix)):
                self._fill([glyphs[i] for i in rest], [offsets[i] for i in rest], matrix)
        elif glyphs:
            self._paint(glyphs, offsets, matrix)

    def _paint(self, glyphs: list[Glyph], offsets: list[float], matrix: Matrix) -> None:
        state = self._canvas.state
        mode = state.render
        if mode >= 4:
            self._clips = [*(self._clips or ()), _outline(glyphs, offsets, matrix)]
        color = state.paint(True) if mode in _STROKES else None
        emboldened = mode in _FILLS and color is not None and color == state.fill and not state.effect(False)
        if mode in _FILLS and not (emboldened and isinstance(color, tuple)):
            self._fill(glyphs, offsets, matrix)
        if isinstance(color, tuple):
            self._extend(
                _Run(glyphs, offsets, matrix, (color, state.clip, state.effect(True), state.pen(), emboldened))
            )
        elif color:
            self._canvas.stroke(_outline(glyphs, offsets, matrix))

    def _fill(self, glyphs: list[Glyph], offsets: list[float], matrix: Matrix) -> None:
        state = self._canvas.state
        color = state.paint(False)
        if isinstance(color, tuple):
            self._extend(_Run(glyphs[:], offsets[:], matrix, (color, state.clip, state.effect(False), None, False)))
        elif color:
            self._canvas.fill(_outline(glyphs, offsets, matrix), False)

    def _extend(self, new: _Run) -> None:
        run = self._run
        a, b, _, _, x, y = new.matrix
        if run and run.matrix[:4] == new.matrix[:4] and run.style == new.style and len(run.glyphs) < _LONGEST_RUN:
            dx, dy, square = x - run.matrix[4], y - run.matrix[5], a * a + b * b
            along = (dx * a + dy * b) / square
            if abs(dy * a - dx * b) ** 2 < 0.01 * square and -1 < along + new.offsets[0] - run.offsets[-1] < 12:
                run.glyphs += new.glyphs
                run.offsets += [along + offset for offset in new.offsets]
                return
        self.end_run()
        if invert(new.matrix):
            self._run = new

    def end_run(self) -> None:
        if not (run := self._run):
            return
        self._run = None
        color, clip, effect, pen, also_filled = run.style
        if any(map(_wider, run.glyphs)):
            run.glyphs = _widened(run.glyphs, run.offsets)
        for at in range(0, len(run.glyphs), _LONGEST_RUN):
            glyphs, offsets = run.glyphs[at : at + _LONGEST_RUN], run.offsets[at : at + _LONGEST_RUN]
            text = Text(text_box(glyphs, offsets, run.matrix, pen), clip, glyphs, offsets, run.matrix, color, pen)
            if also_filled:
                self._canvas.add(replace(text, pen=None), None)
            self._canvas.add(text, effect)


def _widened(glyphs: list[Glyph], offsets: list[float]) -> list[Glyph]:
    """Narrowed substitutes take their true shape where the letters are spaced out enough."""
    slacks = [end - start - glyph.advance for glyph, start, end in zip(glyphs, offsets, offsets[1:])]
    usual = sorted(slacks)[(len(slacks) - 1) // 2] if slacks else 0.0
    # The last letter of a word would fit anyway, and must look like the others.
    slacks = [slack if slack < usual + _WORD_GAP else usual for slack in slacks] + [usual]
    return [
        glyph.wider[0] if glyph.wider and glyph.advance + slack >= glyph.wider[1] else glyph
        for glyph, slack in zip(glyphs, slacks)
    ]


def _outline(glyphs: list[Glyph], offsets: list[float], matrix: Matrix) -> Path:
    return Text(NO_CLIP.box, NO_CLIP, glyphs, offsets, matrix, BLACK).outline()
