import pytest

from psdriver.plan.costs import Cost, Pace, Timeline


def seconds(*steps):
    timeline = Timeline(Pace(1000, 2))
    timeline.add(steps)
    return timeline.seconds


def test_link_and_processor_work_at_once():
    assert seconds(Cost(20, 30_000)) == pytest.approx(30, abs=0.3)
    assert seconds(Cost(200, 30_000)) == pytest.approx(100, abs=0.3)


def test_the_link_is_never_more_than_a_buffer_ahead():
    assert seconds(Cost(100, 250), Cost(0, 50_000)) == pytest.approx(50 + 50 - 5, abs=0.6)
    assert seconds(Cost(0, 50_000), Cost(100, 1)) == pytest.approx(100, abs=0.3)
