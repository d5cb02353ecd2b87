import numpy as np
from PIL import Image, ImageDraw

from psdriver.plan.sparing import spared
from tests.job.tools import photograph


def test_a_smooth_picture_loses_pixels_and_keeps_its_tones():
    grey = photograph(600, 600)[..., :1]
    less = spared(grey, (1200, 1200), by_rows=True)
    assert less.size < grey.size / 6
    back = np.asarray(Image.fromarray(less[..., 0]).resize((600, 600), Image.BILINEAR), int)
    assert np.abs(back - grey[..., 0]).mean() < 5


def test_small_print_in_a_picture_keeps_its_pixels():
    picture = Image.fromarray(photograph(600, 600)[..., 0] // 4 + 190)
    for y in range(20, 120, 14):
        ImageDraw.Draw(picture).text((20, y), "Small print on a poster, which has to stay sharp", fill=0)
    assert spared(np.asarray(picture)[..., None], (1200, 1200), by_rows=False).shape == (600, 600, 1)
