"""One page over several sheets."""

import pytest

from psdriver.errors import UsageError
from psdriver.geometry import contains, invert, overlaps, transform_box
from psdriver.layout import impose
from psdriver.options import JobOptions
from psdriver.printer.profiles import profile

A2 = (1191, 1684)


def sheets(size=A2, **options):
    return impose([size], JobOptions(poster=True, media="A4", **options), profile("laserwriter-plus")).reading_order


def shown(sheet):
    (place,) = sheet.placements
    return transform_box(place.clip, invert(place.matrix))


@pytest.mark.parametrize("options", [{}, {"scale": 150}, {"poster_size": "2x3"}, {"mirror": True, "overlap": 0}])
def test_the_sheets_show_the_whole_page_within_their_margins(options):
    tiles = sheets(**options)
    boxes = [[round(side, 3) for side in shown(sheet)] for sheet in tiles]
    for x in (*range(0, A2[0], 17), A2[0]):
        for y in (*range(0, A2[1], 17), A2[1]):
            assert any(contains(box, (x, y, x, y)) for box in boxes)
    for sheet in tiles:
        marks, picture = [box for box, _ in sheet.borders], sheet.placements[0].clip
        assert len(marks) == 8 and not any(overlaps(mark, picture) for mark in marks)
        assert all(contains(sheet.media.imageable, box) for box in (*marks, picture))


def test_neighbours_overlap_by_what_was_asked():
    first, second, *_ = sheets(overlap="0.5in", orientation="portrait", cut_marks=False)
    assert shown(first)[2] - shown(second)[0] == pytest.approx(36)
    assert not first.borders


def test_a_size_in_sheets_gives_that_many():
    assert len(sheets((595, 842), poster_size="3x3")) == 9


@pytest.mark.parametrize("options", [{"overlap": "30cm"}, {"poster_size": "big"}, {"scale": 9000}, {"booklet": True}])
def test_an_impossible_poster_is_refused(options):
    with pytest.raises(UsageError):
        sheets(**options)
