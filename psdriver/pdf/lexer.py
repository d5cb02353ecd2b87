"""Splits a content stream into operators, each with the text of its operands.

Operands are converted only by the operator that wants them, and a run of path operators is one token. That is
several times faster than building an object for every number.
"""

from __future__ import annotations

import re

from psdriver.geometry import Path

_REGULAR = rb"[^\s\0()<>\[\]{}/%]"
_STRING = rb"\((?:[^()\\]++|\\.)*+\)"
for _ in range(12):  # balanced parentheses may nest
    _STRING = rb"\((?:[^()\\]++|\\.|" + _STRING + rb")*+\)"

# Groups: a run of path operators; or operands and their operator, which is empty at the end of the stream.
INSTRUCTION = re.compile(
    rb"((?:[\s\d.\-]++[mlch](?=\s))++)|"
    rb"((?:[\s\0\d.+\-\[\]]++|/" + _REGULAR + rb"*+|" + _STRING + rb"|<<|>>|<[^>]*+>|true|false|null|%[^\r\n]*+)*+)"
    rb"(d[01](?![\d.])|[A-Za-z*]++|.|\Z)",
    re.S,
)
_OPERAND = re.compile(rb"([-+.\d]+)|/(" + _REGULAR + rb"*)|(" + _STRING + rb"|<[^<>]*>)|%[^\r\n]*", re.S)
_NUMBER = re.compile(rb"([-+]*)(\d*\.?\d*)")
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|\r\n|.)", re.S)
_ESCAPES = {b"n": b"\n", b"r": b"\r", b"t": b"\t", b"b": b"\b", b"f": b"\f", b"\n": b"", b"\r": b"", b"\r\n": b""}
_NAME_ESCAPE = re.compile(rb"#([0-9A-Fa-f]{2})")
_NOT_HEX = re.compile(rb"[^0-9A-Fa-f]")
_NO_VERBS = bytes.maketrans(b"mlch", b"    ")
_IMAGE_START = re.compile(rb"(?<![/A-Za-z])ID\s?")
_IMAGE_END = re.compile(rb"EI(?=[\s\0]|\Z)(?=[\s\0\x20-\x7e]{10}|[\s\0\x20-\x7e]*\Z)")


def operands(text: bytes) -> list[float | str | bytes]:
    """Numbers, names (as str, with their slash) and strings (as bytes). Brackets are left out."""
    found: list[float | str | bytes] = []
    for number, name, string in _OPERAND.findall(text):
        if string:
            found.append(_string(string))
        elif number:
            try:
                found.append(float(number))
            except ValueError:
                found.append(_odd_number(number))
        elif name:
            if b"#" in name:
                name = _NAME_ESCAPE.sub(lambda m: bytes([int(m[1], 16)]), name)
            found.append("/" + name.decode("utf-8", "surrogateescape"))
    return found


def numbers(text: bytes) -> list[float]:
    try:
        return list(map(float, text.split()))
    except ValueError:
        return [value for value in operands(text) if isinstance(value, float)]


def last_name(text: bytes) -> str:
    return next((value for value in reversed(operands(text)) if isinstance(value, str)), "/")


def path_run(text: bytes) -> Path | None:
    """A run of m, l, c and h. None if the operands do not fit the operators."""
    verbs = text.translate(None, b"0123456789.- \t\r\n\f\v").decode()
    try:
        points = list(map(float, text.translate(_NO_VERBS).split()))
    except ValueError:
        return None
    return Path(verbs, points) if len(points) == 2 * (len(verbs) + 2 * verbs.count("c") - verbs.count("h")) else None


def split_path_run(text: bytes) -> list[tuple[bytes, bytes]]:
    return re.findall(rb"([^mlch]*)([mlch])", text)


def inline_image_header(content: bytes, start: int) -> tuple[bytes, int]:
    """The dictionary of the inline image that begins at `start`, and where its data begins."""
    found = _IMAGE_START.search(content, start)
    if not found:
        raise ValueError("an inline image has no data")
    return content[start : found.start()], found.end()


def inline_image_end(content: bytes, start: int) -> tuple[int, int]:
    """Where the first likely EI from `start` on begins and ends."""
    found = _IMAGE_END.search(content, start)
    return found.span() if found else (len(content), len(content))


def _string(token: bytes) -> bytes:
    body = token[1:-1]
    if token[0] == 0x28:
        return _ESCAPE.sub(_unescape, body) if b"\\" in body else body
    try:
        return bytes.fromhex(body.decode("ascii"))
    except ValueError:
        digits = _NOT_HEX.sub(b"", body).decode()
        return bytes.fromhex(digits + "0" * (len(digits) % 2))


def _unescape(match: re.Match[bytes]) -> bytes:
    escape = match[1]
    return bytes([int(escape, 8) & 255]) if 0x30 <= escape[0] <= 0x37 else _ESCAPES.get(escape, escape)


def _odd_number(text: bytes) -> float:
    """What viewers make of `--5`, `1.2.3` and a lone sign."""
    sign, digits = _NUMBER.findall(text)[0]
    value = float(digits) if digits.strip(b".") else 0.0
    return -value if b"-" in sign else value
