"""Font dictionaries for the glyphs that a drawing uses. The translator finds the glyphs by their names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import pikepdf
from pikepdf import Dictionary, Name

from psdriver.importers.drawing.typefaces import Typeface, standard_encoding

_FIXED_PITCH, _SERIF, _SYMBOLIC, _NONSYMBOLIC, _ITALIC = 1, 2, 4, 32, 64
_SPACE = 32  # the one code that word spacing applies to


@dataclass
class _Font:
    dictionary: pikepdf.Object
    glyphs: dict[int, str] = field(default_factory=dict)


class FontTable:
    def __init__(self, pdf: pikepdf.Pdf) -> None:
        self._pdf = pdf
        self._fonts: dict[Typeface, list[_Font]] = {}
        self._codes: dict[Typeface, dict[str, tuple[int, int]]] = {}  # which of its fonts, and the code there

    def encode(self, typeface: Typeface, glyphs: Sequence[str]) -> Iterator[tuple[pikepdf.Object, bytes]]:
        known = self._codes.setdefault(typeface, {})
        for glyph in glyphs:
            if glyph not in known:
                known[glyph] = self._assign(typeface, glyph)
        for index, codes in groupby(map(known.__getitem__, glyphs), lambda pair: pair[0]):
            yield self._fonts[typeface][index].dictionary, bytes(code for _, code in codes)

    def finish(self) -> None:
        for typeface, fonts in self._fonts.items():
            for font in fonts:
                _complete(font, typeface)
                font.dictionary.FontDescriptor = self._pdf.make_indirect(_descriptor(typeface))

    def _assign(self, typeface: Typeface, glyph: str) -> tuple[int, int]:
        """ASCII keeps its codes, and other glyphs take the upper half, in as many fonts as they need."""
        fonts = self._fonts.setdefault(typeface, [])
        usual = standard_encoding(typeface.name)[_SPACE:127]
        upper = sum(code > 127 for code in fonts[-1].glyphs) if fonts else 0
        if not fonts or (upper == 128 and glyph not in usual):
            fonts.append(_Font(self._pdf.make_indirect(Dictionary(Type=Name.Font, Subtype=Name.Type1))))
            upper = 0
        index, code = (0, _SPACE + usual.index(glyph)) if glyph in usual else (len(fonts) - 1, 128 + upper)
        fonts[index].glyphs[code] = glyph
        return index, code


def _complete(font: _Font, typeface: Typeface) -> None:
    glyphs, dictionary = font.glyphs, font.dictionary
    codes = range(min(glyphs), max(glyphs) + 1)
    dictionary.BaseFont, dictionary.FirstChar, dictionary.LastChar = Name("/" + typeface.name), codes[0], codes[-1]
    dictionary.Widths = [round(1000 * typeface.width(glyphs[code])) if code in glyphs else 0 for code in codes]
    names = {code: Name("/" + (glyph.replace("\0", "")[:100] or ".notdef")) for code, glyph in glyphs.items()}
    dictionary.Encoding = Dictionary(Differences=[item for code in sorted(names) for item in (code, names[code])])


def _descriptor(typeface: Typeface) -> pikepdf.Object:
    metrics, family = typeface.metrics, typeface.metrics.family
    flags = {"courier": _FIXED_PITCH | _SERIF, "times": _SERIF, "serif": _SERIF}.get(family.design, 0)
    return Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name("/" + typeface.name),
        Flags=_SYMBOLIC if metrics.encoding else flags | _NONSYMBOLIC | _ITALIC * metrics.italic,
        FontBBox=[-200, -300, 1200, 1000],
        ItalicAngle=-round(family.slant) * metrics.italic,
        Ascent=round(1000 * typeface.ascent),
        Descent=-round(1000 * typeface.descent),
        CapHeight=family.cap_height,
        StemV=family.stems[metrics.bold],
    )
