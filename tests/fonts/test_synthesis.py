import math
from string import ascii_letters

import pikepdf
import pytest

from psdriver.fonts.standard import FONTS
from psdriver.fonts.style import Descriptor, Flag, style_of
from tests.fonts.tools import Fonts, crossings, differences, glyph_of


def drawn(letter, name="Unknown", width=None, **descriptor):
    widths = {"FirstChar": ord(letter), "Widths": [width]} if width else {}
    return glyph_of(Fonts().simple(name, descriptor=descriptor, **widths), letter.encode())


def stem(glyph):
    left, right = crossings(glyph, 200)[:2]
    return right - left


def widths_of(name, scale=1.0):
    return {letter: FONTS[name].widths[letter] * 1000 * scale for letter in ascii_letters}


@pytest.mark.parametrize("flags", [32, 34])
@pytest.mark.parametrize("wanted", [40, 84, 130, 180])
def test_stemv_is_the_stem(flags, wanted):
    assert stem(drawn("l", Flags=flags, StemV=wanted)) == pytest.approx(wanted, rel=0.08)


def test_weight_comes_from_the_descriptor_the_name_or_force_bold():
    light, regular, bold = (stem(drawn("l", FontWeight=weight)) for weight in (300, 400, 700))
    assert light < 0.8 * regular < 0.6 * bold
    assert stem(drawn("l", "Unknown-Bold")) == pytest.approx(bold)
    assert stem(drawn("l", Flags=32 | Flag.FORCE_BOLD.value)) > 1.15 * regular


@pytest.mark.parametrize("angle", [0, -4, -12, -20])
def test_italic_angle_is_the_slant(angle):
    glyph = drawn("H", ItalicAngle=angle)
    lean = (crossings(glyph, 600)[0] - crossings(glyph, 100)[0]) / 500
    assert math.degrees(math.atan(lean)) == pytest.approx(-angle, abs=0.7)


@pytest.mark.parametrize("flags", [32, 34, 33])
@pytest.mark.parametrize(("x_height", "cap_height"), [(420, 620), (560, 760)])
def test_heights(flags, x_height, cap_height):
    descriptor = {"Flags": flags, "XHeight": x_height, "CapHeight": cap_height}
    assert drawn("z", **descriptor).box[3] == pytest.approx(x_height / 1000, abs=0.005)
    assert drawn("H", **descriptor).box[1::2] == pytest.approx((0, cap_height / 1000), abs=0.005)


@pytest.mark.parametrize("flags", [32, 34])
@pytest.mark.parametrize("width", [380, 480, 560, 700])
def test_a_glyph_fills_its_width_and_keeps_its_stems(flags, width):
    glyph = drawn("n", width=width, Flags=flags, StemV=80)
    assert glyph.advance == width / 1000
    assert 0 < glyph.box[0] < 0.2 * glyph.advance and 0.8 * glyph.advance < glyph.box[2] < glyph.advance
    assert stem(glyph) == pytest.approx(80, rel=0.1)


def test_a_ligature_that_unicode_lacks_is_set_from_its_letters():
    glyph = glyph_of(Fonts().simple(Encoding=differences(1, "t_i"), FirstChar=1, Widths=[560]), b"\1")
    assert glyph.advance == 0.56 and len(crossings(glyph, 250)) == 4 and glyph.box[2] < 0.56


def test_the_serif_flag_adds_serifs():
    def foot(glyph):
        left, right = crossings(glyph, 10)[:2]
        return (right - left) / stem(glyph)

    assert foot(drawn("H", Flags=32)) == pytest.approx(1) and foot(drawn("H", Flags=34)) > 2


def test_capitals_flags():
    def shape(glyph):
        return glyph.face.outline(glyph)

    assert shape(drawn("h", Flags=32 | Flag.ALL_CAP.value)) == shape(drawn("H"))
    small = drawn("h", Flags=32 | Flag.SMALL_CAP.value, XHeight=480, CapHeight=700)
    assert 0.48 <= small.box[3] < 0.56 and shape(small).verbs == shape(drawn("H")).verbs


def test_panose_is_read_from_the_style_dictionary():
    style = pikepdf.Dictionary(Panose=pikepdf.String(bytes([1, 5, 2, 2, 8, 3, 0, 0, 0, 0, 0, 0])))
    glyph = drawn("l", Style=style)
    assert "serif" in glyph.face.reason and stem(glyph) > 130


@pytest.mark.parametrize(
    ("descriptor", "design"),
    [
        (Descriptor("X", Flag.FIXED), "mono"),
        (Descriptor("X", Flag.FIXED | Flag.SERIF), "courier"),
        (Descriptor("X", Flag.SCRIPT), "script"),
        (Descriptor("X", panose=bytes([3, 2, 5, 3])), "script"),
        (Descriptor("BrushScriptMT"), "script"),
        (Descriptor("Consolas"), "mono"),
        (Descriptor("Garamond", 32), "serif"),
        (Descriptor("Verdana", Flag.SERIF), "humanist"),
        (Descriptor("X", widths=widths_of("Courier")), "mono"),
        (Descriptor("X", 32, widths=widths_of("Times-Roman")), "times"),
        (Descriptor("X", Flag.FIXED | Flag.SERIF, widths=widths_of("Helvetica")), "grotesque"),
    ],
)
def test_flags_are_weighed_against_the_name_and_the_widths(descriptor, design):
    assert style_of(descriptor).design == design


@pytest.mark.parametrize(
    ("descriptor", "low", "high"),
    [
        (Descriptor("X", stem=0), 75, 95),
        (Descriptor("X", stem=500), 75, 95),
        (Descriptor("X-Bold", stem=80), 125, 160),
        (Descriptor("X", stem=53, weight=700, x_height=250), 125, 160),
        (Descriptor("X", stem=0, widths=widths_of("Helvetica-Bold")), 125, 160),
    ],
)
def test_nonsense_stems_are_overruled(descriptor, low, high):
    assert low <= style_of(descriptor).stem <= high


def test_nonsense_heights_are_overruled():
    style = style_of(Descriptor("X", cap_height=1090, x_height=250))
    assert 650 < style.cap_height < 750 and 450 < style.x_height < 550
