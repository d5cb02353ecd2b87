"""psdriver preview, and outputs that are what their names say."""

from pathlib import Path

import numpy as np
import pikepdf
import pytest
from PIL import Image

from psdriver.cli.console import duration, summarize
from psdriver.cli.main import main
from psdriver.fake.model import run_job
from psdriver.printer.profiles import profile
from psdriver.report import Report
from tests.cups.paper import marked_pdf
from tests.support import make_pdf, needs

PLUS = ["--printer", "laserwriter-plus"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.pdf").write_bytes(marked_pdf(5))


def test_a_sheet_has_the_printers_dots_margins_and_halftone(capsys, monkeypatch):
    monkeypatch.setenv("PATH", "")  # no Ghostscript
    Path("grey.pdf").write_bytes(make_pdf("0.5 g 0 0 612 792 re f"))
    assert main(["preview", "grey.pdf", *PLUS, "--tones", "exact"]) == 0
    picture = Image.open("grey-preview.png")
    assert (picture.mode, picture.size) == ("1", (2550, 3300))
    ink = ~np.asarray(picture)
    assert ink[1000:1400, 1000:1400].mean() == pytest.approx(0.5, abs=0.03)
    left, _, right, _ = profile("laserwriter-plus").media[0].imageable
    assert np.flatnonzero(ink.any(axis=0))[[0, -1]] * 72 / 300 == pytest.approx([left, right], abs=1)
    words = capsys.readouterr().err
    assert "ink is cut off" in words and "1 sheet of Letter" in words


@needs("gs")
@pytest.mark.parametrize("layout", [["--number-up", "6", "--mirror"], ["--pages", "2", "--orientation", "landscape"]])
def test_the_preview_is_what_prints(layout):
    assert main(["convert", "in.pdf", *PLUS, *layout]) == main(["preview", "in.pdf", *PLUS, *layout]) == 0
    (printed,) = run_job(Path("in.ps").read_bytes(), profile("laserwriter-plus"), dpi=30).pages
    seen = Image.open("in-preview.png").convert("L").resize(printed.size, Image.Resampling.BOX)
    assert np.abs(np.asarray(seen, int) - np.asarray(printed.convert("L"), int)).mean() < 8


def test_many_sides_go_in_one_picture_or_one_each(capsys):
    assert main(["preview", "in.pdf", *PLUS, "--booklet", "--manual-duplex", "-n", "3", "-o", "all.png"]) == 0
    assert "all.png: 6 sheets of Letter, on both sides" in capsys.readouterr().err
    assert Image.open("all.png").width > Image.open("all.png").height
    assert main(["preview", "in.pdf", *PLUS, "--pages", "2-3", "-o", "side-%02d.png"]) == 0
    assert sorted(path.name for path in Path().glob("side*")) == ["side-01.png", "side-02.png"]
    assert main(["preview", "in.pdf", *PLUS, "--pages", "2-3", "-o", "all.pdf"]) == 0
    with pikepdf.open("all.pdf") as pdf:
        second = pikepdf.PdfImage(pdf.pages[1].Resources.XObject.Side).as_pil_image()
    assert second.tobytes() == Image.open("side-02.png").tobytes()


def test_the_saved_printer_is_the_one_previewed(capsys):
    assert main(["setup", "--to", "file:out.ps", *PLUS, "--media", "A4", "--number-up", "6"]) == 0
    assert main(["preview", "in.pdf"]) == 0
    assert "1 sheet of A4, for Apple LaserWriter Plus" in capsys.readouterr().err
    assert not Path("out.ps").exists()


def test_preview_and_convert_expect_the_same_time(capsys):
    assert main(["convert", "in.pdf", *PLUS, "--link", "9600"]) == 0
    assert main(["preview", "in.pdf", *PLUS, "--to", "serial:/dev/unused?baud=9600", "--pages", "1-5"]) == 0
    converted, previewed = (line.partition("; ")[2] for line in capsys.readouterr().err.splitlines())
    assert converted == previewed and converted.startswith("about ")


def test_an_output_is_what_its_name_says(capsys):
    for name in ("x.eps", "x.PNG"):
        assert main(["convert", "in.pdf", "--pages", "1", "-o", name]) == 0
    assert Path("x.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF-3.0")
    assert Image.open("x.PNG").format == "PNG"
    assert main(["convert", "in.pdf", "-o", "x.jpg"]) == 0
    assert "PostScript despite its name" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["preview", "in.pdf", "-o", "x.gif"], 2, ".png or .pdf"),
        (["preview", "in.pdf", "-o", "in.pdf"], 2, "overwritten"),
        (["preview", "in.ps"], 1, "interpreter"),
        (["convert", "in.pdf", "-o", "x.eps"], 2, "--pages"),
    ],
)
def test_a_failure_leaves_no_file(capsys, arguments, status, cause):
    Path("in.ps").write_text("%!PS\nshowpage\n")
    assert main(arguments) == status
    assert cause in capsys.readouterr().err
    assert len(list(Path().iterdir())) == 2


def test_the_closing_line_gives_the_expected_time(capsys):
    summarize("a.ps", Report(seconds=83))
    assert capsys.readouterr().err == "a.ps: 0 pages, 0 bytes, 0 warnings; about 1 min 20 s to print\n"
    assert [duration(s)[6:] for s in (0.2, 59.6, 598, 3600, 4000)] == ["1 s", "1 min", "10 min", "1 h", "1 h 7 min"]
