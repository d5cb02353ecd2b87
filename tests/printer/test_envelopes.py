"""Envelopes, and the models' names."""

import io

import pytest
from PIL import ImageOps

import psdriver
from psdriver.cli.main import main
from psdriver.fake.model import run_job
from psdriver.printer.ppd import read_ppd
from psdriver.printer.profiles import profile
from tests.support import CORPUS, make_pdf, needs, needs_corpus

NO_10 = (297, 684)
CORNERS = {"laserwriter": (0, 108), "laserwriter-plus": (315, 108), "laserwriter-iint": (157.5, 108)}
CORNERS |= {"laserwriter-iig": (157.5, 0), "laserwriter-pro-630": (0, 108)}


def envelope(size=NO_10, **options):
    output = io.BytesIO()
    psdriver.convert(io.BytesIO(make_pdf("40 50 100 200 re f", size=size)), output, **options)
    return output.getvalue()


def assert_lands(code, printer, corner):
    outcome = run_job(code, printer, dpi=72, size=(612, 792))
    left, top, right, bottom = ImageOps.invert(outcome.pages[0]).getbbox()
    x, y = corner
    assert outcome.faults == []
    assert (left, 792 - bottom, right, 792 - top) == pytest.approx((x + 40, y + 50, x + 140, y + 250), abs=1.5)
    assert b"*ManualFeed True" in code and b"*ManualFeed False" not in code


@needs("gs")
@pytest.mark.parametrize("name", CORNERS)
def test_an_envelope_prints_at_full_size_where_the_model_feeds_it(name):
    assert_lands(envelope(printer=name, media="Env10"), profile(name), CORNERS[name])


@needs("gs")
@needs_corpus
@pytest.mark.parametrize("name", CORNERS)
def test_apples_ppds_put_it_in_the_same_place(name):
    ppd = CORPUS / f"ppd/apple-{name}.ppd"
    assert_lands(envelope(ppd=ppd, media="4.125x9.5in"), read_ppd(ppd), CORNERS[name])


@needs("gs")
def test_any_small_paper_is_fed_as_envelopes_are():
    code = envelope((288, 432), printer="laserwriter-iint", media="4x6in")
    assert_lands(code, profile("laserwriter-iint"), (162, 360))


def test_a_printer_that_knows_envelopes_is_asked_for_one():
    assert b"/PageSize[297 684]" in envelope(printer="laserwriter-select-360", media="Com10")
    assert b"\ncom10\n" in envelope(printer="laserwriter-select-310", media="Env10")


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("LaserWriter II NT", "laserwriter-iint"),
        ("LW+", "laserwriter-plus"),
        ("Apple LaserWriter", "laserwriter"),
        ("4/600", "laserwriter-4-600"),
        ("LaserWriter 12/640PS", "laserwriter-12-640"),
        ("LaserWriter Personal NTR", "personal-laserwriter-ntr"),
    ],
)
def test_a_model_is_known_as_people_write_it(written, name):
    assert profile(written) == profile(name)


def test_guessed_figures_are_marked(capsys):
    assert main(["printers", "--printer", "4/600"]) == 0
    assert "Not confirmed by any document: free memory" in capsys.readouterr().out
