"""The table in docs/limits.md: what is at a limit prints, and what is beyond it is refused."""

import io
import subprocess
import sys
import zlib
from pathlib import Path

import pikepdf
import pytest
from pikepdf import Name
from PIL import Image

import psdriver
from psdriver import limits
from psdriver.errors import LimitError
from tests.job.test_bad_pdfs import capped
from tests.job.tools import form, page
from tests.support import make_pdf, numbered_pdf

WIDTH, HEIGHT = 20_000, 15_000


def convert(data, **options):
    return psdriver.convert(io.BytesIO(data), io.BytesIO(), **options)


def bilevel(width, height):
    def image(pdf):
        data = zlib.compress(b"\x0f" * (-(-width // 8) * height), 1)
        entries = {"Width": width, "Height": height, "BitsPerComponent": 1, "ColorSpace": Name.DeviceGray}
        return {"/XObject": {"/I": pdf.make_stream(data, Subtype=Name.Image, Filter=Name.FlateDecode, **entries)}}

    return make_pdf("500 0 0 500 50 50 cm /I Do", resources=image)


def scan(mode, **how):
    picture = Image.new(mode, (WIDTH, HEIGHT), "white")
    picture.paste("black", (0, 0, WIDTH // 2, HEIGHT // 2))
    picture.save(out := io.BytesIO(), **how)
    return out.getvalue()


LARGEST = {
    "PDF": lambda: bilevel(WIDTH, HEIGHT),
    "TIFF": lambda: scan("1", format="TIFF", compression="group4"),
    "JPEG": lambda: scan("L", format="JPEG"),
}


def test_the_table_gives_the_limits():
    table = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
    for figure in (
        f"{limits.FILE_BYTES >> 30} GB",
        f"| {limits.PAGES:,} |",
        f"{limits.IMAGE_SIDE:,} pixels a side, and {limits.IMAGE_PIXELS // 10**6} million",
        f"{limits.STREAM_BYTES >> 20} MB; {limits.CONTENT_BYTES >> 20} MB",
        f"| {limits.NESTING} |",
        f"| {limits.OPERATORS_PER_PAGE // 10**6} million;",
        f"| {limits.MARKS_PER_PAGE // 10**6} million |",
    ):
        assert figure in table


@pytest.mark.parametrize("kind", LARGEST)
def test_300_million_pixels_print_within_2_gb_and_a_minute(kind, tmp_path):
    assert WIDTH * HEIGHT == limits.IMAGE_PIXELS
    (tmp_path / "scan").write_bytes(LARGEST[kind]())
    command = [sys.executable, "-m", "psdriver", "convert", "scan", "--level", "1"]
    done = subprocess.run(command, cwd=tmp_path, preexec_fn=capped, capture_output=True, text=True)
    assert done.returncode == 0 and "0 warnings" in done.stderr, done.stderr


def nested(depth):
    def forms(pdf):
        inner = form(pdf, "0 0 9 9 re f")
        for _ in range(depth - 1):
            inner = form(pdf, "/X Do", Resources={"/XObject": {"/X": inner}})
        return {"/X": inner}

    return page("/X Do", XObject=forms)


def note(length):
    def edit(pdf):
        pdf.pages[0].Annots = [
            pikepdf.Dictionary(Subtype=Name.FreeText, F=4, Rect=[9, 9, 99, 99], Contents="a" * length)
        ]

    return make_pdf("", edit=edit)


@pytest.mark.parametrize(
    ("make", "most"), [(lambda width: bilevel(width, 1), limits.IMAGE_SIDE), (nested, limits.NESTING), (note, 10**6)]
)
def test_at_a_limit_and_beyond_it(make, most):
    assert not convert(make(most)).warnings
    with pytest.raises(LimitError, match="page 1"):
        convert(make(most + 1))


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("PAGES", numbered_pdf),
        ("MARKS_PER_PAGE", lambda count: make_pdf("".join(f"{n / 99} g {n} 0 9 9 re f " for n in range(count)))),
        ("FILE_BYTES", lambda count: b"a" * count),
        ("IMAGE_PIXELS", lambda count: bilevel(count, 1)),
    ],
)
def test_at_a_lowered_limit_and_beyond_it(monkeypatch, name, make):
    monkeypatch.setattr(limits, name, 20)
    assert convert(make(20)).pages
    with pytest.raises(LimitError):
        convert(make(21))


def test_too_much_text_is_refused():
    with pytest.raises(LimitError, match="64 MB"):
        convert(b"a" * (64 * 2**20 + 1))
