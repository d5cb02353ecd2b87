"""Opening a PDF through pikepdf."""

import io
from contextlib import suppress

import pikepdf
import pytest

from psdriver.errors import DocumentError
from psdriver.pdf.opening import open_pdf
from tests.handmade import job_and_warnings, one_page, without_table
from tests.support import numbered_pdf


@pytest.mark.parametrize("revision", [4, 6])
def test_a_password_may_have_accents(revision):
    with pikepdf.open(io.BytesIO(numbered_pdf(2))) as pdf:
        pdf.save(locked := io.BytesIO(), encryption=pikepdf.Encryption(user="clé", owner="other", R=revision))
    assert len(open_pdf(locked.getvalue(), "clé", pytest.fail)[1]) == 2
    with pytest.raises(DocumentError, match="password is wrong"):
        open_pdf(locked.getvalue(), "\udce9", pytest.fail)


@pytest.mark.skipif(not hasattr(pikepdf, "explicit_conversion"), reason="this pikepdf has one mode")
@pytest.mark.parametrize(
    "data",
    [
        one_page("/MediaBox[0 0 200.5 300]/Rotate 5 0 R", more=["90"]),
        one_page(content=b"99 0 0 99 0 0 cm BI/W 8/H 1/IM true ID x EI"),
        one_page("/Annots[<</Subtype/Square/F 4/CA .5/C[1 0 0]/Rect[9 9 99 99]>>]"),
    ],
    ids=["box", "inline image", "annotation"],
)
def test_numbers_are_read_whatever_mode_the_calling_program_chose(data):
    usual = job_and_warnings(data)
    with pikepdf.explicit_conversion():
        assert job_and_warnings(data) == usual
    pikepdf.set_object_conversion_mode("explicit")
    try:
        assert job_and_warnings(data) == usual
    finally:
        pikepdf.set_object_conversion_mode("implicit")


def test_a_page_that_is_lost_with_the_table_is_reported():
    (warning,) = job_and_warnings(without_table(one_page(kids="3 0 R 9 0 R")))[1]
    assert "could be found" in warning


def test_a_file_that_lacks_only_its_table_needs_no_warning():
    assert job_and_warnings(without_table(one_page())) == job_and_warnings(one_page())


def test_content_that_the_file_lacks_is_reported():
    assert job_and_warnings(one_page(contents="9 0 R"))[1] == ["page 1: its content is missing from the file"]
    assert job_and_warnings(one_page(contents="[]"))[1] == []


def test_a_file_that_is_cut_off_anywhere_says_so():
    whole = numbered_pdf(3)
    for end in range(20, whole.rindex(b"endstream") - 8, 7):
        with suppress(DocumentError):
            assert job_and_warnings(whole[:end])[1], end


def test_layers_stay_hidden_in_a_file_that_pdfium_repairs():
    def layered(content):
        layers = "/OCProperties<</OCGs[5 0 R]/D<</OFF[5 0 R]>>>>"
        data = one_page("/Resources<</Properties<</L 5 0 R>>>>", layers, ["<</Type/OCG>>"], content=content)
        # qpdf takes the number for a sign that the whole page is damaged.
        return job_and_warnings(data.replace(b"/Type/Page/", b"/Type/Page/N 99999999999999999999/"))

    job, warnings = layered(b"/OC/L BDC 0 0 99 99 re f EMC")
    assert "was repaired" in warnings[0]
    assert job == layered(b" ")[0]
