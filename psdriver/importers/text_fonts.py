"""Fixed-pitch fonts for plain text. Courier costs no bytes, so another font is built only for what it lacks."""

from __future__ import annotations

import io
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import pikepdf
from pikepdf import Name

from psdriver.errors import LimitError
from psdriver.report import Warn

PITCH = 600  # thousandths of an em
SECOND_HALF = "\uffff"  # follows a double-width character, so that a line's length is its number of columns

_COURIER_CODES = {1: "Ł", 2: "ł", 3: "ı", 4: "−"}
_COURIER = {
    ord(char): chr(code)
    for code in (*range(32, 127), *range(129, 256))  # older printers have no euro sign, which is code 128
    if (char := bytes([code]).decode("cp1252", "ignore"))
} | {ord(char): chr(code) for code, char in _COURIER_CODES.items()}
_MASTERS = ("Roboto Mono", "Arimo", "Noto Sans")
_UNITS = 2048
_CELL = round(PITCH * _UNITS / 1000)

# Fonts that a PDF may name without embedding them; the translator finds glyphs for them.
_EAST_ASIAN = (
    ("[\u3040-\u30ff]", "HeiseiKakuGo-W5", "UniJIS-UTF16-H", "Japan1"),
    ("[\uac00-\ud7af]", "HYGoThic-Medium", "UniKS-UTF16-H", "Korea1"),
    ("", "STSong-Light", "UniGB-UTF16-H", "GB1"),
)
_EAST_ASIAN_CHARACTER = re.compile("[\u2e80-\u9fff\uac00-\ud7af\uf900-\ufaff\uff01-\uff60\U00020000-\U0003ffff]")


def columns(char: str) -> int:
    if unicodedata.category(char) in ("Mn", "Me"):
        return 0
    return 2 if unicodedata.east_asian_width(char) in "WF" else 1


class TextFonts:
    """The fonts for one text, and the operators that show its lines."""

    def __init__(self, pdf: pikepdf.Pdf, characters: set[str], size: float, warn: Warn) -> None:
        self._size = size
        wide = {char for char in characters if _EAST_ASIAN_CHARACTER.match(char)}
        characters = characters - wide - {SECOND_HALF}
        own = {char for char in characters if ord(char) not in _COURIER}
        # Two typefaces in one word look like a fault.
        if any(char.isalpha() for char in own):
            own = characters
        self._codes: dict[int, str | None] = {ord(char): chr(code) for code, char in enumerate(sorted(own), 1)}
        self._codes[ord(SECOND_HALF)] = None
        self.resources = pdf.make_indirect(pikepdf.Dictionary(Font={"/Courier": _courier(pdf)}))
        runs = []
        if own:
            self.resources.Font.Own = _own_font(pdf, sorted(own), warn)
            runs.append(f"(?P<Own>(?:[{re.escape(''.join(sorted(own)))}]{SECOND_HALF}?)+)")
        if wide:
            self.resources.Font.Wide = _east_asian_font(pdf, "".join(wide))
            runs.append(f"(?P<Wide>(?:{_EAST_ASIAN_CHARACTER.pattern}{SECOND_HALF}?)+)")
        plain = re.escape("".join(sorted(characters - own | {" "})))
        self._runs = re.compile("|".join([*runs, f"(?P<Courier>[{plain}]+)"]))

    def show(self, lines: Iterable[str]) -> str:
        """Each line, after a move to the next line."""
        code, font = [], ""
        for line in lines:
            code.append("T*")
            for run in self._runs.finditer(line):
                if run.lastgroup != font:
                    font = run.lastgroup or ""
                    code.append(f"/{font} {self._size * (1.2 if font == 'Wide' else 1):.3f} Tf")
                if font == "Courier":
                    shown = run[0].translate(_COURIER).encode("latin-1")
                elif font == "Own":
                    shown = run[0].translate(self._codes).encode("utf-16-be", "surrogatepass")
                else:
                    shown = run[0].replace(SECOND_HALF, "").encode("utf-16-be")
                code.append(f"<{shown.hex()}>Tj")
        return "\n".join(code)


def _courier(pdf: pikepdf.Pdf) -> pikepdf.Object:
    differences = [1, Name.Lslash, Name.lslash, Name.dotlessi, Name.minus]
    encoding = pikepdf.Dictionary(BaseEncoding=Name.WinAnsiEncoding, Differences=differences)
    return pdf.make_indirect(
        pikepdf.Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Courier, Encoding=encoding)
    )


def _composite_font(pdf: pikepdf.Pdf, name: str, cmap: str, ordering: str, subtype: Name, pitch: int) -> pikepdf.Object:
    descriptor = pikepdf.Dictionary(
        Type=Name.FontDescriptor,
        FontName=Name("/" + name),
        Flags=4,
        FontBBox=[-600, -400, 1200, 1100],
        ItalicAngle=0,
        Ascent=900,
        Descent=-300,
        CapHeight=700,
        StemV=80,
    )
    glyphs = pikepdf.Dictionary(
        Type=Name.Font,
        Subtype=subtype,
        BaseFont=descriptor.FontName,
        CIDSystemInfo=pikepdf.Dictionary(Registry="Adobe", Ordering=ordering, Supplement=0),
        FontDescriptor=pdf.make_indirect(descriptor),
        DW=pitch,
    )
    return pdf.make_indirect(
        pikepdf.Dictionary(
            Type=Name.Font,
            Subtype=Name.Type0,
            BaseFont=descriptor.FontName,
            Encoding=Name("/" + cmap),
            DescendantFonts=[pdf.make_indirect(glyphs)],
        )
    )


def _east_asian_font(pdf: pikepdf.Pdf, characters: str) -> pikepdf.Object:
    name, cmap, ordering = next(font[1:] for font in _EAST_ASIAN if re.search(font[0], characters))
    return _composite_font(pdf, name, cmap, ordering, Name.CIDFontType0, 1000)


def _own_font(pdf: pikepdf.Pdf, characters: list[str], warn: Warn) -> pikepdf.Object:
    """Character n has code n + 1."""
    if len(characters) > 20_000:
        raise LimitError("This text has more than 20,000 different characters. Check that it is a text file.")
    font = _composite_font(pdf, "PSDTXT+TextMono", "Identity-H", "Identity", Name.CIDFontType2, PITCH)
    glyphs = font.DescendantFonts[0]
    glyphs.CIDToGIDMap = Name.Identity
    glyphs.W = [1, [PITCH * columns(char) for char in characters]]
    glyphs.FontDescriptor.FontFile2 = pdf.make_stream(_truetype(characters, warn))
    meanings = "".join(
        f"1 beginbfchar <{code:04x}> <{char.encode('utf-16-be').hex()}> endbfchar\n"
        for code, char in enumerate(characters, 1)
    )
    font.ToUnicode = pdf.make_stream(
        "/CIDInit/ProcSet findresource begin 12 dict begin begincmap/CMapName/Text def/CMapType 2 def\n"
        f"1 begincodespacerange <0000> <ffff> endcodespacerange\n{meanings}"
        "endcmap CMapName currentdict/CMap defineresource pop end end".encode()
    )
    return font


def _truetype(characters: list[str], warn: Warn) -> bytes:
    import fontpkg
    from fontTools.fontBuilder import FontBuilder
    from fontTools.ttLib import TTFont

    drawn: dict[str, Any] = {}
    for master in _MASTERS:
        if wanted := [char for char in characters if char not in drawn]:
            with TTFont(fontpkg.path(master), lazy=True) as font:
                names, glyphs = font.getBestCmap(), font.getGlyphSet()
                scale = _UNITS / font["head"].unitsPerEm
                drawn |= {c: _in_cell(glyphs, names[ord(c)], scale, columns(c)) for c in wanted if ord(c) in names}
    if missing := [f"U+{ord(char):04X}" for char in characters if char not in drawn]:
        more = f" and {len(missing) - 8} more" * (len(missing) > 8)
        warn(f"No font has {', '.join(missing[:8])}{more}; each is printed as a box.")
    outlines = [_box(), *(drawn[char] if char in drawn else _box() for char in characters)]
    names = [".notdef", *(f"u{ord(char):05X}" for char in characters)]
    builder = FontBuilder(_UNITS, isTTF=True)
    builder.setupGlyphOrder(names)
    builder.setupCharacterMap(dict(zip(map(ord, characters), names[1:])))
    builder.setupGlyf(dict(zip(names, outlines)))
    widths = [_CELL, *(_CELL * columns(char) for char in characters)]
    builder.setupHorizontalMetrics({n: (w, getattr(g, "xMin", 0)) for n, w, g in zip(names, widths, outlines)})
    builder.setupHorizontalHeader(ascent=1843, descent=-614)
    builder.setupNameTable({"familyName": "TextMono", "styleName": "Regular"})
    builder.setupPost(keepGlyphNames=False)
    builder.updateHead(created=0x7C25B080, modified=0x7C25B080)  # the same bytes on every run
    builder.font.recalcTimestamp = False
    out = io.BytesIO()
    builder.save(out)
    return out.getvalue()


def _in_cell(glyphs: Any, name: str, scale: float, cells: int) -> Any:
    """Centred, and narrowed if it is too wide. A mark of no width goes over the cell before it."""
    from fontTools.pens.boundsPen import ControlBoundsPen
    from fontTools.pens.recordingPen import DecomposingRecordingPen
    from fontTools.pens.transformPen import TransformPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    outline, pen = DecomposingRecordingPen(glyphs), TTGlyphPen(None)
    glyphs[name].draw(outline)
    if cells:
        across = min(scale, _CELL * cells / max(glyphs[name].width, 1))
        shift = (_CELL * cells - glyphs[name].width * across) / 2
    else:
        ink = ControlBoundsPen(None)
        outline.replay(ink)
        left, _, right, _ = ink.bounds or (0, 0, 0, 0)
        across, shift = scale, -(_CELL + (left + right) * scale) / 2
    outline.replay(TransformPen(pen, (across, 0, 0, scale, shift, 0)))
    return pen.glyph()


def _box() -> Any:
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    for left, bottom, right, top in ((150, 0, 1080, 1450), (980, 100, 250, 1350)):
        pen.moveTo((left, bottom))
        for corner in ((left, top), (right, top), (right, bottom)):
            pen.lineTo(corner)
        pen.closePath()
    return pen.glyph()
