"""Fonts as HarfBuzz reads them, and the choice of one for a character."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import fontpkg
import uharfbuzz as hb
from fontTools.unicodedata import ot_tags_from_script, script

from psdriver.fonts.installed import InstalledFonts
from psdriver.shaping.scripts import SHAPED, is_invisible

UNITS = 2048  # to the em
_BUNDLED = ("Roboto Mono", "Arimo", "Noto Sans")


class Shaped(NamedTuple):
    """A glyph. Lengths are in ems."""

    face: Typeface
    glyph: int
    advance: float
    x: float  # its offset from the pen
    y: float
    cluster: int  # where its characters start in the word
    text: str  # those characters, for the first glyph of each cluster


class Typeface:
    def __init__(self, path: str, number: int = 0) -> None:
        self.name = os.path.basename(path)
        with open(path, "rb") as file:
            self._face = hb.Face(hb.Blob(file.read()), number)
        self._font = hb.Font(self._face)
        self._font.scale = (UNITS, UNITS)

    def glyph(self, char: str) -> int:
        return int(self._font.get_nominal_glyph(ord(char)) or 0)

    def has(self, char: str) -> bool:
        """A font of coloured pictures has no outlines, and so has nothing for us."""
        from fontTools.pens.recordingPen import RecordingPen

        if not (glyph := self.glyph(char)):
            return False
        self.draw(glyph, pen := RecordingPen())
        return bool(pen.value) or char.isspace() or char == "\u2800"  # the blank of Braille

    def advance(self, glyph: int) -> int:
        return int(self._font.get_glyph_h_advance(glyph))

    def draw(self, glyph: int, pen: Any) -> None:
        self._font.draw_glyph_with_pen(glyph, pen)

    def knows_script_of(self, char: str) -> bool:
        """Whether it has rules for that script, and not only its letters."""
        tags = {tag for table in ("GSUB", "GPOS") for tag in self._face.get_table_script_tags(table)}
        return "morx" in self._face.table_tags or not tags.isdisjoint(ot_tags_from_script(script(char)))

    def shape(self, word: str, backwards: bool) -> list[Shaped]:
        """From left to right."""
        buffer = hb.Buffer()
        buffer.add_codepoints(list(map(ord, word)))
        buffer.direction, buffer.language = "rtl" if backwards else "ltr", "und"
        buffer.flags = hb.BufferFlags.REMOVE_DEFAULT_IGNORABLES
        buffer.guess_segment_properties()
        hb.shape(self._font, buffer)
        starts = sorted({info.cluster for info in buffer.glyph_infos})
        texts = {start: word[start:end] for start, end in zip(starts, [*starts[1:], None])}
        return [
            Shaped(
                self,
                info.codepoint,
                at.x_advance / UNITS,
                at.x_offset / UNITS,
                at.y_offset / UNITS,
                info.cluster,
                texts.pop(info.cluster, ""),
            )
            for info, at in zip(buffer.glyph_infos, buffer.glyph_positions or ())
        ]


class Typefaces:
    """The fonts in the user's folders, those that come with psdriver, and those that are installed."""

    def __init__(self, folders: Sequence[str]) -> None:
        self._folders = tuple(os.path.join(os.path.realpath(folder), "") for folder in folders)
        self._installed = InstalledFonts(folders)
        self._open: dict[tuple[str, int], Typeface | None] = {}
        self._best: dict[str, Typeface | None] = {}

    def for_character(self, char: str) -> Typeface | None:
        if char not in self._best:
            self._best[char] = next(self._having(char), None)
        return self._best[char]

    def for_word(self, word: str) -> Typeface | None:
        """One font for all of it, so that its letters can join."""
        letters = [char for char in dict.fromkeys(word) if not is_invisible(char)]
        best = [self.for_character(char) for char in letters]
        if len(set(best)) == 1 or None in best:
            return None if None in best else best[0]
        return next((face for face in best if face and all(map(face.glyph, letters))), None)

    def _having(self, char: str) -> Iterator[Typeface]:
        bundled = [(str(fontpkg.path(name)), 0) for name in _BUNDLED]
        if not SHAPED.match(char):  # for the sake of one look, and of its fixed pitch
            yield from self._opened(bundled, char)
            yield from self._opened(self._sources(char, users=True), char)
            yield from self._opened(self._sources(char, users=False), char)
            return
        for users in (True, False):
            sources = self._sources(char, users=True) if users else bundled + self._sources(char, users=False)
            yield from (face for face in self._opened(sources, char) if face.knows_script_of(char))
            yield from self._opened(sources, char)

    def _sources(self, char: str, *, users: bool) -> list[tuple[str, int]]:
        if users and not self._folders:
            return []
        return [source for source in self._installed.covering(char) if source[0].startswith(self._folders) == users]

    def _opened(self, sources: Sequence[tuple[str, int]], char: str) -> Iterator[Typeface]:
        for source in sources:
            if source not in self._open:
                try:
                    self._open[source] = Typeface(*source)
                except OSError:
                    self._open[source] = None
            if (face := self._open[source]) and face.has(char):
                yield face
