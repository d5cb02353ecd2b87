"""Glyphs and rules on whole dots."""

import numpy as np
import pytest

from psdriver.fonts import standard
from psdriver.fonts.library import FontLibrary
from psdriver.geometry import Path
from psdriver.page.items import NO_CLIP, Pen, fill, stroke
from psdriver.page.paint import BLACK, WHITE
from psdriver.page.sampling import Sampler
from psdriver.raster.canvas import Canvas
from psdriver.raster.glyphs import Strike, Strikes


def strike_of(name, size):
    face = FontLibrary(frozenset(), warn=pytest.fail).builtin(standard.FONTS[name])
    strike = Strike(face, size, 0, size)
    return lambda letter: strike.dots(face.glyph(face.program.by_text(letter), 0.5, letter))


def runs(line):
    edges = np.flatnonzero(np.diff(line, prepend=False, append=False))
    return (edges[1::2] - edges[::2]).tolist()


@pytest.mark.parametrize("size", [25, 29.2, 33.3, 37.5, 41.7])
@pytest.mark.parametrize("name", ["Helvetica", "Times-Roman"])
def test_stems_and_heights_are_even(name, size):
    dots = strike_of(name, size)
    stems = {width for letter in "hilmn" for width in runs(dots(letter).dots[-round(size / 5)])}
    assert len(stems) == 1
    assert len({dots(letter).top for letter in "acemnorsuvwxz"}) == 1
    assert {dots(letter).top - len(dots(letter).dots) for letter in "acehlmnorsxzEO"} == {0}


def drawn(*items):
    canvas = Canvas((0, 0, 400, 400), 2, Strikes(2), Sampler())
    canvas.draw(items)
    return canvas.dots(300)


@pytest.mark.parametrize("width", [0, 0.4, 2, 3.2, 7])
def test_rules_are_equally_thick_wherever_they_lie(width):
    places = [20 + 31.37 * n for n in range(11)]
    stroked = drawn(*(stroke(Path("ml", (x, 0, x, 400)), BLACK, NO_CLIP, Pen(width)) for x in places))
    filled = drawn(*(fill(Path.rectangle((0, y, 400, y + width)), BLACK, NO_CLIP) for y in places))
    assert runs(stroked[100]) == runs(filled[:, 100]) == [max(round(width / 2), 1)] * len(places)


def test_a_slanting_hairline_has_no_gaps():
    dots = drawn(stroke(Path("ml", (0, 13, 400, 171)), BLACK, NO_CLIP, Pen(0)))
    assert dots.any(axis=0).all()


def test_marks_keep_their_order_whoever_draws_them():
    def triangle(color, inset):
        return fill(Path("mllh", (inset, inset, 400 - inset, inset, 200, 400 - inset)), color, NO_CLIP)

    square = fill(Path.rectangle((150, 50, 250, 250)), WHITE, NO_CLIP)
    column = drawn(
        triangle(BLACK, 0), square, triangle(BLACK, 150), fill(Path.rectangle((0, 190, 400, 200)), WHITE, NO_CLIP)
    )[:, 100]
    assert runs(~column[90:]) == [5, 50]
