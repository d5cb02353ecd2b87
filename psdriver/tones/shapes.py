"""The connected shapes in a plane of truth values."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from psdriver.tones.filters import Plane


class Shapes:
    """Pixels that touch at a side or a corner are one shape. Answers are arrays with a value for each shape."""

    def __init__(self, plane: Plane) -> None:
        self._plane = plane
        self._width = width = plane.shape[1] + 1
        edges = np.flatnonzero(np.diff(plane, axis=1, prepend=False, append=False))
        self._starts, self._lengths = edges[0::2], edges[1::2] - edges[0::2]
        self._firsts, self._labels = np.unique(_roots(edges[0::2], edges[1::2], width), return_inverse=True)
        self.sizes = np.bincount(self._labels, self._lengths)

    def share(self, other: Plane) -> NDArray[np.float64]:
        """How much of each shape is true in `other`."""
        if not len(self.sizes):
            return np.zeros(0)
        by_run = np.add.reduceat(other[self._plane], np.cumsum(self._lengths) - self._lengths, dtype=np.int32)
        return np.divide(np.bincount(self._labels, by_run), self.sizes)

    def company(self, kept: NDArray[np.bool_], reach: float) -> NDArray[np.int64]:
        """How many of the kept shapes start within about `reach` pixels of each, itself included."""
        rows, columns = (
            (place / reach).astype(int) + 1 for place in np.divmod(self._starts[self._firsts], self._width)
        )
        counts = np.zeros([int(side / reach) + 3 for side in self._plane.shape], np.int64)
        np.add.at(counts, (rows[kept], columns[kept]), 1)
        return np.sum([counts[rows + down, columns + across] for down in (-1, 0, 1) for across in (-1, 0, 1)], axis=0)  # type: ignore[no-any-return]

    def only(self, kept: NDArray[np.bool_]) -> Plane:
        plane = np.zeros_like(self._plane)
        plane[self._plane] = np.repeat(kept[self._labels], self._lengths)
        return plane


def _roots(starts: Plane, ends: Plane, width: int) -> Plane:
    """For each run of pixels, the first run of its shape."""
    first = np.searchsorted(ends, starts - width)
    counts = np.searchsorted(starts, ends - width, "right") - first
    lower = np.repeat(np.arange(len(starts)), counts)
    upper = np.repeat(first - (np.cumsum(counts) - counts), counts) + np.arange(len(lower))
    roots = np.arange(len(starts))
    while len(lower):
        roots[np.maximum(lower, upper)] = np.minimum(lower, upper)
        while ((higher := roots[roots]) != roots).any():
            roots = higher
        lower, upper = roots[lower], roots[upper]
        lower, upper = lower[lower != upper], upper[lower != upper]
    return roots
