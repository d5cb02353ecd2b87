"""Whole jobs for particular printers."""

import io
import re

import pikepdf
import pytest
from PIL import Image

import psdriver
from psdriver.fake.model import run_job
from psdriver.printer.ppd import read_ppd
from psdriver.printer.profiles import profile, profile_names
from tests.printer.sample import write_sample
from tests.support import CORPUS, make_pdf, needs, needs_corpus

pytestmark = needs("gs")


def picture(pdf):
    jpeg = io.BytesIO()
    Image.radial_gradient("L").save(jpeg, "JPEG")
    shape = {"Width": 256, "Height": 256, "BitsPerComponent": 8, "ColorSpace": pikepdf.Name.DeviceGray}
    shape["Filter"] = pikepdf.Name.DCTDecode
    return {
        "/XObject": {"/Im": pdf.make_stream(jpeg.getvalue(), Subtype=pikepdf.Name.Image, Interpolate=True, **shape)}
    }


def job(**options):
    lines = "".join(f"{n} 100 m {n} {200 + n % 7} l S " for n in range(50, 500))
    page = f"BT /F1 24 Tf 72 700 Td (Text) Tj ET {lines} 200 0 0 200 72 300 cm /Im Do"
    output = io.BytesIO()
    psdriver.convert(io.BytesIO(make_pdf(page, resources=picture)), output, **options)
    return output.getvalue()


def assert_prints(code, printer):
    outcome = run_job(code, printer, dpi=20)
    assert (outcome.faults, outcome.glyphs) == ([], 4)
    assert [page.convert("L").getextrema() for page in outcome.pages] == [(0, 255)]


@pytest.mark.parametrize("name", profile_names())
def test_every_profile_prints(name):
    assert_prints(job(printer=name), profile(name))


@needs_corpus
@pytest.mark.parametrize("path", sorted(CORPUS.glob("ppd/*.ppd")), ids=lambda path: path.stem)
def test_every_real_ppd_prints(path):
    assert_prints(job(ppd=path), read_ppd(path))


def test_kyocera_gets_no_binding_interpolation_or_compressed_page(tmp_path):
    usual = job(ppd=write_sample(tmp_path))
    ppd = write_sample(tmp_path, ("Sample 100", "Kyocera FS-C5300DN"))
    code = job(ppd=ppd)
    assert_prints(code, read_ppd(ppd))
    assert (b"(Text)" in usual, b"(Text)" in code) == (False, True)
    assert b"Interpolate" not in code
    before_binding = re.split(rb"(?<!/)\bbind\b", code)[0]
    assert before_binding == code or re.search(rb"/bind\s*\{\s*\}", before_binding)


def test_brother_gets_level_2_and_no_compressed_image(tmp_path):
    ppd = write_sample(tmp_path, ("Sample 100", "Brother HL-5370DW"), ('Level: "2"', 'Level: "3"'))
    code = job(ppd=ppd)
    assert_prints(code, read_ppd(ppd))
    assert b"%%LanguageLevel: 2" in code
    assert not re.search(rb"(DCT|Flate|CCITTFax|RunLength)Decode|currenthalftone", code.partition(b"%%EndProlog")[2])
    assert b"DCTDecode" in job(ppd=write_sample(tmp_path))
