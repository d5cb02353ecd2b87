"""Finds thin lines that lie so close together that they paint an area, as plotters and drawing programs do."""

from __future__ import annotations

import math

import numpy as np

from psdriver.geometry import union
from psdriver.page.items import Fill, Stroke
from psdriver.tones.filters import opened
from psdriver.tones.grounds import Mark
from psdriver.tones.press import Press
from psdriver.tones.thin import stretch

_FEWEST = 12  # lines
_PIXEL = 0.4  # halftone cells
_BROAD = 3  # pixels from the middle of the narrowest area to its edge
_MOST_PIXELS = 6_000_000


def crowded(lines: list[Mark], press: Press) -> set[Mark]:
    shapes = [(mark, mark.item) for mark in lines if isinstance(mark.item, Fill | Stroke)]
    if sum(item.path.verbs.count("m") for _, item in shapes) < _FEWEST:
        return set()
    from PIL import Image, ImageDraw

    left, bottom, right, top = union(mark.box for mark, _ in shapes)
    pixel = max(_PIXEL * press.cell, math.sqrt((right - left) * (top - bottom) / _MOST_PIXELS))
    to_pixels = (1 / pixel, 0, 0, 1 / pixel, _BROAD + 1 - left / pixel, _BROAD + 1 - bottom / pixel)
    size = (int((right - left) / pixel) + 2 * _BROAD + 3, int((top - bottom) / pixel) + 2 * _BROAD + 3)
    canvas = Image.new("I", size)  # which mark is on top, from 1
    draw = ImageDraw.Draw(canvas)
    for number, (_, item) in enumerate(shapes, 1):
        if not all(abs(side) < _MOST_PIXELS for side in item.box):
            continue
        for part in item.path.transformed(to_pixels).subpaths():
            if len(part.points) < 4:
                continue
            if isinstance(item, Stroke):
                draw.line(part.points, number, max(round(item.pen.width * stretch(item.pen) / pixel), 1))
            elif item.path.verbs.count("m") == 1:
                draw.polygon(part.points, number)
            else:  # which may be a hole
                draw.line(part.points, number)
    owners = np.asarray(canvas)
    inked = owners > 0
    solid = opened(inked, _BROAD)
    if not solid.any():
        return set()
    seen, buried = (np.bincount(owners[where], minlength=len(shapes) + 1)[1:] for where in (inked, solid))
    found = set()
    for (mark, _), shown, within in zip(shapes, seen.tolist(), buried.tolist()):
        x, y = ((mark.box[axis] + mark.box[axis + 2]) / 2 / pixel + to_pixels[4 + axis] for axis in (0, 1))
        if 2 * within > shown if shown else solid[int(y), int(x)]:
            found.add(mark)
    return found
