"""Takes the part of a picture that shows, at the size that is wanted."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from psdriver.geometry import IDENTITY, Box, Matrix, invert, multiply, transform_box
from psdriver.page.color import convert_pixels
from psdriver.page.paint import Pixels
from psdriver.page.picture import Picture

_CACHE_BYTES = 96 * 2**20


class Window(NamedTuple):
    """Part of a picture, in fractions from its top left corner."""

    left: float = 0.0
    top: float = 0.0
    right: float = 1.0
    bottom: float = 1.0

    @property
    def share(self) -> float:
        return (self.right - self.left) * (self.bottom - self.top)

    def placed(self, matrix: Matrix) -> Matrix:
        """The matrix for this part, given that for the whole."""
        return multiply((self.right - self.left, 0, 0, self.bottom - self.top, self.left, 1 - self.bottom), matrix)

    def pixels_of(self, picture: Picture) -> tuple[int, int]:
        width, height = (self.right - self.left) * picture.width, (self.bottom - self.top) * picture.height
        return max(round(width), 1), max(round(height), 1)

    def size(self, picture: Picture, matrix: Matrix, pixel: float, slack: float = 1.0) -> tuple[int, int]:
        """The picture's own size, or less each way that its pixels are `slack` times smaller than `pixel` units."""
        a, b, c, d, _, _ = self.placed(matrix)
        wanted = (max(math.ceil(length / pixel), 1) for length in (math.hypot(a, b), math.hypot(c, d)))
        width, height = (own if own <= most * slack else most for own, most in zip(self.pixels_of(picture), wanted))
        return width, height


WHOLE = Window()


def visible_window(picture: Picture, matrix: Matrix, box: Box) -> Window:
    """The whole pixels that reach into the box."""
    left, bottom, right, top = transform_box(box, invert(matrix) or IDENTITY)

    def span(low: float, high: float, count: int) -> tuple[float, float]:
        first = min(math.floor(min(max(low, 0), 1) * count), count - 1)
        return first / count, max(math.ceil(min(max(high, 0), 1) * count), first + 1) / count

    (left, right), (top, bottom) = span(left, right, picture.width), span(1 - top, 1 - bottom, picture.height)
    return Window(left, top, right, bottom)


def as_image(pixels: Pixels) -> Any:
    from PIL import Image

    height, width, components = pixels.shape
    mode = {1: "L", 3: "RGB", 4: "CMYK"}[components]
    return Image.frombuffer(mode, (width, height), np.ascontiguousarray(pixels), "raw", mode, 0, 1)


def from_image(image: Any) -> Pixels:
    return np.asarray(image).reshape(image.height, image.width, -1)


def resized(pixels: Pixels, window: Window, size: tuple[int, int]) -> Pixels:
    height, width, _ = pixels.shape
    box = (window.left * width, window.top * height, window.right * width, window.bottom * height)
    left, top, right, bottom = whole = tuple(round(side) for side in box)
    if (right - left, bottom - top) == size and all(abs(a - b) < 0.01 for a, b in zip(box, whole)):
        return pixels[top:bottom, left:right]
    from PIL.Image import Resampling

    # Enlarging smoothly suits a colour layer under a finer mask, which is when it is asked for.
    enlarges = size[0] > right - left + 1 or size[1] > bottom - top + 1
    method = Resampling.BILINEAR if enlarges else Resampling.HAMMING
    return from_image(as_image(pixels).resize(size, method, box, reducing_gap=3))


class Sampler:
    """Remembers the latest pictures that it has decoded."""

    def __init__(self) -> None:
        self._decoded: dict[Hashable, Pixels] = {}
        self._bytes = 0

    def clear(self) -> None:
        self._decoded, self._bytes = {}, 0

    def pixels(self, picture: Picture, shrink: int = 1, grey: bool = False) -> Pixels:
        shrink = min(shrink, 16)
        for key in ((picture.key, less, kind) for less in range(shrink, 0, -1) for kind in (grey, False)):
            if key in self._decoded:
                return self._decoded[key]
        pixels = picture.pixels(shrink, grey)
        while self._decoded and self._bytes + pixels.size > _CACHE_BYTES:
            self._bytes -= self._decoded.pop(next(iter(self._decoded))).size
        self._decoded[picture.key, shrink, grey] = pixels
        self._bytes += pixels.size
        return pixels

    def sample(self, picture: Picture, window: Window, size: tuple[int, int], components: int) -> Pixels:
        width, height = window.pixels_of(picture)
        pixels = self.pixels(picture, max(min(width // size[0], height // size[1]), 1), components == 1)
        if window.share > 0.5 and components == 1 and pixels.shape[-1] == 3:
            pixels = convert_pixels(pixels, 1)  # which is quicker than resizing three channels
        return convert_pixels(resized(pixels, window, size), components)
