"""Type 1 and TrueType font dictionaries, which have one byte to a character."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from string import ascii_letters
from typing import TYPE_CHECKING, Any

from psdriver.fonts.face import FontError
from psdriver.fonts.library import FontLibrary
from psdriver.fonts.names import FontName, character
from psdriver.fonts.style import Flag
from psdriver.fonts.substitute import Found, Substitute
from psdriver.pdf import objects
from psdriver.pdf.fonts import encoding
from psdriver.pdf.fonts.cmap import CMap, read_cmap
from psdriver.pdf.fonts.font import Char, CharCache, PdfFont, describe, ems, flags_of, font_name
from psdriver.pdf.objects import get
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.fonts.program import Program
    from psdriver.fonts.program_face import ProgramFace

_MEASURED = frozenset([*ascii_letters, "space"])
_WINDOWS_SYMBOL, _WINDOWS_UNICODE, _MAC_ROMAN = (3, 0), (3, 1), (1, 0)
_ADOBE_BUILT_IN = ((7, 2), (7, 0), (7, 1), (7, 3))  # FreeType's custom, standard, expert and Latin-1 encodings


class SimpleFont(PdfFont):
    def __init__(self, font: Any, face: ProgramFace | None, library: FontLibrary, warn: Warn) -> None:
        self.name = FontName.parse(font_name(font)).plain
        self._font, self._face, self._library, self._warn = font, face, library, warn
        self._is_truetype = objects.name(get(font, "/Subtype")) == "TrueType"
        self._base = encoding.base_name(font)
        self._differences = encoding.differences(font)
        self._symbolic = bool(flags_of(font) & Flag.SYMBOLIC)
        first = objects.integer(get(font, "/FirstChar"))
        self._widths = dict(enumerate(map(ems, objects.items(get(font, "/Widths"))), first))
        self._lookup = CharCache(self._load).__getitem__

    def chars(self, data: bytes) -> list[Char]:
        return list(map(self._lookup, data))

    def _load(self, code: int) -> Char:
        width = self._widths.get(code)
        if width is None and self._widths:
            missing = get(get(self._font, "/FontDescriptor"), "/MissingWidth")
            # Viewers know the widths of a standard font, and use them where /Widths ends too soon.
            width = ems(missing) if missing is not None or self._face else None
        glyph, own_width = self._embedded(self._face, code, width) if self._face else self._substituted(code, width)
        return Char(glyph, own_width if width is None else width, code == 32, None)

    def _name(self, code: int) -> str:
        base = self._base or ("WinAnsiEncoding" if self._is_truetype and not self._differences else "StandardEncoding")
        name = self._differences.get(code) or encoding.named_encoding(base).get(code, "")
        return name or ("" if self._base or not self._is_truetype else _windows_name(code))

    def _embedded(self, face: ProgramFace, code: int, width: float | None) -> Found:
        program = face.program
        by_cmap = program.format == "TrueType" or (program.is_sfnt and (self._is_truetype or program.is_cid_keyed))
        index = next(filter(None, (self._sfnt_indexes if by_cmap else self._type1_indexes)(program, code)), 0)
        name = self._name(code)
        try:
            if not index and by_cmap and (code <= 32 or not width or name == "space"):
                return None, 0.0  # producers leave spaces and line ends out of subsets, and mean no box by them
            glyph = face.glyph(index, width, chr(code) if 32 < code < 127 and name == _windows_name(code) else "")
        except FontError:
            self._warn(f"the embedded font {self.name!r} has damaged glyphs; substitutes are used")
            return self._substituted(code, width)
        if not index and width and name not in ("", "space", ".notdef") and code != 32:
            self._warn(f"the embedded font {self.name!r} lacks some of the glyphs that the document uses")
        return glyph, face.width(index) if width is None else width

    def _type1_indexes(self, program: Program, code: int) -> Iterator[int]:
        """Glyphs that the code may stand for, the likeliest first. 0 is a miss."""
        if program.is_cid_keyed:
            yield program.by_cid(code)
        if code in self._differences or self._base:
            name = self._name(code)
            yield program.by_name(name)
            yield program.by_text(character(name))
            if code in self._differences or not self._symbolic:
                return
        for charmap in _ADOBE_BUILT_IN:
            yield program.by_code(charmap, code)
        if not self._symbolic:
            yield program.by_name(self._name(code))

    def _sfnt_indexes(self, program: Program, code: int) -> Iterator[int]:
        name = self._name(code)
        text = character(name)

        def by_code() -> Iterator[int]:
            for page in (0xF000, 0, 0xF100, 0xF200):
                yield program.by_code(_WINDOWS_SYMBOL, page + code)
            yield program.by_code(_MAC_ROMAN, code)

        def by_name() -> Iterator[int]:
            mac = text.encode("mac_roman", "ignore")
            in_mac = program.by_code(_MAC_ROMAN, mac[0]) if len(mac) == 1 else 0
            yield in_mac if self._base == "MacRomanEncoding" else 0
            yield program.by_text(text)
            yield in_mac
            yield program.by_name(name)

        # The specification has symbolic fonts ignore /Encoding. Viewers honour a base encoding in a Unicode font.
        is_unicode = _WINDOWS_UNICODE in program.charmaps and _WINDOWS_SYMBOL not in program.charmaps
        has_encoding = self._base or self._differences
        is_either = code in self._differences and flags_of(self._font) & Flag.NONSYMBOLIC  # some set both flags
        names_first = has_encoding and (not self._symbolic or is_either or (self._base and is_unicode))
        if names_first:
            yield from by_name()
            if self._symbolic or _WINDOWS_SYMBOL in program.charmaps or code in self._differences:
                yield from by_code()
        else:
            yield from by_code()
            yield from by_name() if has_encoding or not self._symbolic else ()
        for charmap in program.charmaps:
            if not (names_first and text and charmap == _MAC_ROMAN):
                yield program.by_code(charmap, code) or program.by_code(charmap, 0xF000 + code)
        yield program.by_text(text)
        if not program.charmaps and code < program.count:
            yield program.by_cid(code)

    @cached_property
    def _substitute(self) -> Substitute:
        used = (
            (self._name(code), width) for code, width in reversed(self._widths.items()) if width and 0 <= code < 256
        )
        widths = {name: width for name, width in used if name in _MEASURED}
        return Substitute(self._library, describe(self._font, widths))

    @cached_property
    def _to_unicode(self) -> CMap:
        return read_cmap(get(self._font, "/ToUnicode"))

    def _substituted(self, code: int, width: float | None) -> Found:
        substitute = self._substitute
        own = substitute.encoding
        name = (self._differences.get(code) or own.get(code, "")) if own else self._name(code)
        by_code = self._symbolic and code not in self._differences and not substitute.is_standard
        real = substitute.real if by_code else None
        if real and (_WINDOWS_SYMBOL in real.program.charmaps or not real.program.is_sfnt):
            indexes = self._sfnt_indexes if real.program.is_sfnt else self._type1_indexes
            if found := substitute.by_index(next(filter(None, indexes(real.program, code)), 0), width):
                return found
        # Where the encoding says nothing that can be used, the text that the producer gave for copying may.
        guessed = not own and self._symbolic and not self._base and code not in self._differences
        text = "" if own or (character(name) and not guessed) else self._to_unicode.text(code)
        if text and not (name and "\ue000" <= text <= "\uf8ff"):
            return substitute.find("", text, width)
        if name in ("", ".notdef"):
            if own and width and code > 32 and not substitute.is_standard:
                substitute.report_missing(f"code {code}", "")
            return None, 0.0
        return substitute.find(name, "", width)


def _windows_name(code: int) -> str:
    return encoding.named_encoding("WinAnsiEncoding").get(code, "")
