"""CMaps, which cut strings into codes and give each code a CID or its text."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from psdriver.errors import DocumentError
from psdriver.fonts.names import ligature
from psdriver.pdf import objects
from psdriver.pdf.fonts.predefined import PredefinedCMap, predefined_cmap
from psdriver.pdf.objects import get
from psdriver.pdf.streams import read_stream

_MOST_BYTES = 16 * 2**20
_MOST_PARENTS = 5
_MOST_CODE_SPACES = 100
# Short ranges are spelt out for quick look-up while there is room. The others are searched one by one.
_MOST_ENTRIES = 500_000
_MOST_RANGES = 2_000

_COMMENT = re.compile(rb"%[^\r\n]*")
_SECTION = re.compile(rb"(begin|end)(codespacerange|cidchar|cidrange|bfchar|bfrange)")
_TOKEN = re.compile(rb"<([0-9A-Fa-f\s]{0,1024})>|(\d{1,9})|([\[\]])")
_USE = re.compile(rb"/([\w-]{1,40})\s+usecmap")
_VERTICAL = re.compile(rb"/WMode\s+1\b")

Value = int | bytes  # a CID, or text in UTF-16
Token = Value | list[Value]


class CMap:
    """Without entries or a parent it is the identity on two-byte codes."""

    def __init__(self, data: bytes = b"", parent: CMap | PredefinedCMap | None = None, vertical: bool = False) -> None:
        data = _COMMENT.sub(b"", data)
        use = _USE.search(data)
        self._parent = parent or (named_cmap(use[1].decode()) if use else None)
        self.vertical = vertical or bool(_VERTICAL.search(data))
        self.collection: str = self._parent.collection if self._parent else ""
        self._spaces: list[tuple[bytes, bytes]] = []
        self._entries: dict[tuple[int, int], Value] = {}  # by the code's length and value
        self._ranges: list[tuple[int, int, int, Value]] = []  # length, first, last, value of the first
        self._room = _MOST_ENTRIES
        marks = list(_SECTION.finditer(data))
        for mark, following in zip(marks, [*marks[1:], None]):
            if mark[1] == b"begin":
                self._read(mark[2], list(_tokens(data[mark.end() : following.start() if following else None])))
        self.is_identity = not (self._entries or self._ranges or self._parent)

    def _read(self, section: bytes, tokens: list[Token]) -> None:
        size = 3 if section in (b"cidrange", b"bfrange") else 2
        for at in range(0, len(tokens) - size + 1, size):
            first, last, value = tokens[at], tokens[at + size - 2], tokens[at + size - 1]
            if not (isinstance(first, bytes) and isinstance(last, bytes) and 1 <= len(first) <= 4):
                continue
            length, low, high = len(first), int.from_bytes(first), int.from_bytes(last)
            if section == b"codespacerange":
                if isinstance(value, bytes) and len(value) == length and len(self._spaces) < _MOST_CODE_SPACES:
                    self._spaces.append((first, value))
            elif isinstance(value, list):
                self._entries.update(((length, code), item) for code, item in enumerate(value, low))
            elif 0 <= high - low < min(256, self._room):
                self._room -= high - low
                self._entries.update(((length, code), _plus(value, code - low)) for code in range(low, high + 1))
            elif len(self._ranges) < _MOST_RANGES:
                self._ranges.append((length, low, high, value))

    @cached_property
    def split(self) -> Callable[[bytes], list[bytes]]:
        """Cuts a string into codes."""
        if not self._spaces and self._parent:
            return self._parent.split
        lengths = {key[0] for key in self._entries} | {entry[0] for entry in self._ranges}
        spaces = sorted(self._spaces, key=lambda space: len(space[0]))
        if lengths and not lengths & {len(low) for low, _ in spaces} and not self._parent:
            spaces = [(bytes(min(lengths)), b"\xff" * min(lengths))]  # the code space is missing or belies the entries
        whole = [b"".join(map(_between, low, high)) for low, high in spaces]
        # A code outside the code space is as long as the codes that start like it, or else as the shortest.
        partial = [_between(low[0], high[0]) + b"." * (len(low) - 1) for low, high in spaces]
        shortest = b".{1,%d}" % (len(spaces[0][0]) if spaces else 2)
        return re.compile(b"|".join([*whole, *partial, shortest]), re.DOTALL).findall

    def _value(self, length: int, code: int) -> Value | None:
        if (value := self._entries.get((length, code))) is not None:
            return value
        ranges = reversed(self._ranges)
        return next(
            (_plus(v, code - low) for size, low, high, v in ranges if size == length and low <= code <= high), None
        )

    def cid(self, code: bytes) -> int:
        if self.is_identity:
            return int.from_bytes(code)
        value = self._value(len(code), int.from_bytes(code))
        if value is None:
            return self._parent.cid(code) if self._parent else 0
        return value if isinstance(value, int) else int.from_bytes(value[-2:])

    def text(self, code: int) -> str:
        """Of a /ToUnicode map, whose codes often have another length than the font's."""
        value = next((value for length in (2, 1, 3, 4) if (value := self._value(length, code)) is not None), b"")
        if isinstance(value, int):
            value = (value & 0xFFFF).to_bytes(2)
        return ligature(value.rjust(2, b"\0").decode("utf-16-be", "ignore").strip("\0\ufffd"))

    def codes_of(self, texts: frozenset[str]) -> dict[str, bytes]:
        """The codes that a /ToUnicode map gives some of these characters to."""
        wanted: dict[Value, str] = {text.encode("utf-16-be"): text for text in texts}
        return {
            wanted[v]: code.to_bytes(size)
            for (size, code), v in self._entries.items()
            if v in wanted and code < 256**size
        }


def named_cmap(name: str) -> CMap | PredefinedCMap | None:
    return CMap(vertical=name.endswith("V")) if name in ("Identity-H", "Identity-V") else predefined_cmap(name)


def read_cmap(stream: Any, depth: int = 0) -> CMap:
    """What cannot be read gives a map without entries."""
    try:
        data = read_stream(stream, _MOST_BYTES) if objects.is_stream(stream) else b""
    except DocumentError:
        data = b""
    use = get(stream, "/UseCMap")
    parent = (
        read_cmap(use, depth + 1) if objects.is_stream(use) and depth < _MOST_PARENTS else named_cmap(objects.name(use))
    )
    return CMap(data, parent, objects.integer(get(stream, "/WMode")) == 1)


def _tokens(data: bytes) -> Iterator[Token]:
    array: list[Value] | None = None
    for digits, number, bracket in _TOKEN.findall(data):
        if bracket:
            if array is not None:
                yield array
            array = [] if bracket == b"[" else None
            continue
        digits = b"".join(digits.split())
        value: Value = int(number) if number else bytes.fromhex((digits + b"0" * (len(digits) % 2)).decode())
        if array is None:
            yield value
        else:
            array.append(value)


def _plus(value: Value, step: int) -> Value:
    if isinstance(value, int):
        return value + step
    return ((int.from_bytes(value) + step) % 256 ** len(value)).to_bytes(len(value)) if step else value


def _between(low: int, high: int) -> bytes:
    return b"[\\x%02x-\\x%02x]" % (min(low, high), max(low, high))
