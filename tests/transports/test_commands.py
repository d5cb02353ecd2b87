"""psdriver print, status and fake-printer, and print_file, with the real converter."""

import io
import json
import re
import signal
import subprocess
import sys
import time

import pytest

import psdriver
from psdriver.cli.main import main
from psdriver.cli.print_progress import Commentary
from psdriver.transports import events
from tests.support import needs, numbered_pdf
from tests.transports.jobs import LPD, SERIAL, SOCKET
from tests.transports.mocks import closed_port

pytestmark = pytest.mark.usefixtures("pace")
COMMAND = [sys.executable, "-c", "from psdriver.cli.main import main; raise SystemExit(main())"]


@pytest.fixture
def memo(tmp_path):
    (tmp_path / "memo.pdf").write_bytes(numbered_pdf(4))
    return str(tmp_path / "memo.pdf")


@needs("gs")
@pytest.mark.parametrize("port", [SERIAL, SOCKET], ids=["serial", "socket"])
def test_a_pdf_survives_every_fault_in_one_job(fake_printer, port):
    faults = ["jam@2:0.1", "paper-out@4:0.1", "low-memory@7", "power-cycle@11:0.1", "drop@15:0.1"]
    fake = fake_printer("laserwriter-plus", faults=faults, dpi=36)
    delivery = psdriver.print_file(io.BytesIO(numbered_pdf(20)), fake.listen(port))
    assert (delivery.confirmed, delivery.pages_confirmed, delivery.report.level) == (True, 20, 1)
    pages = [picture.read_bytes() for job in fake.jobs for picture in job.pictures]
    assert (len(pages), len(set(pages)), pages[14]) == (21, 20, pages[15])
    assert delivery.report.bytes > len(fake.jobs[-1].data)
    assert sorted(page.number for page in delivery.report.pages) == list(range(1, 21))


@pytest.mark.parametrize(("port", "outcome"), [(SOCKET, "confirmed by the printer"), (LPD, "sent")])
def test_the_last_line_tells_sent_from_confirmed(fake_printer, memo, capsys, port, outcome):
    fake = fake_printer(interpret=False)
    assert main(["print", memo, "--to", fake.listen(port), "--level", "2"]) == 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith(f"{memo}: 4 pages, ") and line.endswith(f"0 warnings; {outcome}")
    assert fake.wait_for_jobs(1)[0].page_count == 4 and fake.query_count == 0


def test_the_last_line_gives_the_expected_time_and_the_fake_printer_can_take_it(fake_printer, memo, capsys, tmp_path):
    uri = fake_printer(interpret=False, processor=2).listen()
    began = time.monotonic()
    assert main(["print", memo, "--to", uri, "--printer", "laserwriter", "--report", str(tmp_path / "r.json")]) == 0
    pages = json.loads((tmp_path / "r.json").read_text())["pages"]
    assert time.monotonic() - began > 0.5 * sum(page["processor_seconds"] for page in pages) > 0
    assert re.search(r"4 pages, about \d+ s to print, .*confirmed", capsys.readouterr().err)


def test_a_printer_error_is_status_3_and_names_the_page(fake_printer, memo, capsys):
    uri = fake_printer(faults=["jam@1:0.1", "error@3"], interpret=False).listen()
    assert main(["print", memo, "--to", uri, "--level", "2"]) == 3
    jam, *_, error = capsys.readouterr().err.splitlines()
    assert "paper jam" in jam and "page 3 with the PostScript error undefined" in error


def test_a_bad_file_does_not_keep_the_others_from_printing(memo, tmp_path, capsys):
    out = tmp_path / "all.ps"
    assert main(["print", memo, str(tmp_path / "missing.pdf"), memo, "--to", f"file:{out}"]) == 1
    assert out.read_bytes().count(b"\n%%Page: ") == 8
    assert "missing.pdf" in capsys.readouterr().err.splitlines()[1]


def test_exit_statuses(memo, capsys):
    with closed_port() as (_, place):
        assert main(["print", memo, "--to", f"socket://{place}", "--timeout", "0.1"]) == 3
        assert main(["status", "--to", f"socket://{place}", "--timeout", "0.1"]) == 3
    assert main(["print", memo, "--to", "lpt1"]) == main(["print", memo, "--to", f"file:{memo}"]) == 2
    assert "Traceback" not in capsys.readouterr().err


def test_status_as_text_and_as_json(fake_printer, capsys):
    agent = fake_printer("laserwriter", faults=["paper-out"]).listen("snmp://127.0.0.1:0")
    assert main(["status", "--to", agent, "--timeout", "30"]) == 0
    text = capsys.readouterr().out
    assert "out of paper" in text and "Black toner: 100%" in text and "Page count:  0" in text
    assert main(["status", "--to", agent, "--timeout", "30", "--json"]) == 0
    status = json.loads(capsys.readouterr().out)
    assert (status["state"], status["errors"][0]["reason"]) == ("stopped", "media-empty")


def test_progress_shows_pages_and_the_time_left():
    commentary = Commentary()
    for event in (events.Started(None, 9), events.PageSent(2), events.PageConfirmed(1), events.Transferred(1, 600)):
        commentary(event)
    assert commentary.progress() == "sending page 4 of 9, 2 printed, about 10 min left"


def test_ctrl_c_leaves_the_printer_ready(fake_printer, memo):
    fake = fake_printer(faults=["jam@2:inf"], interpret=False)
    arguments = ["print", memo, "--to", fake.listen(SERIAL), "--level", "2"]
    hearing = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "  # even under nohup
    with subprocess.Popen([*COMMAND[:2], hearing + COMMAND[2], *arguments], stderr=subprocess.PIPE) as process:
        assert any(b"paper jam" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == b"psdriver: interrupted\n"
    assert process.returncode == 130 and fake.wait_for_jobs(1)[0].error == "interrupt"
    fake.fix()
    assert main(arguments) == 0
    assert [job.page_count for job in fake.jobs] == [1, 4]


def test_the_fake_printer_command(memo, tmp_path):
    arguments = ["fake-printer", "--listen", SOCKET, "--listen", "serial:", "--out", tmp_path / "out", "--no-interpret"]
    with subprocess.Popen([*COMMAND, *arguments, "--fault", "jam@3:0.1"], stdout=subprocess.PIPE, text=True) as process:
        try:
            uri, serial = process.stdout.readline().strip(), process.stdout.readline()
            assert psdriver.print_file(memo, uri, level=2).confirmed and serial.startswith("serial:/")
        finally:
            process.terminate()
    assert process.returncode == 0
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["job-0001.ps"]
