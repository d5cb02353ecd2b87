import io
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from fontTools.misc import eexec
from fontTools.misc.psCharStrings import T1CharString
from fontTools.pens.areaPen import AreaPen
from fontTools.pens.recordingPen import RecordingPen
from fontTools.ttLib import TTFont
from pikepdf import Name

from psdriver.fonts import curves
from psdriver.fonts.builtin import builtin_font
from psdriver.fonts.face import Face, Glyph, Stem
from psdriver.fonts.masters import DESIGNS, Master, Setting
from psdriver.geometry import Path, scaling
from psdriver.postscript import type1 as writer
from psdriver.postscript import type42
from tests.fonts.tools import Fonts, cff, glyph_of, truetype, type1
from tests.job.tools import PRINTERS, check, page
from tests.support import needs


def decoded(data):
    string = T1CharString(eexec.decrypt(data, 4330)[0][4:])
    string.decompile()
    return string


def bar(program):
    return glyph_of(Fonts().simple(program=program, Encoding="WinAnsiEncoding", FirstChar=66, Widths=[555]), b"B")


def ghostscript(program):
    command = ["gs", "-q", "-dSAFER", "-dNODISPLAY", "-dBATCH", "-"]
    done = subprocess.run(command, input=program, capture_output=True, text=True, check=True)
    return [float(word) for word in done.stdout.split()]


def measured(font, text):
    """The advance and box of a string at 1000 points."""
    return ghostscript(
        f"{font} findfont 1000 scalefont setfont({text})stringwidth pop = "
        f"0 0 moveto({text})false charpath flattenpath pathbbox 4 array astore{{=}}forall"
    )


class Drawn(Face):
    def __init__(self, path, stems=()):
        self.glyph = Glyph(self, 0, 0.5, "", path.bounds())
        self._path, self._stems = path, stems

    def outline(self, glyph):
        return self._path.transformed(scaling(0.001, 0.001))

    def stems(self, glyph):
        return list(self._stems)


@pytest.mark.parametrize("program", [type1(), cff(), cff(wrapped=True)], ids=["Type 1", "CFF", "OpenType"])
def test_hints_survive(program):
    glyph = bar(program)
    assert decoded(writer.charstring(glyph)).program == [
        *(50, 555, "hsbw", 0, 700, "hstem", 0, 200, "vstem"),
        *(0, "vmoveto", 200, "hlineto", 700, "vlineto", -200, "hlineto", "closepath", "endchar"),
    ]
    assert writer.private_entries(glyph.face) == ["/BlueValues[-15 0 700 715]def", "/StdVW[100]def"]


def test_truetype_contours_are_turned_anticlockwise():
    pen = AreaPen()
    decoded(writer.charstring(bar(truetype()))).draw(pen)
    assert pen.value == 200 * 700


def test_overlapping_stems_take_turns_where_hints_can_be_replaced():
    steps = Path("mlllllllh", (0, 0, 100, 0, 100, 300, 140, 300, 140, 700, 40, 700, 40, 400, 0, 400))
    glyph = Drawn(steps, [Stem(True, 0, 100), Stem(True, 40, 140)]).glyph
    plain, replacing = (decoded(writer.charstring(glyph, replaces)).program for replaces in (False, True))
    assert plain.count("vstem") == 1
    assert replacing.count("vstem") == replacing.count("callothersubr") + 1 > 1


@needs("gs")
@pytest.mark.parametrize(("level", "dpi", "replaces"), [(1, 300, False), (2, 300, True), (2, 600, False)])
def test_hints_are_replaced_only_where_that_can_be_done_and_shows(level, dpi, replaces):
    def fonts(pdf):
        descriptor = {"/Flags": 32, "/FontFile3": pdf.make_stream(builtin_font("Times-Roman"), Subtype=Name.Type1C)}
        return {"/T": {"/Subtype": Name.Type1, "/BaseFont": Name.Text, "/FontDescriptor": descriptor}}

    pdf = page("BT /T 30 Tf 10 100 Td (sausage 3568) Tj ET", Font=fonts)
    job, _ = check(pdf, replace(PRINTERS[level], resolution=dpi), quality="best")
    assert (b"procset PSD_rehint" in job.code) == replaces


def test_overlapping_and_stray_stems_are_left_out():
    stems = [Stem(True, 0, 100), Stem(True, 60, 100), Stem(True, 400, 480), Stem(False, 680, 700)]
    program = decoded(writer.charstring(Drawn(Path.rectangle((0, 0, 100, 700)), stems).glyph)).program
    assert program[3:9] == [680, 20, "hstem", 0, 100, "vstem"] and program.count("vstem") == 1


def test_needless_points_go_and_large_numbers_stay():
    path = Path("mllllllhmlh", (0, 0, 50, 0, 50, 0, 2000, 0, 2000, 1131, 0, 1131, 0, 5, 7, 7, 9, 9))
    pen = RecordingPen()
    decoded(writer.charstring(Drawn(path).glyph)).draw(pen)
    assert sorted(p for _, points in pen.value for p in points) == [(0, 0), (0, 1131), (2000, 0), (2000, 1131)]


def test_the_blank_glyph():
    assert decoded(writer.blank_charstring()).program == [0, 0, "hsbw", "endchar"]


def _samples(contour, count):
    t = np.linspace(0, 1, count)
    full = [s if len(s) == 4 else (s[0], (2 * s[0] + s[1]) / 3, (s[0] + 2 * s[1]) / 3, s[1]) for s in contour]
    return np.concatenate(
        [a * (1 - t) ** 3 + 3 * (b * (1 - t) + c * t) * t * (1 - t) + d * t**3 for a, b, c, d in full]
    )


def test_merged_curves_are_fewer_and_stay_close():
    master, before, after = Master(DESIGNS["serif"], True, False), 0, 0
    for letter in "aegsOS&@38":
        outline = master.outline(master.program.by_text(letter), Setting(400, 100))
        for contour in curves.contours(outline.transformed(scaling(1000, 1000))):
            merged = curves.simplified(contour, 1.2)
            before, after = before + len(contour), after + len(merged)
            distances = abs(_samples(contour, 9)[:, None] - _samples(merged, 600)).min(axis=1)
            assert distances.max() < 2
    assert after < 0.7 * before


@needs("gs")
@pytest.mark.parametrize(("name", "width"), [("Palatino-Bold", 500), ("Symbol", 631), ("Odd)%\n(name", None)])
def test_a_stand_in_defines_its_font(name, width):
    program = writer.stand_in_font(name, Fonts().library)
    assert max(map(len, program.splitlines())) < 256 and "<<" not in program
    advance, _, _, right, top = measured(f"{program} <{name.encode().hex()}>cvn", "a")
    assert advance == pytest.approx(width or advance, abs=1) and right > 400 and 400 < top < 600


def _composite():
    font = Fonts().composite(program=truetype(), DW=555)
    return {"A": glyph_of(font, b"\0\5"), "B": glyph_of(font, b"\0\4")}


def test_type42_holds_the_glyphs_used_and_their_parts():
    glyphs = _composite()
    assert type42.accepts(glyphs["A"].face) and not type42.accepts(bar(cff()).face)
    program = type42.font_program("F", glyphs)
    data = bytes.fromhex(program.split("sfnts[")[1].split(">")[0].replace("<", ""))
    font = TTFont(io.BytesIO(data[:-1]), checkChecksums=2)
    assert len(data) % 2 == 1 and font["maxp"].numGlyphs == 5 and font["prep"].program.getBytecode()
    assert [font.getGlyphID(part.glyphName) for part in font["glyf"][font.getGlyphName(1)].components] == [3, 4]


@needs("gs")
def test_type42_prints_with_the_advance_of_its_glyphs():
    program = type42.font_program("F", _composite())
    advance, left, bottom, _, top = measured(program + "/F", "A")
    assert (advance, left, bottom, top) == pytest.approx((555, 50, 0, 925), rel=0.01)
