import codecs
import random

import pytest

from psdriver.errors import UsageError
from spool.cli import main
from spool.config import Address, parse_address, read_config
from tests.spool.harness import mutated

TEXT = """version = 1
http = "0.0.0.0:8631"
allow = ["192.168.1.0/24"]

[queues.laser]
uri = "file:out.ps"
description = "Büro"
printer = "laserwriter-plus"
"""
SAVED = {
    "windows": codecs.BOM_UTF8 + TEXT.replace("\n", "\r\n").encode(),
    "powershell": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": TEXT.encode("utf-16-be"),
    "old mac": TEXT.replace("\n", "\r").encode(),
    "dos end mark": TEXT.encode() + b"\x1a",
}


def read(tmp_path, data):
    (tmp_path / "my.toml").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_config(tmp_path / "my.toml")


@pytest.mark.parametrize("way", SAVED)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, way):
    config = read(tmp_path, SAVED[way])
    assert config == read(tmp_path, TEXT)
    assert (config.http, config.queues[0].description) == (Address("0.0.0.0", 8631), "Büro")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT.replace("printer =", "priner ="), "unknown key 'queues.laser.priner'. Did you mean 'printer'?"),
        ("[limits]\nconections = 3", "unknown key 'limits.conections'"),
        ("version = 2\nnovelty = true", "version 2 of the format and psspool reads 1. Upgrade"),
        ('announce = "yes"', "'announce' must be true or false"),
        ('allow = ["everyone"]', "'everyone' is not a network"),
        ("[queues.laser]\nlevel = 2", "queues.laser.uri is missing"),
        ('[queues."../x"]\nuri = "file:x"', "cannot name a queue"),
        ("limits.connections = 0", "limits.connections must lie between 1"),
        ("http = 0.0.0.0:631", "not valid TOML"),
        ("version =\xa01", "NO-BREAK SPACE"),
        ("password = “secret”", "LEFT DOUBLE QUOTATION MARK"),
        (TEXT.encode("cp1252"), "line 7 is not UTF-8"),
    ],
)
def test_a_fault_is_named_with_its_file(tmp_path, text, words):
    with pytest.raises(UsageError) as error:
        read(tmp_path, text)
    assert str(error.value).startswith(f"{tmp_path}/my.toml: ") and words in str(error.value)


def test_mutated_files_are_read_or_refused(tmp_path):
    chance, outcomes = random.Random(1), set()
    for _ in range(500):
        try:
            outcomes.add(type(read(tmp_path, mutated(TEXT.encode(), chance))).__name__)
        except UsageError:
            outcomes.add("refused")
    assert outcomes == {"Config", "refused"}


def test_paths_start_at_the_files_folder(tmp_path):
    config = read(tmp_path, 'state = "jobs"\n[queues.a]\nuri = "file:x"\nppd = "a.ppd"')
    assert (config.state, config.queues[0].options["ppd"]) == (tmp_path / "jobs", f"{tmp_path}/a.ppd")


def test_an_address_without_a_host_is_loopback():
    assert [str(parse_address(text)) for text in ("631", ":631", "[::]:631")] == ["127.0.0.1:631"] * 2 + ["[::]:631"]


def test_a_printer_flag_belongs_to_the_queue_before_it(capsys):
    flags = "--queue a=file:a --printer laserwriter-plus --queue b=file:b --queue c=file:c --level 3"
    assert main(["serve", "--check", *flags.split()]) == 0
    a, b, c = capsys.readouterr().out.splitlines()
    assert "LaserWriter Plus" in a and "asks the printer" in b and "PostScript 3" in c


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "There is no queue"),
        ("--queue file:x", "--queue laser=socket"),
        ("--queue a=smb://x", "Queue a: 'smb://x' is not a printer address"),
        ("--queue a=usb://x", "Queue a: A USB address names the device"),
        ("--queue a=file:x --queue A=file:y", "Two queues"),
        ("--queue a=file:x --printer nonesuch", "nonesuch"),
        ("--queue a=file:x --http 99999", "not HOST:PORT"),
    ],
)
def test_wrong_flags_get_one_line(capsys, flags, words):
    assert main(["serve", "--check", *flags.split()]) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert words in line


def test_the_unit_runs_this_installation_without_privilege(capsys):
    assert main(["unit"]) == 0
    unit = capsys.readouterr().out
    assert "\nUser=psspool\n" in unit and '" -P -m spool serve --config /etc/psspool.toml\n' in unit
