"""IFF's forms and chunks, the punks inside chunks, and the values inside those."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

from psdriver import limits
from psdriver.errors import DocumentError, LimitError

_PER_POINT = 1828800 / 72
_IDENTIFIER = re.compile(rb"[ -~]{3}[ -~\0]")
_VNUM = re.compile(rb"[\x80-\xff]{0,8}[\0-\x7f]")


def damaged(at: int, what: str) -> DocumentError:
    return DocumentError(f"This IFF DOC file is damaged at byte {at}: {what}. Save it again from PageStream.")


class Fields:
    """Reads values in turn. Lengths come out in points, angles in radians and EMS as fractions."""

    def __init__(self, data: bytes, start: int, end: int, name: str) -> None:
        self._data, self.at, self._end, self.name = data, start, end, name

    def __len__(self) -> int:
        return self._end - self.at

    def copy(self) -> Fields:
        return Fields(self._data, self.at, self._end, self.name)

    def part(self, size: int, name: str = "") -> Fields:
        if self.at + size > self._end:
            raise damaged(self.at, f"{self.name} ends too soon")
        self.at += size
        return Fields(self._data, self.at - size, self.at, name or self.name)

    def rest(self) -> bytes:
        start, self.at = self.at, self._end
        return self._data[start : self._end]

    def integer(self, size: int, *, signed: bool = False) -> int:
        return int.from_bytes(self.part(size).rest(), signed=signed)

    def coords(self, count: int) -> list[float]:
        return [self.integer(4, signed=True) / _PER_POINT for _ in range(count)]

    def angle(self) -> float:
        return math.radians(self.integer(4, signed=True) / 1000)

    def vstr(self) -> Fields:
        return self.part(self.integer(2))

    def vnum(self, *, signed: bool = False) -> int:
        match = _VNUM.match(self._data, self.at, self._end)
        if not match:
            raise damaged(self.at, f"{self.name} lacks a number")
        self.at = match.end()
        first, *others = match[0]
        value = first & (63 if signed else 127)
        for byte in others:
            value = value << 7 | byte & 127
        return -value if signed and first & 64 else value

    def vcoord(self, *, signed: bool = False) -> float:
        return self.vnum(signed=signed) / _PER_POINT

    def vangle(self, *, signed: bool = False) -> float:
        return math.radians(self.vnum(signed=signed) / 1000)

    def vems(self, *, signed: bool = False) -> float:
        return self.vnum(signed=signed) / 10000

    def counted(self) -> Fields:
        return self.part(self.vnum())

    def text(self) -> str:
        codes = []
        while self:
            codes.append(self.vnum())
        return "".join(character(code) for code in codes if code)

    def punks(self) -> Iterator[tuple[str, Fields]]:
        while self:
            if not self._data[self.at]:  # padding
                self.at += 1
                continue
            name = self.part(2).rest().decode("latin-1")
            yield name, self.part(self.integer(2), f"the punk {name!a}")


def character(code: int) -> str:
    return chr(code) if code < 0xD800 or 0xE000 <= code < 0x110000 else "\ufffd"


@dataclass(frozen=True, eq=False)
class Chunk:
    """A form has its type as its name."""

    name: str
    is_form: bool
    children: tuple[Chunk, ...]
    _body: Fields

    def fields(self) -> Fields:
        return self._body.copy()

    def find(self, name: str) -> Fields | None:
        return next(self.find_all(name), None)

    def find_all(self, name: str) -> Iterator[Fields]:
        return (child.fields() for child in self.children if child.name == name and not child.is_form)

    def forms(self, *names: str) -> list[Chunk]:
        return [child for child in self.children if child.is_form and child.name in names]

    def title(self) -> str:
        name = self.find("NAME")
        return name.text() if name else ""


def read_form(data: bytes) -> Chunk:
    return _read(data, 0, math.inf, ())[0]


def _read(data: bytes, at: int, limit: float, parents: tuple[str, ...]) -> tuple[Chunk, int]:
    if len(parents) > limits.NESTING:
        raise LimitError(f"This IFF DOC file nests forms more than {limits.NESTING} deep. Ungroup some objects.")
    is_form = data.startswith(b"FORM", at)
    start = at + (12 if is_form else 8)
    if len(data) < start <= limit:
        raise _cut_short(data, parents)
    end = at + 8 + int.from_bytes(data[at + 4 : at + 8])
    name_at = at + 8 if is_form else at
    if not _IDENTIFIER.match(data, name_at) or not start <= end <= limit:
        raise damaged(at, f"a chunk in {' > '.join(parents) or 'the file'} has no name or a wrong length")
    name = data[name_at : name_at + 4].decode().rstrip(" \0")
    children, position = [], start
    # What an EPS form holds is not specified: it may be the bare file.
    while is_form and name != "EPS" and position < end:
        child, position = _read(data, position, end, (*parents, name))
        children.append(child)
    if end > len(data):
        raise _cut_short(data, (*parents, name))
    padding = (end - at) % 2 and not data[end : end + 1].strip(b"\0")
    return Chunk(name, is_form, tuple(children), Fields(data, start, end, f"the chunk {name}")), end + padding


def _cut_short(data: bytes, inside: tuple[str, ...]) -> DocumentError:
    where = " > ".join(inside[-6:]) or "its header"
    return DocumentError(f"This IFF DOC file is cut short at byte {len(data)}, in {where}. Get a complete copy.")
