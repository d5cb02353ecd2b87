"""The glyph names that a simple font's /Encoding gives to its codes."""

from __future__ import annotations

from functools import cache
from typing import Any

from psdriver.fonts.latin import CHARACTERS, STANDARD_NAMES
from psdriver.fonts.standard import expert_encoding
from psdriver.pdf import objects
from psdriver.pdf.objects import get

_BASES = ("StandardEncoding", "WinAnsiEncoding", "MacRomanEncoding", "MacExpertEncoding", "PDFDocEncoding")
_NAMES = {text: name for name, text in CHARACTERS.items()} | {"\xa0": "space", "\xad": "hyphen", "\u03a9": "Omega"}


def glyph_names(font: Any) -> dict[int, str]:
    """For a font that has no encoding of its own to fall back on."""
    return {**named_encoding(base_name(font) or "StandardEncoding"), **differences(font)}


def base_name(font: Any) -> str:
    encoding = get(font, "/Encoding")
    name = objects.name(encoding) or objects.name(get(encoding, "/BaseEncoding"))
    return name if name in _BASES else ""


def differences(font: Any) -> dict[int, str]:
    names, code = {}, 0
    for item in objects.items(get(get(font, "/Encoding"), "/Differences")):
        if name := objects.name(item):
            if 0 <= code < 256:
                names[code] = name
            code += 1
        else:
            code = objects.integer(item, code + 1)
    return names


@cache
def named_encoding(name: str) -> dict[int, str]:
    if name == "MacExpertEncoding":
        return expert_encoding()
    if name == "StandardEncoding":
        return STANDARD_NAMES
    codec = {"WinAnsiEncoding": "cp1252", "MacRomanEncoding": "mac_roman", "PDFDocEncoding": "pdfdoc_pikepdf"}[name]
    texts = {code: bytes([code]).decode(codec, "replace") for code in range(32, 256)}
    names = {code: _NAMES.get(text, "") for code, text in texts.items()}
    if name == "WinAnsiEncoding":
        return {code: glyph or "bullet" for code, glyph in names.items()}
    if name == "MacRomanEncoding":
        names[0xDB] = "currency"  # Apple put the euro here later
    return {code: glyph for code, glyph in names.items() if glyph}
