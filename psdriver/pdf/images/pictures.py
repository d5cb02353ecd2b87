"""Gives an image's samples their meaning: colours, a stencil or a mask."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np

from psdriver.errors import DocumentError, LimitError
from psdriver.page.color import convert_pixels
from psdriver.page.paint import Color, Floats, Pixels
from psdriver.page.picture import Compressed, Picture
from psdriver.page.recolor import to_bytes
from psdriver.pdf.color.spaces import ColorSpace, Indexed
from psdriver.pdf.images.source import Source, Stored
from psdriver.report import Warn

_BAND_PIXELS = 1 << 20
_MOST_BYTES = 320 * 2**20  # of converted pixels, beyond which rows and columns are left out


def _in_bands(samples: Pixels, components: int, convert: Callable[[Pixels], Pixels]) -> Pixels:
    """Converts (n, channels) at a time, because the steps between take many bytes for each pixel."""
    height, width, channels = samples.shape
    result = np.empty((height, width, components), np.uint8)
    step = max(_BAND_PIXELS // width, 1)
    for top in range(0, height, step):
        band = samples[top : top + step].reshape(-1, channels)
        result[top : top + step] = convert(band).reshape(-1, width, components)
    return result


def _look_up(samples: Pixels, table: Pixels) -> Pixels:
    """From one channel to the table's columns."""
    if table.shape[1] > 1:
        return _in_bands(samples, table.shape[1], lambda band: table.take(band[:, 0], 0, mode="clip"))
    if len(table) == 2:
        looked_up: Pixels = samples * (table[1] - table[0])  # wraps around, and back again below
        looked_up += table[0]
        return looked_up
    if table.tobytes() == bytes(range(256)):
        return samples
    translated = samples.tobytes().translate(table.tobytes().ljust(256, b"\xff"))
    return np.frombuffer(translated, np.uint8).reshape(samples.shape)


class _Sampled(Picture):
    def __init__(self, source: Source, key: Hashable, warn: Warn) -> None:
        self.key = key
        self.width, self.height = source.width, source.height
        self._source = source
        self._warn = warn
        self._levels = 1 << min(source.bits, 8)

    def pixels(self, shrink: int = 1, grey: bool = False) -> Pixels:
        shrink = max(min(shrink, self.width, self.height), 1)
        try:
            pixels = self._pixels(shrink, grey)
        except LimitError:
            raise
        except DocumentError as error:
            self._warn(f"{error}; the image is blank")
            return self._completed(np.empty((0, -(-self.width // shrink), self.components), np.uint8))
        return pixels if self._source.lossy else self._completed(pixels)

    def _completed(self, pixels: Pixels) -> Pixels:
        """With blank rows for those that damage has taken."""
        _, width, components = pixels.shape
        height = -(-self.height // -(-self.width // width))
        if len(pixels) >= height:
            return pixels
        if height * width * components > _MOST_BYTES:
            return self._completed(pixels[::2, ::2])
        whole = np.full((height, width, components), 0 if self.stencil or components == 4 else 255, np.uint8)
        whole[: len(pixels)] = pixels
        return whole

    @abstractmethod
    def _pixels(self, shrink: int, grey: bool) -> Pixels: ...

    def _stored(self) -> Stored | None:
        try:
            return self._source.stored()
        except LimitError:
            raise
        except DocumentError:
            return None  # `pixels` tells of the damage


class Stencil(_Sampled):
    components = 1
    stencil = bilevel = True

    def __init__(self, source: Source, key: Hashable, warn: Warn, paints_ones: bool) -> None:
        super().__init__(source, (key, "stencil", paints_ones), warn)
        self._paints_ones = paints_ones

    def _pixels(self, shrink: int, grey: bool) -> Pixels:
        painted = (np.arange(self._levels) >= self._levels // 2) == self._paints_ones
        return _look_up(self._source.samples(shrink, False, self._warn)[:, :, :1], painted[:, None] * np.uint8(255))

    def compressed(self) -> Compressed | None:
        stored = self._stored() if (self._source.bits, self._source.channels) == (1, 1) else None
        decode = (1.0, 0.0) if self._paints_ones else (0.0, 1.0)
        return stored and Compressed(stored.filter, stored.data, 1, 1, decode, stored.parameters)


class ColorKey(_Sampled):
    """Opaque wherever some sample lies outside its range."""

    components = 1
    stencil = bilevel = True

    def __init__(self, source: Source, key: Hashable, warn: Warn, ranges: Sequence[float]) -> None:
        super().__init__(source, (key, "key", *ranges), warn)
        self._ranges = [int(bound) >> max(source.bits - 8, 0) for bound in ranges]

    def _pixels(self, shrink: int, grey: bool) -> Pixels:
        samples = self._source.samples(1, False, self._warn)
        levels = np.arange(self._levels)[:, None]
        opaque = np.zeros((*samples.shape[:2], 1), np.uint8)
        for channel in range(self._source.channels):
            outside = (levels < self._ranges[2 * channel]) | (levels > self._ranges[2 * channel + 1])
            opaque |= _look_up(samples[:, :, channel : channel + 1], outside * np.uint8(255))
        return opaque


class Opacity(_Sampled):
    """A soft mask, or the last channel of JPEG 2000 data."""

    components = 1

    def __init__(self, source: Source, key: Hashable, warn: Warn, decode: Sequence[float], channel: int = 0) -> None:
        self._decode = (decode[0], decode[1]) if len(decode) >= 2 else (0.0, 1.0)
        super().__init__(source, (key, "opacity", self._decode, channel), warn)
        self.bilevel = source.bits == 1
        self.lossy = source.lossy
        self._channel = channel

    def _pixels(self, shrink: int, grey: bool) -> Pixels:
        samples = self._source.samples(shrink, True, self._warn)[:, :, self._channel, None]
        return _look_up(samples, to_bytes(np.linspace(*self._decode, self._levels, dtype=np.float64)[:, None]))


class Colored(_Sampled):
    def __init__(self, source: Source, key: Hashable, warn: Warn, space: ColorSpace, decode: Sequence[float]) -> None:
        self._space = space
        self._indexed = isinstance(space, Indexed)
        usual = [0.0, (1 << min(source.bits, 8)) - 1.0] if self._indexed else space.ranges.ravel().tolist()
        self._decode = tuple(decode[: len(usual)] if len(decode) >= len(usual) else usual)
        self._is_plain = self._decode == tuple(usual) and source.bits >= 8
        super().__init__(source, (key, space, self._decode), warn)
        self.components = self._palette.shape[1] if space.components == 1 else space.output
        self.bilevel = (source.bits, source.channels) == (1, 1)
        self.lossy = source.lossy
        self._matte: Color | None = None

    def mask_with(self, alpha: Picture, matte: Color | None = None) -> None:
        """`matte` is the colour with which the samples were blended in advance."""
        self.alpha, self._matte = alpha, matte
        self.key = (self.key, alpha.key, matte)

    def _values(self) -> Floats:
        """(levels, channels): what each sample stands for."""
        return np.linspace(self._decode[0::2], self._decode[1::2], self._levels)

    @cached_property
    def _palette(self) -> Pixels:
        """Of a picture with one channel. A palette of greys has one component."""
        palette = to_bytes(self._space.convert(self._values()))
        return palette[:, :1] if palette.shape[1] == 3 and (palette == palette[:, :1]).all() else palette

    def _pixels(self, shrink: int, grey: bool) -> Pixels:
        grey = grey and self._matte is None
        source = self._source
        tones = self._space.grey_tones if grey and self._is_plain and source.lossy else None
        samples = source.samples(1 if self._indexed else shrink, tones is not None, self._warn)
        samples = samples[:, :, : source.channels]
        if source.channels == 1:
            palette = convert_pixels(self._palette, 1) if grey else self._palette
            pixels = _look_up(_thinned(samples, palette.shape[1]), palette)
        elif tones is not None and samples.shape[2] == 1:
            pixels = _look_up(samples, tones)
        elif self._is_plain and self._space.is_device:
            pixels = samples
        else:
            if samples.shape[1] == self.width:  # converting colours takes far longer than averaging them
                samples = _reduced(samples, min(shrink, math.isqrt(self.width)))
            pixels = _in_bands(_thinned(samples, self.components), self.components, self._converter())
        if self.alpha and self._matte is not None and len(pixels):
            return _unblend(pixels, self.alpha.pixels(shrink), self._matte)
        return pixels

    def _converter(self) -> Callable[[Pixels], Pixels]:
        space = self._space
        if self._is_plain:
            return space.convert_samples
        low, high = space.ranges.T
        tables = to_bytes((self._values() - low) / (high - low))

        def convert(band: Pixels) -> Pixels:
            channels = [_look_up(band[:, [index]], tables[:, [index]]) for index in range(space.components)]
            return space.convert_samples(np.hstack(channels))

        return convert

    def compressed(self) -> Compressed | None:
        source = self._source
        direct = self._space.is_device and all(0 <= bound <= 1 for bound in self._decode)
        if self._matte is not None or not (direct or source.channels == 1):
            return None
        stored = self._stored()
        if stored is None:
            return None
        return Compressed(
            stored.filter,
            stored.data,
            source.bits,
            source.channels,
            self._decode if direct else (0.0, self._levels - 1.0),
            stored.parameters,
            None if direct else self._palette,
            stored.progressive,
        )


def _reduced(samples: Pixels, factor: int) -> Pixels:
    if factor < 2 or not len(samples):
        return samples
    from PIL import Image

    return np.dstack([np.asarray(Image.fromarray(plane).reduce(factor)) for plane in samples.transpose(2, 0, 1)])


def _thinned(samples: Pixels, components: int) -> Pixels:
    """A palette can turn a poster of a few megabytes into gigabytes."""
    return samples[::2, ::2] if samples.shape[0] * samples.shape[1] * components > _MOST_BYTES else samples


def _unblend(pixels: Pixels, alpha: Pixels, matte: Color) -> Pixels:
    height, width, components = pixels.shape
    if alpha.shape[:2] != (height, width):
        alpha = alpha[np.arange(height) * alpha.shape[0] // height][:, np.arange(width) * alpha.shape[1] // width]
    backdrop = convert_pixels(to_bytes(np.array(matte)), components).astype(np.float32)

    def convert(band: Pixels) -> Pixels:
        gain = np.float32(255) / np.maximum(band[:, -1:], 1)
        return np.rint(backdrop + (band[:, :-1] - backdrop) * gain).clip(0, 255).astype(np.uint8)

    return _in_bands(np.dstack([pixels, alpha]), components, convert)
