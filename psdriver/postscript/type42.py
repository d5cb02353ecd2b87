"""Type 42 fonts, which hand a subset of a TrueType font to the printer's own rasteriser, instructions and all."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator, Mapping
from itertools import accumulate

from psdriver.fonts.face import Face, Glyph
from psdriver.geometry import union

_STRING_BYTES = 65_532  # the longest string that holds whole words and the spare byte at its end
_COPIED = (b"cvt ", b"fpgm", b"prep")
_WORD_ARGUMENTS, _MORE_COMPONENTS = 0x01, 0x20
_SCALE_BYTES = {0x08: 2, 0x40: 4, 0x80: 8}


def accepts(face: Face) -> bool:
    from psdriver.fonts.program_face import ProgramFace

    if not isinstance(face, ProgramFace) or face.program.format != "TrueType":
        return False
    # Without instructions there is nothing to gain, and a printer cannot vary a variable font.
    return bool(face.program.table(b"fpgm") or face.program.table(b"prep")) and not face.program.table(b"fvar")


def font_program(name: str, glyphs: Mapping[str, Glyph]) -> str | None:
    """Defines a font with StandardEncoding and an em of 1. None if these glyphs of one face must go as Type 1."""
    from psdriver.fonts.program_face import ProgramFace

    face = next((glyph.face for glyph in glyphs.values()), None)
    indexes = [glyph.key for glyph in glyphs.values() if isinstance(glyph.key, int) and glyph.face is face]
    if not isinstance(face, ProgramFace) or len(indexes) < len(glyphs):
        return None
    tags = (b"head", b"hhea", b"maxp", b"hmtx", b"loca", b"glyf", *_COPIED)
    order = list(dict.fromkeys(indexes))
    try:
        pieces = _subset({tag: face.program.table(tag) for tag in tags}, order)
    except (struct.error, IndexError):
        return None
    if max(map(len, pieces)) > _STRING_BYTES:
        return None
    box = [math.floor(value * 100 + (at > 1)) / 100 for at, value in enumerate(union(g.box for g in glyphs.values()))]
    places = {index: place for place, index in enumerate(order, 1)}
    lines = [
        f"11 dict begin/FontName/{name} def/FontType 42 def/PaintType 0 def/FontMatrix[1 0 0 1 0 0]def",
        f"/FontBBox[{' '.join(f'{value:g}' for value in box)}]def/Encoding StandardEncoding def",
        f"/CharStrings {len(glyphs) + 2} dict dup begin/.notdef 0 def",
        *(f"/{key} {places[index]} def" for key, index in zip(glyphs, indexes)),
        f"end def/Metrics {len(glyphs) + 1} dict dup begin",
        *(f"/{key} {glyph.advance:g} def" for key, glyph in glyphs.items()),
        "end def/sfnts[",
        *(f"<{string.hex(chr(10), -100)}00>" for string in _strings(pieces)),
        "]def FontName currentdict end definefont pop",
    ]
    return "\n".join(lines) + "\n"


def _subset(tables: dict[bytes, bytes], order: list[int]) -> list[bytes]:
    """A TrueType file in the pieces between which a string may end. `order` gains the parts of composite glyphs."""
    head, hhea, maxp, hmtx = (tables[tag] for tag in (b"head", b"hhea", b"maxp", b"hmtx"))
    (long_offsets,), (full_metrics,) = struct.unpack_from(">h", head, 50), struct.unpack_from(">H", hhea, 34)
    outlines, metrics = [b""], [bytes(4)]  # a new missing glyph comes first, blank and without width
    for index in order:
        if long_offsets:
            start, end = struct.unpack_from(">2L", tables[b"loca"], 4 * index)
        else:
            start, end = (2 * half for half in struct.unpack_from(">2H", tables[b"loca"], 2 * index))
        outlines.append(_padded(_renumbered(tables[b"glyf"][start:end], order)))
        at = 4 * min(index, full_metrics - 1)
        bearing = 4 * index + 2 if index < full_metrics else 2 * (full_metrics + index)
        metrics.append((hmtx[at : at + 2] + hmtx[bearing : bearing + 2]).ljust(4, b"\0"))
    count = struct.pack(">H", len(outlines))
    offsets = [0, *accumulate(map(len, outlines))]
    new = {tag: [tables[tag]] for tag in _COPIED if tables[tag]} | {
        b"glyf": outlines,
        b"head": [head[:8] + bytes(4) + head[12:50] + b"\0\1" + head[52:54]],
        b"hhea": [hhea[:34] + count],
        b"hmtx": [b"".join(metrics)],
        b"loca": [struct.pack(f">{len(offsets)}L", *offsets)],
        b"maxp": [maxp[:4] + count + maxp[6:]],
    }
    power = len(new).bit_length() - 1
    directory = struct.pack(">L4H", 0x10000, len(new), 16 << power, power, 16 * len(new) - (16 << power))
    pieces: list[bytes] = []
    for tag, parts in sorted(new.items()):
        data = _padded(b"".join(parts))
        checksum = sum(struct.unpack(f">{len(data) // 4}L", data)) & 0xFFFFFFFF
        offset = 12 + 16 * len(new) + sum(map(len, pieces))
        directory += struct.pack(">4s3L", tag, checksum, offset, sum(map(len, parts)))
        pieces += map(_padded, parts)
    return [directory, *pieces]


def _renumbered(outline: bytes, order: list[int]) -> bytes:
    if len(outline) < 10 or outline[0] < 0x80:
        return outline
    composite, at, flags = bytearray(outline), 10, _MORE_COMPONENTS
    while flags & _MORE_COMPONENTS:
        flags, index = struct.unpack_from(">2H", composite, at)
        if index not in order:
            order.append(index)
        struct.pack_into(">H", composite, at + 2, order.index(index) + 1)
        at += (8 if flags & _WORD_ARGUMENTS else 6) + sum(size for flag, size in _SCALE_BYTES.items() if flags & flag)
    return bytes(composite)


def _padded(data: bytes) -> bytes:
    return data + bytes(-len(data) % 4)


def _strings(pieces: list[bytes]) -> Iterator[bytes]:
    string = b""
    for piece in pieces:
        if len(string) + len(piece) > _STRING_BYTES:
            yield string
            string = b""
        string += piece
    yield string
