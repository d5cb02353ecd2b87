"""psdriver settings, against a fake printer that runs the PostScript and keeps what it stores."""

import contextlib
import json
import random

import pytest

from psdriver.cli.main import main
from psdriver.eeprom.settings import Settings, Stored, difference, program, read_answers
from psdriver.errors import UsageError
from psdriver.saved import file
from psdriver.saved.printer import SavedPrinter
from psdriver.transports.common.query import Answers
from psdriver.transports.common.replies import BackChannel, Mark, Text
from tests.spool.harness import mutated
from tests.support import needs

pytestmark = [needs("gs"), pytest.mark.usefixtures("quick_appletalk")]


@pytest.fixture
def printer(fake_printer, monkeypatch, tmp_path):
    monkeypatch.setattr(file, "location", lambda: tmp_path / "printers.toml")
    log = []
    fake = fake_printer("laserwriter-plus", log=log.append, dpi=10)
    fake.writes = lambda: [line for line in log if line.startswith("stored")]
    return fake


def settings(uri, *flags):
    return main(["settings", "--to", uri, *flags])


def test_a_change_is_shown_needs_yes_and_is_written_once(printer, capsys):
    uri = printer.listen("serial:?baud=38400&flow=soft")
    file.save(SavedPrinter("study", uri))
    change = ("--baud", "57600", "--start-page", "off", "--name", "LaserWriter Plus")
    assert settings(uri, *change) == 2 and not printer.writes()
    out, err = capsys.readouterr()
    assert "38400 -> 57600" in out and "on -> off" in out and "--yes" in err

    assert settings(uri, *change, "--yes") == 0
    assert printer.writes() == ["stored: start_page 'false'", "stored: baud '57600'"]
    assert (moved := file.load().default.to) == uri.replace("38400", "57600")
    capsys.readouterr()
    assert settings(moved, *change, "--yes", "--json") == 0 and len(printer.writes()) == 2
    assert json.loads(capsys.readouterr().out) == {
        "uri": moved,
        "product": "LaserWriter Plus",
        "name": "LaserWriter Plus",
        "start_page": False,
        "baud": 57600,
    }


def test_a_name_stays_text_and_the_printer_is_found_under_it(printer, capsys, tmp_path):
    name = ") quit %%[ \\ a/b ]%%"
    assert settings(printer.listen(f"pap://*/Old?via={tmp_path}/adapter"), "--name", name, "-y", "--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert found["name"] == name and found["uri"].startswith("pap://*/%29%20quit")


def test_a_write_that_did_not_take_is_a_failure(printer, capsys):
    assert settings(printer.listen("usb:"), "--start-page", "off", "--password", "7", "--yes") == 3
    assert "still has start page on" in capsys.readouterr().err and not printer.writes()


@pytest.mark.parametrize(
    ("listen", "flags", "why"),
    [
        ("usb:", ("--baud", "115200"), "choose one of 1200"),
        ("usb:", ("--baud", "0"), "choose one of 1200"),
        ("usb:", ("--name", "a:b"), "without : and @"),
        ("usb:", ("--name", "x" * 32), "up to 31"),
        ("socket://127.0.0.1:0", ("--baud", "19200"), "print server"),
        ("lpd://127.0.0.1:0/lp", (), "a printer that answers"),
    ],
)
def test_what_is_not_offered_is_refused(printer, capsys, listen, flags, why):
    assert settings(printer.listen(listen), *flags, "--yes") == 2
    assert why in capsys.readouterr().err and not printer.writes()


def test_only_what_the_model_has_is_offered_and_the_lines_other_settings_stay():
    with pytest.raises(UsageError, match="no documented baud rates"):
        difference(Stored("LaserWriter 4/600 PS", Settings(baud=9600), 25, 0), Settings(baud=19200))
    with pytest.raises(UsageError, match="no setting for --start-page"):
        difference(Stored("Acme", Settings(), 25, 0), Settings(start_page=False))
    assert b"\n9 19200 68 setsccbatch\n" in program(Stored("Acme", Settings(), 9, 68), Settings(baud=19200), 0)


def test_mutated_answers_raise_nothing():
    answers = {"product": "LaserWriter", "name": "76\n87", "startpage": "true", "port25": "9600\n3", "end": ""}
    whole = "".join(f"%%[ psdriver: {key} ]%%\n{value}\n" for key, value in answers.items()).encode()
    chance, found = random.Random(5), set()
    for _ in range(2000):
        replies = BackChannel().receive(mutated(whole, chance))
        with contextlib.suppress(UsageError):
            found.add(read_answers(Answers(each for each in replies if isinstance(each, Mark | Text)), None))
    assert {None, Stored("LaserWriter", Settings("LW", True, 9600), 25, 3)} <= found
