"""Tells photographs, line art and halftones apart, and fits one-bit images to the printer's dots."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from psdriver.page.paint import Pixels
from psdriver.page.sampling import WHOLE, as_image, from_image, resized


def two_toned(ink: Pixels) -> Pixels:
    """A one-bit image again, after reducing has made it grey."""
    rows = _some_rows(ink)
    if ((rows > 40) & (rows < 215)).mean() > 0.2:  # a halftone, whose greys a threshold would lose
        return _dithered(ink)
    return (ink > 110).view(np.uint8) * np.uint8(255)


def without_moire(ink: Pixels, dots: tuple[int, int]) -> Pixels:
    """Single pixels that cover now one dot and now two make a halftone beat against the printer's grid."""
    across, down = dots[0] / ink.shape[1], dots[1] / ink.shape[0]
    beats = 1 < across < 2.5 and 1 < down < 2.5 and abs(across - round(across)) > 0.02
    return _dithered(resized(ink, WHOLE, dots)) if beats and _is_dithered(ink[..., 0] > 127) else ink


def _some_rows(pixels: Pixels) -> Pixels:
    return pixels[:: len(pixels) // 100 + 1]


def is_photograph(pixels: Pixels) -> bool:
    """Tones that drift from pixel to pixel, where line art has flat areas and sudden steps."""
    if min(pixels.shape[:2]) < 16:
        return False
    rows = _some_rows(pixels).astype(np.int16)
    steps = np.abs(np.diff(rows, axis=1)).max(axis=2)
    drifts, jumps = ((steps > 0) & (steps <= 24)).mean(), (steps > 64).mean()
    return bool(drifts > 0.12 and drifts > 3 * jumps and len(np.unique(rows[..., 0])) > 24)


def is_black_and_white(pixels: Pixels) -> bool:
    """Whether a JPEG holds line art, such as a barcode."""
    rows = _some_rows(pixels)
    dark, light = (rows < 60).mean(), (rows > 225).mean()
    return bool(dark > 0.1 and light > 0.3 and dark + light > 0.85)


def _is_dithered(ink: NDArray[np.bool_]) -> bool:
    """Whether most of the ink is in single pixels, as it is in no text and no barcode."""
    inner = ink[1:-1, 1:-1]
    joined = ink[:-2, 1:-1] | ink[2:, 1:-1] | ink[1:-1, :-2] | ink[1:-1, 2:]
    return bool((inner & ~joined).sum() > max(inner.sum() / 2, 100))


def _dithered(grey: Pixels) -> Pixels:
    return from_image(as_image(grey).convert("1").convert("L"))


def is_grey(pixels: Pixels) -> bool:
    return all(bool((part[..., :2] == part[..., 1:]).all()) for part in (_some_rows(pixels), pixels))
