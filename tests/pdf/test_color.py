import numpy as np
import pytest

from psdriver.errors import DocumentError
from psdriver.page.color import convert_pixels, to_cmyk, to_grey, to_rgb
from psdriver.pdf.color import CMYK, GREY, RGB
from tests.pdf.tools import icc_profile

RED_TINT = "<</FunctionType 2/Domain[0 1]/C0[0 0 0 0]/C1[0 1 1 0]/N 1>>"
D65 = "/WhitePoint[.9505 1 1.089]"
SRGB = "/Matrix[.4124 .2126 .0193 .3576 .7152 .1192 .1805 .0722 .9505]"


@pytest.mark.parametrize(
    ("space", "values", "wanted"),
    [
        ("/DeviceRGB", (2, -1), (1, 0, 0)),
        ("[/DeviceCMYK]", (0, 0, 0, 1), (0, 0, 0, 1)),
        (f"[/CalGray<<{D65}>>]", (0.216,), (0.5,)),
        (f"[/CalRGB<<{D65}{SRGB}>>]", (0.216, 1, 0), (0.5, 1, 0)),
        (f"[/CalRGB<<{D65}{SRGB}/Gamma[2.2 2.2 2.2]>>]", (0.3, 0.4, 0.5), (0.3, 0.4, 0.5)),
        (f"[/Lab<<{D65}>>]", (100, 0, 0), (1, 1, 1)),
        (f"[/Lab<<{D65}>>]", (54.29, 80.8, 69.9), (1, 0, 0)),
        ("[/Indexed/DeviceRGB 1<000000 ff8000>]", (7,), (1, 0.5, 0)),
        ("[/Indexed/DeviceRGB 1<ffffff>]", (1,), (0, 0, 0)),
        (f"[/Separation/Red/DeviceCMYK{RED_TINT}]", (0.5,), (0, 0.5, 0.5, 0)),
        (f"[/Indexed[/Separation/Red/DeviceCMYK{RED_TINT}]0<ff>]", (0,), (0, 1, 1, 0)),
        ("[/Pattern/DeviceGray]", (0.25,), (0.25,)),
    ],
)
def test_colours(bench, space, values, wanted):
    assert bench.space(space).color(values) == pytest.approx(wanted, abs=0.015)


def test_the_colorant_none_paints_nothing(bench):
    assert bench.space(f"[/Separation/None/DeviceCMYK{RED_TINT}]").color([1]) is None


def test_a_lost_tint_transform_keeps_process_inks(bench):
    assert bench.space("[/DeviceN[/Magenta/Gold]/DeviceRGB null]").color([1, 0.5]) == (0, 1, 0, 0.5)
    assert "spot colours" in bench.warnings[0]


def test_a_name_means_what_its_own_resources_say(bench):
    space = bench.parse("[/Indexed/Base 0<ff0000>]")
    for base, wanted in (("DeviceRGB", (1, 0, 0)), ("DeviceGray", (1,))):
        assert bench.spaces.load(space, bench.parse(f"<</ColorSpace<</Base/{base}>>>>")).color([0]) == wanted


def test_a_space_that_contains_itself_is_refused(bench):
    with pytest.raises(DocumentError, match="itself"):
        bench.spaces.load(bench.parse("/A"), bench.parse("<</ColorSpace<</A[/Indexed/A 0<00>]>>>>"))


@pytest.mark.parametrize(
    ("profile", "count", "device"),
    [(icc_profile(2.2), 3, RGB), (icc_profile(2.2, ()), 1, GREY), (b"rubbish", 3, RGB), (b"", 4, CMYK)],
    ids=["sRGB", "grey", "damaged", "CMYK"],
)
def test_profiles_that_need_no_conversion(bench, profile, count, device):
    assert bench.space("[/ICCBased/icc]", icc=bench.stream(profile, f"/N {count}")) is device


@pytest.mark.parametrize(("profile", "count"), [(icc_profile(1), 3), (icc_profile(1, ()), 1)], ids=["RGB", "grey"])
def test_other_profiles_are_applied(bench, profile, count):
    space = bench.space("[/ICCBased/icc]", icc=bench.stream(profile, f"/N {count}"))
    assert space.color([0.216] * count) == pytest.approx([0.5] * count, abs=0.01)


def test_neutrals_stay_on_the_black_ink():
    assert to_cmyk((0.25, 0.25, 0.25)) == (0, 0, 0, 0.75)
    assert to_grey((0, 0, 0, 0.75)) == 0.25
    assert to_grey((1, 0, 0)) == pytest.approx(0.30)


@pytest.mark.parametrize("given", [1, 3, 4])
@pytest.mark.parametrize(("wanted", "convert"), [(1, lambda color: (to_grey(color),)), (3, to_rgb), (4, to_cmyk)])
def test_pixels_convert_like_flat_colours(given, wanted, convert):
    pixels = np.random.default_rng(1).integers(0, 256, (1, 200, given), np.uint8)
    flat = np.array([convert(tuple(color)) for color in (pixels[0] / 255).tolist()])
    assert abs(convert_pixels(pixels, wanted)[0] - flat * 255).max() < 2.5
