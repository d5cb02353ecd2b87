"""Rewrites a page's marks into ones that the printer can draw within its limits."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import TYPE_CHECKING

from psdriver.fonts.face import Glyph
from psdriver.geometry import EVERYWHERE, IDENTITY, Box, Matrix, Path, contains, grow, intersect, overlaps, union
from psdriver.page.items import (
    Clip,
    DrawnFace,
    Fill,
    Image,
    Item,
    Shade,
    Stroke,
    Text,
    Tiles,
    fill,
    is_translucent,
)
from psdriver.page.sampling import Sampler
from psdriver.page.shapes import outlines
from psdriver.plan.clips import simple_clips
from psdriver.plan.emulation import emulated
from psdriver.plan.images import ImagePlanner
from psdriver.plan.masks import Masks
from psdriver.plan.paths import TooIntricate, within_limits
from psdriver.plan.rules import joined
from psdriver.plan.target import FARTHEST, MOST_DASHES, Target

if TYPE_CHECKING:
    from psdriver.plan.pricing import Pricer
    from psdriver.plan.ways.choice import Ways

_CLIP_SHARE = 0.4  # of the path points; what is painted has the rest
_SHORT_PATH = 6  # segments that are within any limit
_LARGE_TEXT = 1200  # units to the em, beyond which a glyph's path may be too long for the printer
_SMALL_GLYPH, _LARGEST_GLYPH = 500, 4000  # points; the second keeps a glyph within one string
_points = attrgetter("points")


@dataclass
class Findings:
    """What the plan had to do on a page."""

    rastered: list[tuple[Box, int, str]] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    outlined: dict[Glyph, str] = field(default_factory=dict)  # and why
    covers_foreign: bool = False
    way: str = "outlines"
    why: str = ""


class Planner:
    def __init__(self, target: Target, pricer: Pricer | None = None) -> None:
        self._target = target
        self._sampler = Sampler()
        self._masks = Masks(target, self._sampler)
        self._images = ImagePlanner(target, self._sampler)
        self._findings = Findings()
        self._ways: Ways | None = None
        if pricer and target.draw != "outlines":
            from psdriver.plan.ways import choice

            self._ways = choice.Ways(target, pricer, self._sampler, self._as_sent)

    def plan(self, items: list[Item], paper: Box, to_sheet: Matrix = IDENTITY) -> tuple[list[Item], Findings]:
        self._findings = findings = Findings(why=self._target.why_outlines)
        if any(is_translucent(item) or type(item) in (Shade, Tiles) for item in items):
            from psdriver.plan.flatten import Flattener

            flattener = Flattener(
                self._target, self._sampler, self._masks, paper, lambda *region: findings.rastered.append(region)
            )
            items = flattener.run(items)
            findings.covers_foreign = flattener.covers_foreign
        if self._ways:
            chosen = self._ways.choose(items, paper, to_sheet)
            items, findings.way, findings.why = chosen.items, chosen.way, chosen.why
        else:
            items = joined(items)
        planned = self._opaque(items, paper, self._target.path_points)
        if self._ways and not self._target.outlines:
            planned = self._ways.lettering.lettered(planned)
        self._sampler.clear()
        return planned, findings

    def _as_sent(self, item: Item) -> Sequence[Item]:
        """For pricing, which can do without the splitting of paths."""
        if isinstance(item, Tiles):
            return [replace(item, cell=[part for mark in item.cell for part in self._as_sent(mark)])]
        marks = emulated(item, self._target) if isinstance(item, Shade) else [item]
        return [part for mark in marks for part in (self._images.planned(mark) if type(mark) is Image else [mark])]

    def _opaque(self, items: Sequence[Item], paper: Box, points: int) -> list[Item]:
        marks: list[Item] = []
        for item in items:
            if isinstance(item, Text):
                marks += self._text(item, points)
            elif isinstance(item, Fill | Stroke):
                marks += self._path(item, points)
            elif isinstance(item, Shade):
                for part in emulated(item, self._target):
                    marks += self._path(part, points) if isinstance(part, Fill) else [part]
            elif isinstance(item, Tiles):
                # The cell itself may lie off the page.
                cell = self._opaque(item.cell, EVERYWHERE, (points - int(points * _CLIP_SHARE)) // 2)
                marks.append(replace(item, cell=cell))
            else:
                marks.append(item)
        planned: list[Item] = []
        for clip, run in groupby(marks, lambda mark: mark.clip):
            for mark in self._clipped(clip, list(run), paper, points) if clip.areas else run:
                if type(mark) is Image:
                    planned += self._images.planned(mark)
                else:
                    planned.append(mark)
        return planned

    def _path(self, item: Fill | Stroke, points: int) -> Sequence[Item]:
        clip = item.clip
        if isinstance(item, Fill) and len(item.path.verbs) <= _SHORT_PATH and item.is_clipped and item.path.as_box():
            # A rectangle under a clip is the same as a smaller rectangle, or as the clip's own shape.
            seen = item.visible
            if not clip.areas:
                if seen[0] > seen[2] or seen[1] > seen[3]:
                    return []
                return [replace(item, path=Path.rectangle(seen), box=seen)]
            if len(clip.areas) == 1 and contains(grow(item.box, 1), intersect(clip.box, clip.areas[0].path.bounds())):
                item = fill(clip.areas[0].path, item.color, Clip(clip.box), clip.areas[0].even_odd)
        is_short = len(item.path.verbs) <= _SHORT_PATH and ("c" not in item.path.verbs or points > 1000)
        if is_short and not item.is_clipped and not (type(item) is Stroke and item.pen.dash):
            return [item]
        shares = item.clip.areas and self._target.small_paths
        try:
            pieces = within_limits(item, points - int(points * _CLIP_SHARE) if shares else points, self._target)
        except TooIntricate:
            return self._as_stencils([item], item.visible, "a path too intricate to split")
        if len(pieces) > 1:
            self._findings.notes["long paths are split"] = None
        return pieces

    def _as_stencils(self, items: Sequence[Item], box: Box, reason: str) -> list[Item]:
        from psdriver.plan.stencils import stencils

        self._findings.rastered.append((box, self._target.resolution, reason))
        return list(stencils(items, box, self._target, self._sampler))

    def _clipped(self, clip: Clip, run: list[Item], paper: Box, points: int) -> Iterator[Item]:
        wanted = union(mark.box for mark in run)
        try:
            pieces = simple_clips(clip, wanted, paper, int(points * _CLIP_SHARE), self._target)
        except TooIntricate:
            yield from self._as_stencils(run, intersect(wanted, clip.box), "a clip too intricate to split")
            return
        if len(pieces) > 1:
            self._findings.notes["intricate clips are split"] = None
        for piece in pieces:
            for mark in run:
                if piece == clip:
                    yield mark
                elif overlaps(grow(mark.box, 0.5), piece.box):
                    yield replace(mark, clip=piece)

    def _text(self, text: Text, points: int) -> Sequence[Item]:
        target = self._target
        if text.is_clipped and not contains(grow(text.clip.box, FARTHEST / 4), text.box):
            seen = [at for at in range(len(text.glyphs)) if overlaps(text.subset([at]).box, text.clip.box)]
            if not seen:
                return []
            text = text.subset(seen)
        size = max(map(abs, text.matrix[:4]))
        is_drawn = isinstance(text.glyphs[0].face, DrawnFace)
        if text.pen and (text.pen.shape or len(text.pen.dash) > MOST_DASHES or text.clip.areas):
            reason = "stroked with a special pen, or under a clip"
        elif not is_drawn and size > (_LARGE_TEXT if target.small_paths else FARTHEST / 3):
            reason = "too large for the printer to show"
        elif target.outlines and not text.glyphs[0].face.resident:
            reason = "the printer has rejected fonts"
        elif max(map(_points, text.glyphs)) > (_SMALL_GLYPH if target.small_paths else _LARGEST_GLYPH):
            reason = "too intricate for the printer to show"
        else:
            return [text]
        self._findings.outlined.update(dict.fromkeys(text.glyphs, reason))
        return [
            part
            for mark in outlines(text)
            for part in (self._path(mark, points) if isinstance(mark, Fill | Stroke) else [mark])
        ]
