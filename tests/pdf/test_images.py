import base64
import zlib

import numpy as np
import pytest
from PIL import Image

from psdriver.encoders import group4
from psdriver.errors import DocumentError
from psdriver.page.color import convert_pixels
from tests.pdf.tools import encoded, fax, icc_profile, jbig2, lzw, photo, png_data, scan

GREY, RGB, CMYK = (f"/BitsPerComponent 8/ColorSpace/Device{name}" for name in ("Gray", "RGB", "CMYK"))
BILEVEL = "/BitsPerComponent 1/ColorSpace/DeviceGray"


def error(pixels, image):
    return abs(pixels.astype(int) - np.asarray(image).reshape(pixels.shape)).mean()


@pytest.mark.parametrize(
    ("entries", "data", "wanted"),
    [
        (BILEVEL, "40", [0, 255]),
        (BILEVEL + "/Decode[1 0]", "40", [255, 0]),
        ("/BitsPerComponent 2/ColorSpace/DeviceGray", "60", [85, 170]),
        ("/BitsPerComponent 4/ColorSpace/DeviceRGB", "f00123", [255, 0, 0, 17, 34, 51]),
        ("/BitsPerComponent 16/ColorSpace/DeviceGray", "1234ffff", [0x12, 255]),
        (RGB + "/Decode[1 0 0 1 0 .5]", "0000ffff8000", [255, 0, 128, 0, 128, 0]),
        ("/BitsPerComponent 4/ColorSpace[/Indexed/DeviceRGB 1<010203 040506>]", "f0", [4, 5, 6, 1, 2, 3]),
        ("/BitsPerComponent 8/ColorSpace[/Indexed/DeviceRGB 1<111111 222222>]", "0100", [0x22, 0x11]),
        ("/BitsPerComponent 8/ColorSpace[/Lab<</Range[-128 127 -128 127]>>]", "ff8080008080", [255] * 3 + [0] * 3),
        ("/ImageMask true", "40", [255, 0]),
        ("/ImageMask true/Decode[1 0]/BitsPerComponent 8", "40", [0, 255]),
    ],
)
def test_samples(bench, entries, data, wanted):
    assert bench.picture(bytes.fromhex(data), entries).pixels().ravel().tolist() == wanted
    assert not bench.warnings


def test_masks_of_each_kind(bench):
    masks = {"soft": bench.image(b"\x10\x20\x30", GREY, (3, 1)), "hard": bench.image(b"\x80", "/ImageMask true")}
    for entries, wanted in (("/SMask/soft", [16, 32, 48]), ("/Mask/hard", [0, 255]), ("/Mask[8 9]", [255, 0])):
        assert bench.picture(b"\7\x09", GREY + entries, **masks).alpha.pixels().ravel().tolist() == wanted


def test_a_matte_is_taken_out_again(bench):
    picture = bench.picture(b"\x40\xc8", GREY + "/SMask/m", m=bench.image(b"\x80\xff", GREY + "/Matte[0]"))
    assert picture.pixels().ravel().tolist() == [128, 200]


def test_a_damaged_mask_costs_only_the_mask(bench):
    assert bench.picture(b"ab", GREY + "/SMask/m", m=bench.image(b"", GREY, (0, 0))).alpha is None
    assert "without its mask" in bench.warnings[0]


def test_missing_rows_are_blank_with_a_warning(bench):
    picture = bench.picture(zlib.compress(b"\0\0"), GREY + "/Filter/FlateDecode", (2, 3))
    assert picture.compressed() is None
    assert picture.pixels().ravel().tolist() == [0, 0, 255, 255, 255, 255]
    assert "cut short" in bench.warnings[0]


def test_copies_share_a_key(bench):
    keys = [bench.picture(b"ab", GREY + extra).key for extra in ("", "", "/Decode[1 0]", "/Mask[0 0]")]
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3


@pytest.mark.parametrize("size", [(64, 48), (10, 300)])
def test_shrinking_keeps_the_whole_picture(bench, size):
    picture = bench.picture(photo(size=size).tobytes(), "/BitsPerComponent 8/ColorSpace[/Lab<<>>]", size)
    assert error(picture.pixels(3), Image.fromarray(picture.pixels()).reduce(3)) < 4


def test_sound_data_passes_through(bench):
    image, parameters = photo(), {"Predictor": 15, "Colors": 3, "BitsPerComponent": 8, "Columns": 64}
    entries = RGB + "/Filter[/A85/FlateDecode]/DecodeParms[null<</Predictor 15/Colors 3/Columns 64>>]"
    passed = bench.picture(base64.a85encode(png_data(image) + b"\r\n"), entries, image.size).compressed()
    assert (passed.filter, passed.data, passed.parameters) == ("Flate", png_data(image), parameters)
    assert bench.picture(lzw(b"ab"), GREY + "/Filter/LZWDecode").compressed().data == lzw(b"ab")


@pytest.mark.parametrize(
    ("kind", "data"),
    [("Fl", zlib.compress(b"ab")[:-1] + b"?"), ("Fl", zlib.compress(b"ab")[2:]), ("RL", b"\1ab")],
    ids=["checksum", "header", "no end"],
)
def test_data_that_only_a_viewer_forgives_is_not_passed_through(bench, kind, data):
    picture = bench.picture(data, f"{GREY}/Filter/{kind}")
    assert (picture.compressed(), picture.pixels().tobytes()) == (None, b"ab")


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(("mode", "entries"), [("L", GREY), ("RGB", RGB), ("CMYK", CMYK + "/Decode[1 0 1 0 1 0 1 0]")])
def test_jpeg(bench, mode, entries, progressive):
    image = photo(mode)
    data = encoded(image, "JPEG", progressive=progressive, comment="not for the wire", restart_marker_rows=1)
    picture = bench.picture(b"\r\n" + data + b"junk", entries + "/Filter/DCTDecode", image.size)
    assert error(picture.pixels(), image) < 3
    passed = picture.compressed()
    assert (passed.progressive, passed.data[:2], passed.data[-2:]) == (progressive, b"\xff\xd8", b"\xff\xd9")
    assert b"wire" not in passed.data


def test_a_jpeg_overrules_its_dictionary(bench):
    picture = bench.picture(encoded(photo(), "JPEG"), GREY + "/Filter/DCTDecode", (7, 500))
    assert picture.pixels().shape == (picture.height, picture.width, picture.components) == (48, 64, 3)


def test_a_jpeg_of_unknown_height_is_repaired(bench):
    whole = encoded(photo(), "JPEG")
    data = whole.replace(b"\x08\0\x30\0\x40", b"\x08\0\0\0\x40")
    assert data != whole
    picture = bench.picture(data, RGB + "/Filter/DCTDecode", (64, 48))
    assert error(picture.pixels(), photo()) < 3
    assert b"\x08\0\x30\0\x40" in picture.compressed().data


def test_a_jpeg_that_is_cut_short_shows_its_start(bench):
    data = encoded(photo(size=(64, 256)), "JPEG")
    picture = bench.picture(data[:-300], RGB + "/Filter/DCTDecode", (64, 256))
    assert picture.compressed() is None
    assert error(picture.pixels()[:32], photo(size=(64, 256)).crop((0, 0, 64, 32))) < 3
    assert "cut short" in bench.warnings[0]


def test_a_jpeg_that_breaks_its_decoder_shows_its_start(bench):
    data = encoded(photo(size=(64, 256)), "JPEG")
    data = data[:-300] + b"\xff\xc4\0\4\x77\x77\xff\xd9"
    picture = bench.picture(data, RGB + "/Filter/DCTDecode", (64, 256))
    assert picture.compressed() is None
    assert error(picture.pixels()[:32], photo(size=(64, 256)).crop((0, 0, 64, 32))) < 3
    assert "damaged" in bench.warnings[0]


def test_a_jpeg_with_a_lost_restart_marker_is_not_passed_through(bench):
    data = encoded(photo(), "JPEG", restart_marker_rows=1).replace(b"\xff\xd1", b"\xff\xd5")
    assert bench.picture(data, RGB + "/Filter/DCTDecode", (64, 48)).compressed() is None


@pytest.mark.parametrize("gamma", [2.2, 1.8])
def test_hints_save_work_on_a_jpeg(bench, gamma):
    entries, profile = "/ColorSpace[/ICCBased/icc]/Filter/DCTDecode", bench.stream(icc_profile(gamma), "/N 3")
    picture = bench.picture(encoded(photo(), "JPEG"), entries, (64, 48), icc=profile)
    quick = picture.pixels(2, True)
    assert quick.shape == (24, 32, 1)
    assert error(quick, convert_pixels(picture.pixels(2), 1)) < 6


@pytest.mark.parametrize(("mode", "entries"), [("L", ""), ("RGB", ""), ("RGB", RGB), ("CMYK", CMYK)])
def test_jpeg_2000(bench, mode, entries):
    image = photo(mode, (65, 49))
    picture = bench.picture(encoded(image, "JPEG2000"), entries + "/Filter/JPXDecode", image.size)
    assert error(picture.pixels(), image) == 0
    assert picture.pixels(4).shape[:2] == (13, 17)


def test_jpeg_2000_with_its_own_mask(bench):
    image = photo("RGBA")
    picture = bench.picture(encoded(image, "JPEG2000"), "/Filter/JPXDecode/SMaskInData 1", image.size)
    assert error(np.dstack([picture.pixels(), picture.alpha.pixels()]), image) == 0


@pytest.mark.parametrize(("mode", "entries"), [("RGB", RGB), ("CMYK", CMYK)])
def test_the_top_level_of_deep_jpeg_2000_does_not_wrap_around(bench, mode, entries):
    # Pillow writes only 8 bits. Declared deeper and with its coefficients scaled up, the same data saturates.
    data = bytearray(encoded(Image.new(mode, (8, 8), (255,) * len(mode)), "JPEG2000", no_jp2=True))
    data[42 : 42 + 3 * len(mode) : 3] = b"\x0b" * len(mode)
    at = data.index(b"\xff\x5c")
    for index in range(at + 5, at + 2 + data[at + 3]):
        data[index] += 4 << 3
    pixels = bench.picture(bytes(data), entries + "/Filter/JPXDecode", (8, 8)).pixels()
    assert pixels.min() >= 254


@pytest.mark.parametrize(("scheme", "coding"), [(-1, ("group4",)), (0, ("group3",)), (4, ("group3", 1))])
@pytest.mark.parametrize("black_is_1", [False, True])
def test_fax_data_is_passed_on_as_group_4(bench, scheme, coding, black_is_1, caplog):
    parameters = f"/K {scheme}/Columns 72/BlackIs1 {str(black_is_1).lower()}"
    picture = bench.picture(
        fax(scan(), *coding), f"{BILEVEL}/Filter/CCITTFaxDecode/DecodeParms<<{parameters}>>", (72, 40)
    )
    assert ((picture.pixels()[:, :, 0] == 255) == (np.asarray(scan()) == black_is_1)).all()
    passed = picture.compressed()
    assert (passed.data, passed.parameters["K"], passed.parameters["BlackIs1"]) == (fax(scan()), -1, black_is_1)
    assert not bench.warnings + caplog.messages


def test_fax_data_that_is_cut_short_is_reported(bench):
    picture = bench.picture(fax(scan())[:40], "/ImageMask true/Filter/CCF/DecodeParms<</K -1/Columns 72>>", (72, 40))
    assert picture.compressed() is None
    assert picture.pixels()[0].any()
    assert not picture.pixels()[15:].any()
    assert "cut short" in bench.warnings[0]


def test_fax_data_may_end_before_the_last_row(bench):
    picture = bench.picture(fax(scan()), "/ImageMask true/Filter/CCF/DecodeParms<</K -1/Columns 72>>", (72, 60))
    assert picture.pixels().any((1, 2)).tolist() == [True] * 40 + [False] * 20
    assert not bench.warnings


def half_black(bench, width, height):
    data = group4((b"\xff" * (width // 16) + bytes(width // 16)) * height, width, height)
    return bench.picture(data, f"{BILEVEL}/Filter/CCF/DecodeParms<</K -1/Columns {width}>>", (width, height))


@pytest.mark.parametrize("shrink", [1, 4])
def test_fax_data_may_have_more_rows_than_pdfium_expects(bench, shrink):
    pixels = half_black(bench, 640, 70_000).pixels(shrink)
    assert pixels.mean() == pytest.approx(127.5, abs=2) and pixels[-1].mean() == pytest.approx(127.5, abs=2)


@pytest.mark.parametrize("shrink", [1, 4])
def test_fax_data_that_is_too_wide_is_reported(bench, shrink):
    half_black(bench, 70_000, 640).pixels(shrink)
    assert "more than 65,535 columns" in bench.warnings[0]


def test_jbig2(bench):
    entries = BILEVEL + "/Filter/JBIG2Decode/DecodeParms<</JBIG2Globals/shared>>"
    picture = bench.picture(jbig2(scan()), entries, (72, 40), shared=bench.stream(b""))
    assert ((picture.pixels()[:, :, 0] == 0) == np.asarray(scan())).all()


@pytest.mark.parametrize(
    ("filters", "data"),
    [("", b" EI "), ("/F/AHx", b"20454920>"), ("/F/Fl", zlib.compress(b" EI ", 0)), ("/F[/RL]", b"\3 EI \x80")],
    ids=["plain", "hex", "Flate", "RunLength"],
)
def test_an_inline_image_may_contain_its_own_end_mark(bench, filters, data):
    header = f"/W 4/H 1/BPC 8/CS/G{filters}".encode()
    assert bench.images.inline_length(header, b"ID " + data + b"\nEI Q", 3, None) == len(data)
    assert bench.images.inline(header, data, None).pixels().tobytes() == b" EI "


@pytest.mark.parametrize("entries", ["/Filter/DCTDecode", "/Filter/JPXDecode", "/ColorSpace/Pattern", "/Filter/Odd"])
def test_unreadable_images_are_refused(bench, entries):
    with pytest.raises(DocumentError):
        bench.picture(b"rubbish", entries)
