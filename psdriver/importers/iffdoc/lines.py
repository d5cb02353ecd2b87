"""Breaking one line off an article, and spacing it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from psdriver.importers.iffdoc.articles import Kind, Piece, text_piece
from psdriver.importers.iffdoc.styles import CENTRE, JUSTIFIED, RIGHT, Style, Tab

_ENDINGS = (Kind.NEW_LINE, Kind.NEW_PARAGRAPH, Kind.NEW_COLUMN, Kind.NEW_PAGE)
_TABS = (Kind.TAB, Kind.RIGHT_TAB)
_DEFAULT_TAB = 36.0
_MOST_LEADERS = 1000


@dataclass(frozen=True)
class Line:
    pieces: list[Piece]
    end: int  # the index of the next line's first piece
    ending: Kind | None  # None: it was full


@dataclass(frozen=True)
class Stretch:
    """Text of one style, from a point on its baseline. Each space is wider by `spacing`."""

    style: Style
    text: str
    x: float
    y: float
    width: float
    spacing: float


def break_line(pieces: list[Piece], start: int, left: float, right: float, resolve: Callable[[Piece], Piece]) -> Line:
    """`left` and `right` count from the column's edge, as tab stops do. A word too long for a line is split."""
    line: list[Piece] = []
    best: tuple[int, list[Piece]] | None = None  # how many pieces to keep, and the hyphen to add
    x, index = left, start
    while index < len(pieces):
        piece = resolve(pieces[index])
        if piece.kind in _ENDINGS:
            return Line(line or [piece], index + 1, piece.kind)
        if piece.kind in _TABS:
            piece = _tab(pieces, index, x, right, resolve)
        if piece.kind in (Kind.TEXT, Kind.TAB) and x + piece.width > right + 1e-6:
            if best:
                return Line(line[: best[0]] + best[1], start + best[0], None)
            if piece is pieces[index] and len(piece.text) > 1:
                pieces[index : index + 1] = [text_piece(piece.style, letter) for letter in piece.text]
                continue
            if line:
                return Line(line, index, None)
        line.append(replace(piece, text="") if piece.kind is Kind.BREAK else piece)
        x, index = x + piece.width, index + 1
        if piece.kind in (Kind.SPACE, Kind.TAB):
            best = len(line), []
        elif piece.kind is Kind.BREAK and x + (hyphen := text_piece(piece.style, piece.text)).width <= right:
            best = len(line), [hyphen]
    return Line(line, index, Kind.NEW_PARAGRAPH)


def _tab(pieces: list[Piece], index: int, x: float, right: float, resolve: Callable[[Piece], Piece]) -> Piece:
    """The tab with its width, and with its leader as text."""
    style = pieces[index].style
    default = Tab((x + 0.01) // _DEFAULT_TAB * _DEFAULT_TAB + _DEFAULT_TAB)
    stop = next((tab for tab in style.tabs if tab.position > x + 0.01), default)
    if pieces[index].kind is Kind.RIGHT_TAB:
        stop = Tab(right, 1.0)
    following = 0.0
    for after in range(index + 1, len(pieces) if stop.share else 0):
        piece = resolve(pieces[after])
        if piece.kind in _TABS or piece.kind in _ENDINGS or following > right:
            break
        if stop.align_on and stop.align_on in piece.text:
            following += piece.style.measure(piece.text.partition(stop.align_on)[0])
            break
        following += piece.width
    return Piece(Kind.TAB, style, stop.leader, max(min(stop.position, right) - stop.share * following - x, 0))


def space_line(line: Line, left: float, right: float, baseline: float) -> list[Stretch]:
    pieces = list(line.pieces)
    while pieces and (pieces[-1].kind is Kind.SPACE or not (pieces[-1].text or pieces[-1].width)):
        pieces.pop()
    if not pieces:
        return []
    style, spare = pieces[0].style, right - left - sum(piece.width for piece in pieces)
    # Only what follows the last tab stretches, so that tabbed text stays at its stops.
    fixed = max((index for index, piece in enumerate(pieces) if piece.kind is Kind.TAB), default=0)
    gaps = sum(piece.kind is Kind.SPACE for piece in pieces[fixed:])
    justify = style.alignment == JUSTIFIED and gaps and (line.ending is None or spare < style.flush_zone)
    x = left + spare * {CENTRE: 0.5, RIGHT: 1.0}.get(style.alignment, 0.0)
    stretches: list[Stretch] = []
    for index, piece in enumerate(pieces):
        spacing = spare / gaps if justify and index >= fixed else 0.0
        width = piece.width + spacing * (piece.kind is Kind.SPACE)
        if piece.kind is Kind.TAB:
            stretches += _leader(piece, x, baseline)
        elif piece.text:
            # A space inside a piece is one that neither breaks nor stretches.
            text = piece.text if piece.kind is Kind.SPACE else piece.text.replace(" ", "\xa0")
            last = stretches[-1] if stretches else None
            if last and last.style is piece.style and last.spacing == spacing and abs(last.x + last.width - x) < 1e-6:
                stretches[-1] = replace(last, text=last.text + text, width=last.width + width)
            else:
                stretches.append(Stretch(piece.style, text, x, baseline, width, spacing))
        x += width
    return stretches


def _leader(tab: Piece, x: float, baseline: float) -> list[Stretch]:
    each = tab.style.measure(tab.text)
    count = min(int(tab.width / each), _MOST_LEADERS) if each > 0.01 else 0
    return (
        [Stretch(tab.style, tab.text * count, x + tab.width - count * each, baseline, count * each, 0)] if count else []
    )
