import unicodedata

import pytest
from PIL import Image

from psdriver.errors import DocumentError, LimitError
from psdriver.importers.jdr.streams import VERSIONS
from tests.importers.jdr_files import Writer, byte, char, doubles, paint, rgb
from tests.importers.tools import BLACK, BLUE, GREEN, RED, WHITE, Printed, imported

W = Writer()
INK = rgb(0, 0, 0)
DOT = W.box(58, 48, 62, 52, fill=INK)


def printed(*objects, folder=None):
    return Printed(W.file(*objects), folder)


@pytest.mark.parametrize("version", VERSIONS)
def test_every_version_reads_alike_in_both_spellings(version):
    text, binary = (Printed(Writer(version, binary).everything()) for binary in (False, True))
    assert text.pixels.shape == binary.pixels.shape and abs(text.pixels - binary.pixels).max() <= 2
    assert "café" in text.texts()[0] and text.warnings == []
    writer = Writer(version)
    assert Printed(writer.file(writer.box(10, 20, 30, 50, fill=INK))).ink() == (10, 20, 30, 50)


def test_version_1_7_may_lack_its_anchors():
    writer = Writer("1.7", binary=True)
    assert Printed(writer.file(writer.box(10, 20, 30, 50, fill=INK, anchors=False))).ink() == (10, 20, 30, 50)


def test_a_later_version_is_named():
    with pytest.raises(DocumentError, match=r"version '3\.0'"):
        imported(Writer("3.0").file())


@pytest.mark.parametrize(
    ("paper", "size"),
    [(byte(4), (595, 842)), (byte(15), (792, 612)), (byte(72), (113, 79)), (char("b5r"), (709, 499))],
)
def test_papers(paper, size):
    assert Printed(W.file(paper=paper)).size == size


def test_paper_of_hundreds_of_inches_gives_way_to_the_drawing():
    assert Printed(W.file(DOT, paper=byte(18) + doubles(43200, 28800))).size == (16, 16)


def test_coordinates_are_in_the_storage_unit_and_widths_are_not():
    inches = Writer(unit=1)
    assert Printed(inches.file(inches.path([(0.25, 0.5), (1, 0.5)], line=INK, width=4))).ink() == (18, 34, 72, 38)


@pytest.mark.parametrize(
    ("fill", "color"),
    [
        (paint("C", 0, 1, 1, 0.2, 1), (204, 0, 0)),
        (paint("Y", 0.2, 1), (51, 51, 51)),
        (paint("S", 120, 1, 1, 1), GREEN),
        (rgb(0, 0, 0, 0.2), (204, 204, 204)),
    ],
)
def test_paints(fill, color):
    assert printed(W.box(0, 0, 100, 100, fill=fill)).at(50, 50) == pytest.approx(color, abs=1)


@pytest.mark.parametrize(
    ("kind", "compass", "start", "middle", "end"),
    [
        ("G", 0, (50, 99), (9, 50), (50, 0)),
        ("G", 3, (0, 0), (99, 0), (99, 99)),
        ("D", 8, (50, 50), (75, 75), (0, 0)),
        ("D", 7, (16, 16), (58, 58), (99, 99)),
    ],
)
def test_gradients(kind, compass, start, middle, end):
    page = printed(W.box(0, 0, 100, 100, fill=W.gradient(kind, compass, rgb(1, 0, 0), rgb(0, 0, 1), rgb(0, 1, 0))))
    for place, color in ((start, RED), (middle, GREEN), (end, BLUE)):
        assert page.at(*place) == pytest.approx(color, abs=12)


def test_a_gradient_fades():
    page = printed(W.box(0, 0, 100, 100, fill=W.gradient("G", 2, INK, rgb(0, 0, 0, 0))))
    assert [page.at(x, 50)[0] for x in (1, 50, 98)] == pytest.approx([0, 128, 255], abs=8)


@pytest.mark.parametrize(("winding", "middle"), [(0, WHITE), (1, BLACK)])
def test_subpaths_and_winding(winding, middle):
    rings = [(0, 0), (99, 0), (99, 99), (0, 99), ("Z", 30, 30), (70, 30), (70, 70), (30, 70)]
    assert printed(W.path(rings, fill=INK, winding=winding)).at(50, 50) == middle


def test_dashes():
    page = printed(W.path([(0, 50), (99, 50)], line=INK, dash=(10, 10)))
    assert [page.at(x, 50) for x in (5, 15, 25)] == [BLACK, WHITE, BLACK]


@pytest.mark.parametrize(
    ("where", "settings", "ink"),
    [
        ("end", {}, (70, 49, 75, 51)),
        ("start", {}, (25, 49, 30, 51)),
        ("middle", {}, (50, 49, 55, 51)),
        ("end", {"reverse": 1}, (65, 49, 70, 51)),
        ("end", {"angle": 90}, (69, 50, 71, 55)),
        ("end", {"offset": 8}, (62, 49, 67, 51)),
        ("end", {"repeats": 2}, (56, 49, 75, 51)),
        ("end", {"composite": W.marker(11, 3, paint=INK)}, (53, 47, 75, 53)),
    ],
)
def test_a_marker_with_its_own_paint_shows_on_a_clear_line(where, settings, ink):
    marker = W.marker(48, paint=INK, **settings)
    assert printed(W.path([(30, 50), (50, 50), (70, 50)], **{where: marker})).ink() == ink


def test_every_marker_marks_the_end_of_its_line():
    for shape in range(1, 107):
        left, top, right, bottom = printed(W.path([(10, 50), (50, 50)], end=W.marker(shape, 8, paint=INK))).ink()
        assert 20 < left < right < 80 and 20 < top < bottom < 80, shape


def test_the_line_does_not_show_through_a_marker():
    page = printed(W.path([(10, 50), (50, 50)], line=INK, end=W.marker(11, 8, paint=rgb(1, 0, 0, 0.5))))
    assert page.at(45, 50) == page.at(55, 50) != page.at(30, 50) == BLACK


@pytest.mark.parametrize(
    ("family", "font"),
    [
        ("SansSerif", "Helvetica-Bold"),
        ("Serif", "Times-Bold"),
        ("Nimbus Roman No9 L", "Times-Bold"),
        ("URW Bookman L", "Bookman-Demi"),
        ("Linux Libertine O", "LinuxLibertineO-Bold"),
    ],
)
def test_families(family, font):
    page = printed(W.text("Hello", family=family, bold=1, across=2, down=0))
    assert (page.fonts(), page.origin("Hello")) == ({font}, (10, 20))


def test_more_characters_than_one_font_has_codes():
    text = "".join(map(chr, [*range(0xC0, 0x132), *range(0x410, 0x450)]))
    assert printed(W.text(text, size=0.5)).texts() == [text]


def test_outlined_text_is_filled_and_stroked():
    page = printed(W.text("I", 30, 90, "SansSerif", fill=rgb(1, 0, 0), size=100, bold=1))
    assert page.at(44, 50) == RED and page.pixels[50, :, 0].min() < 128


@pytest.mark.parametrize(
    ("settings", "origin"),
    [({}, (10, 50)), ({"across": 1}, (44, 50)), ({"across": 2, "down": 0}, (78, 57.5)), ({"shift": (5, -3)}, (15, 47))],
)
def test_text_on_a_path(settings, origin):
    assert printed(W.text_path("ab", [(10, 50), (90, 50)], **settings)).origin("a") == origin


def test_glyphs_past_the_end_are_dropped_and_the_path_may_show():
    page = printed(W.text_path("abcdef", [(10, 50), (30, 50)], shown=1))
    assert (page.texts(), page.at(29, 50)) == (["abc"], RED)


def test_symmetric_shapes():
    half = W.path([(20, 20), (40, 60)], line=INK)
    joined = printed(W.symmetric(half, char("b") + doubles(40, 80), char("l")))
    assert "40 60 l\n40 80 60 80 60 60 c\n80 20 l\n20 20 l\nh" in joined.content
    apart = printed(W.symmetric(half, char("l"), single=0))
    assert apart.at(69, 40)[0] < 99 and apart.at(50, 60) == WHITE


@pytest.mark.parametrize("single", [0, 1])
@pytest.mark.parametrize(
    ("kind", "settings", "ink"),
    [
        ("R", doubles(50, 50) + W.angle(90), (38, 48, 52, 62)),
        ("C", doubles(50, 50, 58, 58, 1, 1), (58, 48, 74, 64)),
        ("L", doubles(50, 50, 45, 50) + W.angle(90) + doubles(20), (23, 48, 52, 72)),
    ],
)
def test_patterns(kind, settings, ink, single):
    assert printed(W.pattern(kind, DOT, settings, 2, single, show=0)).ink() == ink


def test_endless_replicas_are_refused():
    with pytest.raises(LimitError, match="AJR file repeats"):
        printed(W.pattern("R", DOT, doubles(50, 50) + W.angle(1), 2**31 - 1))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "drawing" / "art").mkdir(parents=True)
    picture = Image.new("RGBA", (2, 2), (0, 0, 0, 0))
    picture.putpixel((0, 0), (255, 0, 0, 255))
    for path in ("secret.png", "drawing/art/dot.png"):
        picture.save(tmp_path / path)
    (tmp_path / "drawing" / "link.png").symlink_to(tmp_path / "secret.png")
    (tmp_path / "drawing" / "broken.png").write_bytes(b"\x89PNG")
    return tmp_path / "drawing"


@pytest.mark.parametrize("link", ["art/dot.png", "../old/art/dot.png", "C:\\Users\\me\\art\\dot.png"])
def test_a_bitmap_hangs_from_its_top_left_corner_and_stays_transparent(folder, link):
    page = printed(W.box(0, 0, 100, 100, fill=rgb(0, 0, 1)), W.bitmap(link), folder=folder)
    assert (page.at(21, 31), page.at(38, 48), page.warnings) == (RED, BLUE, [])


@pytest.mark.parametrize("link", ["../secret.png", "{}/secret.png", "link.png", "broken.png", "art", "a\0b"])
def test_nothing_outside_the_folder_is_read(folder, link):
    page = printed(W.bitmap(link.format(folder.parent)), folder=folder)
    assert page.ink() is None and "was left out" in page.warnings[0]


def test_a_spooled_job_reads_no_file(folder, monkeypatch):
    monkeypatch.chdir(folder)
    page = printed(W.bitmap("art/dot.png"))
    assert page.ink() is None and "spooled" in page.warnings[0]


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("UTF-8", "ISO-8859-15").encode("iso8859-15"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", "  \n").encode(),
        lambda text: unicodedata.normalize("NFD", text).encode(),
        lambda text: f"\n\n{text.rstrip()}".encode(),
        lambda text: f"{text}\n\n\x1a".encode(),
    ],
)
def test_ajr_as_editors_save_it(save):
    clean = W.file(W.text("café €5"), DOT)
    assert imported(save(clean.decode())).pdf == imported(clean).pdf


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("58 48", "58,5 48", "'58,5' is not a number"), ("5 hello", "5 hello!", "not 5 characters"), ("58", "NaN", "nan")],
)
def test_a_slip_in_ajr_is_named_with_its_line(old, new, cause):
    with pytest.raises(DocumentError, match=rf"AJR file is damaged at line \d+, in a .*{cause}"):
        imported(W.file(W.text("hello"), DOT).replace(old.encode(), new.encode()))
