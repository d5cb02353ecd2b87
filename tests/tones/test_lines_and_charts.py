from itertools import combinations

import numpy as np
import pytest

from tests.job.tools import PRINTERS, page
from tests.support import needs
from tests.tones.tools import printed, text

pytestmark = needs("gs")
ALIKE = ("0.9 0.2 0.2", "0.1 0.6 0.1", "0.3 0.4 0.9")  # each is a grey of about 0.41


@pytest.mark.parametrize("level", [1, 2])
@pytest.mark.parametrize(
    "rule",
    ["0.85 G 0.75 w 20 100 m 180 100 l S", "0.9 g 20 100 160 0.75 re f", "1 0.5 0 RG 0.3 w 20 100 m 180 100 l S"],
)
def test_a_pale_rule_is_unbroken_and_fine(rule, level):
    ink = printed(page(rule), PRINTERS[level]).part(21, 95, 179, 105)
    assert set(np.unique(ink)) == {0, 255}
    assert (ink == 0).any(axis=0).all()
    assert (ink == 0).sum(axis=0).max() <= 2


def test_a_white_rule_still_parts_cells_that_are_lightened():
    result = printed(page(f"0.75 g 20 80 160 40 re f 1 G 20 95 m 180 95 l S 0 g {text('Dues', 30, 100)}"))
    assert (result.part(100, 93, 170, 97) == 0).any(axis=0).all()


def test_a_frame_drawn_as_a_shape_is_solid():
    assert printed(page("0.8 g 20 20 100 60 re 20.7 20.7 98.6 58.6 re f*")).tones(0, 0, 200, 200) == {0, 255}


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"{0.3 + n / 200} g {20 + n} 50 1 80 re f " for n in range(100)),
        "0.7 G 1 w " + "".join(f"20 {50 + n * 0.9} m 150 {50 + n * 0.9} l S " for n in range(80)),
        "0.7 g 0.7 G 20 20 m 150 30 l 90 150 l b",
        "0.7 g 20 20 m 150 20 l 150 150 l f 20 20 m 150 150 l 149 151 l f",
        "0.7 g 20 20 m 150 20 l 150 90 l h 20 20 m 20 90 l 150 90 l h f*",
    ],
    ids=["bands of a gradient", "hatched solid", "edged in its own colour", "a sliver", "triangles both ways round"],
)
def test_lines_that_make_an_area_keep_its_tone(content):
    assert printed(page(content)).greys.min() > 70


def bars(labels):
    content = ""
    for at, color in enumerate(ALIKE):
        content += f"{color} rg {20 + 50 * at} 20 40 100 re f {20 + 50 * at} 160 8 8 re f 0 g "
        content += text("Series", 30 + 50 * at, 160, 8) + ("1 g " + text("42", 30 + 50 * at, 60)) * labels
    return printed(page(content))


@pytest.mark.parametrize("labels", [False, True])
def test_bars_of_like_greys_are_told_apart_and_match_their_key(labels):
    result = bars(labels)
    greys = [result.at(25 + 50 * at, 30) for at in range(3)]
    assert all(abs(one - other) > 35 for one, other in combinations(greys, 2))
    assert greys == [result.at(23 + 50 * at, 163) for at in range(3)]
    assert not labels or result.tones(31, 60, 40, 67) == {0, 255}


def test_curves_and_their_key_get_dashes():
    content = "".join(
        f"{color} RG 20 {30 + 30 * at} m 70 {40 + 30 * at} l 120 {35 + 30 * at} l 180 {45 + 30 * at} l S "
        f"20 {150 + 15 * at} m 50 {150 + 15 * at} l S "
        for at, color in enumerate(ALIKE)
    )
    result = printed(page(content))

    def inked(*box):
        return (result.part(*box) == 0).any(axis=0).mean()

    curves = [inked(22, 25 + 30 * at, 178, 50 + 30 * at) for at in range(3)]
    assert curves[0] == 1 > curves[1] + 0.15 > curves[2] + 0.3
    assert [inked(21, 145 + 15 * at, 49, 155 + 15 * at) for at in range(3)] == pytest.approx(curves, abs=0.1)


def test_the_connectors_of_a_diagram_stay_whole():
    content = "".join(
        f"{c} RG 20 {30 + 30 * at} m 90 {30 + 30 * at} l 90 {45 + 30 * at} l S " for at, c in enumerate(ALIKE)
    )
    assert printed(page(content)).notes == ["thin grey or coloured lines are printed solid"]
