"""An IPP printer whose answers a test chooses, for what RFC 8010 and 8011 allow and the fake printer never does."""

import contextlib
import http.server
import threading

from psdriver.protocols import ipp
from psdriver.protocols.ipp import Group, Tag, attribute
from psdriver.protocols.ipp_codes import JobState, Operation, PrinterState, Status

UPLOADS = (Operation.PRINT_JOB, Operation.SEND_DOCUMENT)


def job(state, *reasons, **more):
    """A state of None is the value 'unknown'."""
    return {
        "job-state": attribute(Tag.ENUM, state) if state else attribute(Tag.UNKNOWN),
        "job-state-reasons": attribute(Tag.KEYWORD, *reasons or ["none"]),
        **{name.replace("_", "-"): value for name, value in more.items()},
    }


class Call(http.server.BaseHTTPRequestHandler):
    """One request. Its document is read only when a step asks for that."""

    def do_POST(self):
        parser, self.left, self.message = ipp.Parser(), int(self.headers["Content-Length"]), None
        while not self.message:
            data = self.rfile.read1(min(self.left, 4096))
            self.message, self.left = parser.receive(data), self.left - len(data)
        self.document = parser.rest
        self.server.calls.append(self)
        steps = self.server.steps.get(self.message.code)
        with contextlib.suppress(OSError):
            (steps.pop(0) if steps else self.server.otherwise)(self)

    def take(self):
        self.document += self.rfile.read(self.left)
        self.left = 0

    def answer(self, status=Status.OK, state=None):
        about = {"job-id": attribute(Tag.INTEGER, self.server.job_id), **(state or job(JobState.COMPLETED))}
        groups = [(Group.OPERATION, {}), *[(Group.PRINTER, self.server.facts), (Group.JOB, about)] * (status < 0x100)]
        body = ipp.encode(ipp.Message(self.message.version, status, self.message.request_id, groups))
        chunks = b"".join(b"%x\r\n%s\r\n" % (len(part), part) for part in (body[:5], body[5:], b""))
        self.wfile.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n" + chunks)


def answers(status=Status.OK, state=None):
    return lambda call: (call.take(), call.answer(status, state))


def says(*arguments, **more):
    return answers(state=job(*arguments, **more))


def fails(http_status):
    return lambda call: (call.take(), call.wfile.write(b"HTTP/1.1 %d No\r\n\r\n" % http_status))


class ScriptedPrinter(http.server.ThreadingHTTPServer):
    """Each operation uses up its `steps`, and then succeeds."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Call)
        self.uri = f"ipp://127.0.0.1:{self.server_port}"
        self.calls, self.steps, self.otherwise, self.job_id = [], {}, answers(), 1
        self.facts = {"printer-state": attribute(Tag.ENUM, PrinterState.IDLE)}
        self.over = threading.Event()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,)).start()
        return self

    def __exit__(self, *_):
        self.over.set()
        self.shutdown()
        self.server_close()

    def offer_create_job(self):
        self.facts["operations-supported"] = attribute(Tag.ENUM, Operation.CREATE_JOB, *UPLOADS)

    def got(self, *operations):
        return [call for call in self.calls if call.message.code in operations]
