"""Prints small text solid, and clears the ground around it where that is still too busy."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

from psdriver.geometry import Path, apply, is_empty, transform_box
from psdriver.page.color import to_grey
from psdriver.page.items import DrawnFace, Item, Text, fill
from psdriver.tones.grounds import Ground, Grounds, Mark, contrast, mixed
from psdriver.tones.press import LEAST_FOR_BLACK, MOST_FOR_WHITE, Press

_SMALL = 21  # halftone cells to the em, below which a stem is less than two cells wide
FAINT = 0.16  # the contrast below which a mark is meant to be overlooked
_FAINT_HEADING, _FAINT_DIAGONAL = 0.3, 0.55  # larger and slanting text this pale is a watermark
_HEADING = 16  # points
_SAME_GREY = 0.1
_CLEAR = 0.3  # the difference in grey that large letters need
_MIDDLE = 0.3  # ems above the baseline, where the ground is looked at
_SHADOW = 0.2  # ems within which the same words again are a shadow or an outline
_MARGIN, _GAP = 0.14, 1.5  # ems cleared around letters, and between words that are cleared apart


@dataclass(slots=True)
class Words:
    """A stretch of text on one kind of ground."""

    text: Text
    grounds: list[Ground]
    ground: Ground  # the middling one
    is_small: bool
    is_even: bool  # its ground is one flat colour
    ink: float | None  # black or white, whichever suits; None if the text is to stay faint


def ink_for(grey: float, ground: float) -> float:
    """Black (0) or white (1) for a mark of this grey."""
    if not LEAST_FOR_BLACK <= ground <= MOST_FOR_WHITE or abs(grey - ground) < _SAME_GREY:
        return float(ground < (LEAST_FOR_BLACK + MOST_FOR_WHITE) / 2)
    return float(grey > ground)


def read(page: Grounds, press: Press) -> dict[Mark, list[Words]]:
    texts = [(mark, mark.item) for mark in page.marks if isinstance(mark.item, Text) and not is_empty(mark.box)]
    layered = _layered(texts)
    return {mark: list(_words(mark, text, page, press)) for mark, text in texts if mark.alpha and mark not in layered}


def _layered(texts: list[tuple[Mark, Text]]) -> set[Mark]:
    """Shadows, halos and the insides of outlined letters, which would blot their words if they were solid."""
    found: set[Mark] = set()
    latest: dict[object, tuple[Mark, Text]] = {}
    for mark, text in texts if len({(mark.color, mark.alpha) for mark, _ in texts}) > 1 else ():
        key = (text.glyphs[0], text.glyphs[-1], len(text.glyphs))
        below, same = latest.get(key, (mark, text))
        is_near = math.dist(same.matrix[4:], text.matrix[4:]) < _SHADOW * _size(text)
        if is_near and (below.color, below.alpha) != (mark.color, mark.alpha):
            found.add(below)
            if text.pen or to_grey(mark.color) > MOST_FOR_WHITE:  # it may show only against the one below
                found.add(mark)
        latest[key] = mark, text
    return found


def _size(text: Text) -> float:
    if isinstance(text.glyphs[0].face, DrawnFace):  # whose em may be any size
        tallest = max(glyph.box[3] - glyph.box[1] for glyph in text.glyphs)
        return math.hypot(*text.matrix[2:4]) * tallest * 1.3
    return math.hypot(*text.matrix[2:4])


def _words(mark: Mark, text: Text, page: Grounds, press: Press) -> Iterator[Words]:
    size = _size(text)
    is_small = size < _SMALL * press.cell
    a, b, c, d, _, _ = text.matrix
    is_diagonal = min(abs(a), abs(b)) > 0.2 * max(abs(a), abs(b))
    least = _FAINT_DIAGONAL if is_diagonal else _FAINT_HEADING if size > _HEADING * press.point else FAINT
    if is_diagonal and size < _HEADING / 2 * press.point:  # the name of a street, or of a column
        least = FAINT

    def words(part: Text, grounds: list[Ground], is_even: bool = False) -> Words:
        ground = grounds[0]
        if not ground.color:
            return Words(part, grounds, ground, False, False, None)
        if len(grounds) > 1:
            ground = sorted(grounds, key=lambda each: each.given)[len(grounds) // 2]
        seen = mixed(mark.color, mark.alpha, ground.color)
        ink = None if contrast(seen, ground.color) < least else ink_for(to_grey(seen), ground.given)
        return Words(part, grounds, ground, is_small, is_even, ink)

    middle = _MIDDLE * size / (math.hypot(c, d) or 1) * (1 if text.glyphs[0].box[3] > -text.glyphs[0].box[1] else -1)
    places = [offset + glyph.advance / 2 for glyph, offset in zip(text.glyphs, text.offsets)]
    line = transform_box((min(places), middle, max(places) + 0.01, middle + 0.01), text.matrix)
    if not is_small:
        line = transform_box((min(places), 0, max(places) + 0.01, 2 * middle), text.matrix)
    if even := page.even(line, mark.order):
        yield words(text, [even], True)
        return
    under = [page.at(*apply(text.matrix, place, middle), mark.order) for place in places]
    for _, run in groupby(range(len(under)), lambda at: _kind(under[at])):
        indexes = list(run)
        yield words(text if len(indexes) == len(under) else text.subset(indexes), [under[at] for at in indexes])


def _kind(ground: Ground) -> object:
    mark = ground.mark
    if mark and ground.color and (mark.is_band or not mark.color):
        return "varied"
    return ground.color


def write(lines: dict[Mark, list[Words]], press: Press) -> Iterator[str]:
    """Once the grounds have their new tones."""
    for mark, parts in lines.items():
        assert isinstance(mark.item, Text)
        greys = [_grey(mark, words) for words in parts]
        texts: list[Item] = []
        for words, grey in zip(parts, greys):
            text = mark.item if len(set(greys)) == 1 else words.text
            if grey is not None and (grey != to_grey(mark.color) or text.effect):
                text = replace(text, color=(grey,), effect=text.effect if words.ink is None else None)
                if words.ink is not None:
                    yield "grey or coloured text is printed solid"
            texts.append(text)
            if plates := list(_plates(words, grey, press)):
                # Straight onto the ground, so that they hide no neighbouring letter or line.
                top = max((ground.mark for ground in words.grounds if ground.mark), key=lambda each: each.order)
                top.plates += (replace(plate, stamp=top.item.stamp) for plate in plates)
                yield "the ground is cleared around letters"
        mark.printed = texts[:1] if len(set(greys)) == 1 else texts


def _grey(mark: Mark, words: Words) -> float | None:
    """None leaves the text as it is."""
    ground, own = words.ground, to_grey(mark.color)
    if not ground.color:
        return 0.0 if own < LEAST_FOR_BLACK and mark.alpha == 1 else None
    now = ground.grey
    if words.ink is None:
        return None if now == ground.given else min(max(own + now - ground.given, 0.0), 1.0)
    if not words.is_small and not words.is_even:  # a large letter lies on more than the one point looked at
        return None
    if not words.is_small and abs(own - now) * mark.alpha >= min(_CLEAR, contrast(mark.color, ground.color) * 0.8):
        return None
    return words.ink if LEAST_FOR_BLACK <= now <= MOST_FOR_WHITE else float(now < LEAST_FOR_BLACK)


def _plates(words: Words, ink: float | None, press: Press) -> Iterator[Item]:
    text = words.text
    if ink is None or words.ink is None or not words.is_small or not words.ground.mark:
        return
    greys = [ground.grey for ground in words.grounds]
    if sum(not press.bears(grey, ink) for grey in greys) <= len(greys) // 3:
        return
    margin = _MARGIN * _size(text) / math.hypot(*text.matrix[2:4])
    spans = [(at + glyph.box[0], at + glyph.box[2]) for glyph, at in zip(text.glyphs, text.offsets)]
    low, high = min(glyph.box[1] for glyph in text.glyphs), max(glyph.box[3] for glyph in text.glyphs)
    breaks = [at + 1 for at, (one, other) in enumerate(pairwise(spans)) if other[0] - one[1] > _GAP]
    for start, end in pairwise([0, *breaks, len(spans)]):
        lefts, rights = zip(*spans[start:end])
        box = (min(lefts) - margin, low - margin / 2, max(rights) + margin, high + margin / 2)
        yield fill(Path.rectangle(box).transformed(text.matrix), (1 - ink,), text.clip)
