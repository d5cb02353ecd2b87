"""What holds whether tones are readable or exact."""

import numpy as np
import pytest
from pikepdf import Name

from psdriver.fake.model import run_job
from tests.job.tools import PRINTERS, SIZE, converted, page
from tests.support import needs
from tests.tones.tools import printed, text

pytestmark = needs("gs")


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize(
    "rule",
    ["q 20 {low} 160 0.1 re W n 0.1 w 20 {y} m 180 {y} l S Q", "20 {y} 160 0.02 re f", "[0.01 2] 0 d 0.1 w 20 {y} m 180 {y} l S"],
    ids=["clipped", "filled", "dotted"],
)
def test_no_hairline_vanishes(rule, level):
    content = " ".join(rule.format(y=20 + 7.37 * n, low=19.95 + 7.37 * n) for n in range(20))
    rows = (printed(page(content), PRINTERS[level], tones="exact").greys < 128).sum(axis=1) > 40
    assert np.count_nonzero(rows[1:] & ~rows[:-1]) == 20


def test_grey_leaves_no_colour_on_a_colour_printer():
    def picture(pdf):
        entries = {"Width": 2, "Height": 1, "BitsPerComponent": 8, "ColorSpace": Name.DeviceRGB}
        return {"/I": pdf.make_stream(b"\xff\0\0\0\0\xff", Subtype=Name.Image, **entries)}

    pdf = page(f"1 0 0 rg {text('Red', 20, 150)} 0 1 0 0 k 20 100 50 20 re f 90 0 0 50 20 20 cm /I Do", XObject=picture)
    pixels = np.asarray(run_job(converted(pdf, 3, grey=True).code, PRINTERS[3], dpi=72, size=SIZE).pages[0].convert("RGB"))
    assert not np.ptp(pixels, axis=2).any()
    assert len(np.unique(pixels)) > 3
