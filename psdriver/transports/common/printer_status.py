"""What a printer says of itself when it is asked."""

from __future__ import annotations

from dataclasses import dataclass

from psdriver.transports.events import Fault


@dataclass(frozen=True)
class Supply:
    name: str
    percent: int | None  # what is left of it; of a waste bin, the room that is left


@dataclass(frozen=True, kw_only=True)
class PrinterStatus:
    state: str  # "idle", "printing", "warming up", "stopped" or "unknown"
    source: str  # "SNMP", "back channel" or "LPD"
    errors: tuple[Fault, ...] = ()  # these stop the printer
    warnings: tuple[Fault, ...] = ()
    message: str = ""  # in the printer's own words
    supplies: tuple[Supply, ...] = ()
    page_count: int | None = None
    product: str = ""
    level: int | None = None
    free_memory: int | None = None

    @property
    def reasons(self) -> tuple[str, ...]:
        """Keywords of IPP's printer-state-reasons."""
        return tuple(dict.fromkeys(fault.reason for fault in self.errors + self.warnings))
