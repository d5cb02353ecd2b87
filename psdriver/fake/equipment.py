"""What stands between a host and the fake printer, and how fast that printer thinks."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from psdriver.errors import UsageError


class Adapter(NamedTuple):
    """A host's serial port on Linux. With IXON set a program never sees XOFF, and without it must obey by itself."""

    obeys_with_ixon: bool
    latency: float = 0.0  # seconds before the host sees what the printer said


ADAPTERS = {
    "uart": Adapter(True),
    "ch341": Adapter(False),
    "pl2303": Adapter(True, 0.001),
    "ftdi": Adapter(True, 0.016),
}


@dataclass(frozen=True)
class Equipment:
    adapter: str = "uart"
    print_server: int | None = None  # the baud rate behind each socket
    processor: float | None = None  # its speed, where a 68000 at 10 MHz is 1

    def __post_init__(self) -> None:
        if self.adapter not in ADAPTERS:
            raise UsageError(f"--adapter cannot be {self.adapter!r}; choose one of {', '.join(ADAPTERS)}")
        if self.print_server is not None and not 50 <= self.print_server <= 12_000_000:
            raise UsageError(f"--print-server cannot be {self.print_server}; give a baud rate, such as 9600")
        if self.processor is not None and not 0 < self.processor < 1e9:
            raise UsageError(f"--processor cannot be {self.processor}; give a speed above 0, or none for the model's")
