"""What the names of fonts and glyphs say."""

from __future__ import annotations

import re
from contextlib import suppress
from typing import NamedTuple

from psdriver.fonts.latin import CHARACTERS

_WEIGHTS = {
    "thin": 100, "hairline": 100, "extralight": 200, "ultralight": 200, "semilight": 350, "light": 300, "ligh": 300,
    "regular": 400, "regu": 400, "normal": 400, "plain": 400, "medium": 500, "medi": 500, "semibold": 600,
    "demibold": 600, "demi": 600, "extrabold": 800, "ultrabold": 800, "bold": 700, "heavy": 800, "black": 900,
}  # fmt: skip
# These count only after a hyphen or comma, since a family's own name may hold the same letters.
_SHORT_WEIGHTS = {
    "roman": 400, "roma": 400, "book": 400, "reg": 400, "th": 100, "lt": 300, "md": 500, "med": 500, "sb": 600,
    "bd": 700, "bol": 700, "b": 700, "hv": 800, "blk": 900, "ultra": 900,
}  # fmt: skip
_ITALICS = ("italic", "oblique", "ital", "obli", "kursiv", "slanted", "inclined")
_SHORT_ITALICS = ("it", "ita", "obl", "i")
_VENDOR_MARKS = ("psmt", "mt", "ps", "std", "lt", "bt", "identityh", "identityv")
_LONG_WORDS = re.compile(f"({'|'.join([*_WEIGHTS, *_ITALICS, *_VENDOR_MARKS])})$")


class FontName(NamedTuple):
    plain: str  # without a subset's tag
    family: str  # in lower case, without spaces, style and vendor's marks; words for the width stay
    weight: int | None
    italic: bool

    def is_same_font(self, other: FontName) -> bool:
        return (self.family, self.weight or 400, self.italic) == (other.family, other.weight or 400, other.italic)

    @classmethod
    def parse(cls, name: str) -> FontName:
        plain = re.sub(r"^(?:[A-Z]{6}\+)+", "", name)
        family, *rest = re.split(r"[-,.]", plain[:200], maxsplit=1)
        style = re.sub(r"Identity-[HV]$", "", "".join(rest))
        style = re.sub(r"(?i)(semi|demi|extra|ultra)[- ]?(bold|light)", lambda m: (m[1] + m[2]).title(), style)
        styles, kept = [], ""
        for word in re.findall(r"PS|MT|BI\b|[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W\d_]+", style):
            word = word.lower()
            if word == "bi":
                styles += ["bold", "italic"]
            elif word in _SHORT_WEIGHTS or word in _SHORT_ITALICS or word in _WEIGHTS or word in _ITALICS:
                styles.append(word)
            else:
                kept += word
        family, kept = _peel(squashed(family), 3, styles), _peel(kept, 0, styles)
        weights = [weight for word in styles if (weight := _WEIGHTS.get(word) or _SHORT_WEIGHTS.get(word))]
        weight = max(weights, key=lambda value: abs(value - 400), default=None)
        family = "times" if family == "timesroman" else family
        return cls(plain, family + kept, weight, any(word in _ITALICS or word in _SHORT_ITALICS for word in styles))


def _peel(text: str, keep: int, styles: list[str]) -> str:
    """Take the words for style off the end of a name, leaving at least `keep` letters, and add them to `styles`."""
    while match := _LONG_WORDS.search(text, keep):
        text = text[: match.start()]
        styles += [] if match[1] in _VENDOR_MARKS else [match[1]]
    return text


def squashed(name: str) -> str:
    return re.sub(r"[\W_]", "", name).lower()


_LIGATURES = {"ff": "\ufb00", "fi": "\ufb01", "fl": "\ufb02", "ffi": "\ufb03", "ffl": "\ufb04"}


def character(glyph_name: str, dingbats: bool = False) -> str:
    """The text that a glyph's name stands for, or ""."""
    if not glyph_name or glyph_name in CHARACTERS:
        return CHARACTERS.get(glyph_name, "")
    from fontTools import agl

    with suppress(ValueError):
        return ligature(agl.toUnicode(glyph_name, dingbats))
    return ""


def ligature(text: str) -> str:
    """One character for the letters of a ligature, where Unicode has one."""
    return _LIGATURES.get(text, text)
