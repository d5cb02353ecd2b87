"""CalGray, CalRGB and Lab, converted to sRGB with their white as the paper's."""

from __future__ import annotations

from typing import Any

import numpy as np

from psdriver.page.paint import Floats
from psdriver.pdf.color.spaces import GREY, RGB, ColorSpace
from psdriver.pdf.objects import get, number, numbers

D50 = np.array([0.9642, 1.0, 0.8249])
SRGB_PRIMARIES = np.array([[0.4361, 0.2225, 0.0139], [0.3851, 0.7169, 0.0971], [0.1431, 0.0606, 0.7141]])  # XYZ, D50
_FROM_XYZ = np.linalg.inv(SRGB_PRIMARIES)
_FROM_XYZ /= D50 @ _FROM_XYZ  # so that rounding leaves white exactly white
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]).T

TONES = np.array([0.25, 0.5, 0.75])


def encode_srgb(light: Floats) -> Floats:
    light = light.clip(0, 1)
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def has_srgb_tones(light: Floats) -> bool:
    """Whether a curve that gives this light at TONES would print like sRGB's."""
    return bool(abs(encode_srgb(light) - TONES).max() < 0.025)


def has_srgb_primaries(primaries: Floats) -> bool:
    """The margin takes in the television and monitor phosphors of old PDF writers, but not Adobe RGB or P3."""
    return bool(abs(primaries - SRGB_PRIMARIES).max() < 0.045)


class CalGray(ColorSpace):
    def __init__(self, gamma: float) -> None:
        super().__init__(1, 1)
        self._gamma = gamma

    def _convert(self, values: Floats) -> Floats:
        return encode_srgb(values**self._gamma)


class CalRGB(ColorSpace):
    def __init__(self, gamma: Floats, primaries: Floats) -> None:
        super().__init__(3, 3)
        self._gamma = gamma
        self._matrix = primaries @ _FROM_XYZ

    def _convert(self, values: Floats) -> Floats:
        return encode_srgb(values**self._gamma @ self._matrix)


class Lab(ColorSpace):
    def __init__(self, chroma: list[float]) -> None:
        usable = len(chroma) == 4 and chroma[0] < chroma[1] and chroma[2] < chroma[3]
        super().__init__(3, 3, [0, 100, *(chroma if usable else [-100, 100, -100, 100])])

    def _convert(self, values: Floats) -> Floats:
        roots = (values[:, :1] + 16) / 116 + values[:, [1, 0, 2]] * [1 / 500, 0, -1 / 200]
        shares = np.where(roots >= 6 / 29, roots * roots * roots, 108 / 841 * (roots - 4 / 29))
        return encode_srgb(shares * D50 @ _FROM_XYZ)


def load_cal_gray(entries: Any) -> ColorSpace:
    gamma = number(get(entries, "/Gamma"), 1.0)
    return GREY if gamma <= 0 or has_srgb_tones(TONES**gamma) else CalGray(gamma)


def load_cal_rgb(entries: Any) -> ColorSpace:
    gamma, matrix, white = (np.array(numbers(get(entries, key))) for key in ("/Gamma", "/Matrix", "/WhitePoint"))
    if len(gamma) != 3 or gamma.min() <= 0:
        gamma = np.ones(3)
    if len(matrix) != 9 or len(white) != 3 or (white @ _BRADFORD).min() <= 0:
        # Taken literally, a space without a matrix has X, Y and Z as its primaries, which no writer means.
        return RGB
    adaptation = _BRADFORD * (D50 @ _BRADFORD / (white @ _BRADFORD)) @ np.linalg.inv(_BRADFORD)
    primaries = matrix.reshape(3, 3) @ adaptation
    if has_srgb_primaries(primaries) and has_srgb_tones(TONES ** gamma[:, None]):
        return RGB
    return CalRGB(gamma, primaries)
