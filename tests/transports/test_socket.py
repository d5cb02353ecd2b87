import socket
import threading
from dataclasses import replace

import pytest

from psdriver.options import JobOptions
from psdriver.printer.profiles import generic
from psdriver.transports import RejectedError, UnreachableError
from psdriver.transports.common.quoting import UEL
from psdriver.transports.events import Fault, Message, PageSent
from psdriver.transports.snmp import watcher
from tests.transports.jobs import LPD, SOCKET, BarJob, filler, of_kind, printed, send
from tests.transports.mocks import closed_port, read_until, tcp_server
from tests.transports.test_replies import LEXMARK

pytestmark = pytest.mark.usefixtures("pace")
JCL = (f"{UEL.decode()}@PJL JOB\n", "@PJL ENTER LANGUAGE = POSTSCRIPT\n", f"{UEL.decode()}@PJL EOJ\n{UEL.decode()}")
WITH_PJL = replace(generic(2), controls=replace(generic(2).controls, jcl=JCL))


def test_a_sink_gets_one_connection_and_a_job_that_is_only_sent(pace):
    pace(GREETING_SECONDS=0)
    received = []
    with tcp_server(lambda peer: received.append(read_until(peer))) as place:
        delivery = send(f"socket://{place}", BarJob(3))
    assert (delivery.confirmed, delivery.pages_sent, delivery.pages_confirmed) == (False, 3, 0)
    (data,) = received
    assert data.startswith(b"%!PS-Adobe-3.0\n") and data.endswith(b"\n%%EOF\n\x04") and b"PJL" not in data


def test_pjl_surrounds_the_job_where_it_is_declared(pace):
    pace(GREETING_SECONDS=0)
    received = []
    with tcp_server(lambda peer: received.append(read_until(peer))) as place:
        send(f"socket://{place}", BarJob(1), printer=WITH_PJL, options=JobOptions(title='a"\n@PJL RESET', user="ann"))
    before, _, rest = received[0].partition(b"%!PS")
    assert before.split(b"\n") == [
        UEL + b'@PJL JOB NAME = "a\'__PJL RESET"',
        b'@PJL SET USERNAME = "ann"',
        b"@PJL USTATUS DEVICE = ON",
        b"@PJL ENTER LANGUAGE = POSTSCRIPT",
        b"",
    ]
    assert rest.endswith(b"%%EOF\n" + JCL[2].encode() + UEL + b"@PJL USTATUSOFF\n" + UEL)


def test_a_jam_is_heard_of_by_pjl(fake_printer):
    fake, events = fake_printer(faults=["jam@2:0.5"], interpret=False), []
    assert send(fake.listen(), BarJob(3), events, printer=WITH_PJL).confirmed
    assert [fault.reason for fault in of_kind(events, Fault)] == ["media-jam"]
    assert printed(fake) == [1, 2, 3] and b"PJL" not in fake.jobs[0].data


def test_an_error_among_pjl_reports_fails_the_job():
    def lexmark(peer):
        peer.sendall(LEXMARK)
        read_until(peer)

    with tcp_server(lexmark) as place, pytest.raises(RejectedError, match="ioerror in StartData"):
        send(f"socket://{place}", BarJob())


def test_a_printer_that_runs_no_marks_can_still_report_a_fault(pace):
    pace(GREETING_SECONDS=0.1)

    def complain(peer):
        peer.sendall(b"%%[ PrinterError: out of paper ]%%\r\n")
        read_until(peer)

    events = []
    with tcp_server(complain) as place:
        assert send(f"socket://{place}", BarJob(), events).pages_sent == 20
    assert of_kind(events, Fault)[0].reason == "media-empty"


def test_only_one_page_is_in_flight():
    seen = []

    def confirm_slowly(peer):
        data = read_until(peer, b"1 PSDsay")
        peer.sendall(b"%%[ psdriver: start ]%%\n")
        data += read_until(peer, b"%%Page: 2") if b"%%Page: 2" not in data else b""
        peer.settimeout(0.3)
        with pytest.raises(TimeoutError):
            while chunk := peer.recv(65536):
                data += chunk
        seen.append(data)
        peer.settimeout(60)
        peer.sendall(b"%%[ psdriver: 1 ]%%\n")
        read_until(peer, b"%%EOF")
        peer.sendall(b"%%[ psdriver: 2 ]%%\n%%[ psdriver: end ]%%\n")

    with tcp_server(confirm_slowly) as place:
        assert send(f"socket://{place}", BarJob(2, extra=filler(1000))).confirmed
    assert b"\n2 bar" not in seen[0]


def test_a_busy_printer_is_tried_again(pace):
    pace(GREETING_SECONDS=0)
    with closed_port() as (holder, place):
        servers, received = [], []

        def become_free(event):
            if isinstance(event, Message) and "Trying again" in event.text:
                holder.listen()
                servers.append(threading.Thread(target=take))
                servers[0].start()

        def take():
            with holder.accept()[0] as peer:
                received.append(read_until(peer))

        assert send(f"socket://{place}", BarJob(2), on_event=become_free).pages_sent == 2
        servers[0].join()
    assert received[0].endswith(b"%%EOF\n\x04")


def test_a_printer_that_stays_away_is_unreachable():
    with closed_port() as (_, place), pytest.raises(UnreachableError, match=f"{place} .connection refused"):
        send(f"socket://{place}", BarJob(), timeout=0.3)


def test_a_printer_that_takes_nothing_does_not_hang_the_job(pace):
    pace(GREETING_SECONDS=0)
    with socket.create_server(("127.0.0.1", 0)) as deaf, pytest.raises(UnreachableError, match="no progress"):
        send(f"socket://127.0.0.1:{deaf.getsockname()[1]}", BarJob(extra=filler(500_000)), timeout=0.5)


@pytest.mark.parametrize("scheme", ["socket", "lpd"])
def test_snmp_tells_why_a_mute_printer_has_stopped(fake_printer, pace, monkeypatch, scheme):
    pace(GREETING_SECONDS=0)
    monkeypatch.setattr(watcher, "LOOK_SECONDS", 0.1)
    monkeypatch.setattr(watcher, "_ANSWER_SECONDS", 30)
    agent = fake_printer(faults=["paper-out"]).listen("snmp://127.0.0.1:0").rpartition(":")[2]
    cancel, faults = threading.Event(), []

    def hear(event):
        if isinstance(event, Fault):
            faults.append(event.reason)
            cancel.set()

    with socket.create_server(("127.0.0.1", 0)) as deaf:
        uri = f"{scheme}://127.0.0.1:{deaf.getsockname()[1]}/?snmp-port={agent}"
        assert send(uri, BarJob(extra=filler(500_000)), on_event=hear, cancel=cancel).cancelled
    assert faults == ["media-empty"]


@pytest.mark.parametrize("port", [SOCKET, LPD], ids=["socket", "lpd"])
def test_after_a_cancelled_job_the_next_one_prints(fake_printer, port):
    fake, cancel = fake_printer(interpret=False), threading.Event()
    uri = fake.listen(port)
    job = BarJob(extra=lambda number, _: (port == LPD and number == 3 and cancel.set()) or b"")
    delivery = send(uri, job, on_event=lambda event: event == PageSent(1) and cancel.set(), cancel=cancel)
    assert delivery.cancelled and job.closed == 1
    send(uri, BarJob(1))
    fake.wait_for_jobs(1 + (port == SOCKET))
    assert printed(fake) in ([1], [1, 1], [1, 2, 1])
