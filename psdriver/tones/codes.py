"""Finds bar codes and QR codes in a picture."""

from __future__ import annotations

import numpy as np

from psdriver.tones.filters import Plane, Span, flooded, highest, islands, lowest, opened, scaled, shares, smoothed

_BLOCK = 1.5  # millimetres
_DARK, _LIGHT = 90, 170
_EDGE = 40  # between neighbouring pixels
_MARGIN = 0.15  # of a code's contrast, by which its black and its white vary
_FLAT_GREYS, _SLANTING = 0.001, 0.3  # the shares of its area, and of its edges, that may be otherwise
_ONE_WAY = 6  # times as many edges across bars as along them


def may_hold_codes(grey: Plane) -> bool:
    """Codes stand on white labels and tickets. A coarse picture will do."""
    return bool((grey > 225).mean() > 0.25 and grey.min() < _LIGHT)


def bars(grey: Plane) -> Plane:
    """The ink of a code. A blurred edge lies halfway between its black and its white."""
    return grey < float(np.percentile(grey, (10, 90)).mean())


def find_codes(grey: Plane, millimetre: float) -> list[Span]:
    """The rows and columns of each. `millimetre` is in pixels."""
    blocks = tuple(max(round(side / millimetre / _BLOCK), 1) for side in grey.shape)
    signed = grey.astype(np.int16)
    across, down = (smoothed(shares(np.abs(np.diff(signed, axis=axis)) > _EDGE, blocks)) for axis in (1, 0))
    ink = shares(grey < (_DARK + _LIGHT) // 2, blocks)
    radius = max(round(millimetre / 3), 1)
    muddy = shares((lowest(grey, radius) > _DARK / 2) & (highest(grey, radius) < (_LIGHT + 255) / 2), blocks)
    half = smoothed(ink)
    dense = (half > 0.25) & (half < 0.8) & (muddy < 0.1) & (np.maximum(across, down) * millimetre > 0.5)
    stripes = dense & (np.maximum(across, down) > _ONE_WAY * np.minimum(across, down))
    across, down, half = smoothed(across), smoothed(down), smoothed(half)
    squares = (half > 0.36) & (half < 0.7) & (muddy < 0.1) & (np.minimum(across, down) * millimetre > 0.25)
    squares &= np.maximum(across, down) < 1.5 * np.minimum(across, down)
    seeds = opened(stripes, 1) | opened(squares, 1)
    found = flooded(seeds, highest(seeds, 5) & (ink > 0.02) & (muddy < 0.1))
    spans = islands(scaled(found, grey.shape)) if found.any() else []
    return [span for span in spans if _is_code(grey[span])]


def _is_code(grey: Plane) -> bool:
    """Whatever is flat in it is black or white, and its edges are upright or level."""
    if min(grey.shape) < 3:
        return False
    black, white = np.percentile(grey, (10, 90))
    high, low, margin = highest(grey, 1), lowest(grey, 1), (white - black) * _MARGIN
    flat_greys = (high - low < 2 * margin) & (grey > black + margin) & (grey < white - margin)
    signed = grey.astype(np.int16)
    across, down = np.abs(signed[1:-1, 2:] - signed[1:-1, :-2]), np.abs(signed[2:, 1:-1] - signed[:-2, 1:-1])
    steep = np.maximum(across, down) > 2 * _EDGE
    is_square = np.minimum(across, down)[steep].sum() < _SLANTING * np.maximum(across, down)[steep].sum()
    return bool(black < _DARK and white > _LIGHT and lowest(flat_greys, 1).mean() < _FLAT_GREYS and is_square)
