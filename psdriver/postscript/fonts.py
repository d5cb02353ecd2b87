"""The fonts that a job defines.

A face is dealt out into planes of up to 148 glyphs. Each plane is a font with the standard encoding, and a glyph keeps
its plane and code for the whole job, so that the printer's glyph cache stays right when glyphs are sent again.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from psdriver.fonts.face import Face, Glyph
from psdriver.fonts.latin import STANDARD_CODES, STANDARD_NAMES
from psdriver.page.items import DrawnFace
from psdriver.plan.memory import SLOT, Resource
from psdriver.plan.target import USUAL_LEAD_IN, Target
from psdriver.postscript.dots import BitmapWriter, bitmap
from psdriver.postscript.output import Output
from psdriver.postscript.stored import NAME_MEMORY
from psdriver.postscript.syntax import data_literal, escaped
from psdriver.raster.glyphs import Strike

_RARE = [*b"~^`|{}#@$*_<>+="]
_HIGH = [code for code in STANDARD_NAMES if code > 126]
_COMMON = [code for code in range(126, 32, -1) if code not in _RARE and code not in b"()\\%"]
# A glyph that is no ASCII character leaves the letters' codes to the letters, where that is known.
_CODES_FOR_UNKNOWN = [*_RARE, *_COMMON, *b"%()\\", *_HIGH]
_CODES_FOR_OTHERS = [*_RARE, *_HIGH, *_COMMON, *b"%()\\"]
_OWN_ENCODING = ("Symbol", "ZapfDingbats")
_GLYPH_NAME_MEMORY = 48
_SCALED_MEMORY = 300 + 48 + 16 + NAME_MEMORY

# The code of a Type 3 glyph's procedure, and its memory.
DrawGlyph = Callable[[Glyph], tuple[str, int]]


@dataclass(eq=False, kw_only=True)
class Plane(Resource):
    face: Face
    form: str  # as the report names it
    key: str  # the name that our code knows it by
    font_name: str
    procsets: set[str]
    space: float  # the advance of code 32, in ems
    room: int = 0  # for glyphs, if that must be settled before they are known
    codes: dict[int, Entry] = field(default_factory=dict)

    def spare(self) -> int:
        return 0 if self.form == "resident" else SLOT * (self.room or len(self.codes))

    @property
    def is_printers_own(self) -> bool:
        return self.font_name == self.face.resident


@dataclass(eq=False, kw_only=True)
class Entry(Resource):
    """A glyph in its plane."""

    plane: Plane
    glyph: Glyph
    code: int
    character: str  # as it stands in a string
    advance: float
    definition: str = ""


@dataclass(eq=False, kw_only=True)
class Scaled(Resource):
    name: str
    definition: str
    em: float  # in dots


class Fonts(dict[Glyph, Entry]):
    """Gives each glyph its entry when it is first asked for."""

    def __init__(self, target: Target, draw: DrawGlyph, streaming: bool) -> None:
        self._target, self._draw, self._streaming = target, draw, streaming
        self._planes: dict[Face, list[Plane]] = {}
        self._resident: dict[str, Plane] = {}
        self._scaled: dict[tuple[Plane, str], Scaled] = {}
        self._count = 0
        self._bitmaps = BitmapWriter(target)

    def scaled(self, plane: Plane, size: str) -> Scaled:
        """`size` is a number or a matrix."""
        if (plane, size) not in self._scaled:
            name = f"T{len(self._scaled)}"
            own = plane.is_printers_own
            definition = f"/{name}{f'/{plane.font_name} findfont' if own else ' ' + plane.key} {size} Tf\n"
            self._scaled[plane, size] = Scaled(
                memory=_SCALED_MEMORY,
                size=len(definition),
                parent=plane,
                local=plane.local,
                name=name,
                em=abs(float(size.strip("[]").split()[0])) / self._target.dot,
                definition=definition,
            )
        return self._scaled[plane, size]

    def __missing__(self, glyph: Glyph) -> Entry:
        face = glyph.face
        if face.resident and face.resident not in _OWN_ENCODING and glyph.key in STANDARD_CODES:
            plane, code = self._printers_own(face, face.resident), STANDARD_CODES[str(glyph.key)]
        else:
            plane, code = self._vacancy(glyph)
        definition, memory = self._definition(glyph, plane, code)
        character = chr(code) if code > 126 and (self._target.packs_code or self._target.binary) else escaped(chr(code))
        self[glyph] = plane.codes[code] = Entry(
            memory=memory,
            size=max(len(definition), 1),
            parent=plane,
            local=plane.local,
            named=False,
            plane=plane,
            glyph=glyph,
            code=code,
            character=character,
            advance=glyph.advance,
            definition=definition,
        )
        return self[glyph]

    def _printers_own(self, face: Face, name: str) -> Plane:
        if name not in self._resident:
            self._resident[name] = Plane(
                memory=NAME_MEMORY,
                size=1,
                face=face,
                form="resident",
                key="",
                font_name=name,
                procsets=set(),
                space=face.space,
            )
        return self._resident[name]

    def _vacancy(self, glyph: Glyph) -> tuple[Plane, int]:
        planes = self._planes.setdefault(glyph.face, [])
        if not planes or len(planes[-1].codes) == len(_CODES_FOR_OTHERS):
            planes.append(self._new_plane(glyph.face))
        taken = planes[-1].codes
        if len(glyph.text) == 1 and "!" <= glyph.text <= "~" and ord(glyph.text) not in taken:
            return planes[-1], ord(glyph.text)
        is_latin = len(planes) == 1 and "" < glyph.text < "\u0370"
        return planes[-1], next(c for c in (_CODES_FOR_OTHERS if is_latin else _CODES_FOR_UNKNOWN) if c not in taken)

    def _new_plane(self, face: Face) -> Plane:
        self._count += 1
        key = f"PSD{self._count}"
        if face.resident:
            form, procsets, memory = "resident", {"reencode"}, 2700
        elif isinstance(face, Strike):
            form, procsets, memory = "bitmaps", {"bitmaps"}, 550
        elif isinstance(face, DrawnFace):
            form, procsets, memory = "Type 3", {"type3"}, 550
        elif self._target.type42 and _is_truetype(face):
            form, procsets, memory = "Type 42", {"type1"}, 12_000
        elif self._target.replaces_hints and face.is_cubic:
            form, procsets, memory = "Type 1", {"type1", "rehint"}, 1650
        else:
            form, procsets, memory = "Type 1", {"type1"}, 1500
        return Plane(
            memory=memory,
            size=200,
            local=form == "Type 42",  # which takes no glyphs once it is defined
            face=face,
            form=form,
            key=key,
            font_name=f"{key}-{re.sub(r'^[A-Z]{6}[+]|[^A-Za-z0-9-]', '', face.name)[:28]}",
            procsets=procsets,
            space=face.space if face.resident else 0.0,
            room=len(_CODES_FOR_OTHERS) if self._streaming and self._target.level == 1 else 0,
        )

    def _definition(self, glyph: Glyph, plane: Plane, code: int) -> tuple[str, int]:
        if plane.is_printers_own:
            return "", 1
        if plane.form == "resident":
            return f"{code}/{glyph.key} E\n", _GLYPH_NAME_MEMORY + len(str(glyph.key))
        if isinstance(plane.face, Strike):
            data = bitmap(plane.face, glyph, code)
            definition, needed = self._bitmaps.definition(data)
            plane.procsets |= needed
            return definition, len(data) + SLOT + 8
        if plane.form == "Type 3":
            procedure, memory = self._draw(glyph)
            return f"{code}{procedure}P\n", memory + SLOT
        from psdriver.postscript.type1 import charstring

        data = charstring(glyph, "rehint" in plane.procsets, self._target.lead_in)
        memory = len(data) * (4 if plane.form == "Type 42" else 1) + SLOT + 8
        return f"{code}{data_literal(data, self._target, False)}G\n", memory


def _is_truetype(face: Face) -> bool:
    from psdriver.postscript import type42

    return type42.accepts(face)


def send_glyphs(plane: Plane, entries: Sequence[Entry], is_new: bool, room: int, out: Output, target: Target) -> None:
    """Add the glyphs to their font. A new font has `room` for so many."""
    if plane.is_printers_own:
        return
    name = f"/{plane.key}/{plane.font_name}"
    if is_new:
        out.plain(f"%%BeginResource: font {plane.font_name}\n")
    if plane.form == "Type 42" and (program := _type42(plane, entries)):
        out.plain(f"{program.rstrip()}\n{name} findfont def\n")
    elif plane.form == "resident":
        out.plain(f"{name}/{plane.face.resident} FE\n" * is_new + _additions(plane, "Encoding", entries))
    elif isinstance(plane.face, Strike):
        out.code(f"{name} {room + 1} FB\n" * is_new + _additions(plane, "Glyphs", entries))
    elif isinstance(plane.face, DrawnFace):
        out.code(f"{name} {plane.face.units} {room + 1} F3\n" * is_new + _additions(plane, "CharProcs", entries))
    else:
        out.plain((_type1(plane, name, room, target) if is_new else "") + _additions(plane, "CharStrings", entries))
    if is_new:
        out.plain("%%EndResource\n")


def _additions(plane: Plane, table: str, entries: Sequence[Entry]) -> str:
    return f"{plane.key}/{table} get\n{''.join(entry.definition for entry in entries)}pop\n" if entries else ""


def _type1(plane: Plane, name: str, room: int, target: Target) -> str:
    from psdriver.postscript import type1

    blank = data_literal(type1.blank_charstring(target.lead_in), target, False)
    private = "".join(entry + "\n" for entry in type1.private_entries(plane.face))
    if target.lead_in != USUAL_LEAD_IN:
        private += f"/lenIV {target.lead_in} def\n"
    if "rehint" in plane.procsets:
        private += f"{data_literal(type1.empty_subroutine(target.lead_in), target, False)}Rh\n"
    return f"{name}{blank}{room + 2} Pv\n{private}currentdict end F1\n"


def _type42(plane: Plane, entries: Sequence[Entry]) -> str | None:
    from psdriver.postscript import type42

    return type42.font_program(plane.font_name, {STANDARD_NAMES[entry.code]: entry.glyph for entry in entries})
