import numpy as np
import pytest

from psdriver.raster.screen import halftoned


@pytest.mark.parametrize("dpi", [300, 600, 1200])
def test_a_tint_gets_its_share_of_ink(dpi):
    shares = [halftoned(np.full((32, 32), grey, np.uint8), dpi).mean() for grey in range(256)]
    assert (shares[0], shares[255]) == (1, 0)
    assert np.abs(np.array(shares) - np.linspace(1, 0, 256)).max() < 0.012


def test_parts_of_a_page_join_up():
    grey = np.random.default_rng(1).integers(0, 256, (40, 50), np.uint8)
    assert (halftoned(grey[13:, 21:], 300, 21, 13) == halftoned(grey, 300)[13:, 21:]).all()
