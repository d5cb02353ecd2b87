import io
import re
import subprocess

import numpy as np
import pytest
from PIL import Image

import psdriver
from psdriver.errors import DocumentError, UsageError
from psdriver.foreign import dsc
from tests.foreign.tools import converted, eps, ghostscript, ink_box, is_text
from tests.support import make_pdf, needs, numbered_pdf

pytestmark = needs("gs")

# EPS allows settransfer where it builds on the present function, which is how Level 1 photographs use it.
FORBIDDEN = (
    "banddevice clear cleardictstack copypage erasepage exitserver framedevice grestoreall initclip initgraphics "
    "initmatrix quit renderbands setglobal setpagedevice setpageparams setshared startjob letter note legal a3 a4 a5 "
    "nulldevice setgstate sethalftone setscreen statusdict"
)
CORNER = "100 200 80 20 re f 100 200 20 60 re f"
BUSY = (
    "1 0 0 rg 100 200 m 100 400 300 400 300 200 c f BT /F1 30 Tf 120 180 Td (Agog) Tj ET "
    "q 40 0 0 40 310 200 cm BI /W 2 /H 1 /BPC 8 /CS /G /F /AHx ID 0080> EI Q"
)


def measured(code):
    said = subprocess.run(["gs", "-q", "-dSAFER", "-sDEVICE=bbox", "-o", "-", "-"], input=code, capture_output=True)
    return [float(side) for side in re.search(rb"HiResBoundingBox: (.*)", said.stderr)[1].split()]


@pytest.mark.parametrize(
    "content",
    [
        CORNER,
        BUSY,
        "1 g 0 0 612 792 re f 0 g " + CORNER,
        "100 100 m 200 100 l 150 180 l W n 0 0 130 792 re f",
        "20 w 1 j 100 100 m 150 300 l 200 100 l S",
    ],
)
def test_the_box_is_tight(content):
    code = converted(make_pdf(content), eps=True)
    assert code.startswith(b"%!PS-Adobe-3.0 EPSF-3.0\n") and is_text(code)
    assert dsc.Document(code).box == pytest.approx(measured(code), abs=1)
    assert measured(code) == pytest.approx(measured(converted(make_pdf(content), media="page")), abs=0.3)


@pytest.mark.parametrize("level", [1, 2, 3])
def test_no_forbidden_operator_and_nothing_left_on_the_stacks(level, tmp_path):
    code = converted(make_pdf(BUSY), eps=True, level=level)
    traps = "".join(f"/{name} {{({name}) =}} def\n" for name in FORBIDDEN.split()).encode()
    pages, said = ghostscript(b"%!\n" + traps + b"7 " + code + b"count = = countdictstack =\n", tmp_path)
    assert len(pages) == 1 and said.split() == ["1", "7", "3"]
    assert not set(re.findall(r"\w+", code.decode())) & set(FORBIDDEN.split())


@pytest.mark.parametrize("preview", [None, "epsi", "tiff"])
@pytest.mark.parametrize("level", [1, 2])
def test_it_survives_our_own_importer(preview, level, tmp_path):
    figure = tmp_path / "figure.eps"
    assert not psdriver.convert(io.BytesIO(make_pdf(BUSY)), figure, eps=True, preview=preview, level=level).warnings
    (direct,), _ = ghostscript(converted(make_pdf(BUSY), level=level, media="Letter"), tmp_path)
    output = io.BytesIO()
    report = psdriver.convert(io.BytesIO(make_pdf("", "")), output, underlay=figure, level=level, media="Letter")
    placed, _ = ghostscript(output.getvalue(), tmp_path)
    assert not report.warnings and len(placed) == 2
    assert all((np.abs(page.astype(int) - direct) > 64).sum() < 60 for page in placed)


def test_an_interchange_preview_shows_the_box_with_one_for_black():
    code = converted(make_pdf("100 200 803 20 re f 100 200 20 60 re f", size=(999, 999)), eps=True, preview="epsi")
    found = re.search(rb"%%EndComments\n%%BeginPreview: (\d+) (\d+) 1 (\d+)\n(.*?)%%EndPreview\n", code, re.DOTALL)
    width, height, lines = map(int, found.groups()[:3])
    bits = np.unpackbits(np.frombuffer(bytes.fromhex(found[4].decode().replace("%", "")), np.uint8)).reshape(height, -1)
    assert is_text(code) and found[4].count(b"\n") == lines and (width, height) == pytest.approx((803, 60), abs=2)
    assert [bits[5, 10], bits[5, 700], bits[50, 700]] == [1, 0, 1]


def test_a_tiff_preview_is_in_a_dos_file():
    data = converted(make_pdf(CORNER), eps=True, preview="tiff")
    start, length = dsc.dos_sections(data)[2]
    picture = Image.open(io.BytesIO(data[start:]))
    assert dsc.program(data) == converted(make_pdf(CORNER), eps=True) and start + length == len(data)
    assert [picture.getpixel(at) for at in ((10, 5), (70, 5), (70, 50))] == [0, 255, 0]


def test_one_page_must_be_chosen():
    with pytest.raises(UsageError, match="not 3; choose one with --pages"):
        converted(numbered_pdf(3), eps=True)
    with pytest.raises(UsageError, match="--copies"):
        converted(numbered_pdf(1), eps=True, copies=2)
    assert dsc.Document(converted(make_pdf("0 0 9 9 re f", CORNER), eps=True, pages="2")).box[0] > 99


def test_a_percentage_enlarges_the_picture_beyond_its_page():
    code = converted(make_pdf(CORNER, size=(200, 300)), eps=True, scale=300)
    assert measured(code) == pytest.approx((300, 600, 540, 780), abs=1)


def test_a_blank_page_keeps_its_size():
    output = io.BytesIO()
    assert "blank" in psdriver.convert(io.BytesIO(make_pdf("")), output, eps=True).warnings[0]
    assert dsc.Document(output.getvalue()).box == (0, 0, 612, 792)


@pytest.mark.parametrize("first_line", [b"%!PS-Adobe-3.0 EPSF-3.0", b"%!PS-Adobe-3.0"])
def test_eps_or_a_single_page_of_postscript_becomes_eps(first_line, tmp_path):
    data = first_line + b"\n" + eps("%%Page: 1 1\n20 30 40 30 rectfill showpage").partition(b"\n")[2]
    code = converted(data, eps=True)
    assert dsc.Document(code).box == pytest.approx((0, 0, 100, 50), abs=0.2)
    (page,), _ = ghostscript(code, tmp_path)
    assert ink_box(page) == pytest.approx((10, 10, 50, 40), abs=1)


def test_a_postscript_document_is_refused():
    with pytest.raises(DocumentError, match="PostScript program"):
        converted(b"%!\nshowpage showpage\n", eps=True)
