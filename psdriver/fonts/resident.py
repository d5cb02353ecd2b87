"""The printer's own fonts."""

from __future__ import annotations

from collections.abc import Callable

from psdriver.fonts.face import Face, Glyph
from psdriver.fonts.standard import StandardFont
from psdriver.geometry import EMPTY_PATH, Box, Path


class ResidentFace(Face):
    def __init__(self, name: str, metrics: StandardFont, likeness: Callable[[Glyph], Glyph | None]) -> None:
        """`likeness` finds a glyph on the host that looks like one of this face."""
        self.name = self.resident = name
        self.reason = "in the printer"
        self.space = metrics.widths["space"]
        self.metrics = metrics
        self._reach = metrics.reach
        self._likeness = likeness
        self._glyphs: dict[str, Glyph] = {}

    def glyph(self, name: str, text: str) -> Glyph:
        if name not in self._glyphs:
            advance = self.metrics.widths[name]
            left, bottom, right, top = self._reach
            self._glyphs[name] = Glyph(self, name, advance, text, (left, bottom, advance + right, top))
        return self._glyphs[name]

    def bounds(self, glyph: Glyph) -> Box:
        return glyph.box

    def outline(self, glyph: Glyph) -> Path:
        like = self._likeness(glyph)
        return like.face.outline(like) if like else EMPTY_PATH
