"""psdriver convert and psdriver printers, as a user runs them."""

import json
import subprocess
import sys

import pikepdf
import pytest
from PIL import Image

from psdriver.cli.main import COMMANDS, main
from psdriver.printer.profiles import profile, profile_names
from tests.cups.paper import DPI, marked_pdf, pictures, places, read
from tests.foreign.tools import ghostscript
from tests.printer.sample import write_sample
from tests.support import needs, numbered_pdf

PSDRIVER = [sys.executable, "-c", "from psdriver.cli.main import main; raise SystemExit(main())"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PAPERSIZE", "letter")
    (tmp_path / "in.pdf").write_bytes(marked_pdf(5))
    return tmp_path


def test_a_job_is_written_beside_its_document_and_ends_with_one_line(folder, capsys):
    assert main(["convert", "in.pdf", "--report", "report.json"]) == 0
    size = (folder / "in.ps").stat().st_size
    assert capsys.readouterr() == ("", f"in.ps: 5 pages, {size:,} bytes, 0 warnings\n")
    assert len(json.loads((folder / "report.json").read_text())["pages"]) == 5


def test_a_pipe_gives_the_same_bytes_as_a_file(folder):
    done = subprocess.run([*PSDRIVER, "convert", "-", "--title", "t"], input=marked_pdf(5), capture_output=True)
    assert main(["convert", "in.pdf", "--title", "t"]) == 0
    assert done.stdout == (folder / "in.ps").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["missing.pdf"], 1, "missing.pdf"),
        (["odd\nname.pdf"], 1, "name.pdf"),
        (["noise.pdf"], 1, "noise.pdf"),
        (["locked.pdf", "--password", "wrong"], 1, "password"),
        (["in.pdf", "--printer", "inkjet"], 2, "laserwriter-plus"),
        (["in.pdf", "--ppd", "in.pdf"], 2, "not a PPD"),
        (["in.pdf", "--pages", "9"], 2, "5 pages"),
        (["in.pdf", "--media", "A99"], 2, "Letter"),
        (["in.pdf", "--sides", "both"], 2, "one, long, short"),
        (["in.pdf", "-O", "Duplex"], 2, "-O InputSlot=Upper"),
        (["in.pdf", "-O", "Duplex=Yes"], 2, "DuplexNoTumble"),
        (["in.pdf", "--report", "in.pdf"], 2, "overwritten"),
        (["in.pdf", "--report", "nowhere/report.json"], 2, "nowhere"),
    ],
)
def test_a_failure_is_one_line_and_leaves_no_file(folder, capsys, arguments, status, cause):
    (folder / "noise.pdf").write_bytes(bytes(range(256)) * 9)
    with pikepdf.open("in.pdf") as pdf:
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(user="right", owner="right"))
    before = set(folder.iterdir())
    assert main(["convert", *arguments, "-o", "out.ps"]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert set(folder.iterdir()) == before


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(capsys, command):
    with pytest.raises(SystemExit) as stop:
        main([command.replace("_", "-"), "--help"])
    assert (stop.value.code, capsys.readouterr().out[:6]) == (0, "usage:")


def test_help_loads_no_heavy_library():
    code = "import sys; from psdriver.cli.main import build_parser; build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pikepdf", "PIL", "fontTools", "jinja2", "pysnmp"} & set(loaded)


def test_printers(folder, capsys):
    assert main(["printers"]) == 0
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()[1:]] == profile_names()
    assert main(["printers", "--ppd", str(write_sample(folder))]) == 0
    described = capsys.readouterr().out
    assert "Letter* A4 Legal" in described
    assert "InputSlot: Upper* Side Envelope" in described


def test_a_name_beyond_the_locale_is_still_shown(folder, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    ppd = write_sample(folder, ("Sample 100", "Océ 100"))
    assert subprocess.check_output([*PSDRIVER, "printers", "--ppd", ppd]).startswith(b"Oc\\xe9 100")


@needs("gs")
@pytest.mark.parametrize(
    ("printer", "flags", "expected"),
    [
        ("generic-level2", "--pages 2-4 --reverse --copies 2", "4 3 2 4 3 2"),
        ("generic-level1", "--pages 1-2 --copies 2 --no-collate", "1 1 2 2"),
        ("generic-level3", "--number-up 4 --page-border single", "1234 5"),
        ("generic-level2", "--booklet", "1 2 3 45"),
        ("generic-level2", "--pages 1-3 --copies 2 --sides long", "1 2 3 - 1 2 3 -"),
        ("laserwriter-plus", "--media A4", "5 4 3 2 1"),
    ],
)
def test_options_reach_the_paper(folder, printer, flags, expected):
    assert main(["convert", "in.pdf", "--printer", printer, *flags.split()]) == 0
    assert read(pictures((folder / "in.ps").read_bytes(), profile(printer))) == expected


@needs("gs", "psselect", "psnup")
@pytest.mark.parametrize("level", [1, 2, 3])
def test_psselect_and_psnup_work_on_our_output(folder, level):
    def through(*command):
        # In plain Ghostscript: psnup disarms showpage only if it is an operator, and the model's is a procedure.
        code = subprocess.run([*command, "in.ps"], capture_output=True, check=True).stdout
        return [Image.fromarray(page) for page in ghostscript(code, folder, dpi=DPI)[0]]

    assert main(["convert", "in.pdf", "--level", str(level)]) == 0
    assert read(through("psselect", "-r", "-p2,4-5")) == "5 4 2"
    sheets = through("psnup", "-4", "-pletter")
    assert read(sheets) == "1234 5"
    (top, left), _, _, (bottom, right) = places(sheets[0]).values()
    assert (bottom - top, right - left) == pytest.approx((sheets[0].height / 2, sheets[0].width / 2), abs=2)

    (folder / "in.pdf").write_bytes(numbered_pdf(3))
    assert main(["convert", "in.pdf", "--level", str(level)]) == 0
    assert through("psselect", "-p3")[0].tobytes() == through("cat")[2].tobytes()
