"""Nothing is lost, and no choice is ignored, without a word."""

import io

import pikepdf
import pytest

import psdriver
from tests.support import make_pdf, numbered_pdf

PLUS = {"printer": "laserwriter-plus"}


def warnings(data, **options):
    return psdriver.convert(io.BytesIO(data), io.BytesIO(), **{"media": "Letter"} | options).warnings


def scan(first_pixel):
    return b"612 0 0 792 0 0 cm BI /W 40 /H 40 /BPC 8 /CS /G ID " + first_pixel + b"\xfa" * 1599 + b" EI"


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("BT /F1 9 Tf 300 2 Td (7) Tj ET", PLUS, "margins"),
        ("0 400 m 300 400 l S", PLUS, "margins"),
        (scan(b"\0"), PLUS, "margins"),
        ("72 72 20 20 re f", {"scale": 200}, "--poster"),
        ("0 0 612 792 re f", {"scale": "fill", "media": "A4"}, "--poster"),
        ("BT /F1 9 Tf 300 2 Td (7) Tj ET", PLUS | {"scale": "fit"}, None),
        ("BT /F1 9 Tf 0 400 Td (                    indented) Tj ET", PLUS, None),
        ("1 g 0 0 612 792 re f", PLUS, None),
        ("0 0 612 792 re f 1 g 0 0 612 792 re f", PLUS, None),
        (scan(b"\xff"), PLUS, None),
        ("300 400 20 20 re f", {"scale": 200}, None),
        ("0 0 612 792 re f", PLUS | {"scale": 200, "poster": True}, None),
    ],
    ids=range(12),
)
def test_ink_that_is_cut_off(content, options, cause):
    found = warnings(make_pdf(content), strict=True, **options)
    assert [cause in text and text.startswith("page 1: ink is cut off") for text in found] == [True] * bool(cause)


def test_an_enlarged_postscript_page_may_be_cut_off():
    psdriver.convert(io.BytesIO(numbered_pdf(1)), job := io.BytesIO(), media="Letter")
    assert ["may be cut off" in text for text in warnings(job.getvalue(), scale=200)] == [True]
    assert not warnings(job.getvalue(), scale=200, poster=True)


def test_a_long_document_gets_a_few_warnings_and_not_one_for_each_page():
    assert len(warnings(make_pdf(*["0 0 99 99 re f"] * 9), **PLUS)) == 4


@pytest.mark.parametrize(("pages", "count"), [("1-3", 0), ("2-", 0), ("2-4", 1), ("1,9", 1), ("1,4-", 1)])
def test_a_range_past_the_end(pages, count):
    assert [("has 3 pages" in text) for text in warnings(numbered_pdf(3), pages=pages)] == [True] * count


@pytest.mark.parametrize(
    ("options", "flag"),
    [
        ({"columns": 2}, "--columns"),
        ({"overlap": "5mm"}, "--overlap"),
        ({"cut_marks": False}, "--no-cut-marks"),
        ({"tray_face": "up"}, "--tray-face"),
        ({"number_up_layout": "tblr"}, "--number-up-layout"),
        ({"number_up": 2, "orientation": "landscape"}, "--orientation"),
        ({"collate": False}, "--no-collate"),
    ],
)
def test_a_choice_without_effect(options, flag):
    (warning,) = warnings(numbered_pdf(1), **options)
    assert warning.startswith(f"{flag} has no effect")


def test_annotations_are_left_out_on_request():
    def stamp(pdf):
        form = pdf.make_stream(b"0 0 9 9 re f", Subtype=pikepdf.Name.Form, BBox=[0, 0, 9, 9])
        note = pikepdf.Dictionary(Subtype=pikepdf.Name.Stamp, F=4, Rect=[99, 99, 200, 200], AP={"/N": form})
        pdf.pages[0].Annots = [note]

    def job(data, **options):
        psdriver.convert(io.BytesIO(data), out := io.BytesIO(), **options)
        return out.getvalue()

    assert job(make_pdf("", edit=stamp)) != job(make_pdf("", edit=stamp), annotations=False) == job(make_pdf(""))
