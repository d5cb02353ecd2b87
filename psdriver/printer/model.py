"""What one printer can do."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

from psdriver.geometry import Box, Size


@dataclass(frozen=True)
class Media:
    name: str
    size: Size  # in points
    imageable: Box
    origin: tuple[float, float] | None = None  # of hand-fed paper, on the Letter page that the printer makes for it


@dataclass(frozen=True)
class Quirks:
    """What to avoid on printers that are known to fail at it."""

    no_bind: bool = False
    no_interpolate: bool = False
    no_page_compression: bool = False
    no_image_compression: bool = False
    no_type42: bool = False
    no_currenthalftone: bool = False
    bare_pjl_first: bool = False


@dataclass(frozen=True)
class Parameter:
    """A value that the user types in."""

    name: str
    kind: str  # "int", "real", "points", "curve", "invcurve", "string", "password" or "passcode"
    low: float  # of a number, or of a text's length
    high: float
    characters: str = ""  # that a text may hold, such as "0-9a-z"; empty for any


@dataclass(frozen=True)
class Typed:
    code: str
    parameters: tuple[Parameter, ...]
    takes_operands: bool = False  # otherwise the code has a blank for each value


@dataclass(frozen=True)
class Option:
    """A feature that a job can choose, such as the tray."""

    keyword: str
    choices: Mapping[str, str]  # the code that selects each
    default: str | None = field(default=None, repr=False)  # may be a PIN
    section: str = "AnySetup"
    order: float = 10.0
    installable: bool = False  # says what is fitted to the printer, not what the job wants
    _: KW_ONLY
    typed: Typed | None = None
    label: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # of the choices
    beyond: Mapping[str, str] = field(default_factory=dict)  # why a choice, or "Custom.", cannot be carried out
    pjl: Mapping[str, str] = field(default_factory=dict)  # for the choices of a PostScript option that need that too


@dataclass(frozen=True)
class CustomSize:
    """How to ask for paper that the printer has no name for."""

    code: str
    parameters: tuple[tuple[str, float, float], ...]  # the name and range of each operand, in the code's order
    margins: Box = (0.0, 0.0, 0.0, 0.0)

    def range(self, name: str) -> tuple[float, float]:
        return next(((low, high) for key, low, high in self.parameters if key == name), (0.0, 0.0))

    def takes(self, size: Size) -> bool:
        (narrow, wide), (short, long) = self.range("Width"), self.range("Height")
        return narrow <= size[0] <= wide and short <= size[1] <= long


# Options and choices that exclude each other. An empty choice stands for any that turns the option on.
Constraint = tuple[tuple[str, str], ...]


@dataclass(frozen=True, kw_only=True)
class Controls:
    """How a job drives the printer's features: the part of a PPD that is code."""

    options: Mapping[str, Option] = field(default_factory=dict)
    constraints: tuple[Constraint, ...] = ()
    custom_size: CustomSize | None = None
    region_slots: frozenset[str] = frozenset()  # trays, or "All", that cannot sense their paper and need PageRegion
    patches: tuple[tuple[str, str], ...] = ()  # name and code; sent with every job
    jcl: tuple[str, str, str] | None = None  # begins a job, enters PostScript, ends the job
    memory_choices: Mapping[str, int] = field(default_factory=dict)  # free bytes by the memory that is installed
    bins_face_up: Mapping[str, bool] = field(default_factory=dict)
    hand_feed: str | None = None  # where such paper lies on that page, as "top centre"
    password: str = "0"
    pjl: str = ""  # lines for every job, after its name
    pjl_in_utf8: bool = False
    pjl_display: bool = True  # the job's name may be shown on the panel
    drivers: tuple[str, ...] = ()  # the maker's programs, which CUPS would run and psdriver does not
    takes_postscript: bool = True
    presets: Mapping[str, str] = field(default_factory=dict)  # a CUPS queue's defaults for psdriver's own options

    @cached_property
    def constraints_of(self) -> Mapping[tuple[str, str], list[Constraint]]:
        """By each option and its choice in small letters. An office printer has ten thousand."""
        index: dict[tuple[str, str], list[Constraint]] = {}
        for constraint in self.constraints:
            for keyword, choice in constraint:
                index.setdefault((keyword, choice.lower()), []).append(constraint)
        return index


@dataclass(frozen=True, kw_only=True)
class Printer:
    name: str
    level: int  # the language level to write, after quirks
    free_memory: int  # bytes
    resolution: int  # dots per inch
    fonts: frozenset[str]
    color: bool = False
    cmyk: bool = False  # has setcmykcolor and colorimage
    type42: bool = False
    protocols: frozenset[str] = frozenset()  # of "BCP", "TBCP" and "PJL"
    media: tuple[Media, ...] = ()
    quirks: Quirks = field(default_factory=Quirks)
    manufacturer: str = ""
    product: str = ""  # what the interpreter calls itself
    version: str = ""  # of the interpreter
    face_up: bool = False  # stacks sheets so that the last one printed is read first
    landscape_turn: int = 90  # degrees anticlockwise by which a wide page is turned: 90 or 270
    makes_copies: bool = True
    pads_copies: bool = False  # starts each two-sided copy on a fresh sheet without being sent a blank back
    controls: Controls = field(default_factory=Controls, hash=False, repr=False)
