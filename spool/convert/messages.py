"""What the daemon and its child say to each other, apart from the library's own types."""

from __future__ import annotations

from typing import NamedTuple

from psdriver.options import JobOptions
from psdriver.printer.model import Printer


class Order(NamedTuple):
    path: str
    options: JobOptions
    printer: Printer
    postscript: bool  # whether the queue takes it


class Picture(NamedTuple):
    """One side of a job, and what is known of the whole."""

    png: bytes = b""
    side: int = 0  # the one that was asked for, or else the last
    sides: int = 0  # of one copy
    sheets: int = 0  # of all copies
    seconds: float | None = None
    warnings: tuple[str, ...] = ()
    problem: str = ""
