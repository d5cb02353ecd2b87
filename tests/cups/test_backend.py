"""The serial backend on its own, called as the scheduler calls it."""

import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from psdriver.cups import backend
from psdriver.fake.printer import FakePrinter
from psdriver.transports import send_job
from tests.printer.sample import write_sample

PAGES = b"".join(b"%%%%Page: %d %d\n(page %d) pop showpage\n" % (n, n, n) for n in (1, 2, 3))
JOB = b"%!PS-Adobe-3.0\n%%Pages: 3\n%%EndComments\n(prolog) pop\n" + PAGES + b"%%Trailer\n%%EOF\n"


@pytest.fixture
def fake(tmp_path):
    with FakePrinter(tmp_path / "out", interpret=False) as printer:
        printer.device = printer.listen("serial:?baud=115200").replace("serial:", "psdriver:")
        yield printer


def start(device, data, *arguments, ppd=""):
    command = [sys.executable, "-m", "psdriver.cups.backend", "1", "ann", "Title", *(arguments or ("1", ""))]
    environment = {**os.environ, "DEVICE_URI": device, "PPD": str(ppd)}
    process = subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stderr=subprocess.PIPE)
    with process.stdin:
        process.stdin.write(data)
    return process


def finish(process):
    with process:
        lines = process.stderr.read().decode().splitlines()
    return process.returncode, [line for line in lines if not line.startswith("DEBUG")]


def read_until(process, line):
    assert line in iter(process.stderr.readline, b"")


def test_a_job_is_confirmed_page_by_page(fake):
    status, lines = finish(start(fake.device, JOB + b"\x04", "5", ""))
    assert (status, fake.page_count, len(fake.wait_for_jobs(1))) == (0, 3, 1)
    assert lines[-2:] == ["INFO: Printed page 3 of 3.", "INFO: The printer confirmed the job."]


@pytest.mark.usefixtures("quick_appletalk")
@pytest.mark.parametrize("listen", ["pap://*/Study?via={}/adapter", "usb:", "ipp://127.0.0.1:0"])
def test_the_other_links_confirm_too(fake, tmp_path, listen):
    status, lines = finish(start(f"psdriver:{fake.listen(listen.format(tmp_path))}", JOB))
    assert (status, lines[-1], fake.page_count) == (0, "INFO: The printer confirmed the job.", 3)


def test_a_raw_file_gets_its_copies(fake, tmp_path):
    (tmp_path / "raw").write_bytes(b"%!\nshowpage\n")
    status, lines = finish(start(fake.device, b"", "2", "", tmp_path / "raw"))
    assert (status, len(fake.wait_for_jobs(2)), lines.count("PAGE: 1 1")) == (0, 2, 2)


def test_job_control_is_sent_once(tmp_path, monkeypatch):
    # The fake printer keeps no job control, so this job goes to a file.
    monkeypatch.setattr(backend, "send_job", lambda _, *rest, **named: send_job(f"file:{tmp_path}/out", *rest, **named))
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setenv("DEVICE_URI", f"psdriver:{tmp_path}/absent")
    monkeypatch.setenv("PPD", str(write_sample(tmp_path)))
    (tmp_path / "in").write_bytes(b"\x1b%-12345X@PJL ENTER LANGUAGE = POSTSCRIPT\n" + JOB + b"\x1b%-12345X@PJL EOJ\n")
    assert backend.main(["1", "ann", "Title", "1", "JCLEconomy", str(tmp_path / "in")]) == 0
    sent = (tmp_path / "out").read_bytes()
    assert [sent.count(words) for words in (b"ENTER LANGUAGE", b"ECONOMODE = ON", JOB, b"EOJ")] == [1, 1, 1, 1]


def test_a_jam_is_the_queues_state_until_it_is_cleared(fake):
    fake.add_fault("jam@2:inf")
    process = start(fake.device, JOB)
    read_until(process, b"STATE: +media-jam\n")
    fake.fix()
    status, lines = finish(process)
    assert (status, fake.page_count) == (0, 3)
    assert "STATE: -media-jam" in lines


def test_cancelling_clears_the_state(fake):
    fake.add_fault("paper-out@2:inf")
    process = start(fake.device, JOB)
    read_until(process, b"STATE: +media-empty\n")
    process.send_signal(signal.SIGTERM)
    status, lines = finish(process)
    assert (status, fake.page_count) == (0, 1)
    assert {"STATE: -media-empty", "INFO: The job was cancelled."} <= set(lines)


def test_a_printer_that_has_answered_an_earlier_job_is_waited_for(fake, tmp_path, monkeypatch):
    monkeypatch.setenv("CUPS_CACHEDIR", str(tmp_path / "cache"))
    assert finish(start(fake.device, JOB))[0] == 0 and (tmp_path / "cache/psdriver/answered").is_dir()
    fake.add_fault("off")
    process = start(fake.device, JOB)
    read_until(process, b"STATE: +offline-report\n")
    fake.fix()
    status, lines = finish(process)
    assert (status, fake.page_count, "STATE: -offline-report" in lines) == (0, 6, True)


def test_a_restarted_printer_gets_the_prolog_and_the_missing_pages(fake):
    fake.add_fault("power-cycle@3:0.2")
    assert finish(start(fake.device, JOB))[0] == 0
    last = fake.jobs[-1].path.read_bytes()
    assert (fake.page_count, b"(prolog)" in last, b"(page 2)" in last) == (3, True, False)


@pytest.mark.parametrize(
    ("device", "data", "status", "cause"),
    [
        ("psdriver:{}/absent", JOB, 1, "no serial port"),
        ("psdriver:{}/absent?baud=fast", JOB, 4, "baud"),
        ("psdriver:{}/absent", b"%!\n(\x03\x11) pop\n", 5, "binary data"),
        ("psdriver:file:{}/out", JOB, 4, "takes no file:"),
    ],
    ids=["port", "address", "binary", "file"],
)
def test_the_exit_status_tells_cups_what_to_do(tmp_path, device, data, status, cause):
    result, (line,) = finish(start(device.format(tmp_path), data))
    assert (result, line[:6]) == (status, "ERROR:")
    assert cause in line


def test_without_arguments_it_lists_the_ports(monkeypatch, capsys):
    port = SimpleNamespace(device="/dev/ttyUSB0", description='USB "Serial"')
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    assert backend.main([]) == 0
    assert capsys.readouterr().out == (
        'serial psdriver:/dev/ttyUSB0?baud=9600 "Unknown" "PostScript printer on USB _Serial_ (psdriver)"\n'
    )
