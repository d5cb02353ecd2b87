"""The result of layout: which pages go where."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from psdriver.geometry import Box, Matrix
from psdriver.printer.model import Media


@dataclass(frozen=True)
class Placement:
    page: int  # from 0
    matrix: Matrix  # from the page as a viewer shows it (points, origin at its lower left) to the sheet
    clip: Box  # on the sheet; nothing of the page is printed outside it


@dataclass(frozen=True)
class Sheet:
    """One side of a sheet of paper. Blank if it has no placements."""

    media: Media
    placements: tuple[Placement, ...]
    borders: tuple[tuple[Box, float], ...] = ()  # rectangles to stroke in black, each with its line width


@dataclass(frozen=True)
class Imposition:
    sheets: Sequence[Sheet]  # in printing order, with the copies that the host makes
    device_copies: int = 1
    device_collate: bool = False
    duplex: bool = False
    tumble: bool = False
    warnings: tuple[str, ...] = ()  # about options that this printer cannot honour
