"""An Illustrator 88 or 3 drawing becomes a PDF of one page."""

from __future__ import annotations

import re

from psdriver.geometry import Box
from psdriver.importers.context import ImportContext
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.page import page_box
from psdriver.importers.drawing.store import Store
from psdriver.importers.illustrator.encodings import Fonts
from psdriver.importers.illustrator.interpreter import Definitions, Interpreter
from psdriver.importers.illustrator.tokens import Scanner
from psdriver.importers.imported import Imported

_BOUNDING_BOX = re.compile(rb"%%BoundingBox:" + rb"[ \t]*([-+]?\d+\.?\d*)\b" * 4)
_HEADER_END = re.compile(rb"%%End(?:Comments|Prolog)|%%BeginDocument|\Z")


def import_illustrator(data: bytes, context: ImportContext) -> Imported:
    start = max(data.find(b"%!"), 0)  # after a DOS header, whose offsets are often stale
    store = Store()
    canvas = Canvas(store)
    scanner = Scanner(data, start)
    Interpreter(scanner, canvas, Definitions(Fonts(store.warn), context.folder)).run()
    _check_end(scanner, start)
    canvas.add_page(page_box(canvas, _stated_box(data, start, scanner.at), context.paper))
    return store.finish()


def _check_end(scanner: Scanner, start: int) -> None:
    """Nothing else shows that a file was cut between two objects."""
    last_line = scanner.data[: scanner.at].rsplit(b"%%", 1)[-1]
    if last_line.startswith(b"EOF"):
        return
    if not last_line.startswith(b"Trailer"):
        raise scanner.cut_short("before its %%Trailer line")
    # Illustrator 88 follows conventions in which %%EOF is optional.
    if scanner.data.startswith(b"%!PS-Adobe-3", start) and b"%%EOF" not in scanner.data[scanner.at :]:
        raise scanner.cut_short("before its %%EOF line")


def _stated_box(data: bytes, start: int, trailer: int) -> Box | None:
    header_end = _HEADER_END.search(data, start)
    assert header_end
    match = _BOUNDING_BOX.search(data, start, header_end.start()) or _BOUNDING_BOX.search(data, trailer)
    if not match:
        return None
    left, bottom, right, top = map(float, match.groups())
    return (left, bottom, right, top)
