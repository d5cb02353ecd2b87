"""CUPS's programs as clients."""

import io
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pikepdf
import pytest
from PIL import Image

from tests.cups.cupsd import PATH, SYSTEM, Cupsd
from tests.spool.harness import PATIENCE, postscript, pwg_raster, wait_until
from tests.support import needs, numbered_pdf

SUITES = Path("/usr/share/cups/ipptool")


def run_suite(name, uri, folder):
    """The result of each test. The suites print sample files that Debian leaves out, so these stand in."""
    for suite in SUITES.glob("ipp-*.test"):
        shutil.copy(suite, folder)
    for paper, size in (("a4", (595, 842)), ("letter", (612, 792))):
        (folder / f"document-{paper}.pdf").write_bytes(numbered_pdf(1, size))
        (folder / f"document-{paper}.ps").write_bytes(postscript(paper))
    Image.new("RGB", (60, 40), "red").save(folder / "color.jpg")
    Image.new("L", (60, 40)).save(folder / "gray.jpg")
    for path in set(re.findall(r"FILE (pwg-raster\S+)", (folder / f"{name}.test").read_text())):
        dpi, kind = re.match(r"pwg-raster-samples-(\d+)dpi/([^/]+)", path).groups()
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(pwg_raster(int(dpi), kind) if kind in ("black-1", "sgray-8", "srgb-8") else b"")
    command = ["ipptool", "-tI", "-f", "document-letter.pdf", uri, f"./{name}.test"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=4 * PATIENCE)
    return re.findall(r"\[(PASS|FAIL|SKIP)\]", done.stdout), done


@needs("ipptool")
def test_the_ipp_everywhere_suite_passes_over_tls(start_daemon, tmp_path, monkeypatch):
    """It includes those for IPP 1.1 and 2.0."""
    monkeypatch.setenv("HOME", str(tmp_path))  # where ipptool may keep the certificate
    daemon = start_daemon(queue='printer = "laserwriter-pro-630"\nlink = 9600')
    results, done = run_suite("ipp-everywhere", f"ipps://127.0.0.1:{daemon.port}/printers/laser", tmp_path)
    assert (done.returncode, done.stderr) == (0, "") and "FAIL" not in results, done.stdout
    assert results.count("PASS") > 75 and "PWG 5100.14" in done.stdout
    wait_until(lambda: not daemon.get("jobs?waiting"))
    assert {job["state"] for job in daemon.get("jobs")} <= {"completed", "canceled"}


@pytest.mark.skipif(
    not (shutil.which("cupsd", path=PATH) and shutil.which("lp") and (SYSTEM / "filter/pdftopdf").exists()),
    reason="not installed: cups, cups-client and cups-filters",
)
def test_lp_prints_through_a_driverless_queue(daemon):
    with tempfile.TemporaryDirectory(prefix="psspool-cupsd-") as folder:
        cupsd = Cupsd(Path(folder))
        try:
            shutil.copy(SYSTEM / "backend/ipp", Path(folder) / "bin/backend")
            cupsd.start()
            uri = f"ipp://127.0.0.1:{daemon.port}/printers/out?snmp=false"
            cupsd.check("lpadmin", "-p", "shared", "-E", "-v", uri, "-m", "everywhere")
            wait_until((Path(folder) / "etc/ppd/shared.ppd").exists)
            flags = ["-t", "from lp", "-n", "2", "-o", "sides=two-sided-long-edge", "-o", "media=A4", "-P", "2-3"]
            cupsd.wait_for_job(cupsd.submit("shared", numbered_pdf(3), *flags))
        finally:
            cupsd.stop()
    [job] = daemon.titled("from lp")
    options = daemon.options(job["id"])
    assert (job["state"], options["sides"], options["media"]) == ("completed", "long", "210x297mm")
    with pikepdf.open(io.BytesIO(daemon.document(job["id"]))) as sent:
        assert len(sent.pages) * options.get("copies", 1) == 4 and "pages" not in options
