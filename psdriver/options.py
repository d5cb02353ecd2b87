"""What the user asks of a job. Every front door builds a JobOptions, so values are checked here and nowhere else."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from psdriver import limits
from psdriver.errors import UsageError

FilePath = str | os.PathLike[str]
Quality = Literal["draft", "normal", "best"]

MOST_COPIES = 9999
EPS_EXTENSIONS = (".eps", ".epsf", ".epsi")
SCALINGS = ("auto", "fit", "fill", "none")
BAUDS = (50, 10**10)
PERCENTAGES = (1, 10_000)
TEXT_SIZES = (4, 72)
CHOICES: dict[str, tuple[str | int, ...]] = {
    "level": (1, 2, 3),
    "number_up": (1, 2, 4, 6, 8, 9, 16),
    "number_up_layout": ("lrtb", "lrbt", "rltb", "rlbt", "tblr", "tbrl", "btlr", "btrl"),
    "page_border": ("none", "single", "single-thick", "double", "double-thick"),
    "page_set": ("odd", "even"),
    "orientation": ("portrait", "landscape", "reverse-landscape", "reverse-portrait"),
    "sides": ("one", "long", "short"),
    "quality": ("draft", "normal", "best"),
    "preview": ("epsi", "tiff"),
    "draw": ("auto", "outlines", "dots"),
    "tones": ("readable", "exact"),
    "half": ("fronts", "backs"),
    "tray_face": ("up", "down"),
    "stack_face": ("up", "down"),
    "columns": (1, 2, 3, 4, 5, 6, 7, 8),
}
# What lp and IPP call our values, and how else people write them.
_SPELLINGS: dict[str, dict[str, str]] = {
    "sides": {"one-sided": "one", "two-sided-long-edge": "long", "two-sided-short-edge": "short"},
    "quality": {"high": "best"},
}
_POINTS = {"mm": 72 / 25.4, "cm": 72 / 2.54, "in": 72.0, "pt": 1.0}


@dataclass(frozen=True, kw_only=True)
class JobOptions:
    """The job options of the command line, under the same names. A wrong value raises UsageError."""

    printer: str | None = None
    ppd: FilePath | None = None
    level: int | None = None
    pages: str | None = None  # such as "1-3,7"
    page_set: str | None = None  # "odd" or "even", of the printed sides
    media: str | None = None  # a name, "WxH", "page" or "auto"
    scale: str | float = "auto"  # "auto", "fit", "fill", "none" or a percentage, which is kept as a float
    orientation: str | None = None  # None turns pages as they fit best
    mirror: bool = False
    copies: int = 1
    collate: bool = True
    host_copies: bool = False  # send every copy, even if the printer says that it can make them
    reverse: bool = False
    number_up: int = 1
    number_up_layout: str = "lrtb"
    page_border: str = "none"
    booklet: bool = False
    sides: Literal["one", "long", "short"] | None = None
    quality: Quality = "normal"
    binary: bool = False
    password: str = field(default="", repr=False)
    underlay: FilePath | None = None
    overlay: FilePath | None = None
    ppd_options: Mapping[str, str] = field(default_factory=dict, repr=False)  # may hold a PIN
    title: str | None = None
    user: str | None = None
    strict: bool = False  # fail on damage instead of warning
    font_dirs: Sequence[FilePath] = ()
    font_map: Mapping[str, str] = field(default_factory=dict)
    synthesize_fonts: bool = False
    eps: bool = False
    preview: Literal["epsi", "tiff"] | None = None
    link: int | str | None = None  # in baud, kept as a number, or "fast"
    draw: Literal["auto", "outlines", "dots"] = "auto"
    tones: Literal["readable", "exact"] | None = None  # None leaves it to the kind of printer
    grey: bool = False
    ghostscript: bool = False  # may turn PostScript and EPS that the printer cannot take into PDF
    annotations: bool = True
    manual_duplex: bool = False  # `sides` then says only how the sheets are bound
    half: Literal["fronts", "backs"] | None = None  # one of its two jobs; implies manual_duplex
    tray_face: Literal["up", "down"] | None = None  # the side of the paper in the tray that gets the print
    stack_face: Literal["up", "down"] | None = None  # how the printed side comes out; None goes by the printer
    poster: bool = False
    poster_size: str | None = None  # sheets as "2x3", or a size as "A1" or "60x90cm"; implies poster
    overlap: str | float | None = None  # of a poster's sheets: a length such as "10mm", or millimetres
    cut_marks: bool = True
    text_size: float | None = None  # of plain text, in points
    columns: int = 1
    header: bool = False
    # The names of options that are a printer's standing defaults. Nobody is warned where those do not apply.
    standing: Sequence[str] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        self._check_types()
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if (
                isinstance(value, str)
                and (meant := _SPELLINGS.get(name, {}).get(value.lower(), value.lower())) in choices
            ):
                object.__setattr__(self, name, value := meant)
            if value is None and getattr(JobOptions, name) is None:
                continue
            if value not in choices or type(value) is not type(choices[0]):
                raise UsageError(f"{flag_of(name)} cannot be {value!r}; choose from {', '.join(map(str, choices))}")
        if type(self.copies) is not int or not 1 <= self.copies <= MOST_COPIES:
            raise UsageError(f"--copies cannot be {self.copies!r}; give a number from 1 to {MOST_COPIES}")
        if self.pages is not None:
            page_ranges(self.pages)
        object.__setattr__(self, "scale", _scale(self.scale))
        object.__setattr__(self, "link", _link(self.link))
        if self.media and self.media.lower() in ("page", "auto"):
            object.__setattr__(self, "media", self.media.lower())
        object.__setattr__(self, "text_size", _text_size(self.text_size))
        object.__setattr__(self, "manual_duplex", self.manual_duplex or self.half is not None)
        object.__setattr__(self, "poster", self.poster or self.poster_size is not None)
        if self.overlap is not None:
            points(self.overlap)
        self._check_combinations()

    def as_the_printer_sees_it(self) -> JobOptions:
        """A poster, and each half of a job that is turned by hand, is a plain one-sided job to the printer."""
        if not (self.manual_duplex or self.poster):
            return self
        return replace(self, sides="one", booklet=False, manual_duplex=False, half=None)

    def _check_combinations(self) -> None:
        if sum(value is not None for value in (self.printer, self.ppd, self.level)) > 1:
            raise UsageError("--printer, --ppd and --level each name the printer; give only one of them")
        if self.booklet and self.number_up > 2:
            raise UsageError("--booklet puts two pages on a side; leave out --number-up")
        if self.preview and not self.eps:
            raise UsageError("--preview is a part of an EPS file; add --eps")
        if self.manual_duplex:
            others = {"--sides one": self.sides == "one", "--page-set": self.page_set, "--eps": self.eps}
            _refuse("--manual-duplex prints both sides of each sheet", others | {"--poster": self.poster})
        if self.poster:
            others = {
                "--number-up": self.number_up > 1,
                "--booklet": self.booklet,
                f"--sides {self.sides}": self.sides in ("long", "short"),
                "--page-border": self.page_border != "none",
                f"--media {self.media}": self.media in ("page", "auto"),
                f"--scale {self.scale}": self.scale in ("fit", "fill"),
                "--eps": self.eps,
            }
            _refuse("--poster spreads a page over the fronts of several sheets", others)
            _refuse("--poster-size sets the scale", {"--scale": self.poster_size and self.scale != "auto"})

    def _check_types(self) -> None:
        def expect(holds: bool, name: str, kind: str) -> None:
            if not holds:
                raise UsageError(f"the option {name} must be {kind}, not {type(getattr(self, name)).__name__}")

        for name in ("printer", "pages", "media", "title", "user", "poster_size"):
            expect(isinstance(getattr(self, name), str | None), name, "text")
        expect(isinstance(self.password, str), "password", "text")
        for name in ("ppd", "underlay", "overlay"):
            expect(isinstance(getattr(self, name), str | os.PathLike | None), name, "a path")
        for name, default in vars(JobOptions).items():
            if isinstance(default, bool):
                expect(getattr(self, name) in (True, False), name, "True or False")
        for name in ("ppd_options", "font_map"):
            table = getattr(self, name)
            is_table = isinstance(table, Mapping) and all(isinstance(x, str) for x in (*table, *table.values()))
            expect(is_table, name, "a mapping of text to text")
        is_list = isinstance(self.font_dirs, Sequence) and not isinstance(self.font_dirs, str)
        expect(
            is_list and all(isinstance(x, str | os.PathLike) for x in self.font_dirs), "font_dirs", "a list of paths"
        )
        is_list = isinstance(self.standing, list | tuple)
        expect(is_list and all(isinstance(x, str) for x in self.standing), "standing", "a list of names")


def page_ranges(text: str) -> list[tuple[int, int]]:
    """The first and last page of each range in text such as "1-3,7,9-". Pages count from 1."""
    ranges = []
    for part in text.split(","):
        found = re.fullmatch(r"([0-9]{0,10})\s*(?:([-\u2013])\s*([0-9]{0,10}))?", part.strip())
        if not found or not (found[1] or found[3]):
            raise UsageError(f"--pages cannot be {text!r}; give pages and ranges such as 1-3,7,9-")
        first = int(found[1] or 1)
        last = int(found[3] or max(first, limits.PAGES)) if found[2] else first
        if first < 1:
            raise UsageError(f"--pages cannot be {text!r}; pages count from 1")
        if last < first:
            raise UsageError(f"--pages cannot be {text!r}; put the lower number first, and use --reverse to go back")
        ranges.append((first, last))
    return ranges


def points(length: str | float) -> float:
    """A length such as "10mm" or "0.5in". A bare number is millimetres."""
    found = re.fullmatch(r"([0-9]{1,6}[.,]?[0-9]*|[.,][0-9]+)\s*(mm|cm|in|pt)?", str(length).strip().lower())
    if not found:
        raise UsageError(f"--overlap cannot be {length!r}; give a length such as 10mm, 0.5in or 0")
    return float(found[1].replace(",", ".")) * _POINTS[found[2] or "mm"]


def _refuse(reason: str, others: Mapping[str, object]) -> None:
    if given := [flag for flag, is_given in others.items() if is_given]:
        raise UsageError(f"{reason}; leave out {' and '.join(given)}")


def _text_size(value: float | str | None) -> float | None:
    if value is None:
        return None
    try:
        size = float(str(value).removesuffix("pt"))
    except ValueError:
        size = 0
    if not TEXT_SIZES[0] <= size <= TEXT_SIZES[1]:
        raise UsageError(f"--text-size cannot be {value!r}; give {TEXT_SIZES[0]} to {TEXT_SIZES[1]} points")
    return size


def _scale(value: str | float) -> str | float:
    if value in SCALINGS:
        return value
    try:
        percent = float(str(value).removesuffix("%"))
    except ValueError:
        percent = 0
    low, high = PERCENTAGES
    if not low <= percent <= high:
        raise UsageError(
            f"--scale cannot be {value!r}; give {', '.join(SCALINGS)} or a percentage from {low} to {high}"
        )
    return percent


def _link(value: int | str | None) -> int | str | None:
    text = str(value).strip().lower()
    if value is None or text == "fast":
        return value and text
    if not re.fullmatch(r"[0-9]{1,11}", text) or not BAUDS[0] <= int(text) <= BAUDS[1]:
        raise UsageError(f"--link cannot be {value!r}; give a speed in baud, such as 9600, or fast")
    return int(text)


def flag_of(name: str, value: object = None) -> str:
    """How the command line spells an option."""
    special = {"ppd_options": "-O", "font_dirs": "--font-dir"}
    return special.get(name) or ("--no-" if value is False else "--") + name.replace("_", "-")
