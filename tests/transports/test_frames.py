"""Counted frames change nothing that is printed, and no loss gets past them."""

import io
import random
import re
import subprocess
from contextlib import closing

import numpy as np
import PIL.Image
import pytest

import psdriver
from psdriver.job import open_job
from psdriver.options import JobOptions
from psdriver.printer.profiles import generic, profile
from psdriver.transports import RejectedError
from psdriver.transports.common import page_markers
from psdriver.transports.common.frames import Frames, frames_for
from psdriver.transports.events import Retry
from tests.support import needs
from tests.transports.jobs import SERIAL, BarJob, filler, of_kind, printed, send
from tests.transports.stacks import PACE, document, read_page
from tests.transports.test_replies import mutations

pytestmark = pytest.mark.usefixtures("pace")
HEX, TEXT = b"0123456789abcdef" * 4, rb"a \(b\) (c) % {d \101\\ <e" + b"\\\n"
AWKWARD = b"".join(
    [
        b"/sum{0 exch{add}forall =}def % a comment ( { <\n",
        b"[<" + b"\n".join([HEX] * 50) + b"7>\n(" + TEXT * 150 + b")]{sum}forall\n",
        b"0{" + b"(}) pop 1 add\n" * 300 + b"}exec =\n",
        b"0 " + b"2 add " * 900 + b"=\n",
        b"%%BeginData: 4 ASCII Lines\ncurrentfile 96 string readhexstring\n"
        + (HEX + b"\n") * 3
        + b"%%EndData\npop sum\n",
        b"%%BeginData: 37 Binary Bytes\ncurrentfile 4 string readstring\n(\n{ \n" + b"%%EndData\npop sum\n",
    ]
)


def ghostscript(code):
    return subprocess.run(["gs", "-q", "-dSAFER", "-dNODISPLAY", "-"], input=code, capture_output=True).stdout.split()


def framed(level, *blocks):
    frames = Frames(generic(level))
    return page_markers.DEFINITION + frames.opening, b"".join(map(frames.wrap, blocks))


@needs("gs")
@pytest.mark.parametrize("level", [1, 2])
def test_framed_code_does_what_it_did(level):
    blocks = b"/kept save def\n", AWKWARD, b"%%BeginDocument\ncurrentfile token word pop =\n", b"kept restore 7 =\n"
    plain = ghostscript(b"".join(blocks))
    assert len(plain) == 8 and ghostscript(b"".join(framed(level, *blocks))) == plain


@needs("gs")
@pytest.mark.parametrize("level", [1, 2])
def test_no_loss_lets_the_last_mark_be_said(level):
    opening, frames = framed(level, re.sub(rb"(?s)0\{.*\}exec =\n", b"", AWKWARD), b"/end PSDsay\n")
    draw = random.Random(level)
    for _ in range(12):
        at, count = draw.randrange(len(frames) - 40), draw.choice([1, 2, 3, 30, 1000])
        said = ghostscript(opening + frames[:at] + frames[at + count :])
        assert b"end" not in said or said == ghostscript(opening + frames), (at, count)


def test_any_bytes_can_be_framed():
    for code in mutations(AWKWARD, 60):
        assert all(framed(level, code)[1] for level in (1, 2))


def test_version_23_meets_a_token_before_a_delimiter_in_every_frame():
    frames = framed(1, b"1 2 add pop\n" * 1000)[1]
    assert max(map(len, re.split(rb"\d%[a-z]\n", frames))) < 1100


@pytest.mark.parametrize("head", [b"serverdict begin 0 exitserver", b"/in currentfile def"])
def test_a_job_that_needs_the_line_itself_is_not_framed(head):
    assert frames_for(head, generic(2)) is None and frames_for(b"%!PS", generic(2))


def lines():
    rows, columns = np.indices((300, 400))
    PIL.Image.fromarray((columns + rows**2 // 200) % 130 > 9).save(file := io.BytesIO(), "PNG", dpi=(300, 300))
    return file.getvalue()


def photograph():
    pixels = np.random.default_rng(0).integers(0, 255, (60, 60), dtype="uint8")
    PIL.Image.fromarray(pixels).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


@pytest.mark.parametrize(
    "options", [{}, {"binary": True}, {"draw": "dots", "link": 9600}, {"draw": "dots", "link": "fast"}]
)
def test_level_1_pages_read_their_input_only_in_counted_blocks(options):
    """What a frame runs must be whole tokens, so all that is not code has to be marked."""
    with closing(
        open_job(io.BytesIO(photograph()), JobOptions(scale=20, **options), generic(1), streaming=True)
    ) as job:
        code = b"".join(part.data for part in job.parts())
    assert b"currentfile" not in re.sub(rb"(?s)%%Begin(Resource|Data).*?%%End\1", b"", code)


@needs("gs")
@pytest.mark.parametrize(
    ("options", "reader"),
    [
        ({"draw": "outlines"}, b"{readstring}Rows"),
        ({"draw": "outlines", "quality": "best", "source": "lines"}, b"{readhexstring}Rows"),
        ({"draw": "dots", "source": "lines"}, b" Dt "),
        ({"draw": "dots", "source": "lines", "binary": True}, b" Du "),
    ],
)
def test_a_loss_inside_a_level_1_picture_is_noticed(options, reader):
    """Their readers find their step again, so only the sums can tell."""
    options = {"link": 9600, "scale": 100, **options}
    source = io.BytesIO(lines() if options.pop("source", None) else photograph())
    with closing(open_job(source, JobOptions(**options), profile("laserwriter-select-310"), streaming=True)) as job:
        opening, frames = framed(1, *(part.data for part in job.parts()), b"/end PSDsay\n")
    assert b"end" in ghostscript(opening + frames)
    start = frames.index(b"PSDsummed", frames.index(reader))
    for at in random.Random(0).sample(range(start + 20, frames.index(b"%%EndData", start) - 20), 4):
        assert b"damaged" in ghostscript(opening + frames[:at] + frames[at + 1 :])


@needs("gs")
@pytest.mark.parametrize(
    ("model", "options"), [("laserwriter-select-310", {"binary": True}), ("laserwriter-iig", {"binary": True})]
)
def test_a_picture_prints_alike_with_and_without_checks(fake_printer, model, options):
    fake = fake_printer(model, dpi=36)
    uri = fake.listen(SERIAL)
    for check in ("true", "false"):
        source = io.BytesIO(photograph())
        assert psdriver.print_file(source, f"{uri}&check={check}", printer=model, scale=20, **options).confirmed
    checked, plain = fake.jobs
    assert b"PSDcheck" in checked.data and b"PSDcheck" not in plain.data
    assert checked.pictures[0].read_bytes() == plain.pictures[0].read_bytes()


@needs("gs")
@pytest.mark.parametrize("model", ["laserwriter-iint", "laserwriter-iig"])
def test_a_damaged_page_is_sent_again_and_never_printed(fake_printer, pace, model):
    pace(**PACE)
    fake, events = fake_printer(model, faults=["noise@2:0.001"], dpi=36), []
    uri = fake.listen("serial:?baud=230400")
    assert psdriver.print_file(
        io.BytesIO(document(3)), uri, printer=model, media="Letter", on_event=events.append
    ).confirmed
    assert [read_page(picture) for job in fake.jobs for picture in job.pictures] == [1, 2, 3]
    assert "Bytes were lost" in of_kind(events, Retry)[0].text


@needs("gs")
def test_the_fake_printer_weighs_framed_code(fake_printer):
    job = BarJob(1, head=b"% procset PSD_base\n", extra=lambda *_: b"(%s)pop\n" % (b"x" * 200) * 1000)
    with pytest.raises(RejectedError, match="VMerror"):
        send(fake_printer("laserwriter", dpi=18).listen("serial:?baud=4000000&flow=hard"), job)


@pytest.mark.parametrize("adapter", ["ch341", "pl2303", "ftdi"])
def test_no_adapter_overruns_a_stopped_printer(fake_printer, adapter):
    log, job = [], BarJob(2, extra=filler(1400))
    fake = fake_printer(faults=["paper-out@1:0.8"], interpret=False, adapter=adapter, log=log.append)
    assert send(fake.listen("serial:?baud=19200"), job).confirmed
    assert printed(fake) == [1, 2] and not any("lost" in line for line in log)
    assert fake.jobs[0].data.count(job.extra(1, 0)) == 2
