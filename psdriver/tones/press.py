"""How a printer puts tones on paper, and what a job wants done about it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.report import Warn

# The lines to the inch of the halftone that printers use unasked, by their dots to the inch.
_SCREENS = ((300, 60), (400, 71), (600, 85), (1200, 120))
_FINEST_SCREEN = 150
# Behind letters, at 60 lines to the inch: the ink that a tint keeps in full, and the share that it keeps of the rest.
_KEPT_INK, _LIGHT_SLOPE = 0.05, 0.14
_DARK_SLOPE = 0.25
LEAST_FOR_BLACK, MOST_FOR_WHITE = 0.3, 0.62  # the greys between which a ground may take letters of either kind

Tone = Any  # a grey from 0 for black to 1 for white, or an array of them


@dataclass(frozen=True, kw_only=True)
class Press:
    grid: int  # units to the inch
    dot: int  # units
    cell: float  # of the halftone, in units
    color: bool  # the job uses coloured toner
    readable: bool

    @property
    def point(self) -> float:
        return self.grid / 72

    @property
    def fineness(self) -> float:
        """How many of its halftone's cells fit into one of a LaserWriter's."""
        return (self.grid / _SCREENS[0][1] / self.cell) ** 2

    def lightened(self, grey: Tone) -> Tone:
        """A ground for black letters. Tints keep their order, and one that showed still does."""
        kept = min(_KEPT_INK * self.fineness, 1.0)
        return np.maximum(grey, 1 - kept - (1 - kept - grey) * min(_LIGHT_SLOPE * self.fineness, 1.0))

    def darkened(self, grey: Tone) -> Tone:
        """A ground for white letters."""
        return grey * min(_DARK_SLOPE * self.fineness, 1.0)

    def bears(self, ground: float, ink: float) -> bool:
        """Whether small letters, black (0) or white (1), stand clear of the ground's dots."""
        return bool(ground <= self.darkened(MOST_FOR_WHITE) if ink else ground >= self.lightened(LEAST_FOR_BLACK))


def choose_press(printer: Printer, options: JobOptions, grid: int, dot: int, warn: Warn) -> Press:
    color = printer.color and not options.grey
    readable = options.tones == "readable" if options.tones else not (printer.color or options.eps)
    if readable and color:
        warn("--tones readable has no effect on a job in colour; add --grey")
    lines = next((lines for dpi, lines in _SCREENS if printer.resolution <= dpi), _FINEST_SCREEN)
    return Press(grid=grid, dot=dot, cell=grid / lines, color=color, readable=readable and not color)
