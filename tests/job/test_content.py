"""The operators of a content stream, from the PDF to the printed page."""

import io
import re

import numpy as np
import pikepdf
import pytest
from pikepdf import Name

from demo.sample import sample_pdf
from psdriver.errors import DocumentError
from tests.job.tools import SIZE, check, circle, converted, every_level, form, page, type3_font
from tests.support import make_pdf, needs

pytestmark = needs("gs")

PATHS = f"""
8 w 1 J 1 j 20 20 m 60 60 l 100 20 l S 2 J 0 j 110 20 m 140 60 l 170 20 l s
0 J 2 w [6 3] 1 d 10 70 m 190 70 l S [] 0 d
0.5 g {circle(50, 120, 30)} {circle(50, 120, 15)} f* {circle(120, 120, 30)} {circle(120, 120, 15)} B
q 4 0 0 1 0 0 cm 5 160 m 20 190 40 190 v 45 160 40 150 y S Q
1 J 10 w 180 120 m 180 120 l S 0 g 10 80 180 0.1 re f
"""
TEXT = """
BT /F1 14 Tf 16 TL 10 180 Td (Plain \\(text\\)) Tj 2 Tc (wide) ' 0 Tc 12 Tw (a b c d) '
0 Tw 60 Tz T* [(narrow) -900 (kerned) 200 (!)] TJ 100 Tz 5 Ts (up) Tj 0 Ts 3 1 (x y) "
0 Tw 0 Tc 0.8 0.6 -0.6 0.8 110 90 Tm (slanting) Tj 1 0 0.3 1 10 80 Tm (sheared) Tj -1 0 0 1 190 60 Tm (mirror) Tj
/F1 30 Tf 1 0 0 1 10 45 Tm 1 Tr (Ab) Tj 0.6 g 2 Tr (Cd) Tj 3 Tr (Ef) Tj 1 0 0 1 10 10 Tm 7 Tr (CLIP) Tj ET
0 g 0 15 200 10 re f
"""


@every_level
@pytest.mark.parametrize("content", [PATHS, TEXT], ids=["paths", "text"])
def test_operators(content, level):
    check(page(content), level)


@every_level
def test_clips_nest(level):
    check(
        page(f"{circle(80, 100, 60)} W n q {circle(120, 100, 60)} W n 0 0 200 110 re f Q 8 w 0 140 m 200 140 l S"),
        level,
    )


@every_level
@pytest.mark.parametrize("binary", [False, True])
def test_the_sample_prints_with_its_text_as_text(level, binary):
    job, outcome = check(_sample_without_missing_font(), level, dpi=216, binary=binary)
    assert outcome.glyphs > 250
    assert job.rasterised == []
    assert {font.form for font in job.report.pages[0].fonts} == {"Type 1", "resident"}


def _sample_without_missing_font():
    """No other renderer builds the same substitute."""
    pdf, file = pikepdf.open(io.BytesIO(sample_pdf())), io.BytesIO()
    pdf.pages[0].Resources.Font.Missing = pdf.pages[0].Resources.Font.Embedded
    pdf.save(file)
    return file.getvalue()


@pytest.mark.parametrize("rotate", [0, 90, 180, 270])
def test_crop_box_and_rotation(rotate):
    def edit(pdf):
        pdf.pages[0].CropBox, pdf.pages[0].Rotate = [20, 30, 170, 180], rotate

    check(make_pdf(PATHS, size=SIZE, edit=edit), 1)


def test_the_comparison_sees_a_lost_word():
    with pytest.raises(AssertionError, match="printed on the left"):
        check(page(TEXT.replace("(up)", "()")), 2, like=page(TEXT))


def test_user_unit():
    def edit(pdf):
        pdf.pages[0].UserUnit = 2

    check(make_pdf("0.5 0 0 0.5 0 0 cm" + PATHS, size=(100, 100), edit=edit), 2, like=page(PATHS))


@every_level
def test_type3_glyphs(level):
    bitmap = "1000 0 0 0 800 800 d1 800 0 0 800 0 0 cm BI /IM true /W 8 /H 4 /F /AHx ID 0f 33 cc f0> EI"
    glyphs = [f"1000 0 0 0 900 900 d1 {circle(450, 450, 400)} f", bitmap, "1000 0 d0 1 0 0 rg 0 0 800 800 re f"]
    _, outcome = check(
        page('0.3 g BT /T 40 Tf 10 90 Td (!"#!) Tj ET', Font=lambda pdf: {"/T": type3_font(pdf, glyphs)}), level
    )
    assert outcome.glyphs >= 3


def test_forms_have_their_own_state_and_box():
    def forms(pdf):
        return {"/X": form(pdf, f"0.5 g 9 w {circle(0, 0, 40)} B", (0, 0, 50, 50), Matrix=[1, 0, 0, 2, 10, 10])}

    check(page("/X Do 1 0 0 1 90 0 cm /X Do 0 150 m 50 190 l S 60 150 20 20 re f", XObject=forms), 1)


def _resaved(data, **options):
    file = io.BytesIO()
    pikepdf.open(io.BytesIO(data)).save(file, **options)
    return file.getvalue()


MESS = {
    "object streams": lambda data: _resaved(data, object_stream_mode=pikepdf.ObjectStreamMode.generate),
    "encrypted": lambda data: _resaved(data, encryption=pikepdf.Encryption(owner="o", user="")),
    "mail header": lambda data: b"From: someone\r\nSubject: a file\r\n\r\n" + data,
    "wrong offset": lambda data: re.sub(rb"startxref\n\d+", b"startxref\n7", data),
    "no table": lambda data: data[: data.rindex(b"\nxref")],
}


@pytest.mark.parametrize("mess", MESS)
def test_the_file_structure_makes_no_difference(mess):
    clean = page(TEXT)
    assert converted(MESS[mess](clean), 2).code == converted(clean, 2).code


def test_a_flawed_page_tree_still_gives_its_pages():
    clean = make_pdf(PATHS)
    root = re.search(rb"/Pages (\d+ 0 R)", clean)[1]
    looped = re.sub(rb"(/Kids \[ \d+ 0 R)", rb"\1 " + root, clean)
    assert converted(looped, 2).code == converted(clean, 2).code
    short = converted(clean.replace(b"/Count 1", b"/Count 3"), 2)
    assert short.report.warnings == ["the PDF says that it has 3 pages, but only 1 could be found"]


def test_object_numbers_may_be_far_beyond_the_files_length():
    clean = make_pdf(PATHS)
    sparse = re.sub(rb"(?<![\d.])(\d) 0 (R|obj)", rb"9000\1 0 \2", clean)
    job = converted(sparse, 2)
    assert job.code == converted(clean, 2).code
    assert "repaired" in job.report.warnings[0]


def test_passwords():
    locked = _resaved(page(PATHS), encryption=pikepdf.Encryption(owner="o", user="sesame"))
    assert converted(locked, 2, password="sesame").code == converted(page(PATHS), 2).code
    for password, message in (("", "needs a password"), ("barley", "password is wrong")):
        with pytest.raises(DocumentError, match=message):
            converted(locked, 2, password=password)


def test_damage_is_named_by_page_and_the_rest_prints():
    good = "20 20 50 50 re f"
    pdf = make_pdf(good, f"/Nothing Do 1 2 re {good}", size=SIZE)
    job, _ = check(pdf, 1, like=make_pdf(good, good, size=SIZE))
    assert len(job.report.warnings) == 2
    assert all(warning.startswith("page 2: ") for warning in job.report.warnings)
    with pytest.raises(DocumentError, match=r"page 2: .*'Nothing' is missing.*--strict"):
        converted(pdf, 1, strict=True)


def test_postscript_in_a_pdf_never_reaches_the_printer():
    def objects(pdf):
        posing = form(pdf, "", PlacedEPS=0)
        return {"/P": pdf.make_stream(b"(gotcha) print", Subtype=Name.PS), "/X": posing}

    job = converted(page("/P Do /X Do", XObject=objects), 1)
    assert b"gotcha" not in job.code
    assert "PostScript inside the PDF" in job.report.warnings[0]


def test_cmyk_stays_cmyk_and_overprints():
    states = {"/O": {"/op": True, "/OPM": 1}}
    pdf = page("0.1 0.2 0.3 0.4 k 0 0 90 90 re f /O gs 0 0 0 1 k 50 50 90 90 re f", ExtGState=states)
    job, _ = check(pdf, 3)
    assert b".1 .2 .3 .4 setcmykcolor" in job.code
    assert re.search(rb"true setoverprint\s*\[/Separation\s*\(Black\)", job.code)


def test_grey_follows_the_stated_weights():
    _, outcome = check(page("1 0 0 rg 0 0 60 200 re f 0 1 0 rg 60 0 60 200 re f 0 0 1 rg 120 0 80 200 re f"), 1)
    greys = np.asarray(outcome.pages[0].convert("L"))[400, [100, 350, 650]] / 255
    assert greys == pytest.approx([0.30, 0.59, 0.11], abs=0.01)
