"""The settings that the fake printer keeps from job to job."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

from psdriver.printer.model import Printer

_OPERATORS = Path(__file__).with_name("settings.ps")


class Eeprom:
    def __init__(self, printer: Printer, log: Callable[[str], None]) -> None:
        self.name = printer.product.encode("ascii", "replace")[:31]
        self.start_page = True
        self.baud = 9600
        self._port = 9 if "Select 310" in printer.product else 25
        self._log = log

    def code(self) -> str:
        values = f"/name <{self.name.hex()}> /start_page {str(self.start_page).lower()} /baud {self.baud}"
        stored = f"/Stored << {values} /port {self._port} /open false >> def Device /Stored Stored put\n"
        return stored + _OPERATORS.read_text("ascii")

    def store(self, report: str) -> None:
        key, _, value = report.partition(" ")
        if key == "name" and value:
            self.name = value.encode("latin-1")[:32]
        elif key == "start_page":
            self.start_page = value == "true"
        elif key == "baud" and value.isascii() and value.isdecimal() and 50 <= int(value[:9]) < 100_000:
            self.baud = int(value)
        else:
            return
        self._log(f"stored: {key} {value!a}")
