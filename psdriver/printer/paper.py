"""Paper: its names and sizes, and which of it a printer takes."""

from __future__ import annotations

import os
import re

from psdriver.errors import UsageError
from psdriver.geometry import Box, Size, area, is_empty
from psdriver.printer.envelopes import FRAME, fed_by_hand
from psdriver.printer.model import Media, Printer

STANDARD_SIZES: dict[str, Size] = {
    "Letter": (612, 792),
    "Legal": (612, 1008),
    "Executive": (522, 756),
    "Statement": (396, 612),
    "FanFoldGermanLegal": (612, 936),
    "Tabloid": (792, 1224),
    "A0": (2384, 3370),
    "A1": (1684, 2384),
    "A2": (1191, 1684),
    "A3": (842, 1191),
    "A4": (595, 842),
    "A5": (420, 595),
    "A6": (297, 420),
    "B4": (729, 1032),
    "B5": (516, 729),
    "ISOB5": (499, 709),
    "Env10": (297, 684),
    "EnvDL": (312, 624),
    "EnvC5": (459, 649),
    "EnvMonarch": (279, 540),
}
_ALIASES = {
    "folio": "fanfoldgermanlegal",
    "11x17": "tabloid",
    "com10": "env10",
    "comm10": "env10",
    "dl": "envdl",
    "c5": "envc5",
    "monarch": "envmonarch",
}
_POINTS = {"pt": 1.0, "in": 72.0, "cm": 72 / 2.54, "mm": 72 / 25.4}
# WxH, CUPS's Custom.WxH, or a PWG name such as iso_a4_210x297mm.
_DIMENSIONS = re.compile(r"(?:custom\.|[a-z]+_[^_]+_)?(\d+\.?\d*)(pt|in|cm|mm)?[x×](\d+\.?\d*)(pt|in|cm|mm)?")
_SIDES = (36, 14400)  # half an inch, and PDF's largest page
_LETTER_COUNTRIES = frozenset({"US", "CA", "MX", "CL", "CO", "CR", "GT", "NI", "PA", "PH", "PR", "SV", "VE", "BZ"})
_USUAL_MARGINS = (18.0, 18.0, 18.0, 18.0)

# Programs round A4 to anything between 594 x 841 and 596 x 843 points.
SAME_SIZE = 2.0


def standard_size(name: str) -> Size | None:
    wanted = _ALIASES.get(name.lower(), name.lower())
    return next((size for key, size in STANDARD_SIZES.items() if key.lower() == wanted), None)


def size_of(text: str) -> Size | None:
    """The size that a standard name or WxH stands for, in points."""
    found = _DIMENSIONS.fullmatch(text.lower().replace(" ", ""))
    if (size := standard_size(text)) or not found:
        return size
    width, width_unit, height, height_unit = found.groups()
    return (
        round(float(width) * _POINTS[width_unit or height_unit or "pt"], 2),
        round(float(height) * _POINTS[height_unit or width_unit or "pt"], 2),
    )


def is_same_size(a: Size, b: Size) -> bool:
    return abs(a[0] - b[0]) <= SAME_SIZE and abs(a[1] - b[1]) <= SAME_SIZE


def with_margins(name: str, size: Size, margins: Box) -> Media:
    imageable = (margins[0], margins[1], round(size[0] - margins[2], 2), round(size[1] - margins[3], 2))
    return Media(name, size, (0.0, 0.0, *size) if is_empty(imageable) else imageable)


def margins_of(media: Media) -> Box:
    left, bottom, right, top = media.imageable
    return (left, bottom, media.size[0] - right, media.size[1] - top)


def custom_name(size: Size) -> str:
    return f"Custom.{round(size[0], 2):g}x{round(size[1], 2):g}"


def paper_of_size(printer: Printer, size: Size) -> Media | None:
    """The printer's own paper of this size. Of several, the plain one rather than A4Small or A4.Transverse."""
    fitting = [media for media in printer.media if is_same_size(media.size, size)]
    return max(fitting, key=lambda m: (standard_size(m.name) == m.size, area(m.imageable)), default=None)


def find_paper(printer: Printer, text: str) -> Media:
    """The paper that a user means by `text`."""
    for media in printer.media:
        if media.name.lower() == text.lower():
            return media
    custom = printer.controls.custom_size
    offered = ", ".join(media.name for media in printer.media) or ", ".join(STANDARD_SIZES)
    unknown = UsageError(f"{printer.name} has no paper {text!r}; choose from {offered}, WxH (as 100x150mm) or page")
    size = size_of(text)
    if size is None:
        raise unknown
    if not _SIDES[0] <= min(size) <= max(size) <= _SIDES[1]:
        raise UsageError(f"paper {text!r} is not between 0.5 and 200 inches a side; add its unit: in, cm or mm")
    upright = (min(size), max(size))
    if known := paper_of_size(printer, size) or paper_of_size(printer, upright):
        return known
    letter = paper_of_size(printer, FRAME)
    if letter and printer.controls.hand_feed and not custom and upright[0] <= FRAME[0] and upright[1] <= FRAME[1]:
        return fed_by_hand(custom_name(upright), upright, printer.controls.hand_feed, letter.imageable)
    if custom is None:
        if printer.media and standard_size(text):
            raise unknown
        return with_margins(custom_name(size), size, _USUAL_MARGINS)
    for fed in (size, upright):
        if custom.takes(fed):
            return with_margins(custom_name(fed), fed, custom.margins)
    (narrow, wide), (short, long) = custom.range("Width"), custom.range("Height")
    raise UsageError(
        f"{printer.name} cannot take paper {text!r}; it takes {offered}, "
        f"and sizes from {narrow:g}x{short:g} to {wide:g}x{long:g} points"
    )


def default_paper(printer: Printer) -> Media:
    """The paper that the PPD names as its default, or else the one used where the user lives."""
    option = printer.controls.options.get("PageSize")
    for media in printer.media:
        if option and media.name == option.default:
            return media
    size = local_paper_size()
    return paper_of_size(printer, size) or next(iter(printer.media), None) or find_paper(printer, custom_name(size))


def local_paper_size() -> Size:
    if size := standard_size(os.environ.get("PAPERSIZE", "")):
        return size
    locale = next(filter(None, map(os.environ.get, ("LC_ALL", "LC_PAPER", "LANG"))), "")
    country = re.match(r"[a-z]+_([A-Z]{2})", locale)
    return STANDARD_SIZES["A4" if country and country[1] not in _LETTER_COUNTRIES else "Letter"]
