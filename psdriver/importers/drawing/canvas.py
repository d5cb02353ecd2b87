"""Paths, text and pictures become a PDF content stream."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import pikepdf

from psdriver import limits
from psdriver.errors import LimitError
from psdriver.geometry import (
    EVERYWHERE,
    IDENTITY,
    NOWHERE,
    UNIT_BOX,
    Box,
    Matrix,
    Path,
    contains,
    grow,
    intersect,
    invert,
    magnification,
    multiply,
    transform_box,
    union,
)
from psdriver.importers.building import add_page, number, numbers
from psdriver.importers.drawing.paint import Blend, Paint, Pen, Solid, Stroke, Tile, unit
from psdriver.importers.drawing.shapes import tight_bounds
from psdriver.importers.drawing.store import Store
from psdriver.importers.drawing.typefaces import Run

_SEGMENTS = {ord("m"): "{} {} m\n", ord("l"): "{} {} l\n", ord("c"): "{} {} {} {} {} {} c\n", ord("h"): "h\n"}
_COLOR_OPERATORS = {1: "g", 3: "rg", 4: "k"}


@dataclass
class _State:
    matrix: Matrix = IDENTITY
    clip: Box = EVERYWHERE
    settings: dict[str, object] = field(default_factory=dict)


class Canvas:
    """One page or tile. `extent` is the box of what was drawn, in its default space."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.extent = NOWHERE
        self.skeleton = NOWHERE  # of what is certain to show: paths without their strokes, pictures, where text starts
        self._content: list[str] = []
        self._resources: dict[str, dict[str, pikepdf.Object]] = {}
        self._states = [_State()]
        self._marks = 0

    def save(self) -> None:
        self._states.append(replace(self._states[-1], settings=dict(self._states[-1].settings)))
        self._content.append("q")

    def restore(self) -> None:
        if len(self._states) > 1:
            self._states.pop()
            self._content.append("Q")

    @contextmanager
    def transformed(self, matrix: Matrix) -> Iterator[None]:
        if matrix == IDENTITY:
            yield
            return
        self.save()
        self.transform(matrix)
        yield
        self.restore()

    def transform(self, matrix: Matrix) -> None:
        if matrix != IDENTITY:
            self._states[-1].matrix = multiply(matrix, self._states[-1].matrix)
            self._content.append(f"{numbers(matrix)} cm")

    def clip(self, path: Path, *, even_odd: bool = False) -> None:
        state = self._states[-1]
        state.clip = intersect(state.clip, transform_box(tight_bounds(path), state.matrix))
        self._content.append(_outline(path) + ("W* n" if even_odd else "W n"))

    def clip_to_text(self, runs: Sequence[Run]) -> None:
        self._content.append(self._text(runs, 7))

    def draw(self, path: Path, fill: Paint | None, stroke: Stroke | None = None, *, even_odd: bool = False) -> None:
        if len(path.verbs) < 2 or not (fill or stroke):
            return
        box = path.bounds()
        if not contains(self.skeleton, transform_box(box, self._states[-1].matrix)):
            box = tight_bounds(path)
            self.skeleton = self._including(self.skeleton, box)
        outline = _outline(path)
        if fill:
            self._mark(outline + ("f*" if even_odd else "f"), box, fill)
        if stroke:
            self._mark(outline + "S", grow(box, abs(stroke.pen.width) / 2), stroke)

    def write(self, runs: Sequence[Run], fill: Paint | None, stroke: Stroke | None = None) -> None:
        runs = [run for run in runs if run.glyphs]
        if not runs:
            return
        box = union(run.bounds() for run in runs)
        self.skeleton = self._including(self.skeleton, union(run.matrix[4:] * 2 for run in runs))
        if fill:
            self._mark(self._text(runs, 0), box, fill)
        if stroke:
            self._mark(self._text(runs, 1), grow(box, abs(stroke.pen.width) / 2), stroke)

    def place(self, xobject: pikepdf.Object, matrix: Matrix, stencil: Paint | None = None) -> None:
        """An image's unit square, or a form's own space, goes through `matrix`."""
        left, bottom, right, top = map(float, xobject.BBox.as_list()) if "/BBox" in xobject else UNIT_BOX
        box = transform_box((left, bottom, right, top), matrix)
        if "/BBox" not in xobject:
            self.skeleton = self._including(self.skeleton, box)
        else:
            self._set_pen(Pen())  # a form inherits it
        self._mark(f"q {numbers(matrix)} cm {self._name('/XObject', xobject)} Do Q", box, stencil or Solid((0.0,)))

    def as_tile(self, box: Box) -> Tile:
        return Tile(self._bytes(), self.store.pdf.make_indirect(pikepdf.Dictionary(self._resources)), box)

    def add_page(self, box: Box) -> None:
        """The page shows `box` of the default space."""
        add_page(self.store.pdf, box, self._bytes(), self._resources)

    def _bytes(self) -> bytes:
        return "\n".join([*self._content, *"Q" * (len(self._states) - 1), ""]).encode("ascii")

    def _including(self, extent: Box, box: Box) -> Box:
        state = self._states[-1]
        box = intersect(transform_box(box, state.matrix), state.clip)
        return union((extent, box)) if box[0] <= box[2] and box[1] <= box[3] else extent

    def _mark(self, code: str, box: Box, how: Paint | Stroke) -> None:
        self._marks += 1
        if self._marks > limits.MARKS_PER_PAGE:
            raise LimitError(f"A page has more than {limits.MARKS_PER_PAGE:,} marks. Simplify the drawing.")
        if magnification(self._states[-1].matrix) == 0:
            return
        self.extent = self._including(self.extent, box)
        paint = how.paint if isinstance(how, Stroke) else how
        if isinstance(how, Stroke):
            self._set_pen(how.pen)
        self._set_paint(paint, stroking=isinstance(how, Stroke))
        if isinstance(paint, Blend) and _opacity(paint) is None and (inverse := invert(paint.matrix)):
            reach = how.pen.width * how.pen.mitre_limit if isinstance(how, Stroke) else 0
            mask = self.store.fading(paint, transform_box(grow(box, abs(reach) + 1), inverse))
            code = f"q {self._name('/ExtGState', mask)} gs\n{code} Q"
        self._content.append(code)

    def _changes(self, setting: str, value: object, default: object = None) -> bool:
        settings = self._states[-1].settings
        changed = settings.get(setting, default) != value
        settings[setting] = value
        return changed

    def _set_pen(self, pen: Pen) -> None:
        if self._changes("pen", pen):
            dash = [abs(length) for length in pen.dash] if any(pen.dash) else []
            self._content.append(
                f"{number(abs(pen.width))} w {min(max(pen.cap, 0), 2)} J {min(max(pen.join, 0), 2)} j "
                f"{number(max(pen.mitre_limit, 1))} M [{numbers(dash)}] {number(pen.phase)} d"
            )

    def _set_paint(self, paint: Paint, *, stroking: bool) -> None:
        case = str.upper if stroking else str.lower
        opacity = _opacity(paint)
        if self._changes(case("ca"), 1.0 if opacity is None else opacity, 1.0):
            self._set_state(**{case("ca"): 1.0 if opacity is None else round(opacity, 4)})
        overprint = isinstance(paint, Solid) and paint.overprint
        if self._changes("overprint", overprint, False):
            self._set_state(OP=overprint, op=overprint, OPM=1)
        if not isinstance(paint, Solid):
            pattern = self.store.pattern(paint, multiply(paint.matrix, self._states[-1].matrix))
            code = f"/Pattern {case('cs')} {self._name('/Pattern', pattern)} {case('scn')}"
        elif paint.ink:
            space = self._name("/ColorSpace", self.store.separation(paint))
            code = f"{space} {case('cs')} {number(unit(paint.tint))} {case('scn')}"
        else:
            code = f"{numbers(paint.tinted())} {case(_COLOR_OPERATORS[len(paint.color)])}"
        if self._changes(case("color"), code):
            self._content.append(code)

    def _set_state(self, **entries: object) -> None:
        self._content.append(f"{self._name('/ExtGState', self.store.state(**entries))} gs")

    def _name(self, kind: str, resource: pikepdf.Object) -> str:
        name = f"/R{resource.objgen[0]}"
        self._resources.setdefault(kind, {})[name] = resource
        return name

    def _text(self, runs: Sequence[Run], mode: int) -> str:
        lines = [f"BT {mode} Tr"]
        for run in runs:
            lines.append(f"{number(run.spacing)} Tc {number(run.word_spacing)} Tw {numbers(run.matrix)} Tm")
            for font, codes in self.store.fonts.encode(run.typeface, run.glyphs):
                lines.append(f"{self._name('/Font', font)} 1 Tf <{codes.hex()}> Tj")
        return "\n".join([*lines, "ET"])


def _outline(path: Path) -> str:
    return path.verbs.translate(_SEGMENTS).format(*map(number, path.points))


def _opacity(paint: Paint) -> float | None:
    """None where it varies."""
    if isinstance(paint, Blend):
        alphas = {unit(stop.paint.alpha) for stop in paint.stops}
        return alphas.pop() if len(alphas) == 1 else None
    return unit(paint.alpha) if isinstance(paint, Solid) else 1.0
