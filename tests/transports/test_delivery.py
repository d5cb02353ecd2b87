import threading

import pytest

from psdriver.errors import DocumentError, UsageError
from psdriver.options import JobOptions
from psdriver.report import PageReport
from psdriver.stream import MOST_CAUTION
from psdriver.transports import RejectedError, UnreachableError, query_status, send_job
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.query import query_program
from psdriver.transports.events import Message, PageSent
from tests.support import needs
from tests.transports.jobs import LPD, SERIAL, SOCKET, BarJob, of_kind, printed, send
from tests.transports.mocks import Line, closed_port, laserwriter

pytestmark = pytest.mark.usefixtures("pace")
two_way = pytest.mark.parametrize("port", [SERIAL, SOCKET], ids=["serial", "socket"])


def fail_on(page):
    def extra(number, caution):
        if number == page:
            raise DocumentError(f"page {page} is damaged")
        return b""

    return extra


@needs("gs")
@two_way
def test_an_error_names_its_page_and_the_next_job_prints(fake_printer, port):
    fake = fake_printer("laserwriter-iint", dpi=18)
    uri, job = fake.listen(port), BarJob(extra=lambda number, _: b"0 0 1 1 rectfill" * (number == 3))
    job.report.pages.append(PageReport(3, [9]))
    words = r"on page 3 \(the document's page 9\) with the PostScript error undefined in rectfill. Pages 1-2 printed"
    with pytest.raises(RejectedError, match=words):
        send(uri, job)
    assert send(uri, BarJob(1)).confirmed
    assert printed(fake) == [1, 2, 1]


@needs("gs")
@two_way
@pytest.mark.parametrize("code", [b"4{60000 string pop}repeat", b"0 0 moveto 1600{0 0 rlineto}repeat stroke"])
def test_a_real_limit_brings_a_more_cautious_plan(fake_printer, port, code):
    fake = fake_printer("laserwriter", dpi=18)
    job = BarJob(4, extra=lambda number, caution: code * (number == 3 and caution < 2))
    assert send(fake.listen(port), job).confirmed
    assert (printed(fake), len(fake.jobs), job.attempts[-1]) == ([1, 2, 3, 4], 3, (2, 2))


@pytest.mark.parametrize(("changes", "tries"), [(True, MOST_CAUTION + 1), (False, 2)])
def test_caution_has_an_end_and_an_unchanged_page_is_not_sent_for_ever(fake_printer, changes, tries):
    fake = fake_printer(faults=["low-memory@2"] * 9, interpret=False)
    job = BarJob(extra=lambda _, caution: b" " * caution * changes)
    with pytest.raises(RejectedError, match=r"page 2 .* VMerror.*--quality draft"):
        send(fake.listen(), job)
    assert (len(fake.jobs), printed(fake)) == (tries, [1])


def test_losing_the_printer_again_and_again_has_an_end(fake_printer, monkeypatch):
    monkeypatch.setattr(Attempts, "pause", lambda *_: None)
    fake = fake_printer(faults=["power-cycle@3:0"] * 9, interpret=False)
    with pytest.raises(UnreachableError, match="Pages 1-2 printed"):
        send(fake.listen(), BarJob())
    assert printed(fake) == [1, 2]


@two_way
def test_a_failed_conversion_lets_the_pages_before_it_print(fake_printer, port):
    fake = fake_printer(interpret=False)
    uri = fake.listen(port)
    with pytest.raises(DocumentError, match="page 3 is damaged"):
        send(uri, BarJob(extra=fail_on(3)))
    assert send(uri, BarJob(1)).confirmed
    assert printed(fake) == [1, 2, 1]


@two_way
def test_the_first_page_leaves_before_the_second_is_made(fake_printer, port):
    fake, is_sent = fake_printer(interpret=False), threading.Event()
    job = BarJob(2, extra=lambda number, _: b"" if number == 1 or is_sent.wait(60) else b"too late")
    send(fake.listen(port), job, on_event=lambda event: event == PageSent(0) and is_sent.set())
    assert b"too late" not in fake.jobs[0].data


@pytest.mark.parametrize(("first", "duplex", "expected"), [(3, False, [4, 5]), (3, True, [3, 4, 5]), (5, True, [])])
def test_a_job_can_begin_at_a_later_page(fake_printer, first, duplex, expected):
    fake = fake_printer(interpret=False)
    assert send(fake.listen(), BarJob(5, duplex=duplex), first=first).pages_confirmed == 5
    assert printed(fake) == expected


@two_way
def test_a_job_without_pages_is_sent_as_it_is_and_never_twice(fake_printer, port):
    fake = fake_printer(faults=["power-cycle@2:0.1"], interpret=False)
    uri = fake.listen(port)
    assert send(uri, BarJob(None)).page_count is None
    assert fake.wait_for_jobs(1)[0].data.endswith(b"1 bar\n%%Trailer\n%%EOF\n")
    with pytest.raises(UnreachableError, match="print it again"):
        send(uri, BarJob(None, extra=lambda *_: b"1 bar\n%%Trailer\n" + b"%\n" * 2**20))


@needs("gs")
@two_way
@pytest.mark.parametrize("model", ["laserwriter", "laserwriter-select-360", "laserwriter-8500"])
def test_a_printer_that_is_not_named_is_asked(fake_printer, port, model):
    fake, job = fake_printer(model, dpi=18), BarJob(1)
    assert send(fake.listen(port), job, options=JobOptions()).confirmed
    real, found = fake.printer, job.printers[-1]
    assert (found.name, found.level, found.fonts, found.media) == (real.name, real.level, real.fonts, real.media)
    assert (found.type42, found.cmyk, found.color) == (real.type42, real.cmyk, real.color)
    assert 0.95 * real.free_memory < found.free_memory <= real.free_memory
    assert (fake.query_count, printed(fake), job.closed) == (1, [1], len(job.printers))


@pytest.mark.parametrize("port", [SERIAL, SOCKET, LPD], ids=["serial", "socket", "lpd"])
def test_a_printer_that_does_not_say_gets_level_2(fake_printer, port):
    fake, job, events = fake_printer(interpret=False), BarJob(1), []
    send(fake.listen(port), job, events, options=JobOptions())
    assert [printer.level for printer in job.printers] == [2]
    assert ["--printer" in event.text for event in of_kind(events, Message)] == [True] * (port != LPD)


def test_a_bad_document_is_refused_before_the_printer_is_waited_for():
    def refuse(printer):
        raise DocumentError("not a PDF")

    with closed_port() as (_, place), pytest.raises(DocumentError):
        send_job(f"socket://{place}", refuse, None, JobOptions())


def test_a_file_is_written_whole_or_not_at_all(tmp_path):
    path, job = tmp_path / "job.ps", BarJob(2)
    with pytest.raises(DocumentError):
        send(f"file:{path}", BarJob(extra=fail_on(3)))
    assert list(tmp_path.iterdir()) == []
    assert send(f"file:{path}", job).pages_sent == send(f"file:{path}?append", job).pages_sent == 2
    assert path.read_bytes() == b"".join(part.data for part in job.parts()) * 2
    with pytest.raises(UnreachableError, match="Cannot write"):
        send(f"file:{tmp_path}/no/job.ps", job)


@pytest.mark.parametrize("timeout", [0, -1, float("nan"), "5"])
def test_a_wrong_timeout_is_refused(tmp_path, timeout):
    with pytest.raises(UsageError, match="--timeout"):
        send(f"file:{tmp_path}/job.ps", BarJob(), timeout=timeout)


@needs("gs")
@two_way
def test_status_by_the_back_channel(fake_printer, port):
    fake = fake_printer("laserwriter-plus", dpi=18)
    uri = fake.listen(port)
    send(uri, BarJob(3))
    status = query_status(uri, timeout=60)
    assert (status.state, status.product, status.level, status.page_count) == ("idle", "LaserWriter Plus", 1, 3)
    assert len(fake.jobs) == 1


@pytest.mark.parametrize("port", [SERIAL, LPD, "snmp://127.0.0.1:0"], ids=["serial", "lpd", "snmp"])
def test_status_of_a_jammed_printer(fake_printer, port):
    status = query_status(fake_printer(faults=["jam"]).listen(port), timeout=60)
    assert (status.state, status.reasons) == ("stopped", ("media-jam",))


def test_status_does_not_write_into_an_open_job():
    with (line := Line(laserwriter)).open() as uri:
        line.received += b"%!PS"
        assert query_status(uri, timeout=60).state == "printing"
    assert line.received == b"%!PS\x14"


def test_status_of_a_silent_printer(fake_printer, pace):
    pace(ANSWER_SECONDS=0.05, _BRIEF_SECONDS=0.05)
    fake = fake_printer(faults=["silence"], interpret=False)
    with pytest.raises(UnreachableError, match="null-modem"):
        query_status(fake.listen(SERIAL))
    agent = fake.listen("snmp://127.0.0.1:0")
    with pytest.raises(UnreachableError, match="does not answer by SNMP"):
        query_status(agent, timeout=0.2)
    uri = fake.listen().replace("snmp=false", f"snmp-port={agent.rpartition(':')[2]}")
    assert query_status(uri, timeout=1).state == "unknown"


@needs("gs")
def test_the_query_survives_a_resourceforall_that_fails(fake_printer, monkeypatch):
    broken = b"/resourceforall{pop pop pop pop(Symbol)= (litter) nonsense}def\n"
    header, _, rest = query_program().partition(b"\n")
    monkeypatch.setattr("psdriver.transports.appsocket.link.query_program", lambda: header + b"\n" + broken + rest)
    fake, job = fake_printer("laserwriter-iig", dpi=18), BarJob(1)
    assert send(fake.listen(), job, options=JobOptions()).confirmed
    assert job.printers[-1].fonts == fake.printer.fonts | {"Symbol"}
