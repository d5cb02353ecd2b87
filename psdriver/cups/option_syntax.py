"""The options of a CUPS job, as the scheduler writes them on a command line."""

from __future__ import annotations

import re

_NAME = re.compile(r"\s*([^\s=]*)\s*(=?)")
_PIECE = re.compile(r"""\\(.)|"((?:\\.|[^"\\])*+)"?|'((?:\\.|[^'\\])*+)'?|([{}])|(\s)|(.)""", re.DOTALL)


def parse_options(text: str) -> dict[str, str]:
    """`name=value`, with quotes, backslashes and {collections}; `name` is true and `noname` false."""
    given = {}
    at = 0
    while at < len(text) and (found := _NAME.match(text, at)):
        name, at = found[1].lower(), found.end()
        if found[2]:
            given[name], at = _value(text, at)
        elif name:
            given[name.removeprefix("no")] = "false" if name.startswith("no") else "true"
    return given


def _value(text: str, start: int) -> tuple[str, int]:
    pieces: list[str] = []
    depth = 0
    for found in _PIECE.finditer(text, start):
        escaped, double, single, brace, space, _ = found.groups()
        if space and depth <= 0:
            return "".join(pieces), found.end()
        depth += (brace == "{") - (brace == "}")
        quoted = double if double is not None else single
        if depth > 0:  # quotes inside a collection belong to its members
            escaped = quoted = None
        pieces.append(escaped or (found[0] if quoted is None else re.sub(r"\\(.)", r"\1", quoted, flags=re.DOTALL)))
    return "".join(pieces), len(text)
