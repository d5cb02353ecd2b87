"""Plain text, set in fixed pitch on the job's paper."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING

import pikepdf

from psdriver import limits
from psdriver.errors import LimitError, UsageError
from psdriver.importers import building
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.importers.text_controls import printable
from psdriver.importers.text_encoding import decode
from psdriver.importers.text_fonts import PITCH, SECOND_HALF, TextFonts, columns
from psdriver.report import Warn
from psdriver.shaping.scripts import SHAPED

if TYPE_CHECKING:
    from psdriver.shaping.lines import Line, Shaper
    from psdriver.shaping.typefaces import Typefaces

_SIZE = 10
_LEADING = 1.2  # ems
_SHAPED_LEADING = 1.5  # vowels stand above and below the letters
_MARGIN = 36
_GUTTER = 3  # characters between columns
_HEADER_ROWS = 2
_LINE_PRINTER_ROWS = 66
_MOST_BYTES = 64 * 2**20

_HTML = re.compile(
    r"\s*+(?:<\?xml[^>]*+>\s*+)?(?:<!--.*?-->\s*+)*+<(?:!doctype\s+html|html|head|body)[\s>]", re.I | re.S
)
_MARKDOWN = (re.compile(r"^#{1,3} \S", re.M), re.compile(r"^```|\]\(https?://|^\|? ?:?-{3,}:? ?\||\s\*\*\w", re.M))
_SAMPLE = 2**14


def import_text(data: bytes, context: ImportContext) -> Imported:
    if len(data) > _MOST_BYTES:
        raise LimitError(f"This text file is larger than {_MOST_BYTES >> 20} MB. Print it in parts.")
    warnings: list[str] = []
    text = printable(decode(data, warnings.append))
    if markup := _markup(text[:_SAMPLE], context.name):
        warnings.append(f"This is {markup}, and its source is printed. To print it as it looks, export it as PDF.")
    style, size = context.text, context.text.size or _SIZE
    width, height = sorted(context.paper, reverse=True) if style.landscape else context.paper
    margin = min(_MARGIN, width / 10, height / 10)
    across = int((width - 2 * margin) / (size * PITCH) + 1e-6)
    per_line = (across - _GUTTER * (style.columns - 1)) // style.columns
    if per_line < 2 and (style.size or style.columns > 1):
        raise UsageError("the paper is too narrow for such text; give a smaller --text-size, or fewer --columns")
    is_tall = not text.isascii() and len(SHAPED.findall(text[:_SAMPLE])) > len(text[:_SAMPLE]) / 10
    leading = size * (_SHAPED_LEADING if is_tall else _LEADING)
    top = height - margin - _HEADER_ROWS * leading * style.header
    rows = max(int((top - margin) / leading + 1e-6), 1)
    if text.count("\f") > limits.PAGES or text.count("\n") > limits.PAGES * rows * style.columns:
        raise _too_long()

    setter = _Setter(context.font_dirs, warnings.append)
    sections = [setter.wrapped(section, max(per_line, 2)) for section in re.split("\f\n?", text.removeprefix("\f"))]
    if len(sections) > 1 and not sections[-1]:
        sections.pop()
    # Text that was paginated for a line printer keeps its pages.
    longest = max(map(len, sections))
    if "\f" in text and rows < longest <= min(_LINE_PRINTER_ROWS, rows * 1.15):
        rows, leading = longest, leading * rows / longest
    per_page = rows * style.columns
    pages = [lines[at : at + per_page] for lines in sections for at in range(0, len(lines) or 1, per_page)]
    if len(pages) > limits.PAGES:
        raise _too_long()
    labels = [f"Page {number + 1} of {len(pages)}" for number in range(len(pages) * style.header)]
    title = setter.title(style.title or context.name, across - len(labels[-1]) - 2) if labels else []

    pdf = pikepdf.new()
    lines: list[str | Line] = [*labels, *title, *(line for page in pages for line in page)]
    fonts = TextFonts(pdf, lines, size, setter.typefaces, warnings.append)

    def block(lines: Sequence[str | Line], column: float, y: float, room: int) -> str:
        origin = building.numbers((margin + column * size * PITCH, y + leading / 4))
        return f"BT {leading:.3f} TL {origin} Td\n{fonts.show(lines, room * PITCH)}\nET"

    def page(index: int) -> Iterator[str]:
        if labels:
            label, rule = labels[index], height - margin - 1.2 * leading
            yield block(title, 0, height - margin, across - len(labels[-1]) - 2)
            yield block([label], max(across - len(label), 0), height - margin, len(label))
            yield f"{building.numbers((margin, rule, across * size * PITCH, 0.5))} re f"
        for column, at in enumerate(range(0, len(pages[index]) or 1, rows)):
            yield block(pages[index][at : at + rows], column * (per_line + _GUTTER), top, per_line)

    for index in range(len(pages)):
        building.add_page(pdf, (0, 0, width, height), "\n".join(page(index)).encode(), fonts.resources)
    fonts.finish()
    return Imported(building.to_bytes(pdf), warnings=warnings)


def _too_long() -> LimitError:
    return LimitError(f"This text would fill more than {limits.PAGES} pages. Print it in parts.")


def _markup(start: str, name: str) -> str:
    name = name.lower().removesuffix(".gz")
    if name.endswith((".html", ".htm", ".xhtml", ".mhtml", ".mht")) or _HTML.match(start):
        return "a web page"
    is_marked = "." not in name and not start.startswith("#!") and all(sign.search(start) for sign in _MARKDOWN)
    return "Markdown" if is_marked or name.endswith((".md", ".markdown", ".mdown", ".mkd")) else ""


class _Setter:
    """Breaks lines. Most need no shaping, and stay strings of one character to the column."""

    def __init__(self, font_dirs: Sequence[str], warn: Warn) -> None:
        self._font_dirs, self._warn = font_dirs, warn
        self.typefaces: Callable[[], Typefaces] = cache(self._typefaces)

    def _typefaces(self) -> Typefaces:
        from psdriver.shaping.typefaces import Typefaces

        return Typefaces(self._font_dirs)

    @cached_property
    def _shaper(self) -> Shaper:
        from psdriver.shaping.lines import Shaper

        return Shaper(self.typefaces(), self._warn)

    def wrapped(self, text: str, per_line: int) -> list[str | Line]:
        """Long lines break after a space, or else at the edge."""
        fits = f".{{1,{per_line}}}"
        piece = re.compile(f"({fits}\\Z|{fits}(?<! )(?= )|{fits}(?!{SECOND_HALF})) *")
        lines: list[str | Line] = []
        for line in text.rstrip().split("\n") if text.strip() else ():
            if not line.isascii() and SHAPED.search(line):
                lines += self._shaper.lines(line.replace(SECOND_HALF, ""), _width, per_line * PITCH)
                continue
            line = line.expandtabs().rstrip(" ")
            lines += [line] if len(line) <= per_line else piece.findall(line)
        return lines

    def title(self, name: str, room: int) -> list[str | Line]:
        """One line, or none."""
        name = " ".join(printable(name[:1000]).split())
        if room < 5:
            return []
        while len(lines := self.wrapped(name, room)) > 1:
            name = name[: min(len(name) - 1, room) - 3] + "..."
        return lines


def _width(char: str) -> float:
    return PITCH * columns(char)
