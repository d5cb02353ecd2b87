import random
import re
import subprocess

import pytest

from psdriver.protocols.lpd_control import parse_control
from spool.jobs import Refusal
from spool.lpd.protocol import FileData, Parser
from tests.spool.harness import lpd_file, lpd_job, mutated, postscript
from tests.support import needs, numbered_pdf

DOCUMENT = postscript("lpd")


def control(title, lines=b"ldfA1h\n"):
    return lpd_file(2, b"cfA1h", b"Hh\nPann\nJ%s\n%s" % (title.encode(), lines))


def test_events_do_not_depend_on_how_the_bytes_arrive():
    def events(*pieces):
        parser = Parser()
        found = [event for piece in (*filter(None, pieces), b"") for event in parser.receive(piece)]
        data = b"".join(event.data for event in found if isinstance(event, FileData))
        return [event for event in found if not isinstance(event, FileData)], data

    whole = lpd_job(DOCUMENT)
    assert events(whole)[1].endswith(DOCUMENT)
    assert all(events(whole[:cut], whole[cut:]) == events(whole) for cut in range(len(whole)))


HABITS = {
    "control first": lambda c: c + lpd_file(3, b"dfA1h", DOCUMENT),
    "data first": lambda c: lpd_file(3, b"dfA1h", DOCUMENT) + c,
    "unknown length": lambda c: c + b"\0030 dfA1h\n" + DOCUMENT,
    "cups stream": lambda c: c + b"\003999999999999 dfA1h\n" + DOCUMENT,
    "no final zero": lambda c: c + lpd_file(3, b"dfA1h", DOCUMENT)[:-1],
    "one zero more": lambda c: c + lpd_file(3, b"dfA1h", DOCUMENT) + b"\0",
    "abort and again": lambda c: lpd_file(3, b"dfA1h", b"x") + b"\1\n" + c + lpd_file(3, b"dfA1h", DOCUMENT),
    "a path as a name": lambda c: c + lpd_file(3, b"../../escaped", DOCUMENT),
}


@pytest.mark.parametrize("habit", HABITS)
def test_real_clients_habits(daemon, habit):
    assert set(daemon.lpd(b"\2laser\n" + HABITS[habit](control(habit)))) == {0}
    [job] = daemon.titled(habit)
    assert (job["user"], daemon.document(job["id"])) == ("ann", DOCUMENT)
    assert not list(daemon.folder.rglob("escaped"))


def test_each_file_is_a_job_and_repeated_lines_are_copies(daemon):
    lines = b"ldfA1h\nldfA1h\nldfA1h\nNfirst of two\nldfB1h\nNsecond of two\n"
    daemon.lpd(b"\2laser\n" + control("", lines) + lpd_file(3, b"dfA1h", b"one") + lpd_file(3, b"dfB1h", b"two"))
    jobs = daemon.titled("first of two") + daemon.titled("second of two")
    assert [(daemon.document(job["id"]), daemon.options(job["id"])) for job in jobs] == [
        (b"one", {"copies": 3}),
        (b"two", {}),
    ]


def test_a_pdf_repeated_in_one_file_is_copies(daemon):
    daemon.lpd(lpd_job(numbered_pdf(1) * 2, b"repeated"))
    [job] = daemon.titled("repeated")
    assert (daemon.document(job["id"]), daemon.options(job["id"])) == (numbered_pdf(1), {"copies": 2})


def test_half_a_job_leaves_nothing(daemon):
    before = set((daemon.state / "documents").iterdir())
    assert daemon.lpd(lpd_job(DOCUMENT, b"half")[:-20]) == b"\0" * 4
    assert not daemon.titled("half") and set((daemon.state / "documents").iterdir()) <= before


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\2nonesuch\n", b"\1There is no queue 'nonesuch'"),
        (b"\2laser\n\0033000000 dfA1h\n", b"\1The document is larger than this spooler's limit of 2 MB"),
        (lpd_job(DOCUMENT, queue=b"safe"), b"\1This queue does not take PostScript"),
        (b"GET / HTTP/1.0\r\n\r\n", b"\1That is not an LPD command"),
        (b"\2" + b"x" * 2000, b"\1A command is longer"),
    ],
)
def test_a_refusal_says_why(daemon, data, words):
    assert words in daemon.lpd(data)


def test_lpq_and_lprm(daemon):
    daemon.lpd(lpd_job(DOCUMENT, b"to remove", b"remover"))
    [job] = daemon.titled("to remove")
    listing = daemon.lpd(b"\3laser remover\n").decode()
    assert re.fullmatch(rf"laser is paused\nRank .*\n\d+\w\w +remover +{job['id']} +to remove +\d+ bytes\n", listing)
    assert f"[job {job['id']} 127.0.0.1]".encode() in daemon.lpd(b"\4laser remover\n")
    assert b"someone else's" in daemon.lpd(b"\5laser root %d\n" % job["id"])
    assert b"dequeued" in daemon.lpd(b"\5laser remover %d\n" % job["id"])
    assert daemon.job(job["id"])["state"] == "canceled"


@needs("rlpr")
@pytest.mark.parametrize("flags", [[], ["--send-data-first"]])
def test_rlpr_prints(daemon, tmp_path, flags):
    (tmp_path / "a.pdf").write_bytes(numbered_pdf(2))
    title = f"rlpr{len(flags)}"
    command = ["rlpr", "-N", "-H127.0.0.1", f"--port={daemon.lpd_port}", "-Pout", "-#2", f"-J{title}", *flags]
    subprocess.run([*command, tmp_path / "a.pdf"], check=True, capture_output=True, env={"PATH": "/usr/bin:/bin"})
    [job] = daemon.titled(title)
    assert (daemon.finished(job["id"])["state"], daemon.options(job["id"])) == ("completed", {"copies": 2})


def test_mutated_input_is_parsed_or_refused():
    chance, refused = random.Random(1), 0
    for _ in range(5000):
        data = mutated(lpd_job(b"text"), chance)
        parse_control(data)
        try:
            assert len(list(Parser().receive(data))) <= len(data)
        except Refusal:
            refused += 1
    assert 0 < refused < 5000


def test_mutated_sessions_leave_the_server_working(daemon):
    chance = random.Random(2)
    seeds = (lpd_job(b"text", user=b"mutant"), b"\3laser mutant 1\n", b"\4laser 1\n", b"\5laser mutant 99999 mutant\n")
    for _ in range(300):
        daemon.lpd(mutated(chance.choice(seeds), chance))
    assert daemon.lpd(lpd_job(b"text")) == b"\0" * 5
    assert " error: " not in daemon.log
