"""The graphics state."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from psdriver.geometry import Matrix, magnification
from psdriver.page.items import Clip, Effect, Overprinting, Pen, SoftMask
from psdriver.page.paint import BLACK, Color
from psdriver.pdf.color import GREY, ColorSpace

_PROCESS_INKS = ("Cyan", "Magenta", "Yellow", "Black")


@dataclass(frozen=True, eq=False)
class PatternPaint:
    pattern: Any
    color: Color | None  # for an uncoloured pattern
    base: Matrix  # of the content stream that chose the pattern
    resources: Any


Paint = Color | PatternPaint | None


class State:
    """Defaults live in the class, so that saving a state copies only what was changed."""

    ctm: Matrix
    clip: Clip
    fill: Paint = BLACK
    stroke: Paint = BLACK
    fill_space: ColorSpace = GREY
    stroke_space: ColorSpace = GREY
    fill_tints: tuple[float, ...] = ()
    stroke_tints: tuple[float, ...] = ()
    fill_alpha = 1.0
    stroke_alpha = 1.0
    fill_overprint = False
    stroke_overprint = False
    overprint_mode = 0
    blend = "Normal"
    mask: Callable[[], SoftMask] | None = None
    transfer: Callable[[Any], Any] | None = None  # maps RGB, from 0 to 1
    width = 1.0
    cap = 0
    join = 0
    miter = 10.0
    dash: tuple[float, ...] = ()
    phase = 0.0
    font: Any = None
    size = 0.0
    char_space = 0.0
    word_space = 0.0
    stretch = 1.0
    leading = 0.0
    rise = 0.0
    render = 0

    def __init__(self, ctm: Matrix, clip: Clip) -> None:
        self.ctm = ctm
        self.clip = clip

    def copy(self) -> State:
        other = State.__new__(State)
        other.__dict__ = self.__dict__.copy()
        return other

    def set_dash(self, lengths: list[float], phase: float) -> None:
        self.dash = tuple(map(abs, lengths)) if any(lengths) else ()
        self.phase = phase

    def effect(self, stroking: bool) -> Effect | None:
        alpha = self.stroke_alpha if stroking else self.fill_alpha
        if alpha == 1 and self.blend == "Normal" and self.mask is None:
            return None
        return Effect(alpha, self.blend, self.mask() if self.mask else None)

    def paint(self, stroking: bool) -> Paint:
        paint = self.stroke if stroking else self.fill
        if not (self.stroke_overprint if stroking else self.fill_overprint) or not isinstance(paint, tuple):
            return paint
        color = Overprinting(paint)
        if inks := (self.stroke_space if stroking else self.fill_space).inks:
            color.inks, color.tints = inks, self.stroke_tints if stroking else self.fill_tints
        elif len(paint) == 4 and self.overprint_mode and any(paint):
            color.inks = tuple(ink for ink, tint in zip(_PROCESS_INKS, paint) if tint)
            color.tints = tuple(tint for tint in paint if tint)
        return color if color.inks and len(color.inks) == len(color.tints) else paint

    def pen(self) -> Pen:
        a, b, c, d, _, _ = self.ctm
        scale = magnification(self.ctm) or math.hypot(a, b, c, d)
        is_round = min(abs(a - d) + abs(b + c), abs(a + d) + abs(b - c)) <= 0.02 * scale
        shape = None if is_round or a * d == b * c else (a / scale, b / scale, c / scale, d / scale, 0.0, 0.0)
        dash = tuple(length * scale for length in self.dash) if self.dash else ()
        if not abs(self.width * scale) + abs(self.phase * scale) + sum(dash) + abs(self.miter) < 1e30:
            raise ArithmeticError("a line's style is out of range")
        return Pen(abs(self.width) * scale, self.cap, self.join, self.miter, dash, self.phase * scale, shape)
