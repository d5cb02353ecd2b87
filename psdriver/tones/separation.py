"""Parts a picture of a page or a screen into solid ink and the tones that lie behind it.

Ink is taken in whole shapes: those that are narrow and stand free on their ground, and those that are black with sharp
edges. Whatever is in doubt stays a tone. Greys are from 0 to 255, and lengths in millimetres on paper.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from psdriver.tones.filters import Plane, closed, highest, lowest, median, opened, scaled, shares
from psdriver.tones.press import MOST_FOR_WHITE, Press
from psdriver.tones.shapes import Shapes
from psdriver.tones.survey import NOISE, blocks_of, paper_of, photographs_in, surround

_STROKE = 0.9  # half the width of the broadest stroke
_NEAR = 0.25  # within which a stroke's darkest point is looked for, and its blur ends
_HALO = 0.6  # cleared around letters
_WORD = 4.0  # within which letters find each other
_SPECK, _DASH = 0.3, 1.0  # square millimetres: less than a letter, and more than noise
_PAGE = 90  # along the shorter side of a picture that may be a whole page
_FAINTEST, _FAINTEST_CLEAN = 44, 24  # the contrast of a stroke in a noisy picture, and in a drawn one
_ABOVE_GRAIN = 3.6  # times the grain of a scan's paper, which a stroke must exceed
_STRONG = 64
_BLACK, _MIDDLE, _LIGHT, _WHITE = 48, 128, 170, 234
_PALEST_BLACK = 32  # that a scanner is taken to have added to black
_GREY = 0.75  # of the lightness of paper, below which a ground is no tint
_FLAWED = 0.03  # the share of a shape that may be unlike ink
_LEAST_PAPER = 0.15  # of a picture with dark letters
_LEAST_PRINT = 0.2  # blocks of print to each block of photograph, in a document
_FEWEST_LETTERS, _MANY_LETTERS = 20, 120  # in a scan, and in a picture that may hold much else
_LEAST_INK = 0.7  # of the edges in a picture with fewer letters


class Separation(NamedTuple):
    ink: Plane  # True for black
    tones: Plane
    has_photographs: bool
    is_whitened: bool


def separated(grey: Plane, millimetre: float, press: Press, is_backing: bool = False) -> Separation | None:
    """None unless it is mostly print. With `is_backing`, it is paper whose text comes in a layer of its own.

    `millimetre` is in pixels.
    """
    if (paper := paper_of(grey, millimetre)) is not None:
        gain = (255 / paper.light).astype(np.float32)
        even = (grey * scaled(gain, grey.shape)).clip(0, 255).astype(np.uint8)
        if (desk := surround(even, paper, millimetre)) is not None:
            even[desk] = 255
        grain = np.clip(_ABOVE_GRAIN * paper.grain * gain, _FAINTEST, _MIDDLE).astype(np.uint8)
        page = _Page(even, millimetre, scaled(grain, grey.shape))
        is_page = page.letters >= _FEWEST_LETTERS and (min(grey.shape) > _PAGE * millimetre or page.is_print())
        if is_page or is_backing:
            return Separation(*page.parted(press), page.has_photographs, True)
        if not page.is_print():
            return None
    page = _Page(grey, millimetre, None)
    return Separation(*page.parted(press), page.has_photographs, False) if page.is_print() else None


def _is_near(one: Plane, other: Plane) -> Plane:
    return np.asarray(np.maximum(one, other) - np.minimum(one, other) < 1.5 * NOISE)


class _Strokes:
    """What is narrow and darker than its ground. For light strokes, give the negative."""

    def __init__(self, grey: Plane, millimetre: float) -> None:
        self._grey, self._millimetre = grey, millimetre
        self._reach, self._near = max(round(_STROKE * millimetre), 2), max(round(_NEAR * millimetre), 2)
        self.ground = closed(grey, self._reach)
        self.depth = self.ground - grey

    def pixels(self, faintest: int | Plane) -> tuple[Plane, Plane]:
        """Those of strokes, and of flaws: corners of something broader, gaps between light letters, and shadows.

        An edge lies halfway to its stroke's darkest point. What is pale beside strong ink is ringing or blur.
        """
        peak = highest(self.depth, self._near)
        half = peak // 2
        around = highest(self.ground, self._reach) - lowest(self._grey, self._reach)
        strokes = (self.depth > half) & (peak >= faintest // 3 * 2) & (peak > around // 4)
        is_corner = self.ground - lowest(self.ground, self._near) > half
        is_gap = self.ground - opened(self.ground, 2 * self._reach) > half
        is_shadow = lowest(strokes, self._near * 3 // 2) & (peak < _STRONG)
        return strokes, is_corner | is_gap | is_shadow

    def free(self, shapes: Shapes, flaws: Plane, faintest: int | Plane) -> Plane:
        is_line = (shapes.sizes > _DASH * self._millimetre**2) & (shapes.share(self.depth >= faintest // 3 * 2) > 0.4)
        is_seen = is_line | (shapes.share(self.depth >= faintest) > 0.1)
        return (shapes.share(flaws) < _FLAWED) & is_seen

    def in_text(self, shapes: Shapes, kept: Plane, fewest: int = 3) -> Plane:
        is_large = kept & (shapes.sizes > _SPECK * self._millimetre**2)
        return kept & (shapes.company(is_large, _WORD * self._millimetre) >= fewest)


class _Page:
    def __init__(self, grey: Plane, millimetre: float, faintest: Plane | None) -> None:
        """A scan comes with its paper made white, and with the `faintest` stroke that shows at each place."""
        self._grey, self._millimetre, self._is_scan = grey, millimetre, faintest is not None
        self._near, self._halo = max(round(_NEAR * millimetre), 2), round(_HALO * millimetre)
        self._dark, self._light = dark, light = _Strokes(grey, millimetre), _Strokes(~grey, millimetre)
        # Strokes cover less than their ground, so the usual grey around them is the ground's.
        self._usual = usual = median(grey, _WORD * millimetre)
        self._is_reversed = dark.ground // 2 + ~light.ground // 2 > np.minimum(usual, 255 - NOISE) + NOISE // 2
        depth = np.minimum(dark.depth, light.depth)
        self._is_clean = bool((depth[::4] == 0).mean() > 0.6) and not self._is_scan
        self._faintest = (_FAINTEST_CLEAN if self._is_clean else _FAINTEST) if faintest is None else faintest
        self._paper = max(float(np.percentile(dark.ground[::8, ::8], 90)), _LIGHT)
        strokes, flaws = dark.pixels(self._faintest)
        inked = shares(strokes, blocks_of(grey, millimetre)) > 0.02
        photographs = photographs_in(np.clip(usual, ~light.ground, dark.ground), depth, inked, self._paper)
        self.has_photographs = bool(photographs.any())
        self._in_photograph = scaled(photographs, grey.shape)
        self._is_mostly_photograph = (inked & ~photographs).sum() < _LEAST_PRINT * photographs.sum()
        self.letters = self._specks = 0
        self._ink = self._dark_ink(Shapes(strokes), flaws)
        self._white = self._light_letters() if self._is_reversed.any() else np.zeros_like(self._ink)
        self._solid = self._solids() & ~(self._white | (self._is_reversed & (light.depth > _FAINTEST)))

    def _dark_ink(self, shapes: Shapes, flaws: Plane) -> Plane:
        dark = self._dark
        kept = dark.free(shapes, flaws, self._faintest)
        is_strong = shapes.share(dark.depth > _STRONG) > 0.2
        is_on_grey = shapes.share(dark.ground < _GREY * self._paper) > 0.5
        kept &= (shapes.share(self._is_reversed) < 0.8) | dark.in_text(shapes, kept & ~is_on_grey, 12)
        kept &= (shapes.share(self._in_photograph) < 0.5) | dark.in_text(shapes, kept & is_strong & ~is_on_grey, 12)
        # Inside a grey shape, what is faint or alone is its grain, or the ringing of its edge.
        is_on_even = shapes.share(_is_near(self._usual, dark.ground)) > 0.5
        kept &= ~is_on_grey | dark.in_text(shapes, kept & is_strong & is_on_even)
        has_paper = (dark.ground[::8, ::8] > _MIDDLE).mean() > _LEAST_PAPER  # or else these are chalk marks
        self._count(shapes, kept, dark.in_text(shapes, kept) & has_paper)
        return shapes.only(kept)

    def _light_letters(self) -> Plane:
        """On a grey, a light speck alone is none; nor is a hole in a dark letter."""
        light = self._light
        strokes, flaws = light.pixels(self._faintest)
        shapes = Shapes(strokes)
        rim = ~lowest(strokes, 1)
        kept = light.free(shapes, flaws, np.maximum(self._faintest, _FAINTEST, dtype=np.uint8)) & (
            shapes.share(self._is_reversed) > 0.5
        )
        kept &= shapes.share(rim & highest(self._ink, 2)) <= 0.7 * shapes.share(rim)
        is_strong = shapes.share(light.depth > _MIDDLE) > 0.2
        kept &= (shapes.share(self._in_photograph) < 0.5) | light.in_text(shapes, kept & is_strong, 8)
        is_in_text = light.in_text(shapes, kept) & (shapes.sizes < (_WORD * self._millimetre) ** 2)
        is_in_text &= shapes.share(_is_near(self._usual, ~light.ground)) > 0.5  # not the glints in a texture
        is_bold = shapes.share(lowest(strokes, self._near)) > 0.1  # which stands up to a halftone as it is
        kept &= (is_in_text & ~is_bold) | (shapes.share(light.ground > 255 - _BLACK) > 0.9)
        self._count(shapes, kept, is_in_text)
        return shapes.only(kept)

    def _count(self, shapes: Shapes, kept: Plane, is_in_text: Plane) -> None:
        is_speck = shapes.sizes <= _SPECK * self._millimetre**2
        self.letters += int((is_in_text & ~is_speck).sum())
        self._specks += int((kept & is_speck).sum())

    def _solids(self) -> Plane:
        """Black shapes of any size with sharp edges: headlines, bars and the squares of a code."""
        grey, near = self._grey, self._near
        black = _BLACK + (0 if self._is_clean else min(int(np.percentile(grey[::3, ::3], 0.5)), _PALEST_BLACK))
        shapes = Shapes(grey < _MIDDLE)
        muddy = (grey > black) & ((lowest(grey, near) > black) | (highest(grey, near) < _LIGHT))
        muddy &= ~(self._ink | highest(self._white, near))
        is_solid = (shapes.share(muddy) < _FLAWED) & (shapes.share(self._in_photograph) < 0.3)
        return shapes.only(is_solid & (shapes.share((grey <= black) & ~self._ink) > _FLAWED / 3))

    def is_print(self) -> bool:
        """Whether it has much text, or ink accounts for most of its edges, as in a logo, a signature or a bar code."""
        if self._is_mostly_photograph or self._specks > 2 * (self.letters + _FEWEST_LETTERS) + _MANY_LETTERS:
            return False
        if self.letters >= _MANY_LETTERS:
            return True
        edges = highest(self._grey, 1) - lowest(self._grey, 1) > 2 * NOISE
        found = edges & highest(self._ink | self._solid | self._white, self._near)
        return bool(np.count_nonzero(found) > _LEAST_INK * np.count_nonzero(edges))

    def parted(self, press: Press) -> tuple[Plane, Plane]:
        """The ink, and the tones without it."""
        near, halo, dark, light = self._near, self._halo, self._dark, self._light
        ink, white, solid = self._ink, self._white, self._solid
        tones = np.where(highest(ink, near), dark.ground, self._grey)
        if (not self._is_clean and self.letters >= _FEWEST_LETTERS) or self._is_scan:
            is_bare = (dark.ground > _WHITE + NOISE // 2) & (dark.depth < self._faintest) & ~self._in_photograph
            tones[is_bare | (tones > _WHITE)] = 255
        np.copyto(tones, highest(tones, near + 1), where=highest(solid, near))
        tones[solid] = 255
        if white.any():
            is_pale = light.ground < 255 * (1 - MOST_FOR_WHITE)  # too pale a ground for white letters
            pale = white & is_pale
            white, ink = white & ~pale, ink | pale
            np.copyto(tones, ~light.ground, where=highest(pale, near))
            is_dim = light.depth < np.maximum(highest(light.depth, halo) // 2, _FAINTEST)
            solid = solid | (highest(white, halo) & ~white & is_dim & ~is_pale)
            tones[highest(white, near)] = 255
        cleared = highest(ink & (tones < _WHITE), halo)
        tones[cleared] = np.rint(press.lightened(np.arange(256) / 255) * 255).astype(np.uint8)[tones[cleared]]
        return ink | solid, tones
