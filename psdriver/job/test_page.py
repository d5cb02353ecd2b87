"""The test page: what the printer is, where its margins lie, and how it draws greys, lines and small type."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from dataclasses import replace

import pikepdf

from psdriver.geometry import Box, grow
from psdriver.importers.building import add_page, numbers, to_bytes
from psdriver.job.source import Source
from psdriver.options import JobOptions
from psdriver.printer.model import Media, Printer
from psdriver.printer.paper import margins_of
from psdriver.printer.settings import settle

_FONTS = {"/Sans": "Helvetica", "/Bold": "Helvetica-Bold", "/Serif": "Times-Roman"}
_WIDTH, _HEIGHT = 460, 640  # of the design, which shrinks to smaller paper
_LAYOUT = ("scale", "orientation", "number_up", "page_border", "booklet", "poster", "poster_size", "copies")
_MM = 72 / 25.4
_COLORS = ((0, 1, 1), (1, 0, 1), (1, 1, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))
_TURNING = (
    "There should be two sheets: side 1 with side 2 behind it, and side 3 with side 4, all the same way up.",
    "If two sides are printed over each other, the tray takes paper the other way up: change --tray-face.",
    "If side 4 is behind side 1, the printer stacks the other way up: change --stack-face.",
    "If the backs are upside down, let the opposite edge go in first.",
    "To keep a correction, give it to psdriver setup.",
)


def proof(printer: Printer, options: JobOptions, address: str) -> tuple[Source, JobOptions]:
    """The page, and the options to print it with. To try --manual-duplex it has four numbered sides."""
    paper = settle(printer, options).paper
    pdf = pikepdf.new()
    fonts = {
        key: pikepdf.Dictionary(
            Type=pikepdf.Name.Font,
            Subtype=pikepdf.Name.Type1,
            BaseFont=pikepdf.Name(f"/{name}"),
            Encoding=pikepdf.Name.WinAnsiEncoding,
        )
        for key, name in _FONTS.items()
    }
    inside = grow(paper.imageable, -12)
    scale = max(min((inside[2] - inside[0]) / _WIDTH, (inside[3] - inside[1]) / _HEIGHT, 1), 0.01)
    origin = ((inside[0] + inside[2] - _WIDTH * scale) / 2, (inside[1] + inside[3] - _HEIGHT * scale) / 2)
    start = f"0.5 w {_rectangle(grow(paper.imageable, -1))} S {numbers((scale, 0, 0, scale, *origin))} cm"
    if options.manual_duplex:
        pages = [_side(number) for number in range(1, 5)]
    else:
        pages = [_page(printer, paper, address, scale, in_color=printer.color and not options.grey)]
    for lines in pages:
        add_page(pdf, (0, 0, *paper.size), "\n".join([start, *lines]).encode(), {"/Font": fonts})
    # A saved layout, such as two pages a side, would move the frame off the margins.
    plain = {name: getattr(JobOptions(), name) for name in options.standing if name in _LAYOUT}
    return Source("test page", to_bytes(pdf)), replace(options, **plain, title=options.title or "Test page")


def _page(printer: Printer, paper: Media, address: str, scale: float, *, in_color: bool) -> Iterator[str]:
    yield _text("/Bold", 28, 0, 612, "psdriver test page")
    left, bottom, right, top = (f"{side / _MM:.1f}" for side in margins_of(paper))
    facts = {
        "Printer": printer.name,
        "Address": address,
        "PostScript": f"Level {printer.level}, {printer.free_memory:,} bytes free, {len(printer.fonts)} fonts",
        "Engine": f"{printer.resolution} dots to the inch, {'colour' if printer.color else 'black only'}",
        "Paper": f"{paper.name}, {paper.size[0] / _MM:.0f} × {paper.size[1] / _MM:.0f} mm",
        "Margins": f"left {left}, right {right}, top {top}, bottom {bottom} mm",
    }
    for row, (label, value) in enumerate(facts.items()):
        yield _text("/Bold", 11, 0, 580 - 16 * row, label)
        yield _text("/Sans", 11, 80, 580 - 16 * row, value if len(value) <= 60 else value[:59] + "…")
    yield _text(
        "/Sans", 10, 0, 466, "The frame marks the printable area. If a side is missing, the paper is another size."
    )

    yield _text("/Sans", 10, 0, 430, "Each step should be darker than the one before.")
    for step in range(11):
        x = step * _WIDTH / 11
        yield f"{1 - step / 10:.1f} g {_rectangle((x, 385, x + _WIDTH / 11, 422))} f 0 g"
        yield _text("/Sans", 8, x + 12, 374, f"{step * 10}%")
    yield f"{_rectangle((0, 385, _WIDTH, 422))} S"
    for step, color in enumerate(_COLORS * in_color):
        yield f"{numbers(color)} rg {_rectangle((step * _WIDTH / 6, 346, (step + 1) * _WIDTH / 6, 366))} f 0 g"

    yield _text("/Sans", 10, 0, 320, "Lines of one to six dots should be unbroken.")
    for dots in range(1, 7):
        x = (dots - 1) * _WIDTH / 6
        yield f"{numbers([dots * 72 / printer.resolution / scale])} w {numbers((x, 312))} m"
        yield f"{numbers((x, 272))} l {numbers((x + 60, 272))} l {numbers((x + 10, 312))} l S"

    y = 246.0
    for size in (4, 5, 6, 8, 10, 12, 18):
        yield _text("/Serif", size, 0, y, f"{size} pt  Pack my box with five dozen liquor jugs. 0123456789")
        y -= size * 1.3 + 10

    centimetres = min(int(_WIDTH * scale / _MM / 10), 10)
    yield _text("/Sans", 10, 0, 66, f"This ruler should be {centimetres} cm long.")
    step_width = 5 * _MM / scale
    yield f"0.5 w 0 40 m {numbers((2 * centimetres * step_width, 40))} l"
    for tick in range(2 * centimetres + 1):
        yield f"{numbers((tick * step_width, 40))} m {numbers((tick * step_width, 47 if tick % 2 else 54))} l"
    yield "S"


def _side(number: int) -> Iterator[str]:
    yield _text("/Bold", 28, 0, 612, "psdriver test of both sides")
    # Each side has its own place, so that one which is printed over another can still be read.
    yield _text("/Bold", 40, 115 * (number - 1), 520, f"{number}")
    if number == 1:
        lines = [line for text in _TURNING for line in (*textwrap.wrap(text, 78), "")]
        yield from (_text("/Sans", 12, 0, 460 - 15 * row, line) for row, line in enumerate(lines))


def _text(font: str, size: float, x: float, y: float, text: str) -> str:
    return f"BT {font} {size} Tf {numbers((x, y))} Td <{text.encode('cp1252', 'replace').hex()}> Tj ET"


def _rectangle(box: Box) -> str:
    return f"{numbers((box[0], box[1], box[2] - box[0], box[3] - box[1]))} re"
