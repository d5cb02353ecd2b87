"""What a search gives."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Found:
    uri: str
    name: str  # the same for all addresses of one printer
    source: str  # "serial", "USB", "DNS-SD" or "AppleTalk"
    model: str = ""
    is_printer: bool = True  # otherwise a port at which there may be one, or a printer that names no PostScript
    remark: str = ""

    @property
    def label(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, (self.name, self.model, self.remark))))


@dataclass
class Findings:
    found: list[Found] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what could not be searched, and why


NO_POSTSCRIPT = "names no PostScript"
