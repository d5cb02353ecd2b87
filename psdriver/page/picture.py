"""Sampled images. They are decoded only when their pixels are asked for."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from psdriver.page.paint import Pixels


@dataclass(frozen=True)
class Compressed:
    """A picture's data as it was stored, where a printer with this filter could take it unchanged."""

    filter: Literal["DCT", "CCITTFax", "Flate", "LZW", "RunLength"]
    data: bytes
    bits: int  # per component: 1, 2, 4 or 8
    components: int  # 1, 3 or 4: device grey, RGB or CMYK; 1 with a palette
    decode: tuple[float, ...]  # as in PDF and PostScript; in a stencil, (0, 1) paints the zeros
    parameters: Mapping[str, int | bool] = field(default_factory=dict)  # the filter's, by their PostScript names
    palette: Pixels | None = None  # (entries, components)
    progressive: bool = False


class Picture(ABC):
    """Fills the unit square, top row first."""

    key: Hashable  # equal for pictures that show the same
    width: int
    height: int
    components: int  # of `pixels`: 1, 3 or 4
    bilevel: bool = False  # stored with one bit per pixel
    lossy: bool = False  # stored as JPEG or JPEG 2000
    line_art: bool = False  # known to need every pixel exact
    stencil: bool = False  # `pixels` is 255 where the current colour is painted and 0 elsewhere
    interpolate: bool = False
    alpha: Picture | None = None  # one component, 255 for opaque, at any size: soft, explicit or colour-key mask

    @abstractmethod
    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        """(rows, columns, components). What damage hides is left blank, with a warning.

        The arguments are hints that save time: the result may be up to `shrink` times smaller
        each way, and with `grey` it may have one component.
        """

    def compressed(self) -> Compressed | None:
        """The stored data, if it is whole and shows the same as `pixels`."""
        return None


class Bitmap(Picture):
    """A picture whose pixels are at hand."""

    def __init__(self, samples: Pixels, *, stencil: bool = False, lossy: bool = False, line_art: bool = False) -> None:
        self.samples = samples
        self.key = self
        self.height, self.width, self.components = samples.shape
        self.stencil = self.bilevel = stencil
        self.lossy, self.line_art = lossy, line_art

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        return self.samples
