"""What marks are painted with: colours and shadings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from psdriver.geometry import Box, Matrix

Color = tuple[float, ...]  # grey, RGB or CMYK by its length; components from 0 to 1
Pixels = NDArray[np.uint8]  # the last axis holds grey, RGB or CMYK, from 0 to 255
Floats = NDArray[np.float64]

BLACK: Color = (0.0,)
WHITE: Color = (1.0,)


@dataclass(frozen=True, eq=False)
class Gradient:
    """An axial (x0 y0 x1 y1) or radial (x0 y0 r0 x1 y1 r1) blend."""

    coords: tuple[float, ...]
    ramp: Pixels  # (256, components): the colours at even steps from start to end
    extend: tuple[bool, bool]


@dataclass(frozen=True, eq=False)
class Field:
    """Colour as a function of position, sampled."""

    samples: Pixels  # (rows, columns, components), top row first
    matrix: Matrix  # from the unit square to the shading's space


@dataclass(frozen=True, eq=False)
class Mesh:
    """Gouraud triangles or tensor patches.

    A patch's 16 points and 4 corner colours are in the order of a type 7 shading's stream.
    """

    points: Floats  # (count, 3 or 16, 2)
    colors: Floats  # (count, 3 or 4, components), from 0 to 1; with a ramp, one position along it
    ramp: Pixels | None = None  # (256, components)

    def packed(self, colors: Pixels) -> tuple[int, Box, Pixels]:
        """The shading type, the range of x and of y, and a row of data for each triangle or patch.

        PDF and PostScript share the layout: flags and `colors` have 8 bits, and coordinates 16.
        """
        count, corners, _ = self.points.shape
        low, high = self.points.min((0, 1)), self.points.max((0, 1))
        high = np.maximum(high, low + 1e-3)
        points = np.rint((self.points - low) / (high - low) * 65535).astype(">u2", order="C").view(np.uint8)
        if corners == 3:
            parts = [np.concatenate([np.zeros((count, 3, 1), np.uint8), points, colors], axis=2)]
        else:
            parts = [np.zeros((count, 1), np.uint8), points, colors]
        records = np.concatenate([part.reshape(count, -1) for part in parts], axis=1)
        return 4 if corners == 3 else 7, (low[0], high[0], low[1], high[1]), records


@dataclass(frozen=True, eq=False)
class Shading:
    shape: Gradient | Field | Mesh
    background: Color | None = None
    box: Box | None = None  # in the shading's space
