"""Gives a photograph the contrast and sharpness that a coarse halftone takes from it."""

from __future__ import annotations

import math

import numpy as np

from psdriver.page.color import convert_pixels
from psdriver.page.paint import Pixels
from psdriver.page.picture import Picture
from psdriver.page.sampling import Sampler, as_image, from_image
from psdriver.tones.filters import Plane
from psdriver.tones.press import Press

_CLIPPED = 0.5  # per cent of the pixels that may become black, and as many white
_BLACKEST, _WHITEST = 48, 200  # the greys that are stretched to black and white at most: fog stays fog
_GAIN = 0.12  # by which the middle tones are lightened at 60 lines to the inch, since toner spreads
_DIM, _MOST_LIFT = 0.35, 0.7  # a median below which a picture is brightened, and the least exponent for that
_SHARPENING = 70  # per cent
_FEWEST_GREYS = 40


def is_continuous(grey: Plane) -> bool:
    """Whether its tones drift, where those of a drawing are flat or jump."""
    steps = np.abs(np.diff(grey.astype(np.int16), axis=1))
    drifts = ((steps > 0) & (steps <= 24)).mean() if steps.size else 0
    return bool(drifts > 0.2 and np.count_nonzero(np.bincount(grey.ravel())) > _FEWEST_GREYS)


def tone_curve(grey: Plane | None, press: Press) -> Pixels:
    """For a photograph that looks like `grey`, or for any."""
    black, white, exponent = 0.0, 255.0, 1 - _GAIN / math.sqrt(press.fineness)
    if grey is not None:
        low, median, high = np.percentile(grey, (_CLIPPED, 50, 100 - _CLIPPED))
        black, white = min(low, _BLACKEST), max(high, _WHITEST)
        middle = (median - black) / (white - black)
        if 0.08 < middle < _DIM:  # darker still, and the black is a backdrop
            exponent = max(exponent * math.log(_DIM) / math.log(middle), _MOST_LIFT)
    curve: Pixels = np.rint(((np.arange(256) - black) / (white - black)).clip(0, 1) ** exponent * 255).astype(np.uint8)
    return curve


class Photograph(Picture):
    components = 1

    def __init__(self, source: Picture, curve: Pixels, cell: float, sampler: Sampler) -> None:
        """`cell` is the halftone's, in the source's pixels."""
        self._source, self._curve, self._cell, self._sampler = source, curve, cell, sampler
        self.key = (source.key, curve.tobytes(), round(cell, 1))
        self.width, self.height = source.width, source.height
        self.lossy, self.interpolate, self.alpha = source.lossy, source.interpolate, source.alpha

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        from PIL import ImageFilter

        image = as_image(convert_pixels(self._sampler.pixels(self._source, shrink, True), 1))
        if (factor := image.width * shrink // self.width) > 1:
            image = image.reduce(factor)
        if (radius := self._cell * image.width / self.width * 0.6) > 0.5:
            image = image.filter(ImageFilter.UnsharpMask(radius, _SHARPENING, 4))
        return from_image(image.point(self._curve.tolist()))
