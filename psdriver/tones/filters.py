"""Neighbourhood operations on planes of greys or of truth values. Beyond its border, a plane repeats its edge."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Plane = NDArray[Any]  # (rows, columns)
Span = tuple[slice, slice]  # rows and columns
_SAMPLES = 7  # each way, for a median


def highest(plane: Plane, radius: int) -> Plane:
    return _extreme(plane, radius, np.maximum)


def lowest(plane: Plane, radius: int) -> Plane:
    return _extreme(plane, radius, np.minimum)


def closed(plane: Plane, radius: int) -> Plane:
    """Without whatever is darker than its surroundings and narrower than the neighbourhood."""
    return lowest(highest(plane, radius), radius)


def opened(plane: Plane, radius: int) -> Plane:
    """Without whatever is lighter than its surroundings and narrower than the neighbourhood."""
    return highest(lowest(plane, radius), radius)


def _extreme(plane: Plane, radius: int, choose: np.ufunc) -> Plane:
    """Each pass doubles the stretch that a value stands for."""
    plane = np.pad(plane, radius, "edge")
    span = 1
    while span < 2 * radius + 1:
        step = min(span, 2 * radius + 1 - span)
        plane = choose(plane[step:], plane[:-step])
        plane = choose(plane[:, step:], plane[:, :-step])
        span += step
    return plane


def scaled(plane: Plane, shape: tuple[int, ...], method: str = "BILINEAR") -> Plane:
    """By one of Pillow's ways of resampling."""
    from PIL import Image

    if plane.shape == shape:
        return plane
    if plane.dtype == bool:
        return scaled(plane.view(np.uint8), shape, "NEAREST").view(bool)
    return np.asarray(Image.fromarray(plane).resize((shape[1], shape[0]), Image.Resampling[method]))


def shares(plane: Plane, shape: tuple[int, ...]) -> Plane:
    """How much of each block is true."""
    return np.asarray(scaled(plane.view(np.uint8) * np.uint8(255), shape, "BOX") / 255)


def smoothed(plane: Plane) -> Plane:
    """The mean of each value and its eight neighbours."""
    padded = np.pad(plane.astype(np.float32), 1, "edge")
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    return np.asarray((rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]) / 9)


def median(plane: Plane, radius: float) -> Plane:
    """Of a sample of the greys around each."""
    from PIL import Image, ImageFilter

    sample = scaled(plane, tuple(max(round(side * _SAMPLES / 2 / radius), 1) for side in plane.shape), "NEAREST")
    return scaled(
        np.asarray(Image.fromarray(sample).filter(ImageFilter.MedianFilter(_SAMPLES))), plane.shape, "NEAREST"
    )


def flooded(seeds: Plane, passable: Plane) -> Plane:
    """The seeds, and all that can be reached from them."""
    while True:
        reached = seeds | (highest(seeds, 1) & passable)
        if (reached == seeds).all():
            return seeds
        seeds = reached


def islands(plane: Plane) -> list[Span]:
    """The rows and columns of parts that empty rows or columns keep apart."""

    def runs(used: ArrayLike, start: int) -> list[slice]:
        edges = (np.flatnonzero(np.diff(used, prepend=False, append=False)) + start).tolist()
        return list(map(slice, edges[0::2], edges[1::2]))

    found, waiting = [], [(slice(0, plane.shape[0]), slice(0, plane.shape[1]))]
    while waiting:
        whole = rows, columns = waiting.pop()
        parts = [
            (band, part)
            for band in runs(plane[whole].any(axis=1), rows.start)
            for part in runs(plane[band, columns].any(axis=0), columns.start)
        ]
        if parts == [whole]:
            found.append(whole)
        else:
            waiting += parts
    return found
