import pytest
from pikepdf import Name

from tests.job.tools import converted, page

# Helvetica's H is 722 thousandths of an em wide.
CRAMPED = {"/Subtype": Name.Type1, "/BaseFont": Name.Helvetica, "/FirstChar": 72, "/Widths": [500]}


def forms(shown, font=CRAMPED):
    job = converted(page(f"BT /N 20 Tf 10 100 Td {shown} ET", Font={"/N": font}), 1)
    return {each.form for each in job.report.pages[0].fonts}


@pytest.mark.parametrize("shown", ["(HHH) Tj", "1 Tc (HHH) Tj", "[(HHH) -400 (HH)] TJ"])
def test_a_glyph_that_would_touch_its_neighbour_is_narrowed(shown):
    assert forms(shown) == {"Type 1"}


@pytest.mark.parametrize("shown", ["4.4 Tc (HHH) Tj", "[(H) -220 (H) -220 (H)] TJ", "(H) Tj 14.4 0 Td (H) Tj"])
def test_spacing_that_makes_room_keeps_the_printers_own_glyph(shown):
    assert forms(shown) == {"resident"}
