"""A queue as a LaserWriter in the Chooser."""

import contextlib
import random
import threading

import pytest

from psdriver.errors import UsageError
from psdriver.printer.profiles import profile
from psdriver.transports import query_status
from psdriver.transports.appletalk.call import Caller
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.links import link_to, parse_uri
from spool.appletalk import server
from spool.appletalk.intake import Intake
from spool.config import QueueConfig
from spool.jobs import Refusal
from spool.queues import make_queues
from tests.spool.harness import PATIENCE, Daemon, mutated, postscript, printed, spooler_in, wait_until

QUERY = b"""%!PS-Adobe-3.0 Query
%%?BeginQuery: rUaSpooler
false = flush
%%?EndQuery: true
%%?BeginUAMethodsQuery
%%?EndUAMethodsQuery: NoUserLogin
%%?BeginFeatureQuery: *LanguageLevel
languagelevel == flush
%%?EndFeatureQuery: Unknown
%%?BeginVMStatusQuery
%%?EndVMStatusQuery: Unknown
%%?BeginFontQuery: Palatino-Roman
%%+ Chicago
%%?EndFontQuery: Unknown
%%EOF
""".replace(b"\n", b"\r")
ANSWERS = ["true", "NoUserLogin", '"1"', "172872", "/Chicago:No", "/Palatino-Roman:Yes", "*"]
PREP = b'%!PS-Adobe-2.0 ExitServer\r%%BeginProcSet: "(md)" 68 0\r/md 9 dict def\r%%EndProcSet\r'
JOB = b'%!PS-Adobe-2.0\r%%Title: (B\\237ro)\r%%For: Ann\r%%IncludeProcSet: "(md)" 68 0\rshowpage\r%%EOF\r'


@pytest.mark.parametrize("size", [1, 7, 4096])
def test_queries_are_answered_from_the_printer_and_are_no_job(size):
    intake = Intake(profile("laserwriter-plus"))
    for at in range(0, len(QUERY), size):
        intake.receive(QUERY[at : at + size], is_last=at + size >= len(QUERY))
    assert (list(intake.answers), intake.job, intake.has_code) == (ANSWERS, b"", False)


def test_an_old_drivers_procedures_go_into_its_job_and_nothing_else_leaves_the_server_loop():
    intake = Intake(None)
    intake.receive(PREP, is_last=True)
    intake.begin_job()
    intake.receive(JOB, is_last=True)
    assert b"/md 9 dict def\r" in intake.job and (intake.title, intake.user) == ("Büro", "Ann")
    intake.begin_job()
    with pytest.raises(Refusal, match="changes no settings"):
        intake.receive(b"%!PS-Adobe-3.0 ExitServer\rserverdict begin 0 exitserver\r", is_last=True)


@pytest.mark.parametrize(
    ("code", "answers"),
    [
        (b"vmstatus = = = flush", ["172872", "0", "0"]),
        (
            b"vmstatus (Most: ) print = (Used: )\rprint == (Level: ) print = flush",
            ["Most: 172872", "Used: 0", "Level: 0"],
        ),
        (b"vmstatus exch sub = pop flush", ["172872"]),
    ],
)
def test_memory_is_told_in_as_many_lines_as_the_query_would_print(code, answers):
    intake = Intake(profile("laserwriter-plus"))
    intake.receive(b"%!PS-Adobe-2.0 Query\r%%?BeginVMStatus\r" + code + b"\r%%?EndVMStatus: Unknown\r", is_last=True)
    assert list(intake.answers) == answers


def test_a_job_that_leaves_the_server_loop_on_its_way_prints_inside_it():
    head, tail = b"%!PS-Adobe-2.0\r", b"/md 9 dict def\rshowpage\r"
    leaving = b"%%BeginExitServer: 0\rserverdict begin 0 exitserver\r"
    intake = Intake(None)
    intake.receive(head + leaving + b"%%EndExitServer\r" + tail, is_last=True)
    assert (intake.job, intake.has_code, intake.tried_to_stay) == (head + tail, True, True)
    intake.begin_job()
    with pytest.raises(Refusal, match="changes no settings"):
        intake.receive(head + leaving + tail, is_last=True)


@pytest.mark.parametrize(
    ("comments", "title", "user"),
    [
        (b'%%Title:"Annual report"\r%%For "Smith, Ann"\r', "Annual report", "Smith, Ann"),
        (b'%%Title: "A" or "B"\r%%Title: second\r', '"A" or "B"', ""),
        (b"%%Title: (atend)\rshowpage\r%%Trailer\r%%Title: (Memo)\r", "Memo", ""),
        (b"%%For: (AtEnd)\rshowpage\r%%Trailer\r%%For: Ann\r", "", "Ann"),
        (b"%%BeginDocument: logo\r%%Title: Logo\r%%For: Its artist\r%%EndDocument\r", "", ""),
    ],
)
def test_the_title_and_the_user_are_the_jobs_own(comments, title, user):
    intake = Intake(None)
    intake.receive(b"%!PS-Adobe-2.0\r" + comments, is_last=True)
    assert (intake.title, intake.user) == (title, user)


def test_mutated_jobs_raise_nothing_but_refusals():
    chance, intake, printer = random.Random(7), Intake(None), profile("laserwriter-plus")
    for number in range(2000):
        intake = intake if number % 5 else Intake(printer)
        with contextlib.suppress(Refusal):
            intake.receive(mutated(chance.choice((QUERY, PREP, JOB)), chance), is_last=True)
        assert len(intake.job) < 2000 and not set(intake.title + intake.user) & set("\0\r\n\x1b")
        intake.begin_job()


@pytest.mark.parametrize("chooser", ["Study", "pap://*/=?via=ltoudp", "pap://*/Real?via=ltoudp"])
def test_a_wrong_name_is_explained(chooser):
    with pytest.raises(UsageError, match="Queue laser: chooser"):
        make_queues([QueueConfig(name="laser", uri="pap://*/Real?via=ltoudp", chooser=chooser)])


@pytest.mark.namespace
@pytest.mark.usefixtures("quick_appletalk")
def test_a_mac_prints_through_the_spooler_to_a_printer_on_the_same_network(fake_printer, tmp_path):
    fake, shared = fake_printer(interpret=False), "pap://*/Shared?via=ltoudp"
    queue = f'uri = "{fake.listen("pap://*/Real?via=ltoudp")}"\nprinter = "laserwriter-plus"\nchooser = "{shared}"'
    with Daemon(tmp_path, f"[queues.laser]\n{queue}") as daemon:
        wait_until(lambda: "is in the Chooser" in daemon.log)
        with contextlib.closing(link_to(parse_uri(shared), Attempts(30))) as mac:
            assert mac.ask().printer().name == "Apple LaserWriter Plus"
            mac.run(
                postscript("mac", 2).replace(b"%%Pages", b"%%Title: Letter\n%%For: Ann\n%%Pages").replace(b"\n", b"\r")
            )
            assert query_status(shared).free_memory == 172872
        (job,) = daemon.get("jobs")
        assert (daemon._stored(job["id"], "title"), daemon.finished(job["id"])["state"]) == ("Letter", "completed")
        wait_until(lambda: printed(fake) == ["mac-2", "mac-1"])  # it stacks face up
        assert daemon.stop() == 0 and "Traceback" not in daemon.log


@pytest.mark.namespace
@pytest.mark.usefixtures("quick_appletalk")
def test_the_spooler_is_idle_as_soon_as_the_last_mac_has_hung_up(tmp_path, monkeypatch):
    closing, attempts, tidy_up = threading.Event(), Attempts(PATIENCE), server._Mac.close
    monkeypatch.setattr(server._Mac, "close", lambda mac: (closing.wait(PATIENCE), tidy_up(mac)))  # a slow disk
    with spooler_in(tmp_path) as spooler:
        chooser = server.Chooser(spooler, spooler.queue("laser"), parse_uri("pap://*/Shared?via=far"), closing)
        chooser.start()
        try:
            with contextlib.closing(Caller(parse_uri("pap://*/Shared?via=near"), attempts)) as mac:
                host, place, session = mac.connect()
                assert host.wait(lambda: session.wants_data, PATIENCE)
                assert host.status_of(place, attempts.check) == "status: busy; source: AppleTalk"
                with host.lock:
                    assert host.finish(session.hang_up()).response
                assert host.status_of(place, attempts.check) == "status: idle"
        finally:
            closing.set()
            chooser.join()
