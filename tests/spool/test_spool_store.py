import contextlib
import os
import shutil
import sqlite3
import time
import types
from pathlib import Path

import pytest

from psdriver.errors import UsageError
from spool.cli import main
from spool.config import read_config
from spool.jobs import SENT_ONLY, Caller, Refusal, State, Ticket
from tests.printer.sample import PPD
from tests.spool.harness import can_run, labels, postscript, spooler_in, upload_to
from tests.support import numbered_pdf

FORMAT1 = Path(__file__).parent / "format1"
ANN = Caller("127.0.0.1", "ann")


def add(spooler, **ticket):
    return spooler.submit("laser", ANN, [(Ticket(**ticket), upload_to(spooler))])[0]


def test_a_format_1_configuration_reads():
    config = read_config(FORMAT1 / "psspool.toml")
    assert (config.password, config.lpd.port, config.limits.waiting_jobs) == ("secret", 8515, 100)
    assert [queue.name for queue in config.queues] == ["laser", "letters", "old"]
    assert config.queues[0].options["ppd_options"] == {"Duplex": "None"}


def test_the_format_1_configuration_serves(tmp_path, capsys):
    shutil.copytree(FORMAT1, tmp_path, dirs_exist_ok=True)
    (tmp_path / "printer.ppd").write_text(PPD, "latin-1")
    for name in ("letterhead.pdf", "draft.pdf"):
        (tmp_path / name).write_bytes(numbered_pdf(1))
    assert main(["serve", "--check", "--config", str(tmp_path / "psspool.toml")]) == 0
    assert [line.partition(":")[0] for line in capsys.readouterr().out.splitlines()] == ["laser", "letters", "old"]


def opened(folder):
    return contextlib.closing(sqlite3.connect(folder / "state/jobs.sqlite"))


def format1_store(folder, changes=""):
    shutil.copytree(FORMAT1 / "documents", folder / "state/documents")
    with opened(folder) as database:
        database.executescript((FORMAT1 / "jobs.sql").read_text() + changes)


def test_the_migration_changes_nothing_that_format_1_stored(tmp_path):
    format1_store(tmp_path)
    with opened(tmp_path) as database:
        tables = ("facts", "queues", "jobs", "messages", "sqlite_sequence")
        before = {table: database.execute(f"SELECT * FROM {table}").fetchall() for table in tables}
    for _ in range(2):
        with spooler_in(tmp_path), opened(tmp_path) as database:
            assert database.execute("PRAGMA user_version").fetchone() == (2,)
            for table, rows in before.items():
                assert [row[: len(rows[0])] for row in database.execute(f"SELECT * FROM {table}")] == rows
    assert len(list((tmp_path / "state/documents").iterdir())) == 4


@pytest.mark.parametrize("message", ["", SENT_ONLY], ids=["printed", "sent"])
def test_the_migration_finds_what_format_1_told_only_in_messages(tmp_path, message):
    warning = "INSERT INTO messages VALUES (2, 1, 0, 'Warning: no \"é\"');"
    format1_store(tmp_path, f"UPDATE jobs SET message = '{message}' WHERE id = 1; {warning}")
    for _ in range(2):
        with spooler_in(tmp_path, uri=f"serial:{tmp_path}/line") as spooler:
            assert (spooler.job(1).warnings, spooler.job(2).warnings) == (['no "é"'], [])
            assert spooler.job(1).confirmed == spooler.devices[0].answers == (not message)


def test_a_migration_that_fails_leaves_format_1(tmp_path):
    format1_store(tmp_path, "CREATE TABLE printers (in_the_way);")
    with pytest.raises(UsageError, match="Cannot open"), spooler_in(tmp_path):
        pass
    with opened(tmp_path) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (1,)
        assert "confirmed" not in [row[1] for row in database.execute("PRAGMA table_info(jobs)")]


def test_a_format_1_store_goes_on_printing(start_daemon, tmp_path):
    format1_store(tmp_path)
    daemon = start_daemon("limits.history_days = 100000", uri=f"file:{tmp_path}/out.ps?append")
    states = {job["title"]: job["state"] for job in daemon.get("jobs")}
    assert states == {"done": "completed", "half": "processing", "waiting": "pending", "held": "pending-held"}
    assert daemon.job(2)["messages"] == ["The printer is out of paper."]
    assert [daemon.job(1)[key] for key in ("status", "confirmed", "has_document")] == ["Printed", True, True]
    assert daemon.cli("resume")[1] == "laser is resumed, with 3 jobs waiting\n"
    assert daemon.finished(daemon.post("jobs/1/reprint")[1]["id"])["id"] == 5
    assert labels((tmp_path / "out.ps").read_bytes()) == ["half-3", "waiting-2", "done-1"]


def test_a_newer_store_is_refused_and_left_alone(tmp_path):
    with spooler_in(tmp_path) as spooler:
        add(spooler)
    with contextlib.closing(sqlite3.connect(tmp_path / "state/jobs.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    before = (tmp_path / "state/jobs.sqlite").read_bytes()
    with pytest.raises(UsageError, match=r"has version 99.*Upgrade psdriver"), spooler_in(tmp_path):
        pass
    assert (tmp_path / "state/jobs.sqlite").read_bytes() == before and any((tmp_path / "state/documents").iterdir())


@pytest.mark.parametrize("remains", [b"", b"not a database" * 100], ids=["empty", "garbage"])
def test_a_damaged_database_costs_no_document(tmp_path, remains):
    with spooler_in(tmp_path) as spooler:
        add(spooler)
    (tmp_path / "state/jobs.sqlite").write_bytes(remains)
    with pytest.raises(UsageError, match=r"Cannot open .*jobs.sqlite"), spooler_in(tmp_path):
        pass
    assert any((tmp_path / "state/documents").iterdir())


def test_one_daemon_to_a_folder(tmp_path):
    with spooler_in(tmp_path), pytest.raises(UsageError, match="Another psspool"), spooler_in(tmp_path):
        pass


def test_a_document_is_synced_before_its_job_exists(tmp_path, monkeypatch):
    with spooler_in(tmp_path) as spooler:
        synced = []
        monkeypatch.setattr(os, "fsync", lambda file: synced.append((os.fstat(file).st_ino, spooler.database.job(1))))
        document = spooler.folder.documents / add(spooler).document
        assert synced == [(document.stat().st_ino, None), (document.parent.stat().st_ino, None)]


def test_half_received_documents_are_swept_away(tmp_path):
    with spooler_in(tmp_path) as spooler:
        kept = add(spooler).document
        upload_to(spooler)
    with spooler_in(tmp_path) as spooler:
        assert [path.name for path in spooler.folder.documents.iterdir()] == [kept]


def test_jobs_take_turns_by_priority_and_then_by_age(tmp_path):
    with spooler_in(tmp_path) as spooler:
        for title, priority, hold in (("c", 50, False), ("held", 99, True), ("a", 80, False), ("d", 50, False)):
            add(spooler, title=title, priority=priority, hold=hold)
        spooler.create(spooler.queue("laser"), ANN, Ticket(title="no document yet", priority=100))
        order, [device] = [], spooler.devices
        while turn := spooler.begin_turn(device):
            order.append(turn.job.title)
            spooler.end_turn(device, turn, State.COMPLETED, "")
        assert order == ["a", "c", "d"]


def test_history_is_cut_by_count_and_by_age(tmp_path, monkeypatch):
    with spooler_in(tmp_path, history_jobs=2) as spooler:
        jobs = [spooler.cancel(ANN, add(spooler).id) for _ in range(4)]
        again = spooler.reprint(ANN, jobs[0].id)
        spooler.tidy()
        assert [job.id for job in spooler.database.history(None)] == [4, 3]
        later = time.time() + 8 * 86400
        monkeypatch.setattr(time, "time", lambda: later)
        spooler.tidy()
        assert not spooler.database.history(None)
        assert [path.name for path in spooler.folder.documents.iterdir()] == [again.document]


def test_finished_jobs_give_up_their_documents_oldest_first(tmp_path, monkeypatch):
    def disk_of_three_documents(_):
        return types.SimpleNamespace(free=12 - sum(path.stat().st_size for path in spooler.folder.documents.iterdir()))

    with spooler_in(tmp_path, free_megabytes=0) as spooler:
        for _ in range(3):
            spooler.cancel(ANN, add(spooler, options={"password": "hush"}).id)
        spooler.reprint(ANN, 1)  # which waits, so the document is needed
        monkeypatch.setattr(shutil, "disk_usage", disk_of_three_documents)
        with pytest.raises(Refusal, match="disk is full"):
            spooler.start_upload(9)
        assert all(spooler.job(number).document for number in (1, 2, 3))
        add(spooler)
        assert [bool(spooler.job(number).document) for number in (1, 2, 3)] == [True, False, True]
        assert spooler.job(2).options == {} and "make room" in spooler.database.messages(2)[-1][1]
        with pytest.raises(Refusal, match="no longer has"):
            spooler.reprint(ANN, 2)


def test_the_wait_for_a_document_starts_again_with_each_request(tmp_path, monkeypatch):
    now = [time.time()]
    monkeypatch.setattr(time, "time", lambda: now[0])
    with spooler_in(tmp_path) as spooler:
        silent, slow = (spooler.create(spooler.queue("laser"), ANN, Ticket()).id for _ in range(2))
        now[0] += 600
        spooler.attach(ANN, slow, Ticket(), upload_to(spooler), last=False)
        for is_open in (True, False):
            now[0] += 600
            spooler.tidy()
            assert (spooler.job(silent).state, spooler.job(slow).incoming) == (State.ABORTED, is_open)


def test_the_number_of_waiting_jobs_is_limited(tmp_path):
    with spooler_in(tmp_path, waiting_jobs=1) as spooler:
        first = add(spooler)
        with pytest.raises(Refusal, match="limit"):
            add(spooler)
        spooler.cancel(ANN, first.id)
        assert add(spooler).id == 2


@pytest.mark.skipif(not can_run("unshare", "-rm", "true"), reason="no mount namespace can be made for a small disk")
def test_a_full_disk_refuses_new_jobs_and_prints_the_old(start_daemon, tmp_path):
    (tmp_path / "state").mkdir()
    small_disk = ("unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=12m none "$0" && exec "$@"', tmp_path / "state")
    daemon = start_daemon("limits.free_megabytes = 1", prefix=small_disk)
    job_id = daemon.submit(postscript("old", 2), hold=1)
    filler = Path(f"/proc/{daemon.process.pid}/root{daemon.state}/filler")
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(12 * 2**20))

    status, answer = daemon.post("queues/laser/jobs", b"text")
    assert status == 507 and "disk is full" in answer["error"]
    assert daemon.lpd(b"\2laser\n").startswith(b"\2The spooler's disk is full")
    assert daemon.post(f"jobs/{job_id}/release")[0] == 200
    assert daemon.finished(job_id)["state"] == "completed"
    assert labels((tmp_path / "out.ps").read_bytes()) == ["old-1", "old-2"]
    filler.unlink()
    assert daemon.submit(b"text", hold=1) == job_id + 1
