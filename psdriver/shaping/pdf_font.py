"""A PDF font of the glyphs that a text uses, from whichever fonts they come."""

from __future__ import annotations

import io
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import pikepdf
from pikepdf import Name

from psdriver.errors import LimitError

if TYPE_CHECKING:
    from psdriver.shaping.typefaces import Shaped, Typeface

_UNITS = 2048  # as a Typeface draws
_MOST_GLYPHS = 20_000
_EAST_ASIAN = (
    ("[\u3040-\u30ff\uff61-\uff9f]", "HeiseiKakuGo-W5", "UniJIS-UTF16-H", "Japan1"),
    ("[\uac00-\ud7af]", "HYGoThic-Medium", "UniKS-UTF16-H", "Korea1"),
    ("", "STSong-Light", "UniGB-UTF16-H", "GB1"),
)


class Drawing(NamedTuple):
    """A glyph of the new font. Lengths are in its units."""

    face: Typeface | None  # None draws a box
    glyph: int
    width: float
    across: float = 1.0  # its horizontal scale
    shift: float = 0.0


class GlyphFont:
    """`font` can be named in resources at once. It gets its glyphs from `finish`."""

    def __init__(self, pdf: pikepdf.Pdf, name: str) -> None:
        self._pdf, self._name = pdf, name
        self.font = composite_font(pdf, f"PSDTXT+{name}", "Identity-H", "Identity", Name.CIDFontType2)
        self._codes: dict[Drawing, int] = {}
        self._meanings: dict[int, str] = {}

    def code(self, drawing: Drawing, text: str) -> int:
        code = self._codes.setdefault(drawing, len(self._codes) + 1)
        if code > _MOST_GLYPHS:
            raise LimitError(f"This text has more than {_MOST_GLYPHS:,} different characters. Check that it is text.")
        if text:
            self._meanings.setdefault(code, text[:100])
        return code

    def show(self, glyphs: Iterable[Shaped], size: float) -> str:
        """Operators that show a shaped word in this font, once it is selected at `size`."""
        code, rise, owed = ["["], 0.0, 0.0
        for glyph in glyphs:
            if glyph.y != rise:
                rise = glyph.y
                code.append(f"]TJ {rise * size:.3f} Ts[")
            width = glyph.face.advance(glyph.glyph)
            code.append(
                _move(owed + glyph.x) + f"<{self.code(Drawing(glyph.face, glyph.glyph, width), glyph.text):04x}>"
            )
            owed = glyph.advance - glyph.x - width / _UNITS
        return "".join(code) + _move(owed) + "]TJ" + " 0 Ts" * bool(rise)

    def finish(self) -> None:
        glyphs = self.font.DescendantFonts[0]
        glyphs.CIDToGIDMap = Name.Identity
        glyphs.W = [1, [round(drawing.width * 1000 / _UNITS, 2) for drawing in self._codes]]
        glyphs.FontDescriptor.FontFile2 = self._pdf.make_stream(self._truetype())
        meanings = "".join(
            f"1 beginbfchar <{code:04x}> <{text.encode('utf-16-be').hex()}> endbfchar\n"
            for code, text in self._meanings.items()
        )
        self.font.ToUnicode = self._pdf.make_stream(
            "/CIDInit/ProcSet findresource begin 12 dict begin begincmap/CMapName/Text def/CMapType 2 def\n"
            f"1 begincodespacerange <0000> <ffff> endcodespacerange\n{meanings}"
            "endcmap CMapName currentdict/CMap defineresource pop end end".encode()
        )

    def _truetype(self) -> bytes:
        from fontTools.fontBuilder import FontBuilder

        drawings = [Drawing(None, 0, 0), *self._codes]
        names = [".notdef", *(f"g{code}" for code in self._codes.values())]
        outlines = list(map(_outline, drawings))
        builder = FontBuilder(_UNITS, isTTF=True)
        builder.setupGlyphOrder(names)
        # A hinter finds its way about a font by the characters that it has.
        builder.setupCharacterMap({ord(text): names[code] for code, text in self._meanings.items() if len(text) == 1})
        builder.setupGlyf(dict(zip(names, outlines)))
        metrics = ((max(round(d.width), 0), getattr(g, "xMin", 0)) for d, g in zip(drawings, outlines))
        builder.setupHorizontalMetrics(dict(zip(names, metrics)))
        builder.setupHorizontalHeader(ascent=1843, descent=-614)
        builder.setupNameTable({"familyName": self._name, "styleName": "Regular"})
        builder.setupPost(keepGlyphNames=False)
        builder.updateHead(created=0x7C25B080, modified=0x7C25B080)  # the same bytes on every run
        builder.font.recalcTimestamp = False
        out = io.BytesIO()
        builder.save(out)
        return out.getvalue()


def _move(ems: float) -> str:
    return f"{-1000 * ems:.1f}" if abs(ems) > 1e-4 else ""


def _outline(drawing: Drawing) -> Any:
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.transformPen import TransformPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    if drawing.face:
        drawing.face.draw(drawing.glyph, TransformPen(Cu2QuPen(pen, 1), (drawing.across, 0, 0, 1, drawing.shift, 0)))
        return pen.glyph(dropImpliedOnCurves=True)
    for left, bottom, right, top in ((150, 0, 1080, 1450), (980, 100, 250, 1350)):
        pen.moveTo((left, bottom))
        for corner in ((left, top), (right, top), (right, bottom)):
            pen.lineTo(corner)
        pen.closePath()
    return pen.glyph()


def composite_font(pdf: pikepdf.Pdf, name: str, cmap: str, ordering: str, subtype: Name) -> pikepdf.Object:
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


def east_asian_font(pdf: pikepdf.Pdf, characters: str) -> pikepdf.Object:
    """One that a PDF may name without embedding it; the translator finds glyphs for it. Its codes are UTF-16."""
    name, cmap, ordering = next(font[1:] for font in _EAST_ASIAN if re.search(font[0], characters))
    return composite_font(pdf, name, cmap, ordering, Name.CIDFontType0)
