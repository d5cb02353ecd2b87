"""Chooses, for each face at each size, between outlines and bitmaps at the printer's dots."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from psdriver.fonts.face import Glyph
from psdriver.geometry import is_empty
from psdriver.page.items import Item, Text
from psdriver.plan.costs import Pace
from psdriver.plan.pricing import Pricer
from psdriver.raster.glyphs import Strike, Strikes

_LARGEST = 190  # dots to the em; procsets/bitmaps.ps gives each measure one byte
_TURNS = ((1, 0, 0, 1), (0, 1, -1, 0), (-1, 0, 0, -1), (0, -1, 1, 0))


class Lettering:
    def __init__(self, dot: int, pace: Pace, pricer: Pricer, strikes: Strikes) -> None:
        self._dot, self._pace, self._pricer, self._strikes = dot, pace, pricer, strikes

    def lettered(self, items: Sequence[Item]) -> list[Item]:
        """The same marks, with bitmap glyphs where they are sooner printed. What the printer has already is free."""
        lines: defaultdict[Strike, dict[int, Text]] = defaultdict(dict)
        for at, item in enumerate(items):
            found = self._strikes.find(item) if isinstance(item, Text) else None
            if found and isinstance(item, Text) and (bitmaps := self._in_bitmaps(item, *found)):
                lines[found[0]][at] = bitmaps
        result = list(items)
        for changed in lines.values():
            ways = [items[at] for at in changed], list(changed.values())
            as_outlines, as_bitmaps = (self._pace.price(self._pricer.shares([way])[0]) for way in ways)
            if as_bitmaps < as_outlines:
                for at, line in changed.items():
                    result[at] = line
        return result

    def _in_bitmaps(self, text: Text, strike: Strike, turns: int) -> Text | None:
        if max(strike.matrix) > _LARGEST:
            return None
        glyphs = [strike.glyph(glyph) for glyph in text.glyphs]
        if not all(map(_fits, set(glyphs))):
            return None
        a, b, _, _, x, y = text.matrix
        dot, scale = self._dot, (abs(a) + abs(b)) / self._dot
        # Only the baseline goes on a dot here. The printer rounds each glyph's place along it.
        x, y = (round(x / dot) * dot, y) if turns % 2 else (x, round(y / dot) * dot)
        a, b, c, d = (value * dot for value in _TURNS[turns])
        return replace(text, glyphs=glyphs, offsets=[at * scale for at in text.offsets], matrix=(a, b, c, d, x, y))


def _fits(glyph: Glyph) -> bool:
    left, bottom, right, top = glyph.box
    return is_empty(glyph.box) or (max(right - left, top - bottom) < 256 and -128 <= left < 128 and -64 <= top < 192)
