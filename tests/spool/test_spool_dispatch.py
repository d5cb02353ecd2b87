"""The dispatcher's decisions, with a stand-in for the transport."""

import threading

import pytest

from psdriver.report import Report
from psdriver.transports import events
from psdriver.transports.common.attempt import Lost
from spool.dispatch import Dispatcher
from spool.jobs import Caller, State, Ticket
from tests.spool.harness import spooler_in, upload_to, wait_until


class Impatient(threading.Event):
    def __init__(self):
        super().__init__()
        self.pauses = []

    def wait(self, timeout=None):
        self.pauses.append(timeout)
        return self.is_set()


@pytest.fixture
def dispatch(tmp_path, monkeypatch):
    """Runs one job until it is held or finished. Gives the job, and the pauses between attempts."""

    def run(send_job, **progress):
        monkeypatch.setattr("spool.attempt.send_job", send_job)
        with spooler_in(tmp_path) as spooler:
            spooler.submit("laser", Caller("127.0.0.1"), [(Ticket(), upload_to(spooler))])
            spooler.database.update(1, priority=50, **progress)
            closing, [device] = Impatient(), spooler.devices
            dispatcher = Dispatcher(spooler, device, closing)
            dispatcher.start()
            wait_until(lambda: spooler.job(1).state not in (State.PENDING, State.PROCESSING))
            closing.set()
            device.wake.set()
            dispatcher.join()
            return spooler.job(1), closing.pauses

    return run


def test_retries_back_off_and_do_not_give_up(dispatch):
    attempts = iter(range(30))

    def send_job(*_, **__):
        if next(attempts, None) is not None:
            raise events.UnreachableError("It is off.")
        return events.Delivery(Report(), 1, 1, 0, confirmed=False)

    job, pauses = dispatch(send_job)
    assert (job.state, job.pages_sent, pauses) == (State.COMPLETED, 1, [1, 2, 4, 8] + [15] * 26)


def test_a_job_that_always_breaks_the_connection_is_held(dispatch):
    def send_job(*_, **__):
        raise events.UnreachableError("The printer closed the connection.") from Lost()

    job, pauses = dispatch(send_job)
    assert (job.state, len(pauses)) == (State.HELD, 9) and "Release it" in job.message


def test_a_job_whose_last_page_was_confirmed_is_not_sent_again(dispatch):
    job, _ = dispatch(None, state=State.PROCESSING, pages=2, pages_confirmed=2)
    assert job.state is State.COMPLETED


def test_a_job_whose_pages_have_changed_starts_again(dispatch):
    firsts = []

    def send_job(*_, first, on_event, **__):
        firsts.append(first)
        on_event(events.Started(None, 3))
        return events.Delivery(Report(), 3, 3, 3, confirmed=True)

    job, _ = dispatch(send_job, state=State.PROCESSING, pages=6, pages_confirmed=4)
    assert (job.state, job.pages, firsts) == (State.COMPLETED, 3, [4, 0])
