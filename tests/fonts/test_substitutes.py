import pikepdf
import pytest

from psdriver.fonts.standard import FONTS
from tests.fonts.tools import Fonts, bars, differences, glyph_of, truetype

JAPANESE = pikepdf.Dictionary(Registry=pikepdf.String("Adobe"), Ordering=pikepdf.String("Japan1"))


@pytest.mark.parametrize(
    ("name", "resident"),
    [
        ("ArialMT", "Helvetica"),
        ("Arial,BoldItalic", "Helvetica-BoldOblique"),
        ("ABCDEF+Arial-BoldMT", "Helvetica-Bold"),
        ("TimesNewRomanPSMT", "Times-Roman"),
        ("TimesNewRomanPS-BoldItalicMT", "Times-BoldItalic"),
        ("Times New Roman Bold", "Times-Bold"),
        ("CourierNew,Italic", "Courier-Oblique"),
        ("NimbusRomNo9L-Medi", "Times-Bold"),
        ("ArialNarrow-Bold", "Helvetica-Narrow-Bold"),
        ("BookAntiqua", "Palatino-Roman"),
        ("Bookman-Light", "Bookman-Light"),
        ("Arial-Black", None),
        ("ArialRoundedMTBold", None),
        ("Helvetica-Light", None),
        ("Helvetica-Condensed", None),
    ],
)
def test_true_equivalents_use_the_printers_fonts(name, resident):
    assert glyph_of(Fonts().simple(name), b"a").face.resident == resident


def test_a_resident_glyph_has_the_metrics_of_the_printers_font():
    glyph = glyph_of(Fonts().simple("Times-Roman", Encoding="WinAnsiEncoding"), b"\xe9")
    assert (glyph.key, glyph.advance, glyph.text, glyph.face.space) == ("eacute", 0.444, "é", 0.25)
    left, bottom, right, top = glyph.face.outline(glyph).bounds()
    assert glyph.box[0] < left < right < glyph.box[2] and glyph.box[1] < bottom < top < glyph.box[3]


def test_every_standard_font_has_all_its_widths():
    counts = {len(font.widths) for font in FONTS.values()}
    assert len(FONTS) == 35 and counts == {228, 188, 202}


def test_any_text_font_of_the_printer_serves_if_the_document_gives_its_widths():
    fonts = Fonts(frozenset({"Optima-Bold"}))
    glyph = glyph_of(fonts.simple("Optima,Bold", FirstChar=32, Widths=[278, 333]), b"!")
    assert (glyph.face.resident, glyph.key, glyph.advance, glyph.face.space) == ("Optima-Bold", "exclam", 0.333, 0.278)
    assert glyph.face.outline(glyph).verbs
    assert glyph_of(fonts.simple("Optima-Bold"), b"!").face.resident is None


def test_a_printers_clone_serves_where_it_lacks_the_standard_font():
    assert glyph_of(Fonts(frozenset({"ArialMT"})).simple("Helvetica"), b"a").face.resident == "ArialMT"


@pytest.mark.parametrize("name", ["Euro", "ccaron", "Aogonek", "afii10024", "alpha", "uni1EC7"])
@pytest.mark.parametrize("base", ["Helvetica", "Times-BoldItalic", "Courier"])
def test_glyphs_that_old_printers_lack_are_sent(base, name):
    fonts = Fonts()
    glyph = glyph_of(fonts.simple(base, Encoding=differences(1, name), FirstChar=1, Widths=[600]), b"\1")
    assert glyph.face.resident is None and glyph.advance == 0.6 and not fonts.warnings


def test_a_resident_glyph_is_not_used_where_it_would_hit_its_neighbour():
    font = Fonts().simple("Helvetica", FirstChar=77, Widths=[500, 720])
    assert glyph_of(font, b"M").box[2] <= 0.5
    assert glyph_of(font, b"N").face.resident == "Helvetica"


@pytest.mark.parametrize(("name", "key", "width"), [("Symbol", "alpha", 0.631), ("ZapfDingbats", "a60", 0.789)])
def test_symbol_fonts_keep_their_encoding_and_are_sent_if_need_be(name, key, width):
    assert glyph_of(Fonts().simple(name, Encoding="WinAnsiEncoding"), b"a").key == key
    (char,) = Fonts(frozenset()).simple(name).chars(b"a")
    assert char.glyph.face.resident is None and char.width == pytest.approx(width, abs=0.002)


def test_wingdings_bullets_become_dingbats():
    assert glyph_of(Fonts().simple("Wingdings-Regular", descriptor={"Flags": 4}), b"\xfc").key == "a19"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "x.TTF").write_bytes(truetype(family="House Face"))
    (tmp_path / "cjk.ttf").write_bytes(truetype({(3, 1): {ord("あ"): "B", 0xFE12: "C", 0x3002: "A"}}, "Kana"))
    (tmp_path / "broken.otf").write_bytes(b"OTTO")
    return tmp_path


def test_an_installed_font_is_found_by_name(folder):
    assert bars(Fonts(dirs=[folder]).simple("HouseFace"), b"AC") == "AC"
    assert bars(Fonts(dirs=[folder]).composite("HouseFace"), b"\0\3") == "B"
    assert "synthesised" in glyph_of(Fonts(dirs=[folder]).simple("HouseFace-Bold"), b"A").face.reason


def test_names_can_be_mapped(folder):
    fonts = Fonts(dirs=[folder], mapping={"Calibri": "Times-Roman", "Arial": "House Face", "Foo": "Nothing"})
    assert glyph_of(fonts.simple("Calibri-Bold"), b"A").face.resident == "Times-Bold"
    assert bars(fonts.simple("ArialMT"), b"B") == "B"
    assert not fonts.warnings
    assert glyph_of(fonts.simple("Foo"), b"A") and "'Nothing' is not installed" in fonts.warnings[0]


@pytest.mark.parametrize("name", ["HouseFace", "Helvetica"])
def test_synthesis_can_be_forced(folder, name):
    assert "synthesised" in glyph_of(Fonts(dirs=[folder], synthesize=True).simple(name), b"A").face.reason


def test_cjk_comes_from_an_installed_font(folder):
    fonts = Fonts(dirs=[folder])
    assert bars(fonts.composite("MS-Mincho", encoding="90ms-RKSJ-H"), "あ。".encode("shift_jis")) == "BA"
    assert bars(fonts.composite("MS-Mincho", encoding="90ms-RKSJ-V"), "あ。".encode("shift_jis")) == "BC"
    assert bars(fonts.composite("MS-Mincho", CIDSystemInfo=JAPANESE), (843).to_bytes(2)) == "B"


@pytest.mark.parametrize(
    ("cmap", "codec", "text"),
    [
        ("90ms-RKSJ-H", "shift_jis", "一"),
        ("GBK-EUC-H", "gbk", "中"),
        ("ETen-B5-H", "big5", "中"),
        ("KSCms-UHC-H", "cp949", "한"),
        ("UniJIS-UTF16-H", "utf-16-be", "𠮟"),
    ],
)
def test_predefined_cmaps_lead_to_the_right_characters(cmap, codec, text):
    fonts = Fonts()
    fonts.composite(encoding=cmap).chars(text.encode(codec))
    assert f"U+{ord(text):04X}" in fonts.warnings[0]


def test_a_composite_font_is_substituted_by_its_text():
    font = Fonts().composite("Arial", to_unicode=b"1 beginbfchar <0100> <00e9> endbfchar")
    assert [char.glyph.key for char in font.chars(b"\1\0\0\x24")] == ["eacute", "A"]


def test_a_glyph_that_nothing_has_keeps_its_width_and_is_named():
    fonts = Fonts()
    (char,) = fonts.composite("SimSun", encoding="UniGB-UCS2-H", DW=900).chars("中".encode("utf-16-be"))
    assert (char.glyph, char.width) == (None, 0.9)
    (warning,) = fonts.warnings
    assert "U+4E2D" in warning and "SimSun" in warning and "install a CJK font" in warning


def test_a_missing_script_does_not_flood_the_warnings():
    fonts = Fonts()
    fonts.composite("SimSun", encoding="UniGB-UCS2-H").chars(
        "".join(map(chr, range(0x4E00, 0x4F00))).encode("utf-16-be")
    )
    assert len(set(fonts.warnings)) == 6
