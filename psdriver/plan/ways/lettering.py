"""Chooses, for each face at each size, between outlines and bitmaps at the printer's dots."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import compress

from psdriver.fonts.face import Glyph
from psdriver.geometry import is_empty
from psdriver.page.items import Item, Text
from psdriver.plan.costs import Cost, Pace
from psdriver.plan.pricing import Pricer, Shared
from psdriver.raster.glyphs import Strike, Strikes

_LARGEST = 190  # dots to the em; procsets/bitmaps.ps gives each measure one byte
_ROUNDS = 2
_TURNS = ((1, 0, 0, 1), (0, 1, -1, 0), (-1, 0, 0, -1), (0, -1, 1, 0))


Bundle = tuple[Cost, Shared]


class _Tally:
    def __init__(self) -> None:
        self.cost = Cost()
        self._users: Counter[Hashable] = Counter()

    def count(self, bundle: Bundle, sign: int) -> None:
        (seconds, size), shared = bundle
        for key, part in shared.items():
            self._users[key] += sign
            if self._users[key] == (sign > 0):  # its first user has come, or its last has gone
                seconds, size = seconds + part.seconds, size + part.bytes
        self.cost = Cost(self.cost.seconds + sign * seconds, self.cost.bytes + sign * size)

    def swap(self, old: Bundle, new: Bundle) -> None:
        self.count(old, -1)
        self.count(new, 1)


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
        if not lines:
            return result
        # Sizes of a face share its outlines, and the busier of link and processor decides, so the page is priced whole.
        bundle, changing = self._pricer.bundle, {at for changed in lines.values() for at in changed}
        rest = bundle(item for at, item in enumerate(items) if at not in changing)
        ways = [(bundle(items[at] for at in changed), bundle(changed.values())) for changed in lines.values()]
        _, chosen = min(self._improved(rest, ways, start) for start in (False, True))
        for changed in compress(lines.values(), chosen):
            for at, line in changed.items():
                result[at] = line
        return result

    def _improved(self, rest: Bundle, ways: Sequence[tuple[Bundle, Bundle]], start: bool) -> tuple[float, list[bool]]:
        """Changes one choice at a time for as long as that helps. Gives the price and the choices."""
        chosen, tally = [start] * len(ways), _Tally()
        for bundle in (rest, *(pair[start] for pair in ways)):
            tally.count(bundle, 1)
        price = self._pace.price(tally.cost)
        for at in [*range(len(ways))] * _ROUNDS:
            now, other = ways[at][chosen[at]], ways[at][not chosen[at]]
            tally.swap(now, other)
            if (changed := self._pace.price(tally.cost)) < price:
                price, chosen[at] = changed, not chosen[at]
            else:
                tally.swap(other, now)
        return price, chosen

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
    measures = (right - left, top - bottom, left + 30, top + 10, glyph.advance)
    return is_empty(glyph.box) or (min(measures) >= -48 and max(measures) < 207)
