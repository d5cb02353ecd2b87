"""lp, a real scheduler, our filter and backend, and the fake printer."""

import io
import re

import pytest
from PIL import Image

from psdriver.fake.printer import FakePrinter
from tests.cups.cupsd import wait_for
from tests.cups.paper import marked_pdf, pictures, read, turn
from tests.support import needs

pytestmark = needs("gs")


class Queue:
    def __init__(self, cupsd, fake, name, port, printer):
        self.cupsd, self.fake, self.name = cupsd, fake, name
        device = fake.listen(port).partition("?")[0]
        device += "?baud=115200" if device.startswith("serial") else "/?snmp=false"
        done = cupsd.psdriver("cups", "install", name, "--to", device, "--printer", printer)
        assert done.returncode == 0, done.stderr

    def print(self, data, flags=""):
        """Gives the job as the printer got it, and the programs that it went through."""
        count = len(self.fake.jobs)
        log = self.cupsd.wait_for_job(self.cupsd.submit(self.name, data, *flags.split()))
        code = self.fake.wait_for_jobs(count + 1)[count].path.read_bytes()
        return code, re.findall(r"Started filter \S*/(\S+)", log)


@pytest.fixture(scope="module")
def office(cupsd, tmp_path_factory):
    with FakePrinter(tmp_path_factory.mktemp("office"), interpret=False) as fake:
        yield Queue(cupsd, fake, "office", "socket://127.0.0.1:0", "generic-level2")


@pytest.fixture(scope="module")
def laserwriter(cupsd, tmp_path_factory):
    with FakePrinter(tmp_path_factory.mktemp("laserwriter"), "laserwriter-iint", dpi=10) as fake:
        yield Queue(cupsd, fake, "laserwriter", "serial:?baud=115200", "laserwriter-iint")


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("-n 2 -P 2-3", "2 2 3 3"),
        ("-n 2 -o collate=true -P 2-3", "2 3 2 3"),
        ("-o number-up=2", "12 34 5"),
        ("-n 2 -o collate=true -o number-up=2 -o sides=two-sided-long-edge -o media=A4", "12 34 5 - 12 34 5 -"),
    ],
)
def test_each_option_is_applied_once(office, flags, expected):
    code, filters = office.print(marked_pdf(5), flags)
    assert filters == ["psdriver-cups-filter"]
    assert read(pictures(code, office.fake.printer)) == expected
    assert (code.count(b"/Duplex"), code.count(b"/Duplex true")) == (1, "sides" in flags)


@pytest.mark.parametrize(("size", "cover"), [((792, 612), 0.7), ((612, 792), 0.4)])
def test_landscape_is_applied_once(office, size, cover):
    (page,) = pictures(office.print(marked_pdf(1, size), "-o landscape")[0], office.fake.printer)
    assert turn(page) == (90, cover)


def test_a_picture_comes_imposed_and_its_copies_are_not_squared(office):
    picture = io.BytesIO()
    Image.new("L", (40, 40), 50).save(picture, "PNG")
    code, filters = office.print(picture.getvalue(), "-n 2")
    assert filters == ["imagetopdf", "psdriver-cups-filter"]
    assert len(pictures(code, office.fake.printer)) == 2


def test_text_gets_its_copies_once(office):
    code, filters = office.print(b"Plain text\n", "-n 2")
    assert filters == ["texttopdf", "psdriver-cups-filter"]
    assert len(pictures(code, office.fake.printer)) == 2


def test_postscript_stays_with_pstops(office):
    assert office.print(b"%!PS\nshowpage\n")[1] == ["pstops"]


def test_a_failed_conversion_is_explained_and_the_next_job_prints(office, cupsd):
    number = cupsd.submit("office", b"%PDF-1.4\nand nothing else\n")
    log = cupsd.wait_for_job(number, "Job stopped")
    assert re.search(r"^E .*damaged", log, re.MULTILINE), log
    assert read(pictures(office.print(marked_pdf(1))[0], office.fake.printer)) == "1"


def test_cups_shows_a_jam_on_the_serial_line(laserwriter, cupsd):
    fake, before = laserwriter.fake, laserwriter.fake.page_count
    fake.add_fault(f"jam@{before + 2}:inf")
    number = cupsd.submit("laserwriter", marked_pdf(3))
    wait_for(lambda: "media-jam" in cupsd.check("lpstat", "-l", "-p", "laserwriter"), cupsd.log)
    fake.fix()
    assert "The printer confirmed the job" in cupsd.wait_for_job(number)
    assert "media-jam" not in cupsd.check("lpstat", "-l", "-p", "laserwriter")
    assert fake.page_count == before + 3


def test_a_printers_error_fails_the_job_and_is_logged(laserwriter, cupsd):
    fake, before = laserwriter.fake, laserwriter.fake.page_count
    fake.add_fault(f"error@{before + 2}")
    log = cupsd.wait_for_job(cupsd.submit("laserwriter", marked_pdf(3)), "canceled")
    assert re.search(r"^E .*[Pp]age 2.*undefined|^E .*undefined.*[Pp]age 2", log, re.MULTILINE), log
    cupsd.wait_for_job(cupsd.submit("laserwriter", marked_pdf(1)))
    assert fake.page_count == before + 2


@pytest.mark.usefixtures("quick_appletalk")
def test_a_queue_prints_by_appletalk_and_keeps_the_backend(cupsd, fake_printer, tmp_path):
    fake = fake_printer("laserwriter-4-600", dpi=10)
    fake.listen(uri := f"pap://*/LaserWriter 4/600 PS?via={tmp_path}/adapter")
    done = cupsd.psdriver("cups", "install", "mac", "--to", uri, "--printer", "laserwriter-4-600")
    assert done.returncode == 0, done.stderr
    assert "The printer confirmed the job" in cupsd.wait_for_job(cupsd.submit("mac", marked_pdf(2)))
    assert fake.page_count == 2
    assert "keeps psdriver's backend" in cupsd.psdriver("cups", "uninstall", "mac").stderr
