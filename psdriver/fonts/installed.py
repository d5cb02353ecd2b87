"""Finds fonts on the host, by name or by a character that they have."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

from psdriver.fonts import standard
from psdriver.fonts.face import FontError
from psdriver.fonts.names import FontName, squashed
from psdriver.fonts.program import Program
from psdriver.fonts.program_face import ProgramFace

_TYPE1_SUFFIXES = (".pfb", ".pfa", ".t1")
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc", *_TYPE1_SUFFIXES)
_MOST_FOLDERS = 20_000
# Free fonts that were drawn to the widths of common ones.
_CLONES = {"calibri": "carlito", "cambria": "caladea", "georgia": "gelasio", "segoeui": "selawik"}
# Han characters are drawn differently in each country.
_REGIONS = {
    "Japan1": re.compile("jp|japan|ipa|takao|mincho|meiryo|hiragino|^yu|^msp?gothic"),
    "GB1": re.compile("sc$|cn$|gb|^sim|song|yahei|wenquanyi"),
    "CNS1": re.compile("tc$|tw$|hk$|ming|jhenghei"),
    "Korea1": re.compile("kr$|nanum|batang|dotum|gulim|malgun"),
}
_SERIFS = re.compile("serif|min(cho|g)|song|sun|batang|myeongjo")


class _Entry(NamedTuple):
    path: str
    number: int  # in a collection
    names: tuple[FontName, ...]  # as PostScript knows it, and as menus show it


def system_folders() -> list[str]:
    home = os.path.expanduser("~")
    data = [
        os.environ.get("XDG_DATA_HOME") or f"{home}/.local/share",
        *(os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(os.pathsep),
    ]
    windows = [os.path.join(os.environ["WINDIR"], "Fonts")] if "WINDIR" in os.environ else []
    macos = [f"{home}/Library/Fonts", "/Library/Fonts", "/System/Library/Fonts"]
    return [f"{home}/.fonts", *(f"{folder}/fonts" for folder in data), *macos, *windows]


class InstalledFonts:
    """The user's folders come before the system's. Nothing is read until a font is asked for."""

    def __init__(self, folders: Sequence[str]) -> None:
        self._folders = folders
        self._faces: dict[_Entry, ProgramFace | None] = {}
        self._helpful: dict[tuple[str, bool, bool], list[_Entry]] = {}

    @cached_property
    def _entries(self) -> list[_Entry]:
        entries: list[_Entry] = []
        for path in dict.fromkeys(path for folder in [*self._folders, *system_folders()] for path in _files(folder)):
            with suppress(OSError):
                entries += _read(path, os.stat(path).st_mtime_ns)
        return entries

    def named(self, name: FontName) -> ProgramFace | None:
        """The font itself."""
        plain = squashed(name.plain)
        exact = [entry for entry in self._entries if any(squashed(own.plain) == plain for own in entry.names)]
        return self._first(exact or self._matching(name))

    def clone(self, name: FontName) -> ProgramFace | None:
        """A font with the same widths and much the same look."""
        if font := standard.equivalent(name):
            return self._first([entry for entry in self._entries if standard.equivalent(entry.names[0]) is font])
        return self._first(self._matching(name._replace(family=_CLONES.get(name.family, ""))))

    def having(self, text: str, collection: str, serif: bool, bold: bool) -> ProgramFace | None:
        """The most fitting font with a character. Those that have served before are asked first, to keep one look."""
        helpful = self._helpful.setdefault((collection, serif, bold), [])
        for entry in helpful:
            if (face := self._face(entry)) and face.program.by_text(text):
                return face

        def unfitness(entry: _Entry) -> tuple[bool, bool, bool, int]:
            name, region = entry.names[0], _REGIONS.get(collection)
            foreign = bool(region and not region.search(name.family))
            other_weight = abs((name.weight or 400) - (700 if bold else 400))
            return foreign, name.italic, bool(_SERIFS.search(name.family)) != serif, other_weight

        candidates = [entry for entry in self._entries if len(text) == 1 and _covers(entry, ord(text))]
        for entry in sorted(candidates, key=unfitness):
            if face := self._face(entry):
                helpful.append(entry)
                return face
        return None

    def covering(self, char: str) -> list[tuple[str, int]]:
        """The file and the number of each font with a character. Upright sans serifs of usual weight come first."""

        def unfitness(entry: _Entry) -> tuple[bool, int, bool, int]:
            name = entry.names[0]
            return name.italic, abs((name.weight or 400) - 400), "sans" not in name.family, len(name.plain)

        entries = sorted((entry for entry in self._entries if _covers(entry, ord(char))), key=unfitness)
        return [(entry.path, entry.number) for entry in entries]

    def _matching(self, name: FontName) -> list[_Entry]:
        return [entry for entry in self._entries if name.family and any(map(name.is_same_font, entry.names))]

    def _first(self, entries: list[_Entry]) -> ProgramFace | None:
        return next(filter(None, map(self._face, entries)), None)

    def _face(self, entry: _Entry) -> ProgramFace | None:
        if entry not in self._faces:
            self._faces[entry] = None
            with suppress(FontError):
                reason = f"installed: {os.path.basename(entry.path)}"
                self._faces[entry] = ProgramFace(Program(entry.path, entry.number), entry.names[0].plain, reason)
        return self._faces[entry]


def _files(folder: str) -> Iterator[str]:
    seen: set[str] = set()
    for parent, children, files in os.walk(folder, followlinks=True):
        real = os.path.realpath(parent)
        children[:] = [] if real in seen or len(seen) > _MOST_FOLDERS else sorted(children)
        seen.add(real)
        paths = (os.path.join(real, file) for file in sorted(files) if file.lower().endswith(_SUFFIXES))
        yield from filter(os.path.isfile, paths)


@lru_cache(maxsize=50_000)
def _read(path: str, modified: int) -> list[_Entry]:
    """The fonts in a file. `modified` is there to tell the cache when the file has changed."""
    if path.lower().endswith(_TYPE1_SUFFIXES):  # FreeType would parse all of it
        with open(path, "rb") as file:
            match = re.search(rb"/FontName\s*/([!-~]+)\s", file.read(8192))
        return [_Entry(path, 0, (FontName.parse(match[1].decode()),))] if match else []
    entries = []
    with suppress(FontError):
        first = Program(path)
        for number in [0, *first.siblings]:
            postscript, family, style = (Program(path, number) if number else first).names
            if postscript or family:
                names = (postscript or family, f"{family}-{style}")
                entries.append(_Entry(path, number, tuple(map(FontName.parse, names))))
    return entries


def _covers(entry: _Entry, code: int) -> bool:
    # Type 1 fonts and the instances of a variable font add no script, and placeholder fonts claim them all.
    if entry.path.lower().endswith(_TYPE1_SUFFIXES) or entry.number >> 16 or "lastresort" in entry.names[0].family:
        return False
    return bool(_coverage(entry.path, entry.number, code >> 8) >> (code & 255) & 1)


@lru_cache(maxsize=200_000)
def _coverage(path: str, number: int, block: int) -> int:
    """A bit for each of 256 characters, so that a script that no font has is not sought letter by letter."""
    with suppress(FontError):
        return sum(1 << (code & 255) for code in Program(path, number).characters(block << 8, (block + 1) << 8))
    return 0
