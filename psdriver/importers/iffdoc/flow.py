"""An article flows through its linked containers, column by column."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from psdriver.geometry import Box, Matrix, invert, multiply, overlaps, transform_box
from psdriver.importers.iffdoc.articles import ArticleReader, Kind, Piece, text_piece
from psdriver.importers.iffdoc.chunks import Chunk
from psdriver.importers.iffdoc.fields import field_text
from psdriver.importers.iffdoc.lines import Line, Stretch, break_line, space_line
from psdriver.importers.iffdoc.objects import Container, Object, walk
from psdriver.importers.iffdoc.pages import Page
from psdriver.importers.iffdoc.scope import Scope

_WRAP_LEFT, _WRAP_RIGHT, _JUMP, _AROUND = range(1, 5)
_NARROWEST = 2  # ems; a gap beside an obstacle that is narrower stays empty

Layout = dict[tuple[Page, Object], list[Stretch]]


@dataclass
class _Frame:
    """A container on one page. That of a master page makes a frame on each page that shows it."""

    page: Page
    owner: Object
    container: Container
    obstacles: list[tuple[int, Box]]
    stretches: list[Stretch] = field(default_factory=list)


def lay_out(pages: list[Page], articles: dict[int, Chunk]) -> Layout:
    """`articles` serves containers whose article is stored on another page."""
    chains: dict[tuple[Chunk, Page | None], list[_Frame]] = {}
    for page in pages:
        for item, _ in walk(page.master_objects):
            item.scope.budget.spend(1 + len(item.path.verbs) // 8)
        for objects, repeated_on in ((page.master_objects, page), (page.objects, None)):
            for frame in _frames(page, objects):
                number = frame.container.article
                if article := frame.owner.scope.articles.get(number) or articles.get(number):
                    chains.setdefault((article, repeated_on), []).append(frame)
    for (article, repeated_on), frames in chains.items():
        scope = frames[0].owner.scope.inside(article)
        pieces = ArticleReader(article, scope).pieces()
        scope.budget.spend(len(article.fields()) // 16 if repeated_on else 0)
        _Flow(pieces, sorted(frames, key=lambda frame: frame.container.number), scope).run()
    return {(frame.page, frame.owner): frame.stretches for frames in chains.values() for frame in frames}


def _frames(page: Page, objects: list[Object]) -> list[_Frame]:
    placed = list(walk(objects))
    wrapped = [(item, matrix) for item, matrix in walk(page.master_objects + page.objects) if item.wrap]
    return [
        _Frame(page, item, item.container, _obstacles(item, matrix, wrapped))
        for item, matrix in placed
        if item.container
    ]


def _obstacles(owner: Object, to_page: Matrix, wrapped: list[tuple[Object, Matrix]]) -> list[tuple[int, Box]]:
    owner.scope.budget.spend(len(wrapped) // 8)
    inverse, obstacles = invert(to_page), []
    for item, matrix in wrapped:
        if inverse and item is not owner and item.wrap and _WRAP_LEFT <= item.wrap.mode <= _AROUND:
            left, top, right, bottom = transform_box(item.box, multiply(matrix, inverse))
            margins = item.wrap.margins
            box = (left - margins[0], top - margins[1], right + margins[2], bottom + margins[3])
            if overlaps(box, owner.box):
                obstacles.append((item.wrap.mode, box))
    return obstacles


class _Flow:
    def __init__(self, pieces: list[Piece], frames: list[_Frame], scope: Scope) -> None:
        self._pieces, self._frames, self._scope = pieces, frames, scope
        self._pages = [frame.page for frame in frames]
        self._index = 0  # of the frame
        self._at = 0  # in the pieces
        self._first_line = True
        self._hang, self._hanging_lines = 0.0, 0.0
        self._left_page: Page | None = None

    def run(self) -> None:
        for index, frame in enumerate(self._frames):
            self._index = index
            left, top, right, bottom = frame.owner.box
            count, gutter = frame.container.columns, frame.container.gutter
            pitch = (right - left + gutter) / count
            for column in range(count if pitch > gutter else 0):
                if self._at == len(self._pieces) or frame.page is self._left_page:
                    break
                self._fill(frame, (left + column * pitch, top, left + (column + 1) * pitch - gutter, bottom))
        if any(piece.kind in (Kind.TEXT, Kind.FIELD) for piece in self._pieces[self._at :]):
            self._scope.warn(
                f"Text overflows its last column on page {self._pages[-1].number}; the rest is not printed."
            )

    def _fill(self, frame: _Frame, column: Box) -> None:
        previous, gap, floor = None, 0.0, column[1]
        size, leading = 0.0, 0.0
        while self._at < len(self._pieces):
            self._scope.budget.spend(1 + len(frame.obstacles) // 8)
            style = self._pieces[self._at].style
            if self._pieces[self._at].kind is not Kind.DROP_CAP:
                size, leading = max(size, style.size), max(leading, style.line_height())
            before = gap + style.before[0] + style.before[1] * leading if self._first_line else 0
            ascent, descent = size * style.typeface.ascent, size * style.typeface.descent
            baseline = floor + ascent if previous is None else previous + before + leading
            if baseline > column[3] + 1e-6:
                return
            left, right, clear = _room((column[0], baseline - ascent, column[2], baseline + descent), frame.obstacles)
            if right - left < _NARROWEST * size and clear < math.inf:
                previous, floor = None, clear + 0.01
                continue
            left = max(left, column[0] + self._indent())
            right = min(right, column[2] - style.indents[1])
            line = break_line(self._pieces, self._at, left - column[0], right - column[0], self._resolve)
            shown = [piece.style for piece in line.pieces if piece.kind is not Kind.DROP_CAP]
            needed = max((each.size for each in shown), default=0), max((e.line_height() for e in shown), default=0)
            if needed[0] > size or needed[1] > leading:  # a taller line lies lower, where the room may differ
                size, leading = max(size, needed[0]), max(leading, needed[1])
                continue
            frame.stretches += space_line(line, left, right, baseline)
            self._advance(line, left - column[0])
            if line.ending in (Kind.NEW_COLUMN, Kind.NEW_PAGE):
                self._left_page = frame.page if line.ending is Kind.NEW_PAGE else None
                return
            previous, gap, size, leading = baseline, style.after[0] + style.after[1] * leading, 0.0, 0.0

    def _indent(self) -> float:
        style = self._pieces[self._at].style
        if self._hanging_lines > 0:
            return self._hang
        return style.indents[0] + max(style.first_indent if self._first_line else -style.first_indent, 0)

    def _advance(self, line: Line, x: float) -> None:
        self._at, self._hanging_lines = line.end, self._hanging_lines - 1
        for piece in line.pieces:
            x += piece.width
            if piece.kind in (Kind.INDENT, Kind.DROP_CAP):
                self._hang = x
                self._hanging_lines = math.inf if piece.kind is Kind.INDENT else piece.style.drop_cap[1] - 1
        self._first_line = line.ending not in (None, Kind.NEW_LINE)
        if self._first_line:
            self._hanging_lines = 0

    def _resolve(self, piece: Piece) -> Piece:
        if not piece.field:
            return piece
        return text_piece(piece.style, field_text(piece.field, self._pages, self._index, self._scope))


def _room(band: Box, obstacles: list[tuple[int, Box]]) -> tuple[float, float, float]:
    """What is free of a line's band, and the depth at which the first obstacle in it ends."""
    left, top, right, bottom = band
    clear = math.inf
    for mode, box in obstacles:
        if overlaps((left, top, right, bottom), box):
            clear = min(clear, box[3])
            if mode == _JUMP:
                right = -math.inf
            elif mode == _WRAP_LEFT or (mode == _AROUND and box[0] - left >= right - box[2]):
                right = box[0]
            else:
                left = box[2]
    return left, right, clear
