"""Whether a point lies in a shape, near enough to tell what colour it has there."""

from __future__ import annotations

from collections.abc import Callable

from psdriver.geometry import Box, Path
from psdriver.page.items import Area, Fill, Stroke
from psdriver.page.shapes import inside_test, stroke_outline
from psdriver.tones.thin import stretch

_INTRICATE = 150  # segments, beyond which a shape is drawn once and looked up
_PIXELS = 700  # along that drawing
_FAR = 1e6  # pixels

Test = Callable[[tuple[float, float]], bool]


def coverage(shape: Area | Fill | Stroke) -> Test:
    path = shape.path
    if isinstance(shape, Stroke):
        if len(path.verbs) > _INTRICATE // 4:
            return _drawn(path, shape.box, shape.pen.width * stretch(shape.pen))
        return inside_test(Area(stroke_outline(path, shape.pen._replace(dash=()))))
    if len(path.verbs) > _INTRICATE:
        return _drawn(path, path.bounds(), None)
    return inside_test(Area(path, shape.even_odd))


def _drawn(path: Path, box: Box, width: float | None) -> Test:
    """Curves go by their control points, and a subpath within another is a hole."""
    from PIL import Image, ImageDraw

    scale = _PIXELS / max(box[2] - box[0], box[3] - box[1], 1)
    canvas = Image.new("1", (int((box[2] - box[0]) * scale) + 1, int((box[3] - box[1]) * scale) + 1))
    draw = ImageDraw.Draw(canvas)
    parts = path.transformed((scale, 0, 0, scale, -box[0] * scale, -box[1] * scale)).subpaths()
    parts = (part for part in parts if len(part.points) > 2)
    if width is not None:
        for part in parts:
            draw.line(part.points, 1, round(min(width * scale, _FAR)))
    elif rings := [[*part.points, *part.points[:2]] for part in parts]:
        # One polygon, whose ways out from the first point and back cancel.
        draw.polygon([value for ring in rings for value in (*ring, *rings[0][:2])], 1)

    def test(point: tuple[float, float]) -> bool:
        x, y = int((point[0] - box[0]) * scale), int((point[1] - box[1]) * scale)
        return 0 <= x < canvas.width and 0 <= y < canvas.height and bool(canvas.getpixel((x, y)))

    return test
