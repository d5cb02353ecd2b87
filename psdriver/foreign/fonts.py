"""Supply the fonts that foreign PostScript asks for and the printer lacks."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from psdriver.printer.model import Printer
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.fonts.library import FontLibrary

# Some programs name every font of their menu, used or not. Each stand-in costs half a minute at 9600 baud.
_MOST_STAND_INS = 8

_ALIAS = (
    "/{resident} findfont dup length dict begin{{1 index/FID eq{{pop pop}}{{def}}ifelse}}forall\n"
    "({name})cvn currentdict end definefont pop\n"
)


@dataclass
class FontSupply:
    code: bytes = b""
    resident: list[str] = field(default_factory=list)  # as DSC resources
    supplied: list[str] = field(default_factory=list)
    memory: int = 0


def supply_fonts(names: Sequence[str], printer: Printer, room: int, library: FontLibrary, warn: Warn) -> FontSupply:
    """Stand-ins while there are `room` bytes of memory for them; after that, the nearest of the printer's fonts."""
    supply = FontSupply(resident=[f"font {name}" for name in names if name in printer.fonts])
    for name in names:
        if name in printer.fonts:
            continue
        code = ""
        if len(supply.supplied) < _MOST_STAND_INS and " " not in name:
            from psdriver.postscript.type1 import stand_in_font

            code = stand_in_font(name, library)
        memory = len(code) * 2 // 3  # outlines travel as hexadecimal
        if code and supply.memory + memory <= room:
            warn(f"The printer lacks the font {name}, so a stand-in is sent.")
        else:
            resident = _nearest_resident(name)
            warn(f"The printer lacks the font {name}, so {resident} is used.")
            code, memory = _ALIAS.format(name=name, resident=resident), 400
            if f"font {resident}" not in supply.resident:
                supply.resident.append(f"font {resident}")
        resource = f"font ({name})" if " " in name else f"font {name}"
        supply.code += f"%%BeginResource: {resource}\n{code.rstrip()}\n%%EndResource\n".encode("ascii")
        supply.supplied.append(resource)
        supply.memory += memory
    return supply


def _nearest_resident(name: str) -> str:
    """Of the thirteen fonts that every PostScript printer has."""

    def says(*words: str) -> bool:
        return any(word in name.lower() for word in words)

    bold = "Bold" * says("bold", "demi", "black", "heavy")
    slanted = says("italic", "oblique")
    if says("courier", "mono", "typewriter"):
        family = "Courier"
    elif says("helvetica", "arial", "sans", "avantgarde", "gothic"):
        family = "Helvetica"
    else:
        return "Times-" + (bold + "Italic" * slanted or "Roman")
    return f"{family}-{bold}{'Oblique' * slanted}".rstrip("-")
