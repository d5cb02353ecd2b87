"""Figures, text and bitmaps go on the canvas."""

from __future__ import annotations

import math
from pathlib import Path as FilePath

import pikepdf

from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import Box, Path, grow, multiply, scaling, translation, union
from psdriver.importers.drawing.bitmaps import image_from_file
from psdriver.importers.drawing.budget import Budget
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.linked import read_linked
from psdriver.importers.drawing.paint import Blend, Paint, Pen, Solid, Stop, Stroke
from psdriver.importers.drawing.shapes import Track, chain, tight_bounds
from psdriver.importers.drawing.typefaces import Run, Typeface, family_typeface, glyph_names
from psdriver.importers.jdr.markers import placed_markers
from psdriver.importers.jdr.model import Bitmap, Figure, Ink, Item, LineStyle, Text

_COMPASS = ((0, -1), (1, -1), (1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, 0))
_OUTLINE = Pen(1, join=2)
_MOST_HOLES = 16  # each is a clip, which old printers are slow at


class Painter:
    def __init__(self, canvas: Canvas, budget: Budget, folder: FilePath | None) -> None:
        self._canvas = canvas
        self._budget = budget
        self._folder = folder
        self._images: dict[str, pikepdf.Stream | None] = {}

    def paint(self, item: Item) -> None:
        if isinstance(item, Bitmap):
            self._bitmap(item)
        elif isinstance(item, Text):
            matrix = multiply(scaling(item.size, -item.size), item.matrix)
            self._write(item, [Run(_typeface(item), glyph_names(item.text), matrix)])
        else:
            with self._canvas.transformed(item.matrix):
                if item.style:
                    self._figure(item, item.style)
                if item.text:
                    self._budget.spend(len(item.text.text))
                    self._write(item.text, _along(Track(item.path), item.text))

    def _figure(self, figure: Figure, style: LineStyle) -> None:
        box = grow(tight_bounds(figure.path), style.pen.width / 2 if style.line else 0)
        line = _paint(style.line, box)
        markers = []
        for shape, ink in placed_markers(figure.path, style):
            self._budget.spend(len(shape.path.verbs))
            markers.append((shape, _paint(ink, box)))
        self._canvas.draw(figure.path, _paint(style.fill, box), even_odd=style.even_odd)
        if line:
            holes = [
                each.path for each, paint in markers if isinstance(paint, Solid) and paint.alpha < 1 and not each.pen
            ]
            self._line(figure.path, Stroke(line, style.pen), holes[:_MOST_HOLES])
        for shape, paint in markers:
            if paint and shape.pen:
                self._canvas.draw(shape.path, None, Stroke(paint, shape.pen))
            else:
                self._canvas.draw(shape.path, paint, even_odd=shape.even_odd)

    def _line(self, path: Path, stroke: Stroke, holes: list[Path]) -> None:
        """FlowframTk shows no line through a translucent marker."""
        if not holes:
            self._canvas.draw(path, None, stroke)
            return
        around = Path.rectangle(grow(path.bounds(), abs(stroke.pen.width) * max(stroke.pen.mitre_limit, 1) + 1))
        self._canvas.save()
        for hole in holes:
            self._canvas.clip(Path.join([around, hole]), even_odd=True)
        self._canvas.draw(path, None, stroke)
        self._canvas.restore()

    def _write(self, text: Text, runs: list[Run]) -> None:
        box = union(run.bounds() for run in runs)
        paint = _paint(text.ink, box)
        if text.outlined:
            self._canvas.write(runs, _paint(text.fill, box), Stroke(paint, _OUTLINE) if paint else None)
        else:
            self._canvas.write(runs, paint)

    def _bitmap(self, bitmap: Bitmap) -> None:
        store = self._canvas.store
        if bitmap.link not in self._images:
            try:
                self._images[bitmap.link] = image_from_file(store, read_linked(bitmap.link, self._folder))
            except LimitError:
                raise
            except DocumentError as error:
                self._images[bitmap.link] = None
                store.warn(f"The linked picture {bitmap.link[-200:]} was left out: {error}.")
        if (image := self._images[bitmap.link]) is not None:
            width, height = int(image.Width), int(image.Height)
            self._canvas.place(image, multiply((width, 0, 0, -height, 0, height), bitmap.matrix))


def _typeface(text: Text) -> Typeface:
    return family_typeface(text.family, bold=text.bold, italic=text.italic)


def _along(track: Track, text: Text) -> list[Run]:
    """Each glyph stands with the middle of its advance on the path."""
    typeface, glyphs = _typeface(text), glyph_names(text.text)
    font = multiply(scaling(text.size, -text.size), (*text.matrix[:4], 0, 0))
    advances = [typeface.width(glyph) * abs(font[0]) for glyph in glyphs]
    ascent, descent = typeface.ascent * abs(font[3]), typeface.descent * abs(font[3])
    drop = text.matrix[5] + (ascent, (ascent - descent) / 2, 0, -descent)[text.down]
    distance = text.matrix[4] + (track.length - sum(advances)) * text.across / 2
    runs = []
    for glyph, advance in zip(glyphs, advances):
        if frame := track.frame(distance + advance / 2):
            runs.append(
                Run(typeface, (glyph,), chain(font, translation(math.copysign(advance, -font[0]) / 2, drop), frame))
            )
        distance += advance
    return runs


def _paint(ink: Ink, box: Box) -> Paint | None:
    if ink is None or isinstance(ink, Solid):
        return ink if ink and ink.alpha else None
    left, top, right, bottom = box
    x, y = (left + right) / 2, (top + bottom) / 2
    half_width, half_height = (right - left) / 2, (bottom - top) / 2
    dx, dy = _COMPASS[ink.compass][0] * half_width, _COMPASS[ink.compass][1] * half_height
    stops = tuple(Stop(index / (len(ink.colors) - 1), color) for index, color in enumerate(ink.colors))
    if not ink.radial:
        return Blend((x - dx, y - dy, x + dx, y + dy), stops) if dx or dy else ink.colors[0]
    dx, dy = dx * 2 / 3, dy * 2 / 3  # a sixth of the box in from its side
    radius = math.hypot(half_width + abs(dx), half_height + abs(dy))
    return Blend((x + dx, y + dy, 0, x + dx, y + dy, radius), stops) if radius else ink.colors[0]
