import pytest

from psdriver.errors import DocumentError, LimitError
from tests.importers import iff_files as iff
from tests.importers.iff_files import (
    POINT,
    STROKED,
    box,
    chunk,
    color,
    command,
    coords,
    document,
    form,
    item,
    long,
    page,
    punk,
    shape,
    vnum,
    word,
)
from tests.importers.tools import BLACK, BLUE, EPS, GREEN, RED, WHITE, Printed

REDNESS, BLUENESS = color(100, 0, 0), color(0, 0, 100)


def printed(*objects):
    return Printed(document(page(*objects)))


def test_a_file_of_every_feature_draws_no_warning():
    result = Printed(iff.EVERYTHING)
    assert (len(result.pdf.pages), result.warnings) == (2, [])


@pytest.mark.parametrize(
    ("outline", "ink", "inside", "outside"),
    [
        (shape("BX", 20, 30, 80, 70), (20, 30, 80, 70), (21, 31), (19, 31)),
        (shape("RB", 20, 20, 80, 80, 20, 20, kind=1), (20, 20, 80, 80), (28, 28), (23, 23)),
        (shape("RB", 20, 20, 80, 80, 20, 20, kind=2), (20, 20, 80, 80), (37, 37), (32, 32)),
        (shape("RB", 20, 20, 80, 80, 20, 20, kind=3), (20, 20, 80, 80), (32, 32), (28, 28)),
        (shape("RB", 20, 20, 80, 80, 20, 20, kind=4), (20, 20, 80, 80), (41, 41), (38, 38)),
        (shape("EL", 50, 50, 30, 20), (20, 30, 80, 70), (50, 50), (23, 33)),
        (shape("AR", 50, 50, 30, 30, kind=2, more=long(0, 90000)), (50, 20, 80, 50), (55, 45), (45, 45)),
        (shape("PO", 50, 50, 30, 30, more=word(4) + long(0) + word(0, 0)), (20, 20, 80, 80), (60, 60), (70, 70)),
        (shape("PO", 50, 50, 30, 30, kind=1, more=word(4) + long(0) + word(3000, 0)), None, (50, 35), (60, 60)),
        (shape("PA", 20, 20, 80, 80, 10, 10) + iff.PATH, (20, 20, 80, 80), (70, 30), (30, 70)),
        (shape("PA", 0, 0, 10, 10, 10, 10) + iff.PATH, (0, 0, 10, 10), (8, 2), (2, 8)),
        (punk("PD", word(5), coords(50, 50, 30, 30), long(0, 180000, 0, 0)), (20, 50, 80, 80), (50, 60), (50, 40)),
        (
            shape("BX", 50, 40, 80, 50) + punk("RT", long(1, 90000, 90000), coords(50, 50)),
            (40, 20, 50, 50),
            (45, 30),
            (60, 45),
        ),
    ],
)
def test_shapes(outline, ink, inside, outside):
    result = printed(item(outline))
    assert (result.at(*inside), result.at(*outside)) == (BLACK, WHITE)
    assert ink is None or result.ink() == pytest.approx(ink, abs=1)


def test_fill_stroke_and_dash():
    look = command(100, REDNESS) + iff.stroke(4, BLUENESS, command(105, vnum(3, 0, 2, 10 * POINT, 10 * POINT)))
    result = printed(box(20, 20, 80, 80, flags=iff.FILLED | STROKED, look=look))
    assert [result.at(*place) for place in ((50, 50), (25, 18), (35, 18))] == [RED, BLUE, WHITE]


def test_grids_and_arrows():
    grid = printed(item(shape("GD", 20, 20, 80, 80, more=word(2, 3)), flags=STROKED, look=iff.stroke(2)))
    assert [grid.at(*place) for place in ((50, 30), (30, 40), (30, 50))] == [BLACK, BLACK, WHITE]
    arrow = printed(item(shape("LN", 20, 50, 80, 50), flags=STROKED, look=iff.stroke(2, command(109, vnum(4)))))
    assert arrow.ink() == pytest.approx((20, 45, 84, 55), abs=1)


@pytest.mark.parametrize(("style", "start", "end"), [(vnum(2, 90000), (50, 99), (50, 0)), (vnum(3), (50, 50), (0, 50))])
def test_gradients(style, start, end):
    result = printed(box(0, 0, 100, 100, look=command(103, style) + iff.colors(REDNESS, BLUENESS)))
    assert result.at(*start) + result.at(*end) == pytest.approx(RED + BLUE, abs=6)


def test_a_bitmap_pattern():
    result = printed(box(0, 0, 100, 100, look=command(104, vnum(2, 10, 1), b"\x03\xe0")))
    assert [result.at(x, 50) for x in (2, 7, 12)] == [BLACK, WHITE, BLACK]


def test_inks_and_tints_are_kept():
    assert "0.5 0 0.25 0 k" in printed(box(0, 0, 9, 9, look=command(111, vnum(0, 10000, 0, 5000, 0, 5000, 7)))).content


def test_groups_scale_and_complex_objects_have_holes():
    group = form("IOBJ", item(shape("GR", 40, 40, 80, 80, 20, 20)), box(0, 0, 5, 5), box(15, 15, 20, 20))
    assert printed(group).ink() == (40, 40, 80, 80)
    ring = printed(form("IOBJ", item(shape("CX", 0, 0, 90, 90, 90, 90)), box(0, 0, 90, 90), box(30, 30, 60, 60)))
    assert (ring.at(10, 10), ring.at(45, 45)) == (BLACK, WHITE)


def test_what_is_marked_not_to_print():
    hidden = form("IOBJ", item(punk("LY", word(1))), box(0, 0, 50, 50))
    result = Printed(document(page(hidden, box(0, 0, 9, 9, flags=iff.FILLED | iff.NO_PRINT)), page(flags=0x10)))
    assert (result.ink(), len(result.pdf.pages)) == (None, 1)


def planes(*values, depth):
    return b"".join(word(sum((value >> bit & 1) << 15 - x for x, value in enumerate(values))) for bit in range(depth))


PALETTE = chunk("CMAP", bytes([240, 0, 0, 0, 0, 240]))


@pytest.mark.parametrize(
    ("content", "left", "right"),
    [
        (iff.ilbm(2, 1, 1, planes(0, 1, depth=1), PALETTE), RED, BLUE),
        (iff.ilbm(2, 1, 2, b"\x01\x40\0\x80\xff\0", PALETTE, compression=1), RED, BLUE),
        (iff.ilbm(2, 1, 24, planes(0xFF, 0xFF00, depth=24)), RED, GREEN),
        (iff.ilbm(2, 1, 6, planes(0, 0x1F, depth=6), PALETTE, chunk("CAMG", long(0x800))), RED, (255, 0, 255)),
        (iff.ilbm(2, 1, 6, planes(0, 32, depth=6), PALETTE, chunk("CAMG", long(0x80))), RED, (127, 0, 0)),
        (iff.ilbm(2, 1, 1, planes(2, 1, depth=2), PALETTE, masking=1), RED, WHITE),
        (iff.ilbm(2, 1, 1, planes(0, 1, depth=1), PALETTE, masking=2), WHITE, BLUE),
    ],
)
def test_ilbm(content, left, right):
    result = printed(iff.picture(content))
    assert (result.at(22, 50), result.at(77, 50)) == (left, right)


def test_a_damaged_picture_warns_and_a_huge_one_is_refused():
    assert "BODY chunk is too short" in printed(iff.picture(iff.ilbm(99, 99, 1, b"\0\0"))).warnings[0]
    with pytest.raises(LimitError):
        printed(iff.picture(iff.ilbm(60000, 60000, 1, b"\0\0")))


@pytest.mark.parametrize("content", [form("EPS", EPS), form("EPS", chunk("NAME", b"a"), chunk("BODY", EPS))])
def test_eps(content):
    result = printed(iff.picture(content, "PS"))
    assert result.placed == [EPS] and result.at(35, 50) != WHITE == result.at(15, 50)


def test_a_linked_picture(tmp_path):
    (tmp_path / "a.eps").write_bytes(EPS)
    data = document(page(iff.picture(chunk("FILE", word(1, 1), long(0, 0), iff.vstr(b"Work:a.eps")), "PS")))
    assert Printed(data, tmp_path).placed == [EPS]
    assert "linked to Work:a.eps" in Printed(data).warnings[0]


def test_masters_have_sides_and_sizes():
    sides = (
        form(name, form("ILUS", box(0, 0, 50, 50, look=look))) for name, look in (("LMPG", REDNESS), ("RMPG", BLUENESS))
    )
    cover = box(0, 0, 50, 50, look=color(0, 100, 0))
    pages = page(master="A"), page(), page(cover), page(cover, flags=4), page(flags=2, more=iff.size(60, 90, flags=1))
    data = document(iff.master("A", *sides, dimensions=(70, 80)), *pages)
    results = [Printed(data, page=number) for number in range(5)]
    assert [result.at(9, 9) for result in results] == [BLUE, RED, GREEN, RED, WHITE]
    assert (results[1].size, results[4].size) == ((70, 80), (90, 60))


def test_chapters_number_and_pad_their_pages():
    folio = iff.master("A", form("SMPG", iff.article(iff.PAGE_NUMBER), form("ILUS", iff.column(0, 0, 99, 99))))
    front = form("CHAP", iff.numbering(0, style=3), page())
    body = form("CHAP", iff.numbering(2), page(), page())
    appendix = form("CHAP", iff.numbering(0x13, start=1, prefix="A-"), page())
    assert Printed(document(folio, front, body, appendix)).texts() == ["i", "", "3", "4", "A-1", ""]


def test_an_object_across_a_spread_prints_on_both_pages():
    data = document(form("SPRD", page(box(80, 10, 130, 20)), page()))
    assert [Printed(data, page=number).ink() for number in (0, 1)] == [(80, 10, 100, 20), (0, 10, 30, 20)]


def test_unknown_chunks_warn_only_where_they_would_print():
    objects = chunk("GLOW", b"x"), item(punk("ZZ", b"x")), box(0, 0, 9, 9)
    result = Printed(document(chunk("XTRA", b"odd"), page(*objects, more=form("TABL"))))
    assert [warning.split()[3:5] for warning in result.warnings] == [
        ["form", "TABL"],
        ["chunk", "GLOW"],
        ["punk", "ZZ"],
    ]
    assert result.ink() == (0, 0, 9, 9)


def test_no_pages_and_deep_nesting_are_refused():
    with pytest.raises(DocumentError, match="no page that prints"):
        Printed(document())
    nested = page()
    for _ in range(2000):
        nested = form("CHAP", nested)
    with pytest.raises(LimitError, match="nests"):
        Printed(document(nested))
