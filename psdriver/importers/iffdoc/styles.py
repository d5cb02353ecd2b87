"""The commands that style text."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from psdriver.importers.drawing.typefaces import Typeface, family_typeface, glyph_names
from psdriver.importers.iffdoc import looks
from psdriver.importers.iffdoc.chunks import Fields, character
from psdriver.importers.iffdoc.scope import Command, Scope

LEFT, CENTRE, RIGHT, JUSTIFIED = range(4)

# The commands whose data is one number.
_SWITCHES = {31: "outline", 33: "reverse", 36: "small_caps", 37: "case", 53: "alignment"}
_AUTOMATIC, _FIXED, _RELATIVE, _GRID = range(1, 5)
_BACKSLANT = math.radians(-12)


@dataclass(frozen=True)
class Tab:
    position: float
    share: float = 0.0  # of the text after the tab, that goes before the stop
    align_on: str = ""
    leader: str = ""


@dataclass(frozen=True)
class Style:
    family: str = "Times"
    variant: str = ""
    size: float = 12.0
    width: float = 1.0
    bold: bool = False
    italic: bool = False
    slant: float = 0.0
    twist: float = 0.0
    outline: int = 0
    reverse: int = 0
    shadow: tuple[float, float] | None = None
    rules: tuple[float, ...] = ()  # underlines and strike-throughs, in ems below the baseline
    script: tuple[float, float, float] = (0.0, 1.0, 1.0)  # rise in ems, then scale across and up
    small_caps: int = 0
    case: int = 0
    tracking: float = 0.0
    rise: float = 0.0
    alignment: int = LEFT
    flush_zone: float = 0.0
    leading: tuple[float, float] = (0.0, 1.2)  # points, plus a share of the size
    before: tuple[float, float] = (0.0, 0.0)  # points, plus a share of the leading
    after: tuple[float, float] = (0.0, 0.0)
    indents: tuple[float, float] = (0.0, 0.0)
    first_indent: float = 0.0
    tabs: tuple[Tab, ...] = ()
    drop_cap: tuple[int, int] = (0, 0)  # characters and lines
    bullet: str = ""
    look: looks.Look = field(default_factory=looks.Look)

    @cached_property
    def typeface(self) -> Typeface:
        return family_typeface(f"{self.family} {self.variant}".strip(), bold=self.bold, italic=self.italic)

    @property
    def em_width(self) -> float:
        return self.size * self.width * self.script[1]

    def measure(self, text: str) -> float:
        return (sum(map(self.typeface.width, glyph_names(text))) + len(text) * self.tracking) * self.em_width

    def line_height(self) -> float:
        return self.leading[0] + self.leading[1] * self.size


def apply(style: Style, command: Command, scope: Scope) -> Style:
    number, data = command.number, command.data
    if number >= 100:
        return replace(style, look=looks.apply(style.look, command, scope))
    if number in _SWITCHES:
        change: dict[str, Any] = {_SWITCHES[number]: data.vnum()}
    else:
        change = _of_characters(number, data) or _of_paragraphs(number, data)
    return replace(style, **change) if change else style


def _of_characters(number: int, data: Fields) -> dict[str, Any]:
    match number:
        case 25 | 26:
            return {"family" if number == 25 else "variant": data.rest().decode("latin-1").strip("\0")}
        case 27:
            return {"size": data.vcoord(), "width": (data.vems() if data else 0) or 1.0}
        case 28:
            slant = data.vangle(signed=True)
            return {"slant": slant, "twist": data.vangle(signed=True) if data else slant}
        case 29:
            return {"bold": data.vnum() == 1}
        case 30:
            kind = data.vnum()
            lean = data.vangle(signed=True) if kind == 1 and data else _BACKSLANT if kind == 3 else 0
            return {"italic": kind in (1, 2) and not lean, "twist": -lean}
        case 32:
            kind = data.vnum()
            offset = (data.vems(signed=True), data.vems(signed=True)) if kind == 1 and data else (0.06, 0.06)
            return {"shadow": offset if kind else None}
        case 34:
            kind = data.vnum()
            if kind == 1 and data:
                data.vnum()
                return {"rules": (data.vems(signed=True),)}
            return {"rules": {0: (), 3: (0.1, 0.2), 4: (-0.28,)}.get(kind, (0.12,))}
        case 35:
            kind = data.vnum()
            rise, across, up = (data.vems(), data.vems(), data.vems()) if kind in (1, 3) else (0.33, 0.6, 0.6)
            return {"script": (rise if kind < 3 else -rise, across, up) if kind else (0.0, 1.0, 1.0)}
        case 50:
            return {"tracking": data.vems(signed=True)}
        case 58:
            return {"rise": data.vcoord(signed=True)}
    return {}


def _of_paragraphs(number: int, data: Fields) -> dict[str, Any]:
    match number:
        case 54:
            return {"flush_zone": data.vcoord()}
        case 56:
            kind = data.vnum()
            if kind in (_FIXED, _GRID):
                return {"leading": (data.vcoord(), 0.0)}
            if kind == _AUTOMATIC:
                return {"leading": (data.vcoord(signed=True), 1.0)}
            return {"leading": (0.0, data.vems() if kind == _RELATIVE else 1.2)}
        case 60:
            return {"before": _spacing(data), "after": _spacing(data)}
        case 64:
            return {"indents": (data.vcoord(), data.vcoord())}
        case 65:
            return {"first_indent": data.vcoord(signed=True)}
        case 67:
            return {"drop_cap": (data.vnum(), data.vnum() if data else 3)}
        case 68:
            return {"bullet": data.counted().text()}
        case 86:
            return {"tabs": tuple(sorted((_tab(data) for _ in range(data.vnum())), key=lambda tab: tab.position))}
    return {}


def _spacing(data: Fields) -> tuple[float, float]:
    kind = data.vnum() if data else 0
    return (data.vcoord() if kind in (1, 3) else 0.0, data.vems() if kind == 2 else 0.0)


def _tab(data: Fields) -> Tab:
    kind, position, details = data.vnum(), data.vcoord(), data.counted()
    align_on = character(details.vnum()) if kind == 6 else {4: ".", 5: ","}.get(kind, "")
    leader = ""
    while details:
        setting, value = details.vnum(), details.counted()
        if setting == 1:
            leader = value.text()
    return Tab(position, {1: 0.0, 2: 0.5}.get(kind, 1.0), align_on, leader)
