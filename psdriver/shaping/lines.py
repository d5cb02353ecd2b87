"""From a paragraph to lines of glyphs, in the order in which they stand. Lengths are in ems."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from fontTools.unicodedata import script

from psdriver.report import Warn
from psdriver.shaping.direction import Order, mirrored, visual_order
from psdriver.shaping.scripts import SHAPED, is_attached, is_invisible
from psdriver.shaping.typefaces import Shaped, Typeface, Typefaces

_BREAKS = " \t\u200b"
_COMMON = ("Zyyy", "Zinh")
# Scripts that cannot be read unless the font has rules for them.
_NEEDS_RULES = re.compile("[\u0620-\u064a\u0710-\u072f\u0900-\u0dff\u0f40-\u109f\u1780-\u17d3]")
_WRITTEN_BEFORE = re.compile("[\u0e40-\u0e44\u0ec0-\u0ec4]")  # Thai and Lao vowels that must not end a line
_SLACK = 1e-6


class Piece(NamedTuple):
    """A shaped word, or else one character that the caller sets in a font of its own. A tab is only a width."""

    text: str
    width: float
    glyphs: Sequence[Shaped] = ()


class Line(NamedTuple):
    pieces: Sequence[Piece]  # from left to right
    right_to_left: bool

    @property
    def width(self) -> float:
        return sum(piece.width for piece in self.pieces)


class Shaper:
    def __init__(self, typefaces: Typefaces, warn: Warn) -> None:
        self._typefaces, self._warn = typefaces, warn
        self._word = lru_cache(maxsize=50_000)(self._shaped)
        self._warned: set[Typeface] = set()

    def lines(self, paragraph: str, width_of: Callable[[str], float], room: float = math.inf) -> list[Line]:
        """`width_of` measures the characters that need no shaping, or that no font here has."""
        order = visual_order(paragraph)
        lines: list[list[tuple[int, Piece]]] = [[]]
        used, last_break, stop = 0.0, 0, 8 * width_of(" ")
        for at, piece in self._pieces(paragraph, order, width_of, room):
            if paragraph[at] == "\t" and stop > 0:
                piece = Piece("", stop - (used + _SLACK) % stop + _SLACK)
            while paragraph[at] not in _BREAKS and lines[-1] and used + piece.width > room + _SLACK:
                cut = last_break or len(lines[-1])
                lines[-1:] = lines[-1][:cut], lines[-1][cut:]
                used, last_break = sum(moved.width for _, moved in lines[-1]), 0
            lines[-1].append((at, piece))
            used += piece.width
            if paragraph[at] in _BREAKS:
                last_break = len(lines[-1])
        for line in lines:
            while line and paragraph[line[-1][0]] in _BREAKS:
                line.pop()
            line.sort(key=lambda entry: order.places[entry[0]])
        return [Line([piece for _, piece in line if piece.text or piece.width], order.right_to_left) for line in lines]

    def _pieces(
        self, text: str, order: Order, width_of: Callable[[str], float], room: float
    ) -> Iterator[tuple[int, Piece]]:
        """In the order of reading, each with the index of its first character."""
        for start, end in _words(text, order):
            backwards = order.backwards[start]
            for at, word, face in self._by_font(text[start:end], start):
                if face:
                    yield from self._fitting(face, word, at, backwards, room)
                    continue
                for index, char in enumerate(word, at):
                    shown = "" if char == "\t" or is_invisible(char) else mirrored(char) if backwards else char
                    yield index, Piece(shown, width_of(shown) if shown else 0.0)

    def _by_font(self, word: str, start: int) -> list[tuple[int, str, Typeface | None]]:
        if not SHAPED.search(word):
            return [(start, word, None)]
        if face := self._typefaces.for_word(word):
            return [(start, word, face)]
        starts: list[tuple[int, Typeface | None]] = []
        for at, char in enumerate(word):
            last = starts[-1][1] if starts else None
            stays = is_invisible(char) or (last and last.glyph(char))
            face = last if stays else self._typefaces.for_character(char)
            if not starts or face is not last:
                starts.append((at, face))
        ends = [*(at for at, _ in starts[1:]), len(word)]
        return [(start + at, word[at:end], face) for (at, face), end in zip(starts, ends)]

    def _fitting(
        self, face: Typeface, word: str, start: int, backwards: bool, room: float
    ) -> Iterator[tuple[int, Piece]]:
        """A word that is longer than a line is cut between its clusters."""
        whole = self._word(face, word, backwards)
        cuts, used = [0], 0.0
        if whole.width > room:
            widths: defaultdict[int, float] = defaultdict(float)
            for glyph in whole.glyphs:
                widths[glyph.cluster - bool(glyph.cluster and _WRITTEN_BEFORE.match(word, glyph.cluster - 1))] += (
                    glyph.advance
                )
            for cluster, width in sorted(widths.items()):
                if used + width > room - 0.5 and cluster:  # letters at a cut may take a wider form
                    cuts.append(cluster)
                    used = 0.0
                used += width
        for at, end in zip(cuts, [*cuts[1:], len(word)]):
            yield start + at, self._word(face, word[at:end], backwards)

    def _shaped(self, face: Typeface, word: str, backwards: bool) -> Piece:
        letter = _NEEDS_RULES.search(word)
        if letter and letter[0].isalpha() and face not in self._warned and not face.knows_script_of(letter[0]):
            self._warned.add(face)
            self._warn(f"{face.name} has no rules for joining its letters; give a better font with --font-dir")
        glyphs = face.shape(word, backwards)
        return Piece(word, sum(glyph.advance for glyph in glyphs), glyphs)


def _words(text: str, order: Order) -> Iterator[tuple[int, int]]:
    """Stretches of one shaped script and one direction. Every other character stands alone."""
    start, system, is_shaped = 0, "", False
    for at, char in enumerate(text):
        shaped = bool(SHAPED.match(char)) and not is_invisible(char)
        own = script(char) if shaped else "Zyyy"
        follows = at > 0 and order.backwards[at] == order.backwards[start]
        follows = follows and abs(order.places[at] - order.places[at - 1]) == 1
        if is_shaped and (is_attached(char) or (follows and shaped and (own in _COMMON or system in (own, *_COMMON)))):
            system = system if own in _COMMON else own
        elif follows and shaped and at == start + 1 and text[start] in "\u200d\u25cc":  # a joiner or a dotted circle
            system, is_shaped = own, True
        else:
            if at:
                yield start, at
            start, system, is_shaped = at, own, shaped
    if text:
        yield start, len(text)
