"""How a printer puts tones on paper, and what a job wants done about it."""

from __future__ import annotations

from dataclasses import dataclass

from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.report import Warn

# The lines to the inch of the halftone that printers use unasked, by their dots to the inch.
_SCREENS = ((300, 60), (400, 71), (600, 85), (1200, 120))
_FINEST_SCREEN = 150


@dataclass(frozen=True, kw_only=True)
class Press:
    grid: int  # units to the inch
    dot: int  # units
    cell: float  # of the halftone, in units
    color: bool  # the job uses coloured toner
    readable: bool


def choose_press(printer: Printer, options: JobOptions, grid: int, dot: int, warn: Warn) -> Press:
    color = printer.color and not options.grey
    readable = options.tones == "readable" if options.tones else not (printer.color or options.eps)
    if readable and color:
        warn("--tones readable has no effect on a job in colour; add --grey")
    lines = next((lines for dpi, lines in _SCREENS if printer.resolution <= dpi), _FINEST_SCREEN)
    return Press(grid=grid, dot=dot, cell=grid / lines, color=color, readable=readable and not color)
