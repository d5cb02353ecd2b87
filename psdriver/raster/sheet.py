"""A picture of a whole sheet, for previews."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psdriver.geometry import IDENTITY, Matrix, Size, invert, magnification, transform_box
from psdriver.page.color import convert_pixels
from psdriver.page.items import Item
from psdriver.page.paint import Pixels
from psdriver.page.sampling import WHOLE, Sampler, resized
from psdriver.raster.render import render
from psdriver.raster.serialise import View


def sheet_picture(parts: Sequence[tuple[Sequence[Item], Matrix]], size: Size, dpi: float) -> Pixels:
    """Each matrix leads from its marks to the sheet, by quarter turns and mirrors. The result is grey."""
    width, height = (max(round(side * dpi / 72), 1) for side in size)
    sheet = np.full((height, width, 1), 255, np.uint8)
    for items, matrix in parts:
        view = View(transform_box((0, 0, *size), invert(matrix) or IDENTITY), 72 / dpi / magnification(matrix))
        pixels = convert_pixels(render(items, view, Sampler()), 1)[::-1]
        a, b, c, d, _, _ = matrix
        if abs(b) > abs(a):
            pixels, a, d = pixels.transpose(1, 0, 2), c, b
        pixels = pixels[:: -1 if d > 0 else 1, :: 1 if a > 0 else -1]
        sheet = np.minimum(sheet, resized(pixels, WHOLE, (width, height)))
    return sheet
