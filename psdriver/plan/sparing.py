"""Leaves out of a picture what the halftone would not show, for a slow link."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from psdriver.page.paint import Pixels
from psdriver.page.sampling import as_image, from_image

# Dots to a pixel; by how many of 255 levels a pixel may then be off; and the share of pixels that may be off by more.
# A halftone's cell is five or six dots wide.
_COARSER = ((8.0, 10, 0.004), (5.6, 24, 0.01), (4.0, 40, 0.02), (3.0, 56, 0.02), (2.0, 72, 0.01))
_BLOCK = 24  # dots
_MOST_OFF_IN_BLOCK = 0.22  # more than this is small print
_SAME = 4  # of 255 levels; a 300 dpi halftone has a grey for every eight


def spared(pixels: Pixels, dots: tuple[float, float], by_rows: bool) -> Pixels:
    """For a picture that covers so many dots. If it goes `by_rows`, as changes, small changes are held back."""
    if min(pixels.shape[:2]) < 16:
        return pixels
    pixels = _coarser(pixels, dots)
    if not by_rows:
        return pixels
    rows = pixels.astype(np.int16)
    for above, row in pairwise(rows):
        is_pure = (row == 0) | (row == 255)  # paper stays bare, and ink solid
        np.copyto(row, above, where=(np.abs(row - above) <= _SAME) & ~(is_pure & (np.abs(above - row) > 2)))
    return rows.astype(np.uint8)


def _coarser(pixels: Pixels, dots: tuple[float, float]) -> Pixels:
    from PIL import ImageChops
    from PIL.Image import Resampling

    image = as_image(pixels)
    grey = image.convert("L")
    block = max(round(_BLOCK * image.width / dots[0]), 2)
    for step, level, share in _COARSER:
        size = tuple(min(max(round(side / step), 1), own) for side, own in zip(dots, image.size))
        if size[0] * size[1] > 0.8 * image.width * image.height:
            break
        seen = grey.resize(size, Resampling.BOX).resize(image.size, Resampling.NEAREST)
        off = ImageChops.difference(grey, seen).point([0] * level + [255] * (256 - level))
        blocks = np.asarray(off.reduce(block)) / 255
        if blocks.mean() <= share and (blocks > _MOST_OFF_IN_BLOCK).mean() <= share / 4:
            return from_image(image.resize(size, Resampling.BOX))
    return pixels
