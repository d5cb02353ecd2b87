"""The colour space interface, with the device and special spaces."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from psdriver.page.color import GREY_WEIGHTS
from psdriver.page.paint import Color, Floats, Pixels
from psdriver.page.recolor import to_bytes
from psdriver.pdf.functions.loader import Function, fit_columns

_CACHED_COLORS = 20_000
_MOST_GREY_ERROR = 0.08


class ColorSpace:
    """By itself, a device space."""

    is_pattern = False
    base: ColorSpace | None = None  # of a pattern space's uncoloured patterns
    inks: tuple[str, ...] = ()
    paints = True

    def __init__(self, components: int, output: int, ranges: Sequence[float] = ()) -> None:
        self.components = components
        self.output = output  # 1, 3 or 4: the components of the device colours that it gives
        self.ranges = np.array(ranges or [0.0, 1.0] * components, np.float64).reshape(-1, 2)
        self.initial: tuple[float, ...] = (0.0,) * components
        self._colors: dict[tuple[float, ...], Color | None] = {}

    @property
    def is_device(self) -> bool:
        return self in DEVICE.values()

    @cached_property
    def grey_tones(self) -> Pixels | None:
        """(256, 1): the grey for each luma, in a space so like RGB that a picture's luma alone gives its greys."""
        if (self.components, self.output) != (3, 3) or (self.ranges != (0, 1)).any():
            return None
        weights = np.array(GREY_WEIGHTS)
        steps = np.linspace(0, 1, 256)
        tones = self.convert(np.repeat(steps[:, None], 3, 1)) @ weights
        colors = np.array(list(itertools.product((0.2, 0.8), repeat=3)))
        error = self.convert(colors) @ weights - np.interp(colors @ weights, steps, tones)
        return to_bytes(tones[:, None]) if abs(error).max() < _MOST_GREY_ERROR else None

    def color(self, values: Sequence[float]) -> Color | None:
        """The device colour; None for one that paints nothing. Missing values count as 0."""
        key = tuple(values)
        try:
            return self._colors[key]
        except KeyError:
            if len(self._colors) >= _CACHED_COLORS:
                self._colors.clear()
        found = self._color((key + (0.0,) * self.components)[: self.components]) if self.paints else None
        self._colors[key] = found
        return found

    def _color(self, values: tuple[float, ...]) -> Color:
        if self.is_device:
            return tuple([min(float(value), 1.0) if value > 0 else 0.0 for value in values])
        return tuple(self.convert(np.array([values], np.float64))[0].round(5).tolist())

    def convert(self, values: Floats) -> Floats:
        """From (n, components) to (n, output), from 0 to 1."""
        values = np.nan_to_num(fit_columns(values, self.components)).clip(self.ranges[:, 0], self.ranges[:, 1])
        with np.errstate(all="ignore"):
            return np.nan_to_num(self._convert(values)).clip(0, 1)

    def _convert(self, values: Floats) -> Floats:
        return values

    def convert_samples(self, samples: Pixels) -> Pixels:
        """From (n, components), with 0 and 255 at the ends of the ranges, to (n, output)."""
        if self.is_device:
            return samples
        # Pictures repeat their colours, so each is converted once.
        packed = np.zeros((len(samples), 4 if self.components <= 4 else max(self.components, 8)), np.uint8)
        packed[:, : self.components] = samples
        size = packed.shape[1]
        distinct, where = np.unique(packed.view(f"u{size}" if size <= 8 else f"V{size}")[:, 0], return_inverse=True)
        shares = distinct.view(np.uint8).reshape(-1, size)[:, : self.components] / 255
        low, high = self.ranges.T
        return to_bytes(self.convert(low + shares * (high - low))).take(where, 0)


GREY = ColorSpace(1, 1)
RGB = ColorSpace(3, 3)
CMYK = ColorSpace(4, 4)
CMYK.initial = (0.0, 0.0, 0.0, 1.0)
DEVICE = {1: GREY, 3: RGB, 4: CMYK}


class PatternSpace(ColorSpace):
    is_pattern = True

    def __init__(self, base: ColorSpace | None) -> None:
        super().__init__(base.components if base else 0, base.output if base else 1)
        self.base = base

    def color(self, values: Sequence[float]) -> Color | None:
        return self.base.color(values) if self.base else None


class Indexed(ColorSpace):
    def __init__(self, base: ColorSpace, highest: int, lookup: bytes) -> None:
        super().__init__(1, base.output, [0, highest])
        size = (highest + 1) * base.components
        shares = np.frombuffer(lookup[:size].ljust(size, b"\0"), np.uint8).reshape(-1, base.components) / 255
        low, high = base.ranges.T
        self._table = base.convert(low + shares * (high - low))
        self.paints = base.paints
        self.inks = base.inks

    def _convert(self, values: Floats) -> Floats:
        return self._table.take((values[:, 0] + 0.5).astype(np.intp), 0)


class Tinted(ColorSpace):
    """Separation and DeviceN. Our printers have no spot inks, so these print as their alternate space."""

    def __init__(self, inks: tuple[str, ...], alternate: ColorSpace, transform: Function) -> None:
        super().__init__(len(inks), alternate.output)
        self.inks = inks
        self.initial = (1.0,) * len(inks)
        self.paints = any(ink != "None" for ink in inks)
        self._alternate = alternate
        self._transform = transform

    def _convert(self, values: Floats) -> Floats:
        return self._alternate.convert(self._transform(values))
