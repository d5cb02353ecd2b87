import pytest

from psdriver.fonts.face import Stem
from psdriver.fonts.library import FontLibrary
from psdriver.fonts.measured_hints import stems_of
from psdriver.fonts.style import Descriptor, style_of
from psdriver.geometry import Path, scaling
from psdriver.postscript import type1
from tests.fonts.test_font_writers import bar, decoded
from tests.fonts.tools import truetype


def polygon(*points):
    return Path("m" + "l" * (len(points) // 2 - 1) + "h", points).transformed(scaling(0.001, 0.001))


def synthesised(name):
    library = FontLibrary((), warn=pytest.fail)
    return library.synthesised(name, style_of(Descriptor(name, stem=90, cap_height=700, x_height=500)))


@pytest.mark.parametrize("way", [1, -1], ids=["anticlockwise", "clockwise"])
def test_the_strokes_of_an_l_are_found(way):
    corners = [(80, 0), (500, 0), (500, 70), (170, 70), (170, 700), (80, 700)][::way]
    found = stems_of(polygon(*(value for corner in corners for value in corner)))
    assert found == [Stem(True, 80, 170), Stem(False, 0, 70), Stem(False, 680, 700)]


def test_a_stem_comes_before_the_serif_that_overlaps_it():
    serifed = polygon(0, 0, 240, 0, 240, 30, 160, 30, 160, 700, 80, 700, 80, 30, 0, 30)
    assert next(stem for stem in stems_of(serifed) if stem.vertical) == Stem(True, 80, 160)


def test_slanted_strokes_have_no_upright_stems():
    assert not any(stem.vertical for stem in stems_of(polygon(0, 0, 90, 0, 290, 700, 200, 700)))


@pytest.mark.parametrize(("letter", "upright", "level"), [("o", 2, 2), ("H", 2, 1), ("m", 3, 1), ("E", 1, 3)])
def test_synthesised_letters_have_their_stems(letter, upright, level):
    glyph = synthesised("Unknown Sans").glyph(letter, None)
    widths = [(stem.vertical, stem.high - stem.low) for stem in glyph.face.stems(glyph)]
    assert sum(vertical and 80 < width < 105 for vertical, width in widths) == upright
    assert sum(not vertical and 60 < width < 105 for vertical, width in widths) == level


def test_zones_and_the_usual_stem_come_from_the_glyphs():
    face = synthesised("Unknown Sans")
    for letter in "HOETxozenuldb":
        face.glyph(letter, None)
    private = face.hints.private()
    assert private["BlueValues"] == pytest.approx([-10, 0, 500, 510, 700, 710], abs=5)
    assert private["StdVW"] == pytest.approx([90], abs=4)
    assert any(entry.startswith("/StdVW") for entry in type1.private_entries(face))


def test_truetype_goes_out_with_hints():
    program = decoded(type1.charstring(bar(truetype()))).program
    assert "vstem" in program
    assert "hstem" in program
