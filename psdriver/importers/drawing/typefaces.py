"""Drawings name their fonts and never carry them, so text is measured by the standard fonts."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from fontTools.agl import UV2AGL
from fontTools.encodings.StandardEncoding import StandardEncoding

from psdriver.fonts import standard
from psdriver.fonts.names import FontName, character
from psdriver.fonts.standard import StandardFont
from psdriver.geometry import Box, Matrix, transform_box

# Java's logical families, and spellings of the standard families that only drawings use.
_FAMILIES = (
    (r"(sansserif|dialog|sans|triumvirate)$", "Helvetica"),
    (r"(serif|nimbusroman(no9l)?|cgtimes)$", "Times"),
    (r"(monospaced?|dialoginput|nimbusmono(l)?|liberationmono)$", "Courier"),
    (r"centuryschoolbookl$", "NewCenturySchlbk"),
)
_LIKENESSES = (
    (r"mono(?!type)|courier|typewriter|consol|lettergothic|prestige", "Courier"),
    (r"cond|narrow|compress", "Helvetica-Narrow"),
    (r"sans|gothic|grotes", "Helvetica"),
    (r"serif|roman|times|libertine|garamond|georgia|minion|cambria|baskerv|bodoni|caslon|centur|goudy", "Times-Roman"),
    (r"", "Helvetica"),
)
_NAMES = {0xB2: "twosuperior", 0xB3: "threesuperior", 0xB9: "onesuperior", 0xFB01: "fi", 0xFB02: "fl"}
_USUAL_WIDTH = 0.6


@dataclass(frozen=True)
class Typeface:
    """Lengths are in ems."""

    name: str
    metrics: StandardFont

    ascent = 0.75
    descent = 0.25

    def width(self, glyph: str) -> float:
        width = self.metrics.widths.get(glyph)
        return _other_width(self.metrics, glyph) if width is None else width


@dataclass(frozen=True)
class Run:
    """Glyphs by name. `matrix` maps an em at the start of the baseline; spacings are in ems."""

    typeface: Typeface
    glyphs: tuple[str, ...]
    matrix: Matrix
    spacing: float = 0.0
    word_spacing: float = 0.0

    def advance(self) -> float:
        extra = self.spacing * len(self.glyphs) + self.word_spacing * self.glyphs.count("space")
        return sum(map(self.typeface.width, self.glyphs)) + extra

    def bounds(self) -> Box:
        return transform_box((0, -self.typeface.descent, self.advance(), self.typeface.ascent), self.matrix)


@lru_cache(256)
def named_typeface(name: str) -> Typeface:
    """By PostScript name. A font that is not standard keeps its name, and borrows the nearest one's widths."""
    name = re.sub(r"[^!-~]", "", name)[:100] or "Helvetica"
    parsed = FontName.parse(name)
    if font := standard.equivalent(parsed):
        return Typeface(font.name, font)
    like = next(family for pattern, family in _LIKENESSES if re.search(pattern, parsed.family))
    members = standard.FONTS[like].family.members
    return Typeface(name, standard.FONTS[members[((parsed.weight or 400) >= 600) + 2 * parsed.italic]])


@lru_cache(256)
def family_typeface(family: str, *, bold: bool, italic: bool) -> Typeface:
    name = family.replace(" ", "")
    parsed = FontName.parse(name)
    name = next((known for pattern, known in _FAMILIES if re.match(pattern, parsed.family)), name)
    bold, italic = bold or (parsed.weight or 400) >= 600, italic or parsed.italic
    return named_typeface(f"{name}-{'Bold' * bold}{'Italic' * italic}".rstrip("-"))


@lru_cache(256)
def standard_encoding(font_name: str) -> tuple[str, ...]:
    own = named_typeface(font_name).metrics.encoding
    return tuple(own.get(code, ".notdef") for code in range(256)) if own else tuple(StandardEncoding)


def glyph_names(text: str) -> tuple[str, ...]:
    codes = (32 if letter.isspace() and letter < " " else ord(letter) for letter in unicodedata.normalize("NFC", text))
    return tuple(
        _NAMES.get(code) or UV2AGL.get(code) or (f"uni{code:04X}" if code < 0x10000 else f"u{code:X}")
        for code in codes
        if code >= 32
    )


@lru_cache(4096)
def _other_width(font: StandardFont, glyph: str) -> float:
    """The translator fits the glyph that it finds to this width."""
    text = character(glyph)
    if not text:
        return _USUAL_WIDTH
    if unicodedata.category(text[0]) in ("Mn", "Me", "Cf"):
        return 0.0
    if unicodedata.east_asian_width(text[0]) in "WF":
        return 1.0
    if name := font.glyph_name(glyph, unicodedata.normalize("NFD", text)[0]):
        return font.widths[name]
    if font.family.design == "courier":
        return font.widths["space"]
    symbols = () if text.isalpha() else (standard.FONTS[name] for name in standard.PI_FONTS)
    own = next((other.widths[name] for other in symbols if (name := other.glyph_name("", text))), None)
    return own or _master_widths().get(ord(text[0]), _USUAL_WIDTH)


@cache
def _master_widths() -> dict[int, float]:
    import fontpkg
    from fontTools.ttLib import TTFont

    with TTFont(fontpkg.path("Arimo"), lazy=True) as font:
        return {code: font["hmtx"][name][0] / font["head"].unitsPerEm for code, name in font.getBestCmap().items()}
