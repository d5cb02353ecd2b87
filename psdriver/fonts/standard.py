"""The 35 standard PostScript fonts: their metrics, and the other names that they go by."""

from __future__ import annotations

import pathlib
import tomllib
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

from psdriver.fonts.latin import IN_EVERY_PRINTER
from psdriver.fonts.names import FontName, character, squashed

PI_FONTS = ("Symbol", "ZapfDingbats")


class Family(NamedTuple):
    """Lengths are in thousandths of an em."""

    members: tuple[str, ...]  # regular, bold, italic, bold italic
    design: str  # the nearest of synthesis's masters
    stems: tuple[int, int]  # regular and bold
    x_height: int
    cap_height: int
    slant: float  # of the italics, in degrees
    clones: str  # families with the same widths and nearly the same shapes


def _four(family: str, regular: str, bold: str, italic: str) -> tuple[str, ...]:
    light = regular if regular != "Roman" else ""
    return tuple(f"{family}-{style}".rstrip("-") for style in (regular, bold, light + italic, bold + italic))


FAMILIES = (
    Family(
        _four("Helvetica", "", "Bold", "Oblique"), "grotesque", (88, 140), 523, 718, 12,
        "Helvetica Arial Helv LiberationSans Arimo NimbusSans NimbusSanL TeXGyreHeros Swiss721",
    ),
    Family(
        _four("Times", "Roman", "Bold", "Italic"), "times", (84, 139), 450, 662, 15.5,
        "Times TimesNewRoman TimesNew TmsRmn LiberationSerif Tinos NimbusRoman NimbusRomNo9L TeXGyreTermes",
    ),
    Family(
        _four("Courier", "", "Bold", "Oblique"), "courier", (51, 106), 426, 562, 12,
        "Courier CourierNew NimbusMono NimbusMonL TeXGyreCursor",
    ),
    Family(
        _four("Helvetica-Narrow", "", "Bold", "Oblique"), "grotesque", (73, 115), 523, 718, 10,
        "HelveticaNarrow ArialNarrow LiberationSansNarrow NimbusSansNarrow",
    ),
    Family(
        _four("Palatino", "Roman", "Bold", "Italic"), "serif", (84, 122), 469, 692, 10,
        "Palatino BookAntiqua PalatinoLinotype P052 URWPalladioL TeXGyrePagella",
    ),
    Family(
        _four("NewCenturySchlbk", "Roman", "Bold", "Italic"), "serif", (88, 154), 464, 722, 16,
        "NewCenturySchlbk NewCenturySchoolbook CenturySchoolbook C059 CenturySchL TeXGyreSchola",
    ),
    Family(
        _four("Bookman", "Light", "Demi", "Italic"), "serif", (96, 167), 484, 681, 10,
        "Bookman ITCBookman BookmanOldStyle URWBookman URWBookmanL TeXGyreBonum",
    ),
    Family(
        _four("AvantGarde", "Book", "Demi", "Oblique"), "grotesque", (70, 133), 547, 740, 10.5,
        "AvantGarde ITCAvantGardeGothic AvantGardeGothic URWGothic URWGothicL TeXGyreAdventor",
    ),
    Family(
        ("ZapfChancery-MediumItalic",) * 4, "serif", (70, 70), 410, 600, 14,
        "ZapfChancery ITCZapfChancery Z003 URWChanceryL TeXGyreChorus",
    ),
    Family(("Symbol",) * 4, "times", (85, 85), 500, 673, 0, "Symbol StandardSymbols StandardSymL"),
    Family(("ZapfDingbats",) * 4, "humanist", (90, 90), 500, 700, 0, "ZapfDingbats ITCZapfDingbats Dingbats D050000L"),
)  # fmt: skip

# Other code points for glyphs that the standard fonts have.
_SAME_GLYPH = {
    "\xa0": " ", "\xad": "-", "\u2010": "-", "\u2011": "-", "\u2215": "\u2044", "\u2219": "\xb7", "\u02c9": "\xaf",
    "\u0394": "\u2206", "\u03a9": "\u2126", "\u03bc": "\xb5", "\u27e8": "\u2329", "\u27e9": "\u232a",
}  # fmt: skip


@dataclass(frozen=True)
class StandardFont:
    name: str
    family: Family

    @property
    def bold(self) -> bool:
        return self.family.members.index(self.name) % 2 == 1

    @property
    def italic(self) -> bool:
        return self.name.endswith(("Italic", "Oblique"))

    @property
    def reach(self) -> list[float]:
        """How far ink goes, in ems: left of the origin, down, right of the advance, and up."""
        return [value / 1000 for value in _data()["fonts"][self.name]["reach"]]

    @cached_property
    def encoding(self) -> dict[int, str]:
        """Of Symbol and ZapfDingbats; empty for text fonts."""
        return _encoding(_data()["fonts"][self.name].get("encoding", ""))

    @cached_property
    def widths(self) -> dict[str, float]:
        """In ems, by name, for the glyphs that even the oldest printers have."""
        fonts = _data()["fonts"]
        listed = str(fonts[self.name]["widths"])
        widths = [int(word) / 1000 for word in (fonts[listed]["widths"] if listed in fonts else listed).split()]
        names = list(self.encoding.values() or IN_EVERY_PRINTER)
        return dict(zip(names, widths * len(names) if len(widths) == 1 else widths))

    def glyph_name(self, name: str, text: str) -> str | None:
        """This font's name for a glyph that is known by another name or by its character."""
        if name in self.widths:
            return name
        if self.encoding and len(text) == 1 and 0xF020 <= ord(text) <= 0xF0FF:  # where Windows puts symbol fonts
            return self.encoding.get(ord(text) - 0xF000)
        return self._names.get(text) or self._names.get(_SAME_GLYPH.get(text, ""))

    @cached_property
    def _names(self) -> dict[str, str]:
        return {text: name for name in self.widths if (text := character(name, self.name == "ZapfDingbats"))}


FONTS = {name: StandardFont(name, family) for family in FAMILIES for name in family.members}
_CLONES = {squashed(clone): family for family in FAMILIES for clone in family.clones.split()}


def equivalent(name: FontName) -> StandardFont | None:
    """The standard font of that name, or the one that can take its place unnoticed."""
    if name.plain in FONTS:
        return FONTS[name.plain]
    family = _CLONES.get(name.family)
    if not family:
        return None
    weight = name.weight or 400
    # URW calls its Times Bold "Medi", and the regular Bookman is "Light".
    bold = weight in (600, 700) or (weight == 500 and name.family == "nimbusromno9l")
    if not (bold or weight == 400 or FontName.parse(family.members[0]).weight == weight):
        return None
    return FONTS[family.members[bold + 2 * name.italic]]


@cache
def expert_encoding() -> dict[int, str]:
    return _encoding(_data()["expert"])


def _encoding(text: str) -> dict[int, str]:
    names, code = {}, 0
    for word in text.split():
        if word.isdigit():
            code = int(word)
        else:
            names[code] = word
            code += 1
    return names


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(pathlib.Path(__file__).with_suffix(".toml").read_text("ascii"))
