"""Both sides by hand, with the stack turned as the words on the screen say."""

import io
import re
from pathlib import Path

import pytest

from psdriver.cli.main import main
from psdriver.printer.profiles import profile
from tests.cli.terminal import Terminal
from tests.cups.paper import marked_pdf, pictures, places, read, turn
from tests.support import needs, numbered_pdf


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_through(tray, sides, prints_on_top, stacks_face_up):
    """Piles are listed from the top, and a sheet as its upper and lower face. Gives the pile that comes out."""
    out = []
    for side, (upper, lower) in zip(sides, tray, strict=True):
        inked, other = (upper, lower) if prints_on_top else (lower, upper)
        assert inked is None, "printed over"
        out.insert(0, (side, other) if stacks_face_up else (other, side))
    return out


def by_hand(capsys, model, count, options, prints_on_top, stacks_face_up):
    """The finished sheets in reading order, each as the pictures of its front and back."""
    Path("in.pdf").write_bytes(marked_pdf(count))
    halves = []
    for half in ("fronts", "backs"):
        assert main(["convert", "in.pdf", "--printer", model, "--half", half, *options]) == 0
        halves.append(pictures(Path("in.ps").read_bytes(), profile(model)))
    words = capsys.readouterr().err
    assert "the edge that came out first goes in first" in words
    stack = run_through([(None, None)] * len(halves[0]), halves[0], prints_on_top, stacks_face_up)
    if re.search(r"\. Turn (it|the stack) over", words):
        stack = [(lower, upper) for upper, lower in reversed(stack)]
    assert ("printed side up" in words) == (stack[0][0] is not None)
    stack = run_through(stack, halves[1], prints_on_top, stacks_face_up)
    return [(lower, upper) for upper, lower in reversed(stack)] if stacks_face_up else stack


@needs("gs")
@pytest.mark.parametrize(
    ("model", "options", "prints_on_top", "stacks_face_up"),
    [
        ("laserwriter-plus", [], False, True),
        ("laserwriter-iint", [], True, False),
        ("laserwriter-pro-630", [], False, False),
        ("laserwriter-iint", ["--stack-face", "up"], True, True),
    ],
)
@pytest.mark.parametrize(
    ("count", "layout", "sheets"),
    [
        (5, [], ["1 2", "3 4", "5 -"]),
        (3, ["--copies", "2"], ["1 2", "3 -", "1 2", "3 -"]),
        (7, ["--booklet"], ["1 27", "36 45"]),
    ],
)
def test_every_back_is_behind_its_front(capsys, model, options, prints_on_top, stacks_face_up, count, layout, sheets):
    stack = by_hand(capsys, model, count, options + layout, prints_on_top, stacks_face_up)
    assert [read(sheet) for sheet in stack] == sheets
    if "--booklet" in layout:  # pages 3 and 4 are one leaf, so they lie at the same end of the sheet
        front, back = map(places, stack[1])
        assert abs(front[3][0] - back[4][0]) < stack[1][0].height / 10


@needs("gs")
@pytest.mark.parametrize(("sides", "degrees"), [("long", 0), ("short", 180)])
def test_the_binding_decides_which_way_up_the_back_is(capsys, sides, degrees):
    ((front, back),) = by_hand(capsys, "laserwriter-plus", 2, ["--sides", sides], False, True)
    assert (turn(front)[0], turn(back)[0]) == (0, degrees)


def test_the_backs_wait_for_enter(fake_printer):
    Path("in.pdf").write_bytes(numbered_pdf(4))
    printer = fake_printer("laserwriter-plus", interpret=False)
    with Terminal("print", "in.pdf", "--to", printer.listen(), "--level", "1", "--manual-duplex") as terminal:
        terminal.wait_for("take all 2 sheets")
        assert len(printer.wait_for_jobs(1)) == 1
        terminal.answer("press Enter")
        assert terminal.end() == 0
    assert [job.page_count for job in printer.wait_for_jobs(2)] == [2, 2]


def test_without_an_answer_the_backs_are_left_for_later(monkeypatch, capsys):
    Path("in.pdf").write_bytes(numbered_pdf(4))
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert main(["print", "in.pdf", "--to", "file:out.ps", "--manual-duplex"]) == 130
    assert "--half backs" in capsys.readouterr().err
    assert Path("out.ps").read_bytes().count(b"%%Page:") == 2
