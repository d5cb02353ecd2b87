"""Tells photographs and line art apart."""

from __future__ import annotations

import numpy as np

from psdriver.page.paint import Pixels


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


def is_grey(pixels: Pixels) -> bool:
    return all(bool((part[..., :2] == part[..., 1:]).all()) for part in (_some_rows(pixels), pixels))
