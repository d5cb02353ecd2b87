import contextlib
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from psdriver.errors import DocumentError, PsdriverError
from psdriver.foreign.passthrough import PostScriptJob
from psdriver.job.layer_programs import translate_layer
from psdriver.options import JobOptions
from psdriver.printer import choose_printer
from psdriver.printer.model import Quirks
from tests.foreign.tools import ghostscript, ink_box, is_text, mutations
from tests.support import CORPUS, needs, needs_corpus, numbered_pdf

pytestmark = needs("gs")

# Says how the device is set whenever a sheet comes out, and counts the requests that reach the device.
SPY = b"""%!
userdict /requests 0 put
userdict /setpagedevice { userdict /requests requests 1 add put systemdict /setpagedevice get exec } put
userdict /showpage { (sheet) = requests = systemdict /showpage get exec } put
"""


def document(count=3, header="", setup="", before="", size="612 792"):
    """Page n shows its number, as a bar that is n * 20 points long."""
    pages = "".join(f"%%Page: {n} {n}\n{before}{n} bar showpage\n" for n in range(1, count + 1))
    return (
        f"%!PS-Adobe-3.0\n%%Pages: {count}\n%%DocumentMedia: Plain {size} 0 () ()\n{header}%%EndComments\n"
        "/bar { dup = 100 100 moveto 20 mul dup 0 rlineto 0 50 rlineto neg 0 rlineto fill } bind def\n%%EndProlog\n"
        f"%%BeginSetup\n{setup}\n%%EndSetup\n{pages}%%Trailer\n%%EOF\n"
    ).encode("latin-1")


UNSTRUCTURED = document().replace(b"%!PS-Adobe-3.0", b"%!").replace(b"%%", b"% ")


def job_for(data, printer=None, **options):
    options = JobOptions(**options)
    return PostScriptJob(data, options, printer or choose_printer(options), translate_layer)


def program(data, first=0, **options):
    return b"".join(part.data for part in job_for(data, **options).parts(first))


def bars(pages):
    return [round((ink_box(page)[2] - 100) / 20) if page.min() == 0 else 0 for page in pages]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [1, 2, 3]),
        ({"pages": "3,1"}, [3, 1]),
        ({"page_set": "odd"}, [1, 3]),
        ({"reverse": True}, [3, 2, 1]),
        ({"copies": 2}, [1, 2, 3, 1, 2, 3]),
        ({"copies": 2, "collate": False}, [1, 1, 2, 2, 3, 3]),
        ({"copies": 2, "collate": False, "host_copies": True}, [1, 1, 2, 2, 3, 3]),
        ({"copies": 2, "sides": "long"}, [1, 2, 3, 0, 1, 2, 3, 0]),
    ],
)
@pytest.mark.parametrize("level", [1, 2])
def test_selection_order_and_copies(options, expected, level, tmp_path):
    assert bars(ghostscript(program(document(), level=level, **options), tmp_path)[0]) == expected


@pytest.mark.parametrize("own", ["/#copies 3 def", "5 dict begin /#copies 1 def", "<< /NumCopies 3 >> setpagedevice"])
@pytest.mark.parametrize(("collate", "expected"), [(True, [1, 2, 1, 2]), (False, [1, 1, 2, 2])])
@pytest.mark.parametrize("level", [1, 2])
def test_copies_are_not_multiplied_by_the_documents_own(own, collate, expected, level, tmp_path):
    code = program(document(2, setup=own), copies=2, collate=collate, level=level)
    assert bars(ghostscript(code, tmp_path)[0]) == expected


def test_the_documents_own_copies_stay_unless_the_user_asks(tmp_path):
    assert bars(ghostscript(program(document(1, setup="/#copies 2 def")), tmp_path)[0]) == [1, 1]


@pytest.mark.parametrize("size", ["595 842", "612 1008"])
@pytest.mark.parametrize("options", [{}, {"media": "A4"}, {"scale": 50}])
def test_paper_that_each_page_asks_for_again_does_not_end_duplex(size, options, tmp_path):
    data = document(size=size, before=f"<< /PageSize [{size}] /ImagingBBox null /Duplex false >> setpagedevice ")
    said = ghostscript(SPY + program(data, sides="long", **options), tmp_path)[1].split()
    requests = [said[at + 1] for at, word in enumerate(said) if word == "sheet"]
    assert requests == ["2", "2", "2"]  # the job's own two: paper and duplex


def test_the_users_choice_replaces_the_documents_feature():
    own = "[{\n%%BeginFeature: *Duplex DuplexTumble\n(own) pop\n%%EndFeature\n} stopped cleartomark"
    assert b"(own)" not in program(document(setup=own), sides="one")
    assert job_for(document(setup=own)).duplex and not job_for(document(setup=own), sides="one").duplex


def test_level_1_procedures_cannot_undo_the_options(tmp_path):
    spy = b"%!\nstatusdict /setduplexmode { = } put\n"
    data = document(1, setup="statusdict begin false setduplexmode end legal")
    (page,), said = ghostscript(spy + program(data, level=1, sides="long", media="Letter"), tmp_path)
    assert said.split() == ["true", "1"] and page.shape == (792, 612)


def test_the_document_keeps_its_paper_or_is_fitted_to_the_users(tmp_path):
    data = document(1, size="595 842", setup="<< /PageSize [595 842] >> setpagedevice", before="clippath fill ")
    (kept,), (fitted,) = (ghostscript(program(data, **options), tmp_path)[0] for options in ({}, {"media": "Letter"}))
    assert kept.shape == (842, 595) and fitted.shape == (792, 612)
    assert ink_box(fitted) == pytest.approx((39, 18, 573, 774), abs=1)


def test_a_size_that_only_the_code_knows_is_kept(tmp_path):
    data = document(1, setup="/w 300 def << /PageSize [w 400] >> setpagedevice")
    assert ghostscript(program(data), tmp_path)[0][0].shape == (400, 300)


@pytest.mark.parametrize(
    "rude",
    [
        "",
        "3 3 scale initgraphics erasepage ",
        "3 3 scale initmatrix initclip gsave gsave ",
        "grestore grestoreall initmatrix ",
        "matrix defaultmatrix setmatrix << /PageSize [612 792] >> setpagedevice letter ",
    ],
)
def test_pages_stay_in_their_places_on_a_shared_sheet(rude, tmp_path):
    (sheet,), _ = ghostscript(program(document(4, before=rude), number_up=4), tmp_path)
    cells = [sheet[y : y + 396, x : x + 306] for y in (0, 396) for x in (0, 306)]
    assert [(box[2] - box[0]) / 20 / (288 / 612) for box in map(ink_box, cells)] == pytest.approx([1, 2, 3, 4], abs=0.2)


def test_what_the_setup_did_to_the_matrix_holds_in_every_place(tmp_path):
    moved = document(2, setup="200 0 translate").replace(b"bar showpage", b"bar gsave showpage grestore")
    plain = document(2, before="200 0 translate ")
    sheets = [ghostscript(program(data, number_up=2), tmp_path)[0][0] for data in (moved, plain)]
    assert np.array_equal(*sheets)


def test_a_booklet_and_pages_stored_last_to_first(tmp_path):
    assert ghostscript(program(document(4), booklet=True), tmp_path)[1].split() == ["4", "1", "2", "3"]
    backwards = document(4, header="%%PageOrder: Descend\n")
    assert ghostscript(program(backwards, number_up=2), tmp_path)[1].split() == ["4", "3", "2", "1"]
    assert "--reverse" in job_for(backwards).report.warnings[0]


def test_landscape_pages_are_turned_back_to_share_a_sheet(tmp_path):
    data = document(2, header="%%Orientation: Landscape\n", before="90 rotate 0 -612 translate ")
    (sheet,), _ = ghostscript(program(data, number_up=2), tmp_path)
    upper, lower = ink_box(sheet[:396]), ink_box(sheet[396:])
    assert (upper[2] - upper[0]) * 2 == pytest.approx(lower[2] - lower[0], abs=3)


def test_borders_are_black_whatever_the_page_left_behind(tmp_path):
    data = document(1).replace(b"showpage", b"showpage 1 setgray [1 50] 0 setdash")
    (sheet,), _ = ghostscript(program(data, page_border="single-thick"), tmp_path)
    assert sheet[100:700, 20].max() == 0


def test_a_job_can_be_resumed(tmp_path):
    assert job_for(document()).page_count == 3
    assert bars(ghostscript(program(document(), first=1), tmp_path)[0]) == [2, 3]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (UNSTRUCTURED, "does not begin with"),
        (document().replace(b"%%Page:", b"% "), "no %%Page"),
        (document().replace(b"%%Pages: 3", b"%%Pages: 2"), "announces 2 pages and marks 3"),
    ],
)
def test_without_structure_it_is_passed_on_whole_and_page_options_are_refused(data, cause, tmp_path):
    assert job_for(data).page_count is None and cause in job_for(data).report.warnings[0]
    assert bars(ghostscript(program(data), tmp_path)[0]) == [1, 2, 3]
    assert bars(ghostscript(program(data, copies=2, collate=False), tmp_path)[0]) == [1, 1, 2, 2, 3, 3]
    for name, value in {"pages": "2", "reverse": True, "copies": 2, "number_up": 2, "scale": "fit"}.items():
        with pytest.raises(DocumentError, match=f"{cause}.*--{name.replace('_', '-')} cannot be applied"):
            job_for(data, **{name: value})


def test_pages_that_rely_on_each_other_keep_their_order(tmp_path):
    data = document(header="%%PageOrder: Special\n")
    assert bars(ghostscript(program(data, pages="1-2"), tmp_path)[0]) == [1, 2]
    for options in ({"pages": "2"}, {"reverse": True}, {"copies": 2}):
        with pytest.raises(DocumentError, match="PageOrder: Special"):
            job_for(data, **options)


@pytest.mark.parametrize(
    "options", [{"pages": "3"}, {"reverse": True}, {"pages": "1", "copies": 20, "host_copies": True}]
)
def test_a_save_that_spans_pages_does_not_break_their_selection(options, tmp_path):
    data = (
        document()
        .replace(b"1 bar", b"userdict /PageSV save put 1 bar")
        .replace(b"%%Trailer", b"PageSV restore\n%%Trailer")
    )
    code = program(data, **options)
    assert b" save put" in program(data) and b" save put" not in code
    assert bars(ghostscript(code, tmp_path)[0]) in ([3], [3, 2, 1], [1] * 20)


def test_a_font_that_comes_with_a_page_that_is_left_out_is_warned_of():
    data = document(before="/Own pop ").replace(b"%%Page: 1 1\n", b"%%Page: 1 1\n%%BeginFont: Own\n%%EndFont\n")
    assert "Page 2 uses the font Own, which comes with page 1" in job_for(data, pages="2").report.warnings[0]
    assert not job_for(data, pages="1,3").report.warnings


def test_comments_in_included_documents_and_in_data_are_not_pages(tmp_path):
    inner = "%%BeginDocument: a\n%!PS-Adobe-3.0\n%%Page: 1 1\n%%Trailer\n%%EOF\n\x04%%EndDocument\n"
    data = "%%BeginBinary: 42\ncurrentfile 12 string readstring\n%%Page: 9 9\npop pop\n%%EndBinary\n"
    code = program(document(before=inner + data), reverse=True, level=1)
    assert is_text(code) and bars(ghostscript(code, tmp_path)[0]) == [3, 2, 1]


@pytest.mark.parametrize(
    "saved",
    [
        document().replace(b"\n", b"\r"),
        document().replace(b"\n", b"\r\n"),
        b"\xef\xbb\xbf" + document(),
        b"\x04" + document() + b"\x04",
        b"\x1b%-12345X@PJL JOB\r\n@PJL ENTER LANGUAGE=POSTSCRIPT\r\n\x01M" + document() + b"\x1b%-12345X@PJL EOJ\r\n",
    ],
)
def test_line_ends_and_job_control_change_nothing(saved):
    assert program(saved, pages="2").split() == program(document(), pages="2").split()


def test_several_jobs_in_one_file_send_no_stray_control_byte(tmp_path):
    code = program(document(1) + b"\x04\x1b%-12345X@PJL ENTER LANGUAGE=POSTSCRIPT\n" + document(2), level=1)
    assert is_text(code) and bars(ghostscript(code, tmp_path)[0]) == [1, 1, 2]


@pytest.mark.parametrize("level", [2, 3])
def test_binary_data_and_long_lines_become_text(level, tmp_path):
    before = "currentfile 3 string readstring \x04\xff\0 pop {=} forall " + "0 pop " * 99
    code = program(document(2, before=before), level=level, reverse=True)
    assert is_text(code) and ghostscript(code, tmp_path)[1].split() == ["4", "255", "0", "2", "4", "255", "0", "1"]


def test_level_1_is_spared_requests_that_it_cannot_read():
    data = document(
        setup="/setpagedevice where { pop << /PageSize [612 792] /Policies << /A 1 >> >> setpagedevice } if"
    )
    assert b"<<" not in program(data, level=1) and not job_for(data, level=1).report.warnings
    assert "needs PostScript Level 2" in job_for(document(setup="<< >> begin"), level=1).report.warnings[0]


def test_known_faults_of_a_printer_are_avoided(tmp_path):
    quirks = Quirks(no_bind=True, no_interpolate=True, no_page_compression=True, no_currenthalftone=True)
    printer = replace(choose_printer(JobOptions(level=3)), quirks=quirks)
    setup = "{add} bind 0 get type = << /Interpolate true >> /Interpolate get = currenthalftone dup == sethalftone"
    code = program(document(1, setup=setup, before="currentfile read \xff pop pop "), printer=printer)
    assert b"FlateDecode" not in code
    assert ghostscript(code, tmp_path)[1].split() == ["nametype", "false", "null", "1"]


def test_a_font_that_the_printer_lacks_is_supplied(tmp_path):
    data = document(1, header="%%DocumentFonts: Palatino-Roman\n", setup="FontDirectory /Palatino-Roman known =")
    assert "Palatino-Roman" in job_for(data, level=1).report.warnings[0]
    assert ghostscript(program(data, level=1), tmp_path)[1].split() == ["true", "1"]


def test_a_file_that_is_cut_short_is_warned_of_or_refused():
    data = document().partition(b"%%Page: 3")[0]
    assert "cut short" in job_for(data).report.warnings[1]
    with pytest.raises(DocumentError, match="cut short"):
        job_for(data, strict=True)


def test_titles_stay_text():
    code = program(document(header="%%Title: a) quit \x04 \xe9\n"), user="b)\nquit")
    assert is_text(code) and b"\nquit" not in code and b") quit" not in code


@needs("psselect", "psnup")
@pytest.mark.parametrize("options", [{}, {"scale": 90}])
def test_psutils_work_on_the_result(options, tmp_path):
    def through(*command):
        code = program(document(4), **options)
        return ghostscript(subprocess.run(command, input=code, capture_output=True, check=True).stdout, tmp_path)

    assert through("psselect", "-p4,2")[1].split() == ["4", "2"]
    (sheet,), said = through("psnup", "-pletter", "-4")
    assert said.split() == ["1", "2", "3", "4"]
    assert all(sheet[y : y + 396, x : x + 306].min() == 0 for y in (0, 396) for x in (0, 306))


@needs("pdftops", "pdftocairo")
@pytest.mark.parametrize(
    "command",
    ["pdftops - -", "pdftocairo -ps - -", "gs -q -dSAFER -sDEVICE=ps2write -o - -"],
    ids=lambda c: c.split()[0],
)
def test_what_other_converters_write(command, tmp_path):
    data = subprocess.run(command.split(), input=numbered_pdf(4, (595, 842)), capture_output=True, check=True).stdout
    theirs = ghostscript(data, tmp_path)[0]
    ours = ghostscript(program(data, pages="4,2"), tmp_path)[0]
    assert len(ours) == 2 and np.array_equal(ours[0], theirs[3]) and np.array_equal(ours[1], theirs[1])
    (sheet,), _ = ghostscript(program(data, number_up=4, media="Letter"), tmp_path)
    boxes = [ink_box(sheet[y : y + 396, x : x + 306]) for y in (0, 396) for x in (0, 306)]
    assert [box[2] - box[0] for box in boxes] == pytest.approx([33] * 4, abs=2)


@pytest.mark.parametrize("options", [{"level": 1}, {"number_up": 2, "copies": 2, "sides": "long"}])
def test_mutated_files_are_passed_on_or_refused(options):
    setup = "%%BeginFeature: *PageSize A4\n<< /PageSize [595 842] >> setpagedevice\n%%EndFeature\n"
    header = "%%PageOrder: Ascend\n%%Orientation: Landscape\n%%BoundingBox: 0 0 612 792\n%%Title: (a)\n"
    for mutated in mutations(document(header=header, setup=setup, before="%%PageMedia: Plain\n")):
        with contextlib.suppress(PsdriverError):
            assert is_text(program(mutated, **options)) or options.get("level") == 1


@needs_corpus
@pytest.mark.parametrize("path", sorted((CORPUS / "ps").glob("*.ps")), ids=lambda path: path.name)
def test_real_documents_keep_their_pages(path, tmp_path):
    theirs = ghostscript(path.read_bytes(), tmp_path, dpi=20)[0]
    code = program(path.read_bytes(), reverse=True)
    ours = ghostscript(code, tmp_path, dpi=20)[0]
    assert is_text(code) and len(ours) == len(theirs) > 2
    assert all(np.array_equal(a, b) for a, b in zip(ours[::-1], theirs))
