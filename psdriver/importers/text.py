"""Plain text, set in fixed pitch on the job's paper."""

from __future__ import annotations

import re
import unicodedata

import pikepdf

from psdriver import limits
from psdriver.errors import LimitError
from psdriver.importers import building
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.importers.text_encoding import decode
from psdriver.importers.text_fonts import PITCH, SECOND_HALF, TextFonts, columns
from psdriver.report import Warn

_SIZE = 10
_LEADING = 12
_MARGIN = 36
_LINE_PRINTER_ROWS = 66
_MOST_BYTES = 64 * 2**20

_LINE_END = re.compile("\r+\n|[\r\v\x85\u2028\u2029]")
# Terminal colours, and the first strike of a character that nroff overstrikes.
_TERMINAL_EFFECT = re.compile("\x1b\\[[0-?]{0,40}[@-~]|[^\n\f\b]\b")
_RIGHT_TO_LEFT = re.compile("[\u05d0-\u05ea](?:[\u0591-\u05f4 ,.'\"-]{0,200}[\u05d0-\u05ea])?")


def import_text(data: bytes, context: ImportContext) -> Imported:
    if len(data) > _MOST_BYTES:
        raise LimitError(f"This text file is larger than {_MOST_BYTES >> 20} MB. Print it in parts.")
    warnings: list[str] = []
    text = _printable(decode(data, warnings.append), warnings.append)
    width, height = context.paper
    margin = min(_MARGIN, width / 10, height / 10)
    per_line = max(int((width - 2 * margin) * 1000 / (_SIZE * PITCH)), 2)
    rows = max(int((height - 2 * margin) / _LEADING), 1)
    if text.count("\f") > limits.PAGES or text.count("\n") > limits.PAGES * rows:
        raise _too_long()

    sections = [_wrapped(section, per_line) for section in re.split("\f\n?", text.removeprefix("\f"))]
    if len(sections) > 1 and not sections[-1]:
        sections.pop()
    # Text that was paginated for a line printer keeps its pages.
    leading: float = _LEADING
    longest = max(map(len, sections))
    if "\f" in text and rows < longest <= min(_LINE_PRINTER_ROWS, rows * 1.15):
        rows, leading = longest, _LEADING * rows / longest
    pages = [lines[at : at + rows] for lines in sections for at in range(0, len(lines) or 1, rows)]
    if len(pages) > limits.PAGES:
        raise _too_long()

    pdf = pikepdf.new()
    fonts = TextFonts(pdf, set(text) - set("\n\f\t") | {" "}, _SIZE, warnings.append)
    start = f"BT {leading:.3f} TL {building.numbers((margin, height - margin + leading / 4))} Td\n"
    for lines in pages:
        building.add_page(pdf, (0, 0, width, height), f"{start}{fonts.show(lines)}\nET".encode(), fonts.resources)
    return Imported(building.to_bytes(pdf), warnings=warnings)


def _too_long() -> LimitError:
    return LimitError(f"This text would fill more than {limits.PAGES} pages. Print it in parts.")


def _printable(text: str, warn: Warn) -> str:
    """Visible characters, spaces, tabs, line feeds and form feeds."""
    text = _TERMINAL_EFFECT.sub("", _LINE_END.sub("\n", text.rstrip("\0\x04\x1a")))
    text = unicodedata.normalize("NFC", text)
    changes: dict[int, str] = {}
    for char in set(text) - set("\n\f\t"):
        kind = unicodedata.category(char)
        if kind == "Cc" and char < "\x80":
            changes[ord(char)] = "^" + chr(ord(char) ^ 64)
        elif kind == "Cf" or "\ufe00" <= char <= "\ufe0f":  # joiners, soft hyphens and variation selectors
            changes[ord(char)] = ""
        elif kind == "Zs" and char not in " \xa0":
            changes[ord(char)] = " " * columns(char)
        elif char == SECOND_HALF:
            changes[ord(char)] = "\ufffd"
        elif columns(char) == 2:
            changes[ord(char)] = char + SECOND_HALF
    if _RIGHT_TO_LEFT.search(text):
        warn("Right-to-left text is set without full bidirectional layout, so check the order of its words.")
    return text.translate(changes) if changes else text


def _wrapped(text: str, per_line: int) -> list[str]:
    """Long lines break after a space, or else at the edge."""
    fits = f".{{1,{per_line}}}"
    piece = re.compile(f"({fits}\\Z|{fits}(?<! )(?= )|{fits}(?!{SECOND_HALF})) *")
    lines: list[str] = []
    for line in text.rstrip().split("\n") if text.strip() else ():
        line = line.expandtabs().rstrip(" ")
        lines += [line] if len(line) <= per_line else piece.findall(line)
    return [_RIGHT_TO_LEFT.sub(lambda run: run[0][::-1], line) for line in lines]
