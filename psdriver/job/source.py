"""Reads a document, and turns any format that psdriver translates into a PDF."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import Size
from psdriver.importers import gzipped
from psdriver.importers.context import ImportContext, TextStyle
from psdriver.importers.imported import Imported
from psdriver.importers.recognise import import_document, recognise
from psdriver.options import FilePath, JobOptions


@dataclass(frozen=True)
class Source:
    name: str
    data: bytes  # unpacked, if it came gzipped
    folder: Path | None = None  # where linked files may be read

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", gzipped.unpacked(self.data))

    @cached_property
    def kind(self) -> str:
        return recognise(self.data, self.name)


Readable = FilePath | BinaryIO | Source


def read_source(source: Readable) -> Source:
    if isinstance(source, Source):
        return source
    try:
        if isinstance(source, str | os.PathLike):
            path = Path(source)
            with path.open("rb") as file:
                return Source(path.name, _read(file, path.name), path.absolute().parent)
        return Source("", _read(source, "the input"))
    except OSError as error:
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else "the input"
        raise DocumentError(f"cannot read {name}: {error.strerror or error}; check the name and the rights") from None


def _read(file: BinaryIO, name: str) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(2**24):
        chunks.append(chunk)
        size += len(chunk)
        if size > limits.FILE_BYTES:
            raise LimitError(f"{name} is larger than {limits.FILE_BYTES // 2**20:,} MB; split it")
    return b"".join(chunks)


def to_pdf(source: Source, paper: Size, options: JobOptions | None = None, *, linked_files: bool = True) -> Imported:
    """`paper` is for formats that have no page size of their own."""
    if source.kind == "postscript":
        raise DocumentError("This is a PostScript program, which only a printer can run. Use a PDF or an EPS file.")
    options = options or JobOptions()
    context = ImportContext(
        source.name,
        source.folder if linked_files else None,
        paper,
        TextStyle(
            options.text_size,
            options.columns,
            options.header,
            "landscape" in (options.orientation or ""),
            options.title,
        ),
        tuple(os.fspath(folder) for folder in options.font_dirs),
        options.password,
        _sheet_pages(options),
    )
    return import_document(source.data, source.kind, context)


def _sheet_pages(options: JobOptions) -> int:
    """Blank pages keep one document off the back of another, unless the user counts or folds the pages."""
    two_sided = options.sides in ("long", "short")
    return 2 * options.number_up if two_sided and not (options.pages or options.booklet) else 1
