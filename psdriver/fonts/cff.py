"""The parts of a CFF font that hold its hints, which FreeType does not hand out.

fontTools can read them too, but importing its CFF reader takes longer than converting a short document.
Damage raises IndexError, KeyError or ValueError.
"""

from __future__ import annotations

from functools import cached_property

_CHARSTRINGS, _PRIVATE, _SUBRS, _FD_ARRAY, _FD_SELECT = 17, 18, 19, 1236, 1237
_NIBBLES = [*"0123456789.E", "E-", "", "-", ""]

Dict = dict[int, list[float]]  # by operator; 1200 + n stands for the escaped operator n


class Index:
    """One of the format's arrays of byte strings. At offset 0 there is none, and it is empty."""

    def __init__(self, data: bytes, at: int) -> None:
        self._data, self._offsets = data, at + 3
        self.count = int.from_bytes(data[at : at + 2]) if at else 0
        self._size = data[at + 2] if self.count else 0
        self.end = self._offset(self.count) if self.count else at + 2

    def _offset(self, index: int) -> int:
        at = self._offsets + index * self._size
        return self._offsets + (self.count + 1) * self._size - 1 + int.from_bytes(self._data[at : at + self._size])

    def __getitem__(self, index: int) -> bytes:
        if not 0 <= index < self.count:
            raise IndexError(index)
        return self._data[self._offset(index) : self._offset(index + 1)]

    def subroutine(self, number: int) -> bytes:
        return self[number + (107 if self.count < 1240 else 1131 if self.count < 33900 else 32768)]


class Cff:
    def __init__(self, data: bytes) -> None:
        self._data = data
        tops = Index(data, Index(data, data[2]).end)
        self._top = _dictionary(tops[0])
        self.global_subrs = Index(data, Index(data, tops.end).end)
        self.charstrings = Index(data, int(self._top[_CHARSTRINGS][0]))
        self._privates: dict[int, tuple[Dict, Index]] = {}

    def private(self, glyph: int) -> tuple[Dict, Index]:
        """The private dictionary and local subroutines of a glyph."""
        number = self._selection[glyph] if _FD_SELECT in self._top else 0
        if number not in self._privates:
            font = self._top
            if _FD_ARRAY in font:
                font = _dictionary(Index(self._data, int(font[_FD_ARRAY][0]))[number])
            size, at = map(int, font.get(_PRIVATE, (0, 0)))
            private = _dictionary(self._data[at : at + min(size, 4096)])
            self._privates[number] = (
                private,
                Index(self._data, at + int(private[_SUBRS][0]) if _SUBRS in private else 0),
            )
        return self._privates[number]

    @cached_property
    def _selection(self) -> bytes:
        data, at, count = self._data, int(self._top[_FD_SELECT][0]), self.charstrings.count
        if data[at] == 0:
            return data[at + 1 : at + 1 + count]
        selection = bytearray()
        for entry in range(at + 5, at + 5 + 3 * int.from_bytes(data[at + 1 : at + 3]), 3):
            selection += bytes([data[entry]]) * (int.from_bytes(data[entry + 1 : entry + 3]) - len(selection))
        return bytes(selection)


def _dictionary(data: bytes) -> Dict:
    entries: Dict = {}
    operands: list[float] = []
    at = 0
    while at < len(data):
        byte = data[at]
        at += 1
        if byte < 28:
            if byte == 12:
                byte, at = 1200 + data[at], at + 1
            entries[byte], operands = operands, []
        elif byte in (28, 29):
            size = 2 if byte == 28 else 4
            operands.append(int.from_bytes(data[at : at + size], signed=True))
            at += size
        elif byte == 30:
            digits = data[at : at + 32].hex().partition("f")[0]
            operands.append(float("".join(_NIBBLES[int(digit, 16)] for digit in digits) or 0))
            at += len(digits) // 2 + 1
        elif byte < 247:
            operands.append(byte - 139)
        else:
            operands.append(two_byte_number(byte, data[at]))
            at += 1
    return entries


def two_byte_number(first: int, second: int) -> int:
    return (first - 247) * 256 + second + 108 if first < 251 else (251 - first) * 256 - second - 108
