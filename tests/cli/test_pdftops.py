import io
import subprocess
import sys

import pikepdf
import pytest

from psdriver.cli.pdftops import main
from psdriver.foreign import dsc
from tests.foreign.tools import ghostscript, ink_box
from tests.handmade import one_page
from tests.support import make_pdf, needs, numbered_pdf

# Each command line with the exit code that Poppler 22.12 gives for it.
EXIT_CODES = [
    ("in.pdf", 0),
    ("-v", 0),
    ("-h", 0),
    ("-help", 0),
    ("--help", 0),
    ("-?", 0),
    ("in.pdf -level1 -binary -r 150", 0),
    ("-f 0 -l 99 -origpagesizes -nocenter -q -- in.pdf", 0),
    ("-rasterize whenneeded -aaRaster no -paperw 300 in.pdf", 0),
    ("-eps -f 2 -l 2 in.pdf", 0),
    ("-upw user -nocrop locked.pdf", 0),
    ("-upw wrong -opw owner locked.pdf", 0),
    ("", 1),
    ("missing.pdf", 1),
    ("text.txt", 1),
    ("locked.pdf", 1),
    ("-upw wrong locked.pdf", 1),
    ("-unknown in.pdf", 1),
    ("-f x in.pdf", 1),
    ("in.pdf -f", 1),
    ("in.pdf a.ps b.ps", 1),
    ("-level1 -level2 in.pdf", 1),
    ("-origpagesizes -paper A4 in.pdf", 1),
    ("in.pdf missing/out.ps", 2),
    ("-eps in.pdf", 99),
    ("-f 4 in.pdf", 99),
    ("-f 3 -l 2 in.pdf", 99),
    ("-paper B5 in.pdf", 99),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.pdf").write_bytes(numbered_pdf(3))
    (tmp_path / "text.txt").write_text("Words")
    with pikepdf.open("in.pdf") as pdf:
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="user", owner="owner", R=4))
    return tmp_path


@pytest.mark.parametrize(("line", "status"), EXIT_CODES)
def test_exit_codes(line, status, capsys, folder):
    assert main(line.split()) == status
    if status and line:
        assert capsys.readouterr().err.count("\n") == 1 and len(list(folder.iterdir())) == 3


@pytest.mark.parametrize(
    "flag",
    ["-form", "-level2sep", "-opi", "-noembt1", "-passfonts", "-overprint", "-rasterize always", "-aaRaster yes"],
)
def test_a_flag_that_cannot_be_honoured_is_refused_by_name(flag, capsys):
    assert main(["-q", *flag.split(), "in.pdf"]) == 99
    assert f"{flag} is not supported" in capsys.readouterr().err


def test_quiet_says_nothing(capsys):
    assert main(["-q", "missing.pdf"]) == 1 and main(["in.pdf"]) == 0
    assert capsys.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
def test_a_needless_password_passes_quietly(capsys):
    assert main(["-upw", "word", "in.pdf"]) == 0
    assert capsys.readouterr() == ("", "")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("page", "flaw", "warning"),
    [
        ("/Annots[<</Subtype/Widget>>]", {}, ""),
        ("", {"kids": "3 0 R 9 0 R"}, "only 1 could be found"),
        ("", {"kids": "3 0 R 2 0 R"}, "only 1 could be found"),
        ("", {"contents": "9 0 R"}, "content is missing"),
    ],
    ids=["unlisted field", "lost page", "loop", "lost content"],
)
def test_nocrop_shows_all_of_a_flawed_file_and_hides_no_flaw(page, flaw, warning, folder, capsys):
    (folder / "in.pdf").write_bytes(one_page(f"/CropBox[0 0 200 200]{page}", **flaw))
    assert main(["-nocrop", "in.pdf"]) == 0
    assert dsc.Document((folder / "in.ps").read_bytes()).box == (0, 0, 612, 792)
    assert warning in capsys.readouterr().err
    assert main(["-nocrop", "-eps", "in.pdf"]) == 0
    assert dsc.Document((folder / "in.eps").read_bytes()).box == (0, 0, 612, 792)


def test_output_names_and_pages(folder):
    (folder / "other.name").write_bytes(numbered_pdf(1))
    assert not any(map(main, (["-f", "2", "-level3", "in.pdf"], ["-eps", "-l", "1", "in.pdf"], ["other.name"])))
    document = dsc.Document((folder / "in.ps").read_bytes())
    assert (len(document.pages), document.value("LanguageLevel")) == (2, "3")
    assert dsc.Document((folder / "in.eps").read_bytes()).box == (0, 0, 612, 792)
    assert (folder / "other.name.ps").exists() and main(["in.pdf", "in.pdf"]) == 2


def test_pipes_and_duplex(monkeypatch, capsysbinary):
    for flags, expected in ((["-duplex"], [b"/Duplex true"]), ([], [])):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(numbered_pdf(2))))
        assert main([*flags, "-", "-"]) == 0
        code = capsysbinary.readouterr().out
        assert [word for word in (b"/Duplex true", b"/Duplex false") if word in code] == expected


@needs("gs", "pdftops")
@pytest.mark.parametrize(
    ("size", "line"),
    [
        ((300, 400), ""),
        ((400, 300), "-nocrop"),
        ((300, 400), "-paper A4"),
        ((300, 400), "-paper letter -nocenter"),
        ((300, 400), "-paper legal -expand"),
        ((300, 400), "-paperw 500 -paperh 900 -expand -nocenter"),
        ((900, 1000), "-paper letter"),
        ((900, 1000), "-paper letter -noshrink"),
        ((900, 1000), "-paper letter -noshrink -nocenter"),
        ((700, 500), "-paper A4"),
        ((1400, 800), "-paper A4 -nocenter"),
    ],
)
def test_pages_land_where_poppler_puts_them(size, line, folder):
    def crop(pdf):
        pdf.pages[0].CropBox = [10, 10, size[0] - 10, size[1] - 10]

    (folder / "in.pdf").write_bytes(make_pdf("170 160 100 50 re f", size=size, edit=crop))
    assert main([*line.split(), "in.pdf"]) == 0
    subprocess.run(["pdftops", *line.split(), "in.pdf", "theirs.ps"], check=True)
    ours, theirs = (ghostscript((folder / name).read_bytes(), folder)[0][0] for name in ("in.ps", "theirs.ps"))
    assert ours.shape == theirs.shape and ink_box(ours) == pytest.approx(ink_box(theirs), abs=1)


@pytest.mark.parametrize(
    "flags", ["-level2 -noembtt -origpagesizes -nocenter", "-level3 -noembtt -paperw 595 -paperh 842 -expand -r 600"]
)
def test_the_flags_of_cups_own_wrapper_are_taken(tmp_path, flags):
    (tmp_path / "in.pdf").write_bytes(make_pdf("BT /F1 9 Tf 72 700 Td (Text) Tj ET"))
    assert main([*flags.split(), str(tmp_path / "in.pdf")]) == 0
    assert b"Text" in (tmp_path / "in.ps").read_bytes()
