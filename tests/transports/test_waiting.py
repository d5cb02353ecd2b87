"""Printers that are off, asleep, busy or slow, and those behind a print server."""

import io
import os
import socket
import threading
import time

import pytest

import psdriver
from psdriver.options import JobOptions
from psdriver.report import PageReport
from psdriver.transports import RejectedError, UnreachableError
from psdriver.transports.appsocket import link as appsocket
from psdriver.transports.common.answered import Record
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.events import Away, BusyError, FaultCleared, PageSent, Retry, Transferred
from psdriver.transports.links import parse_uri
from tests.support import needs, numbered_pdf
from tests.transports.jobs import LPD, SERIAL, SOCKET, BarJob, filler, of_kind, printed, send
from tests.transports.mocks import read_until, tcp_server
from tests.transports.test_socket import WITH_PJL

pytestmark = pytest.mark.usefixtures("pace")
USUAL_WAITS = appsocket.MUTE_SECONDS, appsocket.QUERY_SECONDS
SERVER = {"print_server": 921_600}
QUICK = {"GREETING_SECONDS": 0.1, "ANSWER_SECONDS": 0.2, "POLL_SECONDS": 0.05, "ASK_AGAIN_SECONDS": 0.1}
unseen_power = pytest.mark.parametrize(
    ("port", "equipment"), [(SERIAL, {}), (SOCKET, SERVER)], ids=["serial", "server"]
)


def mending(fake, events):
    def hear(event):
        events.append(event)
        if isinstance(event, Away):
            fake.fix()

    return hear


@unseen_power
def test_a_printer_that_has_answered_is_remembered_and_waited_for(fake_printer, pace, port, equipment):
    fake, events = fake_printer(interpret=False, **equipment), []
    uri = fake.listen(port)
    assert psdriver.print_file(io.BytesIO(numbered_pdf(1)), uri, level=1).confirmed
    fake.add_fault("off")
    pace(**QUICK)
    assert psdriver.print_file(io.BytesIO(numbered_pdf(2)), uri, level=1, on_event=mending(fake, events)).confirmed
    assert fake.page_count == 3 and "switched on" in of_kind(events, Away)[0].text and of_kind(events, FaultCleared)


@unseen_power
def test_answers_can_be_demanded_and_a_timeout_ends_the_wait(fake_printer, pace, port, equipment):
    pace(**QUICK)
    fake, events = fake_printer(faults=["off"], interpret=False, **equipment), []
    with pytest.raises(UnreachableError):
        send(fake.listen(port) + "&answers=true", BarJob(), events, timeout=0.5)
    assert not of_kind(events, PageSent)


def test_a_printer_that_is_switched_off_in_a_job_is_waited_for(fake_printer, pace):
    pace(POLL_SECONDS=0.05, PAGE_SECONDS=0.1, SILENCE_SECONDS=0.1)
    fake = fake_printer(faults=["off@3"], interpret=False)
    assert send(fake.listen(SERIAL), BarJob(5), on_event=mending(fake, [])).confirmed
    assert printed(fake) == [1, 2, 3, 4, 5]


def test_a_job_that_was_left_open_behind_a_print_server_is_ended_first(fake_printer):
    fake = fake_printer(interpret=False, **SERVER)
    uri = fake.listen()
    with socket.create_connection(("127.0.0.1", parse_uri(uri).port)) as other:
        other.sendall(b"%!PS\n(an open string")
    assert send(uri, BarJob(2), has_answered=True).confirmed
    assert [job.page_count for job in fake.wait_for_jobs(2)] == [0, 2]


def test_a_connection_that_breaks_within_a_job_is_tried_again_without_limit(monkeypatch):
    monkeypatch.setattr(Attempts, "pause", lambda *_: None)
    events, refusals = [], iter([ConnectionRefusedError()])

    def connect():
        for refusal in refusals:
            raise refusal

    Attempts(on_event=events.append, reached=True, has_answered=True).keep_trying(connect, "there", "")
    assert "until it is back" in events[0].text


@needs("gs")
def test_a_socket_can_be_checked(fake_printer):
    fake = fake_printer(dpi=18, **SERVER)
    assert send(fake.listen() + "&check=true", BarJob(2), options=JobOptions(level=2)).confirmed
    assert b"PSDcheck" in fake.wait_for_jobs(1)[0].data and printed(fake) == [1, 2]


def test_the_record_is_of_one_printer_and_outlasts_a_change_of_options(tmp_path):
    Record(parse_uri("serial:/dev/ttyUSB0?baud=9600"), tmp_path).keep()
    uris = ["serial:/dev/ttyUSB0?baud=19200", "serial:/dev/ttyUSB1", "socket://printer.example"]
    assert [Record(parse_uri(uri), tmp_path).has_answered for uri in uris] == [True, False, False]
    (tmp_path / "file").touch()
    (unwritable := Record(parse_uri(uris[0]), tmp_path / "file")).keep()
    assert not unwritable.has_answered


def test_behind_a_print_server_an_error_or_a_cancellation_does_not_cost_the_next_job(fake_printer):
    fake, cancel = fake_printer(faults=["error@1"], interpret=False, **SERVER), threading.Event()
    uri = fake.listen()
    with pytest.raises(RejectedError):
        send(uri, BarJob(2))
    assert send(uri, BarJob(), on_event=lambda event: event == PageSent(1) and cancel.set(), cancel=cancel).cancelled
    fake.wait_for_jobs(2)
    assert send(uri, BarJob(1)).confirmed
    assert [job.page_count for job in fake.wait_for_jobs(3)][::2] == [0, 1]


@pytest.mark.parametrize(("option", "end"), [("", b"%%EOF\n\x04"), ("?ctrl-d=false", b"%%EOF\n")])
def test_ctrl_d_can_be_left_out(pace, option, end):
    pace(GREETING_SECONDS=0)
    received = []
    with tcp_server(lambda peer: received.append(read_until(peer))) as place:
        send(f"socket://{place}{option}", BarJob(1))
    assert received[0].endswith(end)


def test_a_device_gets_ctrl_d(tmp_path):
    os.mkfifo(port := tmp_path / "lp0")
    with open(os.open(port, os.O_RDONLY | os.O_NONBLOCK), "rb") as printer:
        send(f"file:{port}", BarJob(1))
        assert printer.read().endswith(b"%%EOF\n\x04")


def test_a_sleepy_printer_is_waited_for_as_long_as_cups_does(fake_printer, pace):
    assert USUAL_WAITS == (90, 90)
    pace(GREETING_SECONDS=0.05)
    with pytest.raises(RejectedError, match="page 2"):
        send(fake_printer(faults=["sleep:0.7", "error@2"], interpret=False).listen(), BarJob(3))


def test_a_job_that_the_printer_stores_is_sent_once(pace):
    pace(**QUICK)
    jobs = []

    def store(peer):
        data = read_until(peer, b"/present PSDsay")
        if b"/present" in data:
            peer.sendall(b"%%[ psdriver: present ]%%\n")
            read_until(peer)
        else:
            jobs.append(data)

    with tcp_server(store) as place:
        delivery = send(f"socket://{place}", BarJob(2), printer=WITH_PJL, has_answered=True)
    assert (delivery.confirmed, delivery.pages_sent, len(jobs)) == (False, 2, 1)


def test_a_printer_that_runs_jobs_only_when_they_are_whole_still_gets_them(pace):
    pace(**QUICK)
    pages = []

    def run_whole(peer):
        data = read_until(peer)
        pages.append(data.count(b"%%Page:"))
        peer.sendall(b"%%[ psdriver: start ]%%\n" + b"%%[ psdriver: end ]%%\n" * bool(pages[-1]))

    with tcp_server(run_whole) as place:
        assert send(f"socket://{place}", BarJob(2), options=JobOptions(level=2), has_answered=True).confirmed
    assert pages == [0, 2]


def test_a_busy_print_server_is_tried_again_and_is_not_the_jobs_fault(fake_printer):
    fake = fake_printer(faults=["busy"], interpret=False)
    uri = fake.listen(LPD)
    with pytest.raises(BusyError):
        send(uri, BarJob(2), timeout=0.2)
    send(uri, BarJob(2), on_event=mending(fake, []))
    fake.wait_for_jobs(1)
    assert printed(fake) == [1, 2]


def test_a_printer_that_gave_up_waiting_gets_the_page_again(fake_printer):
    fake, events = fake_printer(interpret=False, wait_timeout=0.5), []
    job = BarJob(3, extra=lambda number, _: time.sleep(1.5 * (number == 2 and len(job.attempts) == 1)) or b"")
    assert send(fake.listen(), job, events).confirmed
    assert printed(fake) == [1, 2, 3] and "gave up waiting" in of_kind(events, Retry)[0].text


@pytest.mark.parametrize("port", [SERIAL, SOCKET], ids=["serial", "socket"])
def test_a_slow_processor_keeps_one_page_in_flight_and_shows_in_the_time_left(fake_printer, pace, port):
    pace(PAGE_SECONDS=0.1, SILENCE_SECONDS=0.1, ASK_AGAIN_SECONDS=0.1)
    fake, leads, events = fake_printer(interpret=False, processor=2), [], []
    job = BarJob(3, extra=lambda *_: b"%PSDSeconds: 1.2")
    job.report.pages += [PageReport(number, [number], processor_seconds=30, seconds=30) for number in (1, 2)]

    def hear(event):
        events.append(event)
        if isinstance(event, PageSent):
            leads.append(event.index - fake.page_count)

    began = time.monotonic()
    assert send(fake.listen(port), job, on_event=hear).confirmed
    assert time.monotonic() - began > 1.7 and max(leads) == 0 and printed(fake) == [1, 2, 3]
    assert 20 < max(event.seconds_left or 0 for event in of_kind(events, Transferred)) <= 90


@needs("gs")
def test_a_document_that_swallows_our_marks_does_not_hang(fake_printer, pace):
    pace(PAGE_SECONDS=0.3, SILENCE_SECONDS=0.3)
    job = BarJob(2, extra=lambda number, caution: filler(200)(number, caution) + b"\n(never closed")
    with pytest.raises(RejectedError, match="syntaxerror"):
        send(fake_printer(dpi=18).listen(), job, options=JobOptions(level=2))
