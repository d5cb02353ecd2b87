import pytest

from psdriver.errors import LimitError
from tests.importers import iff_files as iff
from tests.importers.iff_files import POINT, article, column, command, counted, document, page, svnum, text, vnum
from tests.importers.tools import Printed

PARAGRAPH = command(12)


def printed(*parts, objects=(), more=b"", **settings):
    """Ten characters to a line, whose first baseline is at 7.5."""
    return Printed(document(more, article(*parts, **settings), page(column(0, 0, 60, 100), *objects)))


def tab(kind, position):
    return command(86, vnum(1, kind, position * POINT, 0))


@pytest.mark.parametrize(
    ("parts", "origin"),
    [
        (["one two Xyz"], (0, 17.5)),
        (["0123456789X"], (0, 17.5)),
        (["well over-Xyz"], (0, 17.5)),
        (["one tw", command(76), "Xyzzy"], (0, 17.5)),
        (["one t", command(81, counted(text("wo X  ")))], (24, 17.5)),
        ([command(53, vnum(1)), "X"], (27, 7.5)),
        ([command(53, vnum(2)), "X "], (54, 7.5)),
        ([command(53, vnum(3)), "a X following"], (54, 7.5)),
        ([command(53, vnum(3)), "a X"], (12, 7.5)),
        (["a", command(13), "X"], (0, 17.5)),
        (["a", PARAGRAPH, PARAGRAPH, "X"], (0, 27.5)),
        ([command(60, vnum(1, 3 * POINT, 2, 5000)), "a", PARAGRAPH, "X"], (0, 25.5)),
        ([command(56, vnum(3, 20000)), "a\n", command(27, vnum(20 * POINT)), "X"], (0, 47.5)),
        ([command(64, vnum(5 * POINT, 0)), command(65, svnum(4 * POINT)), "X"], (9, 7.5)),
        ([command(65, svnum(-4 * POINT)), "one two Xyz"], (4, 17.5)),
        (["a ", command(66), "one two X"], (12, 17.5)),
        ([command(68, counted(text("•"))), "one two X"], (12, 17.5)),
        ([command(67, vnum(1, 2)), "abc defg Xy"], (16.2, 17.5)),
        (["a", command(10), "X"], (36, 7.5)),
        ([tab(3, 50), "a\tXy"], (38, 7.5)),
        ([tab(3, 90), "a\tX"], (54, 7.5)),
        ([tab(4, 40), "a\tX1.50"], (28, 7.5)),
        (["a", command(11), "X"], (54, 7.5)),
        ([command(50, svnum(1000)), "abX"], (14, 7.5)),
        (["a", command(70, svnum(-2000)), "X"], (4, 7.5)),
        (["a", command(58, svnum(-2 * POINT)), "X"], (6, 9.5)),
        (["a", command(35, vnum(2)), "X"], (6, 4.2)),
        ([command(27, vnum(10 * POINT, 5000)), "abX"], (6, 7.5)),
        ([command(36, vnum(2)), "Abx"], (10.8, 7.5)),
    ],
)
def test_where_text_lands(parts, origin):
    result = printed(*parts)
    assert (result.origin("X"), result.warnings) == (origin, [])


def test_text_flows_through_columns_and_containers_in_their_order():
    first = column(0, 0, 100, 10, number=1, columns=2, gutter=20)
    data = document(article("one two three four five"), page(column(0, 50, 50, 60, number=2)), page(first))
    result = Printed(data, page=1)
    assert (result.texts(), result.origin("two")) == (["three", "one two"], (60, 7.5))
    assert result.warnings == ["Text overflows its last column on page 1; the rest is not printed."]


def test_column_and_page_breaks():
    pages = page(column(0, 0, 99, 99, columns=3)), page(column(0, 0, 99, 99, number=1))
    result = Printed(document(article("a", command(14), "b", command(15), "c"), *pages))
    assert (result.texts(), result.origin("b")) == (["a b", "c"], (33, 7.5))


@pytest.mark.parametrize(("mode", "origin"), [(0, (0, 7.5)), (2, (22, 7.5)), (3, (0, 39.5)), (4, (22, 7.5))])
def test_text_avoids_objects(mode, origin):
    wrap = iff.punk("TW", iff.long(0), bytes([mode, 1]), iff.coords(2, 2, 2, 2))
    assert printed("X", objects=[iff.item(iff.shape("BX", 0, 0, 20, 30), wrap)]).origin("X") == origin


def test_tags_call_tags():
    styles = iff.tags(Base=command(25, b"Palatino"), Head=command(1, text("Base")) + command(29, vnum(1)))
    result = printed("a", command(1, text("Head")), "b", command(30, vnum(2)), "c", more=styles)
    assert result.fonts() == {"Courier", "Palatino-Bold", "Palatino-BoldItalic"}


def test_a_tag_that_uses_itself_warns_and_one_that_multiplies_is_refused(monkeypatch):
    assert "uses itself" in printed(command(1, text("A")), "x", more=iff.tags(A=command(1, text("A")))).warnings[0]
    monkeypatch.setattr("psdriver.importers.drawing.budget.MOST_PIECES", 1000)
    doubling = iff.tags(**{f"T{n}": command(1, text(f"T{n + 1}")) * 2 for n in range(50)})
    with pytest.raises(LimitError):
        printed(command(1, text("T0")), more=doubling)


@pytest.mark.parametrize(
    ("field", "shown"),
    [
        (command(16, vnum(1, 0, 2)), "I"),
        (command(16, vnum(3, 0)), "-"),
        (command(16, vnum(6, 0, 5)), "a"),
        (command(18, vnum(0), counted(vnum(19931219)), counted(text("www dddd mmm yy"))), "Sun 19th Dec 93"),
        (command(19, vnum(0), counted(vnum(15250000)), counted(text("h:mm AMPM"))), "3:25 PM"),
        (command(20, vnum(5, 0)), "job"),
        (command(20, vnum(3, 0)), "Plain"),
    ],
)
def test_fields(field, shown):
    assert printed(field).texts() == [shown]


def test_characters_are_unicode_unless_a_character_set_says_otherwise():
    assert printed("né €").texts() == ["né €"]
    table = iff.chunk("CSET", iff.punk("UC", b"\1\2", iff.word(1), b"\x80", iff.word(0xC4)))
    assert Printed(
        document(iff.form("CTXT", table, iff.chunk("CTXT", b"\x80\xe9")), page(column(0, 0, 60, 60, article=0)))
    ).texts() == ["Äé"]


def test_underline_and_colour():
    assert printed(iff.color(100, 0, 0), command(34, vnum(2)), "i    i").render(4)[34, 60].tolist() == [255, 0, 0]


def test_unknown_commands_warn_only_if_they_print():
    assert printed("a", command(99, b"x"), "b").warnings == []
    assert "command 99" in printed("a", command(99, b"x", flags=8), "b").warnings[0]
