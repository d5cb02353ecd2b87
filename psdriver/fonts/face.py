"""Faces and glyphs, as the rest of psdriver sees them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from psdriver.geometry import Box, Path


class FontError(Exception):
    """A font program, or one of its glyphs, is damaged."""


class Stem(NamedTuple):
    """The two edges of a stroke, in thousandths of an em."""

    vertical: bool
    low: float
    high: float


class FontWideHints(Protocol):
    def private(self) -> dict[str, list[float]]:
        """Entries of the private dictionary, by their names in Type 1."""


class Face(ABC):
    """A source of glyphs that can share one font in the printer. Compared by identity."""

    name: str  # for reports; any text
    reason: str  # where the glyphs come from, for reports: "embedded CFF", "synthesised: sans, weight 700"
    resident: str | None = None  # the printer's own font, if that is what shows the glyphs
    space: float = 0.0  # the advance of a resident font's space glyph, in ems
    hints: FontWideHints | None = None
    is_cubic = False  # drawn with few curves, as Type 1 and CFF fonts are

    @abstractmethod
    def outline(self, glyph: Glyph) -> Path:
        """The shape to fill by the non-zero rule, in ems. Never raises. For a resident face, a close likeness."""

    def bounds(self, glyph: Glyph) -> Box:
        """A box around the ink, in ems; NOWHERE for a blank glyph."""
        return self.outline(glyph).bounds()

    def stems(self, glyph: Glyph) -> list[Stem]:
        """Stem hints, the designer's or measured ones, the most important first. They may overlap."""
        return []


@dataclass(eq=False, slots=True)
class Glyph:
    """One glyph of a face. There is one object for each, so glyphs are compared by identity."""

    face: Face
    key: int | str  # unique in the face; in a resident face, the PostScript glyph name
    advance: float  # how far the printer moves on after showing it, in ems
    text: str  # the character, where that is cheap to know, or ""
    box: Box  # Face.bounds
    points: int = 0  # in its outline, if it comes from a font that might have very many
    wider: tuple[Glyph, float] | None = None  # of a narrowed substitute: its true shape, and the ems that needs
