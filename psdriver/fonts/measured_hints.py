"""Stem hints and alignment zones for outlines that come without: TrueType, synthesised and narrowed glyphs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from psdriver.fonts import curves
from psdriver.fonts.face import Glyph, Stem
from psdriver.geometry import Path, scaling

# Lengths are in thousandths of an em.
_UPRIGHT = 0.02  # the slope up to which a line or a tangent counts as level or upright
_THINNEST, _THICKEST = 10, 260
_SHORTEST = 25  # along which two edges must face each other
_MOST_SEGMENTS = 400  # beyond which a glyph is a picture
_OVERSHOOT = 18  # of round letters beyond flat ones
_TOP_GHOST, _BOTTOM_GHOST = 20, 21  # the heights of a hint for a single edge
_SAMPLE = 60  # glyphs from which a font's zones and usual stems are taken
_ALIKE = 0.08  # by which share two stems may differ and still be meant as one


class _Edge(NamedTuple):
    at: float
    start: float
    end: float


class MeasuredHints:
    def __init__(self, known: Callable[[], Iterable[Glyph | None]]) -> None:
        """`known` gives glyphs of the face, which stand for those that are still to come."""
        self._known = known
        self._stems: dict[Glyph, list[Stem]] = {}
        self._private: dict[str, list[float]] | None = None

    def stems(self, glyph: Glyph) -> list[Stem]:
        if glyph not in self._stems:
            self._stems[glyph] = stems_of(glyph.face.outline(glyph))
        return self._stems[glyph]

    def private(self) -> dict[str, list[float]]:
        if self._private is None:
            glyphs = list(islice(filter(None, self._known()), _SAMPLE))
            stems = [stem for glyph in glyphs for stem in self.stems(glyph)]
            self._private = {"BlueValues": _zones(glyphs)}
            for vertical, key in ((False, "StdHW"), (True, "StdVW")):
                widths = [stem.high - stem.low for stem in stems if stem.vertical == vertical]
                if widths := sorted(width for width in widths if width not in (_TOP_GHOST, _BOTTOM_GHOST)):
                    usual = _densest(widths, widths[len(widths) // 2] * _ALIKE)
                    self._private[key] = [usual[len(usual) // 2]]
        return self._private


def stems_of(outline: Path) -> list[Stem]:
    """The longest first. Level edges at the top and the foot that belong to no stem follow, as ghosts."""
    if len(outline.verbs) > _MOST_SEGMENTS:
        return []
    shape = curves.anticlockwise(curves.contours(outline.transformed(scaling(1000, 1000))))
    segments = [segment for contour in shape for segment in contour]
    # A quarter turn makes level edges upright, and heights their places.
    lows, highs = _edges([tuple(point * -1j for point in segment) for segment in segments])
    ranked = [(length, Stem(False, low, high)) for length, low, high in _pairs(lows, highs)]
    ranked += [(length, Stem(True, low, high)) for length, low, high in _pairs(*_edges(segments))]
    stems = [stem for _, stem in sorted(ranked, reverse=True)]
    if lows and highs:
        foot, top = round(min(lows).at), round(max(highs).at)
        for ghost in (Stem(False, foot, foot + _BOTTOM_GHOST), Stem(False, top - _TOP_GHOST, top)):
            if all(stem.vertical or stem.high < ghost.low or ghost.high < stem.low for stem in stems):
                stems.append(ghost)
    return stems


def _edges(segments: Sequence[curves.Segment]) -> tuple[list[_Edge], list[_Edge]]:
    """Upright stretches with the ink to their right, and those with the ink to their left."""
    sides: tuple[list[_Edge], list[_Edge]] = ([], [])
    for segment in segments:
        # A curve runs along its tangent for about as far as its handle reaches.
        for point, towards, way in ((segment[0], segment[1], 1), (segment[-1], segment[-2], -1))[: len(segment) // 2]:
            step = towards - point
            if abs(step.real) < _UPRIGHT * abs(step.imag):
                start, end = (point.imag, towards.imag) if step.imag > 0 else (towards.imag, point.imag)
                sides[step.imag * way > 0].append(_Edge(point.real, start, end))
    return _joined(sides[0]), _joined(sides[1])


def _joined(edges: list[_Edge]) -> list[_Edge]:
    joined: list[_Edge] = []
    for edge in sorted(_Edge(round(edge.at), edge.start, edge.end) for edge in edges):
        if joined and joined[-1].at == edge.at and edge.start <= joined[-1].end + 1:
            joined[-1] = joined[-1]._replace(end=max(edge.end, joined[-1].end))
        else:
            joined.append(edge)
    return joined


def _pairs(lows: list[_Edge], highs: list[_Edge]) -> Iterator[tuple[float, float, float]]:
    """For how long two places face each other across ink, and the two places."""
    facing = sorted(
        ((high.at - low.at) / length**0.5, length, low, high)
        for low in lows
        for high in highs
        if _THINNEST <= high.at - low.at <= _THICKEST
        and (length := min(low.end, high.end) - max(low.start, high.start)) >= _SHORTEST
    )
    taken: set[_Edge] = set()
    lengths: dict[tuple[float, float], float] = {}
    for _, length, low, high in facing:
        place = (low.at, high.at)
        if place in lengths or not (low in taken or high in taken):
            taken |= {low, high}
            lengths[place] = lengths.get(place, 0) + length
    # What is wider than long is the end of a stroke or a serif, and must not crowd out the stroke itself.
    return ((length / (high - low) ** 0.5, low, high) for (low, high), length in lengths.items())


def _zones(glyphs: Sequence[Glyph]) -> list[float]:
    """The baseline, and the heights at which many glyphs end. None in a script that keeps to no baseline."""
    feet = [foot for glyph in glyphs if -_OVERSHOOT - 4 <= (foot := round(glyph.box[1] * 1000)) <= 1]
    if 3 * len(feet) < len(glyphs) or not feet:
        return []
    zones: list[float] = [min(*feet, 0), 0]
    for low, high in ((380, 600), (620, 800)):  # small letters, and capitals
        tops = sorted(top for glyph in glyphs if low <= (top := round(glyph.box[3] * 1000)) <= high)
        if len(usual := _densest(tops, _OVERSHOOT)) > 1:
            zones += (usual[0], usual[-1])
    return zones


def _densest(values: Sequence[float], width: float) -> list[float]:
    """The most of the sorted values that lie within `width` of each other."""
    runs = ([value for value in values if low <= value <= low + width] for low in dict.fromkeys(values))
    return max(runs, key=len, default=[])
