"""What was done for a job, and why."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

Warn = Callable[[str], None]


def unheard(warning: str) -> None:
    """For a look at something that another step reads too, and warns of."""


@dataclass(frozen=True)
class FontReport:
    name: str
    form: str  # "resident", "Type 1", "Type 3", "Type 42", "bitmaps" or "outlines"
    reason: str
    glyphs: int


@dataclass(frozen=True)
class RegionReport:
    box: tuple[float, float, float, float]  # on the document's page, in points
    resolution: int
    reason: str


@dataclass
class PageReport:
    """One side of a sheet."""

    number: int
    source_pages: list[int] = field(default_factory=list)
    bytes: int = 0
    memory: int = 0  # the estimated peak use of the printer's memory
    fonts: list[FontReport] = field(default_factory=list)
    rasterised: list[RegionReport] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    way: str = "outlines"  # or "dots", or "mixed"
    why: str = ""
    processor_seconds: float | None = None  # expected
    seconds: float | None = None  # expected, with the link and the processor working at once
    tones: list[str] = field(default_factory=list)  # what was changed to keep the page readable


@dataclass
class Report:
    printer: str = ""
    level: int = 0
    bytes: int = 0
    memory_budget: int = 0
    pages: list[PageReport] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    seconds: float | None = None  # expected for the pages so far; None if the link's speed is not known
    turning: str = ""  # after the fronts of a manual-duplex job: how to put the stack back for the backs, if any

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def followed_by(self, other: Report) -> Report:
        """Of two jobs for one printer, such as the fronts and the backs."""
        return replace(
            other,
            bytes=self.bytes + other.bytes,
            pages=self.pages + [replace(page, number=len(self.pages) + page.number) for page in other.pages],
            warnings=list(dict.fromkeys(self.warnings + other.warnings)),
            seconds=None if self.seconds is None or other.seconds is None else self.seconds + other.seconds,
        )

    def to_json(self) -> str:
        return json.dumps(asdict(self), indent=1) + "\n"
