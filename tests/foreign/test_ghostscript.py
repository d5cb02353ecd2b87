"""Warnings of PostScript that the printer cannot take, and --ghostscript."""

import pytest
from PIL import ImageChops, ImageOps

from psdriver.errors import LimitError
from psdriver.fake.model import run_job
from psdriver.printer.profiles import generic
from tests.foreign.test_pjl import convert
from tests.printer.sample import write_sample
from tests.support import needs

LEVEL2 = "<</a 1>>pop 110 220 moveto 190 220 lineto 110 290 lineto fill showpage"
HIDDEN_LEVEL2 = "110 220 80 70 (rectfill)cvn load exec"
LONG_PATH = "110 220 moveto\n" + "110 290 190 290 190 220 curveto\n190 290 110 290 110 220 curveto\n" * 90 + "fill"
TYPE42 = "1 dict begin/FontType 42 def/sfnts[]def end"


def eps(code):
    return f"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 100 200 200 300\n%%EndComments\n{code}\n%%EOF\n".encode()


def document(setup=""):
    page = f"<</PageSize[595 842]>>setpagedevice {LEVEL2}\n"
    return f"%!PS-Adobe-3.0\n%%Pages: 2\n%%EndComments\n{setup}%%Page: 1 1\n{page}%%Page: 2 2\n{page}%%EOF\n".encode()


@pytest.mark.parametrize(
    ("code", "level", "words"), [(LEVEL2, 1, "Level 2"), (LONG_PATH, 1, "path"), (TYPE42, 2, "42")]
)
def test_without_the_flag_the_file_is_bracketed_with_a_warning(code, level, words):
    job, (warning,) = convert(eps(code), level=level)
    assert b"%%BeginDocument" in job
    assert words in warning and "--ghostscript" in warning


@needs("gs")
@pytest.mark.parametrize("code", [LEVEL2, HIDDEN_LEVEL2], ids=["seen", "hidden"])
def test_a_figure_is_redrawn_in_the_same_place(code):
    job, warnings = convert(eps(code), level=1, ghostscript=True, media="Letter")
    redrawn = run_job(job, generic(1), dpi=72)
    (original,) = run_job(convert(eps(code), level=3, media="Letter")[0], generic(3), dpi=72).pages
    assert (redrawn.faults, warnings, len(redrawn.pages)) == ([], [], 1)
    assert ImageOps.invert(redrawn.pages[0]).getbbox() == pytest.approx(ImageOps.invert(original).getbbox(), abs=1)
    assert (
        sum(ImageChops.difference(redrawn.pages[0], original).convert("L").histogram()[128:]) < 400
    )  # the outline's length


@needs("gs")
@pytest.mark.parametrize("entry", ["/TrimBox[0 0 5 5]", "/CropBox[0 0 5 5]", "/Rotate 90"])
def test_a_figure_is_not_cut_or_turned_by_what_it_tells_a_distiller(entry):
    marked = eps(f"[{entry}/PAGE pdfmark {LEVEL2}")
    assert convert(marked, level=1, ghostscript=True) == convert(eps(LEVEL2), level=1, ghostscript=True)


@needs("gs")
def test_what_the_printer_can_take_stays_as_it_is():
    assert convert(eps(LEVEL2), level=2, ghostscript=True) == convert(eps(LEVEL2), level=2)
    assert convert(document(), level=2, ghostscript=True) == convert(document(), level=2)


@needs("gs")
def test_a_document_keeps_its_pages_paper_and_features(tmp_path):
    ppd = write_sample(tmp_path, ('Level: "2"', 'Level: "1"'))
    job, _ = convert(document("%%BeginFeature: *InputSlot Side\n%%EndFeature\n"), ppd=ppd, ghostscript=True)
    assert (job.count(b"\n%%Page:"), b"<</a" in job) == (2, False)
    assert b"*InputSlot Side" in job and b"*PageRegion A4" in job


@needs("gs")
def test_a_document_that_locks_itself_is_not_redrawn():
    job, warnings = convert(document("{secureprint}stopped pop\n"), level=1, ghostscript=True)
    assert b"secureprint" in job
    assert "hold" in warnings[-1]


@needs("gs")
@pytest.mark.parametrize("mode", "rw")
def test_the_program_cannot_reach_files(tmp_path, mode):
    (tmp_path / "note").write_text("kept")
    _, warnings = convert(eps(f"({tmp_path}/note)({mode})file pop {LEVEL2}"), level=1, ghostscript=True)
    assert "invalidfileaccess" in warnings[0]
    assert (tmp_path / "note").read_text() == "kept"


@needs("gs")
@pytest.mark.parametrize(
    ("limit", "value", "code"),
    [("SECONDS", 1, "{}loop"), ("MEMORY", 2**29, "[99{16000000 string}repeat]"), ("OUTPUT", 2**20, "{(more)=}loop")],
)
def test_the_program_is_held_to_limits(monkeypatch, limit, value, code):
    monkeypatch.setattr(f"psdriver.limits.GHOSTSCRIPT_{limit}", value)
    with pytest.raises(LimitError, match="Ghostscript did not finish"):
        convert(eps(f"{code} {LEVEL2}"), level=1, ghostscript=True)


def test_a_missing_ghostscript_is_named(monkeypatch):
    monkeypatch.setattr("psdriver.foreign.ghostscript.program", lambda: None)
    job, warnings = convert(eps(LEVEL2), level=1, ghostscript=True)
    assert b"%%BeginDocument" in job
    assert "not installed" in warnings[0]
