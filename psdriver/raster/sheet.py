"""A picture of a whole sheet, for previews."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from psdriver.geometry import (
    IDENTITY,
    Matrix,
    Size,
    grow,
    intersect,
    invert,
    is_empty,
    magnification,
    multiply,
    transform_box,
    union,
)
from psdriver.page.color import convert_pixels
from psdriver.page.items import Item
from psdriver.page.paint import Pixels
from psdriver.page.sampling import WHOLE, Sampler, resized
from psdriver.raster.render import render
from psdriver.raster.serialise import View


def sheet_picture(
    parts: Sequence[tuple[Sequence[Item], Matrix]], size: Size, dpi: float, *, color: bool = False, smooth: bool = True
) -> Pixels:
    """Each matrix leads from its marks to the sheet, by quarter turns and mirrors. The result is grey or RGB."""
    width, height = (max(round(side * dpi / 72), 1) for side in size)
    sheet = np.full((height, width, 3 if color else 1), 255, np.uint8)
    for items, matrix in parts:
        to_pixels = multiply(matrix, (dpi / 72, 0, 0, -dpi / 72, 0, height))
        inked = union(transform_box(item.visible, to_pixels) for item in items)
        if is_empty(box := intersect(grow(inked, 2), (0, 0, width, height))):
            continue
        left, top, right, bottom = math.floor(box[0]), math.floor(box[1]), math.ceil(box[2]), math.ceil(box[3])
        window = transform_box((left, top, right, bottom), invert(to_pixels) or IDENTITY)
        view = View(window, 1 / magnification(to_pixels), smooth=smooth)
        pixels = convert_pixels(render(items, view, Sampler()), sheet.shape[2])[::-1]
        a, b, c, d, _, _ = matrix
        if abs(b) > abs(a):
            pixels, a, d = pixels.transpose(1, 0, 2), c, b
        pixels = pixels[:: -1 if d > 0 else 1, :: 1 if a > 0 else -1]
        place = sheet[top:bottom, left:right]
        np.minimum(place, resized(pixels, WHOLE, (right - left, bottom - top)), out=place)
    return sheet
