import contextlib
import io
import re
import struct
from dataclasses import replace

import numpy as np
import pikepdf
import pytest
from PIL import Image

from psdriver.errors import DocumentError
from psdriver.fonts.library import FontLibrary
from psdriver.foreign import dsc
from psdriver.foreign.eps import bracket
from psdriver.importers.eps import import_eps
from psdriver.printer.model import Printer, Quirks
from tests.foreign.tools import LETTER, eps, ghostscript, ink_box, is_text, mutations, pdf_pages, pdf_sizes
from tests.support import needs

SQUARE = "20 30 moveto 40 0 rlineto 0 30 rlineto -40 0 rlineto fill"
PLACED_SQUARE = pytest.approx((220, 330, 260, 360), abs=1)
FONTS = frozenset({"Times-Roman", "Helvetica", "Helvetica-Bold", "Courier"})
LIBRARY = FontLibrary(FONTS, warn=print)


def printer(level=2, **changes):
    return replace(Printer(name="Test", level=level, free_memory=1_000_000, resolution=300, fonts=FONTS), **changes)


def bracketed(data, device=None, binary=False):
    warnings = []
    return bracket(data, device or printer(), binary=binary, library=LIBRARY, warn=warnings.append), warnings


def run(data, folder, device=None, binary=False):
    """The page, with the file placed at 200 300 among operands, a dictionary and a state that must all survive."""
    code = (
        b"%!\n200 300 translate 10 20 100 50 rectclip 1 setgray 9 setlinewidth [2] 0 setdash 0 0 moveto\n"
        b"7 (kept) 3 dict begin /mine true def\n" + bracketed(data, device, binary)[0].code
    ) + b"mine = end == = count = countdictstack = currentgray = currentlinewidth = showpage\n"
    (page,), said = ghostscript(code, folder)
    assert said.split()[-7:] == ["true", "(kept)", "7", "0", "3", "1.0", "9.0"]
    return page


def dos(code, preview=b""):
    sections = (30 + len(preview), len(code), 0, 0, 30, len(preview))
    return dsc.DOS_EPS + struct.pack("<6IH", *sections, 0xFFFF) + preview + code


@needs("gs")
@pytest.mark.parametrize(
    "body",
    [
        "{} showpage",
        "1 2 (litter) mark 5 dict begin 5 dict begin save gsave gsave {} showpage",
        "clear cleardictstack 3 dict begin {}",
        "end end {} /length 1 def /count 2 def /get 3 def",
        "0.5 setgray grestore grestore grestoreall {}",
        "5 5 scale initgraphics {} erasepage copypage",
        "5 5 scale initmatrix 0 0 1 1 rectclip initclip {}",
        "<< /PageSize [99 99] >> setpagedevice a4 {} quit",
        "{}\n%%Trailer\n%%EOF\n\x04",
    ],
)
@pytest.mark.parametrize("level", [1, 2])
def test_a_rude_file_draws_in_black_and_disturbs_nothing(body, level, tmp_path):
    page = run(eps(body.format(SQUARE)), tmp_path, printer(level))
    assert ink_box(page) == PLACED_SQUARE and page.min() == 0


@needs("gs")
@pytest.mark.parametrize("escape", ["initclip", "initgraphics"])
def test_the_clip_cannot_be_escaped(escape, tmp_path):
    assert ink_box(run(eps(f"{escape} clippath fill"), tmp_path)) == pytest.approx((210, 320, 310, 370), abs=1)


@needs("gs")
def test_no_bind_is_effective_for_printers_that_hang_on_it(tmp_path):
    body = f"{{add}} bind 0 get type /nametype eq {{{SQUARE}}} if"
    assert ink_box(run(eps(body), tmp_path, printer(quirks=Quirks(no_bind=True)))) == PLACED_SQUARE


@pytest.mark.parametrize("operator", ["initgraphics", "erasepage", "exitserver", "letter", "nulldevice"])
def test_forbidden_operators_are_named(operator):
    assert f"uses {operator}, which EPS forbids" in bracketed(eps(operator))[1][0]
    assert not bracketed(eps(f"({operator}) pop % {operator}"))[1]


@pytest.mark.parametrize(
    ("data", "level"),
    [
        (eps("", header="%%LanguageLevel: 2\n"), 2),
        (eps("<< /a 1 >> pop"), 2),
        (eps("currentfile /FlateDecode filter"), 3),
    ],
)
def test_a_higher_level_is_warned_of(data, level):
    assert f"needs PostScript Level {level}" in bracketed(data, printer(level - 1))[1][0]
    assert not bracketed(data, printer(level))[1]


@needs("gs")
def test_level_1_gets_the_later_operators_that_are_taken_for_granted(tmp_path):
    data = eps(
        "0.2 0.4 0.6 0.1 setcmykcolor 20 30 10 30 rectfill 0 setgray /Courier 20 selectfont 40 30 moveto "
        "/A glyphshow /B glyphshow 80 30 9 9 rectstroke 90 30 5 5 rectclip clippath fill"
    )
    code = bracketed(data, printer(1))[0].code
    assert all(b"/" + name in code for name in (b"setcmykcolor", b"rectfill", b"selectfont", b"glyphshow"))
    old, new = run(data, tmp_path, printer(1)), run(data, tmp_path, printer(2))
    assert old[792 - 345, 225] == pytest.approx(255 * (0.3 * 0.7 + 0.59 * 0.5 + 0.11 * 0.3), abs=12)
    assert np.array_equal(old[:, 235:], new[:, 235:])


@needs("gs")
@pytest.mark.parametrize(
    "sources",
    [
        "{<ff0000 00ff00 808080>} false 3",
        "{currentfile 2 string readhexstring pop} false 3",
        "{<ff0080>} {<00ff80>} {<000080>} true 3",
        "{<00ffff00 ff00ff00 0000007f>} false 4",
        "{<00ff00>} {<ff0000>} {<ffff00>} {<00007f>} true 4",
    ],
)
def test_a_printer_without_colorimage_prints_the_picture_in_grey(sources, tmp_path):
    data = "ff0000 00ff00 808080 00" if "currentfile" in sources else ""
    body = f"20 30 translate 30 20 scale 3 1 8 [3 0 0 1 0 0] {sources} colorimage\n{data}\ncount ="
    assert b"/colorimage" in bracketed(eps(body), printer(1))[0].code
    assert run(eps(body), tmp_path, printer(1))[792 - 340, 225:250:10].tolist() == pytest.approx([76, 150, 128], abs=2)


PIXELS = b"\x00\x04\r\n\xff%%EndDocument\n\x00\x80\x14\x1b\x00"
READ = b"/s 24 string def /go {24 1 8 [24 0 0 1 0 0] {currentfile s readstring pop} image} def\n"
PICTURE = b"12 30 translate 96 20 scale " + READ + b"%%%%BeginBinary: 27\ngo\n%s\n%%%%EndBinary\n" % PIXELS


@needs("gs")
@pytest.mark.parametrize(("level", "binary"), [(1, False), (2, False), (3, False), (1, True)])
def test_binary_data_arrives_unchanged(level, binary, tmp_path):
    result, warnings = bracketed(eps(PICTURE), printer(level), binary)
    assert not warnings and is_text(result.code) != binary
    assert run(eps(PICTURE), tmp_path, printer(level), binary)[792 - 340, 214:308:4].tolist() == pytest.approx(
        list(PIXELS), abs=1
    )


def test_bytes_that_level_1_cannot_be_given_are_warned_of():
    assert "--binary" in bracketed(eps(b"0 \x8b\xf2xR\xc4translate"), printer(1))[1][0]


@needs("gs")
@pytest.mark.parametrize("level", [1, 2])
def test_long_lines_and_accents_are_rewritten_to_mean_the_same(level, tmp_path):
    text = "é (a) \\\\ %x " * 90
    body = f"% Müller {'x' * 300}\n({text}) length = (\xe9\x04) {{=}} forall <{'41' * 200}> length = " + "1 pop " * 99
    code = bracketed(eps(body), printer(level))[0].code
    assert is_text(code) and b"filter" not in code
    assert ghostscript(code, tmp_path)[1].split() == [str(len(text) - 90), "233", "4", "200"]


@needs("gs")
def test_metadata_that_is_read_by_count_keeps_its_length(tmp_path):
    packet = b'<?xpacket begin="\xef\xbb\xbf"?>\r\n' + b"x" * 700 + b'\r\n<?xpacket end="w"?>'
    data = eps(b"currentfile %d string readstring\n%s\npop pop %s" % (len(packet), packet, SQUARE.encode()))
    assert is_text(bracketed(data, printer(1))[0].code)
    assert ink_box(run(data, tmp_path, printer(1))) == PLACED_SQUARE


def test_previews_and_line_ends_change_nothing():
    plain = eps(SQUARE)
    interchange = plain.replace(b"%%EndComments\n", b"%%EndComments\n%%BeginPreview: 8 1 1 1\n% F0\n%%EndPreview\n")
    for data in (dos(plain, b"\0\xff" * 50), interchange, plain.replace(b"\n", b"\r"), b"\xef\xbb\xbf\x04" + plain):
        assert bracketed(data)[0].code.split() == bracketed(plain)[0].code.split()


@pytest.mark.parametrize("stray", ["%%EndDocument\n%%Page: 2 2", "%%BeginDocument: inner"])
def test_unpaired_comments_do_not_reach_the_job(stray):
    job = dsc.Document(b"%%Page: 1 1\n" + bracketed(eps(stray))[0].code + b"%%Page: last 2\n")
    assert [page.value for page in job.pages] == ["1 1", "last 2"]


@needs("gs")
def test_needs_are_merged_and_missing_fonts_supplied(tmp_path):
    header = "%%DocumentNeededResources: font Helvetica\n%%+ font Palatino-Bold Unused\n%%+ procset Other 1 0\n"
    body = "/Helvetica findfont pop FontDirectory /Palatino-Bold get 30 scalefont setfont 20 30 moveto (Hi) show"
    result, warnings = bracketed(eps(body, header=header))
    assert result.needed == ["font Helvetica", "procset Other 1 0"]
    assert result.supplied == ["font Palatino-Bold"]
    assert any("Palatino-Bold" in warning for warning in warnings) and is_text(result.code)
    assert ink_box(run(eps(body, header=header), tmp_path)) == pytest.approx((221, 330, 255, 352), abs=3)


def test_a_font_that_the_file_carries_is_not_supplied():
    data = eps("%%BeginFont: Own\n/FontName /Own def\n%%EndFont\n/Own findfont", header="%%DocumentFonts: Own\n")
    assert b"BeginResource" not in bracketed(data)[0].code


def test_without_memory_for_a_stand_in_the_nearest_resident_font_is_used():
    result, warnings = bracketed(eps("/Arial-BoldMT findfont"), printer(free_memory=8000))
    assert result.needed == ["font Helvetica-Bold"] and "so Helvetica-Bold is used" in warnings[0]


def test_the_title_stays_text():
    code = bracketed(eps("", header="%%Title: a) quit \x1b(\n"))[0].code
    assert re.search(rb"\n%%BeginDocument: \([\w ]+\)\n", code) and is_text(code)


@pytest.mark.parametrize(
    ("data", "size"),
    [
        (eps("", "-10 -20 90 30"), (100, 50)),
        (eps("", header="%%HiResBoundingBox: 10.5 20 110 69.5\n"), (99.5, 49.5)),
        (eps("", header="%%HiResBoundingBox: 0 0 9 9\n"), (100, 50)),
        (
            eps(
                "%%Trailer\n%%BoundingBox: 0 0 30 40\n%%BeginDocument: a\n%%BoundingBox: 0 0 9 9\n%%EndDocument",
                "(atend)",
            ),
            (30, 40),
        ),
    ],
)
def test_the_page_is_the_box(data, size):
    imported = import_eps(data, LETTER)
    assert pdf_sizes(imported.pdf) == [size] and imported.placed == [data]


def test_without_a_box_the_page_is_the_paper():
    imported = import_eps(eps("", "0 0 0 0"), LETTER)
    assert pdf_sizes(imported.pdf) == [(612, 792)] and "%%BoundingBox" in imported.warnings[0]


def test_a_saved_pdf_shows_the_preview_and_holds_no_postscript():
    picture, tiff = Image.new("L", (8, 1), 255), io.BytesIO()
    picture.paste(0, (0, 0, 4, 1))
    picture.save(tiff, "TIFF")
    for data in (dos(eps(SQUARE), tiff.getvalue()), eps("%%BeginPreview: 8 1 1 1\n% F0\n%%EndPreview\n" + SQUARE)):
        pdf = import_eps(data, LETTER).pdf
        assert pdf_pages(pdf)[0][25, (10, 90), 0].tolist() == [0, 255]
        with pikepdf.open(io.BytesIO(pdf)) as opened:
            assert not any(
                b"rlineto" in item.read_bytes() for item in opened.objects if isinstance(item, pikepdf.Stream)
            )


def test_a_dos_file_cut_anywhere_is_refused():
    data = dos(eps(SQUARE), b"preview")
    for length in range(4, len(data)):
        with pytest.raises(DocumentError, match=f"EPS file is cut short at byte {length}"):
            import_eps(data[:length], LETTER)


@pytest.mark.parametrize("level", [1, 2])
def test_mutated_files_are_bracketed_or_refused(level):
    header = "%%LanguageLevel: 2\n%%DocumentNeededResources: font Courier\n%%+ procset P 1 0\n"
    data = dos(eps(b"%%BeginPreview: 8 1 1 1\n% F0\n%%EndPreview\n(\xe9) pop\n" + PICTURE, header=header))
    for mutated in mutations(data):
        with contextlib.suppress(DocumentError):
            import_eps(mutated, LETTER)
            code = bracketed(mutated, printer(level, free_memory=0))[0].code
            assert level == 1 or is_text(code)
