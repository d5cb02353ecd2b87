"""Keeps clips within the printer's limits: marks under an intricate clip are drawn once for each piece of it."""

from __future__ import annotations

from collections.abc import Iterator

from psdriver.geometry import Box, Path, contains, grow, intersect, is_empty, union
from psdriver.page.items import Area, Clip
from psdriver.page.shapes import intersection
from psdriver.plan.cutting import confined, halves, points_in
from psdriver.plan.paths import TooIntricate
from psdriver.plan.target import FARTHEST, Target

_MARGIN = 4
_MOST_PIECES = 400


def simple_clips(clip: Clip, wanted: Box, paper: Box, most: int, target: Target) -> list[Clip]:
    """Clips of at most `most` points that together let through as much of `wanted` as `clip` does."""
    if target.small_paths:
        # The edge of the page is a clip too.
        clip = clip.meet(Clip(grow(paper, -min(3 + (paper[3] - paper[1]) / 3000, 30))))
    points = sum(points_in(area.path, target) for area in clip.areas)
    reach = union(area.path.bounds() for area in clip.areas)
    is_allowed = not target.small_paths or (len(clip.areas) == 1 and contains(clip.box, reach))
    if is_allowed and points <= most and contains(grow(clip.box, FARTHEST / 2), reach):
        return [clip]
    pieces = []
    for piece in _pieces(intersect(clip.box, grow(wanted, 2)), clip.areas, most, target):
        pieces.append(piece)
        if len(pieces) > _MOST_PIECES:
            raise TooIntricate
    return pieces


def _pieces(box: Box, areas: tuple[Area, ...], most: int, target: Target) -> Iterator[Clip]:
    if is_empty(box):
        return
    # Each has a margin of its own, since Skia copes badly with edges that coincide.
    areas = tuple(Area(confined(a.path, grow(box, _MARGIN + n % 8)), a.even_odd) for n, a in enumerate(areas))
    if not all(area.path.verbs for area in areas):
        return
    if sum(points_in(area.path, target) for area in areas) <= most:
        if not target.small_paths:
            yield Clip(box, areas)
            return
        # The printer would cut one clip by another into a path of many more points than both have.
        both = intersection([Area(Path.rectangle(box)), *areas]) or intersection([*areas, Area(Path.rectangle(box))])
        if both and points_in(both.path, target) <= most:
            if upright := both.path.as_box():
                yield Clip(upright)
            elif both.path.verbs:
                yield Clip(grow(both.path.bounds(), 1), (both,))
            return
    if max(box[2] - box[0], box[3] - box[1]) < 2 * _MARGIN:
        raise TooIntricate
    for half in halves(box):
        yield from _pieces(half, areas, most, target)
