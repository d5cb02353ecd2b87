import os
import select
import socket
import termios
import time
import tty
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

import PIL.Image
import pytest

from psdriver.errors import UsageError
from psdriver.fake.printer import FakePrinter
from psdriver.transports import query_status
from tests.support import needs
from tests.transports.jobs import LPD, BarJob, bar_length, send, wait_until
from tests.transports.mocks import read_until
from tests.transports.test_replies import mutations

PAGE = b"%!PS\n%%Page: 1 1\n/Times-Roman findfont 99 scalefont setfont 72 72 moveto(Hi)show showpage\n%%Trailer\n"


def talk(uri, data):
    with socket.create_connection(("127.0.0.1", urlsplit(uri).port), timeout=60) as peer, suppress(OSError):
        peer.sendall(data)
        peer.shutdown(socket.SHUT_WR)
        return read_until(peer)


@contextmanager
def cable(uri):
    port = os.open(uri.removeprefix("serial:").partition("?")[0], os.O_RDWR | os.O_NOCTTY)
    try:
        tty.setraw(port)
        yield port
    finally:
        os.close(port)


def hear(port, ending):
    heard = b""
    while ending not in heard:
        assert select.select([port], [], [], 60)[0], heard
        heard += os.read(port, 4096)
    return heard


@needs("gs")
def test_jobs_and_pictures_are_kept(fake_printer):
    fake = fake_printer("laserwriter", dpi=36)
    assert talk(fake.listen(), PAGE + b"\x04%!PS\na4/#copies 2 def\n" + PAGE) == b"\x04"
    assert sorted(path.name for path in fake.out.iterdir()) == [
        *("job-0001-page-001.png", "job-0001.ps"),
        *("job-0002-page-001.png", "job-0002-page-002.png", "job-0002.ps"),
    ]
    assert fake.jobs[0].data == PAGE and fake.page_count == 3
    for job, size in zip(fake.jobs, [(306, 396), (298, 421)]):
        with PIL.Image.open(job.pictures[0]) as picture:
            assert (picture.size, picture.getextrema()) == (size, (0, 255))


@needs("gs")
@pytest.mark.parametrize(
    ("code", "answer"),
    [
        (b"statusdict/product get =", b"LaserWriter Plus\r\n"),
        (b"/Gill findfont", b"Gill not found, using Courier.\r\n"),
        (b"1 0 div(more)=", b"%%[ Error: undefinedresult; OffendingCommand: div ]%%\r\n%%[ Flushing"),
        (b"1 dict setpagedevice", b"%%[ Error: undefined; OffendingCommand: setpagedevice ]%%"),
    ],
)
def test_it_answers_as_the_chosen_printer(fake_printer, code, answer):
    heard = talk(fake_printer("laserwriter-plus").listen(), b"%!\n" + code + b"\n")
    assert heard.startswith(answer) and b"more" not in heard


@needs("gs")
def test_a_job_cannot_read_the_users_files(fake_printer, tmp_path):
    (tmp_path / "private").touch()
    assert b"invalidfileaccess" in talk(fake_printer().listen(), f"%!\n({tmp_path}/private)(r)file\n".encode())


def test_an_earlier_run_is_not_overwritten(tmp_path):
    for _ in range(2):
        with FakePrinter(tmp_path, interpret=False) as fake:
            talk(fake.listen(), PAGE)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["job-0001.ps", "job-0002.ps"]


def test_the_serial_port_is_as_slow_as_its_cable(fake_printer):
    with cable(fake_printer(interpret=False).listen("serial:?baud=9600")) as port:
        began = time.monotonic()
        os.write(port, b"%!" + b" " * 478 + b"\x04")
        hear(port, b"\x04")
        assert time.monotonic() - began > 0.4


def test_a_host_that_ignores_xoff_loses_bytes(fake_printer):
    log = []
    fake = fake_printer(faults=["jam"], interpret=False, log=log.append)
    with cable(fake.listen("serial:?baud=921600")) as port:
        os.write(port, PAGE)
        hear(port, b"paper jam")
        os.write(port, b"a" * 1000)
        hear(port, b"\x13")
        os.write(port, b"\x14")
        hear(port, b"status")
        os.write(port, b"z" * 500)
        wait_until(lambda: "bytes are being lost" in log[-1])
        fake.fix()
        hear(port, b"\x11")
        os.write(port, b"\x04")
        hear(port, b"\x04")
    assert fake.jobs[0].data.endswith(b"a" * 1000 + b"z" * 100)


@pytest.mark.parametrize(("adapter", "loses"), [("uart", False), ("ch341", True), ("ftdi", False)])
def test_only_some_adapters_obey_xoff_for_a_host_that_leaves_it_to_them(fake_printer, adapter, loses):
    fake = fake_printer(faults=["jam@1:0.5"], interpret=False, adapter=adapter)
    with cable(fake.listen("serial:?baud=115200")) as port:
        modes = termios.tcgetattr(port)
        termios.tcsetattr(port, termios.TCSANOW, [modes[0] | termios.IXON, *modes[1:]])
        os.write(port, PAGE)
        hear(port, b"paper jam")
        os.write(port, b"z" * 3000)
        wait_until(lambda: fake.page_count)
        time.sleep(0.4)
        os.write(port, b"\x04")
        hear(port, b"\x04")
    assert (fake.jobs[0].data.count(b"z") < 3000) == loses


@needs("gs")
@pytest.mark.parametrize(
    ("device", "stack"),
    [
        (b"/Collate false", [[1], [1], [2], [2], [3], [3]]),
        (b"/Collate true", [[1], [2], [3], [1], [2], [3]]),
        (b"/Duplex true", [[1, 2], [1, 2], [3], [3]]),
        (b"/Collate true/Duplex true", [[1, 2], [3], [1, 2], [3]]),
    ],
)
def test_copies_come_out_as_on_a_printer(fake_printer, device, stack):
    fake = fake_printer(dpi=18)
    head, *rest = (part.data for part in BarJob(3).parts())
    talk(fake.listen(), head + b"<</NumCopies 2" + device + b">>setpagedevice\n" + b"".join(rest))
    assert [list(map(bar_length, sheet)) for sheet in fake.jobs[0].sheets] == stack


def test_behind_a_print_server_only_ctrl_d_ends_a_job(fake_printer):
    fake = fake_printer(interpret=False, print_server=115_200)
    uri = fake.listen()
    talk(uri, PAGE)
    assert not fake.jobs
    assert talk(uri, PAGE + b"\x04") == b"\x04" and fake.jobs[0].data == PAGE * 2


def test_a_host_that_stops_sending_times_out(fake_printer):
    fake = fake_printer(interpret=False, wait_timeout=0.1)
    with cable(fake.listen("serial:")) as port:
        os.write(port, b"%!PS\n")
        assert b"Error: timeout" in hear(port, b"Flushing")
    assert fake.wait_for_jobs(1)[0].error == "timeout"


def test_damaged_requests_do_not_stop_the_servers(fake_printer):
    fake = fake_printer(interpret=False)
    lpd, agent = fake.listen(LPD), fake.listen("snmp://127.0.0.1:0")
    for request in mutations(b"\2lp\n\0026 cfA1h\nldfA1\n\0\0033 dfA1\n%!\n\0", 200):
        talk(lpd, request)
    get = bytes.fromhex("302602010104067075626c6963a019020101020100020100300e300c06082b060102010101000500")
    with socket.socket(type=socket.SOCK_DGRAM) as client:
        for request in mutations(get, 100):
            client.sendto(request, ("127.0.0.1", urlsplit(agent).port))
    send(lpd, BarJob(2))
    wait_until(lambda: fake.page_count == 2)
    assert query_status(agent, timeout=30).page_count == 2


def test_wrong_settings_are_explained(fake_printer, tmp_path):
    fake = fake_printer()
    (tmp_path / "tty").write_text("mine")
    taken = fake.listen()
    for uri, words in [(f"serial:{tmp_path}/tty", "exists"), (taken, "already in use"), ("file:x", "listens at")]:
        with pytest.raises(UsageError, match=words):
            fake.listen(uri)
    assert (tmp_path / "tty").read_text() == "mine"
    for equipment in ({"adapter": "wire"}, {"print_server": 0}, {"processor": 0.0}):
        with pytest.raises(UsageError, match="cannot be"):
            fake_printer(**equipment)
    for fault in ("fire@3", "jam@0", "jam@3:soon"):
        with pytest.raises(UsageError, match="KIND"):
            fake.add_fault(fault)
