"""Opening a PDF through pikepdf."""

import io

import pikepdf
import pytest

from psdriver.errors import DocumentError
from psdriver.pdf import objects
from psdriver.pdf.opening import open_pdf
from tests.support import numbered_pdf


@pytest.mark.parametrize("revision", [4, 6])
def test_a_password_may_have_accents(revision):
    with pikepdf.open(io.BytesIO(numbered_pdf(2))) as pdf:
        pdf.save(locked := io.BytesIO(), encryption=pikepdf.Encryption(user="clé", owner="other", R=revision))
    assert len(open_pdf(locked.getvalue(), "clé", pytest.fail)[1]) == 2
    with pytest.raises(DocumentError, match="password is wrong"):
        open_pdf(locked.getvalue(), "\udce9", pytest.fail)


@pytest.mark.skipif(not objects._PLAIN_NUMBERS, reason="this pikepdf cannot choose by document")
def test_numbers_are_read_whatever_mode_the_calling_program_chose():
    data = numbered_pdf(1, (200, 300))
    pikepdf.set_object_conversion_mode("explicit")
    try:
        _pdf, (page,) = open_pdf(data, "", pytest.fail)
        assert objects.box(page.MediaBox) == (0, 0, 200, 300)
    finally:
        pikepdf.set_object_conversion_mode("implicit")
