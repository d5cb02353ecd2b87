"""Both sides by hand: the job pauses between its fronts and its backs."""

import re

from tests.spool.harness import postscript, printed, wait_until
from tests.support import numbered_pdf


def test_the_printer_is_kept_free_until_the_stack_is_turned_even_across_a_crash(start_daemon, fake_printer):
    printer = fake_printer(interpret=False)
    daemon = start_daemon(uri=printer.listen(), queue='printer = "laserwriter-plus"')
    job_id = daemon.submit(postscript("a", 4), options={"manual_duplex": True})
    assert daemon.post(f"jobs/{job_id}/continue")[0] == 409
    wait_until(lambda: daemon.job(job_id)["turning"])
    urgent = daemon.submit(postscript("b"), priority=100)
    daemon.kill()
    daemon.start()
    wait_until(lambda: daemon.get("queues")[0]["status"] == "Put the stack back")
    job = daemon.job(job_id)
    assert (job["pages_confirmed"], job["pages"]) == (2, 4) and "take all 2 sheets" in job["message"]
    assert b"Print the backs" in daemon.http("GET", "/").body
    assert b"Print the backs" not in daemon.http("GET", "/", source="127.0.0.2").body
    assert daemon.http("POST", f"/api/jobs/{job_id}/continue", None, {"Psspool-User": "ann"}, "127.0.0.2").status == 403
    assert sorted(printed(printer)) == ["a-1", "a-3"]

    assert daemon.cli("continue", job_id)[0] == 0
    daemon.finished(urgent)
    printer.wait_for_jobs(3)
    paper, job = printed(printer), daemon.job(job_id)
    assert (sorted(paper[2:4]), paper[4:]) == (["a-2", "a-4"], ["b-1"])
    assert (job["status"], job["pages_confirmed"], job["warnings"]) == ("Printed", 4, [])


def test_a_printer_that_confirms_nothing_and_a_job_without_backs(start_daemon, tmp_path):
    daemon = start_daemon(uri=f"file:{tmp_path}/out.ps?append")
    single, odd = (daemon.submit(numbered_pdf(count), options={"manual_duplex": True}) for count in (1, 3))
    assert daemon.finished(single)["pages_sent"] == 1
    wait_until(lambda: daemon.job(odd)["turning"])
    daemon.post(f"jobs/{odd}/continue")
    assert [daemon.finished(odd)[key] for key in ("status", "pages_sent", "pages_confirmed")] == ["Sent", 4, 0]
    assert len(re.findall(rb"^%%Page:", (tmp_path / "out.ps").read_bytes(), re.MULTILINE)) == 5
