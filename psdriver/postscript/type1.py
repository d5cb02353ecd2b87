"""The pieces of a Type 1 font, for any face. Every level of PostScript accepts them."""

from __future__ import annotations

import re
import textwrap
from typing import TYPE_CHECKING

from psdriver.fonts.face import Face, Glyph
from psdriver.geometry import UNIT_BOX, grow, union
from psdriver.plan.target import USUAL_LEAD_IN
from psdriver.postscript.type1_charstrings import plain_blank, plain_charstring

if TYPE_CHECKING:
    from psdriver.fonts.library import FontLibrary

_CHARSTRING_KEY = 4330
_RETURN = bytes([11])
_DEFAULT_BLUE_SCALE = 0.039625


def charstring(glyph: Glyph, replaces_hints: bool = False, lead_in: int = USUAL_LEAD_IN) -> bytes:
    """Encrypted, in a 1000-unit em, and in need of no other glyph, and no subroutine but the empty one."""
    return _encrypt(plain_charstring(glyph, replaces_hints), lead_in)


def empty_subroutine(lead_in: int) -> bytes:
    return _encrypt(_RETURN, lead_in)


def blank_charstring(lead_in: int = USUAL_LEAD_IN) -> bytes:
    return _encrypt(plain_blank(), lead_in)


def _encrypt(plain: bytes, lead_in: int = USUAL_LEAD_IN) -> bytes:
    key, cipher = _CHARSTRING_KEY, bytearray()
    for byte in bytes(lead_in) + plain:
        byte ^= key >> 8
        cipher.append(byte)
        key = ((byte + key) * 52845 + 22719) & 0xFFFF
    return bytes(cipher)


def private_entries(face: Face) -> list[str]:
    """Definitions for the private dictionary; /BlueValues is always one. A printer rejects a font for a bad value."""
    given = face.hints.private() if face.hints else {}
    private = {key: values for key, values in given.items() if all(abs(value) < 32000 for value in values)}
    blues, others = _zones(private.get("BlueValues", []), 7), _zones(private.get("OtherBlues", []), 5)
    entries = [_array("BlueValues", blues)]
    if blues:
        entries += [_array("OtherBlues", others)] if others else []
        tallest = max(high - low for low, high in zip((blues + others)[0::2], (blues + others)[1::2]))
        scale = private.get("BlueScale", [0])[0]
        scale = min(scale if scale > 0.001 else _DEFAULT_BLUE_SCALE, 0.99 / max(tallest, 1))
        entries += [f"/BlueScale {scale:.4f} def"] if abs(scale - _DEFAULT_BLUE_SCALE) > 0.001 else []
        for key, default in (("BlueShift", 7), ("BlueFuzz", 1)):
            value = round(private.get(key, [default])[0])
            entries += [f"/{key} {value} def"] if value != default and 0 <= value < 50 else []
    for standard, snap in (("StdHW", "StemSnapH"), ("StdVW", "StemSnapV")):
        if (width := round(private.get(standard, [0])[0])) > 0:
            entries.append(_array(standard, [width]))
            widths = sorted({round(value) for value in private.get(snap, []) if value >= 1})[:12]
            entries += [_array(snap, widths)] if len(widths) > 1 else []
    return entries + ["/ForceBold true def"] * any(private.get("ForceBold", []))


def _zones(values: list[float], most: int) -> list[int]:
    """Pairs that rise and keep their distance."""
    zones: list[int] = []
    for low, high in sorted(zip(map(round, values[0::2]), map(round, values[1::2]))):
        if low <= high < low + 100 and (not zones or low >= zones[-1] + 3):
            zones += (low, high)
    return zones[: 2 * most]


def _array(key: str, values: list[int]) -> str:
    return f"/{key}[{' '.join(map(str, values))}]def"


def stand_in_font(name: str, library: FontLibrary) -> str:
    """A Level 1 program that defines the font `name`, for PostScript that needs one that the printer lacks."""
    from psdriver.fonts import standard
    from psdriver.fonts.style import Descriptor
    from psdriver.fonts.substitute import Substitute

    substitute = Substitute(library, Descriptor(name), resident=False)
    encoding, widths = substitute.encoding, substitute.standard_widths
    codes, glyphs = {".notdef": plain_blank()}, []
    for key in encoding.values() if encoding else standard.FONTS["Helvetica"].widths:
        glyph, width = substitute.find(key, "", widths.get(key), required=False)
        codes[key] = plain_charstring(glyph) if glyph else plain_blank(round(widths.get(key, width) * 1000))
        glyphs += [glyph] if glyph else []
    box = grow(union(glyph.box for glyph in glyphs), 0.001) if glyphs else UNIT_BOX
    names = f"[{' '.join('/' + encoding.get(code, '.notdef') for code in range(256))}]"
    private = private_entries(glyphs[0].face) if glyphs else [_array("BlueValues", [])]
    escaped = re.sub(r"[^-A-Za-z0-9]", lambda match: f"\\{ord(match[0]) & 255:03o}", name[:127])
    lines = [
        "12 dict begin/FontType 1 def/PaintType 0 def/FontMatrix[.001 0 0 .001 0 0]def/FontName",
        "(" + "\\\n".join(re.findall(r"(?:\\...|.){1,50}", escaped)) + ")cvn def",
        f"/FontBBox{{{' '.join(str(round(value * 1000)) for value in box)}}}def",
        *textwrap.wrap(f"/Encoding {names if encoding else 'StandardEncoding'} def", 200),
        f"/Private {len(private) + 4} dict dup begin/password 5839 def/MinFeature{{16 16}}def",
        *private,
        f"end def/CharStrings {len(codes)} dict dup begin",
        *(f"/{key}<{_encrypt(code).hex(chr(10), -100)}>def" for key, code in codes.items()),
        "end def FontName currentdict end definefont pop",
    ]
    return "\n".join(lines) + "\n"
