"""Damaged and hostile PDFs end in a job with warnings or in a clear error, and soon."""

import io
import random
import re
import resource
import subprocess
import sys
import zlib

import numpy as np
import pikepdf
import pytest
from pikepdf import Name

import psdriver
from psdriver.fake.model import run_job
from tests.job.test_content import PATHS, TEXT
from tests.job.test_patterns import CHOOSE, USES, gradient, tiles
from tests.job.test_transparency import HALF, WITHOUT_PIXELS, masked_by, objects
from tests.job.tools import PRINTERS, SIZE, converted, form, page, pages, type3_font
from tests.support import needs

CONTENTS = [PATHS, TEXT, *WITHOUT_PIXELS.values(), *(CHOOSE + use for use in USES.values()), "/Mask gs" + PATHS]
ODD = ["0", "-1", "1e9", "99999999999999999999", ".00000000001", "-32768", "9" * 400, "(", "[", "<<", "/", "nan", "q"]


def mutated(content, chance):
    words = content.split()
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(words))
        words[at : at + chance.randint(0, 1)] = chance.choice([[], [chance.choice(ODD)], [chance.choice(words)]])
    return " ".join(words)


def mutated_pdf(seed, count):
    chance = random.Random(seed)
    pattern = chance.choice([tiles("0 0 9 9 re f"), gradient([40, 40, 160, 120]), gradient([90, 90, 5, 99, 99, 70])])
    return pages(
        [mutated(chance.choice(CONTENTS), chance) for _ in range(count)],
        Pattern=pattern,
        XObject=objects,
        ExtGState=lambda pdf: HALF | masked_by("/Half gs 1 g 0 0 99 99 re f 50 50 99 99 re f")(pdf),
    )


@needs("gs")
@pytest.mark.parametrize("seed", range(6))
def test_mutated_content_gives_a_job_that_prints(seed):
    printer = PRINTERS[seed % 3 + 1]
    outcome = run_job(converted(mutated_pdf(seed, 40), printer, tones=None).code, printer, dpi=30, size=SIZE)
    assert outcome.faults == []
    assert len(outcome.pages) == 40


def test_mutated_files_convert_or_are_refused():
    file = io.BytesIO()
    clean = page(CHOOSE + USES["text"] + TEXT, Pattern=tiles("0 0 9 9 re f"))
    pikepdf.open(io.BytesIO(clean)).save(
        file, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.all
    )
    tokens, chance, printed = re.split(rb"(\s+)", file.getvalue()), random.Random(1), 0
    for _ in range(120):
        changed = list(tokens)
        for at in chance.sample(range(2, len(tokens)), 4):
            changed[at] = chance.choice([b"", chance.choice(ODD).encode(), chance.choice(tokens)])
        try:
            printed += bool(psdriver.convert(io.BytesIO(b"".join(changed)), io.BytesIO(), level=1).pages)
        except psdriver.DocumentError as error:
            assert "\n" not in str(error)
    assert printed > 60


def form_tree(pdf):
    """Forty forms, each of which draws the next twice."""
    inner = form(pdf, "0 0 1 1 re f")
    for _ in range(40):
        inner = form(pdf, "/X Do /X Do", Resources={"/XObject": {"/X": inner}})
    return {"/X": inner}


def endless(pdf):
    packer = zlib.compressobj(9)
    once = b"".join(packer.compress(b" " * 2**24) for _ in range(12)) + packer.flush()
    stream = form(pdf, "")
    stream.write(zlib.compress(once), filter=[Name.FlateDecode] * 2)
    return {"/X": stream}


def own_glyph(pdf):
    return {"/T": pdf.make_indirect(type3_font(pdf, ["1000 0 d0 BT /T 999 Tf (!) Tj ET"]))}


def drawing_each_other(pdf):
    return {"/X": form(pdf, "9 9 20 20 re f 1 0 0 1 40 0 cm /Y Do"), "/Y": form(pdf, "/X Do")}


CIRCLES = {
    "form": lambda again: page("/X Do", XObject=lambda pdf: {"/X": form(pdf, "9 9 20 20 re f" + again * " /X Do")}),
    "moved form": lambda again: page(
        "/X Do", XObject=lambda pdf: {"/X": form(pdf, "9 9 20 20 re f" + again * " 1 0 0 1 40 0 cm /X Do /X Do")}
    ),
    "two forms": lambda again: page("/X Do", XObject=drawing_each_other) if again else CIRCLES["form"](False),
    "pattern": lambda again: page(
        "/Pattern cs /P scn 0 0 99 99 re f", Pattern=tiles("0 0 9 9 re f" + again * " /Pattern cs /P scn 9 9 9 9 re f")
    ),
}


@needs("gs")
@pytest.mark.parametrize("kind", CIRCLES)
def test_what_draws_itself_is_drawn_once_with_a_warning(kind):
    jobs = [converted(CIRCLES[kind](again), PRINTERS[2]) for again in (True, False)]
    (looped,), (plain,) = (run_job(job.code, PRINTERS[2], dpi=72, size=SIZE).pages for job in jobs)
    assert np.array_equal(looped, plain) and np.ptp(np.asarray(plain))
    assert ["draws itself" in warning for warning in jobs[0].report.warnings] == [True]


def test_a_glyph_that_shows_itself_is_a_warning():
    assert "draws itself" in converted(page("BT /T 9 Tf (!) Tj ET", Font=own_glyph), PRINTERS[2]).report.warnings[0]


BOMBS = {
    "a tree of forms": lambda: page("/X Do", XObject=form_tree),
    "a stream without end": lambda: page("/X Do", XObject=endless),
    "a giant image": lambda: page("BI /W 200000 /H 200000 /BPC 8 /CS /G ID x EI"),
    "millions of glyphs": lambda: page(f"BT /F1 1 Tf ({'x' * 30_000_000}) Tj ET"),
    "one endless path": lambda: page("0 0 m " + "1 1 l " * 15_000_000 + "S"),
}


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 * 2**30,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


@pytest.mark.parametrize("bomb", BOMBS)
def test_bombs_are_refused_within_2_gb_and_a_minute(bomb, tmp_path):
    (tmp_path / "in.pdf").write_bytes(BOMBS[bomb]())
    command = [sys.executable, "-c", "from psdriver.cli.main import main; exit(main(['convert', 'in.pdf']))"]
    done = subprocess.run(command, cwd=tmp_path, preexec_fn=capped, capture_output=True, text=True)
    assert done.returncode == 1
    assert re.fullmatch(r"psdriver: in\.pdf: page 1 cannot be printed: .*; .*\n", done.stderr)
    assert [path.name for path in tmp_path.iterdir()] == ["in.pdf"]


def test_names_from_the_document_stay_text():
    hostile = "a)\n%%EOF\n\x04 (pwned) print \x1b%-12345X@PJL"

    def fonts(pdf):
        font = type3_font(pdf, ["1000 0 0 0 900 900 d1 0 0 900 900 re f"])
        font.Name = Name("/" + hostile)
        return {"/T": font}

    ink = [Name.Separation, Name("/" + hostile), Name.DeviceGray, {"/FunctionType": 2, "/Domain": [0, 1], "/N": 1}]
    content = "/O gs /C cs 0.2 scn BT /T 50 Tf 9 9 Td (!) Tj ET"
    pdf = page(content, Font=fonts, ColorSpace={"/C": ink}, ExtGState={"/O": {"/op": True}})
    code = converted(pdf, PRINTERS[3], title=hostile).code
    assert code.count(b"%%EOF") == 1
    assert np.isin(np.frombuffer(code, np.uint8), [10, *range(32, 127)]).all()
    assert b"(pwned)" not in code
