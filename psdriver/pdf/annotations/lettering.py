"""Sets the text of a field or a note, in the font, size and colour of its default appearance string."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any

from psdriver.errors import LimitError
from psdriver.geometry import Box
from psdriver.pdf import lexer
from psdriver.pdf.annotations import typefaces
from psdriver.pdf.annotations.sketch import Sketch
from psdriver.pdf.annotations.typefaces import Alphabet, Letter
from psdriver.pdf.objects import get, identity, inherited, integer, is_dictionary, name, string, text
from psdriver.report import Warn
from psdriver.shaping.direction import mirrored, visual_order
from psdriver.shaping.pdf_font import GlyphFont
from psdriver.shaping.scripts import SHAPED, is_invisible

if TYPE_CHECKING:
    import pikepdf

    from psdriver.shaping.lines import Line, Shaper

LEADING = 1.15  # from one baseline to the next, in ems
_ASCENT = 0.9  # from the top of a line to its baseline
_MOST_CHARACTERS = 1_000_000
_AUTOMATIC_SIZES = (12, 11, 10, 9, 8, 7, 6, 5, 4)
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class Fonts:
    """What has been learnt about fonts, for the whole document."""

    def __init__(self, pdf: pikepdf.Pdf, folders: Sequence[str], warn: Warn) -> None:
        self._pdf, self._folders, self._warn = pdf, folders, warn
        self.alphabets: dict[Any, Alphabet] = {}
        self._shaped: GlyphFont | None = None

    @cached_property
    def shaper(self) -> Shaper:
        from psdriver.shaping.lines import Shaper
        from psdriver.shaping.typefaces import Typefaces

        return Shaper(Typefaces(self._folders), self._warn)

    @property
    def shaped(self) -> GlyphFont:
        self._shaped = self._shaped or GlyphFont(self._pdf, "FieldShaped")
        return self._shaped

    def end_page(self) -> None:
        shaped, self._shaped = self._shaped, None
        if shaped:
            shaped.finish()


class Lettering:
    def __init__(self, sketch: Sketch, annotation: Any, acroform: Any, fonts: Fonts) -> None:
        self._sketch = sketch
        self._fonts = fonts
        self._resources = [inherited(annotation, "/DR"), get(acroform, "/DR")]
        self._letters: Alphabet = {}
        self.font_name = "/Helv"
        self.size = 0.0  # 0: as large as fits
        self.color: Sequence[float] = (0.0,)
        self.stroke_color: Sequence[float] | None = None
        alignment = inherited(annotation, "/Q")
        self.alignment = min(max(integer(get(acroform, "/Q") if alignment is None else alignment), 0), 2)
        self._read_appearance(string(inherited(annotation, "/DA")) or string(get(acroform, "/DA")))

    def _read_appearance(self, appearance: bytes) -> None:
        for _, operands, operator in lexer.INSTRUCTION.findall(appearance[:2000]):
            values = lexer.numbers(operands)
            if operator == b"Tf":
                self.font_name, self.size = lexer.last_name(operands), abs(values[-1]) if values else 0.0
            elif operator in (b"g", b"rg", b"k"):
                self.color = values
            elif operator in (b"G", b"RG", b"K"):
                self.stroke_color = values

    def read_style(self, style: Any) -> None:
        """The default style of free text, which is CSS."""
        css = text(style)[:2000]
        if found := re.search(r"(?<![-\w])color\s*:\s*#([0-9A-Fa-f]{6})", css):
            self.color = [level / 255 for level in bytes.fromhex(found[1])]
        if found := re.search(r"font(?:-size)?\s*:[^;]*?(\d{1,4}(?:\.\d+)?)pt", css):
            self.size = float(found[1])
        if found := re.search(r"text-align\s*:\s*(left|center|right)", css):
            self.alignment = ("left", "center", "right").index(found[1])

    def prepare(self, content: str) -> str:
        """Finds a glyph for each character, and gives the text that the other methods accept."""
        if len(content) > _MOST_CHARACTERS:
            raise LimitError(f"an annotation has more than {_MOST_CHARACTERS:,} characters")
        content = re.sub("\r\n?|[\u2028\u2029]", "\n", unicodedata.normalize("NFC", content))
        content = _CONTROL.sub("", re.sub("[\t\xa0]", " ", content))
        characters = set(content) - {"\n"}
        invisible = set(filter(is_invisible, characters))
        self._letters |= dict.fromkeys(invisible - self._letters.keys(), Letter(None, b"", 0.0))
        if SHAPED.search(content):
            characters |= {" ", *map(mirrored, characters)}
        missing = characters - self._letters.keys()
        if not missing:
            return content
        named = (get(get(resources, "/Font"), self.font_name) for resources in self._resources)
        font = next(filter(is_dictionary, named), None)
        base = typefaces.standard_name(name(get(font, "/BaseFont")) or self.font_name[1:])
        for candidate in (base,) if font is None else (font, base):
            if missing:
                known = self._alphabet(candidate)
                self._letters |= {char: known[char] for char in missing if char in known}
                missing -= self._letters.keys()
        if missing:
            self._letters |= typefaces.stand_ins(missing, base.replace("ZapfDingbats", "Helvetica"), self._sketch.pdf)
        return content

    def _alphabet(self, font: Any) -> Alphabet:
        key = identity(font)
        if key not in self._fonts.alphabets:
            if isinstance(font, str):
                font = self._sketch.pdf.make_indirect(typefaces.standard_font(font))
            self._fonts.alphabets[key] = typefaces.alphabet(font)
        return self._fonts.alphabets[key]

    def _shaped(self, paragraph: str, room: float = math.inf) -> list[Line]:
        return self._fonts.shaper.lines(paragraph, lambda char: self._letters[char].width, room)

    def _set(self, line: str | Line) -> str | Line:
        return self._shaped(line)[0] if isinstance(line, str) and SHAPED.search(line) else line

    def width(self, line: str | Line) -> float:
        """In ems."""
        line = self._set(line)
        return sum(self._letters[char].width for char in line) if isinstance(line, str) else line.width

    def show(self, line: str | Line, x: float, y: float, size: float) -> None:
        line = self._set(line)
        if not (line.strip() if isinstance(line, str) else line.pieces):
            return
        sketch = self._sketch
        sketch.color(self.color)
        sketch.do("BT")
        sketch.do("Td", x, y)
        if isinstance(line, str):
            self._show_letters(line, size)
        else:
            for is_shaped, pieces in groupby(line.pieces, lambda piece: bool(piece.glyphs)):
                if is_shaped:
                    font = self._fonts.shaped
                    sketch.do(f"{sketch.resource('/Font', font.font)} {size:.3f} Tf")
                    sketch.text(font.show((glyph for piece in pieces for glyph in piece.glyphs), size))
                else:
                    self._show_letters("".join(piece.text for piece in pieces), size)
        sketch.do("ET")

    def _show_letters(self, characters: str, size: float) -> None:
        sketch = self._sketch
        letters = [letter for char in characters if (letter := self._letters[char]).code]
        for _, group in groupby(letters, lambda letter: id(letter.font)):
            run = list(group)
            sketch.do(f"{sketch.resource('/Font', run[0].font)} {size:.3f} Tf")
            sketch.text(f"<{b''.join(letter.code for letter in run).hex()}> Tj")

    def aligned(self, line: str | Line, box: Box, y: float, size: float) -> None:
        line = self._set(line)
        spare = box[2] - box[0] - self.width(line) * size
        self.show(line, box[0] + spare * self.alignment / 2, y, size)

    def line(self, content: str, box: Box) -> None:
        """One line, half way up the box."""
        content = self.prepare(re.sub("[\r\n]+", " ", content))
        fitting = min((box[3] - box[1]) / LEADING, (box[2] - box[0]) / max(self.width(content), 0.01))
        size = self.size or max(fitting, _AUTOMATIC_SIZES[-1])
        self.aligned(content, box, baseline(box, size), size)

    def comb(self, content: str, box: Box, cells: int) -> None:
        """One character in each cell."""
        content = self.prepare(re.sub("[\r\n]+", " ", content))[:cells]
        places = visual_order(content).places
        content = "".join(char for _, char in sorted(zip(places, content)) if not is_invisible(char))
        pitch = (box[2] - box[0]) / cells
        widest = max([self.width(char) for char in content] + [0.01])
        size = self.size or max(min((box[3] - box[1]) / LEADING, pitch / widest), _AUTOMATIC_SIZES[-1])
        for cell, char in enumerate(content, (cells - len(content)) * self.alignment // 2):
            self.show(char, box[0] + (cell + 0.5) * pitch - self.width(char) * size / 2, baseline(box, size), size)

    def paragraphs(self, content: str, box: Box) -> None:
        """Wrapped, from the top of the box down."""
        content = self.prepare(content)
        for size in (self.size,) if self.size else _AUTOMATIC_SIZES:
            lines = [line for part in content.split("\n") for line in self._wrap(part, (box[2] - box[0]) / size)]
            if len(lines) * size * LEADING <= box[3] - box[1]:
                break
        for index, line in enumerate(lines):
            y = box[3] - (_ASCENT + index * LEADING) * size
            if y < box[1] - size:
                break
            self.aligned(line, box, y, size)

    def _wrap(self, paragraph: str, room: float) -> Sequence[str | Line]:
        if SHAPED.search(paragraph):
            return self._shaped(paragraph, room)
        lines, start, word, used = [], 0, 0, 0.0
        for at, char in enumerate(paragraph):
            width = self._letters[char].width
            if char == " ":
                word = at + 1
            elif used + width > room + 1e-6 and at > start:
                cut = word if word > start else at
                lines.append(paragraph[start:cut].rstrip(" "))
                start, used = cut, self.width(paragraph[cut:at])
            used += width
        return [*lines, paragraph[start:].rstrip(" ")]


def baseline(box: Box, size: float) -> float:
    """Where a line stands to look centred in the box."""
    return (box[1] + box[3]) / 2 - 0.33 * size
