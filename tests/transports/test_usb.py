"""usb: addresses. A pseudo-terminal stands in for the device, and a table for the driver's answers."""

import struct
from dataclasses import replace

import pytest

from psdriver.errors import DocumentError, UsageError
from psdriver.options import JobOptions
from psdriver.printer.profiles import generic
from psdriver.transports import RejectedError, query_status, send_job
from psdriver.transports.usb.device import Device
from tests.support import needs
from tests.transports.jobs import BarJob, printed, send

pytestmark = pytest.mark.usefixtures("pace")


def driver(monkeypatch, device_id="", protocol=2, lines=0x18):
    answers = {
        0x84005001: (len(device_id) + 2).to_bytes(2) + device_id.encode() + bytes(9),
        0x80085002: struct.pack("ii", protocol, 0),
        0x060B: struct.pack("ii", lines, 0),
    }
    monkeypatch.setattr(Device, "_control", lambda _, request, size: answers[request])


@needs("gs")
def test_a_two_way_printer_is_asked_and_confirms(fake_printer, monkeypatch):
    driver(monkeypatch, "MFG:Apple;MDL:LaserWriter;CMD:PJL,POSTSCRIPT;")
    fake, job = fake_printer("laserwriter-8500", dpi=18), BarJob(3)
    assert send_job(uri := fake.listen("usb:"), job.open, None, JobOptions()).confirmed
    fake.wait_for_jobs(1)
    assert (job.printers[-1].product, printed(fake)) == ("LaserWriter 8500", [1, 2, 3])
    assert query_status(uri).page_count == 3


def test_a_job_without_pages_is_confirmed_by_the_job_after_it(fake_printer):
    fake = fake_printer(interpret=False)
    assert send(fake.listen("usb:"), BarJob(None)).confirmed and len(fake.jobs) == 1


def test_a_one_way_printer_gets_each_job_with_an_end(fake_printer, monkeypatch):
    driver(monkeypatch, protocol=1)
    fake = fake_printer(interpret=False)
    uri = fake.listen("usb:?answers=false").partition("?")[0]
    assert [send(uri, BarJob(2)).confirmed for _ in range(2)] == [False, False]
    assert [job.page_count for job in fake.wait_for_jobs(2)] == [2, 2]


def test_an_unplugged_printer_gets_the_rest(fake_printer):
    fake = fake_printer(faults=["power-cycle@3:0.3"], interpret=False)
    assert send(fake.listen("usb:"), BarJob(4)).confirmed
    fake.wait_for_jobs(2)
    assert printed(fake) == [1, 2, 3, 4]


def test_a_printer_without_postscript_is_sent_nothing(fake_printer, monkeypatch):
    driver(monkeypatch, "MFG:EPSON;MDL:Stylus;CMD:ESCPL2;", lines=0x38)
    uri = (fake := fake_printer(interpret=False)).listen("usb:")
    with pytest.raises(RejectedError, match="EPSON Stylus speaks ESCPL2"):
        send_job(uri, BarJob().open, None, JobOptions())
    status = query_status(uri)
    assert (status.product, status.errors[0].reason, fake.jobs, fake.query_count) == (
        "EPSON Stylus",
        "media-empty",
        [],
        0,
    )


def test_binary_data_needs_tbcp(fake_printer):
    printer, binary = replace(generic(3), protocols=frozenset({"TBCP"})), JobOptions(binary=True)
    uri = (fake := fake_printer(printer, interpret=False)).listen("usb:")
    assert send(uri, BarJob(1, extra=lambda *_: b"% \x04\x03"), printer=printer, options=binary).confirmed
    assert b"% \x04\x03" in fake.wait_for_jobs(1)[0].data
    with pytest.raises(DocumentError, match="TBCP"):
        send(uri, BarJob(1, extra=lambda *_: b"% \x04"), printer=generic(2), options=binary)


def test_a_plain_file_is_not_written_to(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(UsageError, match="not a device"):
        send(f"usb:{tmp_path}/notes", BarJob(1))
    assert (tmp_path / "notes").read_text() == "mine"
