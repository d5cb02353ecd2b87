"""A job that needs no converter, and ways to see what became of it."""

import re
import time

from psdriver.options import JobOptions
from psdriver.report import Report
from psdriver.stream import Part
from psdriver.transports import send_job

SERIAL, SOCKET, LPD = "serial:?baud=921600", "socket://127.0.0.1:0", "lpd://127.0.0.1:0/lp"
BAR = 20  # points of black for each step of the page's number


class BarJob:
    """Page n is a bar n steps long. `extra(number, caution)` gives more code for it."""

    def __init__(self, pages=20, *, extra=None, duplex=False, head=b""):
        self.page_count, self.duplex, self.report = pages, duplex, Report()
        self.extra, self.head = extra or (lambda number, caution: b""), head
        self.attempts, self.printers, self.closed = [], [], 0

    def open(self, printer):
        self.printers.append(printer)
        return self

    def parts(self, first=0, caution=0):
        self.attempts.append((first, caution))
        bar = b"/bar{%d mul 0 396 moveto 396 lineto 200 setlinewidth stroke showpage}def\n" % BAR
        yield Part("head", b"%!PS-Adobe-3.0\n" + self.head + b"%%EndComments\n" + bar)
        for number in range(first + 1, (self.page_count or 1) + 1):
            code = b"%%%%Page: %d %d\n%s\n%d bar\n" % (number, number - first, self.extra(number, caution), number)
            yield Part("page", code, number - 1)
        yield Part("tail", b"%%Trailer\n%%EOF\n")

    def close(self):
        self.closed += 1


def filler(size):
    return lambda number, caution: b"% " + (b"0123456789" * 6 + b"\n% ") * (size // 63)


def send(uri, job, events=None, *, options=None, printer=None, **keywords):
    if events is not None:
        keywords["on_event"] = events.append
    return send_job(uri, job.open, printer, options or JobOptions(level=1), **keywords)


def printed(fake):
    """The numbers of the pages that came out, in order: by their pictures, if the printer makes any."""
    numbers = []
    for job in fake.jobs:
        if fake.interprets:
            numbers += [bar_length(picture) for picture in job.pictures]
        else:
            numbers += map(int, re.findall(rb"^%%Page: (\d+)", job.data, re.M)[: job.page_count])
    return numbers


def bar_length(path):
    import PIL.Image

    with PIL.Image.open(path) as picture:
        row = picture.convert("L").crop((0, picture.height // 2, picture.width, picture.height // 2 + 1)).tobytes()
    return round(row.count(0) * 612 / len(row) / BAR)


def of_kind(events, kind):
    return [event for event in events if isinstance(event, kind)]


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.01)
