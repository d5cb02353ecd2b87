"""The halftone screen of the host."""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import NDArray

from psdriver.page.paint import Pixels

Dots = NDArray[np.bool_]  # (rows, columns), top row first; True for ink


def halftoned(grey: Pixels, dpi: float, left: int = 0, top: int = 0) -> Dots:
    """`grey` has a pixel for each dot. Parts of one page join up if each says at which dot it starts."""
    height, width = grey.shape[:2]
    grey = grey.reshape(height, width)
    cell = _thresholds(period(dpi))
    side = len(cell)
    rows = cell[:, (np.arange(width) + left) % side]
    dots = np.empty((height, width), bool)
    for row in range(min(side, height)):
        np.less(grey[row::side], rows[(row + top) % side], out=dots[row::side])
    return dots


def period(dpi: float) -> int:
    """After how many dots the screen repeats. In whole bytes, so that the rows of an even tint pack well."""
    return 8 if dpi < 900 else 16


@cache
def _thresholds(side: int) -> Pixels:
    """Round dots at 45 degrees, two to the square: a LaserWriter's own 53 lines at 300 dpi, and 106 at 600."""
    y, x = (np.mgrid[:side, :side] + 0.5) * 2 * np.pi / side
    nearness = np.round(np.cos(x + y) + np.cos(x - y), 6)
    # Ties go round the dot, and to the square's two dots in turn, so that both grow alike.
    half = (y > np.pi) * np.pi
    turn = np.round(np.arctan2(np.sin(y - half), np.sin(x - half)), 6)
    order = np.lexsort((y.ravel(), turn.ravel(), -nearness.ravel()))
    ranks = np.argsort(order).reshape(side, side)
    return np.ceil(255 - (ranks + 0.5) * 255 / side**2).astype(np.uint8)
