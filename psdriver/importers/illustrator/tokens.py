"""The PostScript syntax that Illustrator files use: operands, then an operator."""

from __future__ import annotations

import re
from collections.abc import Iterator

from psdriver.errors import DocumentError


class Literal(str):
    """A /name."""


Operand = float | bytes | Literal | list["Operand"]

_TOKEN = re.compile(
    rb"\s*+(?:((?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?![^\s()<>\[\]{}/%])\s*+)++)"
    rb"|([^\s()<>\[\]{}/%]+)|(%[^\r\n]*)|/([^\s()<>\[\]{}/%]*)|<([\s0-9A-Fa-f]*)>|(\S))"
)
_NUMBERS, _OPERATOR, _COMMENT, _LITERAL, _HEX = range(1, 6)
_IN_STRING = re.compile(rb"\\.|[()]", re.DOTALL)
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|\r\n|.)", re.DOTALL)
_ESCAPED = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f", b"\r\n": b"", b"\r": b"", b"\n": b""}
_DOCUMENT_BRACKET = re.compile(rb"(?<=[\r\n])%%(Begin|End)Document")


class Scanner:
    def __init__(self, data: bytes, at: int = 0) -> None:
        self.data = data
        self.at = at
        self.operands: list[Operand] = []
        self._marks: list[int] = []

    def __iter__(self) -> Iterator[str]:
        """Operators, and comments with their "%". `operands` holds what came since the last `take`."""
        while match := _TOKEN.match(self.data, self.at):
            self.at = match.end()
            kind = match.lastindex or 0
            text = match[kind]
            if kind == _NUMBERS:
                self.operands += map(float, text.split())
            elif kind in (_OPERATOR, _COMMENT):
                yield text.decode("latin-1")
            elif kind == _LITERAL:
                self.operands.append(Literal(text.decode("latin-1")))
            elif kind == _HEX:
                digits = b"".join(text.split()).decode()
                self.operands.append(bytes.fromhex(digits + "0" * (len(digits) % 2)))
            elif text == b"(":
                self.operands.append(self._string())
            elif text == b"[":
                self._marks.append(len(self.operands))
            elif text == b"]" and self._marks:
                mark = self._marks.pop()
                self.operands[mark:] = [self.operands[mark:]]

    def take(self) -> list[Operand]:
        operands, self.operands = self.operands, []
        self._marks.clear()
        return operands

    def until(self, marker: bytes, inside: str) -> bytes:
        """The bytes before `marker`, which is skipped too."""
        end = self.data.find(marker, self.at)
        if end < 0:
            raise self.cut_short(inside)
        skipped, self.at = self.data[self.at : end], end + len(marker)
        return skipped

    def document(self) -> bytes:
        """What follows %%BeginDocument, up to the matching end."""
        depth = 1
        for match in _DOCUMENT_BRACKET.finditer(self.data, self.at):
            depth += 1 if match[1] == b"Begin" else -1
            if depth == 0:
                document, self.at = self.data[self.at : match.start()], match.end()
                return document.lstrip()
        raise self.cut_short("inside placed art")

    def line(self) -> int:
        before = self.data[: self.at].rstrip()
        return 1 + before.count(b"\n") + before.count(b"\r") - before.count(b"\r\n")

    def cut_short(self, where: str) -> DocumentError:
        self.at = len(self.data)
        return DocumentError(f"This Illustrator file is cut short at line {self.line()}, {where}. Get a complete copy.")

    def _string(self) -> bytes:
        depth = 1
        for match in _IN_STRING.finditer(self.data, self.at):
            depth += (match[0] == b"(") - (match[0] == b")")
            if depth == 0:
                text, self.at = self.data[self.at : match.start()], match.end()
                return _ESCAPE.sub(_unescape, text)
        raise self.cut_short("inside a string")


def _unescape(match: re.Match[bytes]) -> bytes:
    escape = match[1]
    return bytes([int(escape, 8) & 255]) if escape[0] in b"01234567" else _ESCAPED.get(escape, escape)


class BadOperands(Exception):
    """An operator was given what it cannot use."""


def numbers_in(operands: list[Operand]) -> list[float]:
    """All the numbers, whether or not a matrix among them has its brackets."""
    flat = [item for operand in operands for item in (operand if isinstance(operand, list) else [operand])]
    return [item for item in flat if isinstance(item, float) and abs(item) < 1e30]


def last_numbers(operands: list[Operand], count: int) -> list[float]:
    values = numbers_in(operands)
    if len(values) < count:
        raise BadOperands
    return values[-count:]


def last_string(operands: list[Operand]) -> bytes:
    for operand in reversed(operands):
        if isinstance(operand, bytes):
            return operand
    raise BadOperands
