"""Reading the tree of objects into a flat list of what to paint."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from psdriver import limits
from psdriver.geometry import Matrix, Path
from psdriver.importers.drawing.budget import Budget
from psdriver.importers.drawing.shapes import PathBuilder, Point
from psdriver.importers.jdr import composites
from psdriver.importers.jdr.model import Bitmap, Figure, Item, Join
from psdriver.importers.jdr.streams import Stream
from psdriver.importers.jdr.styles import read_line_style, read_matrix, read_outline, read_text

_SHAPES = "PXSRCL"
_NAMES = {
    "G": "a group",
    "P": "a path",
    "T": "a text area",
    "I": "a bitmap",
    "X": "a text path",
    "S": "a symmetric shape",
    "R": "a rotational pattern",
    "C": "a scaled pattern",
    "L": "a spiral pattern",
}
_STATIC, _FLOW, _DYNAMIC, _TYPEBLOCK = range(4)


class ObjectReader:
    def __init__(self, stream: Stream, budget: Budget, *, anchors: bool) -> None:
        self._stream = stream
        self._budget = budget
        self._anchors = anchors
        self._depth = 0

    def drawing(self) -> list[Item]:
        self._stream.inside = "the drawing"
        items = self._object("G")
        self._stream.finish()
        return items

    def _object(self, kinds: str) -> list[Item]:
        stream = self._stream
        kind = stream.letter(kinds, "object here")
        self._depth += 1
        if self._depth > limits.NESTING:
            raise stream.damaged(f"objects are nested more than {limits.NESTING} deep")
        outside, stream.inside = stream.inside, _NAMES[kind]
        items = self._specification(kind)
        if stream.flag():
            self._skip_frame()
        for _ in range((stream.version >= 12) + (stream.version >= 21)):
            stream.string()
        stream.inside = outside
        self._depth -= 1
        return items

    def _specification(self, kind: str) -> list[Item]:
        stream = self._stream
        if kind == "G":
            return [item for _ in range(stream.count()) for item in self._object("GTI" + _SHAPES)]
        if kind == "T":
            outlined, fill = read_outline(stream)
            return [replace(read_text(stream, on_path=False), outlined=outlined, fill=fill)]
        if kind == "I":
            link = stream.string()
            for _ in range(2 * stream.flag()):
                stream.string()
            return [Bitmap(link, read_matrix(stream))]
        if kind == "P":
            return [self._figure(with_text=stream.version >= 16 and bool(stream.choice(2, "path style")))]
        return [*(self._text_path() if kind == "X" else self._symmetric() if kind == "S" else self._pattern(kind))]

    def _underlying(self) -> list[Figure]:
        return [item for item in self._object(_SHAPES) if isinstance(item, Figure)]

    def _figure(self, *, with_text: bool) -> Figure:
        stream = self._stream
        style, text = (None, read_text(stream, on_path=True)) if with_text else (read_line_style(stream), None)
        path = self._path()
        while stream.version >= 17 and self._anchors and (anchor := stream.integer()) != -1:
            stream.checked(anchor, len(path.points) + 1, "anchor")
        return Figure(path, style, text)

    def _path(self) -> Path:
        stream, path = self._stream, PathBuilder()
        closed, count = stream.letter("OC", "kind of path") == "C", stream.count()
        if stream.version >= 13:
            path.move(*stream.coordinates(2))
        for _ in range(count):
            kind = stream.letter("BLMZ", "segment")
            if stream.version < 13:
                start = stream.coordinates(2)
                if not path:
                    path.move(*start)
            if kind == "Z":
                path.close()
            path.add({"B": "c", "L": "l"}.get(kind, "m"), stream.coordinates(6 if kind == "B" else 2))
        if closed:
            path.close()
        return path.path()

    def _text_path(self) -> list[Figure]:
        stream = self._stream
        if stream.version < 16:
            return [self._figure(with_text=True)]
        outlined, fill = read_outline(stream)
        figures = self._underlying()
        shown, style = (stream.flag(), read_line_style(stream)) if stream.version >= 22 else (False, None)
        return [
            replace(figure, style=style if shown else None, text=replace(figure.text, outlined=outlined, fill=fill))
            if figure.text
            else figure
            for figure in figures
        ]

    def _symmetric(self) -> list[Figure]:
        stream, figures = self._stream, self._underlying()
        single = stream.version < 22 or stream.flag()
        join = self._join()
        mirror = composites.reflection(self._point(), self._point())
        closed = stream.flag()
        closing = self._join() if closed else None
        self._spend(figures, 1)
        if not single:
            return composites.repeated(figures, [mirror], original=True, single=False)
        return [composites.symmetric(figure, mirror, join, closing, closed=closed) for figure in figures]

    def _join(self) -> Join | None:
        """None where the end lies on the line of symmetry."""
        if self._stream.flag():
            return None
        kind = self._stream.letter("mlbc", "join")
        return Join(kind) if kind in "ml" else Join("b", self._point())

    def _pattern(self, kind: str) -> list[Figure]:
        stream, figures, anchor = self._stream, self._underlying(), self._point()
        replica: Callable[[int], Matrix]
        if kind == "R":
            replica = composites.rotational(anchor, stream.angle())
        elif kind == "C":
            replica = composites.scaled(figures, anchor, self._point(), (stream.real(), stream.real()))
        else:
            replica = composites.spiral(anchor, self._point(), stream.angle(), stream.real() * stream.scale)
        count, single, original = stream.count(), stream.flag(), stream.flag()
        self._spend(figures, count)
        return composites.repeated(figures, map(replica, range(1, count + 1)), original=original, single=single)

    def _spend(self, figures: list[Figure], copies: int) -> None:
        self._budget.spend(copies * (1 + sum(1 + len(figure.path.verbs) for figure in figures)))

    def _point(self) -> Point:
        x, y = self._stream.coordinates(2)
        return x, y

    def _skip_frame(self) -> None:
        """A frame is a place for LaTeX's text, and paints nothing."""
        stream, version = self._stream, self._stream.version
        kind = stream.choice(4, "kind of frame")
        if kind != _TYPEBLOCK:
            stream.flag()
            stream.string()
            stream.string()
        for _ in range(4):
            stream.real(double=version >= 18)
        if kind in (_STATIC, _DYNAMIC):
            for _ in range((version >= 12) + (version >= 13)):
                stream.byte()
            if version >= 18:
                stream.string()
            if version >= 21:
                stream.flag()
            if version >= 21 and kind == _DYNAMIC:
                stream.string()
        if version >= 21 and kind == _FLOW:
            stream.byte()
        if version >= 18:
            stream.coordinates(1 if kind == _TYPEBLOCK else 2)
        if version >= 21 and kind != _TYPEBLOCK and stream.flag():
            stream.integer()
