"""The PostScript that jobs carry, and the templates around it."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent
_LINE = 200


@cache
def load(name: str) -> str:
    """The procset `name`.ps without comments or needless spaces. Its strings may hold no space and no percent sign."""
    code = " ".join(re.sub(r"%.*", "", (FOLDER / f"{name}.ps").read_text("ascii")).split())
    lines = [""]
    for word in code.split(" "):
        line = lines[-1]
        if len(line) + len(word) >= _LINE:
            lines.append(word)
        else:
            joined = not line or line[-1] in "{}[])" or word[0] in "{}[]/("
            lines[-1] += word if joined else " " + word
    return "\n".join(lines) + "\n"
