"""What the user asks of a job. Every front door builds a JobOptions, so values are checked here and nowhere else."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from psdriver import limits
from psdriver.errors import UsageError

FilePath = str | os.PathLike[str]
Quality = Literal["draft", "normal", "best"]

MOST_COPIES = 9999
SCALINGS = ("auto", "fit", "fill", "none")
BAUDS = (50, 10**10)
PERCENTAGES = (1, 10_000)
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
}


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
    ppd_options: Mapping[str, str] = field(default_factory=dict)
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

    def __post_init__(self) -> None:
        self._check_types()
        for name, choices in CHOICES.items():
            value = getattr(self, name)
            if value is None and getattr(JobOptions, name) is None:
                continue
            if value not in choices or type(value) is not type(choices[0]):
                raise UsageError(f"{_flag(name)} cannot be {value!r}; choose from {', '.join(map(str, choices))}")
        if type(self.copies) is not int or not 1 <= self.copies <= MOST_COPIES:
            raise UsageError(f"--copies cannot be {self.copies!r}; give a number from 1 to {MOST_COPIES}")
        if self.pages is not None:
            page_ranges(self.pages)
        object.__setattr__(self, "scale", _scale(self.scale))
        object.__setattr__(self, "link", _link(self.link))
        if self.media and self.media.lower() in ("page", "auto"):
            object.__setattr__(self, "media", self.media.lower())
        if sum(value is not None for value in (self.printer, self.ppd, self.level)) > 1:
            raise UsageError("--printer, --ppd and --level each name the printer; give only one of them")
        if self.booklet and self.number_up > 2:
            raise UsageError("--booklet puts two pages on a side; leave out --number-up")
        if self.preview and not self.eps:
            raise UsageError("--preview is a part of an EPS file; add --eps")

    def _check_types(self) -> None:
        def expect(holds: bool, name: str, kind: str) -> None:
            if not holds:
                raise UsageError(f"the option {name} must be {kind}, not {type(getattr(self, name)).__name__}")

        for name in ("printer", "pages", "media", "title", "user"):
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


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
