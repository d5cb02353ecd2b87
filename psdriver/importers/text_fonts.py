"""Fixed-pitch fonts for plain text. Courier costs no bytes, so another font is built only for what it lacks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import pikepdf
from pikepdf import Name

from psdriver.report import Warn
from psdriver.shaping.pdf_font import Drawing, GlyphFont, east_asian_font

if TYPE_CHECKING:
    from psdriver.shaping.lines import Line
    from psdriver.shaping.typefaces import Typeface, Typefaces

PITCH = 0.6  # ems
SECOND_HALF = "\uffff"  # follows a double-width character, so that a line's length is its number of columns

_COURIER_CODES = {1: "Ł", 2: "ł", 3: "ı", 4: "−"}
_COURIER = {
    ord(char): chr(code)
    for code in (*range(32, 127), *range(129, 256))  # older printers have no euro sign, which is code 128
    if (char := bytes([code]).decode("cp1252", "ignore"))
} | {ord(char): chr(code) for code, char in _COURIER_CODES.items()}
_EAST_ASIAN_CHARACTER = re.compile("[\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff01-\uff60\U00020000-\U0003ffff]")


def columns(char: str) -> int:
    if unicodedata.category(char) in ("Mn", "Me"):
        return 0
    return 2 if unicodedata.east_asian_width(char) in "WF" else 1


class TextFonts:
    """The fonts for one text, and the operators that show its lines."""

    def __init__(
        self,
        pdf: pikepdf.Pdf,
        lines: Sequence[str | Line],
        size: float,
        typefaces: Callable[[], Typefaces],
        warn: Warn,
    ) -> None:
        self._pdf, self._size = pdf, size
        self._selected = ""
        self._built: dict[str, GlyphFont] = {}
        characters = {" "}.union(*(_unshaped(line) for line in lines))
        wide = {char for char in characters if _EAST_ASIAN_CHARACTER.match(char)}
        characters = characters - wide - {SECOND_HALF}
        own = {char for char in characters if ord(char) not in _COURIER}
        # Two typefaces in one word look like a fault.
        if any(char.isalpha() for char in own):
            own = characters
        self._codes: dict[int, str | None] = {ord(SECOND_HALF): None}
        self.resources = pdf.make_indirect(pikepdf.Dictionary(Font={"/Courier": _courier(pdf)}))
        runs = []
        if own:
            self._draw_cells(sorted(own), typefaces(), warn)
            runs.append(f"(?P<Mono>(?:[{re.escape(''.join(sorted(own)))}]{SECOND_HALF}?)+)")
        if wide:
            self.resources.Font.Wide = east_asian_font(pdf, "".join(wide))
            runs.append(f"(?P<Wide>(?:{_EAST_ASIAN_CHARACTER.pattern}{SECOND_HALF}?)+)")
        plain = re.escape("".join(sorted(characters - own | {" "})))
        self._runs = re.compile("|".join([*runs, f"(?P<Courier>[{plain}]+)"]))

    def show(self, lines: Sequence[str | Line], room: float) -> str:
        """Each line, after a move to the next line. One that is read from the right ends `room` ems on."""
        code, self._selected = [], ""
        for line in lines:
            code.append("T*")
            code += self._cells(line) if isinstance(line, str) else self._shaped(line, room)
        return "\n".join(code)

    def finish(self) -> None:
        for font in self._built.values():
            font.finish()

    def _cells(self, text: str) -> Iterator[str]:
        for run in self._runs.finditer(text):
            yield from self._select(run.lastgroup or "")
            if run.lastgroup == "Courier":
                shown = run[0].translate(_COURIER).encode("latin-1")
            elif run.lastgroup == "Mono":
                shown = run[0].translate(self._codes).encode("utf-16-be")
            else:
                shown = run[0].replace(SECOND_HALF, "").encode("utf-16-be")
            yield f"<{shown.hex()}>Tj"

    def _shaped(self, line: Line, room: float) -> Iterator[str]:
        if line.right_to_left:
            yield from self._skip(room - line.width)
        for is_cell, pieces in groupby(line.pieces, lambda piece: bool(piece.text and not piece.glyphs)):
            if is_cell:
                yield from self._cells("".join(piece.text for piece in pieces))
                continue
            for piece in pieces:
                if piece.glyphs:
                    yield from self._select("Shaped")
                    yield self._font("Shaped").show(piece.glyphs, self._size)
                else:
                    yield from self._skip(piece.width)

    def _skip(self, ems: float) -> Iterator[str]:
        yield from self._select("Courier" if self._selected in ("", "Wide") else self._selected)
        yield f"[{-1000 * ems:.1f}]TJ"

    def _select(self, font: str) -> Iterator[str]:
        if font != self._selected:
            self._selected = font
            yield f"/{font} {self._size * (2 * PITCH if font == 'Wide' else 1):.3f} Tf"

    def _font(self, name: str) -> GlyphFont:
        if name not in self._built:
            self._built[name] = GlyphFont(self._pdf, f"Text{name}")
            self.resources.Font[f"/{name}"] = self._built[name].font
        return self._built[name]

    def _draw_cells(self, characters: Sequence[str], typefaces: Typefaces, warn: Warn) -> None:
        for char in characters:
            self._codes[ord(char)] = chr(self._font("Mono").code(_in_cell(typefaces.for_character(char), char), char))
        if missing := [f"U+{ord(char):04X}" for char in characters if not typefaces.for_character(char)]:
            more = f" and {len(missing) - 8} more" * (len(missing) > 8)
            advice = "Install a font that does, or give one with --font-dir."
            warn(f"No font has {', '.join(missing[:8])}{more}; each is printed as a box. {advice}")


def _unshaped(line: str | Line) -> str:
    return line if isinstance(line, str) else "".join(piece.text for piece in line.pieces if not piece.glyphs)


def _courier(pdf: pikepdf.Pdf) -> pikepdf.Object:
    differences = [1, Name.Lslash, Name.lslash, Name.dotlessi, Name.minus]
    encoding = pikepdf.Dictionary(BaseEncoding=Name.WinAnsiEncoding, Differences=differences)
    return pdf.make_indirect(
        pikepdf.Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Courier, Encoding=encoding)
    )


def _in_cell(face: Typeface | None, char: str) -> Drawing:
    """Centred, and narrowed if it is too wide. A mark of no width goes over the cell before it."""
    from fontTools.pens.boundsPen import ControlBoundsPen

    from psdriver.shaping.typefaces import UNITS

    cell = PITCH * UNITS
    room = cell * columns(char)
    if face is None:
        return Drawing(None, ord(char), room)
    glyph = face.glyph(char)
    if room:
        across = min(1, room / max(face.advance(glyph), 1))
        return Drawing(face, glyph, room, across, (room - face.advance(glyph) * across) / 2)
    face.draw(glyph, ink := ControlBoundsPen(None))
    left, _, right, _ = ink.bounds or (0, 0, 0, 0)
    return Drawing(face, glyph, 0, 1, -(cell + left + right) / 2)
