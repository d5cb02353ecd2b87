"""Small fonts of every format, and PDF dictionaries around them.

Each font has a blank `space` and the bars A, B and C, which are 100, 200 and 300 thousandths of an em wide.
"""

import io

import pikepdf
from fontTools import cffLib
from fontTools.fontBuilder import FontBuilder
from fontTools.misc import eexec
from fontTools.misc.psCharStrings import T1CharString, T2CharString
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import newTable
from fontTools.ttLib.tables._c_m_a_p import CmapSubtable
from fontTools.ttLib.tables.ttProgram import Program
from pikepdf import Name

from psdriver.fonts.curves import contours
from psdriver.fonts.library import FontLibrary
from psdriver.fonts.standard import FONTS
from psdriver.pdf.fonts import FontLoader

BARS = {"A": 100, "B": 200, "C": 300}
ORDER = [".notdef", "space", *BARS]
UNICODE = {(3, 1): {32: "space", 65: "A", 66: "B", 67: "C"}}
PRIVATE = {"BlueValues": [-15, 0, 700, 715], "StdVW": 100}
_PDF = pikepdf.new()  # font dictionaries are read lazily, so their document must outlive each test's helper


def _saved(builder, family, units=1000):
    builder.setupHorizontalMetrics(dict.fromkeys(builder.font.getGlyphOrder(), (units * 6 // 10, units // 20)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": family, "styleName": "Regular", "psName": family.replace(" ", "")})
    builder.updateHead(created=0x7C25B080, modified=0x7C25B080)
    builder.font.recalcTimestamp = False
    out = io.BytesIO()
    builder.save(out)
    return out.getvalue()


def truetype(cmaps=UNICODE, family="Bars", names=False):
    """Glyph 5 is a composite of A and, above it, B."""
    builder = FontBuilder(2000, isTTF=True)
    builder.setupGlyphOrder([*ORDER, "both"])
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "space": TTGlyphPen(None).glyph()}
    for name, width in BARS.items():
        pen = TTGlyphPen(None)
        pen.moveTo((100, 0))
        for point in ((100, 1400), (100 + 2 * width, 1400), (100 + 2 * width, 0)):
            pen.lineTo(point)
        pen.closePath()
        glyphs[name] = pen.glyph()
    pen = TTGlyphPen(glyphs)
    pen.addComponent("A", (1, 0, 0, 1, 0, 0))
    pen.addComponent("B", (1, 0, 0, 0.25, 0, 1500))
    builder.setupGlyf({**glyphs, "both": pen.glyph()})
    if cmaps:
        table = builder.font["cmap"] = newTable("cmap")
        table.tableVersion, table.tables = 0, []
        for (platform, encoding), mapping in cmaps.items():
            subtable = CmapSubtable.newSubtable(4)
            subtable.platformID, subtable.platEncID, subtable.language, subtable.cmap = platform, encoding, 0, mapping
            table.tables.append(subtable)
    builder.font["prep"] = newTable("prep")
    builder.font["prep"].program = Program()
    builder.font["prep"].program.fromBytecode(b"\xb0\x00\x21")
    builder.setupPost(keepGlyphNames=names)
    return _saved(builder, family, 2000)


def cff(*, wrapped=False, cids=None):
    """`cids` makes it CID-keyed, with those CIDs for the space and the bars."""
    order = [".notdef", *(f"cid{cid:05}" for cid in cids)] if cids else ORDER
    programs = [["endchar"], ["endchar"]]
    for width in BARS.values():
        programs.append([0, 700, "hstem", 50, width, "vstem", 50, "hmoveto", width, 700, -width, "hlineto", "endchar"])
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder(order)
    builder.setupCharacterMap({} if cids else UNICODE[3, 1])
    builder.setupCFF("Bars", {}, {name: T2CharString(program=p) for name, p in zip(order, programs)}, PRIVATE)
    if cids:
        top = builder.font["CFF "].cff.topDictIndex[0]
        font = cffLib.FontDict()
        font.Private = top.Private
        del top.Private
        top.ROS, top.CIDCount = ("Adobe", "Identity", 0), max(cids) + 1
        top.FDArray, top.FDSelect = cffLib.FDArrayIndex(), cffLib.FDSelect()
        top.FDArray.append(font)
        top.FDSelect.gidArray = [0] * len(order)
    builder.setupPost()
    data = _saved(builder, "Bars")
    return data if wrapped else builder.font["CFF "].compile(builder.font)


def type1(matrix="0.001 0 0 0.001 0 0"):
    """Its own encoding has the bars at 1, 2 and 3. Their vertical stems come by hint replacement."""

    def encrypted(*program):
        string = T1CharString(program=list(program))
        string.compile()
        data = eexec.encrypt(bytes(4) + string.bytecode, 4330)[0]
        return b"%d RD %s" % (len(data), data)

    subrs = [encrypted("return")] * 4 + [encrypted(0, width, "vstem", "return") for width in BARS.values()]
    glyphs = dict.fromkeys(ORDER[:2], encrypted(0, 600, "hsbw", "endchar"))
    for subr, (name, width) in enumerate(BARS.items(), 4):
        hints = (0, 700, "hstem", subr, 1, 3, "callothersubr", "pop", "callsubr")
        shape = (0, "hmoveto", width, "hlineto", 700, "vlineto", -width, "hlineto", "closepath", "endchar")
        glyphs[name] = encrypted(50, 600, "hsbw", *hints, *shape)
    private = b"dup /Private 8 dict dup begin /BlueValues [-15 0 700 715] def /StdVW [100] def\n/Subrs 7 array\n"
    private += b"".join(b"dup %d %s NP\n" % pair for pair in enumerate(subrs))
    private += b"ND 2 index /CharStrings 5 dict dup begin\n"
    private += b"".join(b"/%s %s ND\n" % (name.encode(), code) for name, code in glyphs.items())
    private += b"end end readonly put noaccess put dup /FontName get exch definefont pop mark currentfile closefile\n"
    clear = (
        f"%!PS-AdobeFont-1.0: Bars\n11 dict begin /FontName /Bars def /FontType 1 def /FontMatrix [{matrix}] def\n"
        "/FontBBox {0 0 400 700} def /Encoding 256 array 0 1 255 {1 index exch /.notdef put} for\n"
        "dup 1 /A put dup 2 /B put dup 3 /C put readonly def currentdict end currentfile eexec\n"
    )
    return clear.encode() + eexec.encrypt(b"abcd" + private, 55665)[0]


class Fonts:
    """Makes font dictionaries and loads them."""

    def __init__(self, resident=frozenset(FONTS), **options):
        self.warnings = []
        self.library = FontLibrary(resident, warn=self.warnings.append, **options)
        self.loader = FontLoader(self.library, self.warnings.append)

    def _font(self, subtype, name, program, descriptor, entries):
        descriptor = {"Flags": 32, **(descriptor or {})}
        if program is not None:
            descriptor["FontFile2"] = _PDF.make_stream(program)
        font = pikepdf.Dictionary(
            Subtype=Name("/" + subtype), BaseFont=Name("/" + name), FontDescriptor=pikepdf.Dictionary(**descriptor)
        )
        for key, value in entries.items():
            font["/" + key] = self._value(value)
        return _PDF.make_indirect(font)

    def _value(self, value):
        if isinstance(value, bytes):
            return _PDF.make_stream(value)
        return Name("/" + value) if isinstance(value, str) else value

    def simple(self, name="Bars", program=None, subtype="Type1", descriptor=None, **entries):
        return self.loader.load(self._font(subtype, name, program, descriptor, entries))

    def composite(self, name="Bars", program=None, encoding="Identity-H", to_unicode=None, **entries):
        outer = {"Encoding": encoding, "DescendantFonts": [self._font("CIDFontType2", name, program, None, entries)]}
        if to_unicode:
            outer["ToUnicode"] = to_unicode
        return self.loader.load(self._font("Type0", name, None, None, outer))


def differences(first, *names):
    return pikepdf.Dictionary(Differences=[first, *(Name("/" + name) for name in names)])


def bars(font, data):
    """Which bars a string shows, with a dot for no mark."""
    names = {width: name for name, width in BARS.items()}
    boxes = [char.glyph and char.glyph.box for char in font.chars(data)]
    return "".join(names[round((box[2] - box[0]) * 1000)] if box else "." for box in boxes)


def glyph_of(font, data):
    (char,) = font.chars(data)
    return char.glyph


def crossings(glyph, y):
    """Where a level line meets straight strokes, in thousandths of an em."""
    ends = [(s[0] * 1000, s[-1] * 1000) for contour in contours(glyph.face.outline(glyph)) for s in contour]
    crossing = [(a, b) for a, b in ends if (a.imag < y) != (b.imag < y)]
    return sorted(a.real + (b.real - a.real) * (y - a.imag) / (b.imag - a.imag) for a, b in crossing)
