"""The structure of a job, and the library's convert()."""

import io
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import psdriver
from demo.sample import sample_pdf
from psdriver.fake.model import run_job
from tests.job.tools import PRINTERS, SIZE, check, circle, converted, every_level, form, page, pages, type3_font
from tests.support import make_pdf, needs, numbered_pdf


def three_pages():
    glyphs = [f"1000 0 0 0 900 900 d1 {circle(450, 450, radius)} f" for radius in (100, 250, 400)]
    contents = [f"BT /T 40 Tf 10 90 Td ({text}) Tj ET" for text in ('!"', '"#', "#!")]
    return pages(contents, Font=lambda pdf: {"/T": pdf.make_indirect(type3_font(pdf, glyphs))})


@every_level
def test_output_is_text_with_declared_resources(level):
    code = converted(sample_pdf(), level).code
    assert re.fullmatch(rb"%!PS-Adobe-3\.0\n(?:[\x20-\x7e]{0,255}\n)*%%EOF\n", code)
    supplied = re.search(rb"%%DocumentSuppliedResources: (.*\n(?:%%\+ .*\n)*)", code)[1].replace(b"%%+ ", b"")
    assert set(supplied.splitlines()) == set(re.findall(rb"%%BeginResource: (.*)", code))
    assert b"%%DocumentNeededResources: font Times-Roman\n" in code


def test_a_job_carries_only_the_procsets_that_it_uses():
    assert re.findall(rb"%%BeginResource: procset (\w+)", converted(page("0 0 9 9 re f"), 1).code) == [b"PSD_base"]


@needs("gs")
@every_level
def test_pages_are_independent(level):
    code = converted(three_pages(), level).code
    head, *parts = re.split(rb"(?m)^(?=%%Page: |%%Trailer)", code)
    backwards = run_job(head + b"".join(parts[2::-1]), PRINTERS[level], size=SIZE)
    assert backwards.faults == []
    assert backwards.pages[::-1] == run_job(code, PRINTERS[level], size=SIZE).pages


@needs("gs")
@pytest.mark.parametrize("streaming", [False, True])
def test_a_job_can_start_at_any_page(streaming):
    whole, rest = (converted(three_pages(), 1, first=first, streaming=streaming).code for first in (0, 1))
    assert run_job(rest, PRINTERS[1], size=SIZE).pages == run_job(whole, PRINTERS[1], size=SIZE).pages[1:]


def test_the_same_input_gives_the_same_bytes(tmp_path):
    (tmp_path / "in.pdf").write_bytes(sample_pdf())
    command = [sys.executable, "-c", "import psdriver, sys; psdriver.convert('in.pdf', sys.stdout.buffer)"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env={**os.environ, "PYTHONHASHSEED": seed}, capture_output=True).stdout
        for seed in "12"
    )
    assert first.startswith(b"%!PS")
    assert first == second


@needs("gs")
def test_truetype_goes_as_type_42_at_best_quality():
    job = converted(sample_pdf(), 2, quality="best")
    assert "Type 42" in {font.form for font in job.report.pages[0].fonts}
    assert run_job(job.code, PRINTERS[2]).faults == []


@needs("gs")
def test_a_document_wrapped_in_forms_costs_about_the_same():
    """That is how CUPS's pdftopdf hands documents on."""
    text = "BT /F1 9 Tf 11 TL 10 190 Td" + "".join(f" (Line {n} of the text on this page) '" for n in range(15)) + " ET"
    wrapped, _ = check(page("/X Do", XObject=lambda pdf: {"/X": form(pdf, text)}), 2)
    assert len(wrapped.code) < len(converted(page(text), 2).code) + 700


@needs("gs")
@every_level
def test_layers_go_under_and_over_every_page(level, tmp_path):
    under, over, own = "0.5 g 0 0 120 120 re f", "80 80 120 120 re f", "0.8 g 50 50 100 100 re f"
    (tmp_path / "under.pdf").write_bytes(page(under))
    (tmp_path / "over.eps").write_text(
        "%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 80 80 200 200\n/p{/c exch def c c moveto}bind def\n"
        "80 p 120 0 rlineto 0 120 rlineto -120 0 rlineto fill showpage\n"
    )
    like = pages([f"{under} {own} 0 g {over}"] * 2)
    check(pages([own] * 2), level, like=like, underlay=tmp_path / "under.pdf", overlay=tmp_path / "over.eps")


def test_the_report_says_what_was_done():
    output, seen = io.BytesIO(), []
    report = psdriver.convert(
        io.BytesIO(numbered_pdf(3)), output, pages="2-3", progress=lambda *done: seen.append(done)
    )
    assert seen == [(1, 2), (2, 2)]
    told = json.loads(report.to_json())
    assert told["bytes"] == len(output.getvalue())
    assert [(page["number"], page["source_pages"]) for page in told["pages"]] == [(1, [2]), (2, [3])]
    assert told["pages"][0]["fonts"][0]["form"] == "resident"
    assert 0 < told["pages"][0]["memory"] < told["memory_budget"]


BAD = {
    "missing": (None, "cannot read"),
    "empty": (b"", "empty"),
    "web page": (b"<html>Please log in</html>", "not a PDF"),
    "binary": (bytes(range(256)) * 9, "no format"),
    "a stub": (b"%PDF-1.7\n", "damaged beyond repair"),
    "fails on page 2": (
        make_pdf("", "BI /W 200000 /H 200000 /BPC 8 /CS /G ID x EI"),
        "page 2 cannot be printed: .*200,000 by 200,000",
    ),
}


@pytest.mark.parametrize("case", BAD)
def test_a_failure_leaves_the_output_as_it_was(case, tmp_path):
    data, message = BAD[case]
    if data is not None:
        (tmp_path / "in.pdf").write_bytes(data)
    (tmp_path / "out.ps").write_text("earlier")
    with pytest.raises(psdriver.DocumentError, match=message) as caught:
        psdriver.convert(tmp_path / "in.pdf", tmp_path / "out.ps")
    assert "in.pdf" in str(caught.value)
    assert (tmp_path / "out.ps").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} <= {"in.pdf", "out.ps"}


def test_an_importers_pdf_can_be_saved(tmp_path):
    report = psdriver.convert(io.BytesIO(b"one\ftwo"), tmp_path / "text.pdf")
    assert (tmp_path / "text.pdf").read_bytes().startswith(b"%PDF-")
    assert (len(report.pages), report.warnings) == (2, [])
    assert "do not apply" in psdriver.convert(io.BytesIO(b"one"), tmp_path / "text.pdf", number_up=2).warnings[0]


def test_jobs_in_several_threads_come_out_the_same():
    sample = sample_pdf()
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(lambda _: converted(sample, 2).code, range(8))) == {converted(sample, 2).code}


def test_the_public_names_exist():
    assert all(getattr(psdriver, name) for name in psdriver.__all__)
