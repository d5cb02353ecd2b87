import numpy as np
import pytest

from psdriver.geometry import Path
from psdriver.page.items import NO_CLIP, fill
from psdriver.page.paint import BLACK
from psdriver.page.sampling import Sampler
from psdriver.plan.cutting import confined, halves
from psdriver.raster.render import render
from psdriver.raster.serialise import View


@pytest.mark.parametrize("even_odd", [False, True])
@pytest.mark.parametrize("corners", [20, 200])
def test_a_confined_polygon_fills_the_same_inside(corners, even_odd):
    path = Path("m" + "l" * (corners - 1), np.random.default_rng(3).uniform(0, 300, 2 * corners).tolist())
    cut = confined(path, (96, 96, 204, 204))
    view = View((100, 100, 200, 200), 1)
    whole, part = (
        render([fill(shape, BLACK, NO_CLIP, even_odd)], view, Sampler()).astype(int) for shape in (path, cut)
    )
    assert cut.bounds() == (96, 96, 204, 204) and np.abs(whole - part).max() < 20


def test_a_jagged_chart_is_cut_between_its_spikes():
    jagged = Path("m" + "l" * 999, [value for x in range(1000) for value in (x / 10, 5000 * (x % 2))])
    assert halves(jagged.bounds(), jagged)[0] == (0, 0, 50, 5000)
