"""Copies, and what the user is told when a job stops or is slow."""

import io
from dataclasses import replace

import pytest

import psdriver
from psdriver.cli.print_progress import link_advice
from psdriver.options import JobOptions
from psdriver.printer.profiles import generic, profile
from psdriver.report import PageReport, Report
from psdriver.transports import RejectedError
from psdriver.transports.common.advice import Circumstances, describe_error, describe_printed
from psdriver.transports.common.replies import PostScriptError
from psdriver.transports.events import Retry
from psdriver.transports.links import parse_uri
from tests.support import needs, numbered_pdf
from tests.transports.jobs import SERIAL, SOCKET, of_kind
from tests.transports.stacks import COLLATING, document, read_page

pytestmark = pytest.mark.usefixtures("pace")


@pytest.fixture
def collating(tmp_path):
    (tmp_path / "collating.ppd").write_text(COLLATING)
    return str(tmp_path / "collating.ppd")


def sheets(fake):
    return [tuple(map(read_page, sheet)) for job in fake.jobs for sheet in job.sheets]


@needs("gs")
@pytest.mark.parametrize("port", [SERIAL, SOCKET], ids=["serial", "socket"])
@pytest.mark.parametrize(("asked", "expected"), [({}, [1, 2, 1, 2]), ({"Collate": "True"}, [1, 2, 1, 1, 2, 1, 2])])
def test_a_cut_in_the_second_copy_loses_nothing(fake_printer, collating, port, asked, expected):
    fake, events = fake_printer(faults=["power-cycle@4:0.1"], dpi=36), []
    options = {"ppd": collating, "copies": 2, "ppd_options": asked, "on_event": events.append}
    assert psdriver.print_file(io.BytesIO(document(2)), fake.listen(port), **options).confirmed
    assert sheets(fake) == [(page,) for page in expected]
    assert ("discard" in of_kind(events, Retry)[0].text) == bool(asked)


@needs("gs")
def test_a_last_front_without_a_back_is_not_confirmed_before_it_is_out(fake_printer, collating):
    fake = fake_printer(faults=["power-cycle@3:0.1"], dpi=36)
    assert psdriver.print_file(io.BytesIO(document(3)), fake.listen(), ppd=collating, sides="long").confirmed
    assert sheets(fake) == [(1, 2), (3,)]


def test_a_face_up_printer_is_said_to_have_printed_the_last_pages(fake_printer):
    uri = fake_printer(faults=["error@3"], interpret=False).listen()
    with pytest.raises(RejectedError, match=r"document's page 4\).* The document's pages 5-6 printed\.") as caught:
        psdriver.print_file(io.BytesIO(numbered_pdf(6)), uri, printer="laserwriter")
    assert "--level 1" not in str(caught.value)


@pytest.mark.parametrize(
    ("sources", "done", "copies", "words"),
    [
        ({0: [1], 1: [2]}, 1, 1, "Page 1 printed. "),
        ({0: [8, 1], 1: [2, 7], 2: [6, 3]}, 2, 1, "The document's pages 1-2, 7-8 printed. "),
        ({0: [1], 1: [2], 2: [1]}, 3, 2, "The document's pages 1-2 printed, though perhaps not in every copy. "),
        ({2: [4]}, 2, 1, "Pages 1-2 printed, counting as they came out. "),
        ({0: []}, 1, 1, ""),
    ],
)
def test_the_pages_that_printed(sources, done, copies, words):
    assert describe_printed(sources, done, copies) == words


@pytest.mark.parametrize(
    ("error", "changes", "given", "withheld"),
    [
        ("undefined", {}, "--level 1", "cable"),
        ("undefined", {"printer": profile("laserwriter")}, "Apple LaserWriter", "--level"),
        ("limitcheck", {"options": JobOptions(quality="draft")}, "--pages", "--quality"),
        ("VMerror", {"is_foreign": True}, "as PDF", "--quality"),
        ("ioerror", {"has_cable": True}, "cable", "--binary"),
        ("ioerror", {"options": JobOptions(binary=True)}, "--binary", "cable"),
    ],
)
def test_advice_fits_the_printer_the_link_and_the_document(error, changes, given, withheld):
    circumstances = replace(Circumstances(generic(2), JobOptions(), False, False), **changes)
    text = describe_error(PostScriptError(error, "x"), "", "", circumstances)
    assert given in text and withheld not in text


@pytest.mark.parametrize(
    ("uri", "link", "size", "processor", "words"),
    [
        ("serial:/dev/ttyS0", 9600, 200_000, 20, "settings --baud"),
        ("serial:/dev/ttyS0", 57_600, 900_000, 20, "s. AppleTalk"),
        ("socket://printer.example", 9600, 200_000, 20, "--link"),
        ("serial:/dev/ttyS0", 9600, 20_000, 2, None),
        ("serial:/dev/ttyS0", 9600, 200_000, 300, None),
        ("socket://printer.example", "fast", 200_000, 0, None),
    ],
)
def test_a_faster_link_is_suggested_only_where_it_would_help(uri, link, size, processor, words):
    advice = link_advice(Report(pages=[PageReport(1, bytes=size, processor_seconds=processor)]), parse_uri(uri), link)
    assert words in advice if words else not advice
