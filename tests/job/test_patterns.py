"""Tiling patterns and shadings in fills, strokes, text and masks."""

import pytest
from pikepdf import Dictionary, Name

from tests.job.tools import check, circle, every_level, image, page, photograph
from tests.support import needs

pytestmark = needs("gs")

USES = {
    "fill": f"{circle(100, 100, 85)} f",
    "stroke": "30 w 30 30 m 100 170 l 170 30 l S",
    "text": "BT /F1 130 Tf 10 50 Td (Hi!) Tj ET",
    "mask": "180 0 0 180 10 10 cm BI /IM true /W 8 /H 4 /F /AHx ID 0f 33 cc f0> EI",
}
CHOOSE = "/Pattern cs /P scn /Pattern CS /P SCN "


def tiles(content, paint_type=1, **entries):
    def made(pdf):
        resources = {"/XObject": {"/I": image(pdf, photograph(20, 20))}, "/ExtGState": {"/Half": {"/ca": 0.5}}}
        given = {"BBox": [0, 0, 20, 20], "XStep": 25, "YStep": 25, "Resources": resources, **entries}
        return {"/P": pdf.make_stream(content.encode(), PatternType=1, PaintType=paint_type, TilingType=1, **given)}

    return made


def gradient(coords, extend=(True, True)):
    blend = Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[1, 0.9, 0.2], C1=[0, 0, 0.5])
    shading = Dictionary(
        ShadingType=len(coords) // 2, ColorSpace=Name.DeviceRGB, Coords=coords, Function=blend, Extend=list(extend)
    )
    return {"/P": {"/PatternType": 2, "/Shading": shading}}


@every_level
@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "pattern", [tiles(f"1 0 0 rg {circle(10, 10, 9)} f"), gradient([40, 40, 160, 120])], ids=["tiles", "axial"]
)
def test_patterns_paint_any_shape(pattern, use, level):
    job, _ = check(page(CHOOSE + USES[use], Pattern=pattern), level)
    assert use == "mask" or job.rasterised == []


CELLS = {
    "turned": tiles("0 0 20 10 re f", Matrix=[0.8, 0.6, -0.6, 0.8, 3, 7]),
    "clipped": tiles(f"{circle(10, 10, 12)} f"),
    "image": tiles("20 0 0 20 0 0 cm /I Do"),
    "translucent": tiles("/Half gs 0 0 15 15 re f 5 5 15 15 re f"),
    "large": tiles(f"{circle(70, 70, 60)} f", BBox=[0, 0, 140, 140], XStep=140, YStep=140),
}


@every_level
@pytest.mark.parametrize("cell", CELLS)
def test_cells(cell, level):
    check(page(CHOOSE + USES["fill"], Pattern=CELLS[cell]), level)


@every_level
def test_an_uncoloured_pattern_takes_the_colour_given(level):
    spaces = {"/C": [Name.Pattern, Name.DeviceRGB]}
    content = "/C cs 1 0 0 /P scn 0 0 100 200 re f 0 0.8 0 /P scn 100 0 100 200 re f"
    job, _ = check(page(content, Pattern=tiles("0 0 15 15 re f", 2), ColorSpace=spaces), level)
    assert (b"makepattern" in job.code) == (level > 1)


@every_level
@pytest.mark.parametrize(
    "coords",
    [[60, 60, 140, 60], [100, 100, 20, 110, 100, 70], [110, 100, 70, 100, 100, 20], [50, 100, 10, 150, 100, 30]],
    ids=["axial", "outwards", "inwards", "cone"],
)
@pytest.mark.parametrize("extend", [(False, True), (True, False)])
def test_gradients_extend_as_asked(coords, extend, level):
    job, _ = check(page(f"0.5 g 0 90 200 20 re f {CHOOSE} 10 10 180 180 re f", Pattern=gradient(coords, extend)), level)
    assert job.rasterised or len(job.code) < 6000


def test_a_background_stays_inside_the_shadings_box():
    pattern = gradient([60, 60, 140, 60], (False, False))
    pattern["/P"]["/Shading"].update({"/Background": [0, 0, 0], "/BBox": [30, 30, 170, 100]})
    check(page(CHOOSE + "0 0 200 200 re f", Pattern=pattern), 1)
