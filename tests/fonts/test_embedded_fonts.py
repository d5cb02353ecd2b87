import random

import pikepdf
import pytest
from fontTools import agl
from pikepdf import Name

from psdriver.fonts.latin import CHARACTERS
from psdriver.pdf.fonts.cmap import CMap
from psdriver.pdf.fonts.encoding import glyph_names, named_encoding
from psdriver.postscript import type1 as writer
from psdriver.postscript import type42
from tests.fonts.tools import Fonts, bars, cff, differences, glyph_of, truetype, type1

PROGRAMS = {"Type 1": type1(), "CFF": cff(), "OpenType": cff(wrapped=True), "TrueType": truetype()}
SYMBOLIC = {"Flags": 4}
MIXED_CMAP = b"""/CIDInit /ProcSet findresource begin % 1 begincidchar <01> 4 endcidchar
2 begincodespacerange <00> <7f> <8000> <ffff> endcodespacerange
1 begincidchar <20> 1 endcidchar 2 begincidrange <41> <42> 2 <8000> <8fff> 3 endcidrange"""


@pytest.mark.parametrize("kind", PROGRAMS)
@pytest.mark.parametrize("subtype", ["Type1", "TrueType"])
def test_the_program_decides_its_format_whatever_the_dictionary_claims(kind, subtype):
    font = Fonts().simple(program=PROGRAMS[kind], subtype=subtype, Encoding="WinAnsiEncoding")
    assert bars(font, b"AB C") == "AB.C"
    assert [char.is_space for char in font.chars(b"A ")] == [False, True]


@pytest.mark.parametrize("kind", PROGRAMS)
def test_differences_name_glyphs_or_their_characters(kind):
    assert bars(Fonts().simple(program=PROGRAMS[kind], Encoding=differences(7, "C", "uni0041")), b"\7\10") == "CA"


def test_a_type1_font_falls_back_on_its_own_encoding():
    assert bars(Fonts().simple(program=type1(), descriptor=SYMBOLIC, Encoding=differences(1, "C")), b"\1\2") == "CB"


def test_a_type1_font_keeps_its_matrix():
    box = glyph_of(Fonts().simple(program=type1("0.0005 0 0 0.0005 0 0")), b"\2").box
    assert box == pytest.approx((0.025, 0, 0.125, 0.35), abs=1e-3)


@pytest.mark.parametrize("program", [b"\r\n " + type1(), type1().replace(b"%!PS-AdobeFont-1.0", b"%!")])
def test_a_faulty_type1_header_is_forgiven(program):
    assert bars(Fonts().simple(program=program), b"\3") == "C"


@pytest.mark.parametrize(
    ("cmaps", "flags", "encoding", "code"),
    [
        ({(3, 0): {0xF041: "B"}}, 4, None, 0x41),
        ({(3, 0): {0x41: "B"}}, 4, None, 0x41),
        ({(3, 0): {0xF041: "B"}}, 32, "WinAnsiEncoding", 0x41),
        ({(3, 0): {0xF041: "B"}, (3, 1): {0x41: "A"}}, 4, "WinAnsiEncoding", 0x41),
        ({(3, 0): {0xF041: "A"}, (3, 1): {0x41: "B"}}, 32, "WinAnsiEncoding", 0x41),
        ({(1, 0): {1: "B"}}, 4, None, 1),
        ({(1, 0): {0x8E: "A", 0xE9: "B"}}, 4, "WinAnsiEncoding", 0xE9),
        ({(1, 0): {0xE9: "B"}, (3, 1): {0x41: "A"}}, 4, "WinAnsiEncoding", 0xE9),
        ({(1, 0): {0x8E: "B", 0xE9: "A"}}, 32, "WinAnsiEncoding", 0xE9),
        ({(3, 1): {0x20AC: "B"}}, 32, "WinAnsiEncoding", 0x80),
        ({(3, 1): {0xE9: "B"}}, 32, "MacRomanEncoding", 0x8E),
        ({(3, 1): {0xF041: "B"}}, 4, None, 0x41),
        ({(0, 3): {0x41: "B"}}, 4, None, 0x41),
        ({}, 4, None, 3),
    ],
)
def test_truetype_character_maps(cmaps, flags, encoding, code):
    entries = {"Encoding": encoding} if encoding else {}
    font = Fonts().simple(program=truetype(cmaps), subtype="TrueType", descriptor={"Flags": flags}, **entries)
    assert bars(font, bytes([code])) == "B"


def test_differences_win_in_a_font_that_is_flagged_both_symbolic_and_not():
    program = truetype({(3, 0): {0x41: "A"}}, names=True)
    font = Fonts().simple(program=program, subtype="TrueType", descriptor={"Flags": 36}, Encoding=differences(65, "C"))
    assert bars(font, b"A") == "C"


def test_truetype_glyph_names_serve_where_there_is_no_map():
    assert bars(Fonts().simple(program=truetype({}, names=True), Encoding=differences(65, "C")), b"A") == "C"


def test_widths_come_from_the_dictionary_and_become_the_advance():
    font = Fonts().simple(program=truetype(), descriptor={"MissingWidth": 250}, FirstChar=65, Widths=[432.4, 700])
    assert [char.width for char in font.chars(b"ABC")] == pytest.approx([0.4324, 0.7, 0.25])
    assert glyph_of(font, b"A").advance == 0.432
    assert Fonts().simple(program=truetype()).chars(b"A")[0].width == pytest.approx(0.6)


def test_copies_of_a_program_share_their_glyphs():
    fonts = Fonts()
    first, second = fonts.simple(program=truetype()), fonts.composite(program=truetype())
    assert glyph_of(first, b"A") is glyph_of(second, b"\0\2")


def test_cids_reach_truetype_glyphs_directly_or_by_table():
    assert bars(Fonts().composite(program=truetype()), b"\0\2\0\4\0") == "AC"
    assert bars(Fonts().composite(program=truetype(), CIDToGIDMap=b"\0\0\0\4\0\3"), b"\0\1\0\2\0\7") == "CB."


@pytest.mark.parametrize("wrapped", [False, True])
def test_cids_reach_cff_glyphs_by_the_charset(wrapped):
    font = Fonts().composite(program=cff(wrapped=wrapped, cids=[1, 300, 7, 2]))
    assert bars(font, b"\1\x2c\0\7\0\2\0\3") == "ABC."
    glyph = glyph_of(font, b"\0\7")
    assert (True, 50, 250) in glyph.face.stems(glyph)


def test_an_embedded_cmap_mixes_code_lengths():
    font = Fonts().composite(program=truetype(), encoding=MIXED_CMAP, W=[2, [100, 200], 4, 900, 300], DW=50)
    data = b"A\x80\x01 B\x01"
    assert bars(font, data) == "AC.B."
    assert [char.width for char in font.chars(data)] == [0.1, 0.3, 0.05, 0.2, 0.05]
    assert [char.is_space for char in font.chars(data)] == [False, False, True, False, False]


def test_a_predefined_cmap_and_one_built_on_it():
    program, data = cff(cids=[1, 843, 264, 845]), "あAい".encode("shift_jis")
    assert bars(Fonts().composite(program=program, encoding="90ms-RKSJ-H"), data) == "ABC"
    derived = b"/90ms-RKSJ-H usecmap 1 begincidchar <41> 845 endcidchar"
    assert bars(Fonts().composite(program=program, encoding=derived), data) == "ACC"


def test_vertical_writing():
    font = Fonts().composite(program=truetype(), encoding="Identity-V", W=[2, [600]], W2=[3, [-500, 250, 700]])
    assert font.vertical
    assert [(c.width, c.origin) for c in font.chars(b"\0\2\0\3")] == [(-1, (0.3, 0.88)), (-0.5, (0.25, 0.7))]


def test_to_unicode_maps():
    cmap = CMap(b"beginbfchar <01> <00660069> endbfchar beginbfrange <0002> <0003> <0416> <4> <5> [<41> <d835dc00>]")
    assert [cmap.text(code) for code in (1, 3, 0x40, 0x41, 9)] == ["\ufb01", "З", "A", "\U0001d400", ""]


def test_the_short_glyph_list_agrees_with_adobes():
    assert {name: agl.toUnicode(name) for name in CHARACTERS} == CHARACTERS


def test_named_encodings():
    windows, mac = named_encoding("WinAnsiEncoding"), named_encoding("MacRomanEncoding")
    assert [windows[code] for code in (39, 128, 129, 160, 178, 181)] == [
        *("quotesingle", "Euro", "bullet", "space", "twosuperior", "mu")
    ]
    assert [mac[code] for code in (0xBD, 0xDB, 0xDE)] == ["Omega", "currency", "fi"]
    assert named_encoding("MacExpertEncoding")[97] == "Asmall"
    assert glyph_names(pikepdf.Dictionary(Encoding=differences(65, "x")))[65] == "x"


@pytest.mark.parametrize("program", [b"", b"not a font", truetype()[:100], cff()[:30], type1()[:300]])
def test_a_damaged_program_gives_way_to_a_substitute(program):
    fonts = Fonts()
    assert glyph_of(fonts.simple("ABCDEF+Arial", program), b"A").face.resident == "Helvetica"
    assert fonts.warnings == ["the embedded font 'Arial' is damaged; a substitute is used"]


def test_a_glyph_that_the_subset_lacks_is_reported():
    fonts = Fonts()
    font = fonts.simple(program=cff(), Encoding="WinAnsiEncoding", FirstChar=90, Widths=[500])
    assert font.chars(b"Z")[0].width == 0.5
    assert "'Bars' lacks" in fonts.warnings[0]


def _mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 6)):
        at = chance.randrange(len(data))
        data[at : at + chance.choice([1, 1, 1, 1, 3])] = [chance.choice([0, 255, 10, 29, chance.randrange(256)])]
    return bytes(data)


def _write(font, data):
    glyphs = [char.glyph for char in font.chars(data) if char.glyph and not char.glyph.face.resident]
    for glyph in glyphs:
        assert writer.charstring(glyph)
        assert writer.private_entries(glyph.face)
        if type42.accepts(glyph.face):
            type42.font_program("F", {"A": glyph})
    return len(glyphs)


@pytest.mark.parametrize("program", [*PROGRAMS.values(), cff(cids=[1, 65, 66, 67])], ids=[*PROGRAMS, "CID"])
def test_mutated_programs_never_raise(program):
    chance, fonts = random.Random(1), Fonts()
    assert sum(_write(fonts.simple("Arial", _mutated(program, chance)), b"ABC\1\2\3") for _ in range(300)) > 100


def test_mutated_cmaps_never_raise():
    chance, fonts, program = random.Random(2), Fonts(), truetype()
    source = MIXED_CMAP + b" 2 beginbfrange <41> <42> [<0041> <0042>] <8000> <ffff> <0041> endbfrange"
    for _ in range(300):
        cmap = _mutated(source, chance)
        assert fonts.composite("Arial", chance.choice([program, None]), cmap, cmap).chars(b"AB\x80\x01\xff")


def test_entries_of_any_type_never_raise():
    chance, fonts = random.Random(3), Fonts()
    junk = [-1, 0, 2**40, 0.5, True, Name.X, pikepdf.String("x"), b"x", [], [1, [2], 3], [-5, 2**40, 1e12], {"/A": 1}]
    keys = "Encoding Widths FirstChar FontDescriptor ToUnicode W W2 DW DW2 CIDToGIDMap CIDSystemInfo BaseFont"
    for _ in range(150):
        entries = {key: chance.choice(junk) for key in chance.sample([*keys.split(), "DescendantFonts"], 4)}
        described = ("Flags", "StemV", "FontWeight", "ItalicAngle", "CapHeight", "XHeight", "Style", "MissingWidth")
        descriptor = {key: chance.choice(junk[:7]) for key in described}
        program = chance.choice([None, PROGRAMS["TrueType"]])
        _write(fonts.simple(program=program, descriptor=descriptor, **entries), b"\0A")
        _write(fonts.composite(program=program, encoding="Identity-V", **entries), b"\0\2\0A")
    assert glyph_of(fonts.loader.load(None), b"A").face.resident == "Helvetica"
