"""Draws docs/tones.png: a small page in a LaserWriter's dots, with exact and with readable tones."""

import io
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
from pikepdf import Name
from PIL import Image, ImageDraw, ImageFilter

WIDTH, HEIGHT = 156, 190  # points
SLIP, SLIP_PPI = (136, 34), 200
SERIES = {"Height": "0.85 0.2 0.2", "Wind": "0.15 0.6 0.2", "Swell": "0.3 0.4 0.9"}
GAP, CAPTION = 30, 44  # dots


def text(words: str, x: float, y: float, size: float, color: str, font: str = "Plain") -> str:
    return f"{color} rg BT /{font} {size} Tf {x} {y} Td ({words}) Tj ET\n"


def one_page(content: str, size: tuple[int, int], slip: bytes = b"") -> bytes:
    pdf = pikepdf.new()
    names = {"/Plain": "/Helvetica", "/Bold": "/Helvetica-Bold", "/Book": "/Times-Roman"}
    page = pdf.add_blank_page(page_size=size)
    page.Resources.Font = {key: {"/Subtype": Name.Type1, "/BaseFont": Name(name)} for key, name in names.items()}
    if slip:
        width, height = Image.open(io.BytesIO(slip)).size
        entries = {"Width": width, "Height": height, "BitsPerComponent": 8, "ColorSpace": Name.DeviceGray}
        page.Resources.XObject = {"/Slip": pdf.make_stream(slip, Subtype=Name.Image, Filter=Name.DCTDecode, **entries)}
    page.Contents = pdf.make_stream(content.encode())
    pdf.save(file := io.BytesIO())
    return file.getvalue()


def photographed_slip() -> bytes:
    lines = (
        "This slip was photographed by lamplight.",
        "Berths are let by the night or the week,",
        "and dues are paid on leaving.",
    )
    content = "".join(text(line, 4, 23 - 9 * at, 7.5, "0 0 0", "Book") for at, line in enumerate(lines))
    picture = pypdfium2.PdfDocument(one_page(content, SLIP))[0].render(SLIP_PPI / 72).to_pil().convert("L")
    greys = (45 + np.asarray(picture.filter(ImageFilter.GaussianBlur(0.4))) * 0.65) * np.linspace(
        1, 0.75, picture.width
    )
    greys += np.random.default_rng(0).normal(0, 2, greys.shape)
    Image.fromarray(greys.astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=85)
    return file.getvalue()


def sample() -> bytes:
    content = "0.15 0.5 0.65 rg 10 165 136 17 re f\n" + text("Notes from the harbour", 15, 170.5, 9, "1 1 1", "Bold")
    content += text("Body text is often set in a soft grey,", 10, 153, 8, "0.45 0.45 0.45")
    content += text("and links in a pale blue.", 10, 143, 8, "0.3 0.6 0.9")
    content += "0.75 0.82 0.9 rg 10 119 136 17 re f\n" + text(
        "A notice stands on a tinted box.", 15, 125, 8, "0.3 0.3 0.4"
    )
    content += "0.85 G 0.5 w " + "".join(f"10 {y} m 146 {y} l S " for y in (62, 78, 94, 110)) + "1 w\n"
    for at, (name, color) in enumerate(SERIES.items()):
        curve = [f"{10 + 4 * n} {86 + 19 * math.sin(n / (5 + at) + 2 * at):.1f}" for n in range(35)]
        content += f"{color} RG {curve[0]} m {' l '.join(curve[1:])} l S {10 + 47 * at} 53 m {28 + 47 * at} 53 l S\n"
        content += text(name, 31 + 47 * at, 50.5, 7, "0.4 0.4 0.4")
    return one_page(content + f"{SLIP[0]} 0 0 {SLIP[1]} 10 8 cm /Slip Do", (WIDTH, HEIGHT), photographed_slip())


def main() -> None:
    sides = {}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "sample.pdf")
        source.write_bytes(sample())
        for tones in ("exact", "readable"):
            out = source.with_name(f"{tones}.png")
            options = ["--printer", "laserwriter-plus", "--media", "page", "--tones", tones]
            subprocess.run(
                [Path(sys.executable).with_name("psdriver"), "preview", source, "-o", out, *options], check=True
            )
            sides[tones] = Image.open(out).convert("L")
    width, height = sides["exact"].size
    picture = Image.new("L", (2 * width + GAP, height + CAPTION), 255)
    for at, (tones, side) in enumerate(sides.items()):
        picture.paste(side, (at * (width + GAP), CAPTION))
        ImageDraw.Draw(picture).text((at * (width + GAP) + 42, 16), f"--tones {tones}", 0, font_size=32)
    picture.save(Path(__file__).parents[1] / "docs" / "tones.png", optimize=True)


if __name__ == "__main__":
    main()
