"""Says the same in fewer marks, since each costs a slow printer time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from psdriver.fonts.face import Face, Glyph, Stem
from psdriver.geometry import Path, grow, intersect, is_empty, magnification, scaling
from psdriver.page.items import Area, DrawnFace, Item, Pen, Text
from psdriver.page.shapes import stroke_outline, united
from psdriver.plan.regions import Grid
from psdriver.plan.ways.layers import tone
from psdriver.raster.glyphs import has_shape

_UNITS = 1000  # to the em, for Skia
_BOLDEST = 0.12  # ems of a pen


class Tidier:
    def __init__(self) -> None:
        self._faces: dict[tuple[Face, float, int], _Bolder] = {}

    def tidied(self, items: Sequence[Item], grid: Grid) -> list[Item]:
        inked = grid.empty()
        result: list[Item] = []
        for item in items:
            seen = intersect(grow(item.visible, 1), grid.paper)
            if is_empty(seen):
                continue
            if tone(item) != 1:
                inked[grid.span(seen)] = True
            elif not inked[grid.span(seen)].any():  # white on bare paper
                continue
            if result and (both := self._as_one(result[-1], item)):
                result[-1] = both
            else:
                result.append(item)
        return result

    def _as_one(self, first: Item, then: Item) -> Item | None:
        if not (isinstance(first, Text) and isinstance(then, Text) and then.pen and not first.pen):
            return None
        return self._bolder(first, then, then.pen) if first.clip == then.clip and first.stamp is then.stamp else None

    def _bolder(self, filled: Text, stroked: Text, pen: Pen) -> Text | None:
        """Text that is filled and stroked, as programs make bold, becomes a face, which the printer can cache."""
        face, width = filled.glyphs[0].face, round(pen.width / magnification(filled.matrix), 3)
        same = all(getattr(filled, name) == getattr(stroked, name) for name in ("glyphs", "offsets", "matrix", "color"))
        if not same or pen.dash or pen.shape or width > _BOLDEST or isinstance(face, DrawnFace):
            return None
        if not all(glyph.face is face and has_shape(glyph) for glyph in set(filled.glyphs)):
            return None
        if (face, width, pen.join) not in self._faces:
            self._faces[face, width, pen.join] = _Bolder(face, Pen(width * _UNITS, 0, pen.join, min(pen.miter, 4)))
        bolder = self._faces[face, width, pen.join]
        return replace(filled, box=stroked.box, glyphs=list(map(bolder.glyph, filled.glyphs)))


class _Bolder(Face):
    def __init__(self, source: Face, pen: Pen) -> None:
        self.name, self.reason = source.name, f"{source.reason}, filled and stroked"
        self._source, self._pen = source, pen
        self._glyphs: dict[Glyph, Glyph] = {}
        self._shapes: list[tuple[Glyph, Path]] = []

    def glyph(self, source: Glyph) -> Glyph:
        if source not in self._glyphs:
            shape = self._source.outline(source).transformed(scaling(_UNITS, _UNITS))
            if shape.verbs:
                both = united([Area(shape), Area(stroke_outline(shape, self._pen))])
                shape = (both.path if both else shape).transformed(scaling(1 / _UNITS, 1 / _UNITS))
            points = len(shape.points) // 2
            self._glyphs[source] = Glyph(self, len(self._shapes), source.advance, source.text, shape.bounds(), points)
            self._shapes.append((source, shape))
        return self._glyphs[source]

    def outline(self, glyph: Glyph) -> Path:
        return self._shapes[int(glyph.key)][1]

    def stems(self, glyph: Glyph) -> list[Stem]:
        half = self._pen.width / 2
        stems = self._source.stems(self._shapes[int(glyph.key)][0])
        return [Stem(vertical, low - half, high + half) for vertical, low, high in stems]
