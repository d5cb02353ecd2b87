"""Reads the seven shading types, with their functions and colour spaces applied."""

from __future__ import annotations

from typing import Any

import numpy as np

from psdriver.errors import DocumentError
from psdriver.geometry import multiply
from psdriver.page.paint import Field, Floats, Gradient, Mesh, Pixels, Shading
from psdriver.page.recolor import to_bytes
from psdriver.pdf.color import ColorSpace, ColorSpaces
from psdriver.pdf.functions import load_function
from psdriver.pdf.meshes import MeshReader
from psdriver.pdf.objects import box, get, integer, items, matrix, numbers
from psdriver.report import Warn

_RAMP_STEPS = 256
_FIELD_SIDE = 256


def load_shading(obj: Any, resources: Any, spaces: ColorSpaces) -> Shading:
    kind = integer(get(obj, "/ShadingType"))
    if not 1 <= kind <= 7:
        raise DocumentError("a shading is missing or of an unknown type")
    space = spaces.load(get(obj, "/ColorSpace"), resources)
    if space.is_pattern:
        raise DocumentError("a shading has a pattern colour space")
    shape: Gradient | Field | Mesh
    if kind == 1:
        shape = _field(obj, space)
    elif kind in (2, 3):
        shape = _gradient(obj, space, 4 if kind == 2 else 6)
    else:
        shape = _mesh(obj, space, kind, spaces.warn)
    background = numbers(get(obj, "/Background"))
    bounds = box(get(obj, "/BBox")) if space.paints else (0.0, 0.0, 0.0, 0.0)
    return Shading(shape, space.color(background) if background else None, bounds)


def _colors(obj: Any, space: ColorSpace, inputs: Floats) -> Pixels:
    return to_bytes(space.convert(load_function(get(obj, "/Function"))(inputs)))


def _ramp(obj: Any, space: ColorSpace, start: float, end: float) -> Pixels:
    return _colors(obj, space, np.linspace(start, end, _RAMP_STEPS)[:, None])


def _field(obj: Any, space: ColorSpace) -> Field:
    domain = numbers(get(obj, "/Domain"))
    left, right, bottom, top = domain[:4] if len(domain) >= 4 else (0.0, 1.0, 0.0, 1.0)
    centres = (np.arange(_FIELD_SIDE) + 0.5) / _FIELD_SIDE
    positions = np.stack(np.meshgrid(left + centres * (right - left), top + centres * (bottom - top)), 2)
    samples = _colors(obj, space, positions.reshape(-1, 2)).reshape(_FIELD_SIDE, _FIELD_SIDE, -1)
    return Field(samples, multiply((right - left, 0, 0, top - bottom, left, bottom), matrix(get(obj, "/Matrix"))))


def _gradient(obj: Any, space: ColorSpace, count: int) -> Gradient:
    coords = numbers(get(obj, "/Coords"))[:count]
    if len(coords) < count:
        raise DocumentError("a gradient has no coordinates")
    if count == 6:  # a printer rejects a negative radius
        coords[2], coords[5] = max(coords[2], 0.0), max(coords[5], 0.0)
    domain = numbers(get(obj, "/Domain"))
    start, end = domain[:2] if len(domain) >= 2 else (0.0, 1.0)
    before, after = [*items(get(obj, "/Extend")), False, False][:2]
    return Gradient(tuple(coords), _ramp(obj, space, start, end), (before is True, after is True))


def _mesh(obj: Any, space: ColorSpace, kind: int, warn: Warn) -> Mesh:
    has_function = get(obj, "/Function") is not None
    reader = MeshReader(obj, 1 if has_function else space.components, warn)
    points, values = reader.read(kind)
    if not has_function:
        return Mesh(points, space.convert(values.reshape(-1, space.components)).reshape(*values.shape[:2], -1))
    # The ramp spans only the values in use, which may be a small part of what could be encoded.
    start, end = float(values.min()), float(values.max())
    return Mesh(points, (values - start) / (end - start or 1), _ramp(obj, space, start, end))
