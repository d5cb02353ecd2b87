"""Draws the glyphs of a missing font, each to its own width."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise

import pathops

from psdriver.fonts.face import Face, Glyph, Stem
from psdriver.fonts.masters import DESIGNS, Master, Setting
from psdriver.fonts.measured_hints import MeasuredHints
from psdriver.fonts.style import Style
from psdriver.geometry import Path, is_empty, translation

# A glyph that would have to be stretched more than this is centred in its width instead.
_MOST_STRETCH = 1.35
_LEAST_STRETCH = 0.2
_LONGEST_LIGATURE = 4
_BOLD_STEM = 112
_ITALIC_SLANT = 5  # degrees from which the cursive forms of an italic are used
_SPACING_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0328", "`´ˆ˜¯˘˙¨˚˝ˇ¸˛")
)
# On these letters the accent takes another form or place, which only a designed glyph has.
_NOT_COMPOSED = "ďľĽťģĢķĶļĻņŅŗŖĥĵį"
# Noto Sans draws these with bars, like Verdana. Most sans serifs have the plain stroke of its alternates.
_NARROW_CAPITALS = {"I": "I", "Í": "Iacute", "Ì": "Igrave", "Î": "Icircumflex", "Ï": "Idieresis", "İ": "Idotaccent"}
_BARRED_WIDTH = 0.35

MasterSource = Callable[[str, bool, bool], Master]  # by design, italic and bold


class SynthesisedFace(Face):
    def __init__(self, name: str, style: Style, masters: MasterSource) -> None:
        self.name = name
        self.reason = f"synthesised: {style}"
        self._style = style
        self._masters = masters
        self._glyphs: dict[str, Glyph | None] = {}
        self._outlines: dict[int | str, Path] = {}
        self._heights: dict[Master, tuple[float, float]] = {}
        self.hints: MeasuredHints = MeasuredHints(self._glyphs.values)

    def has(self, text: str) -> bool:
        return 0 < len(text) <= _LONGEST_LIGATURE and all(map(self._find, text))

    def glyph(self, text: str, width: float | None, small_capital: bool = False) -> Glyph | None:
        """For a character that the face has, or the few that make a ligature. None if it is blank."""
        width = None if width is None else min(max(width, 0.0), 30.0)
        key = f"{text}/{width if width is None else round(width * 1000)}/{small_capital:d}"
        if key not in self._glyphs:
            shown, capitals = text, "small" if small_capital else self._style.capitals
            if capitals and len(text.upper()) == 1 and self.has(text.upper()):
                shown = text.upper()
            draw = self._draw if len(shown) == 1 else self._draw_ligature
            path, advance = draw(shown, width or None, capitals == "small" and shown != text)
            self._outlines[key] = path
            box, advance = path.bounds(), round((advance if width is None else width) * 1000) / 1000
            self._glyphs[key] = None if is_empty(box) else Glyph(self, key, advance, text, box)
        return self._glyphs[key]

    def outline(self, glyph: Glyph) -> Path:
        return _without_overlaps(self._outlines[glyph.key])

    def stems(self, glyph: Glyph) -> list[Stem]:
        return self.hints.stems(glyph)

    def _designs(self) -> Iterator[Master]:
        design, seen = self._style.design, set()
        while design not in seen:
            seen.add(design)
            yield self._masters(design, self._style.slant >= _ITALIC_SLANT, self._style.stem > _BOLD_STEM)
            design = DESIGNS[design].fallback

    def _find(self, text: str) -> tuple[Master, int, int] | None:
        """The first master with the character, or with its letter and accent, and the indexes of those glyphs."""
        for master in self._designs():
            find = master.program.by_text
            if index := find(text):
                return master, index, 0
            parts = unicodedata.normalize("NFD", text)
            if len(parts) == 2 and parts[1] in _SPACING_ACCENTS and text not in _NOT_COMPOSED:
                letter, accent = find(parts[0].replace("i", "ı")), find(_SPACING_ACCENTS[parts[1]])
                if letter and accent:
                    return master, letter, accent
        return None

    def _draw_ligature(self, text: str, width: float | None, small: bool) -> tuple[Path, float]:
        own = [self._draw(letter, None, small)[1] for letter in text]
        scale = width / sum(own) if width and sum(own) else 1.0
        parts, at = [], 0.0
        for letter, advance in zip(text, own):
            parts.append(self._draw(letter, advance * scale or None, small)[0].transformed(translation(at, 0)))
            at += advance * scale
        return Path.join(parts), at

    def _draw(self, text: str, width: float | None, small: bool) -> tuple[Path, float]:
        found = self._find(text)
        assert found
        master, index, accent = found
        style, stem = self._style, self._style.stem / 1000
        if text in _NARROW_CAPITALS and style.design == "humanist" and (width or 0) < _BARRED_WIDTH:
            index = master.program.by_name(_NARROW_CAPITALS[text] + ".salt") or index
        plain = Setting(master.weight_for(stem, 100), 100)
        if master not in self._heights:
            self._heights[master] = master.heights(plain)
        own_x_height, own_cap_height = self._heights[master]
        x_height, cap_height = style.x_height / 1000, style.cap_height / 1000
        if small:
            cap_height, stem = min(x_height * 1.08, cap_height * 0.85), stem * 0.93
        if width is None:
            size = 1.0 if style.design in ("courier", "mono") else cap_height / own_cap_height
            width = master.advance(index, plain) * style.stretch * size
        setting, stretch = _fit(master, index, stem, width)
        # What the weight axis cannot give is added to the outline, or taken from it as far as its hairlines allow.
        own_stem = master.stem(setting)
        serifs = style.design in ("times", "serif")
        extra = min(max(stem / stretch - own_stem, -own_stem * (0.25 if serifs else 0.6)), own_stem)
        level_extra = min(max(stem - own_stem, -own_stem * 0.6), own_stem) * (0.15 if serifs else 0.75)
        thicken = (extra, level_extra) if abs(extra) > 0.003 else (0.0, 0.0)
        path = master.outline(index, setting, thicken)
        if accent:
            rise = 0.0 if text.islower() else own_cap_height - own_x_height
            path = _accented(path, master.outline(accent, setting, thicken), text, rise, master.lean)
        spare = thicken[1] / 2  # by how much thickening has moved the baseline and the tops
        levels = [(-spare, 0.0), (own_cap_height + spare, cap_height)]
        if text.islower():
            levels.insert(1, (own_x_height + spare, x_height))
        lean = math.tan(math.radians(style.slant))
        if style.design == "script" and not style.slant:
            lean = master.lean
        shift = (width - master.advance(index, setting) * stretch) / 2
        points = list(path.points)
        for at in range(0, len(points), 2):
            x, y = points[at], points[at + 1]
            points[at + 1] = level = _level(y, levels)
            # Shearing about the middle of the lower case keeps the letters centred in their widths.
            upright = x - master.lean * (y - own_x_height / 2)
            points[at] = upright * stretch + shift + lean * (level - x_height / 2)
        return Path(path.verbs, points), width


def _fit(master: Master, index: int, stem: float, width: float) -> tuple[Setting, float]:
    """The place on the axes and the scaling that give a glyph its width, with stems that end up at `stem`."""
    narrowest = master.design.narrowest
    setting, stretch = Setting(400, 100), 1.0
    for _ in range(3):
        weight = master.weight_for(stem / stretch, setting.width)
        narrow, wide = (master.advance(index, Setting(weight, end)) for end in (narrowest, 100))
        if wide <= 0 or width <= 0:
            return Setting(weight, 100), 1.0
        share = min(max((width - narrow) / (wide - narrow), 0.0), 1.0) if wide > narrow else 1.0
        setting = Setting(weight, narrowest + share * (100 - narrowest))
        stretch = min(max(width / (master.advance(index, setting) or wide), _LEAST_STRETCH), _MOST_STRETCH)
    return setting, stretch


def _level(y: float, levels: list[tuple[float, float]]) -> float:
    """Move a height so that the master's baseline, x-height and capitals land on the style's."""
    for (low, new_low), (high, new_high) in pairwise(levels):
        if low <= y <= high:
            return new_low + (y - low) * (new_high - new_low) / (high - low)
    own, new = levels[0] if y < levels[0][0] else levels[-1]
    return new + (y - own) * levels[-1][1] / levels[-1][0]


def _accented(letter: Path, accent: Path, text: str, rise: float, lean: float) -> Path:
    left, bottom, right, top = letter.bounds()
    accent_left, accent_bottom, accent_right, accent_top = accent.bounds()
    rise = rise if accent_bottom > 0 else 0.0
    height = (accent_bottom + accent_top - bottom - top) / 2 + rise
    shift = (left + right - accent_left - accent_right) / 2 + lean * height
    if unicodedata.normalize("NFD", text)[1] == "\u0328":  # an ogonek hangs from the letter's right foot
        shift = max(shift, right - accent_right - (0.05 if text in "ęĘ" else 0.0) + lean * height)
    return Path.join([letter, accent.transformed(translation(shift, rise))])


def _without_overlaps(path: Path) -> Path:
    """Variable fonts are drawn with overlapping strokes, which show when text is stroked and which Type 1 forbids."""
    shape = pathops.Path()
    draw = {"m": shape.moveTo, "l": shape.lineTo, "c": shape.cubicTo, "h": shape.close}
    for verb, points in path.segments():
        draw[verb](*(value * 1000 for value in points))
    with suppress(pathops.PathOpsError):
        shape.simplify(fix_winding=True)
        verbs, flat = "", list[float]()
        letters = {pathops.PathVerb.MOVE: "m", pathops.PathVerb.LINE: "l", pathops.PathVerb.CLOSE: "h"}
        for kind, nodes in shape:
            new = [value / 1000 for node in nodes for value in node]
            if kind == pathops.PathVerb.QUAD:
                new = [(a + 2 * b) / 3 for a, b in zip(flat[-2:] + new[2:], new[:2] * 2)] + new[2:]
            verbs += letters.get(kind, "c")
            flat += new
        return Path(verbs, flat)
    return path
