from dataclasses import replace

import numpy as np
import pytest
from pikepdf import Name

from tests.job.tools import PRINTERS, converted, page
from tests.support import needs
from tests.tones.tools import printed, text

pytestmark = needs("gs")
WORDS = text("Harbour dues", 30, 100)
AROUND = (28, 95, 95, 112)
BOX = "20 80 160 50 re f "
RAMP = {"/FunctionType": 2, "/Domain": [0, 1], "/C0": [0.1], "/C1": [1], "/N": 1}
GRADIENT = {"/ShadingType": 2, "/ColorSpace": Name.DeviceGray, "/Coords": [0, 0, 0, 200], "/Function": RAMP}
VEIL = {"/A": {"/ca": 0.6, "/CA": 0.6}, "/M": {"/BM": Name.Multiply}}


@pytest.mark.parametrize("color", ["0.5 g", "0.75 g", "1 1 0 rg", "0 0.3 0.9 rg", "0 1 1 0 k", "/A gs 0 g"])
def test_small_text_is_black(color):
    result = printed(page(f"{color} {WORDS}", ExtGState=VEIL))
    assert result.tones(*AROUND) == {0, 255}
    assert result.notes == ["grey or coloured text is printed solid"]


def test_only_a_black_only_printer_gets_readable_tones_unasked():
    pdf = page(f"0.5 g {WORDS}")
    for result in (printed(pdf, tones="exact"), printed(pdf, PRINTERS[3])):
        assert min(result.tones(*AROUND)) == pytest.approx(128, abs=1)
        assert result.notes == []
    assert printed(pdf, PRINTERS[3], tones="readable", grey=True).tones(*AROUND) == {0, 255}
    assert "--grey" in converted(pdf, 3, tones="readable").report.warnings[0]


def test_black_text_on_paper_is_sent_as_it_is():
    pdf = page(WORDS + "20 20 m 180 20 l S 20 30 100 1 re f")
    assert converted(pdf, 1, tones="readable").code == converted(pdf, 1, tones="exact").code


def test_a_finer_screen_leaves_more_alone():
    pdf = page(f"0.7 g {BOX} 0 g {WORDS} 0.5 g {text('Dues', 30, 150, 22)}")
    coarse, fine = (printed(pdf, replace(PRINTERS[2], resolution=dpi)) for dpi in (300, 600))
    assert coarse.at(170, 90) > fine.at(170, 90) > 0.7 * 255
    assert [min(result.tones(30, 150, 80, 170)) for result in (coarse, fine)] == pytest.approx([0, 128], abs=1)


@pytest.mark.parametrize("tint", ["0.8 g", "0.6 0.8 1 rg", "0.5 g", "/A gs 0.5 g"])
def test_a_tint_behind_text_is_lightened_and_still_shows(tint):
    result = printed(page(f"q {tint} {BOX} Q 0.2 g {WORDS}", ExtGState=VEIL))
    assert 220 < result.at(170, 90) < 245
    assert result.tones(*AROUND) == {0, result.at(170, 90)}


@pytest.mark.parametrize("ground", ["0.1 0.2 0.5 rg", "0.5 g", "/A gs 0 g"])
def test_light_text_on_a_dark_ground_is_white(ground):
    result = printed(page(f"q {ground} {BOX} Q 0.85 g {WORDS}", ExtGState=VEIL))
    assert result.at(170, 90) < 40
    assert result.tones(*AROUND) == {255, result.at(170, 90)}


def test_text_of_its_grounds_grey_in_another_colour_appears():
    result = printed(page(f"0 0.6 0 rg {BOX} 1 0.1 0 rg {WORDS}"))
    assert np.ptp(result.part(*AROUND)) > 210


def test_a_line_that_crosses_grounds_changes_with_them():
    result = printed(page(f"0.1 g 100 80 80 50 re f 0.55 g {text('Harbour dues are payable weekly', 25, 100)}"))
    assert result.tones(25, 95, 95, 112) == {0, 255}
    assert max(result.tones(108, 95, 175, 112)) == 255


@pytest.mark.parametrize(
    "content",
    [
        f"1 g {WORDS}",
        f"0.93 g {WORDS}",
        f"0.8 g {text('DRAFT', 20, 90, 50)}",
        "0.75 g BT /F1 14 Tf .7 .7 -.7 .7 40 60 Tm (Confidential copy) Tj ET",
        f"0.5 g {WORDS} 0 g {BOX}",
        f"0 g {BOX} 0.03 g {WORDS}",
    ],
    ids=["white", "faint", "watermark", "slanting watermark", "under a redaction", "on a redaction"],
)
def test_what_is_faint_or_hidden_stays_so(content):
    assert (printed(page(content)).greys == printed(page(content), tones="exact").greys).all()


def test_text_hidden_in_a_tint_is_lightened_with_it():
    result = printed(page(f"0.7 g {BOX} {WORDS} 0 g {text('Seen', 120, 100)}"))
    assert result.tones(*AROUND) == {result.at(170, 90)} != {179}


def test_a_shadow_does_not_blot_its_words():
    result = printed(page(f"0.7 g {text('Harbour dues', 31, 99)} 0.2 g {WORDS}"))
    assert sorted(result.tones(*AROUND)) == pytest.approx([0, 179, 255], abs=1)


def test_empty_cells_and_their_margins_match_full_ones():
    result = printed(page(f"0.75 g 20 90 80 25 re f 100 90 80 25 re f 20 115 160 1 re f 0 g {WORDS}"))
    assert result.tones(100, 91, 179, 115.7) == {result.at(22, 92)}
    assert result.at(22, 92) > 220


def test_text_on_a_picture_or_gradient_gets_a_clear_ground():
    result = printed(page(f"/S sh {WORDS}", Shading={"/S": GRADIENT}))
    assert result.tones(31, 100, 88, 107) == {0, 255}
    assert result.at(150, 100) == pytest.approx(140, abs=6)


def test_clearing_the_ground_hides_no_neighbour():
    lines = text("gypsy", 30, 100) + text("gypsy", 30, 92) + text("l", 55.5, 92, 9)
    cleared, bare = printed(page(f"/S sh {lines}", Shading={"/S": GRADIENT})), printed(page(lines))
    assert (cleared.greys[bare.greys == 0] == 0).all()


def test_a_large_letter_does_not_take_the_colour_for_one_spot_beneath_it():
    pdf = page(f"0.25 g 60 50 30 30 re f 0.3 g {text('A', 20, 20, 160)}")
    assert (printed(pdf).greys == printed(pdf, tones="exact").greys).all()


def test_a_highlighter_does_not_drown_its_text():
    result = printed(page(f"{WORDS} /M gs 1 0.3 0.7 rg 25 95 80 16 re f", ExtGState=VEIL))
    assert 220 < result.at(100, 100) < 245
    assert min(result.tones(*AROUND)) == 0
