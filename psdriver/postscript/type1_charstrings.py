"""Writes outlines as Type 1 charstrings, in as few bytes as it can."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from psdriver.fonts import curves
from psdriver.fonts.face import Glyph, Stem
from psdriver.geometry import scaling

_HSTEM, _VSTEM, _VMOVETO, _RLINETO, _HLINETO, _VLINETO, _RRCURVETO, _CLOSEPATH = 1, 3, 4, 5, 6, 7, 8, 9
_HSBW, _ENDCHAR, _RMOVETO, _HMOVETO, _VHCURVETO, _HVCURVETO = 13, 14, 21, 22, 30, 31
# In thousandths of an em: a tenth of a pixel for 12-point text at 600 dpi.
_TOLERANCE = 1.2
_MOST_STEMS = 10  # each way; early interpreters keep few
_GHOSTS = (20, 21)  # the heights of a hint that marks a single edge
_SLACK = (-1, 0, 1)  # between a stem's edge and a point on it
_NEW_HINTS = bytes([142, 140, 142, 12, 16, 12, 17, 10])  # 3 1 3 callothersubr pop callsubr

Point = tuple[int, int]
Segment = list[Point]  # with its start


def plain_charstring(glyph: Glyph, replaces: bool = False) -> bytes:
    """Before encryption. If it `replaces` hints, its font needs procsets/rehint.ps."""
    shape = curves.anticlockwise(curves.contours(glyph.face.outline(glyph).transformed(scaling(1000, 1000))))
    if not glyph.face.is_cubic:
        shape = [curves.simplified(contour, _TOLERANCE) for contour in shape]
    rounded = [contour for contour in map(_rounded, shape) if contour]
    # Starting from the side bearing point saves an operand of the first move.
    x, y = (rounded[0][0][0][0] if rounded else 0), 0
    code = bytearray(_command(_HSBW, x, round(glyph.advance * 1000)))
    hints = _Hints(glyph.face.stems(glyph), rounded, x, replaces)
    if rounded:
        hints.reach(rounded[0][0][0])
    code += hints.code()
    for contour in rounded:
        start_x, start_y = contour[0][0]
        if hints.reach(contour[0][0]):
            code += _NEW_HINTS + hints.code()
        code += _step(start_x - x, start_y - y, _RMOVETO, _HMOVETO, _VMOVETO)
        for segment in contour:
            if hints.reach(segment[-1]):
                code += _NEW_HINTS + hints.code()
            code += _draw(segment)
        code.append(_CLOSEPATH)
        x, y = contour[-1][-1]  # unlike PostScript's, this closepath leaves the current point alone
    code.append(_ENDCHAR)
    return bytes(code)


def plain_blank(width: int = 0) -> bytes:
    return _command(_HSBW, 0, width) + bytes([_ENDCHAR])


def _rounded(contour: curves.Contour) -> list[Segment]:
    """On the grid, without needless points, and without the line that closepath draws."""
    segments: list[Segment] = []
    for exact in contour:
        segment = [(round(point.real), round(point.imag)) for point in exact]
        if segment.count(segment[0]) == len(segment):
            continue
        if segments and _continues(segments[-1], segment):
            segments[-1][1] = segment[1]
        else:
            segments.append(segment)
    if len(segments) > 2 and _continues(segments[-1], segments[0]):
        segments[0][0] = segments.pop()[0]
    lines = [at for at, segment in enumerate(segments) if len(segment) == 2]
    if len(lines) == len(segments) < 3:
        return []
    if not lines:
        return segments
    dearest = max(reversed(lines), key=lambda at: len(_draw(segments[at])))
    return segments[dearest + 1 :] + segments[:dearest]


def _continues(before: Segment, after: Segment) -> bool:
    if len(before) != 2 or len(after) != 2:
        return False
    (x0, y0), (x1, y1), (x2, y2) = *before, after[1]
    return (x1 - x0) * (y2 - y1) == (y1 - y0) * (x2 - x1) and (x1 - x0) * (x2 - x1) + (y1 - y0) * (y2 - y1) > 0


def _draw(segment: Segment) -> bytes:
    if len(segment) == 2:
        (x0, y0), (x1, y1) = segment
        return _step(x1 - x0, y1 - y0, _RLINETO, _HLINETO, _VLINETO)
    (x0, y0), (x1, y1), (x2, y2), (x3, y3) = segment
    if y1 == y0 and x3 == x2:
        return _command(_HVCURVETO, x1 - x0, x2 - x1, y2 - y1, y3 - y2)
    if x1 == x0 and y3 == y2:
        return _command(_VHCURVETO, y1 - y0, x2 - x1, y2 - y1, x3 - x2)
    return _command(_RRCURVETO, x1 - x0, y1 - y0, x2 - x1, y2 - y1, x3 - x2, y3 - y2)


def _step(dx: int, dy: int, both: int, level: int, upright: int) -> bytes:
    return _command(both, dx, dy) if dx and dy else _command(level, dx) if dx else _command(upright, dy)


class _Hints:
    """The stems in force, which must not overlap. To begin with, the first of each cluster."""

    def __init__(self, stems: Iterable[Stem], contours: list[list[Segment]], left: int, replaces: bool) -> None:
        self._left = left
        fitting = list(_fitting(stems, contours))
        self._active = _apart(fitting)
        # A stem that shares an edge with its rival is nearly as well off without a hint of its own.
        edges = {(stem.vertical, edge + slack) for stem in self._active for edge in stem[1:] for slack in _SLACK}
        rivals = [
            stem
            for stem in fitting
            if replaces and stem.high - stem.low not in _GHOSTS and not edges & {stem[:2], stem[::2]}
        ]
        self._choices = self._active + rivals if rivals else []

    def code(self) -> bytes:
        return b"".join(
            _command(_VSTEM if vertical else _HSTEM, round(low - self._left * vertical), round(high - low))
            for vertical, low, high in sorted(self._active)
        )

    def reach(self, point: Point) -> bool:
        """Puts in force the stems that have an edge at the point, and says whether that changes any."""
        wanted: list[Stem] = []
        for vertical in (False, True) if self._choices else ():
            on = [
                stem
                for stem in self._choices
                if stem.vertical == vertical and any(edge - point[not vertical] in _SLACK for edge in stem[1:])
            ]
            wanted += on[:1] if set(on).isdisjoint(self._active) else []
        if wanted:
            self._active = _apart(wanted + self._active + self._choices)
        return bool(wanted)


def _fitting(stems: Iterable[Stem], contours: list[list[Segment]]) -> Iterator[Stem]:
    """A stem that lies on no edge belongs to a font with an odd matrix, or is damaged."""
    places: list[set[int]] = []
    for vertical, exact_low, exact_high in stems:
        if not places:
            points = [point for contour in contours for segment in contour for point in segment]
            places = [{point[axis] + slack for point in points for slack in _SLACK} for axis in (1, 0)]
        low, high = round(exact_low), round(exact_high)
        edges = (low in places[vertical]) + (high in places[vertical])
        if low < high and (edges == 2 or (edges == 1 and high - low < 300)):
            yield Stem(vertical, low, high)


def _apart(stems: Iterable[Stem]) -> list[Stem]:
    kept: tuple[list[Stem], list[Stem]] = ([], [])
    for stem in stems:
        others = kept[stem.vertical]
        if len(others) < _MOST_STEMS and all(stem.high < low or high < stem.low for _, low, high in others):
            others.append(stem)
    return kept[0] + kept[1]


def _number(value: int) -> bytes:
    if -107 <= value <= 107:
        return bytes([value + 139])
    if abs(value) <= 1131:
        return ((0xF700 if value > 0 else 0xFB00) + abs(value) - 108).to_bytes(2)
    return b"\xff" + min(max(value, -32000), 32000).to_bytes(4, signed=True)


class _Numbers(dict[int, bytes]):
    def __missing__(self, value: int) -> bytes:
        return self.setdefault(value, _number(value))


_NUMBERS = _Numbers()


def _command(operator: int, *operands: int) -> bytes:
    return b"".join(map(_NUMBERS.__getitem__, operands)) + bytes((operator,))
