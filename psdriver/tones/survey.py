"""Finds the paper and the photographs in a picture of a page, block by block. Greys are from 0 to 255."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from psdriver.tones.filters import Plane, closed, flooded, highest, lowest, opened, scaled, shares, smoothed
from psdriver.tones.shapes import Shapes

NOISE = 14  # by which paper varies
_BLOCK = 2.0  # millimetres
_DARKEST_PAPER = 95
_WHITE = 250
_SHADE, _KINK = 26, 2.5  # by which light may differ across three blocks, and from their mean; a tint's edge is sharper
_DEEPEST_SHADOW = 0.4
_LEAST_PAPER, _LEAST_SPAN = 0.25, 0.7  # of a picture's area, and of each of its sides
_DESK, _LEAST_FRAME = 200, 0.7  # the lightest desk, and the share of a picture's rim that it takes at least
_LEAST_EVEN = 0.36  # the share of a document that is as light or as dark as all around it


class Paper(NamedTuple):
    light: Plane  # of bare paper in each block, however unevenly it was lit
    grain: float  # by which it is usually darker than its lightest specks
    outside: Plane  # the blocks that do not lie between paper


def blocks_of(plane: Plane, millimetre: float) -> tuple[int, ...]:
    """`millimetre` is in pixels."""
    return tuple(max(round(side / millimetre / _BLOCK), 1) for side in plane.shape)


def may_be_document(grey: Plane, millimetre: float) -> bool:
    """A quick look, for which a coarse picture will do."""
    radius = max(round(millimetre), 2)
    is_even = (highest(grey, radius) - grey < NOISE) | (grey - lowest(grey, radius) < NOISE // 2)
    return bool(is_even.mean() > _LEAST_EVEN)


def paper_of(grey: Plane, millimetre: float) -> Paper | None:
    """None if it is white, or there is none."""
    step = max(int(millimetre / 4), 1)
    coarse = scaled(grey, tuple(max(side // step, 1) for side in grey.shape), "BOX")
    levels = scaled(closed(coarse, max(round(millimetre / step), 1)), blocks_of(grey, millimetre), "BOX")
    gentle = (highest(levels, 1) - lowest(levels, 1) < _SHADE) & (np.abs(levels - smoothed(levels)) < _KINK)
    broad = opened(gentle, 1)
    if not broad.any() or not (usual := np.percentile(levels[broad], 90)) >= _DARKEST_PAPER:
        return None
    paper = flooded(broad & (levels > usual - NOISE / 2), gentle & (levels > _DEEPEST_SHADOW * usual))
    span = min(paper.any(axis=0).mean(), paper.any(axis=1).mean())
    if paper.mean() < _LEAST_PAPER or span < _LEAST_SPAN or np.percentile(levels[paper], 30) > _WHITE:
        return None
    sample = grey[::2, ::2]
    dips = (closed(sample, max(round(millimetre / 2), 1)) - sample)[::2, ::2]
    grain = float(np.percentile(dips[scaled(paper, dips.shape)], 45))
    if usual > _WHITE and not grain:  # drawn, with tints on white
        return None
    light, known = levels * paper.astype(np.float32), paper
    while not known.all():
        weight = smoothed(known)
        light = np.where(known, light, smoothed(light) / np.maximum(weight, 1e-6))
        known = weight > 0
    inside = [
        np.logical_or.accumulate(paper, axis) & np.flip(np.logical_or.accumulate(np.flip(paper, axis), axis), axis)
        for axis in (0, 1)
    ]
    return Paper(light, grain, ~(inside[0] & inside[1]))


def surround(grey: Plane, paper: Paper, millimetre: float) -> Plane | None:
    """The pixels of the desk or the scanner's lid that frames a page. `grey` has been evened out."""
    dark = (grey < _DESK) & scaled(paper.outside, grey.shape)
    rim = np.ones_like(dark)
    rim[1:-1, 1:-1] = False
    if dark[rim].mean() < _LEAST_FRAME:
        return None
    shapes = Shapes(opened(dark, round(millimetre)))  # without the letters that touch it
    return highest(shapes.only(shapes.share(rim) > 0), round(millimetre / 2))


def photographs_in(ground: Plane, depth: Plane, inked: Plane, paper: float) -> Plane:
    """The blocks whose ground is uneven or hardly shows, and what lies among them and is not paper.

    `ground` is the picture without its strokes, and `depth` how far each pixel is from that.
    """
    blocks = inked.shape
    step = max(ground.shape[0] // blocks[0] // 4, 1)
    coarse = ground[::step, ::step]
    spread = highest(coarse, 1) - lowest(coarse, 1)
    even = smoothed(shares(spread <= NOISE * 0.7, blocks))
    bare = smoothed(shares(depth[::2, ::2] <= NOISE, blocks))
    sloping = smoothed(shares((spread > NOISE * 0.7) & (spread < 4 * NOISE), blocks))
    is_paper = scaled(coarse, blocks, "BOX") > paper - 2 * NOISE
    seeds = opened(~is_paper & ((sloping > 0.3) | ((bare < 0.3) & (even < 0.8))), 1)
    is_print = smoothed(inked & (even > 0.8) & (bare > 0.4) & (sloping < 0.08)) > 0.5
    passable = ~is_paper & ~highest(is_print, 1) & (highest(seeds, 6) | inked)
    found = closed(flooded(seeds, opened(passable, 1)), 4)
    return found | (highest(found, 1) & ~is_paper)
