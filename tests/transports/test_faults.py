"""A job of 20 pages, over each transport and under each fault."""

import pytest

from psdriver.transports.events import Fault, FaultCleared, PageConfirmed, Retry
from tests.support import needs
from tests.transports.jobs import LPD, SERIAL, SOCKET, BarJob, filler, of_kind, printed, send

pytestmark = pytest.mark.usefixtures("pace")
ALL = list(range(1, 21))
two_way = pytest.mark.parametrize("port", [SERIAL, SOCKET], ids=["serial", "socket"])
with_and_without_ghostscript = pytest.mark.parametrize("interpret", [False, pytest.param(True, marks=needs("gs"))])


@two_way
@with_and_without_ghostscript
def test_each_page_is_confirmed_once(fake_printer, port, interpret):
    fake, job, events = fake_printer("laserwriter", interpret=interpret, dpi=18), BarJob(), []
    delivery = send(fake.listen(port), job, events)
    assert (delivery.confirmed, delivery.pages_sent, delivery.pages_confirmed) == (True, 20, 20)
    assert [event.index + 1 for event in of_kind(events, PageConfirmed)] == printed(fake) == ALL
    assert (job.closed, fake.query_count) == (1, 0)


@two_way
@pytest.mark.parametrize(
    ("fault", "reason", "advice"),
    [
        ("jam", "media-jam", "Clear it"),
        ("paper-out", "media-empty", "Load some"),
        ("cover-open", "cover-open", "Close"),
    ],
)
def test_a_stopped_printer_is_waited_for(fake_printer, port, fault, reason, advice):
    fake, job, events = fake_printer(faults=[f"{fault}@7:inf"], interpret=False), BarJob(extra=filler(1500)), []

    def attend(event):
        events.append(event)
        if isinstance(event, Fault):
            assert fake.page_count == 6
            fake.fix()

    assert send(fake.listen(port), job, on_event=attend).confirmed
    told, cleared = of_kind(events, Fault | FaultCleared)
    assert (told.reason, cleared) == (reason, FaultCleared()) and advice in told.text
    assert (printed(fake), job.attempts) == (ALL, [(0, 0)])


@two_way
@with_and_without_ghostscript
@pytest.mark.parametrize(
    ("fault", "caution", "twice"), [("low-memory", 1, []), ("power-cycle", 0, []), ("drop", 0, [7])]
)
def test_a_job_goes_on_from_the_page_that_failed(fake_printer, port, interpret, fault, caution, twice):
    fake = fake_printer("laserwriter", faults=[f"{fault}@7:0.3"], interpret=interpret, dpi=18)
    job, events = BarJob(extra=filler(300)), []
    assert send(fake.listen(port), job, events).confirmed
    assert printed(fake) == sorted(ALL + twice)
    assert job.attempts == [(0, 0), (6, caution)]
    assert "from page 7" in of_kind(events, Retry)[0].text


@two_way
@pytest.mark.parametrize("page", [1, 20])
@pytest.mark.parametrize("fault", ["power-cycle", "drop"])
def test_the_first_and_the_last_page_are_not_lost(fake_printer, port, fault, page):
    fake = fake_printer(faults=[f"{fault}@{page}:0.2"], interpret=False)
    assert send(fake.listen(port), BarJob()).confirmed
    assert printed(fake) == sorted(ALL + [page] * (fault == "drop"))


@two_way
def test_duplex_resumes_at_the_front_of_the_sheet(fake_printer, port):
    fake, job = fake_printer(faults=["power-cycle@4:0.1"], interpret=False), BarJob(6, duplex=True)
    assert send(fake.listen(port), job).confirmed
    assert printed(fake) == [1, 2, 3, 3, 4, 5, 6]


@two_way
def test_a_printer_that_never_answers_gets_its_job(fake_printer, pace, port):
    pace(GREETING_SECONDS=0.1, ANSWER_SECONDS=0.1, MUTE_SECONDS=0.1)
    fake = fake_printer(faults=["silence"], interpret=False)
    delivery = send(fake.listen(port), BarJob(), events := [])
    assert (delivery.confirmed, delivery.pages_sent, delivery.pages_confirmed) == (False, 20, 0)
    assert any("check that it prints" in getattr(event, "text", "") for event in events) == (port == SERIAL)
    fake.wait_for_jobs(1)
    assert printed(fake) == ALL


@two_way
def test_a_printer_that_falls_silent_gets_the_rest_if_the_address_says_so(fake_printer, pace, port):
    pace(PAGE_SECONDS=0.5, SILENCE_SECONDS=0.5)
    fake = fake_printer(faults=["silence@7"], interpret=False)
    delivery = send(fake.listen(port) + "&answers=false", BarJob())
    assert (delivery.confirmed, delivery.pages_sent) == (False, 20) and delivery.pages_confirmed <= 6
    fake.wait_for_jobs(1)
    assert printed(fake) == ALL


@pytest.mark.parametrize("fault", ["jam", "paper-out", "low-memory", "power-cycle", "drop", "silence"])
def test_a_print_server_gets_the_job_once(fake_printer, fault):
    fake, job = fake_printer(faults=[f"{fault}@7:0.3"], interpret=False), BarJob(extra=filler(30_000))
    delivery = send(fake.listen(LPD), job)
    assert (delivery.confirmed, delivery.pages_sent) == (False, 20)
    fake.wait_for_jobs(1)
    assert printed(fake) == ALL
    assert len(job.attempts) == 1 + (fault in ("power-cycle", "drop"))
