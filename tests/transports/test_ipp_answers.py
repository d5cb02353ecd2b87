"""The IPP client, against each kind of answer that RFC 8010 and 8011 allow a printer."""

import threading
import time

import pytest

from psdriver.options import JobOptions
from psdriver.protocols.ipp import Group, Tag, attribute
from psdriver.protocols.ipp_codes import JobState, Operation, PrinterState, Status
from psdriver.transports import RejectedError, UnreachableError, query_status
from psdriver.transports.events import BusyError, Message, Retry
from psdriver.transports.ipp import link
from tests.transports.jobs import BarJob, filler, of_kind, send
from tests.transports.scripted_ipp import UPLOADS, ScriptedPrinter, answers, fails, says

PRINT, SEND, CANCEL = Operation.PRINT_JOB, Operation.SEND_DOCUMENT, Operation.CANCEL_JOB
ASK_JOB, ASK_PRINTER = Operation.GET_JOB_ATTRIBUTES, Operation.GET_PRINTER_ATTRIBUTES


@pytest.fixture
def printer(monkeypatch):
    monkeypatch.setattr(link, "POLL_SECONDS", 0.02)
    with ScriptedPrinter() as printer:
        yield printer


def large():
    """More than the buffers of a connection hold."""
    return BarJob(1, extra=filler(24 * 2**20))


def value(call, name):
    return call.message.group(Group.OPERATION)[name].values[0]


@pytest.mark.parametrize("status", [100, 102, 103])
def test_an_interim_answer_is_passed_over(printer, status):
    printer.otherwise = lambda call: (call.wfile.write(b"HTTP/1.1 %d Wait\r\n\r\n" % status * 2), answers()(call))
    assert send(printer.uri, large()).confirmed
    assert printer.got(PRINT)[0].document.endswith(b"%%EOF\n")


def test_a_refusal_is_heard_while_the_document_is_stuck(printer):
    printer.steps[PRINT] = [lambda call: (call.answer(Status.TOO_LARGE), printer.over.wait())]
    with pytest.raises(RejectedError, match="refused the job"):
        send(printer.uri, large(), timeout=3)


def test_an_early_success_still_gets_the_whole_document(printer):
    printer.steps[PRINT] = [lambda call: (call.answer(), call.take())]
    printer.steps[ASK_JOB] = [says(JobState.PROCESSING)] * 5
    assert send(printer.uri, large()).confirmed
    assert [call.left for call in printer.got(PRINT)] == [0]


def test_a_success_for_part_of_the_document_is_a_loss(printer):
    printer.steps[PRINT] = [lambda call: call.answer()]
    assert send(printer.uri, large()).confirmed
    assert [call.message.code for call in printer.got(PRINT, CANCEL)] == [PRINT, CANCEL, PRINT]


@pytest.mark.parametrize("status", [408, 429, 500, 503])
def test_a_job_that_http_turns_away_is_sent_again(printer, status):
    printer.steps[PRINT] = [fails(status)]
    assert send(printer.uri, BarJob(1)).confirmed and len(printer.got(PRINT)) == 2


@pytest.mark.parametrize("step", [fails(502), fails(504), lambda call: call.take()], ids=["502", "504", "silence"])
def test_a_job_that_may_have_been_taken_is_not_sent_again(printer, step):
    printer.steps[PRINT] = [step]
    assert not send(printer.uri, BarJob(1)).confirmed and len(printer.got(PRINT)) == 1


@pytest.mark.parametrize("version", [(1, 0), (2, 0)])
def test_another_version_is_tried_and_kept(printer, version):
    printer.otherwise = lambda call: answers(Status.VERSION_NOT_SUPPORTED * (call.message.version != version))(call)
    assert send(printer.uri, BarJob(1), timeout=1).confirmed and len(printer.got(PRINT)) == 1
    assert query_status(printer.uri).state == "idle"


def test_every_request_names_its_user(printer):
    printer.offer_create_job()
    send(printer.uri, BarJob(1), options=JobOptions(level=1, user="ann\udcff\n"))
    assert {value(call, "requesting-user-name") for call in printer.calls} == {"ann? "}


def test_a_format_may_have_parameters(printer):
    printer.facts["document-format-supported"] = attribute(Tag.MIME_TYPE, "Application/PostScript; level=2")
    send(printer.uri, BarJob(1))
    assert value(printer.got(PRINT)[0], "document-format") == "Application/PostScript; level=2"


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (0x508, "cancelled at the printer"),
        (0x501, "operation not supported"),
        (0x411, "format error"),
        (0x4F0, "0x04f0"),
    ],
)
def test_a_final_refusal_is_named_and_not_repeated(printer, status, words):
    printer.steps[PRINT] = [answers(status)]
    with pytest.raises(RejectedError, match=words):
        send(printer.uri, BarJob(1))
    assert len(printer.got(PRINT)) == 1


@pytest.mark.parametrize("operation", [ASK_PRINTER, PRINT])
def test_a_printer_that_wants_a_password_says_so(printer, operation):
    printer.steps[operation] = [answers(0x402)]
    with pytest.raises(RejectedError, match="PSDRIVER_IPP_PASSWORD"):
        send(printer.uri, BarJob(1))


@pytest.mark.parametrize("status", [0x404, 0x405, 0x406])
def test_a_job_that_timed_out_before_its_document_is_made_again(printer, status):
    printer.offer_create_job()
    printer.steps = {SEND: [answers(status)], ASK_JOB: [says(JobState.ABORTED)] * (status == 0x404)}
    assert send(printer.uri, BarJob(1)).confirmed and len(printer.got(Operation.CREATE_JOB)) == 2


def test_a_job_that_was_cancelled_before_its_document_stays_so(printer):
    printer.offer_create_job()
    printer.steps = {SEND: [answers(Status.NOT_POSSIBLE)], ASK_JOB: [says(JobState.CANCELED)]}
    with pytest.raises(RejectedError, match="cancelled at the printer"):
        send(printer.uri, BarJob(1))


@pytest.mark.parametrize("state", [JobState.HELD, JobState.ABORTED, JobState.COMPLETED])
def test_an_interrupted_submission_is_repeated(printer, state):
    printer.steps[ASK_JOB], events = [says(state, "submission-interrupted")], []
    assert send(printer.uri, BarJob(1), events).confirmed
    assert len(of_kind(events, Retry)) == 1 and len(printer.got(CANCEL)) == (state == JobState.HELD)


@pytest.mark.parametrize("pages", [0, 1, 2])
def test_a_document_without_a_receipt_is_confirmed_only_by_its_pages(printer, pages):
    printer.offer_create_job()
    ended = says(JobState.COMPLETED, job_impressions_completed=attribute(Tag.INTEGER, pages))
    printer.steps = {SEND: [lambda call: call.take()], ASK_JOB: [says(JobState.PENDING), ended]}
    assert send(printer.uri, BarJob(2)).confirmed == (pages == 2)
    assert len(printer.got(*UPLOADS)) == 1


def test_a_state_that_is_unknown_for_a_while_is_waited_out(printer):
    printer.steps[ASK_JOB] = [says(None)] * 3
    assert send(printer.uri, BarJob(1)).confirmed


def test_a_state_that_stays_unknown_leaves_the_job_unconfirmed(printer):
    printer.otherwise = says(None)
    assert not send(printer.uri, BarJob(1), timeout=0.5).confirmed and not printer.got(CANCEL)


def test_a_finished_job_may_have_lost_its_uuid(printer):
    printer.steps[ASK_JOB] = [says(JobState.PROCESSING, job_uuid=attribute(Tag.URI, "urn:uuid:1"))]
    assert send(printer.uri, BarJob(1)).confirmed


def test_a_job_numbered_zero_ends(printer):
    printer.job_id = 0
    assert send(printer.uri, BarJob(1), timeout=1).confirmed


@pytest.mark.parametrize("step", [fails(401), fails(404), answers(Status.NOT_AUTHORIZED)], ids=["401", "404", "ipp"])
def test_a_question_that_is_refused_does_not_cost_the_job(printer, step):
    printer.steps = {ASK_JOB: [says(JobState.PROCESSING), step], ASK_PRINTER: [answers(), step]}
    assert not send(printer.uri, BarJob(1)).confirmed and not printer.got(CANCEL)


@pytest.mark.parametrize("state", [PrinterState.PROCESSING, PrinterState.STOPPED, PrinterState.IDLE])
@pytest.mark.parametrize("is_blocked", [True, False], ids=["blocked", "busy"])
def test_only_an_idle_printer_is_given_up_on(printer, monkeypatch, state, is_blocked):
    monkeypatch.setattr(link, "STALL_SECONDS", 0.6)
    printer.facts["printer-state"] = attribute(Tag.ENUM, state)
    blocked, busy = [lambda call: (time.sleep(1.5), answers()(call))], [answers(Status.BUSY)] * 50
    printer.steps[PRINT], job = (blocked, large()) if is_blocked else (busy, BarJob(1))
    if state == PrinterState.IDLE:
        with pytest.raises(UnreachableError):
            send(printer.uri, job)
    else:
        assert send(printer.uri, job).confirmed


def test_a_timeout_bounds_the_wait_for_another_job(printer):
    printer.facts["printer-state"] = attribute(Tag.ENUM, PrinterState.PROCESSING)
    printer.steps[PRINT] = [answers(Status.BUSY)] * 1000
    with pytest.raises(BusyError):
        send(printer.uri, BarJob(1), timeout=0.5)


@pytest.mark.parametrize(("status", "is_told"), [(Status.OK, False), (0x404, False), (0x403, True)])
def test_a_cancellation_is_repeated_while_busy_and_its_refusal_told(printer, status, is_told):
    cancel, events = threading.Event(), []
    printer.steps[ASK_JOB] = [lambda call: (cancel.set(), says(JobState.PROCESSING)(call))]
    printer.steps[CANCEL] = [answers(Status.BUSY), answers(status)]
    assert send(printer.uri, BarJob(1), events, cancel=cancel).cancelled and len(printer.got(CANCEL)) == 2
    assert any("did not cancel" in event.text for event in of_kind(events, Message)) == is_told


@pytest.mark.parametrize(
    ("state", "reason", "is_error"),
    [
        *((PrinterState.IDLE, reason, False) for reason in ("media-empty", "input-tray-missing", "toner-empty")),
        (PrinterState.PROCESSING, "output-area-full", False),
        (PrinterState.PROCESSING, "media-needed", True),
        (PrinterState.PROCESSING, "media-empty-error", True),
        (PrinterState.STOPPED, "media-empty", True),
        (PrinterState.STOPPED, "media-empty-warning", False),
    ],
)
def test_a_reason_without_a_suffix_goes_by_the_state(printer, state, reason, is_error):
    printer.facts["printer-state"] = attribute(Tag.ENUM, state)
    printer.facts["printer-state-reasons"] = attribute(Tag.KEYWORD, reason)
    status = query_status(printer.uri)
    assert (bool(status.errors), bool(status.warnings)) == (is_error, not is_error)
