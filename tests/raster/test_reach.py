"""PDFium moves every point to within 32,000 pixels of its bitmap's corner."""

import numpy as np
import pytest

from psdriver.geometry import Path
from psdriver.page.items import NO_CLIP, Clip, Pen, fill, stroke
from psdriver.page.paint import BLACK
from psdriver.page.sampling import Sampler
from psdriver.raster.render import draw_on, render
from psdriver.raster.serialise import View

BOX = (0, 0, 400, 400)
MARKS = {
    "fill": lambda far: fill(Path("mllh", [0, 0, far, far / 4, far, 0]), BLACK, NO_CLIP),
    "open fill": lambda far: fill(Path("mll", [0, 0, far, 0, far, far / 4]), BLACK, NO_CLIP),
    "curve": lambda far: fill(Path("mcl", [0, 0, *[far, far / 4] * 3, far, 0]), BLACK, NO_CLIP),
    "stroke": lambda far: stroke(Path("ml", [-far, -far / 4, far, far / 4]), BLACK, NO_CLIP, Pen(9)),
    "clip": lambda far: fill(Path.rectangle(BOX), BLACK, Clip(BOX).within(Path("mllh", [0, 0, far, far / 4, far, 0]))),
}


@pytest.mark.parametrize("far", [100_000, 10_000_000])
@pytest.mark.parametrize("kind", MARKS)
def test_a_line_to_a_far_point_keeps_its_slope(kind, far):
    wanted, drawn = (render([MARKS[kind](end)], View(BOX, 1), Sampler()) < 128 for end in (2000, far))
    assert wanted.any() and (wanted != drawn).mean() < 0.002


@pytest.mark.parametrize("size", [(16, 60_000), (60_000, 16)])
def test_a_banner_is_drawn_to_its_end(size):
    width, height = size
    marks = [fill(Path("mllh", [0, 0, width, 0, 0, height]), BLACK, NO_CLIP)]
    view, grey = View((0, 0, *size), 1), np.full((height, width), 255, np.uint8)
    draw_on(grey, marks, view, Sampler())
    across, up = np.meshgrid((np.arange(width) + 0.5) / width, (np.arange(height)[::-1] + 0.5) / height)
    for drawn in (grey, render(marks, view, Sampler())[..., 0]):
        assert (drawn[across + up < 0.9] == 0).all() and (drawn[across + up > 1.1] == 255).all()
