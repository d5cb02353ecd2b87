"""Direction, line breaks and the choice of fonts."""

import random

import pytest

from psdriver.shaping.lines import Shaper
from psdriver.shaping.typefaces import Typefaces
from tests.fonts.tools import truetype


@pytest.fixture(autouse=True)
def no_installed_fonts(monkeypatch):
    monkeypatch.setattr("psdriver.fonts.installed.system_folders", list)


def lines(text, room=float("inf"), folders=(), warn=pytest.fail):
    return Shaper(Typefaces(folders), warn).lines(text, lambda char: 0.6, room)


def pieces(line):
    return [piece.text for piece in line.pieces if piece.text.strip()]


def test_a_paragraph_is_broken_in_the_order_of_reading_and_keeps_its_direction():
    first, second = lines("אבג דהו ab זחט", room=5)
    assert (pieces(first), pieces(second)) == (["דהו", "אבג"], ["זחט", "a", "b"])
    assert first.right_to_left and second.right_to_left


def test_tabs_keep_a_tables_columns_in_order_and_in_line():
    (line,) = lines("a\tאבג\tדהו\tx")
    assert pieces(line) == ["a", "אבג", "דהו", "x"]
    assert line.width == pytest.approx(25 * 0.6)


def test_a_word_longer_than_the_line_is_cut_between_its_syllables():
    broken = lines("कि" * 40, room=10)
    assert all(line.width <= 10 and pieces(line)[0].startswith("क") for line in broken)
    assert "".join(text for line in broken for text in pieces(line)) == "कि" * 40


def test_the_users_font_comes_first_and_one_without_rules_is_named(tmp_path):
    (tmp_path / "bars.ttf").write_bytes(truetype({(3, 1): {0x915: "A", 0x93F: "B"}}))
    warnings = []
    (line,) = lines("कि", folders=[str(tmp_path)], warn=warnings.append)
    assert [glyph.glyph for glyph in line.pieces[0].glyphs] == [3, 2]  # the vowel is written before its consonant
    assert "bars.ttf has no rules" in warnings[0]


def test_any_mixture_keeps_every_letter():
    chance = random.Random(1)
    shaper = Shaper(Typefaces(()), lambda text: None)
    for _ in range(300):
        text = "".join(chance.choices("אבְ بَل٣कि्ก้เa1(). \t\u200d\u200b\u202e\u2067\u2069\u0301\U000e0031", k=20))
        shown = "".join(piece.text for line in shaper.lines(text, lambda _: 0.6, 3) for piece in line.pieces)
        assert sorted(filter(str.isalnum, shown)) == sorted(filter(str.isalnum, text))
