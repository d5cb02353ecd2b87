"""A FlowframTk drawing becomes a PDF of one page."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial

from psdriver.geometry import Size
from psdriver.importers import text_encoding
from psdriver.importers.context import ImportContext
from psdriver.importers.drawing.budget import Budget
from psdriver.importers.drawing.canvas import Canvas
from psdriver.importers.drawing.page import page_box
from psdriver.importers.drawing.store import Store
from psdriver.importers.imported import Imported
from psdriver.importers.jdr.header import read_header
from psdriver.importers.jdr.model import Item
from psdriver.importers.jdr.objects import ObjectReader
from psdriver.importers.jdr.painter import Painter
from psdriver.importers.jdr.streams import BinaryStream, Malformed, Stream, TextStream
from psdriver.report import Warn

_LARGEST_PAPER = 200 * 72
_DECLARED_ENCODING = re.compile(rb"\s*AJR\s+2\.2\s+(?!(?i:utf))([-\w]{1,40})\s")


def import_jdr(data: bytes, context: ImportContext) -> Imported:
    return _import([partial(BinaryStream, data)], Store(), context)


def import_ajr(data: bytes, context: ImportContext) -> Imported:
    store = Store()
    text = _decode(data, store.warn)
    # Texts are stored by length, which an editor or a transfer upsets by changing line ends or accents.
    unix = re.sub(r"\r\n?", "\n", text)
    padding = min((len(line) - len(line.rstrip(" \t")) for line in unix.split("\n")[:-1] if line), default=0)
    unpadded = re.sub(rf"[ \t]{{{padding}}}\n", "\n", unix) if padding < 100 else unix
    spellings = dict.fromkeys([unpadded, unix, text, unicodedata.normalize("NFC", unix)])
    return _import([partial(TextStream, spelling) for spelling in spellings], store, context)


def _decode(data: bytes, warn: Warn) -> str:
    if declared := _DECLARED_ENCODING.match(data):
        try:
            return data.decode(declared[1].decode())
        except (LookupError, ValueError):
            pass
    return text_encoding.decode(data, warn)


def _import(spellings: list[Callable[[], Stream]], store: Store, context: ImportContext) -> Imported:
    paper, items, budget = _read(spellings)
    canvas = Canvas(store)
    canvas.transform((1, 0, 0, -1, 0, paper[1] if paper else 0))
    painter = Painter(canvas, budget, context.folder)
    for item in items:
        painter.paint(item)
    # Scripts write drawings on paper of hundreds of inches, on which they would print as a speck.
    stated = (0, 0, *paper) if paper and max(paper) <= _LARGEST_PAPER else None
    canvas.add_page(page_box(canvas, stated, context.paper))
    return store.finish()


def _read(spellings: list[Callable[[], Stream]]) -> tuple[Size | None, list[Item], Budget]:
    """The first reading that takes in the whole file. Failing that, the error of the one that got furthest."""
    failures = []
    for stream, anchors in _readings(spellings):
        budget = Budget(stream.name)
        try:
            return read_header(stream), ObjectReader(stream, budget, anchors=anchors).drawing(), budget
        except Malformed as failure:
            failures.append(failure)
    raise max(failures, key=lambda failure: failure.reached)


def _readings(spellings: list[Callable[[], Stream]]) -> Iterator[tuple[Stream, bool]]:
    for spelling in spellings:
        stream = spelling()
        yield stream, True
        if stream.version == 17:  # some of these lack the lists of anchors that the version brought
            yield spelling(), False
