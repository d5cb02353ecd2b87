"""Prints thin lines and shapes solid, since a halftone would break them into dots or lose them."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from operator import ne

from psdriver.geometry import Box, Path, contains, grow, is_empty, overlaps
from psdriver.page.color import to_grey, to_rgb
from psdriver.page.items import Clip, Fill, Image, Stroke
from psdriver.tones.crowds import crowded
from psdriver.tones.grounds import Ground, Grounds, Mark, contrast, mixed
from psdriver.tones.lettering import FAINT, ink_for
from psdriver.tones.press import LEAST_FOR_BLACK, Press
from psdriver.tones.thin import stretch

_THIN, _THIN_STROKE = 1.5, 2.0  # halftone cells across a shape, and across a line
_SLENDER = 28  # a shape's outline squared over its area: 16 for a square, 28 for a rectangle of 1 by 5
_UNSEEN = 0.045  # the contrast below which even a rule is not meant to be seen
_STRONG = 0.6  # the contrast from which a line keeps its width
_FEWEST_BANDS = 5
_BAND_STEP = 0.08  # the most contrast between neighbouring bands of a gradient
_MOST_SHAPE_COLORS = 24  # beyond which thin shapes are the strokes of a painting
_TRIANGLES = re.compile("(mllh?)+")
_HOLES = 3  # subpaths before or after which a shape's holes are looked for
_LETTER = 21  # cells along the shorter side of a stencil that holds a letter or a line of them

Point = tuple[float, float]


def find_lines(marks: list[Mark], press: Press) -> None:
    """Tells lines from areas, and from the bands of a gradient."""
    run: list[Mark] = []
    for mark in marks:
        item = mark.item
        if isinstance(item, Image) and item.picture.stencil and _is_letter(item, mark.box, press):
            mark.is_line, mark.color = True, to_rgb(item.color)
        if not isinstance(item, Fill | Stroke):
            continue
        before = run[-1] if run else None
        if isinstance(item, Stroke):
            mark.is_line = item.pen.width * stretch(item.pen) < _THIN_STROKE * press.cell
        elif max(_sides(mark.box)) < 2 * _THIN * press.cell:  # the dot of an i, or the corner of a frame
            mark.is_line = _is_slender(item, mark, press) or bool(
                before and before.is_line and before.color == mark.color and type(before.item) is Fill
            )
        else:
            mark.is_line = _is_slender(item, mark, press)
        if not (before and contrast(before.color, mark.color) < _BAND_STEP and overlaps(grow(before.box, 1), mark.box)):
            _find_bands(run)
            run = []
        run.append(mark)
    _find_bands(run)
    _find_slivers(marks)
    pale = [mark for mark in marks if mark.is_line and not is_empty(mark.box) and 1 - _STRONG < to_grey(mark.color) < 1]
    for mark in crowded(pale, press):
        mark.is_line, mark.is_band = False, True


def _find_bands(run: list[Mark]) -> None:
    if len(run) >= _FEWEST_BANDS and len({mark.color for mark in run}) >= _FEWEST_BANDS:
        for mark in run:
            mark.is_line, mark.is_band = False, True


def _find_slivers(marks: list[Mark]) -> None:
    """Of an area that is cut into triangles, some are thin. Their edges are often stroked, to close the seams."""
    triangles = [
        (mark, {(mark.color, *corner) for corner in zip(mark.item.path.points[0::2], mark.item.path.points[1::2])})
        for mark in marks
        if type(mark.item) is Fill and _TRIANGLES.fullmatch(mark.item.path.verbs)
    ]
    uses = Counter(corner for _, corners in triangles for corner in corners)
    for mark, corners in triangles:
        if sum(uses[corner] > 1 for corner in corners) > 1:
            mark.is_line = False


def _sides(box: Box) -> Point:
    return box[2] - box[0], box[3] - box[1]


def _is_letter(item: Image, box: Box, press: Press) -> bool:
    return min(_sides(box)) < _LETTER * press.cell and min(item.picture.width, item.picture.height) > 2


def _is_slender(item: Fill, mark: Mark, press: Press) -> bool:
    short, long = sorted(_sides(mark.box))
    if item.path.as_box():
        return short < _THIN * press.cell and long > 3 * short
    parts: list[tuple[float, Box]] = []
    outline = 0.0
    for part in item.path.subpaths():
        xs, ys = list(part.points[0::2]), list(part.points[1::2])
        sides = list(zip(xs, ys, xs[1:] + xs[:1], ys[1:] + ys[:1]))
        parts.append((sum(x0 * y1 - x1 * y0 for x0, y0, x1, y1 in sides) / 2, part.bounds()))
        outline += sum(math.hypot(x1 - x0, y1 - y0) for x0, y0, x1, y1 in sides)
    area = 0.0
    for at, (size, box) in enumerate(parts):
        is_hole = any(
            contains(other_box, box) and sum(map(ne, box, other_box)) > 2 and (item.even_odd or size * other < 0)
            for other, other_box in parts[max(at - _HOLES, 0) : at + _HOLES + 1]
            if abs(other) > abs(size)
        )
        area += -abs(size) if is_hole else abs(size)
    area = abs(area)
    return 2 * area < _THIN * press.cell * outline and outline**2 > _SLENDER * area


def retouch(page: Grounds, press: Press) -> Iterator[str]:
    """Once the areas have their new tones."""
    lines = [mark for mark in page.marks if mark.is_line and mark.alpha and not mark.printed and not is_empty(mark.box)]
    changes = any(mark.change for mark in page.marks)
    shapes = {mark.color for mark in lines if isinstance(mark.item, Fill) and not mark.item.path.as_box()}
    for mark in lines:
        item, own = mark.item, to_grey(mark.color)
        if own in (0, 1) and mark.alpha == 1 and not changes:
            continue
        is_shape = isinstance(item, Image) or (isinstance(item, Fill) and not item.path.as_box())
        if is_shape and len(shapes) > _MOST_SHAPE_COLORS:
            continue
        places = _places(mark)
        if area := _continued(mark, places, page, press):
            if area.change:
                mark.paint(float(area.change(own)))
            continue
        grounds = [page.at(x, y, mark.order) for x, y in places]
        if not all(ground.color for ground in grounds):
            continue
        ground = max(grounds, key=lambda each: each.grey)
        if own == 1 and not is_shape and all(_is_bleached(each) for each in grounds):
            _paint(mark, 0.0, 0.0, press)  # a white rule between tinted cells, which would now be lost
            continue
        if own in (0, 1) and mark.alpha == 1:
            if not all(_swallows(each, mark) for each in grounds):
                continue
        elif is_shape and len({each.color for each in grounds}) > 1:
            continue
        seen = mixed(mark.color, mark.alpha, ground.color)
        strength = contrast(seen, ground.color)
        if strength < (FAINT if is_shape and not _is_frame(mark, press) else _UNSEEN):
            if ground.grey != ground.given:
                mark.paint(min(max(own + ground.grey - ground.given, 0.0), 1.0))
            continue
        is_pale = to_grey(seen) > ground.given and own > 1 - _UNSEEN and not is_shape  # a gap between tinted cells
        ink = 1.0 if is_pale else ink_for(to_grey(seen), ground.grey)
        if ink != own or mark.alpha < 1:
            _paint(mark, ink, 1.0 if strength > _STRONG or ink else strength, press)
            yield "thin grey or coloured lines are printed solid"


def _is_frame(mark: Mark, press: Press) -> bool:
    return (
        isinstance(mark.item, Fill) and mark.item.path.verbs.count("m") == 2 and min(_sides(mark.box)) > press.cell * 8
    )


def _is_bleached(ground: Ground) -> bool:
    return ground.given < 1 - FAINT < ground.grey


def _swallows(ground: Ground, mark: Mark) -> bool:
    """Whether a ground has changed so much that a black or white mark on it is lost."""
    own = to_grey(mark.color)
    return abs(ground.grey - own) < LEAST_FOR_BLACK / 2 < abs(ground.given - own) - FAINT


def _places(mark: Mark) -> list[Point]:
    """A few points along the mark."""
    left, bottom, right, top = mark.box
    item = mark.item
    if isinstance(item, Stroke) and len(points := item.path.points) >= 4:
        corners = [(min(max(x, left), right), min(max(y, bottom), top)) for x, y in zip(points[0::2], points[1::2])]
        if item.path.verbs == "ml":
            (left, bottom), (right, top) = corners
        elif "c" in item.path.verbs or item.path.verbs.count("m") > 1:
            return [corners[0], corners[-1]]
        else:
            sides = list(pairwise(corners))
            return [((x0 + x1) / 2, (y0 + y1) / 2) for (x0, y0), (x1, y1) in sides[:: len(sides) // 4 + 1]]
    elif right - left > top - bottom:
        bottom = top = (bottom + top) / 2
    else:
        left = right = (left + right) / 2
    return [(left + (right - left) * share, bottom + (top - bottom) * share) for share in (0.13, 0.47, 0.86)]


def _continued(mark: Mark, places: list[Point], page: Grounds, press: Press) -> Mark | None:
    """The area of the same colour that the mark only edges or pads."""
    item = mark.item
    before = page.marks[mark.order - 1]
    if isinstance(item, Stroke) and type(before.item) is Fill and before.item.path == item.path:
        return before if contrast(before.color, mark.color) < _UNSEEN and not before.is_line else None
    if not page.has_area(mark.color):
        return None
    reach = (min(_sides(mark.box)) if isinstance(item, Fill) else press.cell) / 2 + press.dot
    found = None
    for x, y in places:
        around = ((x - reach, y), (x + reach, y), (x, y - reach), (x, y + reach))
        beside = (page.at(*point, len(page.marks)).mark for point in around)
        if not (found := next((other for other in beside if other and other.color == mark.color), None)):
            return None
    return found


def _paint(mark: Mark, ink: float, share: float, press: Press) -> None:
    """A pale line becomes a thinner black one, with about as much toner."""
    item = mark.item
    if isinstance(item, Stroke):
        width = max(item.pen.width * share, min(item.pen.width, press.dot / 2 / stretch(item.pen)))
        mark.paint(ink, effect=None, pen=item.pen._replace(width=width))
    elif isinstance(item, Fill) and share < 1 and item.path.as_box():
        sides = list(mark.box)
        axis = int(sides[3] - sides[1] < sides[2] - sides[0])
        dots = max(round((sides[axis + 2] - sides[axis]) * share / press.dot), 1)
        sides[axis] = round((sides[axis] + sides[axis + 2]) / 2 / press.dot - dots / 2) * press.dot
        sides[axis + 2] = sides[axis] + dots * press.dot
        box = (sides[0], sides[1], sides[2], sides[3])
        clip = Clip(grow(item.clip.box, press.dot), item.clip.areas) if item.is_clipped else item.clip
        mark.paint(ink, effect=None, path=Path.rectangle(box), box=box, clip=clip)
    else:
        mark.paint(ink, effect=None)
