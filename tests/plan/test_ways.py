"""The choice among the ways to draw, and that each looks like the PDF on the printer model."""

import io
from contextlib import closing
from dataclasses import replace

import numpy as np
import pikepdf
import pytest
from pikepdf import Name
from PIL import Image

import psdriver
from psdriver.fake.model import run_job
from psdriver.job import open_job
from psdriver.options import JobOptions
from psdriver.printer.profiles import profile
from psdriver.stream import MOST_CAUTION
from tests.job.tools import PRINTERS, check, circle, converted, image, page, pages, photograph, wavy_ring
from tests.support import needs

pytestmark = needs("gs")

PLUS, IIG = profile("laserwriter-plus"), profile("laserwriter-iig")
SERIAL = {"link": 9600, "tones": "exact"}
LOCALTALK = {"link": 200_000, "binary": True, "tones": "exact"}
SIZE = (216, 216)  # whole dots
WORDS = "The quick brown fox jumps over the lazy dog, 0123456789"


def font(name="Helvetica"):
    return {"/F": pikepdf.Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name("/" + name))}


def lines(count, size=7, words=WORDS):
    return f"BT /F {size} Tf 8 204 Td {size + 1} TL " + f"({words}) Tj T* " * count + "ET "


def specks(count, left=10, bottom=10, side=60):
    places = np.random.default_rng(2).uniform(0, side, (count, 2))
    return "".join(circle(left + x, bottom + y, 0.8) + "f " for x, y in places)


def everything():
    content = (
        ".8 g 10 10 196 60 re f 0 g .4 w 10 80 196 30 re S 2 w 10 120 m 200 140 l S "
        "q 50 0 0 40 20 20 cm /I Do Q q 0 40 -50 0 130 20 cm /I Do Q q -50 0 0 -40 190 60 cm /I Do Q "
        f"q {circle(150, 170, 20)} W n 60 0 0 60 120 140 cm /I Do Q {lines(3)}"
        "BT /F 9 Tf 0 1 -1 0 30 85 Tm (Turned) Tj "
        "-1 0 0 -1 110 100 Tm (Upside) Tj .8 .6 -.6 .8 130 85 Tm (Askew) Tj ET "
        "0 g 10 150 70 20 re f 1 g BT /F 12 Tf 14 155 Td (White) Tj ET"
    )
    picture = photograph(60, 50)
    picture[:12, :20] = 0  # so that a turn or a mirror shows
    return pages([content], SIZE, Font=font(), XObject=lambda pdf: {"/I": image(pdf, picture)})


def dots_of(job, printer, size=SIZE, binary=False):
    outcome = run_job(job.code, printer, dpi=300, size=size, binary=binary)
    assert outcome.faults == []
    return [np.asarray(printed.convert("L")) for printed in outcome.pages]


@pytest.mark.parametrize("printer", [PLUS, IIG, replace(PRINTERS[3], color=False, cmyk=False, resolution=300)])
def test_every_link_and_level_prints_the_same_dots(printer):
    pdf = everything()
    job, outcome = check(pdf, printer, dpi=300, draw="dots", tones="exact")
    wanted = np.asarray(outcome.pages[0].convert("L"))
    assert (job.report.pages[0].way, job.report.pages[0].why) == ("dots", "as asked")
    assert set(np.unique(wanted)) == {0, 255}
    for link, binary in ((1200, False), (9600, True), (200_000, True), (200_000, False)):
        other = converted(pdf, printer, draw="dots", tones="exact", link=link, binary=binary)
        assert (dots_of(other, printer, binary=binary)[0] == wanted).all()


@pytest.mark.parametrize(
    "options",
    [*({"orientation": way} for way in ("landscape", "reverse-landscape", "reverse-portrait")), {"mirror": True}],
)
def test_dots_follow_a_turned_page(options):
    pdf = pages(["10 10 30 100 re f 10 190 150 8 re f"], SIZE)
    as_dots, as_marks = (dots_of(converted(pdf, IIG, draw=draw, **options), IIG)[0] for draw in ("dots", "outlines"))
    assert (as_dots != as_marks).sum() < (as_marks == 0).sum() / 25


@pytest.mark.parametrize(("printer", "options"), [(PLUS, SERIAL), (IIG, SERIAL), (PLUS, LOCALTALK), (IIG, LOCALTALK)])
def test_the_chosen_way_looks_right(printer, options):
    check(everything(), printer, dpi=300, **options)


def test_text_goes_as_dots_on_a_fast_link_and_as_glyphs_on_a_slow_one():
    pdf = pages([lines(4)], SIZE, Font=font())
    assert converted(pdf, IIG, **LOCALTALK).report.pages[0].way == "dots"
    slow = converted(pdf, PLUS, **SERIAL).report.pages[0]
    assert (slow.way, slow.why) == ("outlines", "dots would take longer")


@pytest.mark.parametrize("streaming", [False, True])
@pytest.mark.parametrize("printer", [PLUS, IIG])
def test_bitmap_glyphs_are_sent_once_and_look_right(printer, streaming):
    lacking = replace(printer, fonts=frozenset({"Courier"}))
    pdf = pages([lines(22)] * 3, SIZE, Font=font("Times-Roman"))
    job, _ = check(pdf, lacking, dpi=300, streaming=streaming, **SERIAL)
    assert {each.form for each in job.report.pages[0].fonts} == {"bitmaps"}
    assert job.report.pages[2].bytes < 2500
    assert (b")u\n" in job.code) == (printer.level == 1)


def test_short_bitmaps_are_the_same_dots_as_plain_ones():
    lacking = replace(PLUS, fonts=frozenset({"Courier"}))
    pdf = pages([lines(22)], SIZE, Font=font("Times-Roman"))
    short, plain = (converted(pdf, lacking, link=9600, binary=binary) for binary in (False, True))
    assert b")u\n" in short.code and b")u\n" not in plain.code and b" FB\n" in plain.code
    assert (dots_of(short, lacking)[0] == dots_of(plain, lacking, binary=True)[0]).all()


def test_glyphs_are_drawn_ahead_while_others_are_sent():
    lacking = replace(PLUS, fonts=frozenset({"Helvetica"}))
    fonts = {"/F": font()["/F"], "/G": font("Times-Roman")["/F"]}
    pdf = pages([lines(2) + lines(2, 8).replace("/F", "/G").replace("204", "100")], SIZE, Font=fonts)
    job, _ = check(pdf, lacking, dpi=300, **SERIAL)
    assert job.code.index(b"stringwidth") < job.code.rindex(b"%%BeginResource: font")


def test_a_loosely_set_line_is_placed_glyph_by_glyph():
    loose = (
        "BT /F 14 Tf 8 200 Td 14 TL "
        + ("[" + "".join(f"({c}){n % 5 * 30}" for n, c in enumerate("lilt" * 10)) + "]TJ T* ") * 14
    )
    job, _ = check(pages([loose + "ET"], SIZE, Font=font()), IIG, dpi=300, link=160_000, binary=True)
    assert b")X\n" in job.code


def test_only_the_crowded_region_goes_as_dots():
    pdf = pages([lines(2) + specks(1500) + "1 g 20 20 10 10 re f"], SIZE, Font=font())
    job, outcome = check(pdf, PLUS, dpi=300, **SERIAL)
    report = job.report.pages[0]
    assert report.way == "mixed" and "times as long" in report.why
    assert [each.form for each in report.fonts] == ["resident"]
    assert np.asarray(outcome.pages[0])[-120:-88, 88:120].min() == 255
    assert job.report.seconds < converted(pdf, PLUS, draw="outlines", **SERIAL).report.seconds / 3


def test_black_dots_go_over_the_printers_own_tint():
    pdf = pages([".7 g 0 0 216 216 re f 0 g " + specks(1500, side=30)], SIZE)
    job, outcome = check(pdf, PLUS, dpi=300, **SERIAL)
    assert job.report.pages[0].way == "mixed"
    assert len(np.unique(np.asarray(outcome.pages[0].convert("L"))[2:-2, 2:-2])) == 2  # no halftone of the host's


def test_a_region_hides_what_reaches_under_it():
    noise = np.random.default_rng(1).integers(0, 2, (250, 250)) * 255
    noise[100:150] = 255
    pdf = pages(
        [".5 g 0 0 216 216 re f 0 g 0 100 216 20 re f q 60 0 0 60 60 80 cm /I Do Q"],
        SIZE,
        XObject=lambda pdf: {"/I": image(pdf, noise)},
    )
    job, outcome = check(pdf, PLUS, dpi=300, **SERIAL)
    assert b" Dw" in job.code
    row = np.asarray(outcome.pages[0].convert("L"))[900 - 458]
    assert row[:249].max() == 0 and row[251:499].min() == 255 and row[501:].max() == 0


def test_a_page_of_dots_fits_the_smallest_memory():
    noise = np.random.default_rng(1).integers(0, 256, (400, 300))
    pdf = pages(["612 0 0 792 0 0 cm /I Do"], (612, 792), XObject=lambda pdf: {"/I": image(pdf, noise)})
    small = replace(PLUS, free_memory=60_000)
    job = converted(pdf, small, draw="dots", tones="exact")
    outcome = run_job(job.code, small, dpi=30)
    assert outcome.faults == [] and outcome.memory <= job.report.pages[0].memory <= job.report.memory_budget


def test_a_repeated_band_is_kept():
    pdf = pages([wavy_ring(900) + "f"] * 4, SIZE)
    job, _ = check(pdf, IIG, dpi=300, draw="dots", link=9600)
    assert sum(each.bytes for each in job.report.pages) < len(job.code) / 2


@pytest.mark.parametrize(
    ("printer", "options", "why"),
    [
        (PLUS, {}, "without --link"),
        (PLUS, {"link": 200_000, "draw": "outlines"}, "as asked"),
        (PRINTERS[3], {"link": "fast"}, "the printer is fast"),
    ],
)
def test_when_outlines_stay(printer, options, why):
    job = converted(everything(), printer, **options)
    assert job.report.pages[0].way == "outlines" and why in job.report.pages[0].why
    assert b"PSD_dots" not in job.code and b"PSD_bitmaps" not in job.code


def test_eps_is_independent_of_the_resolution():
    made = io.BytesIO()
    psdriver.convert(io.BytesIO(everything()), made, printer="laserwriter-plus", eps=True, link=200_000)
    assert b"PSD_dots" not in made.getvalue() and b"PSD_bitmaps" not in made.getvalue()


def test_the_last_caution_sends_dots():
    job, _ = check(everything(), PLUS, dpi=300, caution=MOST_CAUTION, **SERIAL)
    assert job.report.pages[0].way == "dots" and not job.report.pages[0].fonts


@pytest.mark.parametrize("draw", ["auto", "dots"])
def test_a_colour_printer_keeps_its_colours(draw):
    slow = replace(IIG, color=True, cmyk=True)
    job, _ = check(everything(), slow, dpi=300, draw=draw, **LOCALTALK)
    assert job.report.pages[0].way == ("dots" if draw == "dots" else "outlines")


def test_a_slow_black_only_printer_gets_no_colour_jpeg():
    file = io.BytesIO()
    Image.fromarray(photograph(200, 200)).save(file, "JPEG")
    entries = {"Width": 200, "Height": 200, "BitsPerComponent": 8, "ColorSpace": Name.DeviceRGB}
    pdf = page(
        "150 0 0 150 0 0 cm /I Do",
        XObject=lambda pdf: {
            "/I": pdf.make_stream(file.getvalue(), Subtype=Name.Image, Filter=Name.DCTDecode, **entries)
        },
    )
    assert b"DeviceRGB" not in converted(pdf, IIG, **SERIAL).code


def test_filled_and_stroked_text_is_one_cached_face():
    pdf = pages(["2 Tr .3 w " + lines(12, 8, WORDS[:40])], SIZE, Font=font())
    job, _ = check(pdf, PLUS, dpi=300, **SERIAL)
    assert b")TS" not in job.code and "filled and stroked" in job.report.pages[0].fonts[0].reason


def test_pieces_of_a_rule_become_one_and_white_on_paper_is_dropped():
    pdf = pages(["1 g 0 0 216 216 re f 0 g " + "".join(f"{x} 50 10 1 re f " for x in range(10, 200, 10))], SIZE)
    job, _ = check(pdf, PLUS, dpi=300, **SERIAL)
    assert job.code.count(b" R\n") == 1


def table(cell):
    return pages(["".join(cell(x, y) for y in range(20, 120, 20) for x in range(20, 180, 40))], SIZE, Font=font())


@pytest.mark.parametrize(
    "rules, operator",
    [("{x} {y} 40 1 re f {x} {y} 1 20 re f ", b" R\n"), ("{x} {y} m {r} {y} l S {x} {y} m {x} {t} l S ", b"\nS\n")],
)
def test_a_table_that_is_drawn_cell_by_cell_gets_whole_rules(rules, operator):
    def cell(x, y):
        return rules.format(x=x, y=y, r=x + 40, t=y + 20) + f"BT /F 8 Tf {x + 4} {y + 5} Td (cell) Tj ET "

    job, _ = check(table(cell), PLUS, dpi=300, **SERIAL)
    assert job.code.count(operator) == 5 + 4


def test_a_piece_of_a_rule_stays_under_what_covers_it():
    pdf = pages(["20 50 80 9 re f 1 g 40 40 30 30 re f 0 g 100 50 80 9 re f"], SIZE)
    job, outcome = check(pdf, PLUS, dpi=300, **SERIAL)
    assert job.code.count(b" R\n") == 3
    assert np.asarray(outcome.pages[0].convert("L"))[round((216 - 54) / 0.24), round(55 / 0.24)] == 255


def test_the_expected_time_follows_the_link_and_the_processor():
    pdf = pages([lines(20)] * 2, SIZE, Font=font())
    assert converted(pdf, PLUS).report.seconds is None
    slow, fast = (converted(pdf, PLUS, link=link, draw="outlines") for link in (1200, "fast"))
    assert slow.report.seconds == pytest.approx(len(slow.code) / 120, rel=0.25)
    assert fast.report.seconds == pytest.approx(sum(each.processor_seconds for each in fast.report.pages), rel=0.02)
    first, second = fast.report.pages
    assert second.processor_seconds < first.processor_seconds / 2  # its glyphs are in the cache
    assert converted(pdf, IIG, link="fast", draw="outlines").report.seconds < fast.report.seconds / 2
    assert fast.code.count(b"\n%PSDSeconds: ") == 2


def test_a_second_run_starts_the_clock_again():
    options = JobOptions(media="page", link=9600)
    with closing(open_job(io.BytesIO(everything()), options, PLUS, streaming=True)) as job:
        seconds = [(list(job.parts()), job.report.seconds)[1] for _ in range(2)]
    assert seconds[0] == seconds[1] > 0


@pytest.mark.parametrize("version, is_short", [("23.0", False), ("", False), ("38.0", True), ("2010.113", True)])
def test_glyphs_lose_their_lead_in_where_the_interpreter_allows(version, is_short):
    printer = replace(PLUS, version=version, fonts=frozenset())
    job, _ = check(pages([lines(2)], SIZE, Font=font()), printer, dpi=300)
    assert (b"/lenIV 0 def" in job.code, b"<10bf3170" not in job.code) == (is_short, is_short)
