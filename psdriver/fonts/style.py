"""Decides what a missing font looked like, from its name, its descriptor and its widths.

Each of them lies at times. Widths lie least, since the page was laid out with them.
"""

from __future__ import annotations

import math
import re
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntFlag

from psdriver.fonts import standard
from psdriver.fonts.names import FontName
from psdriver.fonts.standard import StandardFont


class Flag(IntFlag):
    FIXED = 1
    SERIF = 2
    SYMBOLIC = 4
    SCRIPT = 8
    NONSYMBOLIC = 32
    ITALIC = 64
    ALL_CAP = 1 << 16
    SMALL_CAP = 1 << 17
    FORCE_BOLD = 1 << 18


@dataclass(frozen=True)
class Descriptor:
    """What a document says of a font. Lengths are in thousandths of an em, and 0 stands for a missing entry."""

    name: str
    flags: int = 0
    stem: float = 0
    weight: float = 0
    italic_angle: float = 0
    cap_height: float = 0
    x_height: float = 0
    panose: bytes = b""  # the ten digits
    widths: Mapping[str, float] = field(default_factory=dict)  # of the letters A to Z and a to z
    collection: str = ""  # of a CJK font: "Japan1", "GB1", "CNS1" or "Korea1"
    space: float = 0  # its width


@dataclass(frozen=True)
class Style:
    """Lengths are in thousandths of an em."""

    design: str  # a key of masters.DESIGNS
    stem: int  # of the lower case
    slant: float  # degrees to the right
    x_height: int
    cap_height: int
    stretch: float = 1.0  # for glyphs whose width the document does not give
    capitals: str = ""  # "all" or "small"

    def __str__(self) -> str:
        slant = f", slant {self.slant:g}" if self.slant else ""
        capitals = f", {self.capitals} capitals" if self.capitals else ""
        return f"{self.design}, stem {self.stem}, x-height {self.x_height}{slant}{capitals}"


_FIXED = re.compile("mono(?!type)|courier|typewriter|consol|menlo|monaco|lettergothic|code|^cmtt|^ocr")
_SCRIPT = re.compile("(?<!post)script|hand|brush|callig|corsiva|zapfino|mistral|vivaldi|snell")
_SANS = re.compile(
    "sans|gothic|grotes|arial|helvet|verdana|tahoma|calibri|segoe|trebuchet|myriad|frutiger|univers|futura|gill|avenir"
    "|roboto(?!slab|serif)|lato|optima|candara|corbel|aptos|geneva|lucidagrande|impact|swiss|^din|^cmss|hei(?!sei)"
    "|dotum|gulim|meiryo|goth|kakugo|kozgo"
)
_SERIF = re.compile(
    "serif|times|roman|garamond|georgia|cambria|minion|palatino|baskerville|bodoni|caslon|century|bookman|antiqua|slab"
    "|didot|constantia|charter|utopia|sabon|bembo|rockwell|courier|^cm(r|bx|ti|tt)"
    "|min(cho|g|pr|w)|kozmin|ryumin|song|sun|batang|mye?ong"
)
_SMALL_CAPITALS = re.compile(r"SmallCaps|(?<=[-a-z])SC\d*$|^CMCSC")
_NARROW = re.compile("narrow|cond|compr|cn$")
# The stems of a typical text face at each weight from 100 to 900.
_STEMS = (24, 40, 58, 84, 108, 128, 144, 166, 186)
# The stems that the masters with a short weight axis can reach, and the master for those beyond.
_LIMITED = {"grotesque": (48, 175, "humanist"), "times": (60, 170, "serif")}
_PLACEHOLDER_STEM = 80  # cairo writes this for every font
_PLACEHOLDER_X_HEIGHT = 250  # Microsoft Office writes this, with the ascent as CapHeight and a StemV made from widths


def style_of(descriptor: Descriptor) -> Style:
    name = FontName.parse(descriptor.name)
    widths = {letter: width for letter, width in descriptor.widths.items() if width > 0}
    twin = _twin(widths, name) or (None if len(widths) > 5 else standard.equivalent(name))
    design = _design(descriptor, name, widths, twin)
    stretch = _stretch(widths, design) or (0.82 if _NARROW.search(name.family) else 1.0)
    x_height, cap_height = _heights(descriptor, design, stretch, twin)
    # In the name of a CJK font, SC means simplified Chinese.
    small = descriptor.flags & Flag.SMALL_CAP or (not descriptor.collection and _SMALL_CAPITALS.search(name.plain))
    stem = _stem(descriptor, name, design, stretch, twin)
    if design in _LIMITED and not _LIMITED[design][0] <= stem <= _LIMITED[design][1]:
        design = _LIMITED[design][2]
    return Style(
        design,
        round(stem),
        _slant(descriptor, name, design, twin),
        round(x_height),
        round(cap_height),
        round(stretch, 2) if not widths else 1.0,
        "all" if descriptor.flags & Flag.ALL_CAP else "small" if small else "",
    )


def standard_style(font: StandardFont) -> Style:
    family = font.family
    stem = family.stems[font.bold] * (0.9 if font.name.endswith("Italic") else 1)
    slant = family.slant if font.italic else 0.0
    return Style(family.design, round(stem), slant, family.x_height + 10 * font.bold, family.cap_height)


def _twin(widths: Mapping[str, float], name: FontName) -> StandardFont | None:
    """The standard font with these very widths, which the missing font was surely drawn to resemble."""
    if len(set(widths.values())) < 4:
        return None
    twins = [
        font
        for font in _text_fonts()
        if sum(abs(font.widths[letter] * 1000 - width) > 2 for letter, width in widths.items()) <= len(widths) // 16
    ]
    return min(twins, key=lambda font: font.italic != name.italic, default=None)


def _text_fonts() -> list[StandardFont]:
    return [font for font in standard.FONTS.values() if font.name not in standard.PI_FONTS]


def _unlikeness(widths: Mapping[str, float], font: StandardFont) -> float:
    """How much the proportions of the letters differ, whatever their size."""
    ratios = [math.log(width / font.widths[letter]) for letter, width in widths.items()]
    mean = statistics.fmean(ratios)
    return statistics.fmean(abs(ratio - mean) for ratio in ratios)


def _nearest(widths: Mapping[str, float], designs: Sequence[str]) -> float:
    return min(_unlikeness(widths, font) for font in _text_fonts() if font.family.design in designs) + 0.005


def _design(descriptor: Descriptor, name: FontName, widths: Mapping[str, float], twin: StandardFont | None) -> str:
    if twin:
        return twin.family.design
    kind, serifs, _, proportion = descriptor.panose[:4].ljust(4, b"\0")
    sans_name, serif_name = _SANS.search(name.family), _SERIF.search(name.family)
    # Some producers set the script and serif flags together on any font; its widths give a text face away.
    is_text = descriptor.flags & Flag.SERIF and len(widths) >= 8 and _nearest(widths, ["grotesque", "serif"]) < 0.1
    scripted = descriptor.flags & Flag.SCRIPT and not (sans_name or serif_name or is_text)
    if _SCRIPT.search(name.family) or kind == 3 or scripted:
        return "script"
    # Producers that know nothing leave the flag clear, so a clear flag says less than a set one.
    serif = 1.5 if descriptor.flags & (Flag.SERIF | Flag.SCRIPT) == Flag.SERIF else -0.6
    serif += -4 if sans_name else 4 if serif_name else 0
    serif += 0 if kind != 2 or serifs < 2 else 3 if serifs <= 10 else -3
    varied = len(widths) > 1 and max(widths.values()) > 1.05 * min(widths.values())
    even = not varied and any(letter in widths for letter in "Iijlrtf") and len(widths) > 3
    if even or (
        not varied and (descriptor.flags & Flag.FIXED or (kind, proportion) == (2, 9) or _FIXED.search(name.family))
    ):
        return "courier" if (serif > 0 and descriptor.x_height < 520) or 300 < descriptor.x_height < 450 else "mono"
    if len(widths) < 8:
        return "serif" if serif > 0 else "humanist"
    sans, times, other = (_nearest(widths, [design]) for design in ("grotesque", "times", "serif"))
    serif += min(max(2 * math.log(sans / min(times, other + 0.008)), -2), 2)
    if serif > 0:
        return "times" if times < other * 1.15 else "serif"
    return "grotesque" if sans < 0.06 else "humanist"


def _stretch(widths: Mapping[str, float], design: str) -> float:
    """How wide the letters are, against those of Helvetica or Times; 0 if that is unknown."""
    usual = standard.FONTS[{"courier": "Courier", "mono": "Courier", "times": "Times-Roman"}.get(design, "Helvetica")]
    letters = [letter for letter in widths if letter.islower()] or list(widths)
    total = sum(usual.widths[letter] for letter in letters) * 1000
    return min(max(sum(widths[letter] for letter in letters) / total, 0.4), 1.6) if letters else 0.0


def _heights(descriptor: Descriptor, design: str, stretch: float, twin: StandardFont | None) -> tuple[float, float]:
    usual = {"times": (450, 665), "serif": (470, 690), "courier": (426, 570), "script": (380, 680)}
    x_height, cap_height = map(float, usual.get(design, (515, 712)))
    if twin:
        x_height, cap_height = standard_style(twin).x_height, twin.family.cap_height
    elif not _NARROW.search(descriptor.name.lower()):
        # Narrow letters are mostly those of a font that is small on its body.
        size = min(max(stretch, 0.85), 1.1)
        x_height, cap_height = x_height * size**0.8, cap_height * size**0.7
    if descriptor.x_height == _PLACEHOLDER_X_HEIGHT:
        return x_height, cap_height
    has_x_height = 280 <= descriptor.x_height <= 700
    if 400 <= descriptor.cap_height <= 850:
        # Some producers give the ascent or the top of the bounding box. The standard fonts' twins expose that.
        trust = 0.15 if twin and abs(descriptor.cap_height - cap_height) < 100 else 1.0
        given = cap_height + trust * (descriptor.cap_height - cap_height)
        x_height, cap_height = x_height * min(given / cap_height, 1.03), given
    if has_x_height:
        x_height = descriptor.x_height
    return min(x_height, 0.92 * cap_height), cap_height


def _stem(descriptor: Descriptor, name: FontName, design: str, stretch: float, twin: StandardFont | None) -> float:
    panose_weight = descriptor.panose[2] if len(descriptor.panose) > 2 and descriptor.panose[0] == 2 else 0
    weight = name.weight if name.weight != 400 else None
    weight = weight or (round(descriptor.weight) if 100 <= descriptor.weight <= 900 else None)
    weight = weight or (min(100 * panose_weight - 100, 900) if 2 <= panose_weight <= 11 else None)
    given = descriptor.stem if 15 <= descriptor.stem <= 260 and descriptor.x_height != _PLACEHOLDER_X_HEIGHT else 0
    step, part = divmod((weight or 400) - 100, 100)
    expected = _STEMS[step] + (_STEMS[min(step + 1, 8)] - _STEMS[step]) * part / 100
    expected *= min(stretch, 1.15) ** 0.7 * {"courier": 0.6, "script": 0.68}.get(design, 1)
    if twin and (weight is None or abs(weight - (700 if twin.bold else 400)) <= 100):
        expected = standard_style(twin).stem
    agrees = 0.62 < given / expected < 1.45 and not (given == _PLACEHOLDER_STEM and expected > 110)
    stem = given if given and (agrees or weight is None) else expected
    if twin and agrees:
        stem = expected + 0.25 * (given - expected)
    # The flag asks for more weight at small sizes. It is set in bold fonts, so only a light one is in doubt.
    return max(stem, min(stem * 1.25, 115)) if descriptor.flags & Flag.FORCE_BOLD else stem


def _slant(descriptor: Descriptor, name: FontName, design: str, twin: StandardFont | None) -> float:
    italic = name.italic or bool(descriptor.flags & Flag.ITALIC) or bool(twin and twin.name.endswith("Italic"))
    if 1 <= abs(descriptor.italic_angle) <= 40:
        # Some producers get the sign wrong, and hardly a font leans backwards.
        return round(abs(descriptor.italic_angle) if italic else -descriptor.italic_angle, 1)
    return 0.0 if not italic else twin.family.slant if twin else 15.0 if design == "times" else 12.0
