"""The geometry of symmetric shapes and of the three patterns."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

from psdriver.geometry import IDENTITY, Matrix, Path, apply, multiply, scaling, translation
from psdriver.importers.drawing.shapes import PathBuilder, Point, about, chain, drawn_segments, rotation
from psdriver.importers.jdr.model import Figure, Join


def reflection(one: Point, other: Point) -> Matrix:
    angle = math.atan2(other[1] - one[1], other[0] - one[0])
    return about(chain(rotation(-angle), scaling(1, -1), rotation(angle)), *one)


def symmetric(figure: Figure, mirror: Matrix, join: Join | None, closing: Join | None, *, closed: bool) -> Figure:
    """The path, the join and then the reflection backwards, as one path."""
    segments = list(drawn_segments(figure.path.transformed(figure.matrix)))
    if not segments:
        return figure
    path = PathBuilder()

    def add(verb: str, points: Iterable[Point]) -> None:
        path.add(verb, [value for point in points for value in point])

    def cross(how: Join | None) -> None:
        if how and how.kind == "b":
            add("c", (how.control, apply(mirror, *how.control), apply(mirror, *path.at)))
        elif how:
            add(how.kind, [apply(mirror, *path.at)])

    add("m", segments[0][1][:1])
    for verb, points in segments:
        add(verb, points[1:])
    cross(join)
    for verb, points in reversed(segments):
        add(verb, (apply(mirror, *point) for point in points[-2::-1]))
    cross(closing)
    if closed:
        path.close()
    return replace(figure, path=path.path(), matrix=IDENTITY)


def repeated(figures: list[Figure], replicas: Iterable[Matrix], *, original: bool, single: bool) -> list[Figure]:
    copies = [
        replace(figure, matrix=multiply(figure.matrix, replica))
        for replica in ([IDENTITY, *replicas] if original else replicas)
        for figure in figures
    ]
    if not single or not copies:
        return copies
    return [replace(copies[0], path=Path.join(copy.path.transformed(copy.matrix) for copy in copies), matrix=IDENTITY)]


def rotational(anchor: Point, angle: float) -> Callable[[int], Matrix]:
    return lambda number: about(rotation(number * angle), *anchor)


def scaled(figures: list[Figure], anchor: Point, adjust: Point, factors: Point) -> Callable[[int], Matrix]:
    first = next((apply(each.matrix, *each.path.points[:2]) for each in figures if each.path.points), anchor)
    x, y = apply(about(scaling(*factors), *anchor), *first)
    return lambda number: multiply(
        about(scaling(number * factors[0], number * factors[1]), *anchor),
        translation((number - 1) * (adjust[0] - x), (number - 1) * (adjust[1] - y)),
    )


def spiral(anchor: Point, adjust: Point, angle: float, distance: float) -> Callable[[int], Matrix]:
    def replica(number: int) -> Matrix:
        turn = number * angle + math.atan2(anchor[1] - adjust[1], anchor[0] - adjust[0])
        radius = math.dist(anchor, adjust) + distance * turn / math.tau
        return about(multiply(translation(radius, 0), rotation(turn)), *anchor)

    return replica
