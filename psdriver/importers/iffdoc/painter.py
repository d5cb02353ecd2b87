"""A page's objects, pictures and text go on a canvas."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path as FilePath

import pikepdf

from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import IDENTITY, UNIT_BOX, Path, grow, multiply, overlaps, scaling, transform_box, translation
from psdriver.importers.drawing.bitmaps import image_from_file
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.linked import read_linked
from psdriver.importers.drawing.paint import WHITE, Paint, Pen, Solid, Stroke
from psdriver.importers.drawing.shapes import chain
from psdriver.importers.drawing.store import Store
from psdriver.importers.drawing.typefaces import Run, glyph_names
from psdriver.importers.eps import placed_form
from psdriver.importers.iffdoc import inking
from psdriver.importers.iffdoc.chunks import Chunk, read_form
from psdriver.importers.iffdoc.flow import Layout
from psdriver.importers.iffdoc.lines import Stretch
from psdriver.importers.iffdoc.objects import PICTURES, Object, walk
from psdriver.importers.iffdoc.outlines import skew
from psdriver.importers.iffdoc.pages import Page

_EPS_START = re.compile(rb"%!|\xc5\xd0\xd3\xc6")
_SHADOW = Solid((0.5,))
_RULE = 0.05  # ems


class Painter:
    def __init__(self, store: Store, layout: Layout, folder: FilePath | None) -> None:
        self._store = store
        self._layout = layout
        self._folder = folder
        self._pictures: dict[Object, pikepdf.Stream | None] = {}

    def add_page(self, page: Page) -> None:
        left, top, right, bottom = page.box
        canvas = Canvas(self._store)
        canvas.transform((1, 0, 0, -1, -left, bottom))
        if not page.master_in_front:
            self._master(canvas, page)
        for other in page.spread or [page]:
            shift = translation(other.origin[0] - page.origin[0], other.origin[1] - page.origin[1])
            for item in other.objects:
                if other is page or overlaps(grow(transform_box(item.bounds(), shift), -0.01), page.box):
                    with canvas.transformed(shift):
                        self._object(canvas, item, other)
        if page.master_in_front:
            self._master(canvas, page)
        canvas.add_page((0, 0, right - left, bottom - top))

    def _master(self, canvas: Canvas, page: Page) -> None:
        for item in page.master_objects:
            self._object(canvas, item, page)

    def _object(self, canvas: Canvas, item: Object, page: Page) -> None:
        if not item.prints:
            return
        with canvas.transformed(item.matrix):
            if item.kind == "CX":
                parts = [part.path.transformed(matrix) for part, matrix in walk(item.children, item.inner)]
                own = item.look.filled or item.look.stroked or not item.children
                inking.draw(
                    canvas, Path.join(parts), (item if own else item.children[0]).look, item.pivot, even_odd=True
                )
            elif item.children:
                with canvas.transformed(item.inner):
                    for child in item.children:
                        self._object(canvas, child, page)
            elif item.kind in PICTURES:
                inking.draw(canvas, item.path, replace(item.look, stroked=False), item.pivot)
                self._picture(canvas, item, page)
                inking.draw(canvas, item.path, replace(item.look, filled=False), item.pivot)
            else:
                inking.draw(canvas, item.path, item.look, item.pivot)
            for stretch in self._layout.get((page, item), ()):
                _write(canvas, stretch)

    def _picture(self, canvas: Canvas, item: Object, page: Page) -> None:
        if item not in self._pictures:
            try:
                self._pictures[item] = self._load(item)
            except LimitError:
                raise
            except DocumentError as error:
                self._pictures[item] = None
                self._store.warn(f"A picture on page {page.number} was left out: {str(error).rstrip('.')}.")
        if (picture := self._pictures[item]) is None:
            return
        x0, y0, x1, y1 = map(float, picture.BBox.as_list()) if "/BBox" in picture else UNIT_BOX
        left, top, right, bottom = item.box
        fit = chain(translation(-x0, -y0), scaling((right - left) / (x1 - x0), (top - bottom) / (y1 - y0)))
        canvas.save()
        if item.inner != IDENTITY:
            canvas.clip(item.path)
        canvas.place(picture, chain(fit, translation(left, bottom), item.inner))
        canvas.restore()

    def _load(self, item: Object) -> pikepdf.Stream:
        content = item.content
        if content and content.name == "ILBM" and (content.find("BODY") or not item.link):
            return self._ilbm(content)
        if content and content.name == "EPS" and (program := _program(content.fields().rest())):
            return placed_form(self._store.pdf, program, self._store.placed)
        if not item.link:
            raise DocumentError("the file holds no data for it")
        link = item.link.copy()
        link.part(12)
        name = link.vstr().rest().decode("latin-1")
        try:
            data = read_linked(name, self._folder)
        except DocumentError as error:
            raise DocumentError(f"it is linked to {name[-200:]}, and {error}") from None
        if _EPS_START.match(data):
            return placed_form(self._store.pdf, data, self._store.placed)
        return self._ilbm(read_form(data)) if data.startswith(b"FORM") else image_from_file(self._store, data)

    def _ilbm(self, form: Chunk) -> pikepdf.Stream:
        from psdriver.importers.iffdoc.ilbm import ilbm_image

        return ilbm_image(self._store, form)


def _program(body: bytes) -> bytes:
    """The EPS file in an EPS form: its whole body, or the first chunk in it that starts as PostScript."""
    at = 0
    while at < len(body) and not _EPS_START.match(body):
        end = at + 8 + int.from_bytes(body[at + 4 : at + 8])
        if _EPS_START.match(body, at + 8, end):
            return body[at + 8 : end]
        at = end + end % 2
    return body[at:]


def _write(canvas: Canvas, stretch: Stretch) -> None:
    style, look, x = stretch.style, stretch.style.look, stretch.x
    size, y = style.size * style.script[2], stretch.y - style.rise - style.script[0] * style.size
    if size <= 0 or style.em_width <= 0:
        return
    font = multiply(scaling(style.em_width, -size), skew(style.slant, style.twist))
    runs = []
    # Each glyph turns about its own origin.
    for text in stretch.text if style.slant else [stretch.text]:
        spacing = stretch.spacing / style.em_width
        runs.append(Run(style.typeface, glyph_names(text), multiply(font, translation(x, y)), style.tracking, spacing))
        x += style.measure(text) + stretch.spacing * (text == " ")
    box = (stretch.x, y - size * style.typeface.ascent, stretch.x + stretch.width, y + size * style.typeface.descent)
    ink = inking.paint_of(canvas, look.fill, box, (stretch.x, y))
    fill: Paint | None = ink if look.filled else None
    stroke = inking.stroke_of(canvas, look.lines[0], box, (stretch.x, y)) if look.stroked and look.lines else None
    if style.shadow:
        with canvas.transformed(translation(style.shadow[0] * size, style.shadow[1] * size)):
            canvas.write(runs, _SHADOW)
    if style.reverse:
        canvas.draw(Path.rectangle(box), ink)
        fill = ink = WHITE
    if style.outline:
        fill, stroke = WHITE, stroke or Stroke(ink, Pen(size / 40))
    canvas.write(runs, fill, stroke)
    for depth in style.rules:
        canvas.draw(
            Path.rectangle((box[0], y + (depth - _RULE / 2) * size, box[2], y + (depth + _RULE / 2) * size)), ink
        )
