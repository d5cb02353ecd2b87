"""Arabic, Hebrew, Hindi and Thai come out as Chromium sets them in the same font."""

import base64
import html
import io
import shutil
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image, ImageFilter, ImageOps
from playwright.sync_api import sync_playwright

from psdriver.importers.context import ImportContext, TextStyle
from psdriver.importers.text import import_text
from psdriver.shaping.lines import Shaper
from psdriver.shaping.typefaces import UNITS, Typeface, Typefaces
from tests.spool.test_spool_browser import OFFLINE
from tests.support import needs

pytestmark = needs("chromium")

DEJAVU, LOHIT, LOMA = "dejavu/DejaVuSans.ttf", "lohit-devanagari/Lohit-Devanagari.ttf", "tlwg/Loma.ttf"
WORDS = [
    (DEJAVU, "بِالْعَرَبِيَّةِ"),
    (DEJAVU, "בְּרֵאשִׁית"),
    (LOHIT, "शक्तिपूर्वक"),
    (LOMA, "ผู้ใหญ่ที่น้ำป่า"),
]
SENTENCES = [
    (DEJAVU, "السلام عليكم، لا بأس (رقم 123) أو ٤٥٦ في 2024-05-17؟"),
    (DEJAVU, "He said مرحبا بالعالم, 15 مرة (no) end"),
    (DEJAVU, "می\u200cخواهم نامه\u200cها را ببینم"),
    (DEJAVU, "שלום, זה [מבחן] של bin (im) עם 3.5% ו-20 ש״ח!"),
    (DEJAVU, "1. \u2067שלום abc!\u2069 and אבג (דה) 7"),
    (LOHIT, "हिन्दी में किताब, क्षत्रिय और द्वार्का लिखिए।"),
    (LOMA, "สวัสดีครับ น้ำที่นี่ กำลังดี ญี่ปุ่น ฎุ ปี่"),
]


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=OFFLINE).new_page()

        def set_text(font, text):
            page.set_content(
                f"<style>@font-face{{font-family:F;src:url(data:;base64,{base64.b64encode(font.read_bytes()).decode()})}}"
                "p{font:40pt F;white-space:pre;unicode-bidi:plaintext;text-rendering:geometricPrecision;margin:1in}"
                f"</style><p>{html.escape(text)}</p>"
            )
            page.evaluate("document.fonts.load('40pt F').then(() => 0)")
            return page.pdf(width="30in", height="4in")

        yield set_text


def alone(name, folder):
    source = Path("/usr/share/fonts/truetype", name)
    if not source.exists():
        pytest.skip(f"not installed: {source}")
    return Path(shutil.copy(source, folder))


def glyphs_shown(data):
    """Chromium's codes are the font's glyph numbers, and it writes them from left to right."""
    with pikepdf.open(io.BytesIO(data)) as pdf:
        codes = b"".join(bytes(operands[0]) for operands, _ in pikepdf.parse_content_stream(pdf.pages[0], "Tj"))
    return [int.from_bytes(codes[at : at + 2]) for at in range(0, len(codes), 2)]


@pytest.mark.parametrize(("name", "text"), WORDS + SENTENCES, ids=range(len(WORDS + SENTENCES)))
def test_glyphs_and_their_order(chromium, tmp_path, name, text):
    font = alone(name, tmp_path)
    face = Typeface(str(font))
    shaper = Shaper(Typefaces([str(tmp_path)]), pytest.fail)
    (line,) = shaper.lines(text, lambda char: face.advance(face.glyph(char)) / UNITS)
    ours = [n for piece in line.pieces for n in [glyph.glyph for glyph in piece.glyphs] or [face.glyph(piece.text)]]
    theirs = glyphs_shown(chromium(font, text))
    if any(char in text for char in "\u200c\u2067"):  # Chromium shows what is invisible as a space without width
        ours, theirs = ([glyph for glyph in glyphs if glyph != face.glyph(" ")] for glyphs in (ours, theirs))
    assert ours == theirs


def ink(data):
    picture = ImageOps.invert(pypdfium2.PdfDocument(data)[0].render(2).to_pil().convert("L"))
    return picture.crop(picture.getbbox())


@pytest.mark.parametrize(("name", "text"), WORDS, ids=range(len(WORDS)))
def test_every_mark_is_in_its_place(chromium, tmp_path, name, text):
    theirs = ink(chromium(alone(name, tmp_path), text))
    ours = ink(import_text(text.encode(), ImportContext("", None, (612, 200), TextStyle(40), (str(tmp_path),))).pdf)
    assert ours.size == pytest.approx(theirs.size, abs=3)
    ours = ours.resize(theirs.size, Image.Resampling.BILINEAR)
    for one, other in ((ours, theirs), (theirs, ours)):
        assert not ((np.asarray(one) > 200) & (np.asarray(other.filter(ImageFilter.MaxFilter(5))) < 50)).any()
