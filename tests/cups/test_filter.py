"""The filter on its own, called as the scheduler calls it."""

import io
import os
import re
import signal
import subprocess
import sys

import pytest
from PIL import Image

from psdriver.printer.ppd import read_ppd
from tests.cups.cupsd import SYSTEM
from tests.cups.paper import marked_pdf, pictures, read, turn
from tests.printer.sample import write_sample
from tests.support import make_pdf, needs

pytestmark = needs("gs")
needs_pdftopdf = needs(str(SYSTEM / "filter/pdftopdf"))
FILTER = [sys.executable, "-m", "psdriver.cups.filter"]
MANUAL = "*cupsManualCopies: True\n"
NO_COLLATE = ("*OpenUI *Collate: Boolean\n", "")
END = b'%%EOF\n\x1b%-12345X@PJL\n@PJL RDYMSG DISPLAY = ""\n@PJL EOJ\n\x1b%-12345X'


def run(program, data, ppd, options="", copies=1, **variables):
    environment = {**os.environ, "PPD": str(ppd), "CONTENT_TYPE": "application/pdf", **variables}
    command = [*program, "7", "ann", "Title", str(copies), options]
    return subprocess.run(command, input=data, env=environment, capture_output=True, timeout=120)


def convert(data, ppd, options="", copies=1, imposed=False):
    if imposed:
        data = run([SYSTEM / "filter/pdftopdf"], data, ppd, options, copies).stdout
    done = run(FILTER, data, ppd, options, copies)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(params=[False, pytest.param(True, marks=needs_pdftopdf)], ids=["pdf", "cups-pdf"])
def imposed(request):
    return request.param


@pytest.mark.parametrize(
    ("options", "collates", "extra", "sent", "expected"),
    [
        ("", True, "", 3, "1 1 2 2 3 3"),
        ("Collate", True, "", 3, None),
        ("Collate", False, "", 6, "1 2 3 1 2 3"),
        ("Collate", True, MANUAL, 6, "1 2 3 1 2 3"),
        ("Collate sides=two-sided-long-edge", False, "", 8, "1 2 3 - 1 2 3 -"),
        ("Collate psdriver-host-copies", True, "", 6, "1 2 3 1 2 3"),
    ],
)
def test_two_copies_are_two(tmp_path, imposed, options, collates, extra, sent, expected):
    ppd = write_sample(tmp_path, *[NO_COLLATE] * (not collates), extra=extra)
    done = convert(marked_pdf(3), ppd, options, 2, imposed)
    sides = read(pictures(done.stdout, read_ppd(ppd)))
    assert done.stdout.count(b"\n%%Page: ") == sent
    assert sorted(sides.replace("-", "").split()) == list("112233")
    assert sides == expected if expected else b"/Collate true" in done.stdout
    assert sum(map(int, re.findall(rb"^PAGE: \d+ (\d+)$", done.stderr, re.M))) == len(sides.split())


@pytest.mark.parametrize(
    ("options", "expected"),
    [("page-ranges=2-3 number-up=2", "34 5"), ("page-set=odd outputorder=reverse", "5 3 1")],
)
def test_page_options_apply_once(tmp_path, imposed, options, expected):
    ppd = write_sample(tmp_path)
    assert read(pictures(convert(marked_pdf(5), ppd, options, 1, imposed).stdout, read_ppd(ppd))) == expected


def test_a_face_up_printer_is_allowed_for_once(tmp_path, imposed):
    ppd = write_sample(tmp_path, extra="*DefaultOutputOrder: Reverse\n")
    assert read(pictures(convert(marked_pdf(3), ppd, "", 1, imposed).stdout, read_ppd(ppd))) == "3 2 1"


@pytest.mark.parametrize("options", ["", "landscape", "orientation-requested=4"])
def test_a_landscape_page_is_turned_once(tmp_path, imposed, options):
    ppd = write_sample(tmp_path)
    (page,) = pictures(convert(marked_pdf(1, (792, 612)), ppd, options, 1, imposed).stdout, read_ppd(ppd))
    assert page.width < page.height
    assert turn(page) in ((90, 0.6), (90, 0.7))


@needs(str(SYSTEM / "filter/imagetopdf"))
@pytest.mark.parametrize(
    ("options", "collates", "extra"),
    [("", True, ""), ("", True, MANUAL), ("Collate", True, ""), ("Collate", False, "")],
)
def test_two_copies_of_a_picture_are_two(tmp_path, options, collates, extra):
    ppd, picture = write_sample(tmp_path, *[NO_COLLATE] * (not collates), extra=extra), io.BytesIO()
    Image.new("L", (40, 40), 50).save(picture, "PNG")
    sheets = run([SYSTEM / "filter/imagetopdf"], picture.getvalue(), ppd, options, 2).stdout
    assert len(pictures(run(FILTER, sheets, ppd, options, 2, CONTENT_TYPE="image/png").stdout, read_ppd(ppd))) == 2


@needs_pdftopdf
@pytest.mark.parametrize("variable", ["CONTENT_TYPE", "FINAL_CONTENT_TYPE"])
@pytest.mark.parametrize(
    ("options", "extra", "expected"),
    [("", "", "12 12 3 3"), ("", MANUAL, "12 12 3 3"), ("Collate", "", "12 3 12 3")],
)
def test_options_and_copies_apply_once_without_markers(tmp_path, variable, options, extra, expected):
    ppd, options = write_sample(tmp_path, NO_COLLATE, extra=extra), f"number-up=2 {options}"
    sheets = run([SYSTEM / "filter/pdftopdf"], marked_pdf(3), ppd, options, 2).stdout.replace(b"PDFTOPDF", b"nothing ")
    done = run(FILTER, sheets, ppd, options, 2, **{variable: "application/vnd.cups-pdf"})
    assert read(pictures(done.stdout, read_ppd(ppd))) == expected


def test_concatenated_pdfs_all_print_and_each_starts_a_sheet(tmp_path):
    ppd = write_sample(tmp_path, NO_COLLATE, ("DefaultDuplex: None", "DefaultDuplex: DuplexNoTumble"))
    done = convert(marked_pdf(3) + marked_pdf(2), ppd, "Collate", 2)
    assert read(pictures(done.stdout, read_ppd(ppd))) == "1 2 3 - 1 2 1 2 3 - 1 2"


@needs_pdftopdf
def test_pdftopdf_before_us_adds_few_bytes(tmp_path):
    text = "BT /F1 9 Tf 72 700 Td 11 TL " + "(The same line of text, again and again.)' " * 50 + "ET"
    ppd, document = write_sample(tmp_path), make_pdf(*[text] * 5)
    direct, imposed = (len(convert(document, ppd, imposed=way).stdout) for way in (False, True))
    assert imposed < direct * 1.2


def test_job_control_goes_around_the_job(tmp_path):
    job = convert(marked_pdf(1), write_sample(tmp_path), "JCLEconomy").stdout
    assert job.decode().split("\n")[:5] == [
        "\x1b%-12345X@PJL",
        '@PJL JOB NAME = "Title" DISPLAY = "7 ann Title"',
        '@PJL SET USERNAME = "ann"',
        "@PJL SET ECONOMODE = ON",
        "@PJL ENTER LANGUAGE = POSTSCRIPT",
    ]
    assert job.endswith(END)
    assert convert(marked_pdf(1), "").stdout.endswith(b"%%EOF\n\x04")


def test_nothing_to_print_is_no_failure():
    assert convert(b"", "").stdout == b""
    done = convert(marked_pdf(1), "", "page-ranges=5")
    assert (done.stdout, done.stderr[:8]) == (b"", b"WARNING:")


def test_a_failure_is_one_error_line_whatever_the_title(tmp_path):
    (tmp_path / "broken").write_bytes(b"%PDF-1.4\nnothing else")
    command = [*FILTER, "1", "ann", "x\nPPD: a=b\n" + "y" * 3000, "1", "", tmp_path / "broken"]
    done = subprocess.run(command, capture_output=True, timeout=120)
    lines = [line for line in done.stderr.splitlines() if not line.startswith(b"DEBUG")]
    assert (done.returncode, done.stdout, [line[:7] for line in lines]) == (1, b"", [b"ERROR: "])
    assert len(lines[0]) < 1024


def test_a_page_that_fails_is_named_and_the_job_still_ends(tmp_path):
    document = make_pdf("0 0 99 99 re f", "/Missing Do")
    done = run(FILTER, document, write_sample(tmp_path), "psdriver-strict")
    assert (done.returncode, done.stdout.count(b"\n%%Page: "), done.stdout.endswith(END)) == (1, 1, True)
    assert re.search(rb"^ERROR: .*[Pp]age 2.*Missing", done.stderr, re.MULTILINE), done.stderr


def start_long_job(tmp_path):
    lines = "".join(f"{n % 600} {n * 7 % 790} m {n * 3 % 600} {n % 790} l S " for n in range(1500))
    (tmp_path / "long.pdf").write_bytes(make_pdf(*[f"{n / 100} G {lines}" for n in range(60)]))
    environment = {**os.environ, "PPD": str(write_sample(tmp_path))}
    command = [*FILTER, "1", "ann", "Title", "1", "", tmp_path / "long.pdf"]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, bufsize=0)


def test_a_cancelled_job_ends_after_a_whole_page(tmp_path):
    with start_long_job(tmp_path) as process:
        job = b""
        while b"%%Page: 2" not in job:  # the pipe fills, so the filter cannot have finished
            job += process.stdout.read(1024) or pytest.fail("the filter stopped")
        process.send_signal(signal.SIGTERM)
        job += process.communicate()[0]
    assert process.returncode == 0
    assert job.endswith(END)
    assert 2 <= len(pictures(job, read_ppd(tmp_path / "sample.ppd"))) == job.count(b"\n%%Page: ") < 60


def test_a_backend_that_goes_away_is_no_error_of_the_filters(tmp_path):
    with start_long_job(tmp_path) as process:
        process.stdout.close()
        assert b"ERROR" not in process.stderr.read()
    assert process.returncode == 0
