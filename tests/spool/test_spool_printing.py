"""From a client to a fake printer."""

import contextlib
import gzip
import io
import os
import signal
import socket
import struct
import threading

import pikepdf
import pytest
from PIL import Image

from psdriver.errors import DocumentError
from psdriver.options import JobOptions
from psdriver.printer import choose_printer
from psdriver.protocols.ipp import Group
from psdriver.protocols.ipp_codes import Operation
from spool.config import Limits
from spool.convert.converter import Converter
from spool.convert.messages import Order
from tests.importers.ai_files import PLACED, drawing
from tests.spool.crashes import crash_repeatedly
from tests.spool.harness import ipp_value, lpd_job, postscript, printed, pwg_raster, wait_until
from tests.support import needs, numbered_pdf


def pages(name, *numbers):
    return [f"{name}-{number}" for number in numbers]


def jammed_at_page_3(start_daemon, fake_printer, kind="socket://127.0.0.1:0"):
    printer = fake_printer(interpret=False, faults=["jam@3:inf"])
    daemon = start_daemon(uri=printer.listen(kind))
    job_id = daemon.submit(postscript("a", 5))
    wait_until(lambda: "media-jam" in daemon.get("queues")[0]["reasons"] and daemon.job(job_id)["pages_confirmed"] == 2)
    return printer, daemon, job_id


def test_kills_lose_no_job_and_repeat_no_confirmed_page(tmp_path):
    audit = crash_repeatedly(tmp_path, kills=3, seed=1)
    assert audit.pages_printed and (audit.jobs_lost, audit.pages_wrongly_repeated) == (0, 0), audit


@pytest.mark.parametrize("how", ["kill", "stop"])
def test_a_job_resumes_at_its_first_unconfirmed_page(start_daemon, fake_printer, how):
    printer, daemon, job_id = jammed_at_page_3(start_daemon, fake_printer)
    assert not getattr(daemon, how)()
    printer.fix()
    earlier = printer.wait_for_jobs(1)[0].page_count
    daemon.start()
    job = daemon.finished(job_id)
    assert (job["state"], job["pages"], job["pages_confirmed"]) == ("completed", 5, 5)
    printer.wait_for_jobs(2)
    assert printed(printer)[earlier:] == pages("a", 3, 4, 5)


def test_a_jam_is_shown_and_waited_out(start_daemon, fake_printer):
    printer, daemon, job_id = jammed_at_page_3(start_daemon, fake_printer)
    assert ipp_value(daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES), "printer-state-reasons") == "media-jam"
    assert ipp_value(daemon.ipp(Operation.GET_JOB_ATTRIBUTES, job_id=job_id), "job-impressions-completed") == 2
    assert b"jam" in daemon.lpd(b"\3laser\n")
    printer.fix()
    assert any("jam" in message for message in daemon.finished(job_id)["messages"])
    printer.wait_for_jobs(1)
    assert (printed(printer), daemon.get("queues")[0]["reasons"]) == (pages("a", 1, 2, 3, 4, 5), [])


def test_a_canceled_job_leaves_a_serial_printer_ready(start_daemon, fake_printer):
    printer, daemon, job_id = jammed_at_page_3(start_daemon, fake_printer, "serial:?baud=115200")
    assert daemon.post(f"jobs/{job_id}/cancel")[1]["state"] == "canceled"
    printer.wait_for_jobs(1)
    printer.fix()
    assert daemon.finished(daemon.submit(postscript("b")))["state"] == "completed"
    printer.wait_for_jobs(2)
    assert (printed(printer), daemon.job(job_id)["message"]) == (["a-1", "a-2", "b-1"], "Canceled by ann.")


def test_jobs_wait_for_a_printer_that_is_away(start_daemon, fake_printer):
    with socket.socket() as placeholder:
        placeholder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        placeholder.bind(("127.0.0.1", 0))
        uri = f"socket://127.0.0.1:{placeholder.getsockname()[1]}"
        daemon = start_daemon(uri=f"{uri}?snmp=false")
        plain = daemon.submit(postscript("plain"))
        wait_until(lambda: daemon.get("queues")[0]["reasons"] == ["offline-report"])
        urgent = daemon.submit(postscript("urgent"), priority=90)
        wait_until(lambda: "Cannot reach the printer" in daemon.job(urgent)["message"])
        daemon.cli("pause")
        wait_until(lambda: daemon.get("queues")[0]["state"] == "stopped")
        printer = fake_printer(interpret=False)
        printer.listen(uri)
    daemon.cli("resume")
    assert daemon.finished(plain)["state"] == "completed"
    printer.wait_for_jobs(2)
    assert (printed(printer), daemon.get("queues")[0]["reasons"]) == (["urgent-1", "plain-1"], [])


def test_a_printer_that_has_answered_is_waited_for_after_a_restart(start_daemon, fake_printer):
    printer = fake_printer(interpret=False)
    daemon = start_daemon(uri=printer.listen("serial:?baud=115200"))
    assert daemon.finished(daemon.submit(postscript("a")))["status"] == "Printed"
    daemon.kill()
    printer.add_fault("off:inf")
    daemon.start()
    job_id = daemon.submit(postscript("b", 2))
    wait_until(lambda: daemon.job(job_id)["status"] in ("Offline", "Sent"))
    assert (daemon.job(job_id)["state"], daemon.get("queues")[0]["status"]) == ("processing", "Offline")
    printer.fix()
    assert daemon.finished(job_id)["status"] == "Printed"
    wait_until(lambda: printed(printer) == ["a-1", "b-1", "b-2"])


def test_the_address_gives_the_link_and_the_job_its_time(start_daemon, fake_printer):
    printer = fake_printer("laserwriter-plus", interpret=False)
    daemon = start_daemon(uri=printer.listen("serial:?baud=1200"), queue='printer = "laserwriter-plus"')
    job_id = daemon.submit(numbered_pdf(3), hold=1)
    daemon.http("GET", f"/jobs/{job_id}/preview.png")
    assert b"3 sheets, about " in daemon.http("GET", f"/jobs/{job_id}").body
    daemon.post(f"jobs/{job_id}/release")
    assert 10 < wait_until(lambda: daemon.job(job_id)["seconds_left"]) < 300


def test_queues_of_one_printer_take_turns(start_daemon, fake_printer):
    printer = fake_printer(interpret=False)
    uri = printer.listen("serial:?baud=115200")
    daemon = start_daemon(f'[queues.other]\nuri = "{uri}+flow=soft"\nlevel = 2', uri=uri)
    ids = [daemon.submit(postscript(queue, 2), queue) for queue in ("laser", "other")]
    assert [daemon.finished(job_id)["state"] for job_id in ids] == ["completed"] * 2
    printer.wait_for_jobs(2)
    assert printed(printer) == pages("laser", 1, 2) + pages("other", 1, 2) and "Cannot" not in daemon.log


def test_supplies_come_by_snmp_when_somebody_looks(start_daemon, fake_printer):
    printer = fake_printer(interpret=False, faults=["cover-open"])
    agent = printer.listen("snmp://127.0.0.1:0").rpartition(":")[2]
    daemon = start_daemon(uri=printer.listen().replace("snmp=false", f"snmp-port={agent}"))
    assert wait_until(lambda: daemon.get("queues?watch")[0]["supplies"]) == [{"name": "Black toner", "percent": 100}]
    reply = daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES)
    assert ipp_value(reply, "marker-levels") == 100 and "open" in ipp_value(reply, "printer-state-reasons")
    assert printer.query_count == 0


@pytest.mark.parametrize("document", [postscript("bad", 8), numbered_pdf(8)], ids=["PostScript", "PDF"])
def test_a_printers_error_fails_one_job_and_names_the_documents_pages(start_daemon, fake_printer, document):
    printer = fake_printer(interpret=False, faults=["error@2"])
    daemon = start_daemon(uri=printer.listen())
    bad, good = daemon.submit(document, options={"pages": "5-8"}), daemon.submit(postscript("good"))
    assert (daemon.finished(good)["state"], daemon.job(bad)["state"]) == ("completed", "aborted")
    job = daemon.job(bad)
    assert "undefined" in job["message"] and "page 6)" in job["message"] and "page 5 printed" in job["message"]
    reasons = daemon.ipp(Operation.GET_JOB_ATTRIBUTES, job_id=bad).group(Group.JOB)["job-state-reasons"].values
    assert "document-format-error" in reasons


def picture(kind):
    out = io.BytesIO()
    Image.new("L", (300, 300)).save(out, kind)
    return out.getvalue()


def apple_raster():
    return b"UNIRAST\0" + struct.pack(">I4B8x3I8x", 1, 8, 0, 1, 4, 100, 100, 300) + bytes([99, 99, 0])


@needs("gs")
def test_every_format_comes_out_on_paper(start_daemon, fake_printer):
    printer = fake_printer("laserwriter-plus", dpi=30)
    daemon = start_daemon(uri=printer.listen(), queue="")
    documents = {
        "application/pdf": numbered_pdf(1),
        "application/postscript": postscript("a"),
        "image/jpeg": picture("JPEG"),
        "image/pwg-raster": pwg_raster(),
        "image/urf": apple_raster(),
    }
    replies = [daemon.ipp(Operation.PRINT_JOB, data, document_format=name) for name, data in documents.items()]
    jobs = [daemon.finished(ipp_value(reply, "job-id")) for reply in replies]
    assert [(job["state"], job["pages_confirmed"]) for job in jobs] == [("completed", 1)] * 5, jobs
    assert "Level 1" in jobs[0]["messages"][0]
    for job in printer.wait_for_jobs(5):
        assert Image.open(job.pictures[0]).convert("L").getextrema()[0] < 200


@needs("gs")
def test_only_the_queue_may_let_ghostscript_redraw(start_daemon, tmp_path):
    daemon = start_daemon(queue="level = 1\nghostscript = true")
    assert daemon.post("queues/laser/jobs", b"text", options={"ghostscript": True})[0] == 400
    job = daemon.finished(daemon.submit(b"%!PS-Adobe-3.0\n%%LanguageLevel: 2\n<< >> pop 9 9 99 99 rectfill showpage\n"))
    assert (job["state"], job["pages"]) == ("completed", 1) and b"<< >>" not in (tmp_path / "out.ps").read_bytes()


def test_titles_and_users_stay_text(daemon):
    hostile = b") stop (\x04\x1b%-12345X@PJL\x1b[2J%%EOF"
    daemon.lpd(lpd_job(numbered_pdf(1), hostile, hostile, b"out"))
    [job] = daemon.titled(") stop ( %-12345X@PJL [2J%%EOF")
    title = "forged\n2001-01-01 00:00:00 job 9 completed"
    for job_id in (job["id"], daemon.submit(numbered_pdf(1), "out", title=title)):
        assert daemon.finished(job_id)["state"] == "completed"
    assert "\x1b" not in daemon.log and "\n2001" not in daemon.log and b"\x1b" not in daemon.lpd(b"\4out\n")
    assert b"\n2001" not in (daemon.folder / "out.ps").read_bytes()


def test_a_gzipped_document_is_taken_for_what_it_holds(daemon):
    assert daemon.finished(daemon.submit(gzip.compress(numbered_pdf(2)), "out"))["pages"] == 2
    assert daemon.post("queues/safe/jobs", gzip.compress(postscript("a")))[0] == 415
    assert daemon.post("queues/out/jobs", b"<html>Sign in</html>", title="statement.pdf")[0] == 415


def test_bad_documents_fail_with_their_reason_and_the_next_prints(daemon, tmp_path):
    locked = io.BytesIO()
    with pikepdf.open(io.BytesIO(numbered_pdf(1))) as pdf:
        pdf.save(locked, encryption=pikepdf.Encryption(user="key", owner="key"))
    files = {"office": b"PK\3\4" + bytes(40), "locked": locked.getvalue(), "good": numbered_pdf(2)}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    status, out, err = daemon.cli("submit", "-P", "out", "--wait", *(tmp_path / name for name in files))
    locked, good = out.splitlines()
    assert status == 1 and "office document" in err and not daemon.titled("office")
    assert "aborted" in locked and "password" in locked and "is completed" in good
    assert daemon.cli("submit", "-P", "out", "--wait", "--password", "key", tmp_path / "locked")[0] == 0


def order(path, takes_postscript=True):
    options = JobOptions(level=2)
    return Order(str(path), options, choose_printer(options), takes_postscript)


@pytest.mark.parametrize("document", [postscript("a"), drawing(PLACED)], ids=["plain", "placed in a drawing"])
def test_the_converter_has_the_last_word_on_postscript(tmp_path, document):
    (tmp_path / "job").write_bytes(document)
    with (
        contextlib.closing(Converter(Limits())) as converter,
        pytest.raises(DocumentError, match="not take PostScript"),
    ):
        converter.ask(threading.Event(), "open", order(tmp_path / "job", takes_postscript=False))


def test_the_limit_on_memory(tmp_path):
    with (tmp_path / "job").open("wb") as file:
        file.truncate(900 * 2**20)
    with contextlib.closing(Converter(Limits(convert_megabytes=800))) as converter:
        with pytest.raises(DocumentError, match="800 MB"):
            converter.ask(threading.Event(), "open", order(tmp_path / "job"))
        assert not converter.is_running


def test_the_limit_on_time(tmp_path):
    os.mkfifo(tmp_path / "job")  # which never opens
    with contextlib.closing(Converter(Limits(convert_seconds=1))) as converter:
        with pytest.raises(DocumentError, match="more than 1 s"):
            converter.ask(threading.Event(), "open", order(tmp_path / "job"))
        assert not converter.is_running


def test_a_converter_that_is_killed_costs_no_job_but_one_that_crashes_does(start_daemon):
    daemon = start_daemon()
    for number, outcome in ((signal.SIGSEGV, "aborted"), (signal.SIGKILL, "completed")):
        job_id = daemon.submit(postscript("a"), hold=1)
        [path] = (p for p in (daemon.state / "documents").iterdir() if p.is_file())
        path.unlink()
        os.mkfifo(path)  # keeps the converter at this job
        daemon.post(f"jobs/{job_id}/release")
        [child] = wait_until(daemon.children)
        with path.open("wb"):
            if outcome == "completed":
                path.unlink()
                path.write_bytes(postscript("a"))
            os.kill(child, number)
        job = daemon.finished(job_id)
        assert job["state"] == outcome and "converter" in job["messages"][1]
