import pytest

from psdriver.fake.model import run_job
from psdriver.printer.model import Printer
from tests.support import needs

pytestmark = needs("gs")
HELLO = b"/Helvetica findfont 24 scalefont setfont 72 72 moveto (Hello) show showpage\n"


def printer(level):
    return Printer(name="Model", level=level, free_memory=100_000, resolution=300, fonts=frozenset({"Helvetica"}))


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_sound_job_has_no_fault(level):
    outcome = run_job(b"\x1b%-12345X@PJL JOB\n%!PS\n" + HELLO * 2 + b"\x04", printer(level), dpi=72, size=(200, 100))
    assert (outcome.faults, outcome.glyphs) == ([], 10)
    assert [(page.mode, page.size) for page in outcome.pages] == [("RGB", (200, 100))] * 2
    assert outcome.pages[0].convert("L").getextrema() == (0, 255)


@pytest.mark.parametrize(
    ("level", "code", "fault"),
    [
        (1, b"0 0 9 9 rectfill", "operator: rectfill"),
        (1, b"{ << >> } pop", "syntax: << >>"),
        (1, b"1 dict dup /a 1 put /b 2 put showpage", "limit: dictfull"),
        (1, b"0 0 moveto 1600 { 1 0 rlineto } repeat stroke", "limit: path over 1500 points"),
        (1, b"3 { 50000 string pop } repeat", "memory: needs"),
        (2, b"/a [ 3 { 50000 string } repeat ] def showpage", "memory: needs"),
        (2, b"() /FlateDecode filter", "filter: FlateDecode"),
        (2, b"(a) 65536 () /SubFileDecode filter", "range: SubFileDecode count over 65535"),
        (2, b"/Symbol findfont", "font not resident: Symbol"),
        (3, b"nonsense", "error: undefined"),
        (3, b"(\xe9) pop", "channel: not 7-bit clean"),
    ],
)
def test_what_a_printer_rejects_is_a_fault(level, code, fault):
    faults = run_job(b"%!PS\n" + code + b"\n", printer(level), dpi=10).faults
    assert any(found.startswith(fault) for found in faults), faults


@pytest.mark.parametrize(("source", "spoilt"), [(b"s", True), (b"{s}", True), (b"s 0()/SubFileDecode filter", False)])
def test_the_fax_decoder_spoils_the_string_that_it_reads(source, spoilt):
    read = b"/s <80080080> def %b <</K -1/Columns 8>>/CCITTFaxDecode filter read clear " % source
    faults = run_job(b"%!PS\n" + read + b"s <80080080> ne {nonsense} if\n", printer(2), dpi=10).faults
    assert bool(faults) == spoilt, faults
