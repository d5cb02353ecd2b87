"""An article's characters and commands become a list of pieces to set in lines."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import groupby

from psdriver.importers.iffdoc import styles
from psdriver.importers.iffdoc.chunks import Chunk, Fields, character
from psdriver.importers.iffdoc.scope import Command, Scope
from psdriver.importers.iffdoc.styles import Style


class Kind(Enum):
    TEXT = auto()
    SPACE = auto()
    FIELD = auto()
    DROP_CAP = auto()
    KERN = auto()
    BREAK = auto()  # a line may end here, and then shows the piece's text
    INDENT = auto()
    TAB = auto()
    RIGHT_TAB = auto()
    NEW_LINE = auto()
    NEW_PARAGRAPH = auto()
    NEW_COLUMN = auto()
    NEW_PAGE = auto()


@dataclass(frozen=True)
class Piece:
    kind: Kind
    style: Style
    text: str = ""
    width: float = 0.0
    field: Command | None = None


def text_piece(style: Style, text: str, kind: Kind = Kind.TEXT) -> Piece:
    return Piece(kind, style, text, style.measure(text))


_MARKS = {
    10: Kind.TAB,
    11: Kind.RIGHT_TAB,
    12: Kind.NEW_PARAGRAPH,
    13: Kind.NEW_LINE,
    14: Kind.NEW_COLUMN,
    15: Kind.NEW_PAGE,
    66: Kind.INDENT,
}
_CONTROLS = {"\t": Kind.TAB, "\n": Kind.NEW_PARAGRAPH, "\r": Kind.NEW_PARAGRAPH, "\f": Kind.NEW_PAGE}
_WORDS = re.compile(r"\r\n|[\0- \xad]|[^\0- \xad\-–—]{1,40}[-–—]?|.")
_FIELDS, _KERNS, _HYPHENS = range(16, 21), (70, 71), (76, 77)
_SOFT_BREAK, _NON_BREAKING, _FOOTNOTE, _DIRECTION, _BREAKING = 80, 81, 85, 88, 90
_BLACK_SPACE = 0x08
_UPPER, _LOWER, _CAPITALISED = range(1, 4)
_CAP_HEIGHT, _SMALL_CAPS = 0.7, 0.8


class ArticleReader:
    def __init__(self, form: Chunk, scope: Scope) -> None:
        self._form = form
        self._scope = scope
        self._style = Style()
        self._pieces: list[Piece] = []
        self._paragraph_begun = False

    def pieces(self) -> list[Piece]:
        size, characters = _character_set(self._form.find("CSET"))
        for data in self._form.find_all("CTXT"):
            for is_text, items in groupby(self._scope.stream(data, size), lambda item: isinstance(item, int)):
                if is_text:
                    self._text("".join(characters.get(c) or character(c) for c in items if isinstance(c, int)))
                else:
                    for command in (item for item in items if isinstance(item, Command)):
                        self._command(command)
        return self._pieces

    def _command(self, command: Command) -> None:
        number, data, style = command.number, command.data, self._style
        if number in _MARKS:
            self._add(Piece(_MARKS[number], style))
        elif number in _FIELDS:
            self._add(Piece(Kind.FIELD, style, field=command))
        elif number in _KERNS:
            self._add(Piece(Kind.KERN, style, width=data.vems(signed=True) * style.em_width))
        elif number in _HYPHENS:
            self._add(Piece(Kind.BREAK, style, "-"))
        elif number == _SOFT_BREAK:
            data.vnum()
            self._add(Piece(Kind.BREAK, style, data.counted().text()))
        elif number == _NON_BREAKING:
            self._word(data.counted().text())
        elif number == _BREAKING:
            data.vnum()
            for letter in data.counted().text():
                self._word(letter)
                self._add(Piece(Kind.BREAK, style))
        elif number == _DIRECTION:
            if data.vnum() != 1:
                self._scope.warn("Text that does not run from left to right was printed as if it did.")
        else:
            self._style = styles.apply(style, command, self._scope)
            if number == _FOOTNOTE or (self._style is style and command.flags & _BLACK_SPACE):
                self._scope.warn(f"The text command {number} is not supported, and what it prints was left out.")

    def _text(self, text: str) -> None:
        for word in _WORDS.findall(text):
            if word[0] in _CONTROLS:
                self._add(Piece(_CONTROLS[word[0]], self._style))
            elif word == " ":
                self._add(text_piece(self._style, word, Kind.SPACE))
            elif word == "\xad":
                self._add(Piece(Kind.BREAK, self._style, "-"))
            elif word > " ":
                self._word(word)
                if word[-1] in "-–—" and len(word) > 1:
                    self._add(Piece(Kind.BREAK, self._style))

    def _word(self, word: str) -> None:
        style = self._style
        if style.case in (_UPPER, _LOWER):
            word = word.upper() if style.case == _UPPER else word.lower()
        elif style.case == _CAPITALISED and not (self._pieces and self._pieces[-1].kind in (Kind.TEXT, Kind.KERN)):
            word = word[:1].upper() + word[1:]
        count, lines = style.drop_cap
        if count and lines > 1 and not self._paragraph_begun:
            drop = (lines - 1) * style.line_height()
            large = replace(style, size=style.size + drop / _CAP_HEIGHT, rise=-drop)
            self._add(Piece(Kind.DROP_CAP, large, word[:count], large.measure(word[:count]) + style.size / 6))
            word = word[count:]
        if not style.small_caps:
            self._add(text_piece(style, word))
            return
        small = replace(style, script=(style.script[0], style.script[1] * _SMALL_CAPS, style.script[2] * _SMALL_CAPS))
        for is_lower, letters in groupby(word, str.islower):
            self._add(text_piece(small if is_lower else style, "".join(letters).upper()))

    def _add(self, piece: Piece) -> None:
        ends = piece.kind in (Kind.NEW_PARAGRAPH, Kind.NEW_COLUMN, Kind.NEW_PAGE)
        if self._style.bullet and not self._paragraph_begun and not ends:
            self._pieces += (text_piece(self._style, self._style.bullet + "\xa0"), Piece(Kind.INDENT, self._style))
        self._paragraph_begun = not ends
        self._pieces.append(piece)


def _character_set(chunk: Fields | None) -> tuple[int, dict[int, str]]:
    """The size of a character's code, with 0 for a VNum, and the codes that are not Unicode's."""
    size, characters = 0, dict[int, str]()
    for name, data in chunk.punks() if chunk else ():
        if name == "NM":
            characters = _code_page(data.rest().strip(b"\0").decode("latin-1").lower()) | characters
            size = 1 if characters else size
        elif name in ("UC", "LI"):
            size, unicode_size = data.integer(1), data.integer(1)
            for _ in range(data.integer(2)):
                code, count = _sized(data, size), data.integer(1) if name == "LI" else 1
                characters[code] = "".join(character(_sized(data, unicode_size)) for _ in range(count))
    return size, characters


def _sized(data: Fields, size: int) -> int:
    return data.integer(size) if size else data.vnum()


def _code_page(name: str) -> dict[int, str]:
    for pattern, page in (
        ("amiga|8859.?1$|latin", "latin-1"),
        ("mac", "mac_roman"),
        ("win|ansi", "cp1252"),
        ("dos|ibm|atari", "cp437"),
    ):
        if re.search(pattern, name):
            return dict(enumerate(codecs.decode(bytes(range(256)), page, "replace")))
    return {}
