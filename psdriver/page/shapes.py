"""The shapes that marks cover, and their intersections."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from psdriver.geometry import IDENTITY, UNIT_BOX, Path, intersect, invert, multiply, scaling, transform_box
from psdriver.page.items import Area, Clip, DrawnFace, Fill, Image, Item, Pen, Stroke, Text, fill, stroke

_MOST_AREAS = 6
_PROBES = [(n * 0.7548777 % 1, n * 0.5698403 % 1) for n in range(1, 49)]  # spread evenly over the unit square


def stroke_outline(path: Path, pen: Pen) -> Path:
    """The shape that stroking paints, to fill by the non-zero rule."""
    import pathops

    shape = _to_skia(Area(path.transformed(invert(pen.shape) or IDENTITY) if pen.shape else path))
    caps = (pathops.LineCap.BUTT_CAP, pathops.LineCap.ROUND_CAP, pathops.LineCap.SQUARE_CAP)
    joins = (pathops.LineJoin.MITER_JOIN, pathops.LineJoin.ROUND_JOIN, pathops.LineJoin.BEVEL_JOIN)
    dash = list(pen.dash * (2 if len(pen.dash) % 2 else 1)) or None
    shape.stroke(max(pen.width, 1.0), caps[pen.cap], joins[pen.join], pen.miter, dash, pen.phase)
    outline = _from_skia(shape)
    return outline.transformed(pen.shape) if pen.shape else outline


def intersection(areas: Sequence[Area]) -> Area | None:
    """What lies in all of two or more areas. None if Skia cannot work it out."""
    return _combined(areas, "INTERSECTION")


def shallow(clip: Clip) -> Clip:
    """The same clip with few areas. Each mark would otherwise carry every clip that encloses it."""
    both = intersection(clip.areas) if len(clip.areas) > _MOST_AREAS else None
    return Clip(clip.box).within(both.path, both.even_odd) if both else clip


def united(areas: Sequence[Area]) -> Area | None:
    """What lies in any of the areas, to fill by the non-zero rule. None if Skia cannot work it out."""
    import pathops

    shape, *others = map(_to_skia, areas)
    try:
        for other in others:
            shape = pathops.op(shape, other, pathops.PathOp.UNION, fix_winding=True, keep_starting_points=False)
    except pathops.PathOpsError:
        return None
    return Area(_from_skia(shape))


def difference(areas: Sequence[Area]) -> Area | None:
    """What lies in the first area and in none of the others. None if Skia cannot work it out."""
    return _combined(areas, "DIFFERENCE")


def _combined(areas: Sequence[Area], operation: str) -> Area | None:
    import pathops

    shape, *others = map(_to_skia, areas)
    for other in others:
        try:
            result = pathops.op(shape, other, pathops.PathOp[operation], fix_winding=False, keep_starting_points=False)
        except pathops.PathOpsError:
            return None
        # Where edges coincide, Skia may give a wrong answer without a word. Sample points find that out.
        keeps_inside = operation == "INTERSECTION"
        left, bottom, right, top = intersect(shape.bounds, other.bounds) if keeps_inside else shape.bounds
        for across, up in _PROBES:
            point = (left + across * (right - left), bottom + up * (top - bottom))
            if result.contains(point) != (shape.contains(point) and other.contains(point) == keeps_inside):
                return None
        shape = result
    return Area(_from_skia(shape), shape.fillType == pathops.FillType.EVEN_ODD)


def inside_test(area: Area) -> Callable[[tuple[float, float]], bool]:
    test: Callable[[tuple[float, float]], bool] = _to_skia(area).contains
    return test


def shape_of(item: Item) -> Area | None:
    """What a path or a line of text covers, before clipping."""
    if isinstance(item, Fill):
        return Area(item.path, item.even_odd)
    if isinstance(item, Stroke):
        return Area(stroke_outline(item.path, item.pen))
    if isinstance(item, Text) and not any(isinstance(glyph.face, DrawnFace) for glyph in item.glyphs):
        return Area(stroke_outline(item.outline(), item.pen) if item.pen else item.outline())
    return None


def outlines(text: Text) -> Iterator[Item]:
    """Marks that paint the same without a font."""
    for glyph, matrix in text.placed():
        face = glyph.face
        if not isinstance(face, DrawnFace):
            if (path := face.outline(glyph).transformed(matrix)).verbs:
                yield stroke(path, text.color, text.clip, text.pen) if text.pen else fill(path, text.color, text.clip)
            continue
        to_page = multiply(scaling(1 / face.units, 1 / face.units), matrix)
        for mark in face.drawings[glyph.key]:
            if isinstance(mark, Image):
                placed = multiply(mark.matrix, to_page)
                yield Image(transform_box(UNIT_BOX, placed), text.clip, mark.picture, placed, text.color)
            elif isinstance(mark, Fill):
                yield fill(mark.path.transformed(to_page), text.color, text.clip, mark.even_odd)
            elif isinstance(mark, Stroke):
                yield fill(stroke_outline(mark.path, mark.pen).transformed(to_page), text.color, text.clip)


def _to_skia(area: Area) -> Any:
    import pathops

    shape = pathops.Path(fillType=pathops.FillType.EVEN_ODD if area.even_odd else pathops.FillType.WINDING)
    draw = {"m": shape.moveTo, "l": shape.lineTo, "c": shape.cubicTo, "h": shape.close}
    for verb, points in area.path.segments():
        draw[verb](*points)
    return shape


def _from_skia(shape: Any) -> Path:
    shape.convertConicsToQuads(0.1)
    verbs: list[str] = []
    points: list[float] = []
    for verb, given in shape:
        if verb.name == "QUAD":
            (x1, y1), (x2, y2) = given
            x0, y0 = points[-2:]
            points += ((x0 + 2 * x1) / 3, (y0 + 2 * y1) / 3, (x2 + 2 * x1) / 3, (y2 + 2 * y1) / 3, x2, y2)
        else:
            points += (value for point in given for value in point)
        verbs.append({"MOVE": "m", "LINE": "l", "CLOSE": "h"}.get(verb.name, "c"))
    return Path("".join(verbs), points)
