"""The result of layout: which pages go where."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from psdriver.geometry import Box, Matrix, Size, contains, grow, multiply, transform_box
from psdriver.printer.model import Media
from psdriver.printer.paper import SAME_SIZE


@dataclass(frozen=True)
class Placement:
    page: int  # from 0
    matrix: Matrix  # from the page as a viewer shows it (points, origin at its lower left) to the sheet
    clip: Box  # on the sheet; nothing of the page is printed outside it

    def cuts(self, size: Size) -> bool:
        """Whether part of a page of this size is left out."""
        return not contains(grow(self.clip, SAME_SIZE), transform_box((0, 0, *size), self.matrix))


@dataclass(frozen=True)
class Sheet:
    """One side of a sheet of paper. Blank if it has no placements."""

    media: Media
    placements: tuple[Placement, ...]
    borders: tuple[tuple[Box, float], ...] = ()  # rectangles to stroke in black, each with its line width

    def upside_down(self) -> Sheet:
        turn = (-1.0, 0.0, 0.0, -1.0, *self.media.size)
        return Sheet(
            self.media,
            tuple(Placement(p.page, multiply(p.matrix, turn), transform_box(p.clip, turn)) for p in self.placements),
            tuple((transform_box(box, turn), width) for box, width in self.borders),
        )


@dataclass(frozen=True)
class Imposition:
    sheets: Sequence[Sheet]  # in printing order, with the copies that the host makes
    device_copies: int = 1
    device_collate: bool = False
    duplex: bool = False
    tumble: bool = False
    warnings: tuple[str, ...] = ()  # about options that this printer cannot honour
    reading_order: Sequence[Sheet] = ()  # the sides of one copy, as the finished stack is read
    paper_count: int = 0  # sheets of paper, with all copies
    turning: str = ""  # after the fronts of --manual-duplex: how to put the stack back; empty if there are no backs
