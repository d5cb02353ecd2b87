"""Drawings all the way to PostScript, and the real files of the corpus."""

import subprocess

import numpy as np
import pytest
from PIL import Image, ImageFilter

import psdriver
from tests.importers import ai_files, iff_files
from tests.importers.jdr_files import Writer
from tests.importers.tools import Printed
from tests.support import CORPUS, needs, needs_corpus


def print_to_pictures(source, folder, **options):
    psdriver.convert(source, folder / "job.ps", media="page", **options)
    flags = ["-q", "-dSAFER", "-sDEVICE=png16m", "-r144", "-dGraphicsAlphaBits=4", "-dTextAlphaBits=4"]
    subprocess.run(["gs", *flags, "-o", folder / "%d.png", folder / "job.ps"], check=True)
    return [Image.open(path) for path in sorted(folder.glob("*.png"))]


def share_that_differs(one, other):
    assert one.size == other.size
    first, second = (np.asarray(each.convert("L").filter(ImageFilter.BoxBlur(2)), int) for each in (one, other))
    return (abs(first - second) > 64).mean()


@needs("gs")
@pytest.mark.parametrize(
    ("data", "pages"),
    [(ai_files.EVERYTHING, 1), (Writer().everything(), 1), (iff_files.EVERYTHING, 2)],
    ids=["Illustrator", "AJR", "IFF DOC"],
)
def test_every_feature_prints_at_level_1(data, pages, tmp_path):
    (tmp_path / "drawing").write_bytes(data)
    pictures = print_to_pictures(tmp_path / "drawing", tmp_path, level=1)
    assert [picture.convert("L").getextrema() for picture in pictures] == [(0, 255)] * pages


@needs("gs")
def test_placed_art_reaches_the_printer(tmp_path):
    (tmp_path / "drawing").write_bytes(ai_files.drawing(ai_files.PLACED))
    (picture,) = print_to_pictures(tmp_path / "drawing", tmp_path, level=2)
    assert picture.convert("L").point(lambda value: value < 64).getbbox() == (60, 80, 100, 120)


@needs("gs")
@needs_corpus
@pytest.mark.parametrize(
    "name", ["ai3-pelican", "ai3-rect-colour", "ai3-strokes", "plotutils-graph", "sk1-example", "tcpdf-box"]
)
def test_illustrator_files_match_their_pictures(name, tmp_path):
    (picture,) = print_to_pictures(CORPUS / "ai" / f"{name}.ai", tmp_path, level=3)
    # The graph's picture was made from other PostScript, whose Times stands two points above its Symbol.
    allowed = 0.01 if name == "plotutils-graph" else 0.0005
    assert share_that_differs(picture, Image.open(CORPUS / "ai" / f"{name}.ref.png")) < allowed


@needs_corpus
def test_every_flowframtk_drawing_is_one_page_without_a_warning():
    for path in (CORPUS / "jdr").glob("*.[aj][dj]r"):
        page = Printed(path.read_bytes(), path.parent)
        assert (len(page.pdf.pages), page.warnings) == (1, []) and page.pixels.min() < 200, path.name


@needs_corpus
def test_the_two_lute_roses_agree():
    binary, text = (Printed((CORPUS / "jdr" / f"lute-rose.{suffix}").read_bytes()) for suffix in ("jdr", "ajr"))
    assert binary.content == text.content


@needs("gs")
@needs_corpus
def test_an_illustrator_eps_with_a_stale_dos_header_matches_its_picture(tmp_path):
    source = CORPUS / "ai" / "ai6-text-damaged-dos-header.eps"
    (picture,) = print_to_pictures(source, tmp_path, level=3)
    # The page is the exact box, and the picture covers the rounded one.
    reference = Image.open(source.with_suffix(".ref.png"))
    assert share_that_differs(picture.resize(reference.size), reference) < 0.01
