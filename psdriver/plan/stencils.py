"""The last resort for opaque marks whose shape is too intricate: a stencil for each of their colours."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from psdriver.geometry import Box, is_empty
from psdriver.page.items import Clip, Image, Item
from psdriver.page.picture import Bitmap
from psdriver.page.recolor import recolor
from psdriver.page.sampling import Sampler, as_image
from psdriver.plan.target import Target
from psdriver.raster.render import render
from psdriver.raster.serialise import View

_BAND_PIXELS = 4_000_000
_MOST_PIXELS = 40_000_000
_COLORS = 16


def stencils(items: Sequence[Item], box: Box, target: Target, sampler: Sampler) -> Iterator[Image]:
    if is_empty(box):
        return
    pixel = max(target.dot, math.ceil(math.sqrt((box[2] - box[0]) * (box[3] - box[1]) / _MOST_PIXELS)))
    left, bottom = (math.floor(side / pixel) * pixel for side in box[:2])
    right, top = (math.ceil(side / pixel) * pixel for side in box[2:])
    step = max(_BAND_PIXELS // ((right - left) // pixel), 1) * pixel
    shapes = [recolor(item, _black) for item in items]
    only = {getattr(item, "color", None) if not isinstance(item, Image) else None for item in items}
    for low in range(bottom, top, step):
        view = View((left, low, right, min(low + step, top)), pixel)
        matrix = (right - left, 0, 0, view.box[3] - low, left, low)
        covered = render(shapes, view, sampler)[..., 0] < 160
        if len(only) == 1 and (color := next(iter(only))):
            layers = [(covered, color)]
        elif covered.any():
            few = as_image(render(items, view, sampler)).quantize(_COLORS)
            colors = np.array(few.getpalette()).reshape(-1, 3) / 255
            layers = [(covered & (np.asarray(few) == at), tuple(color.tolist())) for at, color in enumerate(colors)]
        else:
            continue
        for cells, color in layers:
            if cells.any():
                yield Image(view.box, Clip(box), Bitmap(cells[..., None] * np.uint8(255), stencil=True), matrix, color)


def _black(colors: np.ndarray) -> np.ndarray:
    return np.zeros((*colors.shape[:-1], 1))
