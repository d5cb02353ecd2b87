"""psdriver cups install, uninstall and ppd."""

import os
import subprocess
import sys

import pytest

from psdriver.cli.main import main
from psdriver.cups.ppd import losses, with_filter, without_filter
from psdriver.printer.ppd import read_ppd
from psdriver.printer.profiles import profile, profile_names
from tests.printer.sample import PPD, write_sample
from tests.support import CORPUS, needs, needs_corpus

DRIVER = """*cupsFilter: "application/vnd.cups-postscript 100 gziptoany"
*cupsFilter: "application/vnd.cups-pdf 0 gziptoany"
"""
DEVICE = "serial:/nonexistent?baud=9600"


@needs("cupstestppd")
@pytest.mark.parametrize("name", profile_names())
def test_each_profile_has_a_ppd_that_cups_accepts_and_that_says_the_same(tmp_path, name):
    path = tmp_path / "written.ppd"
    assert main(["cups", "ppd", "--printer", name, "-o", str(path)]) == 0
    # Whether CUPS would run the filter depends on who owns this checkout; the next test checks the installed one.
    done = subprocess.run(["cupstestppd", "-I", "filters", path], capture_output=True, text=True)
    assert (done.returncode, "WARN" in done.stdout) == (0, False), done.stdout
    written = read_ppd(path)
    assert {**vars(written), "controls": None} == {**vars(profile(name)), "controls": None}
    for keyword, option in profile(name).controls.options.items():
        assert written.controls.options[keyword].choices == option.choices
    assert written.controls.custom_size == profile(name).controls.custom_size


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("own", ["", DRIVER, '*cupsFilter2: "application/pdf application/pdf 0 -"\n'])
def test_the_filter_comes_out_of_a_ppd_without_a_trace(own, line_end):
    original = (PPD + own).replace("\n", line_end)
    changed = with_filter(original, "ours")
    assert with_filter(changed, "ours") == changed
    assert without_filter(changed) == original
    for_pdf = [line for line in changed.splitlines() if line.startswith("*cupsFilter") and "pdf" in line]
    assert [line.endswith(' ours"') for line in for_pdf] == [True, True]
    assert "\n*cupsFilter2" not in changed.replace("\r", "\n")
    assert without_filter(with_filter(changed, "ours", direct=False)) == original


@needs_corpus
def test_real_ppds_take_the_filter():
    for path in CORPUS.glob("ppd/*.ppd"):
        original = path.read_bytes().decode("latin-1")
        assert without_filter(with_filter(original, "ours")) == original
        assert losses(read_ppd(path)) == []


def test_install_and_uninstall(cupsd, tmp_path):
    filter_path, backend = cupsd.folder / "bin/filter/psdriver-cups-filter", cupsd.folder / "bin/backend/psdriver"
    for queue in ("one", "two"):
        cupsd.check("lpadmin", "-p", queue, "-v", DEVICE, "-P", write_sample(tmp_path), "-o", "PageSize=A4")
    before = cupsd.ppd("one")

    done = cupsd.psdriver("cups", "install", "one")
    assert done.returncode == 0, done.stderr
    assert "psdriver-cups-filter" in cupsd.ppd("one")
    assert "*DefaultPageSize: A4" in cupsd.ppd("one")
    assert cupsd.ppd("two") == before
    assert [path.stat().st_mode & 0o777 for path in (filter_path, backend)] == [0o755, 0o744]

    assert cupsd.psdriver("cups", "install", "new", "--to", DEVICE, "--printer", "laserwriter").returncode == 0
    assert "psdriver:/nonexistent?baud=9600" in cupsd.check("lpstat", "-v", "new")
    cupsd.check("env", f"CUPS_SERVERBIN={cupsd.folder}/bin", "cupstestppd", cupsd.folder / "etc/ppd/new.ppd")

    assert cupsd.psdriver("cups", "uninstall", "one").returncode == 0
    assert cupsd.ppd("one") == before
    assert filter_path.exists()

    assert cupsd.psdriver("cups", "uninstall").returncode == 0
    assert "cupsFilter" not in cupsd.ppd("new")
    assert DEVICE in cupsd.check("lpstat", "-v", "new")
    assert not filter_path.exists()
    assert not backend.exists()


def test_install_refuses_what_would_not_print(cupsd, tmp_path):
    cupsd.check("lpadmin", "-p", "raw", "-v", DEVICE)
    cupsd.check("lpadmin", "-p", "driven", "-v", DEVICE, "-P", write_sample(tmp_path, extra=DRIVER))
    for queue, advice in (
        ("absent", "it has driven"),
        ("raw", "has no PPD"),
        ("driven", "--force"),
        ("a/b", "slashes"),
    ):
        done = cupsd.psdriver("cups", "install", queue)
        assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
        assert advice in done.stderr
    assert not (cupsd.folder / "bin/filter/psdriver-cups-filter").exists()
    assert cupsd.psdriver("cups", "install", "driven", "--force").returncode == 0
    assert cupsd.psdriver("cups", "uninstall", "driven").returncode == 0
    assert DRIVER in cupsd.ppd("driven")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can try the filter as another user")
def test_install_refuses_a_python_that_filters_cannot_run(tmp_path, monkeypatch, capsys):
    (tmp_path / "filter").mkdir()
    (tmp_path / "cups-files.conf").write_text(f"User nobody\nServerBin {tmp_path}\n")
    (tmp_path / "python").symlink_to(sys.executable)
    tmp_path.chmod(0o700)
    monkeypatch.setenv("CUPS_SERVERROOT", str(tmp_path))
    monkeypatch.setattr("psdriver.cups.programs._PYTHON", (str(tmp_path / "python"), "-I"))
    assert main(["cups", "install", "--server-bin", str(tmp_path)]) == 2
    assert "the user nobody, who cannot run psdriver" in capsys.readouterr().err
    assert not any((tmp_path / "filter").iterdir())
