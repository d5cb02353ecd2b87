"""Writes the marks of a planned page, and keeps the job's fonts, forms and images."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterable
from itertools import count
from typing import TYPE_CHECKING

from psdriver.fonts.face import Glyph
from psdriver.geometry import IDENTITY, Path, invert
from psdriver.page.items import Band, DrawnFace, Fill, Image, Item, Pen, Shade, Stroke, Text, Tiles
from psdriver.page.tiling import tile_range
from psdriver.plan.target import Target
from psdriver.postscript.dots import StoredBand
from psdriver.postscript.fonts import Fonts
from psdriver.postscript.graphics import ELEMENT, Graphics
from psdriver.postscript.images import Images
from psdriver.postscript.output import Shelf
from psdriver.postscript.stored import NAME_MEMORY, STRING, FilteredImage, Form, PlainImage, StoredImage
from psdriver.postscript.syntax import reals
from psdriver.postscript.text import show

if TYPE_CHECKING:
    from psdriver.plan.pricing import Pricer

_RULE_DOTS = 8  # upright lines up to this wide are fitted to the printer's dots


class Painter:
    def __init__(self, target: Target, shelf: Shelf, streaming: bool, pricer: Pricer | None = None) -> None:
        self.target, self.shelf, self._pricer = target, shelf, pricer
        self.fonts = Fonts(target, self._glyph_procedure, streaming)
        self._numbers = count()
        self._images = Images(target, shelf, self._new_name)
        self._forms: dict[bytes, Form] = {}
        self._bands: dict[bytes, StoredBand] = {}

    def seconds(self, item: Item) -> float:
        """The processor's work for a mark that is being written, if the job is timed."""
        return self._pricer.spend(item) if self._pricer else 0.0

    def band(self, band: Band) -> StoredBand:
        key = hashlib.sha256(f"{band.width} {band.lag} {band.packing} ".encode() + band.data).digest()
        if key not in self._bands:
            self._bands[key] = StoredBand.of(band, self._new_name(), self.shelf)
        return self._bands[key]

    def draw(self, g: Graphics, item: Item) -> None:
        g.clip_for(item)
        if isinstance(item, Text | Fill | Stroke):
            g.set_color(item.color)
        if isinstance(item, Text):
            if item.pen:
                g.set_pen(item.pen)
            show(g, self.fonts, item)
        elif isinstance(item, Fill):
            _fill(g, item)
        elif isinstance(item, Stroke):
            _stroke(g, item)
        elif isinstance(item, Image):
            stored, place = self.image(g, item)
            g.demand.need([stored])
            g.lines.append(stored.call(place).rstrip())
        elif isinstance(item, Tiles):
            self._tiles(g, item)
        else:
            from psdriver.postscript.shadings import shade

            assert isinstance(item, Shade)
            shade(g, item)

    def image(self, g: Graphics, item: Image) -> tuple[StoredImage, str]:
        """The picture and the code that places it. The clip is set already."""
        picture = item.picture
        if picture.stencil:
            g.set_color(item.color)
        else:
            g.stop_overprinting()
        stored = self._images.encode(picture)
        g.procsets |= {"images", "filters" if isinstance(stored, FilteredImage) else "rows"}
        if isinstance(stored, PlainImage):
            g.allocate(250 + (picture.width * picture.components if stored.rows else stored.data.length))
        if picture.alpha:
            mask = self._images.encode(picture.alpha, as_mask=True)
            g.demand.need([mask])
            g.lines.append(mask.call("").rstrip())
        return stored, f"q{g.matrix(item.matrix)}cm\n"

    def form(self, inner: Graphics, outer: Graphics) -> Form:
        """What `inner` holds, as a form to be drawn in `outer`."""
        inner.unclip()
        outer.stop_overprinting()
        outer.demand.need(inner.demand.needs)
        outer.procsets |= inner.procsets | {"forms"}
        outer.allocate(inner.demand.scratch)
        outer.point = None
        if inner.spacing:
            outer.spacing = {}
        chunks = _chunks(inner.lines)
        key = hashlib.sha256(b"".join(chunks)).digest()
        if key not in self._forms:
            size = sum(map(len, chunks))
            self._forms[key] = Form(
                name=self._new_name(),
                memory=size + NAME_MEMORY + 2 * ELEMENT * len(chunks),
                size=size,
                kept_size=size + 16,
                code=[self.shelf.put(chunk) for chunk in chunks],
            )
        return self._forms[key]

    def _new_name(self) -> str:
        return f"X{next(self._numbers)}"

    def _tiles(self, g: Graphics, item: Tiles) -> None:
        a, b, c, d, x, y = item.matrix
        cell = Graphics(self.target, (round(x), round(y)))
        for inner in item.cell:
            self.draw(cell, inner)
        form = self.form(cell, g)
        g.demand.need([form])
        columns, rows = tile_range(item)
        column, row = (a * item.step[0], b * item.step[0]), (c * item.step[1], d * item.step[1])
        x += columns.start * column[0] + rows.start * row[0]
        y += columns.start * column[1] + rows.start * row[1]
        if self.target.native:
            g.procsets.add("patterns")
            back = invert((a, b, c, d, item.matrix[4] - cell.origin[0], item.matrix[5] - cell.origin[1])) or IDENTITY
            g.lines.append(f"{g.rectangle(item.visible)} re {form.name}[{reals(back, 7)}]")
            g.lines.append(f"[{reals(item.cell_box, 7)}]{reals(item.step, 7)}")
            g.lines.append(f"{g.matrix((a, b, c, d, x, y), 7)}Tp")
            g.demand.scratch += 1000
        else:
            x += cell.origin[0] - item.matrix[4] - g.origin[0]
            y += cell.origin[1] - item.matrix[5] - g.origin[1]
            g.allocate(400)
            g.lines.append(f"{reals((x, y, *column, *row), 7)} {len(columns)} {len(rows)} {form.name} Ti")

    def _glyph_procedure(self, glyph: Glyph) -> tuple[str, int]:
        assert isinstance(glyph.face, DrawnFace)
        units, g = glyph.face.units, Graphics(self.target)
        left, bottom, right, top = (value * units for value in glyph.box)
        box = (math.floor(left) - 1, math.floor(bottom) - 1, math.ceil(right) + 1, math.ceil(top) + 1)
        g.lines.append(f"{round(glyph.advance * units)} {reals(box)} d1")
        memory = 0
        for item in glyph.face.drawings[glyph.key]:
            g.clip_for(item)
            if isinstance(item, Image):
                code, size = self._images.in_glyph(item.picture)
                # Brackets would make a new array each time that the glyph is drawn. Braces make one now.
                g.lines.append(f"q{{{reals(item.matrix)}}}cm {code} Q")
                memory += size + 32 * ELEMENT
            elif isinstance(item, Fill):
                _fill(g, item)
            elif isinstance(item, Stroke):
                g.set_pen(item.pen)
                _stroke_path(g, item.path, item.pen)
        g.unclip()
        code = "\n".join(g.lines)
        memory += ELEMENT * sum(line.count(" ") + 1 for line in g.lines if not line.startswith("q{"))
        return f"{{{code}}}", memory


def _chunks(lines: Iterable[str]) -> list[bytes]:
    chunks: list[list[str]] = []
    room = 0
    for line in lines:
        if room < len(line):
            chunks.append([])
            room = STRING
        chunks[-1].append(line)
        room -= len(line) + 1
    return ["\n".join([*chunk, ""]).encode("latin-1") for chunk in chunks]


def _fill(g: Graphics, item: Fill) -> None:
    if len(item.path.verbs) < 7 and (box := item.path.as_box()):
        g.lines.append(g.rectangle(box) + " R")
        g.point = None
    else:
        g.path(item.path, True)
        g.lines.append("f*" if item.even_odd else "f")


def _stroke(g: Graphics, item: Stroke) -> None:
    path, pen = item.path, item.pen
    if g.target.level == 1:
        path, pen = _on_dots(path, pen, g.target.dot)
    g.set_pen(pen, len(path.verbs) > 2)
    _stroke_path(g, path, pen)


def _stroke_path(g: Graphics, path: Path, pen: Pen) -> None:
    if path.verbs == "mlllh" and not pen.dash and (box := path.as_box()) and min(box[2] - box[0], box[3] - box[1]) > 12:
        g.lines.append(g.rectangle(box) + " re")
        g.point = None
    else:
        g.path(path, False)
    if pen.shape:
        g.allocate(6 * ELEMENT)
    g.lines.append(f"[{reals(pen.shape)}]St" if pen.shape else "S")


def _on_dots(path: Path, pen: Pen, dot: int) -> tuple[Path, Pen]:
    """Level 1 has no stroke adjustment. Without this, the rules of one table would differ in thickness."""
    points = path.points
    # Every dot that a line touches is painted, which makes it about one dot wider.
    slimmer = pen._replace(width=max(pen.width - 0.6 * dot, pen.width / 3))
    if dot < 2 or pen.shape or pen.width > _RULE_DOTS * dot or "c" in path.verbs:
        return path, slimmer
    for part in [path] if path.verbs.count("m") == 1 else path.subpaths():
        xs, ys = part.points[0::2], part.points[1::2]
        if any(abs(x1 - x0) > 0.01 and abs(y1 - y0) > 0.01 for x0, x1, y0, y1 in zip(xs, xs[1:], ys, ys[1:])):
            return path, slimmer
    dots = max(round(pen.width / dot), 1)
    middle = dot / 2 if dots % 2 else 0
    fitted = [round((value - middle) / dot) * dot + middle for value in points]
    return Path(path.verbs, fitted), pen._replace(width=(dots - 0.5) * dot)
