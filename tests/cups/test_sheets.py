"""Sheets that other programs have made from a PPD."""

import pytest

from psdriver.cups.sheets import with_stated_envelope
from psdriver.options import JobOptions
from psdriver.printer.profiles import profile
from psdriver.printer.settings import settle
from tests.support import make_pdf


@pytest.mark.parametrize(
    ("data", "size", "origin"),
    [
        (make_pdf(b"", size=(611, 792)), (611, 792), (0, 0)),
        (make_pdf(b"", size=(792, 610)), (610, 792), (0, 0)),
        (make_pdf(b"", size=(297, 684)), (297, 684), (157.5, 108)),
        (b"%PDF-1.4 and nothing more", (297, 684), (157.5, 108)),
    ],
    ids=["stated", "turned", "real", "damaged"],
)
def test_a_page_of_the_size_that_apple_states_for_an_envelope_lies_on_the_whole_frame(data, size, origin):
    options = JobOptions(media="Env10")
    paper = settle(with_stated_envelope(profile("laserwriter-iint"), options, data), options).paper
    assert (paper.size, paper.origin) == (size, origin)
