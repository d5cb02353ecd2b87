"""The web page in Chromium, with scripts and without. Screenshots are left in the test's temporary folder."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.spool.harness import PATIENCE, postscript, wait_until
from tests.support import needs, numbered_pdf

pytestmark = needs("chromium")

OFFLINE = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
PHONE, DESKTOP = {"width": 360, "height": 740}, {"width": 1100, "height": 800}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE)


def visit(browser, daemon, viewport, scripts=False):
    page = browser.new_context(java_script_enabled=scripts, viewport=viewport).new_page()
    page.set_default_timeout(PATIENCE * 1000)
    page.goto(daemon.url)
    return page


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).first.click()


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_phone_uploads_previews_prints_and_prints_again(browser, start_daemon, fake_printer, tmp_path):
    printer = fake_printer(interpret=False, faults=["paper-out@2:inf"])
    daemon = start_daemon(uri=printer.listen(), queue='level = 2\ndescription = "Study printer"')
    page, name = visit(browser, daemon, PHONE), "<img src=x> " + "long" * 15 + ".pdf"
    page.get_by_label("Document").set_input_files({"name": name, "mimeType": "text/plain", "buffer": numbered_pdf(4)})
    page.get_by_text("Options").click()
    page.get_by_label("Pages", exact=True).fill("1-3")
    page.locator("[name=media]").select_option(label="A5")
    page.get_by_label("Hold for a preview").check()
    page.screenshot(path=tmp_path / "phone-form.png", full_page=True)
    assert fits(page)
    press(page, "Print")

    expect(page.locator("h1")).to_have_text(name)
    assert daemon.options(1) == {"pages": "1-3", "media": "A5", "copies": 1}
    assert page.locator(".preview").evaluate("picture => picture.naturalHeight") == 800 and fits(page)
    press(page, "Release")
    expect(page.locator(".progress")).to_contain_text("1 of 3 pages printed")
    expect(page.get_by_role("status")).to_contain_text("paper")
    page.goto(daemon.url)
    page.screenshot(path=tmp_path / "phone-list.png", full_page=True)
    assert fits(page)

    printer.fix()
    daemon.finished(1)
    page.goto(f"{daemon.url}/jobs/1")
    page.screenshot(path=tmp_path / "phone-job.png", full_page=True)
    printer.add_fault("jam")
    press(page, "Print again")
    page.goto(daemon.url)
    press(page, "Cancel")
    expect(page.locator("#job-2 .state")).to_have_text("Canceled")


DROP = """files => {
    const dataTransfer = new DataTransfer();
    for (const [name, bytes] of files) dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def test_with_scripts_the_page_is_live(browser, start_daemon, fake_printer):
    printer = fake_printer(interpret=False, faults=["jam@2:inf"])
    daemon = start_daemon(uri=printer.listen(), queue='printer = "laserwriter-plus"')
    page, mishaps = visit(browser, daemon, DESKTOP, scripts=True), []
    page.on("pageerror", mishaps.append)
    page.on("framenavigated", mishaps.append)
    page.on("dialog", lambda dialog: dialog.accept())
    page.locator(".scripted").wait_for()
    page.evaluate(DROP, [["one.pdf", list(numbered_pdf(4))], ["two.docx", list(b"PK\3\4" + bytes(40))]])
    expect(page.locator(".extent")).to_contain_text("4 sheets")
    before = page.locator(".paper img").get_attribute("src")
    page.locator("[name=orientation]").select_option(label="Landscape")
    expect(page.locator(".paper img")).not_to_have_attribute("src", before)
    page.locator("[name=sides]").select_option(label="Both, turned by hand")
    expect(page.locator(".extent")).to_contain_text("2 sheets")

    page.get_by_role("button", name="Print 2 files").click()
    expect(page.locator("#notice")).to_contain_text("two.docx: ")
    page.get_by_label("Remove two.docx").click()
    page.get_by_role("button", name="Print", exact=True).click()
    expect(page.locator("#job-1 .state")).to_have_text("Jammed")
    printer.fix()
    page.get_by_role("button", name="Print the backs").click()
    expect(page.locator("#job-1 .state")).to_have_text("Printed")
    page.wait_for_function("() => document.querySelector('#job-1 img').naturalHeight == 128")
    page.get_by_role("button", name="Delete document").click()
    expect(page.locator("#job-1 button")).to_have_count(0)
    assert (printer.page_count, list((daemon.state / "documents").iterdir())) == (4, [])
    daemon.kill()
    expect(page.locator("#away")).to_be_visible()
    assert not mishaps


def test_the_administrator_signs_in_to_manage_others_jobs(browser, start_daemon, fake_printer, tmp_path):
    printer = fake_printer(interpret=False)
    queue = f'printer = "laserwriter-pro-630"\nlocation = "Hall"\nstatus = "{printer.listen("snmp://127.0.0.1:0")}"'
    daemon = start_daemon('password = "secret"', uri=printer.listen(), queue=queue)
    daemon.finished(daemon.submit(b"%PDF-1.4\n1 0 obj", title="Letter.pdf"))
    held = daemon.submit(postscript("a"), title="Timetable.ps", hold=1)
    wait_until(lambda: daemon.get("queues?watch")[0]["supplies"])
    page = visit(browser, daemon, DESKTOP)
    expect(page.locator(".supply")).to_contain_text("Black toner 100%")
    expect(page.get_by_role("button")).to_have_count(2)  # to choose a file, and to print it

    page.get_by_text("Administrator").click()
    page.get_by_label("Password").fill("guess")
    press(page, "Sign in")
    expect(page.get_by_role("alert")).to_contain_text("not the password")
    page.get_by_label("Password").fill("secret")
    press(page, "Sign in")
    press(page, "Pause")
    page.screenshot(path=tmp_path / "desktop.png", full_page=True)
    press(page, "Cancel")
    assert daemon.get("queues")[0]["paused"] and daemon.job(held)["message"] == "Canceled by the administrator."
    press(page, "Sign out")
    expect(page.get_by_role("button", name="Resume")).to_have_count(0)
