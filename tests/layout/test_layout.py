from dataclasses import replace

import pytest

from psdriver.errors import UsageError
from psdriver.geometry import apply, contains, grow, magnification, overlaps, transform_box
from psdriver.layout import impose
from psdriver.options import CHOICES, JobOptions
from psdriver.printer.profiles import profile
from tests.printer.sample import sample

LETTER, WIDE, A3, CARD = (612, 792), (792, 612), (842, 1191), (200, 300)
PRINTER = profile("generic-level2")


def sheets(sizes, printer=PRINTER, **options):
    return impose(sizes, JobOptions(**{"media": "Letter", **options}), printer).sheets


def order(count, printer=PRINTER, **options):
    """Each side as its page numbers run together, and a blank one as a dash."""
    sides = sheets([LETTER] * count, printer, **options)
    return " ".join("".join(str(place.page + 1) for place in side.placements) or "-" for side in sides)


def placed(size, printer=PRINTER, **options):
    ((placement,),) = [sheet.placements for sheet in sheets([size], printer, **options)]
    return placement.matrix


@pytest.mark.parametrize(
    ("count", "options", "expected"),
    [
        (9, {"pages": "1-3,7,9-"}, "1 2 3 7 9"),
        (3, {"pages": "3,1,2-99"}, "3 1 2 3"),
        (3, {"reverse": True}, "3 2 1"),
        (5, {"page_set": "even"}, "2 4"),
        (5, {"number_up": 2, "pages": "2-"}, "23 45"),
        (5, {"number_up": 2, "reverse": True}, "5 34 12"),
        (3, {"copies": 2}, "1 2 3 1 2 3"),
        (3, {"copies": 2, "sides": "long"}, "1 2 3 - 1 2 3 -"),
        (3, {"copies": 2, "sides": "long", "collate": False, "host_copies": True}, "1 2 1 2 3 - 3 -"),
        (3, {"sides": "long"}, "1 2 3"),
        (3, {"sides": "long", "reverse": True}, "- 3 2 1"),
        (8, {"booklet": True}, "81 27 63 45"),
        (5, {"booklet": True}, "1 2 3 45"),
    ],
)
def test_order(count, options, expected):
    assert order(count, **options) == expected


def test_a_face_up_printer_gets_the_last_sheet_first(tmp_path):
    assert order(3, profile("laserwriter")) == "3 2 1"
    assert order(3, profile("laserwriter"), reverse=True) == "1 2 3"
    assert order(3, sample(tmp_path), sides="long", ppd_options={"OutputBin": "Rear"}) == "3 - 1 2"


@pytest.mark.parametrize(
    ("pages", "options", "collates", "expected"),
    [
        (3, {"collate": False}, False, (3, 2, False)),
        (1, {}, False, (1, 2, False)),
        (2, {"sides": "long"}, False, (2, 2, False)),
        (3, {}, True, (3, 2, True)),
        (3, {}, False, (6, 1, False)),
        (3, {"host_copies": True}, True, (6, 1, False)),
    ],
)
def test_the_printer_makes_the_copies_where_it_can(tmp_path, pages, options, collates, expected):
    result = impose([LETTER] * pages, JobOptions(copies=2, **options), sample(tmp_path) if collates else PRINTER)
    assert (len(result.sheets), result.device_copies, result.device_collate) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [({"pages": "4-"}, "has 3 pages"), ({"pages": "1", "page_set": "even"}, "only one side")],
)
def test_an_empty_selection_is_refused(options, message):
    with pytest.raises(UsageError, match=message):
        order(3, **options)


@pytest.mark.parametrize(
    ("size", "scale", "expected"),
    [
        (LETTER, "auto", 1),
        (CARD, "auto", 1),
        (A3, "auto", 756 / 1191),
        (LETTER, "fit", 576 / 612),
        (CARD, "fit", 756 / 300),
        (CARD, "fill", 576 / 200),
        (A3, "none", 1),
        (LETTER, "50", 0.5),
    ],
)
def test_scale(size, scale, expected):
    matrix = placed(size, scale=scale)
    assert magnification(matrix) == pytest.approx(expected)
    assert apply(matrix, size[0] / 2, size[1] / 2) == pytest.approx((306, 396))


def test_fitting_respects_uneven_margins():
    printer = profile("laserwriter-select-310")
    box = transform_box((0, 0, *A3), placed(A3, printer, media="Legal"))
    assert contains(grow(printer.media[1].imageable, 0.01), box)


@pytest.mark.parametrize("orientation", [None, "landscape"])
def test_a_wide_page_is_turned_once(orientation):
    assert placed(WIDE, orientation=orientation) == (0, 1, -1, 0, 612, 0)


def test_the_printer_says_which_way_to_turn():
    assert placed(WIDE, replace(PRINTER, landscape_turn=270)) == (0, -1, 1, 0, 0, 792)


def test_a_small_wide_page_and_a_portrait_job_are_not_turned():
    assert placed((300, 200))[:4] == (1, 0, 0, 1)
    assert placed(WIDE, orientation="portrait")[1:3] == (0, 0)


def test_mirror():
    assert placed(LETTER, mirror=True) == (-1, 0, 0, 1, 612, 0)


@pytest.mark.parametrize("size", [LETTER, WIDE, (595.3, 841.9), (20, 5000)])
def test_media_page_leaves_the_page_as_it_is(size):
    (sheet,) = sheets([size], profile("laserwriter-plus"), media="page")
    assert (sheet.media.size, sheet.placements[0].matrix) == (size, (1, 0, 0, 1, 0, 0))


@pytest.mark.parametrize("number_up", CHOICES["number_up"][1:])
@pytest.mark.parametrize("orientation", [None, *CHOICES["orientation"]])
@pytest.mark.parametrize("size", [LETTER, WIDE])
def test_every_orientation_works_with_every_number_up(size, orientation, number_up):
    (sheet,) = sheets([size] * number_up, number_up=number_up, orientation=orientation)
    boxes = [grow(transform_box((0, 0, *size), place.matrix), -0.01) for place in sheet.placements]
    assert len(boxes) == number_up
    assert all(contains(sheet.media.imageable, box) for box in boxes)
    assert all(contains(place.clip, box) for place, box in zip(sheet.placements, boxes))
    assert not any(overlaps(a, b) for at, a in enumerate(boxes) for b in boxes[:at])
    assert magnification(sheet.placements[0].matrix) ** 2 * number_up > 0.65
    # Held so that page 1 is upright, every page is, and each lies right of the one before it or in a lower row.
    a, b, c, d, _, _ = sheet.placements[0].matrix
    assert all(place.matrix[:4] == pytest.approx((a, b, c, d)) for place in sheet.placements)
    places = [(-round(x * c + y * d), round(x * a + y * b)) for x, y, _, _ in boxes]
    assert places == sorted(places)


def test_number_up_layout_and_borders():
    (sheet,) = sheets([LETTER] * 3, number_up=4, number_up_layout="tbrl", page_border="double")
    quarters = [(place.clip[0] > 300, place.clip[1] > 390) for place in sheet.placements]
    assert quarters == [(True, True), (True, False), (False, True)]
    assert len(sheet.borders) == 6


def test_a_booklet_turns_over_around_its_fold():
    assert impose([LETTER] * 4, JobOptions(booklet=True), PRINTER).tumble
    front, back = sheets([LETTER] * 4, booklet=True, sides="long")
    assert front.placements[0].matrix[1] == -back.placements[0].matrix[1] != 0


@pytest.mark.parametrize(
    "options",
    [
        {"copies": 0},
        {"copies": "2"},
        {"pages": "3-1"},
        {"pages": "0"},
        {"pages": "1,,2"},
        {"scale": "nan"},
        {"scale": "big"},
        {"number_up": 3},
        {"sides": "both"},
        {"level": 2, "printer": "laserwriter"},
        {"booklet": True, "number_up": 4},
        {"ppd_options": ["a=b"]},
    ],
    ids=str,
)
def test_wrong_options_are_refused(options):
    with pytest.raises(UsageError):
        JobOptions(**options)
