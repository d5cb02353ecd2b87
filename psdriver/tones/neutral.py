"""A picture that is stored in colour but shows none goes as grey, which takes black toner only."""

from __future__ import annotations

import numpy as np

from psdriver.page.color import convert_pixels
from psdriver.page.paint import Pixels
from psdriver.page.picture import Picture
from psdriver.page.sampling import Sampler

_MOST_TINGE, _MOST_LOSSY_TINGE = 2, 10  # of 255 between any pixel's primaries; JPEG's noise has colour
_USUAL_TINGE = 2  # on average, beyond which a picture is toned on purpose


class _Grey(Picture):
    components = 1

    def __init__(self, source: Picture, sampler: Sampler) -> None:
        self._source, self._sampler = source, sampler
        self.key = (source.key, "grey")
        self.width, self.height, self.alpha = source.width, source.height, source.alpha
        self.lossy, self.bilevel, self.interpolate = source.lossy, source.bilevel, source.interpolate

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        return convert_pixels(self._sampler.pixels(self._source, shrink, True), 1)


def as_grey(picture: Picture, sampler: Sampler) -> Picture | None:
    """None if it has any colour. A glance settles that for most; only a close look finds one red word."""
    if picture.components == 1:
        return None
    for shrink in (8, 2) if picture.lossy else (1,):
        pixels = sampler.pixels(picture, shrink)
        if not all(_is_neutral(part, picture.lossy) for part in (pixels[::16], pixels)):
            return None
    is_black_only = pixels.shape[-1] == 4 and not pixels[..., :3].any()
    return None if is_black_only else _Grey(picture, sampler)


def _is_neutral(pixels: Pixels, lossy: bool) -> bool:
    """Equal parts of cyan, magenta and yellow are meant as grey too."""
    if pixels.shape[-1] == 1:
        return True
    first, second, third = (pixels[..., channel] for channel in range(3))
    tinge = np.maximum(np.maximum(first, second), third) - np.minimum(np.minimum(first, second), third)
    return bool(tinge.max() <= (_MOST_LOSSY_TINGE if lossy else _MOST_TINGE) and tinge.mean() < _USUAL_TINGE)
