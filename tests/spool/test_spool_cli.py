import json
import logging
import os
import socket
import subprocess
import sys
from importlib import metadata

import pytest

from psdriver.protocols.ipp import Group
from psdriver.protocols.ipp_codes import Operation
from spool.cli import main
from spool.jobs import SENT_ONLY
from spool.logs import _Formatter
from tests.spool.harness import ROOT, postscript
from tests.support import numbered_pdf


@pytest.fixture
def document(tmp_path):
    path = tmp_path / "a b&c=é\udcff.ps"
    path.write_bytes(postscript("cli"))
    return path


def answer(daemon, *arguments):
    status, out, err = daemon.cli(*arguments, "--json")
    assert (status, err) == (0, "")
    return json.loads(out)


def test_a_jobs_life(daemon, document):
    job = answer(daemon, "submit", document, "--hold", "--priority", "70")
    assert (job["queue"], job["state"], job["priority"]) == ("laser", "pending-held", 70)
    assert job["title"] == "a b&c=é?.ps" and daemon.document(job["id"]) == postscript("cli")
    states = [answer(daemon, action, job["id"])["state"] for action in ("release", "hold", "cancel")]
    assert states == ["pending", "pending-held", "canceled"]
    again = answer(daemon, "reprint", job["id"])
    assert again["id"] > job["id"] and again in answer(daemon, "jobs", "laser")
    assert len(answer(daemon, "jobs", job["id"])["messages"]) == 3
    assert "a b&c=é?.ps" in daemon.cli("jobs", "--all")[1]
    assert daemon.cli("cancel", job["id"]) == (
        1,
        "",
        f"psspool: Job {job['id']} has already finished: it is canceled.\n",
    )


def test_only_the_options_that_were_given_are_sent(daemon, document):
    assert daemon.options(answer(daemon, "submit", document)["id"]) == {}
    job = answer(
        daemon, "submit", document, "--no-collate", "--quality", "normal", "--scale", "50", "-O", "Duplex=None"
    )
    expected = {"collate": False, "quality": "normal", "scale": 50, "ppd_options": {"Duplex": "None"}}
    assert daemon.options(job["id"]) == expected


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        (["--underlay", "x.pdf"], 2, "--underlay is not for a job"),
        (["--media", "papyrus"], 2, "papyrus"),
        (["--priority", "0"], 2, "from 1 to 100"),
        (["--queue", "nonesuch"], 1, "The queues are: laser, safe, out"),
        (["--queue", "safe"], 1, "does not take PostScript"),
    ],
)
def test_a_refusal_is_one_line(daemon, document, flags, status, words):
    found, out, err = daemon.cli("submit", document, *flags)
    assert (found, out, err.count("\n")) == (status, "", 1) and words in err


def test_one_bad_file_does_not_stop_the_next(daemon, document, tmp_path):
    (tmp_path / "large").write_bytes(bytes(20 * 2**20))
    status, out, err = daemon.cli("submit", tmp_path / "missing", tmp_path / "large", document)
    assert (status, out.count("is pending")) == (1, 1) and "Cannot read" in err and "limit of 2 MB" in err


def test_queues_and_limits(daemon, document):
    assert [(queue["name"], queue["paused"]) for queue in answer(daemon, "queues")][:2] == [
        ("laser", True),
        ("safe", True),
    ]
    assert "Say which queue to pause: laser, safe, out" in daemon.cli("pause")[2]
    answer(daemon, "submit", document, document)
    assert len(answer(daemon, "jobs", "--limit", "1")) == 1


def test_a_job_that_was_only_sent_says_so_and_shows_its_warnings(daemon, tmp_path):
    (tmp_path / "a.pdf").write_bytes(numbered_pdf(1))
    status, out, err = daemon.cli("submit", "-P", "out", "--wait", tmp_path / "a.pdf", "--pages", "1-9", "--header")
    job_id = out.split()[1]
    assert (status, out) == (0, f"job {job_id} on out is completed: {SENT_ONLY}\n")
    assert err.count(f"job {job_id}: warning: ") == 2 and "--header has no effect" in err
    assert f"{SENT_ONLY} Warning: " in daemon.cli("jobs", "out")[1]
    assert (daemon.job(job_id)["status"], daemon.job(job_id)["confirmed"]) == ("Sent", False)
    page = daemon.http("GET", f"/jobs/{job_id}").body
    assert b"1 of 1 page sent" in page and b"rinted" not in page
    reply = daemon.ipp(Operation.GET_JOB_ATTRIBUTES, queue="out", job_id=int(job_id))
    assert reply.group(Group.JOB)["job-state-reasons"].values == ["queued-in-device", "warnings-detected"]


def test_a_pin_locks_a_job_even_against_the_administrator(daemon, document):
    job = answer(daemon, "submit", document, "--pin", "47 é11")
    assert (job["state"], job["locked"]) == ("pending-held", True)
    assert daemon.http("GET", f"/jobs/{job['id']}/preview.png").status == 403
    assert "is locked" in daemon.cli("release", job["id"])[2]
    assert "not the PIN" in daemon.cli("release", job["id"], "--pin", "4711")[2]
    assert answer(daemon, "release", job["id"], "--pin", "47 é11")["state"] == "pending"
    answer(daemon, "cancel", job["id"])
    assert answer(daemon, "reprint", job["id"])["locked"]
    stored = b"".join(path.read_bytes() for path in daemon.state.glob("jobs.sqlite*"))
    assert "é11".encode() not in stored + daemon.log.encode()


def test_cancel_all_and_delete(daemon, document):
    ours = [daemon.submit(b"text", queue, user="cy") for queue in ("laser", "safe")]
    other = daemon.submit(b"text", "safe")
    assert [job["id"] for job in daemon.post("jobs/cancel", user="cy")[1]] == ours
    assert other in [job["id"] for job in answer(daemon, "cancel", "--all", "-P", "safe")]
    assert daemon.cli("cancel", "--all", "-P", "safe") == (0, "You have no job to cancel.\n", "")
    assert daemon.cli("cancel")[0] == daemon.cli("cancel", "--all", other)[0] == 2

    before = set((daemon.state / "documents").iterdir())
    assert daemon.post(f"jobs/{other}/delete", user="cy")[0] == 403
    assert daemon.cli("delete", other)[1].endswith("its document is deleted\n")
    assert len(before - set((daemon.state / "documents").iterdir())) == 1
    assert "no longer has its document" in daemon.cli("reprint", other)[2]


def test_lps_spellings(daemon, document):
    job = answer(daemon, "submit", document, "-n", 2, "-o", "sides=two-sided-long-edge job-name=Minutes", "--grey")
    assert (job["title"], daemon.options(job["id"])) == ("Minutes", {"copies": 2, "sides": "long", "grey": True})


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"psspool {metadata.version('psdriver')}\n"


def test_no_spooler(daemon, capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        assert main(["jobs", "--server", f"127.0.0.1:{closed.getsockname()[1]}"]) == 3
    assert main(["jobs", "--server", f"127.0.0.1:{daemon.lpd_port}"]) == 3
    first, second = capsys.readouterr().err.splitlines()
    assert "No spooler answers" in first and "not psspool" in second


def test_a_journal_line_has_its_priority_and_no_other():
    record = logging.makeLogRecord({"msg": "a\n<0>b\x1b[2J", "levelno": logging.WARNING})
    assert _Formatter(for_journal=True).format(record) == "<4>a <0>b [2J"


def test_titles_are_listed_in_any_locale(daemon):
    job_id = daemon.submit(b"text", title="Büro")
    command = [sys.executable, "-m", "spool", "jobs", str(job_id), "--server", daemon.url]
    assert rb"B\xfcro" in subprocess.check_output(command, cwd=ROOT, env=os.environ | {"PYTHONIOENCODING": "ascii"})
