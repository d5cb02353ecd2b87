"""The fonts that substitutes are made from, and their measurements."""

from __future__ import annotations

import importlib.util
import math
import pathlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from psdriver.fonts.builtin import builtin_font
from psdriver.fonts.curves import contours
from psdriver.fonts.program import Program
from psdriver.geometry import Path


class Design(NamedTuple):
    package: str  # that holds a variable font; "" for one of PDFium's fixed ones
    file: str  # with {} where "-Italic" goes; or the name of a standard font
    weights: tuple[int, ...] = ()  # where the stem is measured, from end to end of the weight axis
    narrowest: float = 100.0  # the end of the width axis
    fallback: str = ""  # the design for characters that this one lacks


_WIDE_RANGE = (100, 250, 400, 550, 700, 900)
DESIGNS = {
    "humanist": Design("fontpkg_noto_sans", "NotoSans{}[wdth,wght].ttf", _WIDE_RANGE, 62.5, "grotesque"),
    "serif": Design("fontpkg_noto_serif", "NotoSerif{}[wdth,wght].ttf", _WIDE_RANGE, 62.5, "humanist"),
    "grotesque": Design("fontpkg_arimo", "Arimo{}[wght].ttf", (400, 700), fallback="humanist"),
    "mono": Design("fontpkg_roboto_mono", "RobotoMono{}[wght].ttf", (100, 400, 700), fallback="humanist"),
    "script": Design("fontpkg_dancing_script", "DancingScript[wght].ttf", (400, 700), fallback="serif"),
    "times": Design("", "Times-Roman", fallback="serif"),
    "courier": Design("", "Courier", fallback="mono"),
}


class Setting(NamedTuple):
    """A place on a master's axes."""

    weight: float
    width: float


class Master:
    """Lengths are in ems."""

    def __init__(self, design: Design, italic: bool, bold: bool) -> None:
        self.design = design
        if design.package:
            spec = importlib.util.find_spec(design.package)
            assert spec and spec.origin, f"{design.package} is a dependency"
            file = pathlib.Path(spec.origin).with_name("files") / design.file.format("-Italic" * italic)
            self.program = Program(str(file))
        else:
            from psdriver.fonts.standard import FONTS

            self.program = Program(builtin_font(FONTS[design.file].family.members[bold + 2 * italic]))
        self._setting: Setting | None = None
        self._stems: dict[Setting, float] = {}

    def _move(self, setting: Setting) -> None:
        if self.design.weights and setting != self._setting:
            self._setting = setting
            self.program.vary(setting if self.design.narrowest < 100 else setting[:1])

    def advance(self, index: int, setting: Setting) -> float:
        self._move(setting)
        measured = self.program.measure(index)
        return measured[0] if measured else 0.0

    def outline(self, index: int, setting: Setting, thicken: tuple[float, float] = (0, 0)) -> Path:
        self._move(setting)
        return self.program.outline(index, thicken)

    def _letter(self, letter: str, setting: Setting) -> Path:
        return self.outline(self.program.by_text(letter), setting)

    def heights(self, setting: Setting) -> tuple[float, float]:
        """The x-height and the height of capitals."""
        return self._letter("z", setting).bounds()[3], self._letter("H", setting).bounds()[3]

    @cached_property
    def lean(self) -> float:
        """The tangent of the slant."""
        stem = self._letter("l", Setting(400, 100))
        lean = (_crossings(stem, 0.42)[0] - _crossings(stem, 0.22)[0]) / 0.2
        return lean if abs(lean) > math.radians(2) else 0.0

    def stem(self, setting: Setting) -> float:
        weights = self.design.weights or (400,)
        return _interpolate(setting.weight, weights, [self._stem(weight, setting.width) for weight in weights])

    def weight_for(self, stem: float, width: float) -> float:
        """The weight whose stems are nearest to `stem` at that place on the width axis."""
        weights = self.design.weights or (400,)
        return _interpolate(stem, [self._stem(weight, width) for weight in weights], weights)

    def _stem(self, weight: float, width: float) -> float:
        ends = sorted({self.design.narrowest, 100.0})
        for setting in (Setting(weight, end) for end in ends):
            if setting not in self._stems:
                left, right = _crossings(self._letter("l", setting), 0.3)[:2]
                self._stems[setting] = right - left
        return _interpolate(width, ends, [self._stems[Setting(weight, end)] for end in ends])


def _interpolate(x: float, xs: Sequence[float], ys: Sequence[float]) -> float:
    """Piecewise linear, and level beyond the ends."""
    if x <= xs[0]:
        return ys[0]
    for x0, x1, y0, y1 in zip(xs, xs[1:], ys, ys[1:]):
        if x <= x1:
            return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
    return ys[-1]


def _crossings(path: Path, y: float) -> list[float]:
    """Where a level line crosses an outline whose curves are nearly straight there, from left to right."""
    ends = [(segment[0], segment[-1]) for contour in contours(path) for segment in contour]
    return sorted(
        a.real + (b.real - a.real) * (y - a.imag) / (b.imag - a.imag) for a, b in ends if (a.imag < y) != (b.imag < y)
    )
