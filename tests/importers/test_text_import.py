import io

import pikepdf
import pypdfium2
import pytest

import psdriver
from psdriver.errors import LimitError, UsageError
from psdriver.importers.context import ImportContext, TextStyle
from psdriver.importers.text import import_text
from psdriver.importers.text_encoding import decode
from tests.fonts.tools import truetype
from tests.foreign.tools import LETTER, ink_box, mutations, pdf_pages, pdf_sizes

SAMPLE = "Größe: 5 cm\n\tnaïve café (50%)\n"


def words(data):
    return [page.get_textpage().get_text_range().split() for page in pypdfium2.PdfDocument(pdf(data))]


def pdf(data):
    return import_text(data.encode() if isinstance(data, str) else data, LETTER).pdf


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "mac_roman"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_the_way_of_saving_changes_nothing(encoding, line_end):
    assert pdf(SAMPLE.replace("\n", line_end).encode(encoding)) == pdf(SAMPLE)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("He said “no” – it costs €5…", "cp1252"),
        ("café", "cp1252"),
        ("José Müller, Søren Åberg, Françoise, São Paulo", "cp1252"),
        ("Grüße aus Köln, schöne Straße", "cp850"),
        ("Le garçon a déjà mangé à l'hôtel", "mac_roman"),
        ("Zażółć gęślą jaźń, proszę państwa, już są", "cp1250"),
        ("Proszę państwa, już są właśnie śliwki i mąka", "iso8859_2"),
        ("Příliš žluťoučký kůň úpěl ďábelské ódy", "cp1250"),
        ("Şu ağacın altında oturmuş çay içiyoruz", "cp1254"),
        ("Привет, это простой текст на русском языке", "cp1251"),
        ("Привет, это простой текст на русском языке", "koi8_r"),
        ("Привет, это простой текст на русском языке", "cp866"),
        ("Καλημέρα, αυτό είναι ένα απλό κείμενο στα ελληνικά", "cp1253"),
        ("これは日本語のテキストです。今日はいい天気ですね。", "cp932"),
        ("这是一个简单的中文文本，我们今天要在这里打印它。", "gb18030"),
        ("┌────┐\n│ ab │\n└────┘", "cp437"),
    ],
)
def test_a_legacy_code_page_is_found_and_named(text, encoding):
    warnings = []
    assert decode(text.encode(encoding), warnings.append) == text
    assert "was read as code page" in warnings[0]


def test_damaged_utf8_stays_utf8_and_the_line_is_named():
    warnings = []
    assert decode("äöüß é\n".encode() + b"\xff", warnings.append) == "äöüß é\n\ufffd"
    assert warnings[0].startswith("Line 2 ")


def test_western_text_embeds_no_font():
    assert words(SAMPLE) == [SAMPLE.split()]
    assert b"FontFile" not in pdf(SAMPLE)


def test_other_alphabets_keep_their_letters_and_their_columns():
    text = "Zażółć Привет Ελληνικά → ─"
    assert words(text) == [text.split()]
    assert not import_text(text.encode(), LETTER).warnings
    assert ink_box(pdf_pages(pdf("жąα─→日\t|"))[0])[2] == pytest.approx(36 + 8.5 * 6, abs=2)


def test_a_character_that_no_font_has_is_a_box_and_a_warning():
    imported = import_text("\U000f0123".encode(), LETTER)
    assert "U+F0123" in imported.warnings[0]
    assert ink_box(pdf_pages(imported.pdf)[0])


def test_tabs_stop_at_every_eighth_column():
    assert pdf("ab\tc\n\td") == pdf("ab      c\n        d")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\fb", [["a"], ["b"]]),
        ("\fa\n\f\nb\n\f\n", [["a"], ["b"]]),
        ("a\f\fb", [["a"], [], ["b"]]),
        ("ab\n" * 60, [["ab"] * 60]),
        ("ab\n" * 61, [["ab"] * 60, ["ab"]]),
        ("ab\n" * 66 + "\fb", [["ab"] * 66, ["b"]]),
        ("\n", [[]]),
        ("\x1b[1mb\bbo\bo_\bld\x1b[0m\x07\x1a", [["bold^G"]]),
    ],
)
def test_pages(text, expected):
    assert words(text) == expected


def test_long_lines_wrap_inside_the_margins_and_lose_nothing():
    text = "seventeen " * 100 + "x" * 200
    assert words(text) == [["seventeen"] * 100 + ["x" * 90, "x" * 90, "x" * 20]]
    left, _, right, top = ink_box(pdf_pages(pdf(text))[0])
    assert left >= 35 and right <= 577 and top <= 756


def test_the_page_is_the_paper():
    assert pdf_sizes(import_text(b"a", ImportContext("", None, (595, 842))).pdf) == [(595, 842)]


def test_endless_form_feeds_are_refused():
    with pytest.raises(LimitError, match="pages"):
        pdf("\f" * 200_000)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_any_bytes_make_a_pdf(encoding, tmp_path):
    for data in mutations((SAMPLE + "]^-\\ \f日本 e\u0301 שלום कि \x1b]8;;a\x07\x1b$B").encode(encoding), 12):
        (tmp_path / "text.pdf").write_bytes(pdf(data))
        assert pikepdf.open(tmp_path / "text.pdf").pages


@pytest.mark.parametrize(
    "code",
    [
        "\x1b(B\x1b[m",
        "\x1b[m\x0f",
        "\x1b[?25l\x1b[2 q\x1b[38:2::1:2:3m",
        "\x1b]8;;file:///a.md\x07",
        "\x1b]0;a title\x1b\\",
        "\x1bPq#0;2;0;0;0\n~~\x1b\\",
        "\x1b7\x1b=\x1bc",
        "\x9b1m",
    ],
)
def test_terminal_codes_are_removed(code):
    assert pdf(f"a{code}b") == pdf("ab")


def test_a_terminals_lines_are_drawn():
    assert pdf("\x1b(0lq\x1b[1mk\x1b(Blq") == pdf("┌─┐lq")


@pytest.mark.parametrize(
    ("text", "encoding"), [("日本語 abc", "iso2022_jp"), ("ｶﾅ 日本", "iso2022_jp_ext"), ("한국어 a 글 b", "iso2022_kr")]
)
def test_iso_2022(text, encoding, tmp_path):
    report = psdriver.convert(io.BytesIO(text.encode(encoding)), tmp_path / "text.pdf", media="Letter")
    assert (tmp_path / "text.pdf").read_bytes() == import_text(text.encode(), LETTER).pdf
    assert not any("code page" in warning for warning in report.warnings)


def test_any_font_that_has_the_character_is_used(tmp_path):
    (tmp_path / "bars.ttf").write_bytes(truetype({(3, 1): {0xE123: "C"}}))
    imported = import_text("\ue123".encode(), ImportContext("", None, (612, 792), font_dirs=(str(tmp_path),)))
    assert not imported.warnings and ink_box(pdf_pages(imported.pdf)[0])


def test_text_from_the_right_ends_at_the_right_margin():
    left, _, right, _ = ink_box(pdf_pages(pdf("שלום עולם"))[0])
    assert left > 500 and right == pytest.approx(576, abs=2)


def styled(text, name="notes.txt", **style):
    data = import_text(text.encode(), ImportContext(name, None, (612, 792), TextStyle(**style))).pdf
    return data, [page.get_textpage().get_text_range().splitlines() for page in pypdfium2.PdfDocument(data)]


def test_landscape_and_size_decide_what_fits_a_line():
    data, pages = styled("x" * 121, landscape=True)
    assert (pdf_sizes(data), pages) == ([(792, 612)], [["x" * 120, "x"]])
    assert styled("x" * 46, size=20)[1] == [["x" * 45, "x"]]


def test_columns_are_filled_in_turn_below_a_header():
    data, pages = styled("".join(f"{n}\n" for n in range(120)), columns=2, header=True)
    assert [page[0].split()[:5] for page in pages] == [["notes.txt", "Page", n, "of", "2"] for n in "12"]
    assert " ".join(pages[1][1:]).split() == ["116", "117", "118", "119"]
    assert ink_box(pdf_pages(data)[0])[1] >= 35
    with pytest.raises(UsageError, match="--columns"):
        styled("a", columns=8, size=72)


def test_a_long_name_gives_way_to_the_page_number():
    (header, _) = styled("a", name="n\x1b[1m\n" * 99, header=True)[1][0]
    assert header.endswith("... Page 1 of 1")


@pytest.mark.parametrize(
    ("name", "text", "kind"),
    [
        ("", "<!-- saved -->\n<!DOCTYPE html><p>a", "a web page"),
        ("a.HTM", "<p>a", "a web page"),
        ("a.md", "a", "Markdown"),
        ("", "# Title\n\n```sh\nls\n```", "Markdown"),
        ("a.py", "# Title\nf( **keys)", None),
        ("a.txt", "Write <html> first", None),
    ],
)
def test_source_is_printed_with_a_warning(name, text, kind):
    warnings = import_text(text.encode(), ImportContext(name, None, (612, 792))).warnings
    assert [warning.partition(",")[0] for warning in warnings] == [f"This is {kind}"] * bool(kind)
