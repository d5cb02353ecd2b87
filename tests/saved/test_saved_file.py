"""printers.toml, as people edit it."""

import random

import pytest

from psdriver.errors import UsageError
from psdriver.saved import file
from psdriver.saved.printer import SavedPrinter

VERSION_1 = """version = 1
default = "study"

[printers.study]  # by the window
to = "serial:/dev/ttyUSB0?baud=9600"
model = "laserwriter-plus"

[printers.study.options]
media = "A4"  # always
number-up = 2
manual_duplex = true
underlay = "letterhead.pdf"
ppd_options = { ManualFeed = "True" }
"""


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("PSDRIVER_PRINTERS", str(tmp_path / "printers.toml"))
    return tmp_path / "printers.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_version_1_opens_as_any_editor_saves_it(path, encoding):
    path.write_text(VERSION_1, encoding, newline="\r\n")
    options = file.load().default.job_options({}, offline=True)
    assert (options.printer, options.media, options.number_up) == ("laserwriter-plus", "A4", 2)
    assert options.underlay == str(path.with_name("letterhead.pdf"))


def test_saving_keeps_comments_and_any_text(path):
    path.write_text(VERSION_1)
    odd = SavedPrinter('Büro "2".x', "file:/tmp/a\\b", {"font_map": {"A B": 'C"\n[x]'}})
    file.save(odd)
    assert file.load().named(odd.name) == odd
    assert "# by the window" in path.read_text() and "# always" in path.read_text()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "upgrade psdriver"),
        ("media =", "meda =", "did you mean media"),
        ("true", '"no"', "true or false"),
        ("number-up = 2", "number-up = 3", "choose from"),
        ('default = "study"', 'default = "hall"', "not among the printers"),
        ('"A4"', "A4", "line 9"),
    ],
)
def test_a_mistake_is_named_and_the_file_left_alone(path, old, new, cause):
    path.write_text(VERSION_1.replace(old, new))
    with pytest.raises(UsageError, match=cause):
        file.save(SavedPrinter("hall", "file:x"))
    assert path.read_text() == VERSION_1.replace(old, new)


def test_mutations_are_read_or_refused(path):
    chance, refused = random.Random(1), 0
    values = ["1", "0", "-1", "true", '""', '"x"', "[]", "[1]", "{}", "{a=1}", "1.5", "nan", "1979-05-27", '"\\u0000"']
    for _ in range(400):
        if chance.random() < 0.5:
            data = bytearray(VERSION_1.encode())
            data[chance.randrange(len(data))] = chance.randrange(256)
        else:
            line = f"{chance.choice(file.SAVABLE)} = {chance.choice(values)}\n"
            data = (VERSION_1.partition("media")[0] + line).encode()
        path.write_bytes(data)
        try:
            for printer in file.load().printers:
                printer.job_options({})
        except UsageError:
            refused += 1
    assert 100 < refused < 400
