import fcntl
import os
import re
import termios
import threading
import time

import pytest

from psdriver.errors import DocumentError, UsageError
from psdriver.options import JobOptions
from psdriver.transports import RejectedError, UnreachableError
from psdriver.transports.events import Fault, Message, Transferred
from tests.support import needs
from tests.transports.jobs import SERIAL, BarJob, filler, of_kind, printed, send, wait_until
from tests.transports.mocks import Line, laserwriter

pytestmark = pytest.mark.usefixtures("pace")
ERROR = b"%%[ Error: undefined; OffendingCommand: foo ]%%\r\n%%[ Flushing: rest of job will be ignored ]%%\r\n"


@pytest.fixture
def no_marks(pace):
    pace(GREETING_SECONDS=0)


def without_marks(data):
    return re.sub(rb"(?m)^.*(PSDsay|jobname).*\n", b"", data)


def test_a_printer_with_100_bytes_of_headroom_gets_a_long_job_intact(no_marks):
    def respond(line, byte):
        if len(line.received) % 2000 == 0:
            line.say(b"\x13")
            time.sleep(0.05)
            while early := line.read(0):  # sent before the host could know
                line.unanswered += early
            time.sleep(0.3)
            line.unanswered += line.read(0)[:100]
            line.say(b"\x11")
        laserwriter(line, byte)

    job = BarJob(2, extra=filler(4000))
    with (line := Line(respond)).open("baud=115200") as uri:
        assert send(uri, job).confirmed
    assert without_marks(line.received.replace(b"\x14", b"")) == b"".join(part.data for part in job.parts()) + b"\x04"


def test_the_host_never_runs_ahead_of_the_line(no_marks):
    """An adapter sends all that it has been given, whatever the printer says."""
    leads = []

    def respond(line, byte):
        leads.append(len(line.received) - 3840 * (time.monotonic() - began))
        laserwriter(line, byte)

    began, events = time.monotonic(), []
    with Line(respond).open("baud=38400") as uri:
        send(uri, BarJob(3, extra=filler(1500)), events)
    assert max(leads) <= 100
    assert any(event.seconds_left is not None for event in of_kind(events, Transferred))


@pytest.mark.parametrize("flow", ["soft", "hard", "dtrdsr"])
def test_a_long_job_passes_a_full_buffer_intact(fake_printer, flow):
    fake, job = fake_printer(faults=["jam@2:0.3"], interpret=False), BarJob(4, extra=filler(9000))
    assert send(fake.listen(f"{SERIAL}+flow={flow}"), job).confirmed
    assert without_marks(fake.jobs[0].data) == b"".join(part.data for part in job.parts())


def test_a_lost_xon_does_not_stop_the_job(no_marks):
    def respond(line, byte):
        if len(line.received) == 500:
            line.say(b"\x13")
        if byte == b"\x14" and len(line.received) > 500:
            line.say(b"%%[ status: waiting ]%%\r\n")
        else:
            laserwriter(line, byte)

    with (line := Line(respond)).open("baud=115200") as uri:
        assert send(uri, BarJob(1, extra=filler(4000))).confirmed
    assert line.received.replace(b"\x14", b"").endswith(b"%%EOF\n\x04")


def test_after_flushing_the_host_stops_sends_one_end_of_job_and_awaits_its_echo(no_marks):
    echoed = threading.Event()

    def respond(line, byte):
        if len(line.received) == 400:
            line.say(ERROR)
        if byte == b"\x04":
            time.sleep(0.3)
            echoed.set()
        laserwriter(line, byte)

    with (line := Line(respond)).open("baud=38400") as uri:
        with pytest.raises(RejectedError, match="error undefined in foo") as caught:
            send(uri, BarJob(20, extra=filler(10_000)))
        assert echoed.is_set() and caught.value.exit_status == 3
    sent = line.received.replace(b"\x14", b"")
    assert re.fullmatch(rb"[\n -~]+\x04", sent) and b"%%EOF" not in sent


@pytest.mark.parametrize("interpret", [False, pytest.param(True, marks=needs("gs"))])
def test_a_job_left_half_sent_is_ended(fake_printer, interpret):
    fake, events = fake_printer("laserwriter", interpret=interpret, dpi=18), []
    uri = fake.listen(SERIAL)
    with open(uri.removeprefix("serial:").partition("?")[0], "wb", buffering=0, opener=_no_terminal) as port:
        port.write(b"%!PS\n(an open string")
    assert send(uri, BarJob(2), events).confirmed
    assert printed(fake) == [1, 2] and len(fake.jobs) == 2


def _no_terminal(path, flags):
    return os.open(path, flags | os.O_NOCTTY)


def test_a_printer_that_is_busy_is_waited_for(no_marks):
    def respond(line, byte):
        if byte == b"\x14" and line.received.count(byte) < 3:
            line.say(b"%%[ job: other; status: busy; source: AppleTalk ]%%\r\n")
        else:
            laserwriter(line, byte)

    events = []
    with (line := Line(respond)).open() as uri:
        assert send(uri, BarJob(1), events).confirmed
    assert line.received.startswith(b"\x14\x14\x14%!PS")
    assert of_kind(events, Message) == [Message("Waiting for the printer, which is busy.")]


@pytest.mark.parametrize("how", ["event", "interrupt"])
def test_cancelling_reaches_a_printer_that_has_said_stop(fake_printer, how):
    fake, cancel = fake_printer(faults=["jam@3:inf"], interpret=False), threading.Event()
    uri = fake.listen(SERIAL)

    def stop(event):
        if isinstance(event, Fault):
            if how == "interrupt":
                raise KeyboardInterrupt
            threading.Timer(0.5, cancel.set).start()

    try:
        assert send(uri, BarJob(extra=filler(9000)), on_event=stop, cancel=cancel).cancelled
    except KeyboardInterrupt:
        assert how == "interrupt"
    assert fake.wait_for_jobs(1)[0].error == "interrupt"
    fake.fix()
    events = []
    assert send(uri, BarJob(1), events).confirmed
    assert printed(fake) == [1, 2, 1] and not of_kind(events, Message)


def test_the_wait_timeout_does_not_expire_during_a_slow_conversion(fake_printer, pace):
    pace(KEEP_ALIVE_SECONDS=0.05)
    fake = fake_printer(interpret=False, wait_timeout=3)
    job = BarJob(2, extra=lambda number, caution: time.sleep(3.5 * (number == 2)) or b"")
    assert send(fake.listen(SERIAL), job).confirmed
    assert printed(fake) == [1, 2]


@pytest.mark.parametrize("interpret", [False, pytest.param(True, marks=needs("gs"))])
@pytest.mark.parametrize("model", ["laserwriter-select-310", "laserwriter-iig", "laserwriter-8500"])
def test_every_byte_passes_with_bcp_and_tbcp(fake_printer, model, interpret):
    data = bytes(range(256)) + b"\x1b%-12345X\x01M"
    code = b"currentfile %d string readstring\n%s pop 0 exch{add}forall %d ne{wrong}if" % (len(data), data, sum(data))
    fake, job = fake_printer(model, interpret=interpret, dpi=18), BarJob(2, extra=lambda *_: code)
    uri = fake.listen(SERIAL)
    assert send(uri, job, options=JobOptions(printer=model, binary=True)).confirmed
    assert fake.jobs[0].data.count(code) == 2
    assert send(uri, BarJob(1), options=JobOptions(printer=model)).confirmed
    assert printed(fake) == [1, 2, 1]


def test_binary_data_is_not_sent_where_it_would_be_corrupted(fake_printer):
    fake = fake_printer("laserwriter", interpret=False)
    uri = fake.listen(SERIAL)
    with pytest.raises(UsageError, match="needs BCP or TBCP"):
        send(uri, BarJob(), options=JobOptions(printer="laserwriter", binary=True))
    with pytest.raises(DocumentError, match="Use --binary"):
        send(uri, BarJob(extra=lambda number, _: b"(\x04)pop" * (number == 2)))
    assert printed(fake) == [1] and len(fake.jobs) == 1


@pytest.mark.parametrize(
    ("options", "flags", "stop"),
    [
        ("baud=19200", (False, False), False),
        ("baud=19200+flow=hard+stop=2", (False, True), True),
        ("baud=19200+bits=7+parity=even", (False, False), False),
        ("baud=19200+flow=none+parity=mark", (False, False), False),
    ],
)
def test_the_line_is_set_as_the_address_says(no_marks, options, flags, stop):
    with (line := Line(laserwriter)).open(options) as uri:
        modes = termios.tcgetattr(line.slave)
        termios.tcsetattr(line.slave, termios.TCSANOW, [modes[0] | termios.IXON, *modes[1:]])
        assert send(uri, BarJob(1)).confirmed and send(uri, BarJob(1)).confirmed
        inputs, _, controls, _, _, speed, _ = termios.tcgetattr(line.slave)
    assert (bool(inputs & termios.IXON), bool(controls & termios.CRTSCTS)) == flags
    assert (speed, bool(controls & termios.CSTOPB)) == (termios.B19200, stop)


def test_a_port_that_cannot_be_used_is_explained(tmp_path):
    with pytest.raises(UnreachableError, match="no serial port"):
        send(f"serial:{tmp_path}/ttyUSB0", BarJob())
    (tmp_path / "plain").touch()
    with pytest.raises(UnreachableError, match="not a working serial port"):
        send(f"serial:{tmp_path}/plain", BarJob())
    with (line := Line(laserwriter)).open() as uri:
        fcntl.flock(line.slave, fcntl.LOCK_EX)
        with pytest.raises(UnreachableError, match="another program is using it"):
            send(uri, BarJob(), timeout=0.1)


def test_a_timeout_ends_the_wait_for_paper_and_the_job(fake_printer):
    fake = fake_printer(faults=["paper-out@2:inf"], interpret=False)
    with pytest.raises(UnreachableError, match=r"Gave up after 2 s.*out of paper"):
        send(fake.listen(SERIAL), BarJob(), timeout=2)
    wait_until(lambda: fake.jobs)
    assert printed(fake) == [1]
