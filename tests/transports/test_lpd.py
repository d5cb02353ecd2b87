import os
import re

import pytest

from psdriver.options import JobOptions
from psdriver.protocols.lpd_control import control_file
from psdriver.transports import UnreachableError, query_status
from psdriver.transports.events import BusyError
from tests.transports.jobs import BarJob, send
from tests.transports.mocks import read_until, tcp_server


def recorder(log):
    def receive(peer):
        with peer.makefile("rb") as stream:
            log.append((peer.getpeername()[1], stream.readline()))
            peer.sendall(b"\0")
            while header := stream.readline():
                peer.sendall(b"\0")
                log.append((header, stream.read(int(header[1:].split()[0]) + 1)))
                peer.sendall(b"\0")

    return receive


@pytest.mark.parametrize("order", ["control,data", "data,control"])
def test_a_job_follows_rfc_1179(order):
    log, job = [], BarJob(2)
    with tcp_server(recorder(log)) as place:
        send(f"lpd://ann@{place}/raw?order={order}&reserve=rfc1179", job, options=JobOptions(level=1, title="memo"))
    (port, command), *files = log
    assert command == b"\2raw\n" and (721 <= port <= 731 or os.geteuid())
    (control_header, control), (data_header, data) = files if order == "control,data" else files[::-1]
    name = re.fullmatch(rb"\x03\d+ df(A\d{3}\S+)\n", data_header)[1]
    assert control_header == b"\2%d cf%s\n" % (len(control) - 1, name)
    assert control.split(b"\n")[1:] == [b"Pann", b"Jmemo", b"ldf" + name, b"Udf" + name, b"Nmemo", b"\0"]
    assert data == b"".join(part.data for part in job.parts()) + b"\x04\0"


def test_text_stays_text_in_the_control_file():
    nasty = "a\nU/etc/passwd\0\x04 é" * 20
    control_name, _, control = control_file(1234, nasty, nasty, nasty, letter="l", has_banner=True)
    lines = control.decode("ascii").splitlines()
    assert re.fullmatch(r"cfA234[\w.-]{15}", control_name)
    assert [(line[0], len(line) - 1) for line in lines] == list(zip("HPJCLlUN", (31, 31, 99, 31, 31, 21, 21, 131)))


@pytest.mark.parametrize(
    ("answer", "words"), [(b"\1", "no queue 'nope'"), (b"lpd: bad \x1bhost\n", "said: lpd: bad  host")]
)
def test_a_refusal_is_passed_on(answer, words):
    def refuse(peer):
        read_until(peer, b"\n")
        peer.sendall(answer)

    with tcp_server(refuse) as place, pytest.raises(BusyError, match=words):
        send(f"lpd://{place}/nope", BarJob(), timeout=0.3)


def test_a_server_that_never_answers_does_not_hang_the_job():
    with tcp_server(read_until) as place, pytest.raises(UnreachableError, match="took nothing"):
        send(f"lpd://{place}/lp", BarJob(), timeout=0.3)


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (b"lp is ready and printing\nRank Owner\nactive ann 1 paper jam.pdf\n", "printing"),
        (b"no entries\n", "idle"),
        (b"lp is not ready: Paper Jam\n", "stopped"),
        (b"", "unknown"),
    ],
)
def test_the_queue_state_is_the_status_without_snmp(text, state):
    def tell(peer):
        assert read_until(peer, b"\n") == b"\3lp\n"
        peer.sendall(text)

    with tcp_server(tell) as place:
        assert query_status(f"lpd://{place}/lp", timeout=60).state == state
