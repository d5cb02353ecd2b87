"""Whatever the page, the job stays within the printer's limits and looks the same."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from psdriver.fake.model import run_job
from psdriver.printer.model import Quirks
from tests.job.tools import (
    PRINTERS,
    check,
    circle,
    converted,
    every_level,
    form,
    image,
    page,
    pages,
    photograph,
    polygon,
    type3_font,
    wavy_ring,
)
from tests.support import needs

pytestmark = needs("gs")

RING = wavy_ring(9000, waves=90)
DOTS = "".join(circle(x, y, 3) for x in range(10, 200, 9) for y in range(10, 200, 9))
SCRIBBLE = polygon(np.random.default_rng(1).uniform(20, 180, (3000, 2)))
BEYOND = {
    "long fill": f"{RING} f",
    "long fill with a hole": f"{RING} h {wavy_ring(3000, 30, 9)} f*",
    "many subpaths": f"{DOTS} f",
    "long stroke": f"{RING} s",
    "long dashed stroke": f"2 w [9 5] 0 d {wavy_ring(5000, 70, 6)} S",
    "long clip": f"{RING} W n 0.5 g 0 0 120 200 re f 0 g 9 w 0 0 m 200 200 l S",
    "long fill in a long clip": f"{wavy_ring(2000, 60, 7)} W n {DOTS} f",
    "clip off the page": f"{circle(0, 100, 90)} W n {circle(30, 100, 80)} W n 20 w 0 0 m 100 200 l S",
    "scribble": f"{SCRIBBLE} f",
    "deep nesting": "q 1 0 0 1 0.5 0.5 cm 0 0 150 150 re W n " * 200 + "0 0 50 50 re f" + " Q" * 200,
    "nested clips": "".join(f"{circle(90 + n % 20, 90 + n % 13, 80)} W n 0 {n * 5} 200 2 re f " for n in range(40)),
    "long dash pattern": f"6 w [{' '.join(map(str, range(3, 19)))}] 0 d 10 20 m 190 20 l 190 180 l S",
    "long string": f"BT /F1 9 Tf 5 100 Td ({'word ' * 20000}) Tj ET",
    "huge text": "BT /F1 900 Tf -100 -50 Td (e) Tj ET",
}


@pytest.mark.parametrize("case", BEYOND)
def test_a_laserwriter_prints_it(case):
    job, _ = check(page(BEYOND[case]), 1)
    assert job.rasterised == [] or case == "scribble"


@every_level
def test_extreme_numbers(level):
    far = "-9000000000 50 m 9000000000 50 l 0 -9000000000 l f 9 w -5000000 150 m 5000000 150 l S"
    tiny = "q 0.000000001 0 0 0.000000001 0 0 cm BT /F1 1 Tf (x) Tj ET Q"
    check(page(f"{far} {tiny}"), level, like=page("0 0 200 50 re f 9 w 0 150 m 200 150 l S"))


def many_glyphs(count):
    """A font of 200 glyphs for each of `count` pages; together they are far more than a LaserWriter holds."""

    def fonts(pdf):
        random = np.random.default_rng(count)
        shapes = lambda: [f"1000 0 0 0 1000 1000 d1 {polygon(random.integers(0, 900, (40, 2)))} f" for _ in range(200)]  # noqa: E731
        return {f"/T{number}": pdf.make_indirect(type3_font(pdf, shapes())) for number in range(count)}

    lines = " ".join(f"<{bytes(range(at, at + 20)).hex()}> '" for at in range(33, 233, 20))
    return pages([f"BT /T{number % count} 9 Tf 18 TL 10 195 Td {lines} ET" for number in range(2 * count)], Font=fonts)


@pytest.mark.parametrize("streaming", [False, True])
def test_fonts_that_do_not_fit_are_released_and_sent_again(streaming):
    pdf = many_glyphs(5)
    job = converted(pdf, 1, streaming=streaming)
    outcome = run_job(job.code, PRINTERS[1], size=(200, 200))
    assert outcome.faults == []
    assert outcome.glyphs == 2000
    assert outcome.memory <= max(page.memory for page in job.report.pages) <= 0.85 * PRINTERS[1].free_memory
    assert [page.tobytes() for page in outcome.pages[:5]] == [page.tobytes() for page in outcome.pages[5:]]
    roomy = converted(pdf, replace(PRINTERS[1], free_memory=8_000_000))
    assert len(roomy.code) < 0.65 * len(job.code)


def test_level1_gives_strings_back_within_a_page():
    lines = "".join(
        f"1 0 0 1 {n % 7} {n % 190} Tm [(a line) -{n % 300} (of text, number {n})] TJ " for n in range(4000)
    )
    job = converted(page(f"BT /F1 9 Tf {lines} ET"), 1)
    outcome = run_job(job.code, PRINTERS[1], size=(200, 200))
    assert outcome.faults == []
    assert outcome.memory <= job.report.pages[0].memory <= job.report.memory_budget
    assert "sections" in job.report.pages[0].notes[0]


@every_level
@pytest.mark.parametrize("streaming", [False, True])
def test_a_repeated_form_and_image_are_sent_once(level, streaming):
    def objects(pdf):
        return {"/X": form(pdf, f"{wavy_ring(700)} S"), "/I": image(pdf, photograph(100, 100))}

    content = "/X Do 50 0 0 50 75 75 cm /I Do"
    one = converted(pages([content], XObject=objects), level)
    many, _ = check(pages([content] * 8, XObject=objects), level, streaming=streaming)
    assert len(many.code) < len(one.code) * (3 if streaming else 2)


def test_a_form_is_sent_once_wherever_it_stands():
    def objects(pdf):
        return {"/X": form(pdf, f"0.2 0 0 0.2 0 0 cm {wavy_ring(400)} f")}

    places = "".join(f"q 1 0 0 1 {x * 37.3} {y * 41.7} cm /X Do Q " for x in range(4) for y in range(4))
    job, _ = check(page(places, XObject=objects), 1)
    assert len(job.code) < len(converted(page("/X Do", XObject=objects), 1).code) * 3.5


@every_level
@pytest.mark.parametrize("caution", [1, 2, 3])
def test_more_cautious_plans_print_the_same(level, caution):
    font = {"Font": lambda pdf: {"/T": type3_font(pdf, [f"1000 0 0 0 900 900 d1 {circle(450, 450, 400)} f"])}}
    content = f"q 60 0 0 60 70 70 cm /I Do Q {wavy_ring(1200)} s BT /T 20 Tf 5 5 Td (!!!) Tj ET"
    job, outcome = check(
        page(content, XObject=lambda pdf: {"/I": image(pdf, photograph())}, **font), level, caution=caution
    )
    assert job.report.memory_budget < 0.7 * PRINTERS[level].free_memory
    assert outcome.glyphs == (0 if caution == 3 else 3)


def test_quirks_are_followed():
    objects = {"XObject": lambda pdf: {"/I": image(pdf, photograph(30, 30), Interpolate=True)}}
    pdf = page(f"{wavy_ring(500)} S 60 0 0 60 70 70 cm /I Do", **objects)
    plain = converted(pdf, 2).code
    for quirk, sign in (
        ("no_bind", b"bind def"),
        ("no_interpolate", b"/Interpolate"),
        ("no_page_compression", b"/LZWDecode 0 Z"),
        ("no_image_compression", b"Decode filter}\n{image}"),
    ):
        job, _ = check(pdf, replace(PRINTERS[2], quirks=Quirks(**{quirk: True})))
        assert sign in plain
        assert sign not in job.code


coordinate = st.integers(-50, 250)
shapes = st.one_of(
    st.builds(circle, coordinate, coordinate, st.integers(5, 150)),
    st.builds(wavy_ring, st.integers(300, 2500), st.integers(20, 110), st.integers(3, 12)),
    st.builds("{} {} {} {} re ".format, coordinate, coordinate, st.integers(5, 150), st.integers(5, 150)),
)
marks = st.one_of(
    st.builds("{} {}".format, shapes, st.sampled_from(["f", "f*", "s", "W n", "W* n"])),
    st.builds("{} g {} G".format, *[st.sampled_from([0, 0.3, 0.6, 1])] * 2),
    st.builds("{} w 1 j".format, st.integers(2, 12)),
    st.builds("BT /F1 {} Tf {} {} Td (Text) Tj ET".format, st.integers(8, 20), coordinate, coordinate),
    st.sampled_from(["Q q", "/Half gs", "q 80 10 -10 80 60 50 cm /I Do Q"]),
)


@settings(max_examples=30, derandomize=True, deadline=None, database=None, phases=[Phase.generate])
@given(st.lists(marks, min_size=4, max_size=14), st.sampled_from([1, 1, 2, 3]))
def test_generated_pages(marks, level):
    resources = {
        "ExtGState": {"/Half": {"/ca": 0.5, "/CA": 0.5}},
        "XObject": lambda pdf: {"/I": image(pdf, photograph())},
    }
    # A printer paints every dot that a shape touches, which shows in the slivers that chance makes.
    check(page("2 w q " + " ".join(marks), **resources), level, tolerance=90)
