"""A PDF portfolio is a folder of documents. Its own page only asks for a reader that can open it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.importers.concatenated import MOST_DOCUMENTS
from psdriver.pdf import objects
from psdriver.pdf.objects import get
from psdriver.pdf.opening import open_pdf
from psdriver.pdf.streams import read_stream
from psdriver.report import Warn, unheard


class Member(NamedTuple):
    name: str
    data: bytes


def members(data: bytes, password: str, warn: Warn) -> list[Member]:
    """In the order that the portfolio asks for. Any other PDF has none, whatever is attached to it."""
    if b"/Collection" not in data and b"/ObjStm" not in data:
        return []
    try:
        pdf, _ = open_pdf(data, password, unheard)
    except DocumentError:  # it is opened again to be printed, and the reason is given then
        return []
    with pdf:
        root = get(pdf.trailer, "/Root")
        collection = get(root, "/Collection")
        if not objects.is_dictionary(collection):
            return []
        files = list(_files(get(get(root, "/Names"), "/EmbeddedFiles")))
        if len(files) > MOST_DOCUMENTS:
            raise LimitError(f"This portfolio has more than {MOST_DOCUMENTS:,} members. Print them in several jobs.")
        found, room = [], limits.STREAM_BYTES
        for file in _sorted(files, collection):
            try:
                found.append(Member(_name(file), read_stream(_stream(file), room, warn)))
                room -= len(found[-1].data)
            except LimitError:
                raise
            except DocumentError as error:
                warn(f"{_name(file)} in the portfolio is left out: {error}")
        return found


def _files(tree: Any) -> Iterator[Any]:
    waiting, seen = [tree], set()
    while waiting:
        node = waiting.pop()
        if (key := objects.identity(node)) not in seen:
            seen.add(key)
            yield from objects.items(get(node, "/Names"))[1::2]
            waiting += reversed(objects.items(get(node, "/Kids")))


def _name(file: Any) -> str:
    name = objects.text(get(file, "/UF")) or objects.text(get(file, "/F"))
    return re.sub(r"[\0-\x1f\x7f-\x9f]", " ", name)[:200] or "a file"


def _stream(file: Any) -> Any:
    streams = get(file, "/EF")
    return next(filter(objects.is_stream, (get(streams, "/UF"), get(streams, "/F"))), None)


def _sorted(files: list[Any], collection: Any) -> list[Any]:
    """ISO 32000, 12.3.5: /S names the fields to sort by, and /A says for each whether upwards."""
    order = get(collection, "/Sort")
    fields = objects.items(get(order, "/S")) or [get(order, "/S")]
    upwards = objects.items(get(order, "/A")) or [get(order, "/A")]
    for field, up in reversed(list(zip(fields[:8], upwards + [True] * 8))):
        if key := objects.name(field):
            kind = objects.name(get(get(get(collection, "/Schema"), f"/{key}"), "/Subtype"))
            values = [_value(file, key, kind) for file in files]
            files = [files[at] for at in sorted(range(len(files)), key=values.__getitem__, reverse=up is False)]
    return files


def _value(file: Any, key: str, kind: str) -> tuple[float, str]:
    if kind == "F":
        return 0, _name(file).casefold()
    if kind in ("ModDate", "CreationDate", "Size"):
        value = get(get(_stream(file), "/Params"), f"/{kind}")
    else:
        value = get(file, "/Desc") if kind == "Desc" else get(get(file, "/CI"), f"/{key}")
    value = get(value, "/D") if objects.is_dictionary(value) else value
    return objects.number(value), objects.text(value).casefold()
