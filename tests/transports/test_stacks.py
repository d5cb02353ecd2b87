"""Whatever befalls a job, nothing is missing and at most the sheet in flight prints twice. See benchmarks/faults.py."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import needs
from tests.transports.stacks import LINKS, PACE, SPOILT, draw_trial, run_trial, sheets_twice


@needs("gs")
def test_seeded_faults_leave_the_right_stack(pace):
    pace(**PACE)
    with ThreadPoolExecutor(6) as pool:
        trials = list(pool.map(run_trial, map(draw_trial, range(30))))
    assert [trial for trial in trials if trial.flaw] == []


@needs("gs")
@pytest.mark.namespace
def test_so_they_do_on_the_links_that_multicast(pace):
    pace(**PACE)
    links = {name: LINKS[name] for name in ("ltoudp", "ethertalk")}
    with ThreadPoolExecutor(6) as pool:
        trials = list(pool.map(lambda seed: run_trial(draw_trial(seed, links), links), range(6)))
    assert {trial.link for trial in trials} == set(links) and [trial for trial in trials if trial.flaw] == []


def test_the_seeds_reach_every_link_and_fault():
    drawn = {(trial.link, trial.fault.partition("@")[0]) for trial in map(draw_trial, range(5000))}
    assert drawn == {(name, fault.partition("@")[0]) for name, link in LINKS.items() for fault in link.faults}


@pytest.mark.parametrize(
    ("stack", "twice"),
    [
        ([(1, 2), (3, 4)], 0),
        ([(1, 2), (3,), (3, 4)], 1),
        ([(1, 2), (1, 2), (1, 2), (3, 4)], 2),
        ([(1, 2)], None),
        ([(1, 2), (4,), (3, 4)], None),
        ([(1, 2), (3, SPOILT)], None),
        ([(1, 2), (3, 4), (1, 2), (3, 4)], None),
    ],
)
def test_the_judge_of_stacks(stack, twice):
    assert sheets_twice(stack, [(1, 2), (3, 4)]) == twice
