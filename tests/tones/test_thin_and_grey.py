"""What holds whether tones are readable or exact."""

import io
import re
import zlib

import numpy as np
import pytest
from pikepdf import Name

from psdriver.fake.model import run_job
from tests.job.tools import PRINTERS, SIZE, converted, page
from tests.support import needs
from tests.tones.tools import landscape, printed, text

pytestmark = needs("gs")


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize(
    "rule",
    [
        "q 20 {low} 160 0.1 re W n 0.1 w 20 {y} m 180 {y} l S Q",
        "20 {y} 160 0.02 re f",
        "[0.01 2] 0 d 0.1 w 20 {y} m 180 {y} l S",
    ],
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
    pixels = np.asarray(
        run_job(converted(pdf, 3, grey=True).code, PRINTERS[3], dpi=72, size=SIZE).pages[0].convert("RGB")
    )
    assert np.ptp(pixels, axis=2).max() <= 1
    assert len(np.unique(pixels)) > 3


@pytest.mark.parametrize("stamped", [False, True], ids=["neutral", "with a red stamp"])
@pytest.mark.parametrize(("mode", "is_jpeg"), [("RGB", True), ("RGB", False), ("CMYK", False)])
def test_a_neutral_picture_takes_black_toner_only(mode, is_jpeg, stamped):
    picture = landscape(300, 300).point(lambda grey: grey // 32 * 32).convert("RGB")
    if stamped:
        picture.paste((200, 30, 30), (100, 100, 104, 104))
    picture.save(file := io.BytesIO(), "JPEG")
    data = file.getvalue() if is_jpeg else zlib.compress(picture.convert(mode).tobytes())
    entries = {"Width": 300, "Height": 300, "BitsPerComponent": 8, "ColorSpace": Name(f"/Device{mode}")}
    entries |= {"Subtype": Name.Image, "Filter": Name.DCTDecode if is_jpeg else Name.FlateDecode}
    pdf = page("150 0 0 150 20 20 cm /I Do", XObject=lambda pdf: {"/I": pdf.make_stream(data, **entries)})
    assert re.findall(rb"/Device(Gray|RGB|CMYK)", converted(pdf, 3).code) == [mode.encode() if stamped else b"Gray"]
