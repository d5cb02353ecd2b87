"""What a text file holds besides its text: line ends, and codes for a terminal."""

from __future__ import annotations

import re
import unicodedata

from psdriver.importers.text_fonts import SECOND_HALF, columns
from psdriver.shaping.scripts import SHAPED, is_invisible

_LINE_END = re.compile("\r+\n|[\r\v\x85\u2028\u2029]")
# The forms of ECMA-48 and ECMA-35.
_ESCAPE = re.compile(
    "(?:\x1b\\[|\x9b)[0-?]*+[ -/]*+[@-~]"  # colours and the cursor
    "|(?:\x1b[]k]|\x9d)[^\x07\x1b\x9c\x9d\n]*+(?:\x07|\x1b\\\\|\x9c)"  # titles and links
    "|(?:\x1b[PX^_]|\x90)[^\x1b\x90\x9c]*+(?:\x1b\\\\|\x9c)"  # pictures, and other strings for the device
    "|\x1b[ -/]*+[0-~]"  # character sets, modes and resets
    "|[\x0e\x0f]"  # shifts, with which some terminals end every colour
)
_LINE_DRAWING = re.compile("\x1b\\(0((?:[^\x1b]|\x1b\\[[0-?]*+[@-~])*+)")
_DEC_LINES = str.maketrans("jklmnqtuvwx", "┘┐┌└┼─├┤┴┬│")
_FIRST_STRIKE = re.compile("[^\n\f\b]\b")  # of a character that nroff overstrikes


def printable(text: str) -> str:
    """Visible characters, spaces, tabs, line feeds and form feeds, and the invisible ones that shaping needs."""
    text = _LINE_END.sub("\n", text.rstrip("\0\x04\x1a"))
    if "\x1b" in text or "\x9b" in text:
        text = _LINE_DRAWING.sub(lambda found: _ESCAPE.sub("", found[1]).translate(_DEC_LINES), text)
        text = _ESCAPE.sub("", text)
    text = unicodedata.normalize("NFC", _FIRST_STRIKE.sub("", text) if "\b" in text else text)
    changes: dict[int, str] = {}
    invisible: dict[int, None] = {}
    for char in set(text) - set("\n\f\t"):
        kind = unicodedata.category(char)
        if kind == "Cc" and char < "\x80":
            changes[ord(char)] = "^" + chr(ord(char) ^ 64)
        elif is_invisible(char):
            invisible[ord(char)] = None
        elif kind == "Zs" and char not in " \xa0":
            changes[ord(char)] = " " * columns(char)
        elif char == SECOND_HALF or kind == "Cs":
            changes[ord(char)] = "\ufffd"
        elif columns(char) == 2:
            changes[ord(char)] = char + SECOND_HALF
    if invisible:
        text = re.sub(
            "[^\n\f]+", lambda line: line[0] if SHAPED.search(line[0]) else line[0].translate(invisible), text
        )
    return text.translate(changes) if changes else text
