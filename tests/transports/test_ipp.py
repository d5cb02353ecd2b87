"""ipp: and ipps: addresses, against the fake printer and against CUPS's ippeveprinter."""

import contextlib
import http.server
import os
import random
import re
import socket
import subprocess
import threading

import pytest

from psdriver.errors import PrinterError
from psdriver.options import JobOptions
from psdriver.protocols import ipp
from psdriver.protocols.ipp import Group, Tag, attribute
from psdriver.transports import RejectedError, UnreachableError, query_status
from psdriver.transports.events import Fault
from psdriver.transports.ipp import link
from tests.spool.harness import Daemon, mutated
from tests.support import needs
from tests.transports.jobs import BarJob, filler, printed, send, wait_until

IPP = "ipp://127.0.0.1:0"


@pytest.fixture(autouse=True)
def _quick(monkeypatch):
    monkeypatch.setattr(link, "POLL_SECONDS", 0.1)


def test_a_job_is_followed_through_a_jam_to_its_end(fake_printer):
    fake, faults = fake_printer(faults=["jam@3:inf"], interpret=False), []
    uri = fake.listen(IPP)

    def attend(event):
        if isinstance(event, Fault):
            faults.append((event.reason, query_status(uri).state))
            fake.fix()

    assert send(uri, BarJob(5), on_event=attend).confirmed
    assert (faults, printed(fake)) == ([("media-jam", "stopped")], [1, 2, 3, 4, 5])


def test_a_cancelled_job_is_cancelled_at_the_printer(fake_printer):
    fake, cancel = fake_printer(faults=["jam@2:inf"], interpret=False), threading.Event()
    assert send(
        fake.listen(IPP), BarJob(5), on_event=lambda e: isinstance(e, Fault) and cancel.set(), cancel=cancel
    ).cancelled
    assert fake.wait_for_jobs(1)[0].page_count == 1


def test_an_error_names_its_page_and_a_restart_loses_none(fake_printer):
    fake = fake_printer(faults=["error@3"], interpret=False)
    with pytest.raises(RejectedError, match="page 3"):
        send(fake.listen(IPP), BarJob(5))
    fake = fake_printer(faults=["power-cycle@3:0.2"], interpret=False)
    assert send(fake.listen(IPP), BarJob(5)).confirmed and set(printed(fake)) == {1, 2, 3, 4, 5}


def test_a_wrong_path_is_explained(fake_printer):
    with pytest.raises(UnreachableError, match="Check the path"):
        send(fake_printer().listen(IPP) + "/other", BarJob(1))


def test_a_self_signed_printer_is_trusted_only_by_its_fingerprint(tmp_path):
    with Daemon(tmp_path, f'[queues.laser]\nuri = "file:{tmp_path}/out.ps"\nlevel = 2') as daemon:
        uri = f"ipps://127.0.0.1:{daemon.port}/printers/laser"
        with pytest.raises(UnreachableError, match="Nothing vouches") as refusal:
            send(uri, BarJob(1))
        with pytest.raises(UnreachableError, match="another certificate"):
            send(f"{uri}?fingerprint={'0' * 64}", BarJob(1))
        assert not daemon.get("jobs")
        send(uri + re.search(r"\?fingerprint=\w+", str(refusal.value))[0], BarJob(1, extra=filler(2**23)))
        assert filler(2**23)(1, 0) + b"\n1 bar" in (tmp_path / "out.ps").read_bytes()


def test_mutated_answers_end_in_a_printer_error_or_a_job(monkeypatch):
    monkeypatch.setattr(link, "POLL_SECONDS", 0.001)
    chance, endings = random.Random(4), set()
    facts = {
        "printer-state": attribute(Tag.ENUM, 3),
        "printer-state-reasons": attribute(Tag.KEYWORD, "toner-low-warning"),
        "marker-names": attribute(Tag.NAME, "Black"),
        "marker-levels": attribute(Tag.INTEGER, 5),
        "operations-supported": attribute(Tag.ENUM, 2, 5, 6),
        "document-format-supported": attribute(Tag.MIME_TYPE, "application/postscript"),
    }
    state = {"job-id": attribute(Tag.INTEGER, 1), "job-state": attribute(Tag.ENUM, 9)}
    answer = ipp.encode(ipp.Message((1, 1), 0, 1, [(Group.OPERATION, {}), (Group.PRINTER, facts), (Group.JOB, state)]))

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            whole = b"HTTP/1.0 200 OK\r\n\r\n" + answer
            self.wfile.write(mutated(whole, chance) if chance.random() < 0.4 else whole)

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            for _ in range(60):
                try:
                    endings.add(send(f"ipp://127.0.0.1:{server.server_port}", BarJob(1), timeout=0.02).confirmed)
                except PrinterError:
                    endings.add("error")
        finally:
            server.shutdown()
    assert endings >= {True, "error"}


def is_listening(port):
    with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True
    return False


@contextlib.contextmanager
def running(*command, **keywords):
    with subprocess.Popen(command, **keywords) as process:
        try:
            yield process
        finally:
            process.terminate()


@pytest.mark.namespace
@needs("ippeveprinter", "dbus-daemon")
def test_ippeveprinter_takes_a_job(tmp_path):
    bus = f"unix:abstract=psdriver-test-{os.getpid()}"  # it does not start without one
    command = ["ippeveprinter", "-r", "off", "-n", "localhost", "-p", "8632", "-k", "-d", tmp_path, "-c", "/bin/true"]
    command += ["-f", "application/postscript", "-M", "Acme", "Peer"]
    with running("dbus-daemon", "--session", f"--address={bus}", "--print-address", stdout=subprocess.PIPE) as daemon:
        assert daemon.stdout.readline()
        with running(*command, env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus}) as peer:
            wait_until(lambda: peer.poll() is not None or is_listening(8632))
            uri = "ipp://localhost:8632/ipp/print"
            assert send(uri, BarJob(3), options=JobOptions(level=2, title="Büro")).confirmed
            assert query_status(uri).product.startswith("Acme")
    (kept,) = tmp_path.glob("*.ps")
    assert kept.read_bytes().count(b" bar\n") == 3
