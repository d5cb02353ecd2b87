"""Conversions between grey, RGB and CMYK, for single colours and for pixels."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from psdriver.page.paint import Color, Pixels

GREY_WEIGHTS = (0.30, 0.59, 0.11)

# How process inks look on coated paper, in sRGB, at none, half and full strength. Yellow changes fastest, then
# magenta, then cyan. Black is left out: it scales the result, so that pure K is the same as grey.
_INKS = (
    np.frombuffer(
        bytes.fromhex(
            "ffffff fff79a fff101  f499c2 f6977a f7931d  ed028c ee1059 ee1d23"
            "6bcff6 80ca9c 8bc63e  8781bd 8e807c 937f3a  90268f 932b60 962e33"
            "00aeef 00a99d 00a54f  0072bc 01707e 016f45  2e3092 343464 363539"
        ),
        np.uint8,
    ).reshape(3, 3, 3, 3)
    / 255
)
_BAND_PIXELS = 1 << 21


def to_grey(color: Color) -> float:
    if len(color) == 1:
        return color[0]
    red, green, blue = to_rgb(color)
    if red == green == blue:
        return red
    return GREY_WEIGHTS[0] * red + GREY_WEIGHTS[1] * green + GREY_WEIGHTS[2] * blue


def to_rgb(color: Color) -> Color:
    if len(color) == 1:
        return color * 3
    return color if len(color) == 3 else _inks_to_rgb(color)


def to_cmyk(color: Color) -> Color:
    """Whatever is neutral goes to the black ink."""
    if len(color) == 4:
        return color
    red, green, blue = to_rgb(color)
    light = max(red, green, blue)
    if light == 0:
        return (0.0, 0.0, 0.0, 1.0)
    return (1 - red / light, 1 - green / light, 1 - blue / light, 1 - light)


@lru_cache(maxsize=4096)
def _inks_to_rgb(color: Color) -> Color:
    table = _INKS
    for ink in color[:3]:
        low = int(ink > 0.5)
        table = table[low] + (table[low + 1] - table[low]) * (2 * ink - low)
    return tuple((table * (1 - color[3])).tolist())


def convert_pixels(pixels: Pixels, components: int) -> Pixels:
    """The pixels with 1, 3 or 4 components. The result may be the argument itself."""
    given = pixels.shape[-1]
    if given == components:
        return pixels
    flat = pixels.reshape(-1, given)
    result = np.empty((len(flat), components), np.uint8)
    for at in range(0, len(flat), _BAND_PIXELS):
        _convert(flat[at : at + _BAND_PIXELS], result[at : at + _BAND_PIXELS])
    return result.reshape(*pixels.shape[:-1], components)


def _convert(pixels: Pixels, out: Pixels) -> None:
    given, wanted = pixels.shape[1], out.shape[1]
    if given == 1 and wanted == 3:
        for channel in range(3):
            out[:, channel] = pixels[:, 0]
    elif given == 1:
        out[:, :3] = 0
        out[:, 3] = ~pixels[:, 0]
    elif wanted == 4:
        light = np.maximum(np.maximum(pixels[:, 0], pixels[:, 1]), pixels[:, 2]).astype(np.uint16)
        for channel in range(3):
            out[:, channel] = ((light - pixels[:, channel]) * 255 + light // 2) // np.maximum(light, 1)
        out[:, 3] = 255 - light
    else:
        out[:] = _through_rgb(pixels, wanted).reshape(-1, wanted)


def _through_rgb(pixels: Pixels, wanted: int) -> Pixels:
    from PIL import Image, ImageChops

    size, data = (len(pixels), 1), np.ascontiguousarray(pixels).data
    if pixels.shape[1] == 3:
        image = Image.frombytes("RGB", size, data)
    else:
        paper = Image.fromarray(~pixels[None, :, 3])
        image = Image.frombytes("CMYK", size, data).filter(_ink_filter())
        image = ImageChops.multiply(image, Image.merge("RGB", [paper] * 3))
    return np.asarray(image.convert("L", (*GREY_WEIGHTS, 0)) if wanted == 1 else image)


@lru_cache(maxsize=1)
def _ink_filter() -> Any:
    from PIL import ImageFilter

    return ImageFilter.Color3DLUT(3, _INKS.transpose(2, 1, 0, 3).ravel().tolist(), target_mode="RGB")
