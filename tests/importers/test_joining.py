"""A page prints the same among other documents as alone."""

import subprocess
import sys

import pytest

from psdriver.job.source import Source, to_pdf
from psdriver.options import JobOptions
from psdriver.pdfium import stream_object
from tests.foreign.tools import pdf_sizes
from tests.handmade import job_and_warnings, one_page

FIELD = "/Subtype/Widget/FT/Tx/T(a)/V(1000)/F 4/Rect[9 9 99 30]"
APPEARANCE = stream_object(
    "/Subtype/Form/BBox[0 0 90 21]/Resources<</Font<</F<</Subtype/Type1/BaseFont/Times-Roman>>>>>>",
    b"BT/F 12 Tf 2 2 Td(One thousand)Tj ET",
)
COURIER = "/DA(/X 9 Tf)/DR<</Font<</X<</Subtype/Type1/BaseFont/Courier>>>>>>"
UNPRINTED = "<</Type/OCG/Usage<</Print<</PrintState/OFF>>>>>>"
OTHER = one_page(
    "/Annots[6 0 R]",
    "/OCProperties<</OCGs[5 0 R]/D<<>>>>/AcroForm<</Fields[6 0 R]/NeedAppearances true>>",
    ["<</Type/OCG>>", "<</Subtype/Widget/T(b)>>"],
)


def layered(properties, *layers):
    root = properties and f"/OCProperties<<{properties}>>"
    return one_page("/Resources<</Properties<</L 5 0 R>>>>", root, layers, content=b"/OC/L BDC 0 0 99 99 re f EMC")


def form(defaults, field, *more):
    return one_page("/Annots[5 0 R]", f"/AcroForm<</Fields[5 0 R]{defaults}>>", [f"<<{FIELD}{field}>>", *more])


DOCUMENTS = {
    "a hidden layer of another intent": layered("/OCGs[5 0 R]/D<</Intent/All/OFF[5 0 R]>>", "<</Intent/Design>>"),
    "a layer whose intent does not count": layered("/OCGs[5 0 R]/D<</Intent/Design>>", UNPRINTED),
    "a hidden layer that is not listed": layered("/OCGs[]/D<</OFF[5 0 R]>>", "<</Type/OCG>>"),
    "a layer without a configuration": layered("", UNPRINTED),
    "a membership without a configuration": layered("", "<</Type/OCMD/P/AllOff/OCGs 6 0 R>>", "<</Type/OCG>>"),
    "an appearance that is up to date": form("", "/AP<</N 6 0 R>>", APPEARANCE),
    "an appearance that is stale": form("/NeedAppearances true", "/AP<</N 6 0 R>>", APPEARANCE),
    "a font of the form": form(COURIER, "/DR<<>>"),
    "a direct field": one_page(f"/Annots[<<{FIELD}>>]"),
    "a long box": one_page("/MediaBox[0 0 300 300 0]"),
    "missing content": one_page(contents="9 0 R"),
    "damaged content": one_page(content=b"0Ha>*3AN\xff", stream="/Filter/ASCII85Decode"),
    "content without an end": one_page(contents="5 0 R", more=["<</Length 999>>stream\n"]).replace(
        b"stream\n\nendobj", b"stream\n       "
    ),
    "a loop in the page tree": one_page(kids="3 0 R 2 0 R").replace(b"/Count 2", b"/Count 1"),
}


def last_page(job):
    return job.rpartition(b"%%Page:")[2].partition(b"\n")[2].partition(b"%%Trailer")[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_joined_page_prints_as_it_does_alone(name):
    alone, warnings = job_and_warnings(DOCUMENTS[name])
    joined, joined_warnings = job_and_warnings(OTHER + DOCUMENTS[name])
    assert joined.count(b"\n%%Page:") == 2
    assert last_page(joined) == last_page(alone)
    assert len(joined_warnings) == len(warnings)


def test_a_blank_back_is_as_large_as_its_front():
    data = one_page("/MediaBox[0 0 300 400]/UserUnit 2") + one_page()
    joined = to_pdf(Source("", data), (612, 792), JobOptions(sides="long")).pdf
    assert joined.count(b"/UserUnit 2") == 2 and len(pdf_sizes(joined)) == 3


def test_an_endless_chain_of_objects_is_left_out(tmp_path):
    chain = one_page("/Annots[<</Subtype/Link/A 5 0 R>>]", more=[f"<</Next {n} 0 R>>" for n in range(6, 60_000)])
    (tmp_path / "in.pdf").write_bytes(one_page() + chain)
    command = [sys.executable, "-m", "psdriver", "convert", tmp_path / "in.pdf", "-o", tmp_path / "out.ps"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and "document 2 of 2 is left out" in done.stderr
