"""The face of a real font, embedded or installed."""

from __future__ import annotations

from collections.abc import Iterator

from psdriver.fonts.face import Face, FontError, Glyph, Stem
from psdriver.fonts.hints import Hints
from psdriver.fonts.measured_hints import MeasuredHints
from psdriver.fonts.program import Program
from psdriver.geometry import Box, Path, contains, is_empty, scaling, transform_box

_FARTHEST = 30  # ems; the numbers of a Type 1 charstring end at 32,000 thousandths
_LEAST_UNNARROWED, _LEAST_GAP = 0.97, 0.01  # room enough: this share of a glyph's width, or these ems beyond its ink
_TELLING_LETTERS = "HOExozen"  # flat and round ones of both heights


class ProgramFace(Face):
    def __init__(self, program: Program, name: str, reason: str) -> None:
        self.program = program
        self.name = name
        self.reason = reason
        self._designed, self._measured = Hints.of(program), MeasuredHints(self._known)
        self.is_cubic = self._designed is not None
        self.hints = self
        self._glyphs: dict[int | str, Glyph | None] = {}
        self._narrowed: dict[int | str, tuple[int, float]] = {}

    def glyph(self, index: int, width: float | None, text: str = "") -> Glyph | None:
        """None for a blank glyph; FontError for a damaged one.

        The first `width` asked for becomes the advance, so that the document's text needs no corrections.
        """
        if index not in self._glyphs:
            measured = self.program.measure(index)
            if measured is None:
                raise FontError
            advance, box = measured
            if is_empty(box):
                self._glyphs[index] = None
            elif _is_sound(box):
                advance = _advance(advance if width is None else width)
                self._glyphs[index] = Glyph(self, index, advance, text, box, self.program.point_count(index))
            else:
                raise FontError
        return self._glyphs[index]

    def fitted(self, index: int, width: float | None, text: str) -> Glyph | None:
        """As `glyph`, but narrowed if it would run into its neighbour."""
        glyph, own = self.glyph(index, width, text), self.width(index)
        if not glyph or not width:
            return glyph
        needed = min(own * _LEAST_UNNARROWED, glyph.box[2] + _LEAST_GAP)
        if not 0 < width < needed:
            return glyph
        key = f"{index}/{width:.3f}"
        if key not in self._glyphs:
            self._narrowed[key] = index, width / own
            box = transform_box(glyph.box, scaling(width / own, 1))
            self._glyphs[key] = Glyph(self, key, _advance(width), text, box, glyph.points, (glyph, needed))
        return self._glyphs[key]

    def width(self, index: int) -> float:
        measured = self.program.measure(index)
        return measured[0] if measured else 0.0

    def outline(self, glyph: Glyph) -> Path:
        if isinstance(glyph.key, int):
            return self.program.outline(glyph.key)
        index, factor = self._narrowed[glyph.key]
        return self.program.outline(index).transformed(scaling(factor, 1))

    def stems(self, glyph: Glyph) -> list[Stem]:
        designed = self._designed.stems(glyph.key) if self._designed and isinstance(glyph.key, int) else []
        return designed or self._measured.stems(glyph)

    def private(self) -> dict[str, list[float]]:
        designed = self._designed.private() if self._designed else {}
        return designed if designed.get("BlueValues") else self._measured.private() | designed

    def _known(self) -> Iterator[Glyph | None]:
        # These stay out of `_glyphs`, where the first width asked for counts.
        for index in filter(None, map(self.program.by_text, _TELLING_LETTERS)):
            if index not in self._glyphs and (measured := self.program.measure(index)) and _is_sound(measured[1]):
                yield Glyph(self, index, measured[0], "", measured[1])
        yield from self._glyphs.values()


def _is_sound(box: Box) -> bool:
    return not is_empty(box) and contains((-_FARTHEST, -_FARTHEST, _FARTHEST, _FARTHEST), box)


def _advance(width: float) -> float:
    return round(min(max(width, -_FARTHEST), _FARTHEST) * 1000) / 1000
