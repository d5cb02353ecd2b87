"""Turns the pages of a PDF into display lists."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pikepdf

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.fonts.library import FontLibrary
from psdriver.geometry import Box, Matrix, Size, intersect, is_empty, multiply, scaling, translation
from psdriver.page.items import Clip, Item
from psdriver.pdf import objects
from psdriver.pdf.context import Context
from psdriver.pdf.interpreter import Interpreter
from psdriver.pdf.objects import get
from psdriver.pdf.opening import PART_IS_MISSING, has_lost_a_stream, open_pdf
from psdriver.pdf.state import State
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn

_LETTER: Box = (0, 0, 612, 792)


class Document:
    def __init__(
        self,
        data: bytes,
        library: FontLibrary,
        warn: Warn,
        *,
        password: str = "",
        placed: Sequence[bytes] = (),
        annotations: bool = True,
        cropped: bool = True,
    ) -> None:
        self._warn, self._markup, self._cropped = warn, annotations, cropped
        self._font_dirs = library.dirs
        self._pdf, self._pages = open_pdf(data, password, warn)
        if get(get(self._pdf.trailer, "/Root"), "/Collection") is not None:
            warn("this is a portfolio, and only its cover is printed")
        self._context = Context(self._pdf, library, placed, warn)

    def close(self) -> None:
        self._pdf.close()

    @property
    def title(self) -> str:
        return objects.text(get(get(self._pdf.trailer, "/Info"), "/Title")).strip()

    @cached_property
    def sizes(self) -> list[Size]:
        """Of the pages as a viewer shows them, in points."""
        return [_geometry(page, self._cropped)[0] for page in self._pages]

    def display_list(self, index: int, scale: float, visible: Box) -> list[Item]:
        """The page with its printable annotations, at `scale` units to the point, clipped to `visible` units."""
        page = self._pages[index]
        (width, height), to_view = _geometry(page, self._cropped)
        base = multiply(to_view, scaling(scale, scale))
        clip = Clip(intersect(visible, (0, 0, width * scale, height * scale)))
        resources = objects.inherited(page, "/Resources")
        self._context.start_page(resources)
        items: list[Item] = []
        Interpreter(self._context, resources, State(base, clip), items).run(self._content(page))
        if get(page, "/Annots") is not None or index == 0:
            for form, matrix in self._annotations.printable(pikepdf.Page(page)):
                try:
                    Interpreter(self._context, resources, State(multiply(matrix, base), clip), items).form(form)
                except LimitError:
                    raise
                except (DocumentError, ArithmeticError, ValueError) as error:
                    self._warn(f"an annotation is left out: {error}")
        self._context.start_page(None)
        if has_lost_a_stream(self._pdf):
            self._warn(PART_IS_MISSING)
        return items

    @cached_property
    def _annotations(self) -> Any:
        from psdriver.pdf.annotations import Annotations

        return Annotations(
            self._pdf, self._context.optional_content, self._warn, markup=self._markup, font_dirs=self._font_dirs
        )

    def _content(self, page: Any) -> bytes:
        contents = get(page, "/Contents")
        if contents is None and objects.is_dangling(page, "/Contents"):
            self._warn("its content is missing from the file")
        parts, room = [], limits.CONTENT_BYTES
        for stream in [] if contents is None else objects.items(contents) or [contents]:
            try:
                if isinstance(stream, pikepdf.Stream):
                    parts.append(read_stream(stream, room, self._warn))
                    room -= len(parts[-1])
                elif not isinstance(stream, pikepdf.Array):
                    self._warn(PART_IS_MISSING)
            except LimitError:
                raise
            except DocumentError as error:
                self._warn(f"part of its content is left out: {error}")
        return b"\n".join(parts) + b"\n"


def _geometry(page: Any, cropped: bool) -> tuple[Size, Matrix]:
    """The page's size as shown, and the matrix from its default user space to that view."""
    box = objects.box(objects.inherited(page, "/MediaBox"))
    if not box or is_empty(box):
        box = _LETTER
    crop = objects.box(objects.inherited(page, "/CropBox"))
    if cropped and crop and not is_empty(intersect(crop, box)):
        box = intersect(crop, box)
    unit = objects.number(get(page, "/UserUnit"), 1.0)
    unit = unit if 0 < unit < math.inf else 1.0
    width, height = (box[2] - box[0]) * unit, (box[3] - box[1]) * unit
    turns = round(objects.number(objects.inherited(page, "/Rotate")) / 90) % 4
    rotation: Matrix = (
        (1, 0, 0, 1, 0, 0),
        (0, -1, 1, 0, 0, width),
        (-1, 0, 0, -1, width, height),
        (0, 1, -1, 0, height, 0),
    )[turns]
    matrix = multiply(multiply(translation(-box[0], -box[1]), scaling(unit, unit)), rotation)
    return ((height, width) if turns % 2 else (width, height)), matrix
