"""Where pages go on one side of a sheet."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from psdriver.geometry import Box, Matrix, Size, grow, intersect, multiply, scaling, transform_box, translation
from psdriver.layout.sheet import Placement, Sheet
from psdriver.options import JobOptions
from psdriver.printer.model import Media
from psdriver.printer.paper import is_same_size, margins_of

_GRIDS = {2: (1, 2), 4: (2, 2), 6: (2, 3), 8: (2, 4), 9: (3, 3), 16: (4, 4)}
TURNS = {"portrait": 0, "landscape": 90, "reverse-portrait": 180, "reverse-landscape": 270}
# The inset and the width of each line of a border.
_BORDERS: dict[str, tuple[tuple[float, float], ...]] = {
    "none": (),
    "single": ((2.0, 0.5),),
    "single-thick": ((2.0, 1.5),),
    "double": ((2.0, 0.5), (4.0, 0.5)),
    "double-thick": ((2.0, 1.5), (5.0, 1.5)),
}


class Cell(NamedTuple):
    paper: Box  # the share of the sheet that belongs to one page
    printable: Box


class Layout(NamedTuple):
    """Cells on a sheet as its reader holds it."""

    turn: int
    cells: Sequence[Cell]


class Fitter:
    def __init__(self, sizes: Sequence[Size], options: JobOptions, landscape_turn: int) -> None:
        self._sizes = sizes
        self._options = options
        self._landscape_turn = landscape_turn
        self._shares_sheet = options.booklet or options.number_up > 1

    def layout(self, media: Media, page: Size) -> Layout:
        """The way to hold and divide the sheet in which pages of this size come out largest."""
        options = self._options
        if not self._shares_sheet:
            return self._grid(media, TURNS[options.orientation or "portrait"], 1, 1)
        flip = 180 if (options.orientation or "").startswith("reverse") else 0
        if options.booklet:
            # The fold is in the middle of the paper, wherever the printer's margins are.
            left, bottom, right, top = margins_of(media)
            x, y = max(left, right), max(bottom, top)
            even = Media(media.name, media.size, (x, y, media.size[0] - x, media.size[1] - y))
            turn = self._landscape_turn if media.size[0] < media.size[1] else 0
            return self._grid(even if x < media.size[0] / 4 and y < media.size[1] / 4 else media, turn + flip, 2, 1)
        few, many = _GRIDS[options.number_up]
        layouts = [
            self._grid(media, turn + flip, columns, rows)
            for turn in (0, self._landscape_turn)
            for columns, rows in ((few, many), (many, few))
        ]
        return max(layouts, key=lambda layout: round(_fit(page, layout.cells[0].printable), 4))

    def sheet(self, media: Media, layout: Layout, pages: Sequence[int | None], upside_down: bool = False) -> Sheet:
        turn = (layout.turn + 180 * upside_down) % 360
        held = turned(media.size, turn)
        to_sheet = turning(held, turn)
        if self._options.mirror:
            to_sheet = multiply((-1.0, 0.0, 0.0, 1.0, held[0], 0.0), to_sheet)
        lines = _BORDERS[self._options.page_border]
        placements = []
        borders: list[tuple[Box, float]] = []
        for page, cell in zip(pages, layout.cells):
            if page is None:
                continue
            if lines:
                borders += [(transform_box(grow(cell.printable, -inset), to_sheet), width) for inset, width in lines]
                inside = grow(cell.printable, -min(sum(lines[-1]), min(_size(cell.printable)) / 4))
                cell = Cell(inside, inside) if self._options.scale != "none" else cell
            matrix, clip = self._place(self._sizes[page], cell, layout.turn)
            placements.append(Placement(page, multiply(matrix, to_sheet), transform_box(clip, to_sheet)))
        return Sheet(media, tuple(placements), tuple(borders))

    def _grid(self, media: Media, turn: int, columns: int, rows: int) -> Layout:
        turn %= 360
        width, height = turned(media.size, turn)
        left, bottom, right, top = transform_box(media.imageable, turning(media.size, -turn % 360))
        if self._options.mirror:
            left, right = width - right, width - left
        xs = [left + (right - left) * at / columns for at in range(columns + 1)]
        ys = [bottom + (top - bottom) * at / rows for at in range(rows + 1)]
        paper_xs, paper_ys = [0.0, *xs[1:-1], width], [0.0, *ys[1:-1], height]
        order = self._options.number_up_layout
        across = range(columns)[:: -1 if "rl" in order else 1]
        down = range(rows)[:: -1 if "tb" in order else 1]
        places = [(x, y) for y in down for x in across] if order[0] in "lr" else [(x, y) for x in across for y in down]
        cells = [
            Cell((paper_xs[x], paper_ys[y], paper_xs[x + 1], paper_ys[y + 1]), (xs[x], ys[y], xs[x + 1], ys[y + 1]))
            for x, y in places
        ]
        return Layout(turn, cells)

    def _place(self, size: Size, cell: Cell, sheet_turn: int) -> tuple[Matrix, Box]:
        turn = 0
        if self._turns(size, cell):
            # On a sheet that is itself turned, turn back: twice the same way would be upside down.
            turn = -sheet_turn % 360 if sheet_turn % 180 else self._landscape_turn
        width, height = turned(size, turn)
        scale, frame = self._scale((width, height), cell)
        if scale == 1 and is_same_size((width, height), _size(frame)):
            x, y = frame[:2]
        else:
            x, y = (frame[0] + frame[2] - width * scale) / 2, (frame[1] + frame[3] - height * scale) / 2
            x = _kept_inside(x, width * scale, cell.printable[0], cell.printable[2])
            y = _kept_inside(y, height * scale, cell.printable[1], cell.printable[3])
        matrix = multiply(multiply(turning(size, turn), scaling(scale, scale)), translation(x, y))
        return matrix, intersect((x, y, x + width * scale, y + height * scale), frame)

    def _turns(self, size: Size, cell: Cell) -> bool:
        if self._options.orientation and not self._shares_sheet:
            return False
        scale = self._options.scale
        if _fit(size[::-1], cell.paper) <= _fit(size, cell.paper) * 1.001:
            return False
        if self._shares_sheet or scale in ("fit", "fill"):
            return True
        return _fit(size, cell.printable) < (1 if isinstance(scale, str) else scale / 100)

    def _scale(self, size: Size, cell: Cell) -> tuple[float, Box]:
        """The scale of a page, and the box in which it is centred and cut off."""
        scale = self._options.scale
        if not isinstance(scale, str):
            return scale / 100, cell.paper
        # A page that was made for this paper has margins of its own, and its author's measurements are kept.
        if scale == "none" or (scale == "auto" and is_same_size(size, _size(cell.paper))):
            return 1.0, cell.paper
        if scale == "fill":
            width, height = _size(cell.printable)
            return max(width / size[0], height / size[1]), cell.printable
        fit = _fit(size, cell.printable)
        if scale == "auto" and fit >= 1 and not self._shares_sheet:
            return 1.0, cell.paper
        return fit, cell.printable


def _kept_inside(start: float, length: float, low: float, high: float) -> float:
    return min(max(start, low), high - length) if length <= high - low else start


def _size(box: Box) -> Size:
    return (box[2] - box[0], box[3] - box[1])


def _fit(size: Size, box: Box) -> float:
    return min((box[2] - box[0]) / size[0], (box[3] - box[1]) / size[1])


def turned(size: Size, turn: int) -> Size:
    return (size[1], size[0]) if turn % 180 else size


def turning(size: Size, turn: int) -> Matrix:
    """Turns a box of this size anticlockwise, and leaves its new lower left corner at the origin."""
    width, height = size
    return {
        0: (1.0, 0.0, 0.0, 1.0, 0.0, 0.0),
        90: (0.0, 1.0, -1.0, 0.0, height, 0.0),
        180: (-1.0, 0.0, 0.0, -1.0, width, height),
        270: (0.0, -1.0, 1.0, 0.0, 0.0, width),
    }[turn]
