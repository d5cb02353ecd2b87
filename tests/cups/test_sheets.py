"""Counting the copies that a flawed PDF holds already."""

import pytest

from psdriver.cups.sheets import imposed
from tests.handmade import one_page

SHEETS = {"CONTENT_TYPE": "application/vnd.cups-pdf"}


def twice(resources="", kids="3 0 R 5 0 R"):
    page = f"/Resources<<{resources}>>"
    return one_page(page, more=[f"<</Type/Page/Contents 4 0 R{page}>>"], kids=kids)


@pytest.mark.parametrize(
    "data",
    [
        twice(),
        twice(kids="3 0 R 5 0 R 9 0 R").replace(b"/Count 3", b"/Count 1"),
        twice(kids="3 0 R 5 0 R 2 0 R"),
        twice("/XObject<</Lost 9 0 R/Odd<<>>>>"),
    ],
    ids=["sound", "wrong count", "loop", "no forms"],
)
def test_copies_are_found_wherever_the_pages_can_be_printed(data):
    assert imposed(data, 2, SHEETS, is_first=False).copies == 1


def test_what_cannot_be_read_holds_no_copies():
    assert imposed(b"%PDF-1.4\n", 2, SHEETS, is_first=False).copies == 2
