"""Image data by level, and by what the printer can show."""

import base64
import io
import re
import zlib
from dataclasses import replace

import numpy as np
import pytest
from pikepdf import Name
from PIL import Image

from psdriver.encoders import ascii85, group4
from psdriver.fake.model import run_job
from tests.job.tools import PRINTERS, SIZE, check, converted, every_level, image, page, pages, photograph
from tests.support import needs

pytestmark = needs("gs")

FULL = "200 0 0 200 0 0 cm /I Do"


def stored(data, size, filter_name, space=Name.DeviceRGB):
    entries = {"Width": size, "Height": size, "BitsPerComponent": 8, "ColorSpace": space, "Filter": Name(filter_name)}
    return lambda pdf: {"/I": pdf.make_stream(data, Subtype=Name.Image, **entries)}


def jpeg(size, **options):
    file = io.BytesIO()
    Image.fromarray(photograph(size, size)).save(file, "JPEG", **options)
    return file.getvalue()


def carries(code, data):
    return any(base64.a85decode(block).startswith(data) for block in re.findall(rb" Ix\n(.*?)~>", code, re.S))


def sizes(code):
    return [(int(width), int(height)) for width, height in re.findall(rb"(\d+) (\d+) (?:\d\[[\d ]+\]Id|\w+ Im)", code)]


@every_level
@pytest.mark.parametrize("progressive", [False, True])
def test_jpeg_passes_through_where_the_level_can_decode_it(level, progressive):
    data = jpeg(400, progressive=progressive)
    job, _ = check(page(FULL, XObject=stored(data, 400, "/DCTDecode")), replace(PRINTERS[level], color=True, cmyk=True))
    assert carries(job.code, data) == (level > (2 if progressive else 1))


@pytest.mark.parametrize("quality", ["normal", "best"])
def test_a_black_only_printer_gets_a_colour_jpeg_only_at_the_best_quality(quality):
    data = jpeg(400)
    job, _ = check(page(FULL, XObject=stored(data, 400, "/DCTDecode")), 2, quality=quality)
    assert carries(job.code, data) == (b"DeviceRGB" in job.code) == (quality == "best")


@every_level
def test_flate_passes_through_at_level_3_only(level):
    data = zlib.compress(np.random.default_rng(1).choice([0, 255], (50, 50)).repeat(4, 0).repeat(4, 1).astype("u1"))
    job, _ = check(page(FULL, XObject=stored(data, 200, "/FlateDecode", Name.DeviceGray)), level)
    assert carries(job.code, data) == (level == 3)


@pytest.mark.parametrize(("level", "ppi"), [(1, 150), (2, 200)])
def test_photographs_keep_the_stated_resolution(level, ppi):
    job, _ = check(page(FULL, XObject=stored(jpeg(1600), 1600, "/DCTDecode")), level)
    ((width, _),) = sizes(job.code)
    assert ppi <= width / 200 * 72 < ppi + 2


@every_level
def test_line_art_keeps_every_pixel(level):
    bars = np.random.default_rng(2).choice([0, 90, 255], (80, 400)).repeat(10, 0).repeat(2, 1).astype("u1")
    job, outcome = check(page(FULL, XObject=lambda pdf: {"/I": image(pdf, bars)}), level)
    assert b"DCTDecode" not in job.code
    assert np.abs(np.asarray(outcome.pages[0].convert("L"), int) - bars).max() <= 2


def test_pixels_that_are_clipped_away_are_not_sent():
    job, _ = check(page(f"0 0 50 100 re W n {FULL}", XObject=lambda pdf: {"/I": image(pdf, photograph(400, 400))}), 1)
    assert sizes(job.code) == [(100, 200)]


def test_white_paper_in_a_scan_costs_little_at_level_1():
    scan = np.full((800, 800), 255)
    scan[300:340, 100:700:4] = 0
    job, _ = check(page(FULL, XObject=lambda pdf: {"/I": image(pdf, scan)}), 1)
    assert len(job.code) < 8000


def test_a_large_image_goes_in_strips():
    plan = np.random.default_rng(3).integers(0, 256, (30, 30)).repeat(100, 0).repeat(100, 1)
    pdf = pages(["400 0 0 400 0 0 cm /I Do"], (400, 400), XObject=lambda pdf: {"/I": image(pdf, plan)})
    job, _ = check(pdf, 2, dpi=150)
    assert len(sizes(job.code)) > 1
    assert sum(height for _, height in sizes(job.code)) == 3000


def test_a_grey_printer_gets_no_colour():
    code = converted(page(FULL, XObject=lambda pdf: {"/I": image(pdf, photograph())}), 2).code
    assert b"/DeviceGray" in code
    assert b"/DeviceRGB" not in code


@pytest.mark.parametrize("length", [0, 1, 5, 1999, 2000, 2001, 2002, 2003])
def test_ascii85(length):
    data = np.random.default_rng(length).bytes(length)
    assert base64.a85decode(ascii85(data).removesuffix(b"~>")) == data


def fax_page(picture, mask):
    data = group4(np.packbits(picture, axis=1).tobytes(), picture.shape[1], picture.shape[0])
    kind = {"ImageMask": True} if mask else {"BitsPerComponent": 1, "ColorSpace": Name.DeviceGray}
    entries = {"Width": picture.shape[1], "Height": picture.shape[0], "Filter": Name.CCITTFaxDecode, **kind}
    entries["DecodeParms"] = {"/K": -1, "/Columns": picture.shape[1]}
    return page(FULL, XObject=lambda pdf: {"/I": pdf.make_stream(data, Subtype=Name.Image, **entries)}), data


@pytest.mark.parametrize("mask", [False, True])
@pytest.mark.parametrize("side", [1600, 7200])
def test_a_fax_passes_through_unless_it_is_finer_than_the_printer(side, mask):
    blocks = np.random.default_rng(4).random((20, 20)) > 0.6
    pdf, data = fax_page(blocks.repeat(side // 20, 0).repeat(side // 20, 1), mask)
    job, _ = check(pdf, 2)
    assert carries(job.code, data) == (side == 1600)
    assert sizes(job.code) == [(min(side, 1667),) * 2]


def test_a_halftone_shows_no_moire():
    y, x = np.mgrid[:564, :564]  # 203 pixels to the inch, as on shipping labels
    bits = np.packbits((x % 2 == 1) | (y % 2 == 1), axis=1)
    entries = {"Subtype": Name.Image, "Width": 564, "Height": 564, "ImageMask": True}
    job = converted(page(FULL, XObject=lambda pdf: {"/I": pdf.make_stream(bits.tobytes(), **entries)}), 1)
    (printed,) = run_job(job.code, PRINTERS[1], dpi=300, size=SIZE).pages
    tones = np.asarray(printed.convert("L").reduce(12), int)[1:-1, 1:-1]
    assert np.abs(tones - 191).max() < 20
