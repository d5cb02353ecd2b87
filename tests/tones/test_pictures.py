from functools import cache

import numpy as np
import pytest
from pikepdf import Name
from PIL import Image, ImageFilter, ImageOps

from psdriver.tones.shapes import Shapes
from tests.job.tools import PRINTERS
from tests.support import make_pdf, needs
from tests.tones.tools import DPI, as_page, drawn, landscape, printed, stored, text

SIZE = (288, 288)
LINES = "".join(text("The tide tables are posted at the harbour office daily", 20, 260 - 14 * n) for n in range(8))
TEXT, BLANK, PHOTOGRAPH = (15, 155, 273, 273), (170, 20, 270, 130), (30, 30, 140, 120)
needs_gs = needs("gs")


@cache
def letter(ppi, ink="0 g"):
    return drawn(make_pdf(f"{ink} {LINES}", size=SIZE), ppi)


def scan(shade=0.0, grain=4, ppi=200):
    picture = letter(ppi).copy()
    picture.paste(landscape(130 * ppi // 72, 110 * ppi // 72), (20 * ppi // 72, 158 * ppi // 72))
    greys = 35 + np.asarray(picture.filter(ImageFilter.GaussianBlur(0.6))) * 0.7
    greys = greys * np.linspace(1, 1 - shade, picture.width) + np.random.default_rng(1).normal(0, grain, greys.shape)
    return Image.fromarray(greys.clip(0, 255).astype(np.uint8))


def likeness(result, inverse=False):
    """How much of the letters' ink, and of the ink printed, is in both."""
    top, bottom = (round((SIZE[1] - y) * DPI / 72) for y in (TEXT[3], TEXT[1]))
    wanted, found = np.asarray(letter(DPI))[top:bottom] < 128, (result.greys[top:bottom] == 255 * inverse)
    return min((wanted & found).sum() / each.sum() for each in (wanted, found))


@needs_gs
@pytest.mark.parametrize("shade", [0, 0.4], ids=["scanned", "photographed"])
def test_a_page_is_ink_on_white_paper_with_its_picture_in_tones(shade):
    pdf = as_page(scan(shade), 200, 75)
    result = printed(pdf)
    assert result.notes == ["a scanned page is printed as ink on white paper"]
    assert result.tones(*TEXT) == {0, 255}
    assert likeness(result) > 0.7
    assert (result.part(*BLANK) < 255).mean() < 0.001
    assert len(result.tones(*PHOTOGRAPH)) > 40
    assert result.size < printed(pdf, tones="exact").size / 2


@needs_gs
def test_the_desk_around_a_page_is_left_out():
    result = printed(as_page(ImageOps.expand(scan(), 50, 60), 225, 75))
    assert result.tones(0, 0, 288, 20) == {255}


@needs_gs
def test_a_scan_still_hides_the_text_beneath_it():
    assert printed(as_page(scan(), 200, 75, before=text("hidden", 190, 60))).tones(185, 55, 230, 72) == {255}


@needs_gs
def test_a_scan_in_strips_is_one_page():
    picture = scan()
    strips = [picture.crop((0, top, 800, top + 40)) for top in range(0, 800, 40)]
    pdf = make_pdf(
        "".join(f"q 288 0 0 14.4 0 {288 - 14.4 * (n + 1):.2f} cm /S{n} Do Q " for n in range(20)),
        size=SIZE,
        resources=lambda pdf: {"/XObject": {f"/S{n}": stored(pdf, strip) for n, strip in enumerate(strips)}},
    )
    assert (printed(pdf).greys == printed(as_page(picture, 200)).greys).all()


@needs_gs
def test_a_scan_in_layers_is_ink_on_white_paper():
    def layers(pdf):
        size = {"Width": 1200, "Height": 1200, "BitsPerComponent": 1}
        bits = letter(DPI).point(lambda grey: 255 * (grey > 127)).convert("1").tobytes()
        mask = pdf.make_stream(bits, Subtype=Name.Image, ImageMask=True, **size)
        paper, ink = landscape(300, 300, 205, 212), landscape(100, 100, 50, 110)
        return {"/XObject": {"/P": stored(pdf, paper, 60), "/I": stored(pdf, ink, 60, Mask=mask)}}

    result = printed(make_pdf("288 0 0 288 0 0 cm /P Do /I Do", size=SIZE, resources=layers))
    assert result.tones(0, 0, *SIZE) == {0, 255}
    assert likeness(result) > 0.95


@needs_gs
@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize("dark", [False, True], ids=["light", "dark"])
def test_a_screenshot_keeps_its_text(dark, level):
    picture = letter(144, "0.45 g")
    picture = ImageOps.invert(picture).point(lambda grey: grey + 30) if dark else picture
    result = printed(as_page(picture, 144), PRINTERS[level])
    assert np.isin(result.part(*TEXT), (0, 255)).mean() > 0.99
    assert level == 2 or likeness(result, dark) > 0.65


@needs_gs
def test_a_flat_photograph_gets_contrast_and_keeps_its_tones():
    pdf = as_page(landscape(400, 400, 50, 190), 100, 90)
    result, exact = printed(pdf), printed(pdf, tones="exact")
    assert result.notes == ["photographs are given more contrast"]
    assert result.greys.std() > 1.3 * exact.greys.std()
    assert np.corrcoef(result.greys.ravel(), exact.greys.ravel())[0, 1] > 0.98


@needs_gs
def test_a_drawing_in_flat_greys_is_left_alone():
    pdf = as_page(drawn(make_pdf("0.4 g 20 20 90 200 re f 0.7 g 110 20 m 250 20 l 110 180 l f", size=SIZE), 100), 100)
    assert printed(pdf).notes == []


def test_shapes_are_connected_at_sides_and_corners():
    rows = ["#.#..#..#", "#.#...#.#", "###....#.", ".........", "##.#####."]
    plane = np.array([[mark == "#" for mark in row] for row in rows])
    shapes = Shapes(plane)
    assert shapes.sizes.tolist() == [7, 5, 2, 5]
    assert shapes.share(plane & (np.arange(9) < 1)).tolist() == [3 / 7, 0, 1 / 2, 0]
    assert shapes.only(shapes.sizes == 2).sum(axis=1).tolist() == [0, 0, 0, 0, 2]
