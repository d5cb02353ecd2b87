"""Draws docs/spooler.png, the web page in Chromium: python -m benchmarks.spooler_picture"""

import io
import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from demo.sample import sample_pdf
from psdriver.fake.printer import FakePrinter
from tests.spool.harness import PATIENCE, ROOT, Daemon
from tests.spool.test_spool_browser import OFFLINE

QUEUE = '[queues.laser]\nuri = "{}"\nprinter = "laserwriter-plus"\ndescription = "Study printer"\nlocation = "Upstairs"'


def choose(page, files):
    chosen = [{"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in files.items()]
    page.get_by_label("Document").set_input_files(chosen)
    expect(page.locator(".extent")).to_be_visible()


def main():
    expect.set_options(timeout=PATIENCE * 1000)
    text = (ROOT / "LICENSE").read_bytes()
    with (
        tempfile.TemporaryDirectory() as folder,
        FakePrinter(Path(folder, "paper"), "laserwriter-plus", interpret=False) as printer,
        Daemon(folder, QUEUE.format(printer.listen("serial:?baud=57600"))) as daemon,
        sync_playwright() as playwright,
    ):
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)
        page = browser.new_page(viewport={"width": 940, "height": 800})
        page.goto(daemon.url)
        choose(page, {"Licences.txt": b"\f".join([text] * 4)})
        page.locator("[name=sides]").select_option(label="Both, turned by hand")
        page.get_by_role("button", name="Print", exact=True).click()
        expect(page.get_by_role("button", name="Print the backs")).to_be_visible()
        page.reload()
        choose(page, {"Sample.pdf": sample_pdf(), "Notes.txt": text})
        page.wait_for_function("() => document.querySelector('#job-1 img').naturalHeight == 128")
        jobs = page.locator("#jobs").bounding_box()
        clip = {"x": 0, "y": 0, "width": 940, "height": jobs["y"] + jobs["height"] + 12}
        picture = Image.open(io.BytesIO(page.screenshot(full_page=True, clip=clip))).convert("RGB")
    picture.save(ROOT / "docs/spooler.png", optimize=True)


if __name__ == "__main__":
    main()
