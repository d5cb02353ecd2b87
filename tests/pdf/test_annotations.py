import numpy as np
import pypdfium2
import pytest

from psdriver.pdf.annotations import Annotations
from psdriver.pdf.optional_content import OptionalContent
from tests.pdf.tools import render

RECT = "/Rect[20 20 180 80]"
FIELD = f"/Subtype/Widget/F 4{RECT}/DA(/Helv 10 Tf 0 g)"
QUAD = "/QuadPoints[20 80 180 80 20 20 180 20]"
WHITE, BLACK, RED, BLUE = [255, 255, 255], [0, 0, 0], [255, 0, 0], [0, 0, 255]


class Printed:
    """A page of 200 by 100 points with one annotation, as PDFium draws the forms that were chosen or made."""

    def __init__(self, bench, entries, acroform="", content="", rotate=0, **parts):
        page = bench.page()
        page.Annots = bench.parse(f"[null<<{entries}>>]", **parts)
        page.Rotate = rotate
        bench.pdf.Root.AcroForm = bench.parse(f"<<{acroform}>>", **parts)
        self.forms = Annotations(bench.pdf, OptionalContent(bench.pdf), bench.warnings.append).printable(page)
        for form, matrix in self.forms:
            page.Resources.XObject = {"/A": form}
            content += f" {' '.join(f'{value:f}' for value in matrix)} cm /A Do"
        page.Contents.write(content.encode())
        del page.Rotate, page.Annots
        self._data = bench.save()
        self._pixels = render(self._data, 2)

    def at(self, x, y):
        return self._pixels[int(200 - 2 * y), int(2 * x)].tolist()

    @property
    def ink(self):
        rows, columns = np.nonzero((self._pixels < 200).any(2))
        return (columns.min() / 2, 99.5 - rows.max() / 2, columns.max() / 2 + 0.5, 100 - rows.min() / 2)

    @property
    def lines(self):
        return pypdfium2.PdfDocument(self._data)[0].get_textpage().get_text_range().splitlines()


def appearance(bench, code="1 0 0 rg 0 0 10 5 re f", entries=""):
    fonts = "/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Courier>>>>>>"
    return bench.stream(code.encode(), f"/Subtype/Form/BBox[0 0 10 10]{fonts}{entries}")


@pytest.mark.parametrize(
    ("entries", "printed"),
    [("/F 4", 1), ("/F 36", 1), ("", 0), ("/F 6", 0), ("/F 4/Subtype/Popup", 0), ("/F 4/OC/off", 0)],
)
def test_flags_and_layers_choose_what_is_printed(bench, entries, printed):
    off = bench.pdf.make_indirect(bench.parse("<</Type/OCG>>"))
    bench.pdf.Root.OCProperties = bench.parse("<</D<</OFF[/off]>>>>", off=off)
    assert len(Printed(bench, f"{entries}{RECT}/AP<</N/form>>", form=appearance(bench), off=off).forms) == printed


@pytest.mark.parametrize(("matrix", "ink"), [("", (20, 20, 180, 50)), ("/Matrix[0 3 -3 0 7 7]", (100, 20, 180, 80))])
def test_an_appearance_is_fitted_to_its_rectangle(bench, matrix, ink):
    assert Printed(bench, "/F 4/Rect[180 80 20 20]/AP<</N/form>>", form=appearance(bench, entries=matrix)).ink == ink


def test_an_annotation_may_stay_upright_on_a_turned_page(bench):
    page = Printed(bench, "/F 20/Rect[20 20 60 40]/AP<</N/form>>", rotate=90, form=appearance(bench))
    assert page.ink == (30, 40, 40, 80)


@pytest.mark.parametrize(
    ("state", "printed"), [("/AS/Yes", 1), ("/AS/Off/V/Yes", 0), ("/Parent<</V/Yes>>", 1), ("", 0)]
)
@pytest.mark.parametrize("acroform", ["", "/NeedAppearances true"])
def test_appearance_states(bench, state, printed, acroform):
    page = Printed(bench, f"{FIELD}/FT/Btn{state}/AP<</N<</Yes/form>>>>", acroform, form=appearance(bench))
    assert len(page.forms) == printed


@pytest.mark.parametrize(
    ("entries", "lines"),
    [
        (r"/FT/Tx/V(a \(b\\ \351)", ["a (b\\ é"]),
        ("/Parent<</FT/Tx/V(inherited)>>", ["inherited"]),
        ("/FT/Tx/V<FEFF0141041603A9>", ["ŁЖΩ"]),
        ("/FT/Tx/V<FEFF004165E5672C>", ["A日本"]),
        ("/FT/Tx/Ff 8192/V(secret)", ["******"]),
        (r"/FT/Tx/V(one\rline)", ["one line"]),
        (f"/FT/Tx/Ff 4096/V(first\\r{'word ' * 8})", ["first", "word word word word word word", "word word"]),
        ("/FT/Ch/Ff 131072/V(b)/Opt[[(a)(Apple)][(b)(Banana)]]", ["Banana"]),
        ("/FT/Ch/TI 1/Opt[(one)(two)[(3)(three)]]", ["two", "three"]),
        ("/FT/Btn/Ff 65536/MK<</CA(Send)>>", ["Send"]),
    ],
)
def test_fields_show_their_values(bench, entries, lines):
    assert [line.replace("Ω", "Ω") for line in Printed(bench, FIELD + entries).lines] == lines


@pytest.mark.parametrize("flags", [0, 4096])
@pytest.mark.parametrize(("text", "width"), [("क्ष", 7.2), ("क्\u200cष", 13.5)])  # a conjunct, and its letters apart
def test_a_field_is_shaped(bench, flags, text, width):
    left, _, right, _ = Printed(bench, f"{FIELD}/FT/Tx/Ff {flags}/V<FEFF{text.encode('utf-16-be').hex()}>").ink
    assert right - left == pytest.approx(width, abs=1)


@pytest.mark.parametrize(("alignment", "left"), [(0, 22), (1, 92.8), (2, 163.6)])
def test_alignment(bench, alignment, left):
    ink = Printed(bench, f"{FIELD}/FT/Tx/V(HH)", f"/Q {alignment}").ink
    assert ink == pytest.approx((left + 0.7, 46.5, left + 13.7, 54), abs=1)


def test_automatic_size_fits_the_width(bench):
    left, _, right, _ = Printed(bench, f"/Subtype/Widget/F 4{RECT}/FT/Tx/V({'H' * 20})", "/DA(/Helv 0 Tf)").ink
    assert 21 < left < 24 and 176 < right < 179


def test_a_comb_centres_each_character_in_its_cell(bench):
    left, _, right, _ = Printed(bench, f"{FIELD}/FT/Tx/Ff 16777216/MaxLen 4/V(III)").ink
    assert (left, right) == pytest.approx((39.5, 120.5), abs=0.6)


def test_a_turned_field(bench):
    assert Printed(bench, f"{FIELD}/FT/Tx/V(HH)/MK<</R 90>>").ink == pytest.approx((96, 22.7, 103.5, 35.7), abs=1)


def test_the_forms_own_font_is_used_with_its_encoding(bench):
    font = "<</Type/Font/Subtype/Type1/BaseFont/Courier/Encoding<</Differences[1/eacute]>>>>"
    page = Printed(bench, FIELD + r"/FT/Tx/V(\351a)", f"/DR<</Font<</Helv{font}>>>>")
    assert b"<0161> Tj" in page.forms[0][0].read_bytes()


def test_an_appearance_may_borrow_the_forms_fonts(bench):
    fonts = "/DR<</Font<</ZaDb<</Type/Font/Subtype/Type1/BaseFont/ZapfDingbats>>>>>>"
    form = bench.stream(b"BT /ZaDb 9 Tf (4) Tj ET", "/Subtype/Form/BBox[0 0 10 10]")
    assert Printed(bench, f"{FIELD}/FT/Btn/AP<</N/form>>", fonts, form=form).lines == ["✔"]


def test_a_composite_font_is_used_through_its_unicode_map(bench):
    font = "<</Subtype/Type0/Encoding/Identity-H/ToUnicode/map/DescendantFonts[<</W[5[500]6 9 600]>>]>>"
    meanings = bench.stream(b"1 beginbfchar <0005> <0061> endbfchar 1 beginbfrange <0006> <0009> <0078> endbfrange")
    page = Printed(bench, FIELD + "/FT/Tx/V(ay)", f"/DR<</Font<</Helv{font}>>>>", map=meanings)
    assert b"<00050007> Tj" in page.forms[0][0].read_bytes()


@pytest.mark.parametrize(
    ("acroform", "entries", "shown"),
    [
        ("", "/V(new)", "old"),
        ("/NeedAppearances true", "/V(new)", "new"),
        ("/NeedAppearances true", "/V(new)/AA<</F<<>>>>", "old"),
        ("/NeedAppearances true", "/V(o l d)", "old"),
    ],
)
def test_only_stale_appearances_are_made_again(bench, acroform, entries, shown):
    old = appearance(bench, "BT /F 4 Tf (old) Tj ET")
    assert Printed(bench, f"{FIELD}/FT/Tx{entries}/AP<</N/form>>", acroform, form=old).lines == [shown]


@pytest.mark.parametrize(
    ("entries", "marked"), [("/V/Yes", True), ("/V/Off", False), ("/Ff 32768/AS/A", True), ("/Ff 32768/V/B", False)]
)
def test_check_boxes_and_radio_buttons(bench, entries, marked):
    assert bool(Printed(bench, f"{FIELD}/FT/Btn{entries}").lines) is marked


def test_a_field_has_its_background_and_border(bench):
    page = Printed(bench, f"{FIELD}/FT/Tx/MK<</BG[1 0 0]/BC[0 0 1]>>/BS<</W 4>>")
    assert (page.at(22, 50), page.at(26, 50), page.ink) == (BLUE, RED, (20, 20, 180, 80))


@pytest.mark.parametrize("corners", [QUAD, "/QuadPoints[20 20 180 20 180 80 20 80]", ""])
def test_a_highlight_lets_the_text_through(bench, corners):
    page = Printed(bench, f"/Subtype/Highlight/F 4{RECT}{corners}/C[1 0 0]", content="90 40 20 20 re f")
    assert [page.at(*point) for point in ((25, 50), (50, 75), (100, 50), (10, 50))] == [RED, RED, BLACK, WHITE]


@pytest.mark.parametrize(
    ("entries", "colors"),
    [
        (f"/Underline{QUAD}", {(100, 26): RED, (100, 48): WHITE}),
        ("/Underline/QuadPoints[20 20 180 20 20 80 180 80]", {(100, 26): RED, (100, 74): WHITE}),
        (f"/StrikeOut{QUAD}", {(100, 26): WHITE, (100, 48): RED}),
        (f"/Squiggly{QUAD}", {(24.2, 24.3): RED, (100, 48): WHITE}),
        ("/Square/IC[0 0 1]/BS<</W 4>>/RD[10 0 0 0]", {(25, 50): WHITE, (32, 50): RED, (100, 50): BLUE}),
        ("/Circle/Border[0 0 4]", {(22, 50): RED, (22, 22): WHITE, (100, 50): WHITE}),
        ("/Line/L[20 50 180 50]/LE[/None/ClosedArrow]/IC[0 0 1]/BS<</W 4>>", {(50, 50): RED, (165, 53): BLUE}),
        ("/Line/L[20 30 180 30]/LL 20/BS<</W 4>>", {(100, 50): RED, (100, 30): WHITE, (20, 40): RED}),
        ("/Polygon/Vertices[20 20 180 20 100 80]/IC[0 0 1]/BS<</W 4>>", {(100, 40): BLUE, (60, 50): RED}),
        ("/PolyLine/Vertices[20 20 180 20 100 80]/BS<</W 4>>", {(100, 20): RED, (60, 50): WHITE}),
        ("/Ink/InkList[[20 20 60 60][100 50]]/BS<</W 4>>", {(40, 40): RED, (100, 50): RED, (80, 55): WHITE}),
        ("/Link/Border[0 0 4[10]]", {(27, 22): RED, (37, 22): WHITE}),
        ("/Link/BS<</W 4/S/U>>", {(100, 22): RED, (100, 78): WHITE}),
        ("/Text", {(22, 78): RED, (100, 50): WHITE}),
        ("/Caret", {(100, 30): RED, (30, 70): WHITE}),
    ],
)
def test_markup(bench, entries, colors):
    page = Printed(bench, f"/Subtype{entries}/F 4{RECT}/C[1 0 0]")
    assert {point: page.at(*point) for point in colors} == colors


def test_markup_may_be_translucent(bench):
    assert Printed(bench, f"/Subtype/Square/F 4{RECT}/IC[0]/CA .5").at(100, 50) == pytest.approx([128] * 3, abs=2)


@pytest.mark.parametrize(
    ("entries", "lines"),
    [
        (r"/FreeText/Contents(one\ntwo)/DA(/TiRo 12 Tf)", ["one", "two"]),
        ("/FreeText/RC(<body><p>a &amp; <b>b</b></p><p>c</p></body>)/DS(font: 9pt Arial)", ["a & b", "c"]),
        ("/Stamp/Name/NotApproved", ["NOT APPROVED"]),
        ("/Line/L[20 50 180 50]/Cap true/Contents(5 cm)", ["5 cm"]),
    ],
)
def test_markup_with_text(bench, entries, lines):
    assert Printed(bench, f"/Subtype{entries}/F 4{RECT}").lines == lines


def test_a_link_without_a_border_prints_nothing(bench):
    assert not Printed(bench, f"/Subtype/Link/F 4{RECT}/Border[0 0 0]").forms + bench.warnings


def test_what_cannot_be_printed_is_reported(bench):
    bench.pdf.Root.NeedsRendering = True
    Printed(bench, f"/Subtype/Hologram/F 4{RECT}", "/XFA[]")
    assert ["XFA" in bench.warnings[0], "Hologram" in bench.warnings[1]] == [True, True]
