"""Numbers and strings as PostScript tokens."""

from __future__ import annotations

import re
from collections.abc import Iterable

from psdriver.encoders import ascii85, folded
from psdriver.plan.target import Target

_SPECIAL = re.compile(r"[()\\\r\n]")
_UNSAFE = re.compile(r"[^\n\x20-\x7e]|[()\\%]")
_LONG_LINE = re.compile(r"(?:\\[0-7]{3}|\\.|[^\n\\]){60}+(?=[^\n])")
_ESCAPES = {"(": "\\(", ")": "\\)", "\\": "\\\\", "\r": "\\r", "\n": "\\n"}


def real(value: float, digits: int = 4) -> str:
    """With so many significant digits, but never fewer than its whole part has."""
    if abs(value) >= 10 ** (digits - 1):
        return str(round(value)) if abs(value) < 1e9 else f"{max(min(value, 1e30), -1e30):.6e}"
    if abs(value) < 1e-12:
        return "0"
    text = f"{value:.{digits}g}"
    return text[1:] if text.startswith("0.") else "-" + text[2:] if text.startswith("-0.") else text


def reals(values: Iterable[float], digits: int = 4) -> str:
    return " ".join(real(value, digits) for value in values)


def escaped(character: str) -> str:
    """One character of a string, in 7 bits."""
    return _ESCAPES.get(character) or (character if " " <= character <= "~" else f"\\{ord(character):03o}")


def text_literal(text: str, eight_bits: bool) -> str:
    """A string of characters up to 255, most of which are printable."""
    if eight_bits:
        return "(" + _SPECIAL.sub(lambda found: _ESCAPES[found[0]], text) + ")"
    body = _UNSAFE.sub(lambda found: "\\045" if found[0] == "%" else escaped(found[0]), text)
    lines = (line if len(line) < 200 else _LONG_LINE.sub("\\g<0>\\\\\n", line) for line in body.split("\n"))
    return "(" + "\n".join(lines) + ")"


def data_literal(data: bytes, target: Target, packed: bool) -> str:
    """A string of any bytes. If it is `packed`, it stands in code that is compressed as a whole."""
    if target.binary or (packed and target.packs_code):
        return text_literal(data.decode("latin-1"), True)
    if target.level > 1:
        return "<~" + ascii85(data).decode()
    return "<" + folded(data.hex().encode()).decode() + ">"
