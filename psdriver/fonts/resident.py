"""The printer's own fonts."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from psdriver.fonts.face import Face, Glyph, Stem
from psdriver.geometry import EMPTY_PATH, Box, Path


class ResidentFace(Face):
    def __init__(self, name: str, space: float, reach: Sequence[float], likeness: Callable[[Glyph], Glyph | None]):
        """`reach` is as in StandardFont. `likeness` finds a glyph on the host that looks like one of this face."""
        self.name = self.resident = name
        self.reason = "in the printer"
        self.space = space
        self._reach = reach
        self._likeness = likeness
        self._glyphs: dict[str, Glyph] = {}

    def glyph(self, name: str, text: str, advance: float) -> Glyph:
        if name not in self._glyphs:
            left, bottom, right, top = self._reach
            self._glyphs[name] = Glyph(self, name, advance, text, (left, bottom, advance + right, top))
        return self._glyphs[name]

    def bounds(self, glyph: Glyph) -> Box:
        return glyph.box

    def outline(self, glyph: Glyph) -> Path:
        like = self._likeness(glyph)
        return like.face.outline(like) if like else EMPTY_PATH

    def stems(self, glyph: Glyph) -> list[Stem]:
        like = self._likeness(glyph)
        return like.face.stems(like) if like else []
