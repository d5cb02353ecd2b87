import contextlib
import io
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

from psdriver.errors import DocumentError, LimitError
from psdriver.importers.pictures import import_picture
from psdriver.importers.raster import import_raster
from tests.foreign.tools import LETTER, ink_box, mutations, pdf_pages, pdf_sizes
from tests.importers.tools import imported
from tests.support import make_pdf, needs


def flag():
    """Different in each corner."""
    picture = Image.new("RGB", (64, 32), "white")
    for color, box in (("red", (0, 0, 32, 16)), ("blue", (32, 0, 64, 16)), ("black", (0, 16, 32, 32))):
        picture.paste(color, box)
    return picture


def saved(picture, kind, **options):
    out = io.BytesIO()
    picture.save(out, kind, **options)
    return out.getvalue()


def shown(data):
    return pdf_pages(import_picture(data, LETTER).pdf)


def alike(page, picture, tolerance=8):
    expected = np.asarray(picture.convert("RGB"), int)
    return page.shape == expected.shape and np.abs(page - expected).mean() < tolerance


def fax():
    return saved(flag().convert("1"), "TIFF", save_all=True, append_images=[flag().convert("1")], compression="group4")


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_pictures_stand_upright(kind, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    expected = ImageOps.exif_transpose(Image.open(io.BytesIO(saved(flag(), "PNG", exif=exif))))
    assert alike(shown(saved(flag(), kind, exif=exif, dpi=(72, 72)))[0], expected)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
def test_resolution_gives_the_size(kind):
    exif = Image.Exif()
    exif[274] = 6
    assert pdf_sizes(import_picture(saved(flag(), kind, dpi=(32, 8)), LETTER).pdf) == [(144, 288)]
    assert pdf_sizes(import_picture(saved(flag(), kind, dpi=(32, 8), exif=exif), LETTER).pdf) == [(288, 144)]
    assert pdf_sizes(import_picture(saved(flag(), kind), LETTER).pdf) == [(48, 24)]


@pytest.mark.parametrize(
    ("kind", "mode"),
    [("JPEG", m) for m in ("L", "CMYK")]
    + [("PNG", m) for m in ("1", "L", "P", "LA", "RGBA")]
    + [("TIFF", m) for m in ("1", "L", "P", "RGBA", "CMYK", "F")],
)
def test_colour_modes(kind, mode):
    picture = flag().convert(mode)
    assert alike(shown(saved(picture, kind, dpi=(72, 72)))[0], picture, 50 if mode == "CMYK" else 8)  # inks are duller


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
def test_sixteen_bits_are_scaled_and_not_clipped(kind):
    picture = Image.fromarray(np.full((8, 8), 0x4040, np.uint16))
    assert shown(saved(picture, kind, dpi=(72, 72)))[0][4, 4, 0] == 0x40


def test_transparent_black_is_paper():
    assert shown(saved(Image.new("RGBA", (8, 8), (0, 0, 0, 0)), "PNG"))[0].min() == 255
    assert shown(saved(Image.new("P", (8, 8), 0), "PNG", transparency=0))[0].min() == 255


def test_a_jpeg_is_not_compressed_again():
    data = saved(flag(), "JPEG")
    assert data in import_picture(data + b"what cameras append", LETTER).pdf


def test_each_tiff_page_has_its_own_size():
    pages = [flag(), flag().rotate(90, expand=True), flag().convert("1")]
    data = saved(pages[0], "TIFF", save_all=True, append_images=pages[1:], dpi=(72, 72))
    assert [alike(page, picture) for page, picture in zip(shown(data), pages, strict=True)] == [True] * 3


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
def test_a_file_cut_anywhere_names_its_format_and_the_place(kind):
    data = fax().rstrip(b"\0") if kind == "TIFF" else saved(flag(), kind)
    for length in range(4, len(data)):
        with pytest.raises(DocumentError, match=f"{kind} file is cut short at byte {length}, "):
            import_picture(data[:length], LETTER)


def test_a_picture_that_claims_too_many_pixels_is_refused():
    data = bytearray(saved(flag(), "PNG"))
    data[16:24] = struct.pack(">II", 200_000, 200_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    with pytest.raises(LimitError, match="200000 by 200000"):
        import_picture(bytes(data), LETTER)


def apple_raster(*lines, width=4, height=3, pages=1):
    header = struct.pack(">BB10xIII8x", 8, 0, width, height, 72)
    return b"UNIRAST\0" + struct.pack(">I", pages) + header + b"".join(lines)


def pwg_raster(lines, *, flips=(1, 1)):
    header = bytearray(b"PwgRaster".ljust(1796, b"\0"))
    struct.pack_into(">2I", header, 276, 72, 72)
    struct.pack_into(">8I", header, 372, 8, 4, 0, 1, 1, 1, 0, 3)
    struct.pack_into(">2i", header, 456, *flips)
    return b"RaS2" + header + lines


APPLE = apple_raster(b"\x01\xff\x00\x80\x80", b"\x00\x03\x40")
PWG = pwg_raster(b"\x00\x00\xc0" + b"\x02\x00\x00")


def test_apple_raster_runs_literals_and_fills():
    assert pdf_pages(import_raster(APPLE, LETTER).pdf)[0][..., 0].tolist() == [[0, 128, 255, 255]] * 2 + [[64] * 4]


def test_the_back_of_a_sheet_is_turned_upright():
    assert ink_box(pdf_pages(import_raster(PWG, LETTER).pdf)[0]) == (0, 3, 2, 4)
    assert ink_box(pdf_pages(import_raster(pwg_raster(PWG[1800:], flips=(-1, -1)), LETTER).pdf)[0]) == (6, 0, 8, 1)


def test_missing_apple_raster_pages_are_reported():
    assert "announces 3 pages and holds 1" in import_raster(apple_raster(b"\x02\x80", pages=3), LETTER).warnings[0]


@pytest.mark.parametrize(("data", "kind"), [(APPLE, "Apple raster"), (PWG, "PWG raster")])
def test_raster_cut_anywhere(data, kind):
    for length in range(8, len(data)):
        with pytest.raises(DocumentError, match=f"{kind} file is cut short at byte {length}, .*page 1"):
            import_raster(data[:length], LETTER)


@needs("gs")
@pytest.mark.parametrize(
    ("device", "space", "bits"),
    [("pwgraster", 3, 1), ("pwgraster", 18, 8), ("pwgraster", 19, 16), ("appleraster", 19, 8), ("cups", 1, 8)],
)
def test_raster_that_cups_writes(device, space, bits, tmp_path):
    (tmp_path / "in.pdf").write_bytes(make_pdf("20 30 50 100 re f", "", size=(144, 216)))
    flags = [f"-sDEVICE={device}", f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={bits}", "-r144"]
    subprocess.run(["gs", "-q", *flags, "-o", tmp_path / "out", tmp_path / "in.pdf"], check=True, capture_output=True)
    pdf = import_raster((tmp_path / "out").read_bytes(), LETTER).pdf
    first, second = pdf_pages(pdf)
    assert pdf_sizes(pdf) == [(144, 216)] * 2
    assert ink_box(first) == pytest.approx((20, 30, 70, 130), abs=1)
    assert second.min() == 255
    assert b"/BitsPerComponent 1 " in pdf


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "Apple", "PWG"])
def test_mutated_files_print_or_are_refused(kind):
    raster = {"Apple": APPLE, "PWG": PWG}.get(kind)
    for data in mutations(raster or (fax() if kind == "TIFF" else saved(flag().convert("L"), kind))):
        with contextlib.suppress(DocumentError):
            assert (import_raster if raster else import_picture)(data, LETTER).pdf.startswith(b"%PDF")


OTHERS = {"GIF": {}, "BMP": {}, "WEBP": {"lossless": True}, "AVIF": {"quality": 95}}


@pytest.mark.parametrize("kind", OTHERS)
def test_other_formats_print_at_96_pixels_to_the_inch(kind):
    assert alike(pdf_pages(imported(saved(flag(), kind, **OTHERS[kind])).pdf, 96)[0], flag())


@pytest.mark.parametrize("kind", ["WEBP", "AVIF"])
@pytest.mark.parametrize("orientation", [3, 6, 8])
def test_other_formats_stand_upright(kind, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    expected = ImageOps.exif_transpose(Image.open(io.BytesIO(saved(flag(), "PNG", exif=exif))))
    assert alike(pdf_pages(imported(saved(flag(), kind, exif=exif, **OTHERS[kind])).pdf, 96)[0], expected)


@pytest.mark.parametrize("kind", ["GIF", "WEBP", "PNG"])
def test_an_animation_prints_its_first_picture_with_a_warning(kind):
    result = imported(saved(flag(), kind, save_all=True, append_images=[flag().rotate(180)], lossless=True))
    (page,) = pdf_pages(result.pdf, 96)
    assert alike(page, flag()) and "several pictures" in result.warnings[0]


@pytest.mark.parametrize("kind", OTHERS)
def test_damaged_files_of_other_formats_print_or_are_refused(kind, capfd):
    data = saved(flag(), kind, **OTHERS[kind])
    with pytest.raises(DocumentError, match=f"(?i){kind} file is (cut short|damaged)"):
        imported(data[: len(data) // 2])
    for changed in mutations(data, 60):
        with contextlib.suppress(DocumentError):
            assert pdf_sizes(import_picture(changed, LETTER).pdf)
    assert not capfd.readouterr().err


HEIC = Path(__file__).with_name("turned-flag.heic").read_bytes()  # flag() at twice its size, to be turned right


def test_heic_stands_upright():
    pytest.importorskip("pi_heif")
    assert alike(pdf_pages(imported(HEIC).pdf, 48)[0], flag().rotate(-90, expand=True))
    for changed in mutations(HEIC, 60):
        with contextlib.suppress(DocumentError):
            assert pdf_sizes(import_picture(changed, LETTER).pdf)


def test_heic_without_its_extra_says_what_to_install(monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(DocumentError, match=r"pip install 'psdriver\[heic\]'"):
        imported(HEIC)
