"""One job with one fault, all drawn from a seed, and a judgement of the stack of sheets that comes out."""

import io
import random
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import pikepdf
import PIL.Image

import psdriver
from psdriver.fake.equipment import ADAPTERS
from psdriver.fake.printer import FakePrinter
from psdriver.options import JobOptions
from psdriver.printer import choose_printer
from psdriver.transports import RejectedError
from tests.namespace import is_inside

STOPPAGES = ("jam@{}:0.5", "paper-out@{}:0.5", "cover-open@{}:0.5")
TWO_WAY = (*STOPPAGES, "low-memory@{}", "error@{}", "power-cycle@{}:0.5", "drop@{}:0.3", "silence@{}:1", "off:1")
TWO_WAY += ("off@{}:1.5", "sleep:1.5")
# The transports' waits, shortened in step with the faults.
PACE = {"GREETING_SECONDS": 0.6, "ANSWER_SECONDS": 0.5, "POLL_SECONDS": 0.3, "ASK_AGAIN_SECONDS": 0.5}
BLANK, SPOILT = 0, -1
COLLATING = """*PPD-Adobe: "4.3"
*ModelName: "Collating Printer"
*LanguageLevel: "2"
*FreeVM: "2000000"
*OpenUI *PageSize: PickOne
*DefaultPageSize: Letter
*PageSize Letter: "<</PageSize[612 792]>>setpagedevice"
*CloseUI: *PageSize
*ImageableArea Letter: "12 12 600 780"
*PaperDimension Letter: "612 792"
*OpenUI *Duplex: PickOne
*DefaultDuplex: None
*Duplex None: "<</Duplex false>>setpagedevice"
*Duplex DuplexNoTumble: "<</Duplex true/Tumble false>>setpagedevice"
*Duplex DuplexTumble: "<</Duplex true/Tumble true>>setpagedevice"
*CloseUI: *Duplex
*OpenUI *Collate: Boolean
*DefaultCollate: False
*Collate True: "<</Collate true>>setpagedevice"
*Collate False: "<</Collate false>>setpagedevice"
*CloseUI: *Collate
"""


@dataclass(frozen=True)
class Link:
    listen: str  # for the fake printer
    faults: tuple[str, ...] = TWO_WAY  # {} is the page
    is_two_way: bool = True
    equipment: Callable[[random.Random], dict] = lambda draw: {}
    options: str = "&answers=true"  # added to the address
    around: Callable[[], AbstractContextManager] = nullcontext  # whatever else the link needs while it is used


def _adapter(draw):
    return {"adapter": draw.choice(sorted(ADAPTERS))}


NOISES = ("noise@{}:0", "noise@{}:0.002", "noise@{}:0.03")
LINKS = {
    "serial": Link("serial:?baud=57600", TWO_WAY + NOISES, equipment=_adapter),
    "fast serial": Link("serial:?baud=230400", TWO_WAY + NOISES, equipment=_adapter),
    "socket": Link("socket://127.0.0.1:0", (*TWO_WAY, "busy:1")),
    "print server": Link("socket://127.0.0.1:0", equipment=lambda draw: {"print_server": 230400}),
    "lpd": Link("lpd://127.0.0.1:0/lp", (*STOPPAGES, "busy:1", "low-memory@1", "drop@1"), False, options=""),
    "tashtalk": Link("pap://*/Fake?via={folder}/adapter", (*TWO_WAY, "busy:1")),
    "usb": Link("usb:", options="?answers=true"),
    # An IPP printer tells of its pages only when it is asked, so a restart may cost more than the sheet in flight.
    "ipp": Link("ipp://127.0.0.1:0", (*STOPPAGES, "busy:1", "off:1", "sleep:1.5", "error@{}", "drop@1"), options=""),
}
if is_inside():
    LINKS["ltoudp"] = Link("pap://*/Fake {seed}?via=ltoudp", (*TWO_WAY, "busy:1"))
    LINKS["ethertalk"] = Link("pap://*/Fake {seed}?via=near&phase=2", (*TWO_WAY, "busy:1"))


@dataclass
class Trial:
    seed: int
    link: str
    model: str
    fault: str
    pages: int
    equipment: dict
    options: dict
    ending: str = ""  # "confirmed", "sent", "rejected", or why the sender gave up
    stack: list = field(default_factory=list)
    twice: int = 0  # sheets
    flaw: str = ""
    log: list = field(default_factory=list)


def draw_trial(seed, links=LINKS):
    draw = random.Random(seed)
    name = draw.choice(sorted(links))
    link, pages = links[name], draw.randint(1, 4)
    model = draw.choice(["laserwriter", "generic-level1", "laserwriter-iig", "collating", "collating"])
    if name == "print server" and model == "collating":  # which has a network port of its own
        model = "laserwriter-select-360"
    options = {"copies": draw.choice([1, 1, 2, 3]), "collate": draw.random() < 0.6, "reverse": draw.random() < 0.3}
    options["sides"] = draw.choice(["one", "long"]) if model in ("generic-level1", "collating") else "one"
    fault = draw.choice(link.faults).format(draw.randint(1, pages * options["copies"]))
    return Trial(seed, name, model, fault, pages, link.equipment(draw), options)


def run_trial(trial, links=LINKS, seconds=90):
    link, cancel = links[trial.link], threading.Event()
    with tempfile.TemporaryDirectory() as folder, link.around():
        Path(folder, "collating.ppd").write_text(COLLATING)
        named = {"ppd": f"{folder}/collating.ppd"} if trial.model == "collating" else {"printer": trial.model}
        printer = choose_printer(JobOptions(**named))
        right = right_stack(trial.pages, face_up=printer.face_up, **trial.options)
        settings = {"faults": [trial.fault], "dpi": 36, "log": trial.log.append, **trial.equipment}
        with FakePrinter(Path(folder, "out"), printer, **settings) as fake:
            (watch := threading.Timer(seconds, cancel.set)).start()
            to = fake.listen(link.listen.format(folder=folder, seed=trial.seed)) + link.options
            keywords = {"cancel": cancel, "on_event": lambda event: _note(trial, event), "media": "Letter"}
            try:
                delivery = psdriver.print_file(
                    io.BytesIO(document(trial.pages)), to, **keywords, **named, **trial.options
                )
                trial.ending = "hung" if delivery.cancelled else "confirmed" if delivery.confirmed else "sent"
            except psdriver.PrinterError as error:
                trial.ending = "rejected" if isinstance(error, RejectedError) else str(error)
                trial.log.append(str(error))
            finally:
                watch.cancel()
            if not link.is_two_way:
                fake.wait_for_jobs(1)
            time.sleep(0.1)
        trial.stack = [_plain(map(read_page, sheet)) for job in fake.jobs for sheet in job.sheets]
    _judge(trial, right, link)
    return trial


def _note(trial, event):
    if hasattr(event, "text"):
        trial.log.append(event.text)


def right_stack(pages, *, copies, collate, reverse, sides, face_up):
    """The sheets in the order in which they come out."""
    step = 1 if sides == "one" else 2
    numbers = [*range(1, pages + 1), *[BLANK] * (pages % step)][:: -1 if reverse else 1]
    sheets = [_plain(numbers[at : at + step]) for at in range(0, len(numbers), step)][:: -1 if face_up else 1]
    return sheets * copies if collate else [sheet for sheet in sheets for _ in range(copies)]


def _plain(sides):
    front, *back = sides
    return (front, *(side for side in back if side != BLANK))


def _judge(trial, right, link):
    if trial.fault.startswith("error") and trial.ending == "rejected":
        whole = [sheet for sheet, wanted in zip(trial.stack, right) if sheet in (wanted, wanted[:1])]
        trial.flaw = "" if whole == trial.stack else "wrong sheets before the error"
    elif trial.ending != ("confirmed" if link.is_two_way else "sent"):
        trial.flaw = f"ended as {trial.ending}"
    elif (twice := sheets_twice(trial.stack, right)) is None:
        trial.flaw = "wrong stack"
    else:
        trial.twice = twice
        in_flight = 1 if trial.options["collate"] and len(set(right)) > 1 else trial.options["copies"]
        trial.flaw = "too much twice" * (twice > in_flight)


def sheets_twice(stack, right):
    """How many extra sheets there are, if they are all one sheet of the right stack, or its front, beside it."""
    extra = len(stack) - len(right)
    for at in range(len(right) if extra >= 0 else 0):
        is_rest_right = stack[:at] + stack[at + extra :] == right
        if is_rest_right and all(sheet in (right[at], right[at][:1]) for sheet in stack[at : at + extra]):
            return extra
    return None


def _squares(number):
    """The page's number as a row of bits, and squares enough to fill a printer's buffer. Each is to be black."""
    draw = random.Random(number)
    cells = [(column, row) for column in range(20) for row in range(2, 26)]
    return {(bit, 0) for bit in range(8) if number >> bit & 1} | set(draw.sample(cells, 200))


@cache
def document(pages):
    pdf, draw = pikepdf.new(), random.Random(0)
    for number in range(1, pages + 1):
        boxes = [
            (64 + 24 * x + 3 * draw.random(), 64 + 24 * y + 3 * draw.random()) for x, y in sorted(_squares(number))
        ]
        code = "".join(f"{x:.2f} {y:.2f} {16 + 3 * draw.random():.2f} 17 re f\n" for x, y in boxes)
        pdf.add_blank_page(page_size=(612, 792)).Contents = pdf.make_stream(code.encode())
    pdf.save(file := io.BytesIO())
    return file.getvalue()


def read_page(path):
    with PIL.Image.open(path) as picture:
        grey = picture.convert("L")
    scale = grey.width / 612
    cells = [(x, y) for x in range(20) for y in range(26)]
    black = {(x, y) for x, y in cells if grey.getpixel(((74 + 24 * x) * scale, (792 - 74 - 24 * y) * scale)) < 128}
    number = sum(1 << bit for bit in range(8) if (bit, 0) in black)
    return BLANK if not black else number if black == _squares(number) else SPOILT
