"""The paths of the shape punks, with y downwards. Angles turn anticlockwise on the page."""

from __future__ import annotations

import math

from psdriver.geometry import Box, Matrix, Path, scaling
from psdriver.importers.drawing.budget import Budget
from psdriver.importers.drawing.shapes import PathBuilder, Point, about, arc, closed, ellipse, polygon, polyline
from psdriver.importers.iffdoc.chunks import Fields, damaged

SHAPES = ("BX", "RB", "LN", "EL", "CI", "AR", "PO", "GD", "G3")

_ROUND, _SCALLOP, _BEVEL, _INSET = range(1, 5)
_STAR, _PUFFY, _SCALLOPED, _WAVY, _GEAR = range(1, 6)
_MOVE, _LINE, _CURVE, _ARC, _ARC_BACK, _CLOSE = range(1, 7)
_CLOSES, _RELATIVE = 0x80, 0x8000


def skew(slant: float, twist: float) -> Matrix:
    """Slant turns the x axis and twist the y axis, so equal angles are a rotation."""
    return (math.cos(slant), -math.sin(slant), math.sin(twist), math.cos(twist), 0.0, 0.0)


def read_box(data: Fields) -> Box:
    x0, y0, x1, y1 = data.coords(4)
    return min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)


def read_shape(name: str, data: Fields, budget: Budget) -> Path:
    kind = data.integer(2) & 15
    if name == "BX":
        return Path.rectangle(read_box(data))
    if name == "RB":
        return _cornered(read_box(data), *data.coords(2), kind=kind)
    if name == "LN":
        return Path("ml", data.coords(4))
    if name in ("GD", "G3"):
        return _grid(name, data, budget)
    x, y, rx, ry = data.coords(4)
    if name == "PO":
        return _polygon(kind, data, budget).transformed((rx, 0, 0, ry, x, y))
    if name != "AR" or not kind:
        return ellipse(x, y, rx, ry)
    curve = _arc((x, y), (rx, ry), data.angle(), data.angle())
    return curve if kind == 1 else closed(Path(curve.verbs + "l", [*curve.points, x, y]))


def read_path_data(data: Fields, path: PathBuilder) -> None:
    while data:
        flags = data.integer(2)
        kind = flags & 15
        if not _MOVE <= kind <= _CLOSE:
            raise damaged(data.at, f"a path has a segment of unknown type {kind}")
        origin = path.at if flags & _RELATIVE else (0, 0)
        count = {_CURVE: 6, _CLOSE: 0}.get(kind, 2)
        points = [value + origin[index % 2] for index, value in enumerate(data.coords(count))]
        if kind in (_ARC, _ARC_BACK):
            (x, y), (rx, ry) = points, data.coords(2)
            curve = _arc((x, y), (rx, ry), data.angle(), data.angle(), clockwise=kind == _ARC_BACK)
            path.extend(curve.transformed(about(skew(data.angle(), data.angle()), x, y)))
        elif kind != _CLOSE:
            path.add({_MOVE: "m", _LINE: "l"}.get(kind, "c"), points)
        if kind == _CLOSE or flags & _CLOSES:
            path.close()


def _arc(centre: Point, radii: Point, begin: float, end: float, *, clockwise: bool = False) -> Path:
    sweep = (begin - end if clockwise else end - begin) % math.tau or math.tau
    return arc(*centre, *radii, -begin, sweep if clockwise else -sweep)


def _cornered(box: Box, rx: float, ry: float, *, kind: int) -> Path:
    left, top, right, bottom = box
    rx, ry = min(abs(rx), (right - left) / 2), min(abs(ry), (bottom - top) / 2)
    path, quarter = PathBuilder(), math.pi / 2
    corners = ((right, bottom, 1, 1), (left, bottom, -1, 1), (left, top, -1, -1), (right, top, 1, -1))
    for index, (x, y, across, down) in enumerate(corners):
        inner = (x - across * rx, y - down * ry)
        corner = arc(*inner, rx, ry, index * quarter, quarter)
        start, end = (corner.points[0], corner.points[1]), (corner.points[-2], corner.points[-1])
        if kind == _SCALLOP:
            corner = arc(x, y, rx, ry, (index + 3) * quarter, -quarter)
        elif kind in (_BEVEL, _INSET):
            corner = polyline([start, end] if kind == _BEVEL else [start, inner, end])
        path.extend(corner)
    return closed(path.path())


def _polygon(kind: int, data: Fields, budget: Budget) -> Path:
    """Of radius 1, with its first corner at the top."""
    sides, offset = max(data.integer(2), 3), data.angle()
    radius, lean = (data.integer(2, signed=True) / 10000 if data else 0 for _ in range(2))
    budget.spend(4 * sides)
    radius = radius or (1.25 if kind == _PUFFY else 0.5)

    def at(side: float, distance: float = 1) -> Point:
        angle = math.pi / 2 + offset + math.tau * side / sides
        return distance * math.cos(angle), distance * math.sin(angle)

    path = PathBuilder()
    path.move(*at(0))
    for side in range(sides):
        between = side + 0.5 + lean / 2
        if kind == _STAR:
            path.line(*at(between, radius))
        elif kind == _GEAR:
            path.extend(polyline([at(between), at(between, radius), at(side + 1, radius)]))
        elif kind in (_PUFFY, _SCALLOPED):
            path.curve(*at(between - 0.25, radius), *at(between + 0.25, radius), *at(side + 1))
        elif kind == _WAVY:
            path.curve(*at(side + 0.25), *at(between - 0.25, radius), *at(between, radius))
            path.curve(*at(between + 0.25, radius), *at(side + 0.75), *at(side + 1))
        if kind not in (_PUFFY, _SCALLOPED, _WAVY):
            path.line(*at(side + 1))
    return closed(path.path()).transformed(scaling(1, -1))


def _grid(name: str, data: Fields, budget: Budget) -> Path:
    values = data.coords(8) if name == "G3" else Path.rectangle(read_box(data)).points
    a, b, c, d = corners = list(zip(values[0::2], values[1::2]))
    columns, rows = data.integer(2), data.integer(2)
    budget.spend(2 * (columns + rows))
    rules = [
        polyline((x0 + (x1 - x0) * n / count, y0 + (y1 - y0) * n / count) for (x0, y0), (x1, y1) in edges)
        for count, edges in ((columns, ((a, b), (d, c))), (rows, ((a, d), (b, c))))
        for n in range(1, count)
    ]
    return Path.join([polygon(corners), *rules])
