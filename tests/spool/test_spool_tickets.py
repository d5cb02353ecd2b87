"""What IPP offers, and what becomes of each attribute of a job. No server is needed for that."""

import contextlib
import re
import time

import pytest

from psdriver.printer.profiles import profile
from psdriver.protocols.ipp import Group, Parser, Tag, attribute, encode
from psdriver.protocols.ipp_codes import Operation, Status
from spool.ipp.operations import Exchange
from spool.jobs import Caller, Refusal, State
from spool.queues import facts_of
from tests.printer.sample import PPD
from tests.spool.harness import ipp_request, ipp_value, spooler_in, upload_to

LOCKING = """
*JCLOpenUI *JobType: PickOne
*OrderDependency: 10 JCLSetup *JobType
*DefaultJobType: Normal
*JobType Normal: ""
*JobType Private: "@PJL SET HOLD=ON<0A>@PJL SET HOLDTYPE=PRIVATE<0A>"
*JCLCloseUI: *JobType
*JCLOpenUI *Key: PickOne
*OrderDependency: 11 JCLSetup *Key
*DefaultKey: None
*Key None: ""
*JCLCloseUI: *Key
*CustomKey True: "@PJL SET HOLDKEY=\\1<0A>"
*ParamCustomKey Digits: 1 passcode 4 6
"""
STRANGER = Caller("10.0.0.9", "bob")


@pytest.fixture
def spooler(tmp_path):
    (tmp_path / "sample.ppd").write_text(PPD + LOCKING, "latin-1")
    with spooler_in(tmp_path, {"ppd": str(tmp_path / "sample.ppd")}) as spooler:
        yield spooler


def ask(spooler, operation=Operation.PRINT_JOB, **given):
    exchange = Exchange(spooler, ipp_request(operation, **given), Caller("127.0.0.1"), "localhost:631")
    try:
        exchange.check()
        with contextlib.closing(upload_to(spooler)) if exchange.takes_document else contextlib.nullcontext() as upload:
            reply = exchange.perform(upload)
    except Refusal as refusal:
        reply = exchange.refuse(refusal)
    return Parser().receive(encode(reply))


def offered(spooler):
    return {
        name: each.values for name, each in ask(spooler, Operation.GET_PRINTER_ATTRIBUTES).group(Group.PRINTER).items()
    }


def media_col(**members):
    return attribute(Tag.COLLECTION, {f"media-{name}": attribute(Tag.KEYWORD, word) for name, word in members.items()})


@pytest.mark.parametrize(
    ("job", "options"),
    [
        ({"media_col": media_col(source="side")}, {"ppd_options": {"InputSlot": "Side"}}),
        ({"media": "top"}, {"ppd_options": {"InputSlot": "Upper"}}),
        ({"media_col": media_col(type="film", source="auto")}, {"ppd_options": {"MediaType": "Film"}}),
        ({"Stamp": True}, {"ppd_options": {"Stamp": "True"}}),
        ({"tones": "exact", "draw": "dots", "link": 9600}, {"tones": "exact", "draw": "dots", "link": 9600}),
        ({"finishings": attribute(Tag.ENUM, 3), "print_color_mode": "auto"}, {}),
    ],
)
def test_an_attribute_is_honoured(spooler, job, options):
    assert (ask(spooler, job=job).code, spooler.job(1).options) == (Status.OK, options)


def test_every_default_that_is_offered_can_be_sent_back(spooler):
    everything = ask(spooler, Operation.GET_PRINTER_ATTRIBUTES).group(Group.PRINTER)
    names = everything["job-creation-attributes-supported"].values
    job = {name: everything[f"{name}-default"] for name in names if f"{name}-default" in everything}
    assert len(job) > 15 and ask(spooler, job=job, ipp_attribute_fidelity=True).code == Status.OK


def test_what_is_not_honoured_is_named_in_the_reply_and_with_the_job(spooler):
    job = {"finishings": attribute(Tag.ENUM, 3, 4), "media_col": media_col(source="side", color="pink"), "x": 1}
    reply = ask(spooler, job=job, novelty=True)
    assert reply.code == Status.OK_IGNORED_ATTRIBUTES
    assert reply.group(Group.UNSUPPORTED) == {
        "finishings": attribute(Tag.ENUM, 4),
        "media-col": media_col(color="pink"),
        **dict.fromkeys(("x", "novelty"), attribute(Tag.UNSUPPORTED, None)),
    }
    assert [text.split()[-1] for text in spooler.job(1).warnings] == ["finishings", "media-col"]
    assert ask(spooler, Operation.GET_JOB_ATTRIBUTES, job_id=1).group(Group.JOB)["media-col"] == media_col(
        source="side"
    )
    assert ask(spooler, job=job, job_mandatory_attributes="finishings").code == Status.ATTRIBUTES_NOT_SUPPORTED


def test_job_password_locks_the_job_until_anyone_gives_it(spooler, monkeypatch):
    reply = ask(spooler, job_password=b"4711", job_password_encryption="none")
    assert (reply.code, ipp_value(reply, "job-state-reasons")) == (Status.OK, "job-password-wait")
    assert ask(spooler, Operation.RELEASE_JOB, job_id=1).code == Status.NOT_POSSIBLE
    assert ask(spooler, Operation.HOLD_JOB, job_id=1, job_hold_until="no-hold").code == Status.NOT_POSSIBLE
    for pin, words in [(b"0000", "not the PIN")] * 5 + [(b"4711", "Too many")]:
        with pytest.raises(Refusal, match=words):
            spooler.release(STRANGER, 1, pin)
    later = time.monotonic() + 61
    monkeypatch.setattr(time, "monotonic", lambda: later)
    assert spooler.release(STRANGER, 1, b"4711").state is State.PENDING


@pytest.mark.parametrize(
    "given",
    [
        {"job_password": b"4711", "job_password_encryption": "md5"},
        {"job_password": b"4711\xff"},
        {"job": {"JobType": "LockedPrint", "LockedPrintPassword": "4711"}},
        {"job": {"HPPinPrnt": True}},
        {"job": {"JobType": "Private", "Key": "Custom.4711471"}},
    ],
)
def test_a_lock_that_cannot_be_honoured_refuses_the_job(spooler, given):
    reply = ask(spooler, **given)
    assert reply.code == Status.ATTRIBUTES_NOT_SUPPORTED and b"4711" not in encode(reply)
    assert not spooler.database.waiting("laser")


def test_a_printers_own_pin_reaches_the_printer_and_nothing_else(start_daemon, tmp_path):
    (tmp_path / "sample.ppd").write_text(PPD + LOCKING, "latin-1")
    daemon = start_daemon(queue='ppd = "sample.ppd"')
    good, bad = ({"JobType": "Private", "Key": f"Custom.{pin}"} for pin in ("918273", "918273x"))
    replies = [daemon.ipp(Operation.PRINT_JOB, b"text", job=job) for job in (good, bad)]
    assert [reply.code for reply in replies] == [Status.OK, Status.ATTRIBUTES_NOT_SUPPORTED]
    refused = daemon.post("queues/laser/jobs", b"text", options={"ppd_options": bad})
    assert (daemon.finished(1)["state"], refused[0]) == ("completed", 400)
    assert b"HOLDKEY=918273" in (tmp_path / "out.ps").read_bytes()
    replies.append(daemon.ipp(Operation.GET_JOB_ATTRIBUTES, job_id=1))
    told = [*replies, refused, daemon.job(1), daemon.http("GET", "/jobs/1").body, daemon.lpd(b"\4laser\n"), daemon.log]
    assert not re.search(r"(?<![.0-9])918273", repr(told).replace("Custom.", ""))
    assert daemon.log.count("refused") == 2


def test_only_trays_that_are_installed_are_offered(spooler):
    found = offered(spooler)
    assert (found["media-source-supported"], found["media-type-supported"]) == (
        ["auto", "top", "side"],
        ["auto", "stationery", "film"],
    )
    assert "media-col" in ask(spooler, job={"media_col": media_col(source="envelope")}).group(Group.UNSUPPORTED)


def test_a_lock_that_comes_with_the_document_refuses_it(spooler):
    ask(spooler, Operation.CREATE_JOB)
    reply = ask(spooler, Operation.SEND_DOCUMENT, job_id=1, last_document=True, job_password=b"4711")
    assert (reply.code, spooler.job(1).document) == (Status.ATTRIBUTES_NOT_SUPPORTED, "")


@pytest.mark.parametrize(
    ("job", "state"),
    [({"job_hold_until": "night"}, State.HELD), ({"Threshold": 3, "TonerBlock": "On"}, State.PENDING)],
)
def test_a_job_that_asks_to_wait_does_not_print_at_once(spooler, job, state):
    assert (ask(spooler, job=job).code, spooler.job(1).state) == (Status.OK_IGNORED_ATTRIBUTES, state)


@pytest.mark.parametrize(
    ("options", "has_color", "resolutions"),
    [
        ({"printer": "laserwriter-plus"}, False, [300]),
        ({"printer": "laserwriter-pro-630", "link": "fast"}, False, [300, 600]),
        ({"printer": "laserwriter-pro-630", "link": 57600}, False, [300]),
        ({"level": 3}, True, [300, 600]),
        ({"level": 3, "grey": True}, False, [300, 600]),
    ],
)
def test_colour_and_raster_are_offered_only_as_far_as_they_print(tmp_path, options, has_color, resolutions):
    with spooler_in(tmp_path, options) as spooler:
        found = offered(spooler)
    assert found["color-supported"] == [has_color] and ("color" in found["print-color-mode-supported"]) == has_color
    assert (
        ("srgb_8" in found["pwg-raster-document-type-supported"]) == ("SRGB24" in found["urf-supported"]) == has_color
    )
    assert [dots for dots, *_ in found["pwg-raster-document-resolution-supported"]] == resolutions


def test_a_printer_that_is_asked_is_offered_as_what_it_said(tmp_path):
    line = f"serial:{tmp_path}/line"
    with spooler_in(tmp_path, {}, line) as spooler:
        assert offered(spooler)["color-supported"] == [False]
        spooler.learn(spooler.devices[0], facts=facts_of(profile("laserwriter-plus")))
    with spooler_in(tmp_path, {}, line) as spooler:
        found = offered(spooler)
    assert "LaserWriter Plus" in found["printer-make-and-model"][0] and found["sides-supported"] == ["one-sided"]


def test_monochrome_makes_a_colour_printer_print_grey(tmp_path):
    with spooler_in(tmp_path, {"level": 3}) as spooler:
        assert (ask(spooler, job={"print_color_mode": "monochrome"}).code, spooler.job(1).options) == (
            0,
            {"grey": True},
        )


def test_a_job_keeps_the_language_of_its_name(spooler):
    ask(spooler, job_name="Grüße", attributes_natural_language=attribute(Tag.LANGUAGE, "de-CH"))
    request = ipp_request(Operation.GET_JOB_ATTRIBUTES, job_id=1)
    exchange = Exchange(spooler, request, Caller("127.0.0.1"), "localhost:631")
    exchange.check()
    assert b"\x36\0\x08job-name\0\x10\0\5de-ch\0\7" + "Grüße".encode() in encode(exchange.perform(None))
    ascii_only = {"attributes_charset": attribute(Tag.CHARSET, "us-ascii")}
    assert ipp_value(ask(spooler, Operation.GET_JOB_ATTRIBUTES, job_id=1, **ascii_only), "job-name") == "Gr??e"
    assert ipp_value(ask(spooler, Operation.GET_JOB_ATTRIBUTES, **ascii_only), "attributes-charset") == "utf-8"


def test_limits_are_told_before_the_document_is_sent(tmp_path):
    with spooler_in(tmp_path, waiting_jobs=1, document_megabytes=1) as spooler:
        assert "job-k-octets" in ask(spooler, Operation.VALIDATE_JOB, job_k_octets=1025).group(Group.UNSUPPORTED)
        assert ask(spooler, job_k_octets=1024).code == Status.OK
        assert (offered(spooler)["printer-state-reasons"], ask(spooler).code) == (["spool-area-full"], Status.BUSY)
