"""psdriver setup, and the commands that use what it saved."""

import json
import socket
from pathlib import Path

import pytest

from psdriver.cli.main import main
from psdriver.saved import file
from tests.cli.terminal import Terminal
from tests.support import numbered_pdf


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in.pdf").write_bytes(numbered_pdf(3))


def save(name, *options):
    assert main(["setup", "-P", name, "--to", f"file:{name}.ps", "--printer", "LaserWriter IIg", *options]) == 0


def pages(name):
    return Path(name).read_bytes().count(b"%%Page:")


def test_from_a_clean_home_to_a_page_at_a_terminal(fake_printer, home, capsys):
    printer = fake_printer("laserwriter-plus")
    with Terminal("setup", found=[printer.listen()]) as terminal:
        terminal.answer("Which one?", "7")
        terminal.wait_for("no number 7")
        terminal.answer("Which one?")
        terminal.answer("The paper in its tray: [Letter]", "a4")
        terminal.answer("A name for it:", "study")
        terminal.answer("Print a test page?")
        assert terminal.end() == 0
    with Terminal("print", "in.pdf") as terminal:
        assert terminal.end() == 0
        assert "confirmed by the printer" in terminal.screen
    assert [(job.page_count, job.error) for job in printer.wait_for_jobs(2)] == [(1, None), (3, None)]
    assert b"A4" in printer.jobs[1].data
    assert file.location().is_relative_to(home)
    assert main(["status", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["page_count"] == 4


def test_without_a_terminal_flags_are_enough(fake_printer, capsys):
    printer = fake_printer("laserwriter-iig")
    to = printer.listen()
    assert main(["setup", "--to", to, "--number-up", "2"]) == 0
    assert main(["test-page", "--manual-duplex", "--half", "fronts"]) == 0
    assert [job.page_count for job in printer.wait_for_jobs(2)] == [1, 2]
    capsys.readouterr()
    assert main(["setup", "--list", "--json"]) == 0
    (saved,) = json.loads(capsys.readouterr().out)
    assert (saved["to"], saved["options"], saved["default"]) == (to, {"number_up": 2}, True)


def test_a_printer_that_does_not_answer_is_not_saved(capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        to = f"socket://127.0.0.1:{deaf.getsockname()[1]}/?snmp=false"
        assert main(["setup", "--to", to, "--timeout", "0.2"]) == 3
    assert "--no-test-page" in capsys.readouterr().err
    assert not file.location().exists()


def test_flags_override_saved_options_and_names_choose_printers(monkeypatch):
    save("study", "--number-up", "4")
    save("hall", "--booklet")
    for arguments, name, count in [
        ([], "study", 1),
        (["--number-up", "1"], "study", 3),
        (["-P", "Hall"], "hall", 2),
        (["-d", "hall", "--no-booklet"], "hall", 3),
        (["-P", "hall", "--number-up", "4"], "hall", 1),
    ]:
        assert main(["print", "in.pdf", *arguments]) == 0
        assert pages(f"{name}.ps") == count
    monkeypatch.setenv("PRINTER", "hall")
    assert (main(["print", "in.pdf"]), pages("hall.ps")) == (0, 2)


def test_the_file_changes_nothing_for_convert_or_an_address():
    save("study", "--number-up", "4")
    for _ in range(2):
        assert main(["convert", "in.pdf"]) == main(["print", "in.pdf", "--to", "file:out.ps"]) == 0
        assert pages("in.ps") == pages("out.ps") == 3
        file.location().write_text("not TOML")


def test_saved_options_are_changed_and_printers_removed(capsys):
    save("study", "--media", "A4", "--header")
    save("hall")
    assert main(["print", "in.pdf"]) == 0
    assert "warning:" not in capsys.readouterr().err  # --header is a standing choice, for text
    assert main(["setup", "--unset", "media", "--copies", "2"]) == main(["setup", "-P", "hall", "--default"]) == 0
    assert file.load().named("study").options == {"printer": "LaserWriter IIg", "header": True, "copies": 2}
    assert file.load().default.name == "hall"
    assert main(["setup", "--remove", "hall"]) == 0
    assert file.load().default.name == "study"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["print", "in.pdf"], "psdriver setup"),
        (["status"], "psdriver setup"),
        (["print", "in.pdf", "-P", "attic"], "'attic'"),
        (["print", "in.pdf", "-P", "1-3"], "--pages 1-3"),
        (["setup", "--to", "file:x.ps", "--pages", "1"], "cannot be saved"),
        (["setup", "--to", "file:x.ps", "--level", "2", "--media", "A99"], "A99"),
        (["setup", "--to", "nonsense"], "not a printer address"),
    ],
)
def test_a_mistake_is_explained_and_saves_nothing(capsys, arguments, cause):
    assert main(arguments) == 2
    assert cause in capsys.readouterr().err
    assert not file.location().exists()
