import contextlib
import gzip
import random
import zlib

import pytest

from psdriver.protocols.ipp import Group, Malformed, Parser, Tag, attribute, encode
from psdriver.protocols.ipp_codes import Operation, Status
from spool.ipp.operations import Exchange
from spool.jobs import Caller, Refusal
from tests.spool.harness import ipp_request, ipp_value, mutated, postscript, spooler_in, upload_to

DOCUMENT = postscript("ipp")
A5 = {"x-dimension": attribute(Tag.INTEGER, 14800), "y-dimension": attribute(Tag.INTEGER, 21000)}
TEMPLATE = {
    "copies": 2,
    "sides": "two-sided-short-edge",
    "number_up": 4,
    "print_quality": attribute(Tag.ENUM, 3),
    "page_ranges": attribute(Tag.RANGE, (1, 3), (7, 7)),
    "media_col": attribute(Tag.COLLECTION, {"media-size": attribute(Tag.COLLECTION, A5)}),
    "job_priority": 80,
    "job_hold_until": "indefinite",
}


def test_a_message_is_the_same_however_the_bytes_arrive():
    message = ipp_request(Operation.PRINT_JOB, job=TEMPLATE)
    data = encode(message)
    for cut in range(len(data)):
        parser = Parser()
        assert parser.receive(data[:cut]) is None
        assert (parser.receive(data[cut:] + b"%PDF"), parser.rest) == (message, b"%PDF")


def test_job_attributes_become_options(daemon):
    reply = daemon.ipp(Operation.PRINT_JOB, DOCUMENT, job=TEMPLATE, job_name="Grüße")
    job = daemon.job(ipp_value(reply, "job-id"))
    assert (reply.code, job["title"], job["priority"], job["state"]) == (Status.OK, "Grüße", 80, "pending-held")
    options = {"copies": 2, "sides": "short", "number_up": 4, "quality": "draft", "pages": "1-3,7-7"}
    assert daemon.options(job["id"]) == options | {"media": "148x210mm"}
    assert ipp_value(daemon.ipp(Operation.GET_JOB_ATTRIBUTES, job_id=job["id"]), "media") == "iso_a5_148x210mm"


def test_what_the_printer_cannot_do_is_named(daemon):
    asked = {"queue": "safe", "job": {"sides": "two-sided-long-edge", "underlay": "other.pdf"}}
    reply = daemon.ipp(Operation.PRINT_JOB, b"text", **asked)
    assert (reply.code, set(reply.group(Group.UNSUPPORTED))) == (Status.OK_IGNORED_ATTRIBUTES, {"sides", "underlay"})
    assert daemon.options(ipp_value(reply, "job-id")) == {}
    reply = daemon.ipp(Operation.PRINT_JOB, b"text", ipp_attribute_fidelity=True, **asked)
    assert reply.code == Status.ATTRIBUTES_NOT_SUPPORTED


def test_a_job_in_two_requests(daemon):
    job_id = ipp_value(daemon.ipp(Operation.CREATE_JOB), "job-id")
    assert ipp_value(daemon.ipp(Operation.GET_JOB_ATTRIBUTES, job_id=job_id), "job-state-reasons") == "job-incoming"
    send = {"job_id": job_id, "last_document": True}
    assert daemon.ipp(Operation.SEND_DOCUMENT, b"other", user="bob", **send).code == Status.NOT_AUTHORIZED
    assert ipp_value(daemon.ipp(Operation.SEND_DOCUMENT, DOCUMENT, **send), "job-state") == 3
    assert daemon.ipp(Operation.SEND_DOCUMENT, b"more", **send).code == Status.NOT_POSSIBLE
    assert daemon.document(job_id) == DOCUMENT


LONG = DOCUMENT * 2000


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("gzip", gzip.compress(LONG)),
        ("gzip", gzip.compress(LONG[:999]) + gzip.compress(LONG[999:])),
        ("deflate", zlib.compress(LONG, wbits=-15)),
        ("deflate", zlib.compress(LONG)),
    ],
    ids=["gzip", "members", "deflate", "zlib"],
)
def test_compressed_documents(daemon, name, data):
    assert daemon.document(ipp_value(daemon.ipp(Operation.PRINT_JOB, data, compression=name), "job-id")) == LONG
    assert daemon.ipp(Operation.PRINT_JOB, data[:-20], compression=name).code == Status.COMPRESSION_ERROR


@pytest.mark.parametrize(
    ("document", "given", "status"),
    [
        (bytes(3 * 2**20), {}, Status.TOO_LARGE),
        (gzip.compress(bytes(20 * 2**20)), {"compression": "gzip"}, Status.TOO_LARGE),
        (b"", {}, Status.FORMAT_NOT_SUPPORTED),
        (DOCUMENT, {"queue": "safe", "document_format": "application/pdf"}, Status.FORMAT_NOT_SUPPORTED),
        (DOCUMENT, {"document_format": "application/msword"}, Status.FORMAT_NOT_SUPPORTED),
        (DOCUMENT, {"queue": "nonesuch"}, Status.NOT_FOUND),
    ],
    ids=["large", "inflating", "empty", "postscript", "format", "queue"],
)
def test_refusals(daemon, document, given, status):
    reply = daemon.ipp(Operation.PRINT_JOB, document, job_name="refused", **given)
    assert reply.code == status and ipp_value(reply, "status-message")
    assert not daemon.titled("refused")


def test_a_job_is_its_owners(daemon):
    job_id = ipp_value(daemon.ipp(Operation.PRINT_JOB, DOCUMENT, job_name="private"), "job-id")
    assert daemon.ipp(Operation.CANCEL_JOB, job_id=job_id, user="bob").code == Status.NOT_AUTHORIZED
    assert daemon.ipp(Operation.CANCEL_JOB, job_id=job_id, source="127.0.0.2").code == Status.NOT_AUTHORIZED
    assert daemon.ipp(Operation.RESUME_PRINTER, user="root").code == Status.NOT_AUTHORIZED
    seen = daemon.ipp(Operation.GET_JOB_ATTRIBUTES, job_id=job_id, source="127.0.0.2")
    assert ipp_value(seen, "job-name") == f"Job {job_id}"
    assert daemon.ipp(Operation.CANCEL_JOB, job_id=job_id).code == Status.OK


def test_printer_state(daemon):
    reply = daemon.ipp(Operation.GET_PRINTER_ATTRIBUTES, queue="safe")
    assert [ipp_value(reply, f"printer-{name}") for name in ("state", "state-reasons")] == [5, "paused"]
    assert "application/postscript" not in reply.group(Group.PRINTER)["document-format-supported"].values


def test_what_is_not_ipp_is_a_bad_request(daemon):
    for body in (b"", b"\2\0\0\2\0\0\0\1\1\x47", b"\2\0\0\2\0\0\0\1" + b"\1" * 300_000):
        assert daemon.http("POST", "/printers/laser", body, {"Content-Type": "application/ipp"}).status == 400


def test_a_request_may_come_in_chunks_and_expect_a_go_ahead(daemon):
    data = encode(ipp_request(Operation.PRINT_JOB)) + DOCUMENT
    headers = {"Content-Type": "application/ipp", "Expect": "100-continue"}
    response = daemon.http("POST", "/ipp/print", iter((data[:5], data[5:-9], data[-9:])), headers)
    assert daemon.document(ipp_value(Parser().receive(response.body), "job-id")) == DOCUMENT


@pytest.mark.parametrize("scheme", ["ipp", "ipps"])
def test_a_job_is_named_by_the_scheme_that_the_client_used(daemon, scheme):
    job_id = ipp_value(daemon.ipp(Operation.PRINT_JOB, DOCUMENT), "job-id")
    for target in (
        {"printer_uri": attribute(Tag.URI, f"{scheme}://127.0.0.1/printers/laser"), "job_id": job_id},
        {"job_uri": attribute(Tag.URI, f"{scheme}://127.0.0.1/jobs/{job_id}")},
    ):
        reply = daemon.ipp(Operation.GET_JOB_ATTRIBUTES, **target)
        schemes = [ipp_value(reply, f"job-{name}").partition(":")[0] for name in ("uri", "printer-uri", "more-info")]
        assert schemes == [scheme, scheme, "http"]


def scrambled(message, chance):
    """Well-formed, but with values of any type under any name."""
    values = [
        *TEMPLATE.values(),
        *(attribute(Tag.INTEGER, number) for number in (0, -1, 1, 2**31 - 1)),
        *(attribute(Tag.KEYWORD, text) for text in ("", "all", "1e999x1mm", "\0\n", "é" * 300)),
        *(attribute(Tag.RANGE, pair) for pair in ((0, 0), (5, 1), (-3, 2**31 - 1))),
        attribute(Tag.NO_VALUE),
        attribute(Tag.BOOLEAN, True),
        attribute(Tag.OCTETS, b"\xff"),
        attribute(Tag.COLLECTION, {"media-source": attribute(Tag.COLLECTION, {})}),
    ]
    _, attributes = chance.choice(message.groups)
    more = ["media", "job-uri", "job-ids", "limit", "first-index", "which-jobs", "my-jobs", "requested-attributes"]
    attributes[chance.choice([*attributes, *more])] = chance.choice([v for v in values if isinstance(v, tuple)])
    return encode(message)


def test_mutated_requests_get_a_reply_that_parses(tmp_path):
    chance, statuses = random.Random(1), set()
    with spooler_in(tmp_path) as spooler:
        for _ in range(2500):
            given = {"job_id": chance.randint(1, 40), "last_document": True, "job_name": "x", "document_password": b"x"}
            seed = ipp_request(chance.choice(list(Operation)), **chance.choice(({}, *[{"job": TEMPLATE, **given}] * 9)))
            data = mutated(encode(seed), chance) if chance.random() < 0.6 else scrambled(seed, chance)
            try:
                request = Parser().receive(data)
            except Malformed:
                continue
            if request:
                exchange = Exchange(spooler, request, Caller("127.0.0.1"), "localhost:631")
                try:
                    exchange.check()
                    with contextlib.closing(upload_to(spooler)) as upload:
                        reply = exchange.perform(upload if exchange.takes_document else None)
                except Refusal as refusal:
                    reply = exchange.refuse(refusal)
                statuses.add(Parser().receive(encode(reply)).code)
    assert {Status.OK, Status.OK_IGNORED_ATTRIBUTES, Status.BAD_REQUEST, Status.NOT_FOUND} <= statuses
