"""What simple and composite fonts have in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from psdriver.fonts.face import Glyph
from psdriver.fonts.style import Descriptor
from psdriver.pdf import objects
from psdriver.pdf.objects import get

Code = TypeVar("Code")
_WIDEST = 1e6


class Char(NamedTuple):
    glyph: Glyph | None  # None if it leaves no mark
    width: float  # in ems; in vertical writing the step upwards, which is negative as a rule
    is_space: bool  # whether word spacing applies
    origin: tuple[float, float] | None  # in vertical writing, the point of the glyph that is put on the line


class PdfFont(ABC):
    name: str
    vertical = False

    @abstractmethod
    def chars(self, data: bytes) -> list[Char]: ...


class CharCache(dict[Code, Char]):
    """Works out each code once, so that mapping a string takes no Python code for each character."""

    def __init__(self, load: Callable[[Code], Char]) -> None:
        self._load = load

    def __missing__(self, code: Code) -> Char:
        char = self[code] = self._load(code)
        return char


def ems(thousandths: Any) -> float:
    return min(max(objects.number(thousandths), -_WIDEST), _WIDEST) / 1000


def font_name(font: Any) -> str:
    for value in (get(font, "/BaseFont"), get(get(font, "/FontDescriptor"), "/FontName")):
        if raw := objects.name(value).encode("utf-8", "surrogateescape") or objects.string(value):
            for encoding in ("utf-8", "gbk", "shift_jis"):
                try:
                    return raw[:200].decode(encoding)
                except UnicodeError:
                    continue
            return raw[:200].decode("latin-1")
    return "unnamed"


def flags_of(font: Any) -> int:
    return objects.integer(get(get(font, "/FontDescriptor"), "/Flags")) & 0xFFFFFFFF


def describe(font: Any, letter_widths: Mapping[str, float], collection: str = "") -> Descriptor:
    """`letter_widths` are in ems, and may include that of "space"."""
    descriptor = get(font, "/FontDescriptor")
    stem, weight, angle, cap_height, x_height = (
        objects.number(get(descriptor, key))
        for key in ("/StemV", "/FontWeight", "/ItalicAngle", "/CapHeight", "/XHeight")
    )
    panose = objects.string(get(get(descriptor, "/Style"), "/Panose"))[-10:]  # two bytes of family class come first
    widths = {letter: round(width * 1000, 1) for letter, width in letter_widths.items()}
    space = widths.pop("space", 0)
    return Descriptor(
        font_name(font), flags_of(font), stem, weight, angle, cap_height, x_height, panose, widths, collection, space
    )
