"""How fast a printer runs PostScript, from processors.toml."""

from __future__ import annotations

import re
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from psdriver.printer.model import Printer

_UNIT_MEGAHERTZ = 10
_FAST = 20.0  # from this speed on, an everyday page in outlines is ready before the engine is


@dataclass(frozen=True)
class Processor:
    speed: float  # 1 is a 68000 at 10 MHz
    is_known: bool
    has_network_port: bool  # for TCP/IP; an unknown model is taken to have one

    @property
    def is_fast(self) -> bool:
        return self.speed >= _FAST


_UNKNOWN = Processor(100.0, False, True)


def processor_of(printer: Printer) -> Processor:
    """A model that is not in the table counts as fast."""
    return _models().get(_key(printer.product)) or _models().get(_key(printer.name), _UNKNOWN)


@cache
def _models() -> dict[str, Processor]:
    data = tomllib.loads(Path(__file__).with_name("processors.toml").read_text("ascii"))
    return {
        _key(name): Processor(data["chips"][model["chip"]] * model["megahertz"] / _UNIT_MEGAHERTZ, True, "tcp" in model)
        for name, model in data["models"].items()
    }


def _key(name: str) -> str:
    return re.sub(r"^(apple|hp)|ps$", "", re.sub(r"[^a-z0-9]", "", name.lower()))
