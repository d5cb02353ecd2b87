import gzip
import random
from contextlib import suppress

import pytest

from psdriver.errors import UsageError
from psdriver.layout import impose
from psdriver.options import JobOptions
from psdriver.postscript.jcl import job_control
from psdriver.postscript.wrapper import Wrapper
from psdriver.printer import choose_printer
from psdriver.printer.model import Media, Quirks
from psdriver.printer.paper import default_paper, find_paper
from psdriver.printer.ppd import read_ppd
from psdriver.printer.profiles import generic, profile, profile_names, profile_of_product
from tests.printer.sample import PPD, sample, write_sample
from tests.support import CORPUS, needs_corpus


def test_a_ppd_gives_the_printer(tmp_path):
    printer = sample(tmp_path)
    assert (printer.name, printer.level, printer.free_memory, printer.resolution) == ("Sample 100", 2, 900_000, 600)
    assert (printer.fonts, printer.protocols, printer.type42) == ({"Helvetica", "Courier"}, {"PJL", "TBCP"}, True)
    assert printer.media[0] == Media("Letter", (612, 792), (10, 20, 602, 772))


def test_options_change_memory_and_resolution(tmp_path):
    options = JobOptions(ppd=write_sample(tmp_path), ppd_options={"option9": "large", "Resolution": "300dpi"})
    printer = choose_printer(options)
    assert (printer.free_memory, printer.resolution) == (5_000_000, 300)


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace(": ", ":\t").encode(),
        lambda text: gzip.compress(text.encode()),
    ],
)
def test_how_a_ppd_was_saved_changes_nothing(tmp_path, rewrite):
    (tmp_path / "other").write_bytes(rewrite(PPD))
    assert read_ppd(tmp_path / "other") == sample(tmp_path)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-16"])
def test_a_name_keeps_its_accents(tmp_path, encoding):
    (tmp_path / "other").write_text(PPD.replace("Sample 100", "Océ 100"), encoding)
    assert read_ppd(tmp_path / "other").name == "Océ 100"


def test_a_resolution_is_what_its_code_sets(tmp_path):
    path = write_sample(tmp_path, ("600dpi", "800dpi"), ("(600) pop", "<</HWResolution [600 600]>> setpagedevice"))
    assert read_ppd(path).resolution == choose_printer(JobOptions(ppd=path)).resolution == 600


def test_a_bare_ppd_promises_little(tmp_path):
    (tmp_path / "bare.ppd").write_text('*PPD-Adobe: "3.0"\n*Product: "(LaserWriter II NT)"\n')
    printer = read_ppd(tmp_path / "bare.ppd")
    assert (printer.name, printer.level, printer.free_memory, printer.cmyk) == ("LaserWriter II NT", 1, 172_000, False)


def test_a_missing_quote_costs_no_other_option(tmp_path):
    printer = sample(tmp_path, ('"(upper) pop"', '"(upper) pop'))
    assert list(printer.controls.options["InputSlot"].choices) == ["Upper", "Side", "Envelope"]


def test_only_neighbours_are_included_and_only_once(tmp_path):
    (tmp_path / "base.ppd").write_text(PPD + '*Include: "local.ppd"\n')
    (tmp_path / "local.ppd").write_text('*FreeVM: "123456"\n*Include: "../elsewhere/base.ppd"\n')
    printer = read_ppd(tmp_path / "local.ppd")
    assert (printer.name, printer.free_memory) == ("Sample 100", 123_456)


@pytest.mark.parametrize(
    ("data", "message"),
    [(None, "No such file"), (b"", "not a PPD"), (b"%PDF-1.4", "not a PPD"), (gzip.compress(b"*a" * 99)[:-9], "short")],
    ids=["missing", "empty", "pdf", "truncated"],
)
def test_what_is_no_ppd_is_refused(tmp_path, data, message):
    if data is not None:
        (tmp_path / "x.ppd").write_bytes(data)
    with pytest.raises(UsageError, match=message):
        read_ppd(tmp_path / "x.ppd")


def test_a_damaged_ppd_gives_a_clean_job_or_a_message(tmp_path):
    chance, path, jobs = random.Random(5), tmp_path / "damaged.ppd", 0
    junk = [b"", b'"', b"\n", b"*", b":", b"(", b"\\", b"\x04", b"\xe9", b"-1", b"9" * 400, b"<", b"0", b" "]
    for _ in range(300):
        data = bytearray(PPD.encode())
        for _ in range(chance.choice((1, 5, 40))):
            at = chance.randrange(len(data))
            data[at : at + chance.choice((0, 1, 3, 30))] = chance.choice(junk)
        path.write_bytes(data)
        options = JobOptions(ppd=path, copies=2, sides="long", media=chance.choice((None, "A4", "300x400", "page")))
        with suppress(UsageError):
            printer = choose_printer(options)
            wrapper = Wrapper(printer, options, impose([(612, 792)] * 3, options, printer), title="t")
            code = wrapper.head(b"", b"", [], []) + wrapper.page_start(0)
            job_control(printer, options, "t")
            assert not code.translate(None, bytes(range(32, 127)) + b"\n")
            assert max(map(len, code.splitlines())) <= 255
            jobs += 1
    assert jobs > 200


@pytest.mark.parametrize(
    ("product", "level", "quirks"),
    [
        ("Brother HL-5370DW series", 2, Quirks(no_currenthalftone=True, no_image_compression=True)),
        ("Kyocera FS-C5300DN", 3, Quirks(no_bind=True, no_interpolate=True, no_page_compression=True)),
        ("UTAX P-4030", 3, Quirks(no_bind=True, no_interpolate=True, no_page_compression=True)),
        ("TOSHIBA e-STUDIO 2050", 3, Quirks(no_type42=True)),
        ("HP LaserJet 4100 Series", 2, Quirks()),
        ("Xerox Phaser 6180", 3, Quirks(bare_pjl_first=True)),
        ("Lexmark E360d", 3, Quirks()),
    ],
)
def test_quirks_are_found_by_product_without_a_manufacturer(tmp_path, product, level, quirks):
    changes = ('*Manufacturer: "Sample"\n', ""), ("(Sample 100)", f"({product})"), ('Level: "2"', 'Level: "3"')
    printer = sample(tmp_path, *changes)
    assert (printer.level, printer.quirks, printer.type42) == (level, quirks, not quirks.no_type42)


@needs_corpus
@pytest.mark.parametrize("path", sorted(CORPUS.glob("ppd/apple-*.ppd")), ids=lambda path: path.stem)
def test_profiles_agree_with_apples_ppds(path):
    real = read_ppd(path)
    built_in = profile_of_product(real.product)
    for field in ("level", "free_memory", "resolution", "type42", "protocols", "face_up", "fonts"):
        assert getattr(built_in, field) == getattr(real, field), field
    for media in built_in.media:
        if media.name in ("Letter", "Legal", "A4"):
            assert media.imageable == pytest.approx(find_paper(real, media.name).imageable, abs=0.06)


def test_the_default_is_generic_level_2_and_a_wrong_name_lists_the_right_ones():
    assert choose_printer(JobOptions()) == generic(2)
    with pytest.raises(UsageError, match=", ".join(profile_names())):
        profile("laserwriter-9000")


@pytest.mark.parametrize(
    ("variables", "paper"),
    [
        ({}, "Letter"),
        ({"LANG": "de_DE.UTF-8"}, "A4"),
        ({"LANG": "de_DE.UTF-8", "LC_PAPER": "en_CA"}, "Letter"),
        ({"LANG": "en_US", "PAPERSIZE": "a4"}, "A4"),
    ],
)
def test_default_paper_is_the_ppds_or_else_the_locales(tmp_path, monkeypatch, variables, paper):
    for name in ("LANG", "LC_ALL", "LC_PAPER", "PAPERSIZE"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert default_paper(profile("laserwriter")).name == paper
    assert default_paper(sample(tmp_path, ("DefaultPageSize: Letter", "DefaultPageSize: Unknown"))).name == paper
    assert default_paper(sample(tmp_path, ("DefaultPageSize: Letter", "DefaultPageSize: Legal"))).name == "Legal"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("a4", "A4"),
        ("210x297mm", "A4"),
        ("iso_a4_210x297mm", "A4"),
        ("11x8.5in", "Letter"),
        ("Custom.4x6in", "Custom.288x432"),
        ("A5", "Custom.420x595"),
    ],
)
def test_paper_has_many_names(tmp_path, text, name):
    assert find_paper(sample(tmp_path), text).name == name


@pytest.mark.parametrize(
    ("text", "message"), [("B99", "Letter, A4, Legal"), ("A3", "200x300 to 612x1008"), ("4x6", "add its unit")]
)
def test_wrong_paper_lists_the_right_ones(tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        find_paper(sample(tmp_path), text)
