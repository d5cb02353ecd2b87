"""The fake printer refuses what RFC 8010 and 8011 have a printer refuse, so that it forgives our client nothing."""

import contextlib
import http.client
from urllib.parse import urlsplit

import pytest

from psdriver.protocols.ipp import Group, Message, Parser, Tag, attribute, encode
from psdriver.protocols.ipp_codes import JobState, Operation, Status
from tests.spool.harness import ipp_value, postscript

DOCUMENT = postscript("fake")
ONE = {"job-id": attribute(Tag.INTEGER, 1)}
LAST, MORE = ({"last-document": attribute(Tag.BOOLEAN, value)} for value in (True, False))


class Port:
    def __init__(self, fake):
        self.fake, self.uri = fake, fake.listen("ipp://127.0.0.1:0")

    def body(self, operation, given=None, version=(1, 1), request_id=1):
        head = {
            "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
            "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
            "printer-uri": attribute(Tag.URI, self.uri),
        }
        return encode(Message(version, operation, request_id, [(Group.OPERATION, head | (given or {}))]))

    def post(self, body, method="POST", kind="application/ipp"):
        place = urlsplit(self.uri)
        with contextlib.closing(http.client.HTTPConnection(place.hostname, place.port, 30)) as connection:
            connection.request(method, place.path, body, {"Content-Type": kind})
            response = connection.getresponse()
            return Parser().receive(response.read()) if response.status == 200 else response.status

    def ask(self, operation, given=None, document=b"", **more):
        return self.post(self.body(operation, given, **more) + document)


@pytest.fixture
def port(fake_printer):
    return Port(fake_printer(interpret=False))


def user(name):
    return {"requesting-user-name": attribute(Tag.NAME, name)}


def test_http_must_be_a_post_of_ipp_and_may_come_in_chunks(port):
    body = port.body(Operation.PRINT_JOB) + DOCUMENT
    assert (port.post(body, method="PUT"), port.post(body, kind="text/plain")) == (405, 415)
    assert port.post(iter((body[:5], body[5:]))).code == Status.OK
    assert port.fake.wait_for_jobs(1)[0].data == DOCUMENT


def test_the_version_and_the_request_id_are_checked(port):
    reply = port.ask(Operation.GET_PRINTER_ATTRIBUTES, version=(3, 0))
    assert (reply.version, reply.code) == ((2, 0), Status.VERSION_NOT_SUPPORTED)
    assert port.ask(Operation.GET_PRINTER_ATTRIBUTES, request_id=0).code == Status.BAD_REQUEST
    assert port.post(port.body(Operation.GET_PRINTER_ATTRIBUTES)[:-3]).code == Status.BAD_REQUEST


@pytest.mark.parametrize(
    ("operation", "given", "status"),
    [
        (Operation.PRINT_JOB, {"attributes-charset": attribute(Tag.CHARSET, "koi8-r")}, Status.CHARSET_NOT_SUPPORTED),
        (Operation.PRINT_JOB, {"printer-uri": attribute(Tag.URI, "/ipp/print")}, Status.BAD_REQUEST),
        (Operation.PRINT_JOB, {"printer-uri": attribute(Tag.URI, "ipp://localhost/other")}, Status.NOT_FOUND),
        (Operation.PRINT_JOB, {"job-name": attribute(Tag.TEXT, "a")}, Status.BAD_REQUEST),
        (Operation.PRINT_JOB, {"job-name": attribute(Tag.NAME, b"a" * 256)}, 0x409),
        (Operation.PRINT_JOB, {"compression": attribute(Tag.KEYWORD, "gzip")}, Status.COMPRESSION_NOT_SUPPORTED),
        (Operation.PRINT_JOB, {"document-format": attribute(Tag.MIME_TYPE, "Application/PostScript")}, Status.OK),
        (Operation.GET_PRINTER_ATTRIBUTES, {"document-format": attribute(Tag.MIME_TYPE, "a/b")}, 0x40A),
        (Operation.GET_JOB_ATTRIBUTES, user("ann") | ONE, Status.BAD_REQUEST),
        (Operation.SEND_DOCUMENT, ONE | user("ann"), Status.BAD_REQUEST),
        (Operation.SEND_DOCUMENT, ONE | LAST | user("bob"), Status.NOT_AUTHORIZED),
        (Operation.CANCEL_JOB, ONE | user("bob"), Status.NOT_AUTHORIZED),
        (Operation.GET_JOBS, {}, Status.OPERATION_NOT_SUPPORTED),
    ],
)
def test_refusals(port, operation, given, status):
    port.ask(Operation.CREATE_JOB, user("ann"))
    assert port.ask(operation, given).code == status


def test_only_what_is_asked_for_is_told(port):
    asked = {"requested-attributes": attribute(Tag.KEYWORD, "operations-supported", "job-state")}
    printer = port.ask(Operation.GET_PRINTER_ATTRIBUTES, asked).group(Group.PRINTER)
    assert printer == {"operations-supported": attribute(Tag.ENUM, 2, 5, 6, 8, 9, 11)}
    port.ask(Operation.CREATE_JOB)
    assert list(port.ask(Operation.GET_JOB_ATTRIBUTES, ONE | asked).group(Group.JOB)) == ["job-state"]
    assert not port.ask(Operation.CANCEL_JOB, ONE).group(Group.JOB)
    job = port.ask(Operation.GET_JOB_ATTRIBUTES, ONE)
    assert (ipp_value(job, "job-state"), ipp_value(job, "job-state-reasons")) == (JobState.CANCELED, "none")


def test_a_job_has_one_document_and_may_be_closed_later(port):
    port.ask(Operation.CREATE_JOB)
    assert ipp_value(port.ask(Operation.SEND_DOCUMENT, ONE | MORE, DOCUMENT), "job-state-reasons") == "job-incoming"
    assert port.ask(Operation.SEND_DOCUMENT, ONE | LAST, DOCUMENT).code == Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED
    assert port.ask(Operation.SEND_DOCUMENT, ONE | LAST).code == Status.OK
    assert port.fake.wait_for_jobs(1)[0].data == DOCUMENT
