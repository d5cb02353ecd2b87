"""Type 3 fonts, whose glyphs are content streams."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from psdriver.fonts.face import Glyph
from psdriver.geometry import Matrix, magnification, multiply, scaling, transform_box, translation, union
from psdriver.page.items import NO_CLIP, DrawnFace, Fill, Image, Item, Stroke
from psdriver.pdf import objects
from psdriver.pdf.fonts.encoding import glyph_names
from psdriver.pdf.objects import get
from psdriver.pdf.state import State

if TYPE_CHECKING:
    from psdriver.pdf.canvas import Canvas

_TEXT_COLOR = (0.5,)  # recognised by identity, in marks that set no colour of their own
# What one glyph of a font in the printer may hold; a larger one is drawn like a form.
_MOST_SEGMENTS = 150
_MOST_PIXELS = 40_000


class _Complex(NamedTuple):
    """A glyph with colours of its own, or too large for a font."""

    stream: Any


_Char = tuple[Glyph | _Complex | None, float, bool, None]


class Type3Font:
    vertical = False

    def __init__(self, font: Any) -> None:
        self._font = font
        matrix = get(font, "/FontMatrix")
        self._matrix = scaling(0.001, 0.001) if matrix is None else objects.matrix(matrix)
        self._names = glyph_names(font)
        first = int(objects.number(get(font, "/FirstChar")))
        self._widths = dict(enumerate(objects.numbers(get(font, "/Widths")), first))
        self._faces: dict[int, DrawnFace] = {}
        self._chars: dict[tuple[int, int], _Char] = {}

    def chars_at(self, canvas: Canvas, matrix: Matrix) -> Callable[[bytes], list[_Char]]:
        """The em of a Type 3 font is arbitrary, so the size on the page decides how finely glyphs are recorded."""
        units = 10 ** min(max(math.ceil(math.log10(3 * magnification(matrix) + 1e-9)), 1), 9)
        units = 1000 if units == 100 and magnification(self._matrix) < 0.1 else units

        def chars(string: bytes) -> list[_Char]:
            for code in string:
                if (units, code) not in self._chars:
                    self._chars[units, code] = self._load(canvas, units, code)
            return [self._chars[units, code] for code in string]

        return chars

    def draw_complex(self, canvas: Canvas, glyphs: list[Any], offsets: list[float], matrix: Matrix) -> list[int]:
        """Draw the glyphs that cannot be text, and return the indexes of the others."""
        rest = []
        for index, (glyph, offset) in enumerate(zip(glyphs, offsets)):
            if isinstance(glyph, Glyph) and isinstance(canvas.state.fill, tuple):
                rest.append(index)
                continue
            canvas.end_run()
            state = canvas.state.copy()
            a, b, c, d, x, y = multiply(self._matrix, multiply(translation(offset, 0), matrix))
            state.ctm = (a, b, c, d, round(x), round(y))
            state.stroke, state.width, state.dash, state.render = state.fill, 1.0, (), 0
            stream = self._stream(glyph.key) if isinstance(glyph, Glyph) else glyph.stream
            if not canvas.hidden:
                canvas.stamped(stream, self._resources(canvas), state, canvas.items)
        return rest

    def _stream(self, code: int | str) -> Any:
        name = self._names.get(int(code))
        return get(get(self._font, "/CharProcs"), "/" + name) if name else None

    def _resources(self, canvas: Canvas) -> Any:
        own = get(self._font, "/Resources")
        return canvas.resources if own is None else own

    def _load(self, canvas: Canvas, units: int, code: int) -> _Char:
        width = self._widths.get(code, 0.0) * self._matrix[0]
        stream = self._stream(code)
        if stream is None:
            return (None, width, code == 32, None)
        state = State(multiply(self._matrix, scaling(units, units)), NO_CLIP)
        state.fill = state.stroke = _TEXT_COLOR
        child = canvas.child(self._resources(canvas), state, [])
        child.enter(stream)
        if not child.items:
            return (None, width, code == 32, None)
        if not _is_simple(child.items):
            return (_Complex(stream), width, code == 32, None)
        if units not in self._faces:
            self._faces[units] = DrawnFace(objects.name(get(self._font, "/Name")) or "Type3", units)
        face = self._faces[units]
        face.drawings[code] = child.items
        box = transform_box(union(item.visible for item in child.items), scaling(1 / units, 1 / units))
        return (Glyph(face, code, round(width * units) / units, chr(code), box), width, code == 32, None)


def _is_simple(items: list[Item]) -> bool:
    segments = pixels = 0
    for item in items:
        if not isinstance(item, Fill | Stroke | Image) or item.color is not _TEXT_COLOR:
            return False
        if item.effect or item.clip.areas:
            return False
        if isinstance(item, Image):
            pixels += item.picture.width * item.picture.height + 4000
        else:
            segments += len(item.path.verbs)
    return segments <= _MOST_SEGMENTS and pixels <= _MOST_PIXELS
