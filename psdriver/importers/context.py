"""What an importer may know beyond the bytes of its file."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from psdriver.geometry import Size


@dataclass(frozen=True)
class ImportContext:
    name: str  # of the file, for titles
    folder: Path | None  # linked files are read from this tree only; None: never
    paper: Size  # in points, for formats that have no page size of their own
