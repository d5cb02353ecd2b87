"""Draws markup annotations from their geometry."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Callable
from typing import Any

from psdriver.geometry import Box, grow, is_empty
from psdriver.pdf.annotations.lettering import Lettering
from psdriver.pdf.annotations.sketch import Border, Point, Sketch, pairs
from psdriver.pdf.objects import get, integer, items, name, number, numbers, text

_Quad = tuple[Point, Point, Point, Point]  # lower left, lower right, upper right, upper left

# Line endings, pointing along x from the line's end, in units of their size. The flag says "closed".
_ENDINGS: dict[str, tuple[list[Point], bool]] = {
    "OpenArrow": ([(-1.73, 1), (0, 0), (-1.73, -1)], False),
    "ClosedArrow": ([(-1.73, 1), (0, 0), (-1.73, -1)], True),
    "ROpenArrow": ([(1.73, 1), (0, 0), (1.73, -1)], False),
    "RClosedArrow": ([(1.73, 1), (0, 0), (1.73, -1)], True),
    "Square": ([(-1, -1), (1, -1), (1, 1), (-1, 1)], True),
    "Diamond": ([(-1, 0), (0, -1), (1, 0), (0, 1)], True),
    "Butt": ([(0, -1), (0, 1)], False),
    "Slash": ([(-0.87, -1.5), (0.87, 1.5)], False),
}
_MOST_WAVES = 2000


class Markup:
    def __init__(self, annotation: Any, rect: Box, sketch: Sketch, lettering: Lettering) -> None:
        self._annotation = annotation
        self._rect = rect
        self._sketch = sketch
        self._lettering = lettering
        self._border = Border.of(annotation)
        self._color = [0.0] if get(annotation, "/C") is None else self._numbers("/C")
        self._stroked = self._filled = False

    def draw(self, kind: str) -> None:
        sketch = self._sketch
        alpha = number(get(self._annotation, "/CA"), 1.0)
        sketch.blend(
            alpha, number(get(self._annotation, "/ca"), alpha), "Multiply" if kind == "Highlight" else "Normal"
        )
        sketch.pen(self._border.width, self._border.dash)
        self._stroked = sketch.color(self._color, stroking=True) and self._border.width > 0
        self._filled = sketch.color(self._numbers("/IC"))
        KINDS[kind](self)

    def _numbers(self, key: str) -> list[float]:
        return numbers(get(self._annotation, key))

    def _own_color(self, default: list[float]) -> list[float]:
        return default if get(self._annotation, "/C") is None else self._color

    def _inner(self) -> Box:
        margins = self._numbers("/RD")
        if len(margins) != 4:
            return self._rect
        left, bottom, right, top = self._rect
        inner = (left + margins[0], bottom + margins[1], right - margins[2], top - margins[3])
        return self._rect if is_empty(inner) else inner

    def _quads(self) -> list[_Quad]:
        points = pairs(self._numbers("/QuadPoints"))
        quads = []
        for a, b, c, d in zip(*[iter(points)] * 4):
            # Acrobat and its followers write a Z from the top; the standard describes a ring from the bottom.
            ring = (b[0] - a[0]) * (d[0] - c[0]) + (b[1] - a[1]) * (d[1] - c[1]) < 0
            quad = (a, b, c, d) if ring else (c, d, b, a)
            (x0, y0), (x1, y1), _, (x3, y3) = quad
            clockwise = (x1 - x0) * (y3 - y0) < (y1 - y0) * (x3 - x0)
            quads.append((quad[3], quad[2], quad[1], quad[0]) if clockwise else quad)
        left, bottom, right, top = self._rect
        return quads or [((left, bottom), (right, bottom), (right, top), (left, top))]

    def highlight(self) -> None:
        if self._sketch.color(self._own_color([1, 1, 0])):
            for quad in self._quads():
                self._sketch.lines(quad, close=True)
            self._sketch.paint(fill=True)

    def rule(self, level: float) -> None:
        """A line along the text, at a fraction of its height."""
        for a, b, c, d in self._quads() if self._color else ():
            self._sketch.pen(max(math.dist(a, d) / 16, 0.5))
            self._sketch.lines([_between(a, d, level), _between(b, c, level)])
            self._sketch.paint(stroke=True)

    def squiggle(self) -> None:
        quads = self._quads() if self._color else []
        for a, b, c, d in quads:
            height = max(math.dist(a, d), 1)
            steps = max(min(round(math.dist(a, b) * 7 / height), _MOST_WAVES, 100 * _MOST_WAVES // len(quads)), 1)
            edges = ((a, b), (_between(a, d, 1 / 7), _between(b, c, 1 / 7)))
            self._sketch.pen(max(height / 16, 0.5))
            self._sketch.lines([_between(*edges[step % 2], step / steps) for step in range(steps + 1)])
            self._sketch.paint(stroke=True)

    def square(self) -> None:
        self._sketch.rectangle(grow(self._inner(), -self._border.width / 2))
        self._sketch.paint(self._filled, self._stroked)

    def circle(self) -> None:
        self._sketch.ellipse(grow(self._inner(), -self._border.width / 2))
        self._sketch.paint(self._filled, self._stroked)

    def link(self) -> None:
        if self._border.style == "U":
            y = self._rect[1] + self._border.width / 2
            self._sketch.lines([(self._rect[0], y), (self._rect[2], y)])
        else:
            self._sketch.rectangle(grow(self._rect, -self._border.width / 2))
        self._sketch.paint(stroke=self._stroked)

    def redaction(self) -> None:
        """It is only marked, not yet applied."""
        self._sketch.color(self._own_color([1, 0, 0]), stroking=True)
        for quad in self._quads():
            self._sketch.lines(quad, close=True)
        self._sketch.paint(stroke=True)

    def polygon(self) -> None:
        if self._path(pairs(self._numbers("/Vertices"))):
            self._sketch.do("h")
            self._sketch.paint(self._filled, self._stroked)

    def polyline(self) -> None:
        points = pairs(self._numbers("/Vertices"))
        if self._path(points):
            self._sketch.paint(stroke=self._stroked)
            self._endings(points)

    def ink(self) -> None:
        self._sketch.do("1 J 1 j")
        strokes = [pairs(numbers(stroke)) for stroke in items(get(self._annotation, "/InkList"))]
        if self._path(*(stroke * 2 if len(stroke) == 1 else stroke for stroke in strokes)):
            self._sketch.paint(stroke=self._stroked)

    def _path(self, *polylines: list[Point]) -> bool:
        """PDF 2.0's /Path, which may have curves, comes before the older lists of points."""
        segments = [values for values in map(numbers, items(get(self._annotation, "/Path"))) if len(values) in (2, 6)]
        for index, values in enumerate(segments):
            if index:
                self._sketch.do("l" if len(values) == 2 else "c", *values)
            else:
                self._sketch.do("m", *values[-2:])
        for points in () if segments else polylines:
            self._sketch.lines(points)
        return bool(segments) or any(polylines)

    def line(self) -> None:
        ends = pairs(self._numbers("/L"))[:2]
        if len(ends) < 2:
            return
        sketch, length = self._sketch, math.dist(*ends)
        sketch.do("cm", *_frame(*ends), *ends[0])
        level, beyond, gap = (number(get(self._annotation, key)) for key in ("/LL", "/LLE", "/LLO"))
        for x in (0, length) if level else ():
            sketch.lines([(x, math.copysign(gap, level)), (x, level + math.copysign(beyond, level))])
        caption, half = "", 0.0
        if get(self._annotation, "/Cap") is True:
            caption = self._lettering.prepare(" ".join(self._contents().split()))
            half = self._lettering.width(caption) * 9 / 2
        inline = bool(caption) and name(get(self._annotation, "/CP")) != "Top" and 2 * half + 4 < length
        for start, end in ((0, length / 2 - half - 2), (length / 2 + half + 2, length)) if inline else ((0, length),):
            sketch.lines([(start, level), (end, level)])
        sketch.paint(stroke=self._stroked)
        self._endings([(0, level), (length, level)])
        across, up = (*self._numbers("/CO"), 0, 0)[:2]
        self._lettering.color = self._color
        self._lettering.show(caption, length / 2 - half + across, level + up + (-3 if inline else 3), 9)

    def _endings(self, points: list[Point]) -> None:
        given = get(self._annotation, "/LE")
        if len(points) < 2:
            return
        sketch, size = self._sketch, max(3 * self._border.width, 3)
        for kind, (before, end) in zip(map(name, items(given) or [given]), (points[1::-1], points[-2:])):
            sketch.do("q [] 0 d")
            sketch.do("cm", *_frame(before, end), *end)
            if kind == "Circle":
                sketch.ellipse((-size, -size, size, size))
                sketch.paint(self._filled, self._stroked)
            elif kind in _ENDINGS:
                corners, closed = _ENDINGS[kind]
                sketch.lines([(x * size, y * size) for x, y in corners], closed)
                sketch.paint(self._filled and closed, self._stroked)
            sketch.do("Q")

    def _contents(self) -> str:
        if plain := text(get(self._annotation, "/Contents")):
            return plain
        rich = re.sub(r"</p>|<br\s*/?>", "\n", text(get(self._annotation, "/RC")))
        return html.unescape(re.sub("<[^<>]*>", "", rich)).strip()

    def free_text(self) -> None:
        """Here /C is the background, and the default appearance colours the frame."""
        sketch, lettering, box, width = self._sketch, self._lettering, self._inner(), self._border.width
        self._stroked = sketch.color(lettering.stroke_color or lettering.color, stroking=True) and width > 0
        self._filled = sketch.color(self._own_color([]))
        if callout := pairs(self._numbers("/CL")):
            sketch.lines(callout)
            sketch.paint(stroke=self._stroked)
            self._endings(callout)
        sketch.rectangle(grow(box, -width / 2))
        sketch.paint(self._filled, self._stroked)
        sketch.clip(box)
        lettering.read_style(get(self._annotation, "/DS"))
        box = sketch.turn(box, integer(get(self._annotation, "/Rotate")))
        lettering.paragraphs(self._contents(), grow(box, -2 * width))

    def stamp(self) -> None:
        label = re.sub("(?<=[a-z])(?=[A-Z])", " ", name(get(self._annotation, "/Name")) or "Draft").upper()
        lettering, box = self._lettering, self._rect
        width = min(box[2] - box[0], box[3] - box[1]) / 16
        lettering.color, lettering.font_name = self._own_color([]) or [0.8, 0, 0], "/HeBo"
        lettering.size, lettering.alignment = 0, 1
        self._sketch.color(lettering.color, stroking=True)
        self._sketch.pen(width)
        self._sketch.rectangle(grow(box, -width / 2))
        self._sketch.paint(stroke=True)
        lettering.line(label, grow(box, -3 * width))

    def caret(self) -> None:
        left, bottom, right, top = self._inner()
        middle, waist = (left + right) / 2, (bottom + top) / 2
        self._sketch.color(self._own_color([0, 0, 1]))
        self._sketch.do("m", left, bottom)
        self._sketch.do("c", middle, bottom, middle, waist, middle, top)
        self._sketch.do("c", middle, waist, middle, bottom, right, bottom)
        self._sketch.paint(fill=True)

    def icon(self) -> None:
        """A small ruled sheet marks a note or an attachment."""
        sketch, (left, bottom, right, top) = self._sketch, self._rect
        size = min(max(right - left, top - bottom, 12), 20)
        sketch.do("cm", size / 20, 0, 0, size / 20, left, top - size)
        sketch.do("0 G 1 w [] 0 d")
        sketch.color(self._own_color([1, 1, 0]) or [1])
        sketch.rectangle((0.5, 0.5, 19.5, 19.5))
        sketch.paint(fill=True, stroke=True)
        for y in (6, 10, 14):
            sketch.lines([(4, y), (16, y)])
        sketch.paint(stroke=True)


def _between(start: Point, end: Point, fraction: float) -> Point:
    return (start[0] + (end[0] - start[0]) * fraction, start[1] + (end[1] - start[1]) * fraction)


def _frame(start: Point, end: Point) -> tuple[float, float, float, float]:
    """The rotation that lays the x axis from `start` towards `end`."""
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    return (math.cos(angle), math.sin(angle), -math.sin(angle), math.cos(angle))


KINDS: dict[str, Callable[[Markup], None]] = {
    "Highlight": Markup.highlight,
    "Underline": lambda markup: markup.rule(1 / 10),
    "StrikeOut": lambda markup: markup.rule(0.46),
    "Squiggly": Markup.squiggle,
    "Square": Markup.square,
    "Circle": Markup.circle,
    "Link": Markup.link,
    "Redact": Markup.redaction,
    "Polygon": Markup.polygon,
    "PolyLine": Markup.polyline,
    "Ink": Markup.ink,
    "Line": Markup.line,
    "FreeText": Markup.free_text,
    "Stamp": Markup.stamp,
    "Caret": Markup.caret,
    **dict.fromkeys(("Text", "FileAttachment", "Sound"), Markup.icon),
}
