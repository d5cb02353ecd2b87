import pytest

from psdriver.errors import LimitError
from tests.importers.ai_files import EVERYTHING, GRADIENT, PATTERN, PLACED, RASTER, drawing, point_text, square
from tests.importers.tools import BLACK, BLUE, EPS, RED, WHITE, Printed


def printed(body, setup="", **more):
    return Printed(drawing(body, setup), **more)


def test_a_file_of_every_feature_draws_no_warning():
    assert Printed(EVERYTHING).warnings == []


@pytest.mark.parametrize(
    ("operator", "inside", "edge", "closing_edge"),
    [
        ("n", WHITE, WHITE, WHITE),
        ("f", RED, WHITE, WHITE),
        ("S", WHITE, BLUE, WHITE),
        ("s", WHITE, BLUE, BLUE),
        ("B", RED, BLUE, WHITE),
        ("b", RED, BLUE, BLUE),
        ("(b) *", WHITE, WHITE, WHITE),
    ],
)
def test_painting_operators_and_guides(operator, inside, edge, closing_edge):
    page = printed(f"1 0 0 Xa 0 0 1 XA 6 w 20 20 m 80 20 L 80 80 L 20 80 L {operator}")
    assert (page.at(50, 50), page.at(81, 50), page.at(18, 50)) == (inside, edge, closing_edge)


def test_short_curves_borrow_a_control_point():
    assert "0 0 m\n0 0 1 2 3 4 c\n5 6 7 8 7 8 c" in printed("0 0 m 1 2 3 4 v 5 6 7 8 y S").content


@pytest.mark.parametrize(("rule", "middle"), [("0 XR", BLACK), ("1 XR", WHITE)])
def test_a_compound_path_is_filled_as_one(rule, middle):
    page = printed(f"{rule} *u {square(10, 90)} f {square(30, 70)} f *U")
    assert (page.at(20, 50), page.at(50, 50)) == (BLACK, middle)


def test_a_mask_lasts_to_the_end_of_its_group():
    page = printed(f"q {square(40, 60)} h W n {square(0, 100)} f Q 1 0 0 Xa {square(0, 10)} f")
    assert (page.at(50, 50), page.at(30, 50), page.at(5, 95)) == (BLACK, WHITE, RED)


def test_a_custom_colour_is_a_tinted_separation_and_overprints():
    page = printed(f"1 O 0 1 1 0 (Warm Red) 0.25 x {square(0, 50)} f")
    resources = page.pdf.pages[0].Resources
    ((_, space),), ((_, state),) = resources.ColorSpace.items(), resources.ExtGState.items()
    assert (space[1], list(space[3].C1), state.op) == ("/Warm Red", [0, 1, 1, 0], True)
    assert "0.75 scn" in page.content


def test_a_pattern_has_its_ground_and_is_scaled():
    page = printed(f"(bars) 0 0 2 2 0 0 0 0 0 [1 0 0 1 0 0] p {square(0, 100)} f", PATTERN)
    assert [page.at(x, 50) for x in (5, 15, 25, 35)] == [BLUE, RED, BLUE, RED]


def test_a_pattern_that_uses_itself_warns():
    use = "(loop) 0 0 1 1 0 0 0 0 0 [1 0 0 1 0 0] p"
    page = printed(f"{use} {square(0, 100)} f", f"(loop) 0 0 9 9 [({use}) @ _ & ] E")
    assert page.warnings == ["The pattern loop is not defined in the file, and prints as grey."]


def test_a_gradient_runs_along_its_vector():
    page = printed(f"Bb 1 (fade) 0 0 0 100 1 0 0 1 0 0 Bg {square(0, 100)} f 0 BB", GRADIENT)
    assert [page.at(x, 50)[0] for x in (0, 50, 99)] == pytest.approx([0, 128, 255], abs=5)


@pytest.mark.parametrize(("flags", "color"), [("1 1 1 1", BLACK), ("0 1 1 1", WHITE), ("1 1 1 0", WHITE)])
def test_only_visible_printing_layers_print(flags, color):
    page = printed(f"{flags} 0 0 0 79 128 255 Lb (L) Ln {square(0, 50)} f LB {square(60, 90)} f")
    assert (page.at(25, 75), page.at(75, 25)) == (color, BLACK)


def test_embedded_pixels():
    page = printed(RASTER)
    assert page.ink() == (20, 40, 40, 50)
    assert page.at(21, 45)[0] > 200 and page.at(38, 45)[2] > 200


def test_a_picture_beyond_the_limit_is_refused():
    with pytest.raises(LimitError, match="200,000 by 200,000"):
        printed(RASTER.replace("2 1 8", "200000 200000 8"))


def test_placed_art_travels_beside_the_pdf():
    page = printed(PLACED)
    assert page.placed == [EPS]
    assert page.ink() == pytest.approx((30, 40, 50, 60), abs=1)


def test_linked_art_comes_only_from_the_folder(tmp_path):
    (tmp_path / "art.eps").write_bytes(EPS)
    body = "[1 0 0 1 0 0] 0 0 10 10 (Disk:Work:art.eps) '\n%%IncludeFile: Disk:Work:art.eps\n~"
    assert printed(body, folder=tmp_path).placed == [EPS]
    spooled = printed(body)
    assert spooled.placed == [] and "Disk:Work:art.eps was left out" in spooled.warnings[0]


@pytest.mark.parametrize(
    ("body", "origin"),
    [
        ("(a b) Tx", (22, 20)),
        ("100 Tt (a b) Tx", (24, 20)),
        ("50 Tz (a b) Tx", (16, 20)),
        ("3 Tc (a b) Tx", (28, 20)),
        ("5 Tw (a b) Tj", (27, 20)),
        ("100 200 200 TW (a b) Tx", (28, 20)),
        ("0 50 50 TC (a b) Tx", (28, 20)),
        ("(a) Tx 0 200 Tk (b) Tx", (14, 20)),
        ("(a) Tx 4 Ts (b) Tx", (16, 16)),
        ("15 0 Tl (a) Tx T* (b) Tx", (10, 35)),
        ("(a) Tx 5 -30 Td (b) Tx", (15, 50)),
        ("15 0 Tl (a\\rb) Tx", (10, 35)),
        ("2 Ta (b) Tx", (4, 20)),
        ("0 1 -1 0 50 50 Tm (ab) Tx", (50, 44)),
    ],
)
def test_point_text_spacing(body, origin):
    assert printed(point_text(body)).origin("b") == origin


def test_fonts_are_reencoded():
    setup = "[128/Adieresis TE [/_Times-Bold/Times-Bold 0 0 1 TZ [65/eacute/_X/Helvetica 0 0 0 TZ"
    page = printed(point_text("(\\200) Tx /_X 10 Tf (A) Tx", "/_Times-Bold 10 Tf"), setup)
    assert (page.texts(), page.fonts()) == (["Äé"], {"Times-Bold", "Helvetica"})


def test_area_text_wraps_into_linked_areas_and_overflow_does_not_print():
    first, second = "0 90 m 50 90 L 50 78 L 0 78 L n", "50 50 m 100 50 L 100 38 L 50 38 L n"
    page = printed(
        f"1 To 1 0 0 1 0 0 0 Tp {first} TP /_Courier 10 Tf (one two three four) Tx "
        f"1 0 0 1 0 0 0 Tp {second} TP (hidden) TX TO"
    )
    assert (page.texts(), page.origin("three")) == (["one two three"], (50, 57.5))


def test_path_text_starts_at_its_point_on_the_path():
    page = printed("2 To 1 0 0 1 0 0 0.5 Tp 50 0 m 50 100 L N TP /_Courier 10 Tf (ab) Tx TO")
    assert page.origin("b") == (50, 44)


def test_text_masks():
    page = printed(f"q {point_text('7 Tr (H) Tx', '/_Helvetica 20 Tf')} {square(0, 100)} f Q")
    assert page.ink() == pytest.approx((11, 5, 23, 20), abs=1)


def test_illustrator_88_text():
    page = printed("/_Courier 10 12 0 0 z [1 0 0 1 10 80] e 3 (one) t 3 (two) t T", "[]/_Courier/Courier Z")
    assert page.origin("two") == (10, 32)


def test_an_unknown_operator_is_named_with_its_line():
    assert printed("1 Zz").warnings == ["The Illustrator operator Zz at line 12 is not known, and was skipped."]


@pytest.mark.parametrize(("box", "size"), [("0 0 80 70", (80, 70)), ("0 0 0 0", (52, 52)), ("0 0 30 30", (56, 56))])
def test_the_page_is_the_stated_box_unless_art_would_be_lost(box, size):
    assert Printed(drawing(f"{square(10, 50)} f", box=box)).size == size
