"""Reads the triangles and patches of shading types 4 to 7."""

from __future__ import annotations

from array import array
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.page.paint import Floats
from psdriver.pdf.bits import BitFields
from psdriver.pdf.objects import get, integer, numbers
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

Offsets = NDArray[np.int64]

# By edge flag: the previous patch's points and corners with which a patch begins.
_SHARED_POINTS = {1: (3, 4, 5, 6), 2: (6, 7, 8, 9), 3: (9, 10, 11, 0)}
_SHARED_CORNERS = {1: (1, 2), 2: (2, 3), 3: (3, 0)}

# Ninths of a Coons patch's boundary points that give the first inner point of the same tensor patch.
_FIRST_INNER = np.array([-4, 6, 0, -2, 3, 0, -1, 0, 3, -2, 0, 6]) / 9
_INNER = np.array([np.roll(_FIRST_INNER, 3 * corner) for corner in range(4)])


class MeshReader:
    def __init__(self, stream: Any, values: int, warn: Warn | None) -> None:
        """`values` is the number of colour values at a vertex."""
        self._stream = stream
        self._coordinate_bits = integer(get(stream, "/BitsPerCoordinate"))
        self._value_bits = integer(get(stream, "/BitsPerComponent"))
        self._flag_bits = integer(get(stream, "/BitsPerFlag"), 8)
        decode = numbers(get(stream, "/Decode"))
        if not (0 < self._coordinate_bits <= 32 and 0 < self._value_bits <= 32) or len(decode) < 4:
            raise DocumentError("a mesh shading has bad field sizes")
        decode = decode[: len(decode) // 2 * 2] + [0.0, 1.0] * values
        self._point_ranges = np.array(decode[:4]).reshape(2, 2)
        self._value_ranges = np.array(decode[4 : 4 + 2 * values]).reshape(-1, 2)
        self._point_bits = 2 * self._coordinate_bits
        self._color_bits = values * self._value_bits
        self._data = read_stream(stream, warn=warn)
        self._fields = BitFields(self._data)

    def read(self, kind: int) -> tuple[Floats, Floats]:
        """Points as (count, 3 or 16, 2) and colour values as (count, 3 or 4, values)."""
        if kind != 5 and not 2 <= self._flag_bits <= 8:
            raise DocumentError("a mesh shading has bad field sizes")
        if kind in (4, 5):
            point_offsets = self._free_triangles() if kind == 4 else self._lattice()
            color_offsets = point_offsets + self._point_bits
        else:
            point_offsets, color_offsets = self._patches(12 if kind == 6 else 16)
        if not len(point_offsets):
            raise DocumentError("a mesh shading is empty")
        points = self._decoded(point_offsets, self._coordinate_bits, self._point_ranges)
        if kind == 6:
            points = np.concatenate([points, _INNER @ points], 1)
        return points, self._decoded(color_offsets, self._value_bits, self._value_ranges)

    def _decoded(self, offsets: Offsets, bits: int, ranges: Floats) -> Floats:
        result = np.empty((*offsets.shape, len(ranges)))
        for index, (low, high) in enumerate(ranges):
            result[..., index] = low + self._fields.read(offsets + index * bits, bits) * ((high - low) / (2**bits - 1))
        return result

    def _vertices(self, flag_bits: int) -> Offsets:
        """The offset of each vertex's point. Every vertex starts on a byte."""
        stride = (flag_bits + self._point_bits + self._color_bits + 7) // 8
        count = len(self._data) // stride
        _check_count(count // 3)
        return np.arange(count, dtype=np.int64) * (8 * stride) + flag_bits

    def _free_triangles(self) -> Offsets:
        vertices = self._vertices(self._flag_bits)
        flags = (self._fields.read(vertices - self._flag_bits, self._flag_bits) & 3).tolist()
        corners: list[int] = []
        at = 0
        while at < len(flags):
            if flags[at] and corners:
                corners += (corners[-2] if flags[at] == 1 else corners[-3], corners[-1], at)
                at += 1
            elif at + 3 <= len(flags):
                corners += (at, at + 1, at + 2)
                at += 3
            else:
                break
        _check_count(len(corners) // 3)
        return vertices[np.array(corners, np.intp)].reshape(-1, 3)

    def _lattice(self) -> Offsets:
        columns = integer(get(self._stream, "/VerticesPerRow"))
        vertices = self._vertices(0)
        if not 2 <= columns <= len(vertices):
            raise DocumentError("a lattice shading has a bad row length")
        _check_count(2 * len(vertices))
        grid = vertices[: len(vertices) // columns * columns].reshape(-1, columns)
        a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1], grid[1:, 1:]
        return np.stack([a, b, c, b, c, d], 2).reshape(-1, 3)

    def _patches(self, size: int) -> tuple[Offsets, Offsets]:
        points, corners = array("q"), array("q")
        at = 0
        while at < len(self._data):
            flag = self._data[at] >> (8 - self._flag_bits) & 3
            first_point = 8 * at + self._flag_bits
            first_color = first_point + (size - 4 if flag else size) * self._point_bits
            end = first_color + (2 if flag else 4) * self._color_bits
            at = (end + 7) // 8
            if at > len(self._data):
                break
            if flag and not points:
                continue  # it continues a patch that is not there
            if flag:
                points.extend([points[index - size] for index in _SHARED_POINTS[flag]])
                corners.extend([corners[index - 4] for index in _SHARED_CORNERS[flag]])
            points.extend(range(first_point, first_color, self._point_bits))
            corners.extend(range(first_color, end, self._color_bits))
            _check_count(len(corners) // 4)
        return np.array(points, np.int64).reshape(-1, size), np.array(corners, np.int64).reshape(-1, 4)


def _check_count(count: int) -> None:
    if count > limits.MARKS_PER_PAGE:
        raise LimitError(
            f"a mesh shading has more than the limit of {limits.MARKS_PER_PAGE:,} pieces; export the page as an image"
        )
