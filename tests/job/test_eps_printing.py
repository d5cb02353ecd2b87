"""EPS, text and pictures from the file to the printed page."""

import io
import subprocess

import numpy as np
import pytest
from PIL import Image

from psdriver.fake.model import run_job
from psdriver.foreign import dsc
from psdriver.printer.profiles import profile
from tests.foreign.tools import converted, eps, ghostscript, ink_box, is_text
from tests.support import CORPUS, needs, needs_corpus, numbered_pdf

pytestmark = needs("gs")

SQUARE = "20 30 moveto 40 0 rlineto 0 30 rlineto -40 0 rlineto fill"
RUDE = f"1 2 (litter) mark 5 dict begin 5 dict begin /m 1 def {SQUARE} showpage 9 9 scale 1 setgray gsave"


def cropped(page):
    left, bottom, right, top = ink_box(page)
    return Image.fromarray(page[len(page) - top : len(page) - bottom, left:right])


@pytest.mark.parametrize("layer", ["underlay", "overlay"])
@pytest.mark.parametrize("as_postscript", [False, True])
@pytest.mark.parametrize("level", [1, 2])
def test_a_rude_layer_leaves_the_pages_untouched(layer, as_postscript, level, tmp_path):
    (tmp_path / "rude.eps").write_bytes(eps(RUDE))
    document = converted(numbered_pdf(3), level=level, media="Letter") if as_postscript else numbered_pdf(3)
    plain, _ = ghostscript(converted(document, level=level, media="Letter"), tmp_path)
    code = converted(document, level=level, media="Letter", **{layer: tmp_path / "rude.eps"})
    pages, said = ghostscript(code + b"count = countdictstack =\n", tmp_path)
    assert len(pages) == 3 and said.split() == ["0", "3"]
    for page, before in zip(pages, plain):
        assert np.array_equal(page[:700], before[:700])
        assert ink_box(page[700:]) == pytest.approx((20, 30, 60, 60), abs=1)


def test_layers_lie_under_and_over_the_pages_of_postscript(tmp_path):
    (tmp_path / "under.pdf").write_bytes(numbered_pdf(1))
    (tmp_path / "over.eps").write_bytes(eps("0.5 setgray " + SQUARE))
    page = "0 0 100 900 rectfill showpage\n"
    data = f"%!PS-Adobe-3.0\n%%Pages: 2\n%%Page: 1 1\n{page}%%Page: 2 2\n{page}".encode()
    code = converted(data, media="Letter", underlay=tmp_path / "under.pdf", overlay=tmp_path / "over.eps")
    for sheet in ghostscript(code, tmp_path)[0]:
        assert sheet[792 - 45, 40] == pytest.approx(128, abs=2) and sheet[400:500, 72:99].max() == 0
        assert ink_box(sheet[:, 102:])[1:] == pytest.approx((295, 41, 317), abs=3)


def test_a_figure_without_the_eps_mark_is_placed_and_a_document_with_it_keeps_its_pages(tmp_path):
    figure = b"%!PS\n%%BoundingBox: -20 -20 0 0\n%%Creator: MetaPost 2\n-20 -20 20 20 rectfill showpage\n"
    (page,), _ = ghostscript(converted(figure, media="Letter"), tmp_path)
    assert ink_box(page) == pytest.approx((296, 386, 316, 406), abs=1)
    document = eps("%%Page: 1 1\nshowpage\n%%Page: 2 2\nshowpage", header="%%Pages: 2\n")
    assert len(ghostscript(converted(document), tmp_path)[0]) == 2


@pytest.mark.parametrize("name", ["laserwriter", "laserwriter-plus"])
def test_foreign_postscript_is_accepted_by_a_laserwriter(name):
    body = (
        "0 0 0 1 setcmykcolor 20 30 9 9 rectfill /Palatino-Roman 20 selectfont 40 30 moveto (\xe9a) show "
        + "0 pop " * 60
    )
    document = f"%!PS-Adobe-3.0\n%%Page: 1 1\n<< /PageSize [612 792] >> setpagedevice\n{body}showpage\n".encode(
        "latin-1"
    )
    for data, options in ((eps(body), {}), (document, {}), (document, {"number_up": 2})):
        outcome = run_job(converted(data, printer=name, **options), profile(name), dpi=50)
        assert not outcome.faults and outcome.glyphs == 2 and np.asarray(outcome.pages[0]).min() == 0


@needs("psselect", "psnup")
def test_psutils_work_on_pages_with_placed_eps(tmp_path):
    (tmp_path / "rude.eps").write_bytes(eps("%%Page: 1 1\n" + RUDE + "\n%%Trailer\n%%EOF"))
    code = converted(numbered_pdf(4), media="Letter", overlay=tmp_path / "rude.eps")

    def through(*command):
        return ghostscript(subprocess.run(command, input=code, capture_output=True, check=True).stdout, tmp_path)[0]

    pages, chosen = ghostscript(code, tmp_path)[0], through("psselect", "-p4,2")
    assert np.array_equal(chosen, [pages[3], pages[1]])
    (sheet,) = through("psnup", "-pletter", "-4")
    for cell in (sheet[y : y + 396, x : x + 306] for y in (0, 396) for x in (0, 306)):
        assert ink_box(cell) == pytest.approx([side / 2 for side in ink_box(pages[0])], abs=2)


@needs_corpus
@pytest.mark.parametrize("path", sorted((CORPUS / "eps").glob("*.eps")), ids=lambda path: path.name)
def test_real_files_look_as_ghostscript_draws_them(path, tmp_path):
    code = dsc.program(path.read_bytes())
    left, bottom, right, top = dsc.Document(code).box
    dpi = min(600, 72 * 700 // max(right - left, top - bottom))
    frame = f"%!\n<</PageSize[{right - left} {top - bottom}]>>setpagedevice {-left} {-bottom} translate\n"
    (tmp_path / "file.eps").write_bytes(code)
    run = f"/showpage{{}}def({tmp_path}/file.eps)(r)file cvx exec systemdict/showpage get exec\n"
    (theirs,), _ = ghostscript((frame + run).encode(), tmp_path, f"--permit-file-read={tmp_path}/", dpi=dpi)
    job = converted(path.read_bytes(), level=3, media="page")
    (ours,), _ = ghostscript(job, tmp_path, dpi=dpi)
    small = [np.asarray(cropped(page).resize((40, 40), Image.Resampling.BOX), int) for page in (ours, theirs)]
    assert is_text(job) and cropped(ours).size == pytest.approx(cropped(theirs).size, abs=2)
    assert np.abs(small[0] - small[1]).mean() < 4


@pytest.mark.parametrize("text", ["Plain\twords, déjà vu\n\fSecond", "Привет,\tмир\n\fΓειά"])
def test_text_prints_as_text_on_a_laserwriter(text):
    codes = {converted(text.replace("\n", end).encode(encoding), printer="laserwriter-plus") for end, encoding in
             (("\n", "utf-8"), ("\r\n", "utf-16"), ("\r", "utf-8-sig"))}  # fmt: skip
    (code,) = codes
    outcome = run_job(code, profile("laserwriter-plus"), dpi=50)
    assert not outcome.faults and len(outcome.pages) == 2 and outcome.glyphs >= len("".join(text.split()))


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF"])
@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_picture_prints_upright_at_its_size(kind, level, tmp_path):
    picture, exif, saved = Image.new("RGB", (200, 100), (170, 170, 170)), Image.Exif(), io.BytesIO()
    picture.paste((0, 0, 0), (0, 0, 50, 50))
    exif[274] = 6  # the stored top left corner belongs at the top right
    picture.save(saved, kind, dpi=(100, 100), exif=exif)
    (page,), _ = ghostscript(converted(saved.getvalue(), level=level, media="Letter"), tmp_path)
    assert ink_box(page) == pytest.approx((270, 324, 342, 468), abs=1)
    assert page[792 - 450, (285, 325)].tolist() == pytest.approx([170, 0], abs=12)
