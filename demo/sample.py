"""A sample PDF with an embedded font, a missing font, a photograph and a transparent figure."""

import io
from importlib.resources import files

import numpy as np
import pikepdf
from fontTools import subset
from fontTools.ttLib import TTFont
from pikepdf import Dictionary, Name
from PIL import Image

_UNUSED_TABLES = ["GSUB", "GPOS", "GDEF", "gvar", "fvar", "avar", "HVAR", "MVAR", "STAT", "DSIG"]
_CIRCLE = "55 0 m 55 30 30 55 0 55 c -30 55 -55 30 -55 0 c -55 -30 -30 -55 0 -55 c 30 -55 55 -30 55 0 c f"
_CONTENT = f"""
BT /Embedded 30 Tf 72 700 Td (A page for a 1985 LaserWriter) Tj
/Embedded 12 Tf 0 -34 Td (This TrueType font is in the PDF. The printer gets its glyphs as a Type 1 font.) Tj
/Missing 12 Tf 0 -20 Td (This font is only named in the PDF. It is built from its descriptor.) Tj
/Own 12 Tf 0 -20 Td (This is the printer's own Times, which costs no bytes.) Tj
0 -196 Td (A JPEG picture, decoded on the host.) Tj 250 0 Td (Transparency, without any pixels.) Tj ET
q 216 0 0 144 72 450 cm /Photo Do Q
BT /Embedded 14 Tf 322 515 Td (The text shows through the discs.) Tj ET
/Half gs
q 0.9 0.2 0.1 rg 1 0 0 1 390 540 cm {_CIRCLE} Q
q 0.1 0.3 0.9 rg 1 0 0 1 455 540 cm {_CIRCLE} Q
q 0.9 0.8 0.1 rg 1 0 0 1 422 503 cm {_CIRCLE} Q
"""


def sample_pdf() -> bytes:
    pdf = pikepdf.new()
    page = pdf.add_blank_page()
    page.Contents = pdf.make_stream(_CONTENT.encode())
    embedded = _font("NotoSerif-Regular", _noto("Serif"), Flags=34, StemV=90)
    embedded.FontDescriptor.FontFile2 = pdf.make_stream(_subset(_noto("Serif")))
    missing = _font("Unobtainable-BoldItalic", _noto("Sans"), Flags=96, StemV=130, ItalicAngle=-11)
    own = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name("/Times-Roman"), Encoding=Name.WinAnsiEncoding)
    page.Resources = Dictionary(
        Font=Dictionary(Embedded=embedded, Missing=missing, Own=own),
        XObject=Dictionary(Photo=_photograph(pdf)),
        ExtGState=Dictionary(Half=Dictionary(ca=0.5)),
    )
    file = io.BytesIO()
    pdf.save(file, deterministic_id=True)
    return file.getvalue()


def _noto(family: str) -> TTFont:
    return TTFont(str(files(f"fontpkg_noto_{family.lower()}") / "files" / f"Noto{family}[wdth,wght].ttf"))


def _font(name: str, metrics: TTFont, **descriptor: float) -> Dictionary:
    names = metrics.getBestCmap()
    return Dictionary(
        Type=Name.Font,
        Subtype=Name.TrueType,
        BaseFont=Name("/" + name),
        Encoding=Name.WinAnsiEncoding,
        FirstChar=32,
        LastChar=126,
        Widths=[metrics["hmtx"][names[code]][0] for code in range(32, 127)],
        FontDescriptor=Dictionary(Type=Name.FontDescriptor, FontName=Name("/" + name), CapHeight=714, **descriptor),
    )


def _subset(font: TTFont) -> bytes:
    cutter = subset.Subsetter(subset.Options(layout_features=[], drop_tables=_UNUSED_TABLES))
    cutter.populate(unicodes=range(32, 127))
    cutter.subset(font)
    file = io.BytesIO()
    font.save(file)
    return file.getvalue()


def _photograph(pdf: pikepdf.Pdf) -> pikepdf.Stream:
    """Hills in the evening haze, computed so that the sample is the project's own."""
    height, width = 400, 600
    random = np.random.default_rng(1985)
    y, x = np.mgrid[:height, :width] / height
    sun = np.exp(-(((x - 1.05) ** 2 + (y - 0.3) ** 2) ** 0.5) * 9)[..., None]
    picture = np.array([90, 130, 190]) + y[..., None] * np.array([280, 130, -40]) + sun * 260
    for layer in range(5):
        waves = sum(np.sin(x * 3 * 2**k + random.uniform(0, 6)) * 0.05 / 1.9**k for k in range(7))
        depth = y - (0.42 + 0.11 * layer + waves)
        tone = np.array([150, 130, 150]) * (1 - layer / 5.5) + depth[..., None] * 130
        picture = np.where(depth[..., None] > 0, tone, picture)
    picture += random.normal(0, 2, picture.shape)
    file = io.BytesIO()
    Image.fromarray(picture.clip(0, 255).astype(np.uint8)).save(file, "JPEG", quality=85)
    return pdf.make_stream(
        file.getvalue(),
        Subtype=Name.Image,
        Width=width,
        Height=height,
        BitsPerComponent=8,
        ColorSpace=Name.DeviceRGB,
        Filter=Name.DCTDecode,
    )
