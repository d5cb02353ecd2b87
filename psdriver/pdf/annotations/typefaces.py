"""Turns characters into the codes of a PDF font, which is the reverse of what a reader of PDF usually does."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Name

from psdriver.errors import DocumentError
from psdriver.pdf.objects import get, integer, is_array, is_stream, items, name, number, numbers
from psdriver.pdf.streams import read_stream
from psdriver.shaping.pdf_font import east_asian_font

_MOST_CODES = 2**16
_EAST_ASIAN = re.compile("[\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff01-\uff9f\U00020000-\U0003ffff]")
_SECTION = re.compile(rb"beginbf(char|range)([^n]*)")
_HEX = rb"<([0-9A-Fa-f]{4})>\s*"


class Letter(NamedTuple):
    font: Any
    code: bytes
    width: float  # in ems


Alphabet = dict[str, Letter]


def standard_name(family: str) -> str:
    """The standard font nearest to a font's name, or to an abbreviation such as /Helv or /TiBo."""
    family = family.lower()
    if family.startswith(("zadb", "zapfd")):
        return "ZapfDingbats"
    bold = "Bold" if re.search("bold|^..b[oi]$", family) else ""
    slanted = bool(re.search("italic|oblique|^..(it|ob|bi)$", family))
    if re.search("times|^ti..$|(?<!sans-)serif", family):
        return "Times-" + (bold + "Italic" * slanted or "Roman")
    base = "Courier" if re.search("cour|^co..$|mono", family) else "Helvetica"
    return f"{base}-{bold}{'Oblique' * slanted}".rstrip("-")


def standard_font(base: str) -> pikepdf.Object:
    font = pikepdf.Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name("/" + base))
    if base != "ZapfDingbats":
        font.Encoding = Name.WinAnsiEncoding
    return font


def alphabet(font: Any) -> Alphabet:
    """The characters that the font is known to have."""
    return _composite_alphabet(font) if name(get(font, "/Subtype")) == "Type0" else _simple_alphabet(font)


def stand_ins(characters: Iterable[str], base: str, pdf: pikepdf.Pdf) -> Alphabet:
    """Fonts that name these characters without embedding them, so that the font library finds their glyphs."""
    from fontTools.agl import UV2AGL

    wanted = sorted(characters)
    wide = "".join(filter(_EAST_ASIAN.match, wanted))
    found: Alphabet = {}
    if wide:
        font = east_asian_font(pdf, wide)
        found = {c: Letter(font, c.encode("utf-16-be"), 1.0) for c in wide}
    others, known = [char for char in wanted if char not in found], _standard_widths(base)
    for start in range(0, len(others), 200):
        batch = others[start : start + 200]
        widths = [known.get(unicodedata.normalize("NFD", char)[0]) or _likely_width(char) for char in batch]
        glyphs = [UV2AGL.get(ord(c)) or (f"uni{ord(c):04X}" if c <= "\uffff" else f"u{ord(c):X}") for c in batch]
        font = pdf.make_indirect(standard_font(base))
        font.Encoding = pikepdf.Dictionary(Differences=[33, *(Name("/" + glyph) for glyph in glyphs)])
        font.FirstChar, font.LastChar, font.Widths = 33, 32 + len(batch), widths
        found |= {char: Letter(font, bytes([33 + n]), widths[n] / 1000) for n, char in enumerate(batch)}
    return found


def _likely_width(char: str) -> float:
    return 0 if unicodedata.combining(char) else 720 if char.isupper() else 580


def _standard_widths(base: str) -> dict[str, float]:
    if standard_name(base) == "ZapfDingbats":  # by code; they only serve to centre one mark
        return dict.fromkeys(map(chr, range(33, 255)), 790.0) | {"4": 846, "8": 677, "n": 761, "H": 816}
    from pdfminer.fontmetrics import FONT_METRICS

    widths = FONT_METRICS[standard_name(base)][1]
    return {"€": widths["0"], **widths}


def _simple_alphabet(font: Any) -> Alphabet:
    encoding, base = get(font, "/Encoding"), name(get(font, "/BaseFont"))
    codec = {"WinAnsiEncoding": "cp1252", "MacRomanEncoding": "mac-roman"}.get(
        name(encoding) or name(get(encoding, "/BaseEncoding")), "ascii"
    )
    characters = {code: bytes([code]).decode(codec, "ignore") for code in range(32, 256)}
    if codec == "ascii":
        characters |= {0x27: "’", 0x60: "‘"}
    if standard_name(base) == "ZapfDingbats":  # its captions are given as codes
        characters = {code: chr(code) for code in range(32, 256)}
    elif differences := items(get(encoding, "/Differences")):
        from fontTools.agl import toUnicode

        code = 0
        for entry in differences:
            if name(entry):
                characters[code] = toUnicode(name(entry))
            code = code + 1 if name(entry) else integer(entry)
    given = dict(enumerate(numbers(get(font, "/Widths")), integer(get(font, "/FirstChar"))))
    standard = {} if given else _standard_widths(base)
    return {
        char: Letter(font, bytes([code]), width / 1000)
        for code, char in sorted(characters.items(), reverse=True)
        if 0 <= code < 256 and (width := given.get(code) or standard.get(char))
    }


def _composite_alphabet(font: Any) -> Alphabet:
    descendant = next(iter(items(get(font, "/DescendantFonts"))), None)
    meanings = get(font, "/ToUnicode")
    if name(get(font, "/Encoding")) != "Identity-H" or not is_stream(meanings):
        return {}
    codes: dict[int, int] = {}
    with suppress(DocumentError):
        codes = _codes_by_character(read_stream(meanings, 2**22))
    widths, default = _composite_widths(items(get(descendant, "/W"))), number(get(descendant, "/DW"), 1000)
    return {chr(c): Letter(font, code.to_bytes(2), widths.get(code, default) / 1000) for c, code in codes.items()}


def _codes_by_character(cmap: bytes) -> dict[int, int]:
    codes: dict[int, int] = {}
    room = 2 * _MOST_CODES
    for kind, body in _SECTION.findall(cmap):
        for *span, meaning in re.findall(_HEX * (2 if kind == b"char" else 3), re.sub(rb"\[[^][]*]", b"-", body)):
            first, last = int(span[0], 16), int(span[-1], 16)
            if (room := room - max(last - first, 0) - 1) < 0:
                return codes
            codes.update(enumerate(range(first, last + 1), int(meaning, 16)))
    return codes


def _composite_widths(entries: list[Any]) -> dict[int, float]:
    widths: dict[int, float] = {}
    at, room = 0, 2 * _MOST_CODES
    while at + 1 < len(entries) and room > 0:
        first = integer(entries[at])
        if is_array(entries[at + 1]):
            run, at = numbers(entries[at + 1]), at + 2
        else:
            count = min(max(integer(entries[at + 1]) - first + 1, 0), _MOST_CODES)
            run, at = [number(width) for width in entries[at + 2 : at + 3]] * count, at + 3
        widths.update(enumerate(run, first))
        room -= len(run)
    return widths
