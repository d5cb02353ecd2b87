"""Writes marks as a one-page PDF, for PDFium to draw.

Drawing from the display list, and not from the document, gives the pixels the same fonts and colours as the marks
around them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from psdriver.fonts.face import Glyph
from psdriver.geometry import (
    IDENTITY,
    UNIT_BOX,
    Box,
    Matrix,
    Path,
    grow,
    invert,
    magnification,
    multiply,
    overlaps,
    scaling,
    transform_box,
)
from psdriver.page.color import convert_pixels, to_cmyk, to_rgb
from psdriver.page.items import (
    Clip,
    DrawnFace,
    Effect,
    Fill,
    Group,
    Image,
    Item,
    Pen,
    Shade,
    SoftMask,
    Stroke,
    Text,
    Tiles,
)
from psdriver.page.paint import Color, Field, Gradient, Mesh, Pixels
from psdriver.page.picture import Bitmap, Picture
from psdriver.page.recolor import to_bytes
from psdriver.page.sampling import Sampler, visible_window
from psdriver.pdfium import pdf_file, stream_object
from psdriver.raster.reach import in_reach

_TEMPLATES = {"m": "%.2f %.2f m ", "l": "%.2f %.2f l ", "c": "%.2f %.2f %.2f %.2f %.2f %.2f c ", "h": "h "}
_TO_TEMPLATE = str.maketrans(_TEMPLATES)


@dataclass(frozen=True)
class View:
    """What to draw, and how."""

    box: Box
    pixel: float  # units
    plate: str = "RGB"  # or "CMY" or "K": what those inks leave uncovered, as RGB
    line_art: bool = False  # leave out the tones of pictures and shadings, to find what needs sharp edges
    smooth: bool = True  # otherwise a pixel at the edge of a shape is all in or all out, as a printer's dot is


class _Writer:
    def __init__(self, sampler: Sampler) -> None:
        self._sampler = sampler
        self._objects: list[bytes] = [b""] * 4  # catalogue, page tree, page, resources
        self._resources: dict[str, list[str]] = {"XObject": [], "ExtGState": [], "Pattern": [], "Shading": []}
        self._known: dict[object, str] = {}
        self._outlines: dict[Glyph, Path] = {}

    def document(self, items: Sequence[Item], view: View) -> bytes:
        left, bottom, right, top = view.box
        content = self._add("", f"1 0 0 1 {-left:f} {-bottom:f} cm\n{self._marks(items, view)}".encode())
        resources = "".join(f"/{kind}<<{''.join(entries)}>>" for kind, entries in self._resources.items())
        self._objects[:4] = (
            b"<</Type/Catalog/Pages 2 0 R>>",
            b"<</Type/Pages/Count 1/Kids[3 0 R]>>",
            f"<</Type/Page/Parent 2 0 R/MediaBox[0 0 {right - left:f} {top - bottom:f}]/Resources 4 0 R"
            f"/Contents {content} 0 R>>".encode(),
            f"<<{resources}>>".encode(),
        )
        return pdf_file(self._objects)

    def _add(self, entries: str, data: bytes | None = None) -> int:
        self._objects.append(f"<<{entries}>>".encode() if data is None else stream_object(entries, data))
        return len(self._objects)

    def _named(self, kind: str, number: int) -> str:
        self._resources[kind].append(f"/R{number} {number} 0 R")
        return f"/R{number}"

    def _marks(self, items: Iterable[Item], view: View) -> str:
        code, clip = ["q"], None
        for item in items:
            if not overlaps(grow(item.visible, 0.5), view.box):
                continue
            wanted = item.clip if item.is_clipped else None
            if wanted != clip:
                clip = wanted
                code.append(f"Q q {_clip(clip, view) if clip else ''}")
            code.append(f"q {self._effect(item.effect, view) if item.effect else ''} {self._mark(item, view)} Q")
        return "\n".join([*code, "Q"])

    def _mark(self, item: Item, view: View) -> str:
        if isinstance(item, Fill):
            return f"{_color(item.color, view)} rg {_area(item.path, view)}{'f*' if item.even_odd else 'f'}"
        if isinstance(item, Stroke):
            return f"{_color(item.color, view)} RG {_stroke(item.path, item.pen, view)}"
        if isinstance(item, Text):
            return self._text(item, view)
        if isinstance(item, Image):
            code = self._image(item, view)
            if item.effect and item.effect.mask:  # which the image's own soft mask would replace
                return self._named("XObject", self._form(code, view.box, False)) + " Do"
            return code
        if isinstance(item, Shade):
            return self._shade(item, view)
        if isinstance(item, Tiles):
            return self._tiles(item, view)
        if isinstance(item, Group):
            return self._named("XObject", self._form(self._marks(item.items, view), view.box, item.isolated)) + " Do"
        return ""

    def _form(self, code: str, box: Box, isolated: bool) -> int:
        group = f"/Group<</S/Transparency/CS/DeviceRGB/I {str(isolated).lower()}>>"
        return self._add(f"/Subtype/Form/BBox[{_numbers(box)}]/Resources 4 0 R{group}", code.encode())

    def _effect(self, effect: Effect, view: View) -> str:
        if (effect, view) not in self._known:
            entries = f"/ca {effect.alpha:.4f}/CA {effect.alpha:.4f}/BM/{effect.blend}"
            if effect.mask:
                entries += f"/SMask<<{self._mask(effect.mask, replace(view, plate='RGB'))}>>"
            self._known[effect, view] = self._named("ExtGState", self._add(entries)) + " gs"
        return self._known[effect, view]

    def _mask(self, mask: SoftMask, view: View) -> str:
        code = self._marks(mask.items, view)
        if mask.luminosity:
            code = f"{_color(mask.backdrop, view)} rg {_path(Path.rectangle(view.box))}f\n{code}"
        entries = f"/S/{'Luminosity' if mask.luminosity else 'Alpha'}/G {self._form(code, view.box, True)} 0 R"
        return entries if mask.transfer is None else f"{entries}/TR {self._function(mask.transfer[:, None])} 0 R"

    def _function(self, samples: Pixels) -> int:
        count, outputs = samples.shape
        entries = f"/FunctionType 0/Domain[0 1]/Range[{'0 1 ' * outputs}]/Size[{count}]/BitsPerSample 8"
        return self._add(entries, samples.tobytes())

    def _text(self, text: Text, view: View) -> str:
        shapes, drawn = [], []
        for glyph, matrix in text.placed():
            if glyph.box[0] > glyph.box[2] or not (text.pen or overlaps(transform_box(glyph.box, matrix), view.box)):
                continue
            face = glyph.face
            if isinstance(face, DrawnFace):
                key = (glyph, text.color, view.plate)
                if key not in self._known:
                    inside = replace(view, box=transform_box(glyph.box, scaling(face.units, face.units)), pixel=1)
                    marks = [replace(mark, color=text.color) for mark in face.drawings[glyph.key]]  # type: ignore[call-arg]
                    self._known[key] = self._marks(marks, inside)
                to_page = multiply(scaling(1 / face.units, 1 / face.units), matrix)
                drawn.append(f"q {_numbers(to_page)} cm {self._known[key]} Q")
            else:
                if glyph not in self._outlines:
                    self._outlines[glyph] = face.outline(glyph)
                shapes.append(self._outlines[glyph].transformed(matrix))
        path, color = Path.join(shapes), _color(text.color, view)
        if path.verbs:
            drawn.append(
                f"{color} RG {_stroke(path, text.pen, view)}" if text.pen else f"{color} rg {_area(path, view)}f"
            )
        return "\n".join(drawn)

    def _image(self, item: Image, view: View) -> str:
        picture, color = item.picture, _color(item.color, view)
        if view.line_art and not (picture.bilevel or picture.line_art):
            if picture.alpha and not picture.alpha.bilevel:
                return ""
            if not picture.alpha:
                area = _path(Path.rectangle(UNIT_BOX).transformed(item.matrix))
                return f"{0.5 if item.clip.areas else 1} g {area}f"
        tones: Picture | None = picture
        alpha = picture.alpha
        if picture.stencil or (view.line_art and alpha):
            tones, alpha = None, picture if picture.stencil else alpha
        finest = max(filter(None, (tones, alpha)), key=lambda part: part.width)
        window = visible_window(tones or finest, item.matrix, grow(view.box, 4 * view.pixel))

        def add(part: Picture, entries: str) -> int:
            size = window.size(part, item.matrix, view.pixel, 1.5)
            pixels = self._sampler.sample(part, window, size, part.components)
            return self._pixels(pixels if part is alpha else _plate(pixels, view), entries)

        entries = f"/SMask {add(alpha, '')} 0 R" if alpha else ""
        if tones:
            number = add(tones, entries + "/Interpolate true" * tones.interpolate)
        else:
            number = self._pixels(to_bytes(np.array([[list(map(float, color.split()))]])), entries)
        return f"{_numbers(window.placed(item.matrix))} cm {self._named('XObject', number)} Do"

    def _pixels(self, pixels: Pixels, entries: str) -> int:
        height, width, components = pixels.shape
        space = "/DeviceGray" if components == 1 else "/DeviceRGB"
        size = f"/Width {width}/Height {height}/BitsPerComponent 8"
        return self._add(f"/Subtype/Image{size}/ColorSpace{space}{entries}", pixels.tobytes())

    def _shade(self, item: Shade, view: View) -> str:
        shape = item.shading.shape
        if view.line_art:
            return f"{0.5 if item.clip.areas else 1} g {_path(Path.rectangle(item.box))}f"
        if isinstance(shape, Field):
            matrix = multiply(shape.matrix, item.matrix)
            return self._image(Image(item.box, item.clip, Bitmap(shape.samples), matrix), view)
        ramp = None if shape.ramp is None else convert_pixels(_plate(shape.ramp, view), 3)
        entries = "/ColorSpace/DeviceRGB" + ("" if ramp is None else f"/Function {self._function(ramp)} 0 R")
        if isinstance(shape, Gradient):
            entries += f"/ShadingType {len(shape.coords) // 2}/Coords[{_numbers(shape.coords)}]"
            number = self._add(f"{entries}/Extend[{' '.join(map(str, shape.extend)).lower()}]")
        else:
            number = self._mesh(shape, entries, view)
        return f"{_numbers(item.matrix)} cm {self._named('Shading', number)} sh"

    def _mesh(self, mesh: Mesh, entries: str, view: View) -> int:
        colors = to_bytes(mesh.colors)
        colors = convert_pixels(_plate(colors, view), 3) if mesh.ramp is None else colors
        kind, bounds, records = mesh.packed(colors)
        decode = f"/Decode[{_numbers(bounds)} {'0 1 ' * colors.shape[-1]}]"
        depths = "/BitsPerCoordinate 16/BitsPerComponent 8/BitsPerFlag 8"
        return self._add(f"{entries}/ShadingType {kind}{depths}{decode}", records.tobytes())

    def _tiles(self, item: Tiles, view: View) -> str:
        cell = self._marks(item.cell, replace(view, box=transform_box(item.cell_box, item.matrix)))
        # PDFium draws every tile, however small. Larger ones give the same tone.
        zoom = max(2 * view.pixel / (math.sqrt(item.step[0] * item.step[1]) * magnification(item.matrix)), 1)
        number = self._add(
            f"/PatternType 1/PaintType 1/TilingType 1/BBox[{_numbers(item.cell_box)}]/XStep {item.step[0]:.6f}"
            f"/YStep {item.step[1]:.6f}"
            f"/Matrix[{_numbers(multiply(scaling(zoom, zoom), item.matrix))}]/Resources 4 0 R",
            f"{_numbers(invert(item.matrix) or IDENTITY)} cm {cell}".encode(),
        )
        # A pattern's matrix counts from the space of the form that uses it.
        code = f"/Pattern cs {self._named('Pattern', number)} scn {_path(Path.rectangle(item.box))}f"
        return self._named("XObject", self._form(code, view.box, False)) + " Do"


def as_pdf(items: Sequence[Item], view: View, sampler: Sampler) -> bytes:
    return _Writer(sampler).document(items, view)


def _numbers(values: Iterable[float] | Matrix) -> str:
    return " ".join(f"{value:.9f}" for value in values)


def _path(path: Path) -> str:
    return path.verbs.translate(_TO_TEMPLATE) % tuple(path.points)


def _area(path: Path, view: View) -> str:
    return _path(in_reach(path, view.box, view.pixel))


def _clip(clip: Clip, view: View) -> str:
    near = Clip(grow(view.box, 100)).meet(clip)
    areas = "".join(f"{_area(area.path, view)}{'W*' if area.even_odd else 'W'} n " for area in clip.areas)
    return f"{_path(Path.rectangle(near.box))}W n {areas}"


def _stroke(path: Path, pen: Pen, view: View) -> str:
    path = in_reach(path, view.box, view.pixel, filled=False)
    code = f"{pen.width:.3f} w {pen.cap} J {pen.join} j {pen.miter:.2f} M [{_numbers(pen.dash)}] {pen.phase:.3f} d "
    if pen.shape:
        code += f"{_numbers(pen.shape)} cm "
        path = path.transformed(invert(pen.shape) or IDENTITY)
    return f"{code}{_path(path)}S"


def _color(color: Color, view: View) -> str:
    if view.plate == "RGB":
        values = to_rgb(color)
    else:
        inks = to_cmyk(color)
        values = tuple(1 - ink for ink in (inks[:3] if view.plate == "CMY" else inks[3:] * 3))
    return " ".join(f"{value:.4f}" for value in values)


def _plate(pixels: Pixels, view: View) -> Pixels:
    if view.plate == "RGB":
        return convert_pixels(pixels, 3) if pixels.shape[-1] == 4 else pixels
    inks = convert_pixels(pixels, 4)
    return ~(inks[..., :3] if view.plate == "CMY" else inks[..., 3:])
