"""Glyphs as bitmaps at the printer's dots."""

from __future__ import annotations

import ctypes
import math
import threading
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from psdriver.fonts.face import Face, Glyph
from psdriver.geometry import NOWHERE, Path, grow, is_empty, transform_box
from psdriver.page.items import NO_CLIP, DrawnFace, Text, fill
from psdriver.page.paint import BLACK
from psdriver.page.sampling import Sampler
from psdriver.raster.hinting import Fitter
from psdriver.raster.render import render
from psdriver.raster.screen import Dots
from psdriver.raster.serialise import View

_LARGEST = 600  # dots to the em; a larger glyph gains nothing from hints, and is seldom used twice
_FARTHEST = 4  # ems that a glyph may reach
_MOST_POINTS = 30_000  # FreeType counts them in 16 bits
_TAGS = {"m": b"\1", "l": b"\1", "c": b"\2\2\1", "h": b""}
_FLAGS = 0x100 | 0x20 | 0x10  # high precision, and no gaps in strokes thinner than a dot
_MONO = 1
_LOCK = threading.Lock()


class GlyphDots(NamedTuple):
    dots: Dots
    left: int
    top: int  # from the glyph's origin


_BLANK = GlyphDots(np.zeros((0, 0), bool), 0, 0)


class Strike(Face):
    """A face at one size. Its em is one dot."""

    def __init__(self, source: Face, across: float, slant: float, up: float) -> None:
        self.source, self.name, self.reason = source, source.name, source.reason
        if source.resident:
            self.reason = "a likeness of the printer's font"
        self.matrix = (across, 0.0, slant, up, 0.0, 0.0)
        self._fitter = Fitter(across, up)
        self._dots: dict[Glyph, GlyphDots] = {}
        self._glyphs: dict[Glyph, Glyph] = {}
        self._sources: list[Glyph] = []

    def outline(self, glyph: Glyph) -> Path:
        return self.source.outline(self.source_of(glyph)).transformed(self.matrix)

    def source_of(self, glyph: Glyph) -> Glyph:
        return self._sources[int(glyph.key)]

    def glyph(self, source: Glyph) -> Glyph:
        if source not in self._glyphs:
            dots, left, top = self.dots(source)
            box = (left, top - len(dots), left + dots.shape[1], top) if dots.size else NOWHERE
            advance = round(source.advance * self.matrix[0] * 64) / 64
            self._glyphs[source] = Glyph(self, len(self._sources), min(max(advance, 0), 1000), source.text, box)
            self._sources.append(source)
        return self._glyphs[source]

    def dots(self, source: Glyph) -> GlyphDots:
        if source not in self._dots:
            is_drawn = isinstance(self.source, DrawnFace)
            made = _BLANK if is_empty(source.box) else self._drawn(source) if is_drawn else self._filled(source)
            self._dots[source] = _trimmed(made)
        return self._dots[source]

    def _filled(self, glyph: Glyph) -> GlyphDots:
        outline = self.source.outline(glyph)
        if not outline.points:
            return _BLANK
        if len(outline.points) > 2 * _MOST_POINTS:
            return self._drawn(glyph)
        _, _, slant, up, _, _ = self.matrix
        xs, ys = self._fitter.fitted(outline, self.source.stems(glyph), not slant)
        return _scanned(outline.verbs, xs + ys * (slant / up), ys)

    def _drawn(self, glyph: Glyph) -> GlyphDots:
        box = grow(transform_box(glyph.box, self.matrix), 1)
        whole = (math.floor(box[0]), math.floor(box[1]), math.ceil(box[2]), math.ceil(box[3]))
        # Drawn finer and averaged, since PDFium stretches a picture to whole pixels.
        fine = 3 if self.matrix[3] < 150 else 1
        grey = render([Text(box, NO_CLIP, [glyph], [0.0], self.matrix, BLACK)], View(whole, 1 / fine), Sampler())
        tones = grey[..., 0].reshape(len(grey) // fine, fine, -1, fine).mean(axis=(1, 3))
        return GlyphDots(tones < max(150, tones.min() + 1) if tones.min() < 250 else tones < 0, whole[0], whole[3])


class Strikes:
    """The strikes of a job."""

    def __init__(self, dot: int) -> None:
        self._dot = dot
        self._known: dict[tuple[Face, float, float, float], Strike] = {}
        self._usable: dict[Glyph, bool] = {}

    def find(self, text: Text) -> tuple[Strike, int] | None:
        """The strike for a line and its quarter turns anticlockwise, if it is filled and runs along the dots."""
        a, b, c, d, _, _ = text.matrix
        scale = math.hypot(a, b)
        reach = max(abs(text.offsets[0]), abs(text.offsets[-1]), 1)
        if text.pen or not scale or min(abs(a), abs(b)) * reach > 0.3:
            return None
        across, slant, up = (value / self._dot for value in (scale, (a * c + b * d) / scale, (a * d - b * c) / scale))
        if not (1 < across < _LARGEST and 1 < up < _LARGEST and abs(slant) < up):
            return None
        face = text.glyphs[0].face
        if not all(glyph.face is face and self._is_usable(glyph) for glyph in set(text.glyphs)):
            return None
        key = (face, round(across, 1), round(round(slant / up, 2) * up, 1), round(up, 1))
        if key not in self._known:
            self._known[key] = Strike(*key)
        return self._known[key], (0 if a > 0 else 2) if abs(a) > abs(b) else (1 if b > 0 else 3)

    def _is_usable(self, glyph: Glyph) -> bool:
        if glyph not in self._usable:
            self._usable[glyph] = has_shape(glyph) and (is_empty(glyph.box) or max(map(abs, glyph.box)) < _FARTHEST)
        return self._usable[glyph]


def has_shape(glyph: Glyph) -> bool:
    """Whether the host can draw it: some of the printer's own glyphs have no likeness here."""
    return not glyph.face.resident or glyph.text.isspace() or bool(glyph.face.outline(glyph).verbs)


def _trimmed(made: GlyphDots) -> GlyphDots:
    rows, columns = np.flatnonzero(made.dots.any(axis=1)), np.flatnonzero(made.dots.any(axis=0))
    if not len(rows):
        return _BLANK
    dots = made.dots[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    return GlyphDots(dots, made.left + int(columns[0]), made.top - int(rows[0]))


@cache
def _library() -> Any:
    import freetype

    library = freetype.FT_Library()
    if freetype.raw.FT_Init_FreeType(ctypes.byref(library)):
        raise MemoryError
    return library


def _scanned(verbs: str, xs: np.ndarray, ys: np.ndarray) -> GlyphDots:
    """The dots whose centres lie inside, by FreeType."""
    import freetype

    left, bottom = math.floor(xs.min()) - 1, math.floor(ys.min()) - 1
    width, height = math.ceil(xs.max()) + 1 - left, math.ceil(ys.max()) + 1 - bottom
    points = np.rint(np.stack([xs - left, ys - bottom], axis=1) * 64).astype(ctypes.c_long)
    contours = [b"\1" + b"".join(map(_TAGS.__getitem__, rest)) for rest in verbs.split("m")[1:]]
    ends = (np.cumsum([len(contour) for contour in contours]) - 1).astype(np.int16)
    tags = np.frombuffer(b"".join(contours), np.uint8)
    rows = np.zeros((height, (width + 7) // 8), np.uint8)
    outline, bitmap = freetype.FT_Outline(), freetype.FT_Bitmap()
    outline.n_contours, outline.n_points, outline.flags = len(ends), len(points), _FLAGS
    for name, values in (("points", points), ("tags", tags), ("contours", ends)):
        setattr(outline, name, values.ctypes.data_as(type(getattr(outline, name))))
    bitmap.rows, bitmap.width, bitmap.pitch, bitmap.pixel_mode = height, width, rows.shape[1], _MONO
    bitmap.buffer = rows.ctypes.data_as(type(bitmap.buffer))
    with _LOCK:
        failed = freetype.raw._lib.FT_Outline_Get_Bitmap(_library(), ctypes.byref(outline), ctypes.byref(bitmap))
    dots = np.unpackbits(rows, axis=1, count=width).view(bool)
    return GlyphDots(_by_pdfium(verbs, points, width, height) if failed else dots, left, bottom + height)


def _by_pdfium(verbs: str, points: np.ndarray, width: int, height: int) -> Dots:
    """For an outline that FreeType finds too intricate."""
    shape = fill(Path(verbs, (points.ravel() / 64).tolist()), BLACK, NO_CLIP)
    return render([shape], View((0, 0, width, height), 1), Sampler())[..., 0] < 150
