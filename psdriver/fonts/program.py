"""A font program of any format, read by FreeType."""

from __future__ import annotations

import ctypes
import os
import weakref
from collections.abc import Iterator, Sequence
from ctypes import byref, c_long, c_uint, c_ulong
from functools import cached_property
from typing import Any

import freetype
from freetype import raw

from psdriver.fonts.face import FontError
from psdriver.geometry import NOWHERE, Box, Path

# The functions that freetype-py leaves unbound are reached through its handle on the library.
_FT: Any = raw._lib
_PIXELS = 1000
_PER_EM = _PIXELS * 64  # FreeType's coordinates have six bits of fraction
# FreeType still runs the instructions of the few CJK fonts that assemble their glyphs with them.
_UNHINTED = freetype.FT_LOAD_NO_HINTING | freetype.FT_LOAD_NO_BITMAP
_TYPE1_HEADER = b"%!PS-AdobeFont-1.0\n"

UNICODE_MAPS = ((3, 10), (0, 4), (3, 1), (0, 3), (0, 2), (0, 1), (0, 0))


class Program:
    """Glyphs are addressed by index, and 0 is the missing glyph. Not for two threads at once."""

    def __init__(self, source: bytes | str, index: int = 0) -> None:
        """`source` is the font's data or its path; `index` picks a font of a collection."""
        self.source = source  # FreeType reads from this memory for as long as the face lives
        # A library of its own for each face lets jobs in different threads do without a lock.
        library, self._handle = freetype.FT_Library(), freetype.FT_Face()
        if _FT.FT_Init_FreeType(byref(library)):
            raise MemoryError
        weakref.finalize(self, _FT.FT_Done_FreeType, library).atexit = False
        if isinstance(source, bytes):
            failed = _FT.FT_New_Memory_Face(library, source, c_long(len(source)), c_long(index), byref(self._handle))
        else:
            failed = _FT.FT_New_Face(library, os.fsencode(source), c_long(index), byref(self._handle))
        if failed or not self._handle.contents.face_flags & freetype.FT_FACE_FLAG_SCALABLE:
            raise FontError
        if _FT.FT_Set_Pixel_Sizes(self._handle, _PIXELS, _PIXELS):
            raise FontError
        self._face = face = self._handle.contents
        self._slot = face.glyph.contents
        self.count: int = face.num_glyphs
        self.units: int = face.units_per_EM or 1000
        self.is_sfnt = bool(face.face_flags & freetype.FT_FACE_FLAG_SFNT)
        self.format = self._string("FT_Get_Font_Format")  # "TrueType", "Type 1", "CFF" or "CID Type 1"
        maps = [face.charmaps[i] for i in range(face.num_charmaps)]
        self.charmaps = {(m.contents.platform_id, m.contents.encoding_id): m for m in maps}
        self._unicode = next((key for key in UNICODE_MAPS if key in self.charmaps), None)
        # In a bare CID-keyed font FreeType loads glyphs by CID.
        self._loads_by_cid = self.format == "CFF" and bool(face.face_flags & freetype.FT_FACE_FLAG_CID_KEYED)

    @classmethod
    def salvaged(cls, data: bytes) -> Program:
        """Open an embedded program, past the faults that its producer may have put around it."""
        attempts = [data, data.lstrip(b"\0\t\r\n ")]
        if b"eexec" in data[:65536]:
            attempts.append(_TYPE1_HEADER + data[max(data.find(b"%!", 0, 1024), 0) :])
        if (entry := data.find(b"CFF ", 12, 1024)) > 0:
            attempts.append(data[int.from_bytes(data[entry + 8 : entry + 12]) :])
        for attempt in attempts:
            try:
                return cls(attempt)
            except FontError:
                continue
        raise FontError

    def _string(self, function: str) -> str:
        call = _FT[function]
        call.restype = ctypes.c_char_p
        return bytes(call(self._handle) or b"").decode("latin-1")

    @property
    def names(self) -> tuple[str, str, str]:
        """The PostScript name, the family and the style."""
        family, style = (bytes(x or b"").decode("latin-1") for x in (self._face.family_name, self._face.style_name))
        return self._string("FT_Get_Postscript_Name"), family, style

    @property
    def siblings(self) -> list[int]:
        """The indexes of the file's other fonts and named instances."""
        instances = self._face.style_flags >> 16 & 0x7FFF
        return [*range(1, min(self._face.num_faces, 256)), *(n << 16 for n in range(1, min(instances, 256) + 1))]

    def by_code(self, charmap: tuple[int, int] | None, code: int) -> int:
        if charmap not in self.charmaps or _FT.FT_Set_Charmap(self._handle, self.charmaps[charmap]):
            return 0
        return int(_FT.FT_Get_Char_Index(self._handle, c_ulong(code)))

    def by_text(self, text: str) -> int:
        return self.by_code(self._unicode, ord(text)) if len(text) == 1 else 0

    def characters(self, start: int, stop: int) -> Iterator[int]:
        """The code points in a range that have glyphs."""
        if self._unicode and not _FT.FT_Set_Charmap(self._handle, self.charmaps[self._unicode]):
            code, index = max(start - 1, 0), c_uint()
            while (code := _FT.FT_Get_Next_Char(self._handle, c_ulong(code), byref(index))) < stop and index.value:
                yield code

    def by_name(self, name: str) -> int:
        return self._glyph_names.get(name, 0) if name else 0

    def by_cid(self, cid: int) -> int:
        return self._cids.get(cid, 0) if self.is_cid_keyed else cid

    @cached_property
    def _glyph_names(self) -> dict[str, int]:
        names: dict[str, int] = {}
        if self._face.face_flags & freetype.FT_FACE_FLAG_GLYPH_NAMES:
            buffer = ctypes.create_string_buffer(128)
            for index in range(self.count):
                if not _FT.FT_Get_Glyph_Name(self._handle, index, buffer, len(buffer)):
                    names.setdefault(buffer.value.decode("utf-8", "surrogateescape"), index)
        return names

    @cached_property
    def is_cid_keyed(self) -> bool:
        answer = ctypes.c_ubyte()
        _FT.FT_Get_CID_Is_Internally_CID_Keyed(self._handle, byref(answer))
        return self.format == "CFF" and bool(answer.value)

    def _cid(self, index: int) -> int | None:
        cid = c_uint()
        return None if _FT.FT_Get_CID_From_Glyph_Index(self._handle, index, byref(cid)) else cid.value

    @cached_property
    def _cids(self) -> dict[int, int]:
        indexes: dict[int, int] = {}
        for index in range(self.count):
            if (cid := self._cid(index)) is None:  # `count` of a bare font goes by its highest CID
                break
            indexes.setdefault(cid, index)
        return indexes

    def table(self, tag: bytes) -> bytes:
        code, size = c_ulong(int.from_bytes(tag)), c_ulong(0)
        if _FT.FT_Load_Sfnt_Table(self._handle, code, c_long(0), None, byref(size)):
            return b""
        buffer = ctypes.create_string_buffer(size.value)
        return b"" if _FT.FT_Load_Sfnt_Table(self._handle, code, c_long(0), buffer, byref(size)) else buffer.raw

    def type1_value(self, key: int, index: int = 0) -> bytes:
        """The memory of one of FreeType's PS_Dict_Keys."""
        size = _FT.FT_Get_PS_Font_Value(self._handle, key, c_uint(index), None, c_long(0))
        if size <= 0:
            return b""
        buffer = ctypes.create_string_buffer(size)
        _FT.FT_Get_PS_Font_Value(self._handle, key, c_uint(index), buffer, c_long(size))
        return buffer.raw

    def vary(self, coordinates: Sequence[float]) -> None:
        """Move a variable font along its axes."""
        fixed = (c_long * len(coordinates))(*(round(value * 65536) for value in coordinates))
        _FT.FT_Set_Var_Design_Coordinates(self._handle, len(coordinates), fixed)

    def measure(self, index: int) -> tuple[float, Box] | None:
        """A glyph's advance and box in ems, or None if it is damaged."""
        if not self._load(index):
            return None
        advance = self._slot.metrics.horiAdvance / _PER_EM
        if self._slot.outline.n_points < 3:
            return advance, NOWHERE
        box = freetype.FT_BBox()
        _FT.FT_Outline_Get_CBox(byref(self._slot.outline), byref(box))
        return advance, (box.xMin / _PER_EM, box.yMin / _PER_EM, box.xMax / _PER_EM, box.yMax / _PER_EM)

    def point_count(self, index: int) -> int:
        return int(self._slot.outline.n_points) if self._load(index) else 0

    def outline(self, index: int, thicken: tuple[float, float] = (0, 0)) -> Path:
        """In ems. `thicken` is added to the width of upright strokes and to the height of level ones."""
        verbs: list[str] = []
        points: list[float] = []
        if not self._load(index) or not (outline := self._slot.outline).n_points:
            return Path("", points)
        if any(thicken):
            across, up = (round(amount * _PER_EM) for amount in thicken)
            _FT.FT_Outline_EmboldenXY(byref(outline), c_long(across), c_long(up))
            _FT.FT_Outline_Translate(byref(outline), c_long(-across // 2), c_long(-up // 2))
        flat = [x / _PER_EM for x in ctypes.cast(outline.points, ctypes.POINTER(c_long))[: 2 * outline.n_points]]
        nodes = list(zip(flat[0::2], flat[1::2], (tag & 3 for tag in ctypes.string_at(outline.tags, outline.n_points))))
        start = 0
        for end in outline.contours[: outline.n_contours]:
            if end - start >= 1:
                _trace(nodes[start : end + 1], verbs, points)
            start = end + 1
        return Path("".join(verbs), points)

    def _load(self, index: int) -> bool:
        if self._loads_by_cid:
            index = self._cid(index) or 0
        return not _FT.FT_Load_Glyph(self._handle, c_uint(index), _UNHINTED)


_QUADRATIC, _ON_CURVE = 0, 1


def _trace(nodes: list[tuple[float, float, int]], verbs: list[str], points: list[float]) -> None:
    """Add one of FreeType's contours to a path."""
    first = next((at for at, node in enumerate(nodes) if node[2] == _ON_CURVE), None)
    if first is None:
        start = ((nodes[0][0] + nodes[-1][0]) / 2, (nodes[0][1] + nodes[-1][1]) / 2, _ON_CURVE)
        nodes = [start, *nodes, start]
    else:
        nodes = nodes[first:] + nodes[: first + 1]
    x, y, _ = nodes[0]
    verbs.append("m")
    points += (x, y)
    at, last = 1, len(nodes) - 1
    while at <= last:
        u, v, kind = nodes[at]
        if kind == _ON_CURVE:
            if at < last:
                verbs.append("l")
                points += (u, v)
            x, y, at = u, v, at + 1
        elif kind == _QUADRATIC:
            to_x, to_y, next_kind = nodes[at + 1]
            if next_kind == _ON_CURVE:
                at += 2
            else:
                to_x, to_y, at = (u + to_x) / 2, (v + to_y) / 2, at + 1
            verbs.append("c")
            points += ((x + 2 * u) / 3, (y + 2 * v) / 3, (to_x + 2 * u) / 3, (to_y + 2 * v) / 3, to_x, to_y)
            x, y = to_x, to_y
        else:
            x, y, _ = nodes[min(at + 2, last)]
            verbs.append("c")
            points += (u, v, *nodes[at + 1][:2], x, y)
            at += 3
    verbs.append("h")
