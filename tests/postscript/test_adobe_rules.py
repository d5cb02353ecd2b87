"""What Adobe's interpreter rejects and Ghostscript accepts. The printer model holds each rule."""

import numpy as np
import pytest
from pikepdf import Name

from tests.job.tools import check, image, page, pages
from tests.support import needs

pytestmark = needs("gs")


def one_bit(pdf, ink):
    height, width = ink.shape
    entries = {"Width": width, "Height": height, "BitsPerComponent": 1, "ColorSpace": Name.DeviceGray}
    return pdf.make_stream(np.packbits(~ink, axis=1).tobytes(), Subtype=Name.Image, **entries)


@pytest.mark.parametrize("side", [240, 256, 300])
def test_long_binary_data_is_read_in_pieces(side):
    noise = np.random.default_rng(1).integers(0, 256, (side, side))
    pdf = page("q 100 0 0 100 0 0 cm /I Do Q 120 120 50 50 re f", XObject=lambda pdf: {"/I": image(pdf, noise)})
    job, _ = check(pdf, 2, binary=True)
    assert len(job.code) > 65535


def test_a_stored_fax_image_prints_on_every_page():
    y, x = np.mgrid[:600, :600]
    rings = (np.hypot(x - 300, y - 300) // 40 % 2).astype(bool)
    pdf = pages(["144 0 0 144 20 20 cm /I Do"] * 3, XObject=lambda pdf: {"/I": one_bit(pdf, rings)})
    job, _ = check(pdf, 2)
    assert job.code.count(b"/X0[") == 1
