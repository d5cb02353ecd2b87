"""A daemon on ports of its own, and clients for it. The scripts in benchmarks/ use these too."""

import contextlib
import http.client
import io
import json
import re
import shutil
import socket
import sqlite3
import struct
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode

from psdriver.protocols.ipp import Group, Message, Parser, Tag, attribute, encode
from psdriver.protocols.ipp_codes import Operation, Status
from spool.cli import main
from spool.config import Config, Limits, QueueConfig
from spool.queues import make_queues
from spool.spooler import Spooler

ROOT = Path(__file__).resolve().parents[2]
PROTOCOLS = ("ipp", "lpd", "json")
PATIENCE = 90  # a bound on a hang, far beyond what a loaded machine takes


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


def postscript(name, pages=1):
    """A job whose pages are labelled NAME-1, NAME-2 and so on, in their code and on paper."""
    body = "".join(
        f"%%Page: {n} {n}\n/Helvetica findfont 24 scalefont setfont 72 300 moveto ({name}-{n}) show showpage\n"
        for n in range(1, pages + 1)
    )
    return f"%!PS-Adobe-3.0\n%%Pages: {pages}\n%%EndComments\n%%EndProlog\n{body}%%Trailer\n%%EOF\n".encode()


class Daemon:
    def __init__(self, folder, config="", *flags, prefix=()):
        self.folder = Path(folder)
        self.state = self.folder / "state"
        (self.folder / "psspool.toml").write_text(config)
        self._command = [*prefix, sys.executable, "-m", "spool", "serve", "--config", self.folder / "psspool.toml"]
        self._command += ["--state", self.state, "--http", "127.0.0.1:0", "--lpd", "127.0.0.1:0", *flags]
        self._log = self.folder / "log"
        self.process = None

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        earlier = len(self.log)
        with self._log.open("ab") as log:
            self.process = subprocess.Popen(self._command, cwd=ROOT, stderr=log)

        def ports():
            assert self.process.poll() is None, self.log
            return re.search(r"serving .* on http://\S+:(\d+)/ lpd://\S+:(\d+)/\n", self.log[earlier:])

        self.port, self.lpd_port = map(int, wait_until(ports, "the daemon").groups())
        self.url = f"http://127.0.0.1:{self.port}"

    def kill(self):
        self.process.kill()
        self.process.wait()

    def stop(self):
        self.process.terminate()
        return self.process.wait(PATIENCE)

    @property
    def log(self):
        return self._log.read_text() if self._log.exists() else ""

    def children(self):
        lists = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        found = []
        for path in lists:
            with contextlib.suppress(OSError):  # its thread has ended
                found += map(int, path.read_text().split())
        return found

    def http(self, method, path, body=None, headers=None, source="127.0.0.1"):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE, (source, 0))
        with contextlib.closing(connection):
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            response.body = response.read()
            return response

    def get(self, path):
        return json.loads(self.http("GET", f"/api/{path}").body)

    def job(self, job_id):
        return self.get(f"jobs/{job_id}")

    def titled(self, title):
        return [job for job in self.get("jobs") if job["title"] == title]

    def _stored(self, job_id, column):
        with contextlib.closing(sqlite3.connect(f"file:{self.state}/jobs.sqlite?mode=ro", uri=True)) as database:
            return database.execute(f"SELECT {column} FROM jobs WHERE id = ?", [job_id]).fetchone()[0]

    def options(self, job_id):
        return json.loads(self._stored(job_id, "options"))

    def document(self, job_id):
        return (self.state / "documents" / self._stored(job_id, "document")).read_bytes()

    def post(self, path, body=None, user="ann", options=None, **query):
        headers = {"Psspool-User": user, "Psspool-Options": json.dumps(options or {})}
        response = self.http("POST", f"/api/{path}?{urlencode(query)}", body, headers)
        return response.status, json.loads(response.body)

    def submit(self, document, queue="laser", **more):
        status, job = self.post(f"queues/{queue}/jobs", document, **more)
        assert status == 201, job
        return job["id"]

    def send(self, protocol, document, title, queue="laser"):
        """Whether the client heard that the job was accepted."""
        if protocol == "lpd":
            return self.lpd(lpd_job(document, title.encode(), queue=queue.encode())) == bytes(5)
        if protocol == "ipp":
            return self.ipp(Operation.PRINT_JOB, document, queue=queue, job_name=title).code == Status.OK
        return self.post(f"queues/{queue}/jobs", document, title=title)[0] == 201

    def finished(self, job_id):
        wait_until(lambda: self.job(job_id)["finished"], f"job {job_id}")
        return self.job(job_id)

    def cli(self, command, *arguments):
        """Runs psspool, and gives its status, output and errors."""
        with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
            status = main([command, "--server", self.url, *map(str, arguments)])
        return status, out.getvalue(), err.getvalue()

    def ipp(self, operation, document=b"", *, headers=None, source="127.0.0.1", **more):
        body = encode(ipp_request(operation, **more)) + document
        response = self.http(
            "POST", "/printers/x", body, {"Content-Type": "application/ipp", **(headers or {})}, source
        )
        return Parser().receive(response.body) if response.status == 200 else response.status

    def lpd(self, data):
        """Everything that the server says to these bytes."""
        answer = b""
        with socket.create_connection(("127.0.0.1", self.lpd_port), PATIENCE) as connection:
            with contextlib.suppress(OSError):
                connection.sendall(data)
                connection.shutdown(socket.SHUT_WR)
            with contextlib.suppress(ConnectionError):
                while chunk := connection.recv(4096):
                    answer += chunk
        return answer


def ipp_request(operation, queue="laser", user="ann", job=None, **given):
    """Keywords name operation attributes, with _ for -. Plain values take the usual tag of their type."""

    def tagged(values):
        tags = {bool: Tag.BOOLEAN, int: Tag.INTEGER, str: Tag.KEYWORD, bytes: Tag.OCTETS}
        return {
            name.replace("_", "-"): value if isinstance(value, tuple) else attribute(tags[type(value)], value)
            for name, value in values.items()
        }

    head = {
        "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
        "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
        "printer-uri": attribute(Tag.URI, f"ipp://127.0.0.1/printers/{queue}"),
        "requesting-user-name": attribute(Tag.NAME, user),
    }
    groups = [(Group.OPERATION, head | tagged(given)), *([(Group.JOB, tagged(job))] if job else [])]
    return Message((2, 0), operation, 1, groups)


def ipp_value(reply, name):
    return next(attributes[name].values[0] for _, attributes in reply.groups if name in attributes)


def lpd_file(code, name, data):
    return b"%c%d %s\n%s\0" % (code, len(data), name, data)


def lpd_job(document, title=b"report", user=b"ann", queue=b"laser"):
    """Five zeros answer it when it is accepted."""
    control = b"Hhost\nP%s\nJ%s\nldfA001host\nUdfA001host\n" % (user, title)
    return b"\2%s\n" % queue + lpd_file(2, b"cfA001host", control) + lpd_file(3, b"dfA001host", document)


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(data) + 1)
        end = at + chance.choice((0, 1, 1, 1, 2, 8, 64))
        pieces = (b"", b"\0", b"\n", b"\xff\xff", b"9" * 12, bytes([chance.randrange(0x50)]), data[at:end] * 3)
        data[at:end] = chance.choice((*pieces, chance.randbytes(end - at), chance.randbytes(end - at)))
    return bytes(data)


def can_run(*command):
    return bool(shutil.which(command[0])) and subprocess.run(command, capture_output=True).returncode == 0


@contextlib.contextmanager
def spooler_in(folder, options=None, uri=None, **limits):
    """A spooler without servers, whose jobs only wait."""
    queue = QueueConfig(
        name="laser", uri=uri or f"file:{folder}/out.ps", options={"level": 2} if options is None else options
    )
    config = Config(state=folder / "state", queues=(queue,), limits=Limits(**limits))
    with contextlib.closing(Spooler(config, make_queues(config.queues))) as spooler:
        yield spooler


def upload_to(spooler, data=b"text"):
    upload = spooler.start_upload()
    upload.write(data)
    return upload


def pwg_raster(dpi=300, kind="sgray-8"):
    """A black square of 96 dots."""
    bits, colors, space, black = {
        "black-1": (1, 1, 3, b"\xff"),
        "sgray-8": (8, 1, 18, b"\0"),
        "srgb-8": (8, 3, 19, bytes(3)),
    }[kind]
    header, row = bytearray(b"PwgRaster".ljust(1796, b"\0")), 96 * bits * colors // 8
    dots = (96, 96, 0, bits, bits * colors, row, 0, space)
    for at, values in ((276, (dpi, dpi)), (352, (96 * 72 // dpi,) * 2), (372, dots), (420, (colors,))):
        struct.pack_into(f">{len(values)}I", header, at, *values)
    return b"RaS2" + header + bytes([95, row // len(black) - 1]) + black


def labels(data):
    """Of the pages from `postscript` in these bytes."""
    return [label.decode() for label in re.findall(rb"\((\w+-\d+)\) show", data)]


def printed(printer):
    """The labels on the paper that a fake printer has put out."""
    return [label for job in printer.jobs for label in labels(job.data)[: job.page_count]]
