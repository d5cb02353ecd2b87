import pytest

from psdriver.errors import DocumentError
from psdriver.importers.recognise import recognise
from tests.importers import ai_files, iff_files
from tests.importers.jdr_files import Writer
from tests.importers.tools import EPS
from tests.support import numbered_pdf

BARE = ai_files.drawing("")
WITH_PROCSETS = BARE.replace(b"%%IncludeResource: procset Adobe_IllustratorA_AI3 1.0 1", b"/m {moveto} def")


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("pdf", numbered_pdf(1)),
        ("pdf", b"From: a@example.org\nSubject: scan\n\n" + numbered_pdf(1)),
        ("pdf", b"\x1b%-12345X@PJL ENTER LANGUAGE=PDF\n" + numbered_pdf(1)),
        ("postscript", b"\x04%!PS\nshowpage\n"),
        ("postscript", WITH_PROCSETS),
        ("eps", WITH_PROCSETS.replace(b"%%EndComments", b"%AI3_TemplateBox: 0 0 0 0\n%%EndComments")),
        ("eps", EPS),
        ("illustrator", BARE),
        ("illustrator", BARE.replace(b"\n", b"\r")),
        ("illustrator", BARE.replace(b"Adobe-3.0", b"Adobe-3.0 EPSF-3.0")),
        ("jdr", Writer(binary=True).file()),
        ("ajr", Writer().file()),
        ("iffdoc", iff_files.document()),
        ("picture", b"\x89PNG\r\n\x1a\n"),
        ("text", b"AJR is a file format.\n"),
        ("text", b"FORM 1040\n"),
        ("text", "A PDF starts with %PDF-1.4".encode("utf-16")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_content_decides_and_the_name_does_not(kind, data):
    assert recognise(data, "misnamed.jdr") == recognise(data) == kind


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "empty"), (b"PK\x03\x04", "ZIP"), (b"\x1bE\x1b&l0O", "PCL"), (bytes(range(256)), "binary data")],
)
def test_other_files_are_named(data, message):
    with pytest.raises(DocumentError, match=message):
        recognise(data)
