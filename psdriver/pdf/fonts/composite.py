"""Type 0 font dictionaries, whose CMap leads from codes to the CIDs of a descendant font."""

from __future__ import annotations

import struct
import unicodedata
from functools import cache, cached_property
from string import ascii_letters
from typing import TYPE_CHECKING, Any

from psdriver.errors import DocumentError
from psdriver.fonts.face import FontError, Glyph
from psdriver.fonts.library import FontLibrary
from psdriver.fonts.names import FontName
from psdriver.fonts.substitute import Substitute
from psdriver.pdf import objects
from psdriver.pdf.fonts.cmap import CMap, named_cmap, read_cmap
from psdriver.pdf.fonts.font import Char, CharCache, PdfFont, describe, ems, font_name
from psdriver.pdf.fonts.predefined import PredefinedCMap, collection_text, is_collection
from psdriver.pdf.objects import get
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.fonts.program_face import ProgramFace

_MOST_RANGES = 5_000
# Most TrueType text fonts start with the Macintosh's characters in its order, after three blank glyphs.
_USUAL_ORDER = "   " + bytes([*range(32, 127), *range(128, 202)]).decode("mac_roman")


class _Metrics:
    """The entries of /W or /W2, each of `size` numbers."""

    def __init__(self, array: Any, size: int) -> None:
        self._size = size
        self._lists: dict[int, tuple[list[Any], int]] = {}
        self._ranges: list[tuple[int, int, list[Any]]] = []
        items, at = objects.items(array), 0
        while at + 1 < len(items):
            first, second = objects.integer(items[at]), items[at + 1]
            if objects.is_array(second):
                values = objects.items(second)
                for n in range(len(values) // size):
                    self._lists.setdefault(first + n, (values, n * size))
                at += 2
                continue
            last, values = objects.integer(second), items[at + 2 : at + 2 + size]
            if len(values) == size and last - first < 16:
                for cid in range(first, last + 1):
                    self._lists.setdefault(cid, (values, 0))
            elif len(values) == size and len(self._ranges) < _MOST_RANGES:
                self._ranges.append((first, last, values))
            at += 2 + size

    def get(self, cid: int) -> list[float] | None:
        ranges = ((values, 0) for first, last, values in self._ranges if first <= cid <= last)
        found = self._lists.get(cid) or next(ranges, None)
        return [ems(value) for value in found[0][found[1] : found[1] + self._size]] if found else None


class CompositeFont(PdfFont):
    def __init__(self, font: Any, descendant: Any, face: ProgramFace | None, library: FontLibrary, warn: Warn) -> None:
        self.name = FontName.parse(font_name(descendant)).plain
        self._font, self._descendant, self._face, self._library, self._warn = font, descendant, face, library, warn
        encoding = get(font, "/Encoding")
        cmap = read_cmap(encoding) if objects.is_stream(encoding) else named_cmap(objects.name(encoding))
        if cmap is None:
            warn(f"the font {self.name!r} has the unknown encoding {objects.name(encoding)!a}; its text may be wrong")
        self._cmap = cmap or CMap()
        self.vertical = self._cmap.vertical
        self._two_bytes = self._cmap.is_identity and not objects.is_stream(encoding)
        ordering = objects.string(get(get(descendant, "/CIDSystemInfo"), "/Ordering")).decode("latin-1")
        self._collection = self._cmap.collection or (ordering if is_collection(ordering) else "")
        self._widths = _Metrics(get(descendant, "/W"), 1)
        self._default_width = ems(objects.number(get(descendant, "/DW"), 1000))
        self._by_code = CharCache(self._load).__getitem__
        self._by_number = CharCache[int](lambda number: self._load(number.to_bytes(2))).__getitem__

    def chars(self, data: bytes) -> list[Char]:
        if self._two_bytes:
            return list(map(self._by_number, struct.unpack_from(f">{len(data) // 2}H", data)))
        return list(map(self._by_code, self._cmap.split(data)))

    def _width(self, cid: int) -> float:
        return (self._widths.get(cid) or [self._default_width])[0]

    def _load(self, code: bytes) -> Char:
        cid = self._cmap.cid(code)
        width = self._width(cid)
        glyph = self._embedded(self._face, code, cid, width) if self._face else self._substituted(code, cid, width)
        if not self.vertical:
            return Char(glyph, width, code == b" ", None)
        default = objects.items(get(self._descendant, "/DW2"))
        top, step = map(ems, default if len(default) == 2 else (880, -1000))
        step, x, y = self._vertical_metrics.get(cid) or (step, width / 2, top)
        return Char(glyph, step, code == b" ", (x, y))

    @cached_property
    def _vertical_metrics(self) -> _Metrics:
        return _Metrics(get(self._descendant, "/W2"), 3)

    @cached_property
    def _index_map(self) -> bytes:
        stream = get(self._descendant, "/CIDToGIDMap")
        try:
            return read_stream(stream, 2**22) if objects.is_stream(stream) else b""
        except DocumentError:
            self._warn(f"the glyph table of the font {self.name!r} is damaged; its text may be wrong")
            return b""

    def _index(self, cid: int) -> int:
        return int.from_bytes(self._index_map[2 * cid : 2 * cid + 2]) if self._index_map else cid

    def _embedded(self, face: ProgramFace, code: bytes, cid: int, width: float) -> Glyph | None:
        program = face.program
        # A CID-keyed program finds its own glyphs, unless it is wrapped as OpenType and comes with a table.
        own_way = program.is_cid_keyed and not (program.is_sfnt and self._index_map)
        index = program.by_cid(cid) if own_way else self._index(cid)
        if index >= program.count:
            self._warn(f"the embedded font {self.name!r} lacks some of the glyphs that the document uses")
            return None
        try:
            return face.glyph(index, width)
        except FontError:
            self._warn(f"the embedded font {self.name!r} has damaged glyphs; substitutes are used")
            return self._substituted(code, cid, width)

    @cached_property
    def _to_unicode(self) -> CMap:
        return read_cmap(get(self._font, "/ToUnicode"))

    @cached_property
    def _substitute(self) -> Substitute:
        if self._collection:  # each starts with ASCII
            cids = {letter: ord(letter) - 31 for letter in ascii_letters}
        else:
            cids = {
                text: self._cmap.cid(code) for text, code in self._to_unicode.codes_of(frozenset(ascii_letters)).items()
            }
        widths = {letter: found[0] for letter, cid in cids.items() if (found := self._widths.get(cid))}
        return Substitute(self._library, describe(self._descendant, widths, self._collection))

    def _substituted(self, code: bytes, cid: int, width: float) -> Glyph | None:
        substitute, number = self._substitute, int.from_bytes(code)
        text = self._cmap.unicode(code) if isinstance(self._cmap, PredefinedCMap) else ""
        text = text or (collection_text(self._collection, cid) if self._collection and cid else "")
        text = text or self._to_unicode.text(number)
        if not text and objects.name(get(self._font, "/ToUnicode")).startswith("Identity"):
            text = chr(number) if number < 0xD800 else ""
        # Such CIDs are places in the producer's copy of the font, which an installed copy is likely to share.
        by_place = not self._collection and not self._face
        if by_place and len(text) != 1 and (found := substitute.by_index(self._index(cid), width)):
            return found[0]
        if by_place and not text and self._index(cid) < len(_USUAL_ORDER):
            text = _USUAL_ORDER[self._index(cid)]
            if not substitute.is_standard and text != " ":
                self._warn(f"the font {self.name!r} is missing and its characters had to be guessed; install it")
        if not text:
            if cid:
                substitute.report_missing(f"CID {cid}", "")
            return None
        turned = _vertical_forms().get(text) if self.vertical and width > 0.9 else None
        glyph = substitute.find("", turned, width, required=False)[0] if turned else None
        return glyph or substitute.find("", text, width)[0]


@cache
def _vertical_forms() -> dict[str, str]:
    """Punctuation takes other shapes in vertical writing."""
    forms = {"\u30fc": "\ufe31", "\u2015": "\ufe31"}  # the long vowel mark and the dash
    for form in map(chr, (*range(0xFE10, 0xFE1A), *range(0xFE30, 0xFE49))):
        if (parts := unicodedata.decomposition(form).split())[:1] == ["<vertical>"]:
            plain = int(parts[1], 16)
            forms[chr(plain + 0xFEE0 if plain < 0x7F else plain)] = form
    return forms
