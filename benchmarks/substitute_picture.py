"""Draws docs/substitutes.png: text in its real font, in psdriver's substitute and in that of pdftops.

Needs Ghostscript, pdftops, and Debian's fonts-dejavu and fonts-urw-base35.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import pikepdf
from pikepdf import Name
from PIL import Image, ImageDraw

import psdriver
from psdriver.fonts.curves import contours
from psdriver.fonts.program import Program

FOLDER = Path("/usr/share/fonts")
# Each font with the flags and the slant that a careful producer would record.
FONTS = [
    ("truetype/dejavu/DejaVuSerif.ttf", 34, 0),
    ("truetype/dejavu/DejaVuSans-ExtraLight.ttf", 32, 0),
    ("truetype/dejavu/DejaVuSansCondensed-Bold.ttf", 32, 0),
    ("opentype/urw-base35/URWBookman-DemiItalic.otf", 98, -10),
    ("truetype/dejavu/DejaVuSansMono.ttf", 33, 0),
]
TEXT = "Quick zephyrs vex Jim, 1985"
WIDTH, LEADING, DPI = 250, 24, 130


def font_dictionary(pdf: pikepdf.Pdf, file: Path, flags: int, angle: int, embed: bool) -> pikepdf.Dictionary:
    program = Program(str(file))

    def measure(letter: str) -> tuple[float, tuple[float, float, float, float]]:
        return program.measure(program.by_text(letter)) or (0, (0, 0, 0, 0))

    sides = [(s[0], s[-1]) for contour in contours(program.outline(program.by_text("l"))) for s in contour]
    crossing = [(a, b) for a, b in sides if (a.imag < 0.35) != (b.imag < 0.35)]
    left, right = sorted((a + (b - a) * (0.35 - a.imag) / (b - a).imag).real for a, b in crossing)
    name = Name(f"/Unknown{round(measure('a')[0] * 1000)}")
    descriptor = pikepdf.Dictionary(
        Type=Name.FontDescriptor,
        FontName=name,
        Flags=flags,
        ItalicAngle=angle,
        StemV=round((right - left) * 1000),
        CapHeight=round(measure("H")[1][3] * 1000),
        XHeight=round(measure("z")[1][3] * 1000),
    )
    is_truetype = file.suffix == ".ttf"
    if embed and is_truetype:
        descriptor.FontFile2 = pdf.make_stream(file.read_bytes())
    elif embed:
        descriptor.FontFile3 = pdf.make_stream(file.read_bytes(), Subtype=Name.OpenType)
    return pikepdf.Dictionary(
        Type=Name.Font,
        Subtype=Name.TrueType if is_truetype else Name.Type1,
        BaseFont=name,
        Encoding=Name.WinAnsiEncoding,
        FirstChar=32,
        LastChar=126,
        Widths=[round(measure(chr(code))[0] * 1000) for code in range(32, 127)],
        FontDescriptor=descriptor,
    )


def write_sample(path: Path, embed: bool) -> None:
    pdf = pikepdf.new()
    page = pdf.add_blank_page(page_size=(WIDTH, LEADING * len(FONTS)))
    fonts = {f"/F{n}": font_dictionary(pdf, FOLDER / file, *rest, embed) for n, (file, *rest) in enumerate(FONTS)}
    page.Resources = pikepdf.Dictionary(Font=fonts)
    lines = "".join(f"{key} 14 Tf({TEXT})'" for key in fonts)
    page.Contents = pdf.make_stream(f"BT {LEADING} TL 6 {LEADING * len(FONTS) + 8} Td{lines} ET".encode())
    pdf.save(path)


def rendered(path: Path) -> Image.Image:
    picture = path.with_suffix(".png")
    size = [f"-dDEVICEWIDTHPOINTS={WIDTH}", f"-dDEVICEHEIGHTPOINTS={LEADING * len(FONTS)}", "-dFIXEDMEDIA"]
    subprocess.run(["gs", "-q", "-sDEVICE=pnggray", f"-r{4 * DPI}", *size, "-o", picture, path], check=True)
    return Image.open(picture).reduce(4)


def main(output: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        real, bare, ours, theirs = (Path(folder, name) for name in ("real.pdf", "bare.pdf", "ours.ps", "theirs.ps"))
        write_sample(real, embed=True)
        write_sample(bare, embed=False)
        psdriver.convert(bare, ours, media="page")
        subprocess.run(["pdftops", bare, theirs], check=True)
        columns = {"The real font": rendered(real), "psdriver": rendered(ours), "pdftops": rendered(theirs)}
    width, height = columns["psdriver"].size
    sheet = Image.new("L", (3 * width, height + 36), 255)
    for number, (title, column) in enumerate(columns.items()):
        sheet.paste(column, (number * width, 36))
        ImageDraw.Draw(sheet).text((number * width + 10, 8), title, fill=110, font_size=18)
    sheet.save(output, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "docs/substitutes.png")
