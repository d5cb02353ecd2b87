"""What an importer may know beyond the bytes of its file."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from psdriver.geometry import Size


@dataclass(frozen=True)
class TextStyle:
    size: float | None = None  # in points
    columns: int = 1
    header: bool = False
    landscape: bool = False
    title: str | None = None  # for the header, instead of the file's name


@dataclass(frozen=True)
class ImportContext:
    name: str  # of the file, for titles
    folder: Path | None  # linked files are read from this tree only; None: never
    paper: Size  # in points, for formats that have no page size of their own
    text: TextStyle = TextStyle()
    font_dirs: tuple[str, ...] = ()
    password: str = field(default="", repr=False)
    sheet_pages: int = 1  # of several documents, each starts after a multiple of so many pages
