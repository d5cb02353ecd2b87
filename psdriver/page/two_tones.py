"""Fits one-bit images to the printer's dots."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from psdriver.page.paint import Pixels
from psdriver.page.sampling import WHOLE, as_image, from_image, resized


def two_toned(ink: Pixels) -> Pixels:
    """A one-bit image again, after reducing has made it grey."""
    rows = ink[:: len(ink) // 100 + 1]
    if ((rows > 40) & (rows < 215)).mean() > 0.2:  # a halftone, whose greys a threshold would lose
        return _dithered(ink)
    return (ink > 110).view(np.uint8) * np.uint8(255)


def without_moire(ink: Pixels, dots: tuple[int, int]) -> Pixels:
    """Single pixels that cover now one dot and now two make a halftone beat against the printer's grid."""
    across, down = dots[0] / ink.shape[1], dots[1] / ink.shape[0]
    beats = 1 < across < 2.5 and 1 < down < 2.5 and abs(across - round(across)) > 0.02
    return _dithered(resized(ink, WHOLE, dots)) if beats and _is_dithered(ink[..., 0] > 127) else ink


def _is_dithered(ink: NDArray[np.bool_]) -> bool:
    """Whether most of the ink is in single pixels, as it is in no text and no barcode."""
    inner = ink[1:-1, 1:-1]
    joined = ink[:-2, 1:-1] | ink[2:, 1:-1] | ink[1:-1, :-2] | ink[1:-1, 2:]
    return bool((inner & ~joined).sum() > max(inner.sum() / 2, 100))


def _dithered(grey: Pixels) -> Pixels:
    return from_image(as_image(grey).convert("1").convert("L"))
