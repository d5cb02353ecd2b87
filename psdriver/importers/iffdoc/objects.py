"""The objects of an illustration."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

from psdriver.geometry import (
    EMPTY_PATH,
    IDENTITY,
    Box,
    Matrix,
    Path,
    Size,
    contains,
    grow,
    multiply,
    scaling,
    transform_box,
    translation,
    union,
)
from psdriver.importers.drawing.shapes import PathBuilder, Point, about, chain, tight_bounds
from psdriver.importers.iffdoc import looks, outlines
from psdriver.importers.iffdoc.chunks import Chunk, Fields
from psdriver.importers.iffdoc.scope import Scope, article_number

_GROUPS = ("GR", "DR", "CX")
PICTURES = ("PI", "PS")
_KINDS = (*outlines.SHAPES, *_GROUPS, *PICTURES, "PA", "CO", "LY")
_PROPERTIES = ("OB", "RT", "TC", "TW", "AT", "TL", "FR", "PD")
_NO_PRINT, _FILLED, _STROKED = 0x4, 0x100, 0x200
_VISIBLE_AND_PRINTABLE = 0x101


@dataclass(frozen=True)
class Container:
    number: int
    article: int
    columns: int
    gutter: float


@dataclass(frozen=True)
class Wrap:
    mode: int
    margins: list[float]  # left, top, right, bottom


@dataclass(eq=False)
class Object:
    scope: Scope
    kind: str = ""
    box: Box = (0, 0, 0, 0)
    path: Path = EMPTY_PATH
    look: looks.Look = field(default_factory=looks.Look)
    prints: bool = True
    pivot: Point = (0, 0)
    matrix: Matrix = IDENTITY  # its rotation
    original: Size = (0, 0)
    inner: Matrix = IDENTITY  # from its children or its picture to itself
    children: list[Object] = field(default_factory=list)
    container: Container | None = None
    wrap: Wrap | None = None
    content: Chunk | None = None  # a picture's form
    link: Fields | None = None  # its FILE chunk

    def bounds(self) -> Box:
        return transform_box(self.box, self.matrix)


def walk(objects: list[Object], matrix: Matrix = IDENTITY) -> Iterator[tuple[Object, Matrix]]:
    """In painting order, each with the matrix from its own space to the page."""
    for item in objects:
        own = multiply(item.matrix, matrix)
        yield item, own
        yield from walk(item.children, multiply(item.inner, own))


def read_objects(form: Chunk, scope: Scope) -> list[Object]:
    """From a page, a side of a master page, an illustration or a large object. `scope` is the form's own."""
    objects: list[Object] = []
    for child in form.children:
        if child.name == "IOBJ" and not child.is_form:
            objects += (_object(punks, scope) for punks in _split(child.fields(), scope))
        elif child.is_form and child.name in ("ILUS", "IOBJ"):
            objects += read_objects(child, scope.inside(child))
        elif child.name in ("ILBM", "EPS") and objects and objects[-1].kind in PICTURES:
            objects[-1].content, objects[-1].link = child, child.find("FILE")
        else:
            scope.skip(child, among_objects=form.name in ("ILUS", "IOBJ") or child.name in ("ILBM", "EPS"))
    if form.name == "IOBJ" and objects:
        _adopt(form, objects)
    shown = True
    for item in objects:
        if item.kind == "LY" and not item.children:
            shown = item.prints
        item.prints &= shown
    return objects


def _adopt(form: Chunk, objects: list[Object]) -> None:
    """The first object of a large object's form owns what else the form holds."""
    owner = objects[0]
    owner.link = owner.link or form.find("FILE")
    if not owner.container and (articles := form.forms("CTXT")):
        owner.container = Container(0, article_number(articles[0]), 1, 0)
    if owner.kind in (*_GROUPS, "LY") and len(objects) > 1:
        owner.children, objects[1:] = objects[1:], []
        extent = union(child.bounds() for child in owner.children)
        if owner.kind == "LY":
            owner.box = extent
        else:
            owner.inner = _fitting(extent, owner)


def _split(data: Fields, scope: Scope) -> Iterator[list[tuple[str, Fields]]]:
    """A chunk may hold several objects. A second OB punk or a second shape starts the next."""
    punks: list[tuple[str, Fields]] = []
    seen: set[bool] = set()
    for name, punk in data.punks():
        if name == "OB" or name in _KINDS:
            if (name == "OB") in seen:
                yield punks
                punks, seen = [], set()
            seen.add(name == "OB")
        elif name not in _PROPERTIES:
            scope.warn(f"The IFF DOC punk {name} at byte {punk.at} is not known, and was left out.")
        punks.append((name, punk))
    if punks:
        yield punks


def _object(punks: list[tuple[str, Fields]], scope: Scope) -> Object:
    item, named, flags = Object(scope), dict(punks), 0
    item.kind = next((name for name in named if name in _KINDS), "PA" if "PD" in named else "")
    if "OB" in named:
        flags = named["OB"].integer(4)
        named["OB"].part(2)
        item.box = outlines.read_box(named["OB"])
    elif item.kind in (*outlines.SHAPES, "PA"):
        flags = _STROKED
    item.prints = not flags & _NO_PRINT
    item.look = looks.Look(filled=bool(flags & _FILLED), stroked=bool(flags & _STROKED))
    if item.kind in named:
        _read_geometry(item, named[item.kind])
    path = PathBuilder()
    for name, data in punks:
        if name == "AT":
            item.look = looks.apply_all(item.look, data, scope)
        elif name == "PD":
            outlines.read_path_data(data, path)
    if item.kind == "PA":
        item.path = path.path()
    if path and item.kind == "PA":
        item.path = item.path.transformed(_fitting(tight_bounds(item.path), item))
        item.box = tight_bounds(item.path)
    _read_properties(item, named)
    return item


def _read_geometry(item: Object, data: Fields) -> None:
    if item.kind in outlines.SHAPES:
        item.path = outlines.read_shape(item.kind, data, item.scope.budget)
        item.box = tight_bounds(item.path)
        return
    flags = data.integer(2)
    if item.kind == "LY":
        item.prints &= flags & _VISIBLE_AND_PRINTABLE == _VISIBLE_AND_PRINTABLE
        return
    item.box = outlines.read_box(data)
    if item.kind != "CO":
        width, height = data.coords(2)
        item.original = (width, height)
    if item.kind not in _GROUPS:
        item.path = Path.rectangle(item.box)


def _read_properties(item: Object, named: dict[str, Fields]) -> None:
    left, top, right, bottom = item.box
    item.pivot = ((left + right) / 2, (top + bottom) / 2)
    if data := named.get("RT"):
        flags, turn, (x, y) = data.integer(4), outlines.skew(data.angle(), data.angle()), data.coords(2)
        item.pivot = (x, y) if flags & 1 else item.pivot
        item.matrix = about(turn, *item.pivot)
    if data := named.get("TC"):
        data.part(4)
        item.container = Container(data.integer(4), data.integer(4), max(data.integer(2), 1), *data.coords(1))
    if data := named.get("TW"):
        data.part(4)
        mode, _shape = data.integer(1), data.integer(1)
        item.wrap = Wrap(mode, data.coords(4))
    if item.kind in PICTURES and (data := named.get("FR")):
        data.part(6)
        offset = translation(*data.coords(2))
        scale = scaling(*(data.integer(2, signed=True) / 1000 or 1 for _ in range(2)))
        item.inner = about(chain(scale, outlines.skew(data.angle(), data.angle()), offset), left, top)


def _fitting(extent: Box, owner: Object) -> Matrix:
    """Contents are stored at their original size, either from the owner's corner or from the page's."""
    (left, top, right, bottom), (width, height) = owner.box, owner.original
    if not (width or height) or all(abs(a - b) < 0.5 for a, b in zip(extent, owner.box)):
        return IDENTITY
    scale = scaling((right - left) / width if width else 1, (bottom - top) / height if height else 1)
    if contains(grow((left, top, left + width, top + height), 0.5), extent):
        return about(scale, left, top)
    if contains(grow((0, 0, width, height), 0.5), extent):
        return multiply(scale, translation(left, top))
    return IDENTITY
