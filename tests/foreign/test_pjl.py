"""Documents that come wrapped in PJL, or that name features and leave their code to a spooler."""

import io
import random

import pytest

import psdriver
from psdriver.errors import PsdriverError, UsageError
from tests.printer.office import FOOMATIC, PJL_LOCK
from tests.printer.sample import write_sample
from tests.support import make_pdf

UEL = b"\x1b%-12345X"
PAGES = b"%!PS-Adobe-3.0\n%%Pages: 2\n%%EndComments\n%%Page: 1 1\nshowpage\n%%Page: 2 2\nshowpage\n%%EOF\n"
LOCK = ("SET HOLD=ON", 'SET HOLDKEY="2468"')


def wrapped(*lines, document=PAGES, line_end="\r\n"):
    language = "PDF" if document.startswith(b"%PDF") else "POSTSCRIPT"
    header = "".join(f"@PJL {line}{line_end}" for line in ("JOB", *lines, f"ENTER LANGUAGE={language}"))
    return UEL + header.encode() + document + UEL + b"@PJL EOJ\n" + UEL


def convert(data, **options):
    output = io.BytesIO()
    report = psdriver.convert(io.BytesIO(data), output, **options)
    return output.getvalue(), report.warnings


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize("document", [PAGES, make_pdf("99 99 9 9 re f")], ids=["PostScript", "PDF"])
def test_a_hold_reaches_a_pjl_printer(tmp_path, document, line_end):
    (tmp_path / "in.prn").write_bytes(wrapped(*LOCK, document=document, line_end=line_end))
    delivery = psdriver.print_file(tmp_path / "in.prn", f"file:{tmp_path}/out", ppd=write_sample(tmp_path))
    assert b'@PJL SET HOLD=ON\n@PJL SET HOLDKEY="2468"\n@PJL ENTER' in (tmp_path / "out").read_bytes()
    assert delivery.report.warnings == []


@pytest.mark.parametrize("data", [wrapped(*LOCK), wrapped("set hold = store"), wrapped() + wrapped(*LOCK)])
def test_a_hold_is_refused_where_it_cannot_be_sent(data):
    with pytest.raises(UsageError, match="openly") as refusal:
        convert(data, printer="laserwriter-iint")
    assert "2468" not in str(refusal.value)


def test_the_document_wins_over_defaults_and_the_user_over_both(tmp_path):
    ppd, data = write_sample(tmp_path), wrapped("SET ECONOMODE=ON")
    assert [line for line in convert(data, ppd=ppd)[0].split(b"\n") if b"ECONO" in line] == [b"@PJL SET ECONOMODE=ON"]
    assert b"ECONOMODE=ON" not in convert(data, ppd=ppd, ppd_options={"JCLEconomy": "False"}, user="a")[0]


def test_copies_and_sides_are_translated_once():
    code, warnings = convert(wrapped("SET QTY=3", "SET DUPLEX=ON", "SET BINDING=SHORTEDGE"), level=2)
    assert (b"@PJL" in code, code.count(b"NumCopies 3"), b"/Tumble true" in code, warnings) == (False, 1, True, [])
    assert convert(wrapped("SET QTY=3"), printer="laserwriter-iint")[0].count(b"\n%%Page:") == 6


def test_what_is_lost_is_named_without_its_value(tmp_path):
    data = wrapped("SET DUPLEX=ON", "SET USERCODE=2468", "SET ECONOMODE=OFF", 'SET JOBNAME="x"')
    (warning,) = convert(data, printer="laserwriter-iint")[1]
    assert "DUPLEX, USERCODE is left out" in warning and "2468" not in warning
    code, (warning,) = convert(wrapped("DEFAULT COPIES=9", "SET SERVICEMODE=X", *LOCK), ppd=write_sample(tmp_path))
    assert "DEFAULT, SERVICEMODE" in warning and b"DEFAULT" not in code and b"SERVICEMODE" not in code


def test_features_that_a_document_leaves_to_the_spooler_are_sent(tmp_path):
    ppd = write_sample(tmp_path, extra=FOOMATIC + PJL_LOCK)
    asking = b"%% FoomaticRIPOptionSetting: JobType=LockedPrint\n%%IncludeFeature: *JCLHold Private\n%%Page: 1"
    code, _ = convert(PAGES.replace(b"%%Page: 1", asking), ppd=ppd)
    assert b"/lock[" in code and b"@PJL SET HOLD=ON" in code
    with pytest.raises(UsageError, match="openly"):
        convert(PAGES.replace(b"%%Page: 1", asking.replace(b"Locked", b"Hold")), ppd=ppd)


def test_damaged_pjl_gives_a_job_or_a_message(tmp_path):
    chance, ppd = random.Random(5), write_sample(tmp_path)
    data, made = wrapped(*LOCK, "SET QTY=2", "SET DUPLEX=ON"), 0
    for _ in range(150):
        damaged = bytearray(data)
        for at in chance.sample(range(data.index(b"%!")), 3):
            damaged[at] = chance.choice(b'\0\x04\x1b\n "=9\xff')
        try:
            made += bool(convert(bytes(damaged), ppd=ppd)[0])
        except PsdriverError as error:
            assert "2468" not in str(error)
    assert made > 50
