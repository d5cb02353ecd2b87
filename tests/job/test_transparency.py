"""Transparency comes out right, with pixels only where nothing else will do."""

import numpy as np
import pytest
from pikepdf import Name

from psdriver.page.recolor import BLEND_MODES
from tests.job.tools import check, circle, converted, every_level, form, group, image, page, photograph
from tests.support import needs

pytestmark = needs("gs")

HALF = {"/Half": {"/ca": 0.5, "/CA": 0.5}}
WORDS = "BT /F1 16 Tf 20 TL 10 180 Td" + " (Some words in a line of text) Tj T*" * 9 + " ET "
GLYPHS = 9 * 22
PHOTO = "q 200 0 0 200 0 0 cm /Photo Do Q "


def objects(pdf):
    y, x = np.mgrid[:100, :100]
    strokes = np.tile(np.arange(600) // 12 % 2 * 255, (600, 1))
    distance = np.hypot(x - 50, y - 50)
    return {
        "/Photo": image(pdf, photograph()),
        "/Faded": image(pdf, photograph(100, 100, 2), SMask=image(pdf, (255 - distance * 5).clip(0, 255))),
        "/Cut": image(pdf, photograph(100, 100, 2), SMask=image(pdf, (distance < 40) * 255)),
        "/Layered": image(pdf, np.repeat([[0, 150]], 10, 1).repeat(20, 0), SMask=image(pdf, strokes)),
        "/Pair": form(pdf, f"0.2 g {circle(80, 100, 40)} f 0.6 g {circle(120, 100, 40)} f", Group=group()),
    }


def masked_by(content):
    def states(pdf):
        mask = form(pdf, content, Group=group(CS=Name.DeviceGray), Resources={"/XObject": objects(pdf)})
        return {"/Mask": {"/SMask": {"/S": Name.Luminosity, "/G": mask}}}

    return states


WITHOUT_PIXELS = {
    "on bare paper": f"/Half gs {circle(100, 100, 50)} f",
    "on a flat colour": f"1 0.8 0 rg 0 0 200 200 re f /Half gs 0 0 1 rg {WORDS}",
    "on text": f"{WORDS} /Half gs 1 0 0 rg 40 40 100 100 re f",
    "lines on each other": "/Half gs 20 w 20 20 m 180 180 l S 1 0 0 RG 20 180 m 180 20 l S",
    "a watermark": f"{WORDS} /Half gs 0.6 g BT /F1 70 Tf 0.8 0.6 -0.6 0.8 50 20 Tm (Draft) Tj ET",
    "on a photograph": f"{PHOTO} /Half gs 1 g {circle(100, 100, 50)} f",
    "a group": "/Half gs /Pair Do",
    "a soft image on a flat colour": "0.8 g 0 0 200 200 re f 150 0 0 150 20 20 cm /Faded Do",
    "a text layer": f"{PHOTO} 150 0 0 150 20 20 cm /Layered Do",
}


@every_level
@pytest.mark.parametrize("case", WITHOUT_PIXELS)
def test_no_pixels_are_needed(case, level):
    job, _ = check(page(WITHOUT_PIXELS[case], ExtGState=HALF, XObject=objects), level)
    assert job.rasterised == []


def test_a_hard_mask_becomes_a_clip():
    job, outcome = check(page(f"/Mask gs {WORDS}", ExtGState=masked_by(f"1 g {circle(100, 100, 70)} f")), 1)
    assert job.rasterised == []
    assert outcome.glyphs > 100


@every_level
def test_a_soft_mask(level):
    job, _ = check(page(f"{WORDS} /Mask gs 50 50 60 60 re f", ExtGState=masked_by(PHOTO)), level)
    assert [region.reason for region in job.rasterised] == ["a soft mask"]


@pytest.mark.parametrize("name", ["Faded", "Wrapped"])
def test_an_images_soft_mask_replaces_that_of_the_state_but_not_that_of_its_group(name):
    def wrapped(pdf):
        return objects(pdf) | {"/Wrapped": form(pdf, "/Faded Do", Group=group())}

    check(page(f"/Mask gs 200 0 0 200 0 0 cm /{name} Do", ExtGState=masked_by(PHOTO), XObject=wrapped), 3)


@every_level
@pytest.mark.parametrize("name", ["Faded", "Cut"])
def test_only_the_region_is_rasterised_and_text_above_stays_text(name, level):
    content = f"{PHOTO} q 60 0 0 60 70 70 cm /{name} Do Q {WORDS}"
    job, outcome = check(page(content, XObject=objects), level)
    assert outcome.glyphs >= GLYPHS
    assert bool(job.rasterised) != (name == "Cut" and level == 3)
    for region in job.rasterised:
        assert min(region.box) > 64
        assert max(region.box) < 136


def test_a_patch_leaves_no_seam():
    content = "0.7 g 0 0 200 200 re f 0 g 98 98 4 4 re f 60 0 0 60 70 70 cm /Faded Do"
    job, outcome = check(page(content, XObject=objects), 2)
    assert job.rasterised
    printed = np.asarray(outcome.pages[0].convert("L"), int)
    y, x = np.mgrid[: printed.shape[0], : printed.shape[1]] / 4
    assert np.ptp(printed[np.hypot(x - 100, y - 100) > 34]) <= 4


@pytest.mark.parametrize("mode", sorted(BLEND_MODES))
def test_blend_modes(mode):
    content = (
        f"0.9 0.6 0.2 rg 0 0 200 200 re f 0.1 0.3 0.7 rg 0 0 100 200 re f /B gs 0.3 0.8 0.5 rg {circle(100, 100, 60)} f"
    )
    check(page(content, ExtGState={"/B": {"/BM": Name("/" + mode)}}), 3)


def test_a_knockout_group():
    def knockout(pdf):
        inside = "/Half gs 20 20 100 100 re f 80 80 100 100 re f"
        return {"/K": form(pdf, inside, Group=group(K=True), Resources={"/ExtGState": HALF})}

    check(page("/K Do", XObject=knockout), 2, like=page("0.5 g 20 20 100 100 re f 80 80 100 100 re f"))


@every_level
def test_hundreds_of_translucent_marks(level):
    random = np.random.default_rng(3)
    dots = "".join(f"{circle(x, y, 6)} f " for x, y in random.normal(100, 25, (400, 2)))
    job, _ = check(page(f"/Half gs 0.8 0.1 0.1 rg {dots}", ExtGState=HALF), level)
    assert len(job.code) < 400_000


def test_a_small_translucent_square_costs_few_bytes():
    plain = len(converted(page(WORDS), 1).code)
    assert len(converted(page(f"{WORDS} /Half gs 50 50 20 20 re f", ExtGState=HALF), 1).code) < plain + 500
