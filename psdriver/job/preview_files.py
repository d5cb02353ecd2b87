"""A preview as a file: one side as a PNG, many side by side in one, or all as the pages of a PDF."""

from __future__ import annotations

import io
import math
import zlib
from typing import BinaryIO

import pikepdf
from PIL import Image, ImageChops, ImageDraw, ImageFont

from psdriver.importers.building import DEVICE_SPACES, add_page, numbers, to_bytes
from psdriver.job.preview import Preview, printable_pixels
from psdriver.layout.sheet import Sheet

MOST_IN_OVERVIEW = 48
_OVERVIEW_PIXELS = 24_000_000
_GAP = 30  # points; it holds the caption
_DESK, _MARGIN = 110, 232  # greys


def write_side(preview: Preview, side: Sheet, file: BinaryIO) -> None:
    preview.picture(side).save(file, "PNG", dpi=(preview.dpi(side),) * 2)


def write_png(preview: Preview, file: BinaryIO) -> None:
    if len(preview.sides) == 1:
        write_side(preview, preview.sides[0], file)
        return
    if len(preview.sides) > MOST_IN_OVERVIEW:
        preview.report.warn(
            f"the picture shows the first {MOST_IN_OVERVIEW} of {len(preview.sides):,} sides; "
            "for all, use psdriver preview -o NAME.pdf or -o NAME-%d.png"
        )
    _overview(preview).save(file, "PNG", compress_level=3)


def _overview(preview: Preview) -> Image.Image:
    """Sides keep their dots while they fit. Otherwise dots are averaged, as the eye does from further off."""
    sides = preview.sides[:MOST_IN_OVERVIEW]
    step = 2 if preview.is_two_sided else 1  # a front stays beside its back
    columns = min(math.ceil(math.sqrt(len(sides) * 1.5) / step) * step, len(sides))
    rows = math.ceil(len(sides) / columns)
    width, height = (max(side.media.size[axis] for side in sides) + _GAP for axis in (0, 1))
    finest = min(map(preview.dpi, sides))
    dpi = finest / math.ceil(finest / 72 * math.sqrt(columns * width * rows * height / _OVERVIEW_PIXELS))
    scale = dpi / 72
    size = round((columns * width + _GAP) * scale), round((rows * height + _GAP) * scale)
    desk, font = None, ImageFont.load_default(max(_GAP * scale * 0.55, 1))
    for index, side in enumerate(sides):
        picture = _reduced(preview.picture(side), side, dpi)
        desk = desk or Image.new("L", size, _DESK).convert(picture.mode)
        x, y = (round((at + _GAP) * scale) for at in (index % columns * width, index // columns * height))
        desk.paste(picture, (x, y))
        caption = f"Sheet {index // step + 1}" + (", front", ", back")[index % 2] * preview.is_two_sided
        ImageDraw.Draw(desk).text((x, y - _GAP * scale * 0.75), caption, "white", font)
    assert desk
    return desk


def _reduced(picture: Image.Image, side: Sheet, dpi: float) -> Image.Image:
    """With a tint where the printer cannot print."""
    width, height = (max(round(length * dpi / 72), 1) for length in side.media.size)
    picture = picture.convert("L" if picture.mode == "1" else "RGB").resize((width, height), Image.Resampling.LANCZOS)
    paper = Image.new("L", picture.size, _MARGIN)
    paper.paste(255, printable_pixels(side, dpi))
    return ImageChops.darker(picture, paper.convert(picture.mode))


def write_pdf(preview: Preview, file: BinaryIO) -> None:
    pdf = pikepdf.new()
    for side in preview.sides:
        picture = preview.picture(side)
        is_dots = picture.mode == "1"
        image = pdf.make_stream(
            zlib.compress(picture.tobytes(), 3) if is_dots else _jpeg(picture),
            Subtype=pikepdf.Name.Image,
            Width=picture.width,
            Height=picture.height,
            BitsPerComponent=1 if is_dots else 8,
            ColorSpace=DEVICE_SPACES[1 if is_dots else 3],
            Filter=pikepdf.Name.FlateDecode if is_dots else pikepdf.Name.DCTDecode,
        )
        width, height = side.media.size
        content = f"{numbers((width, 0, 0, height, 0, 0))} cm /Side Do".encode()
        add_page(pdf, (0, 0, width, height), content, {"/XObject": {"/Side": image}})
    file.write(to_bytes(pdf))


def _jpeg(picture: Image.Image) -> bytes:
    out = io.BytesIO()
    picture.save(out, "JPEG", quality=90)
    return out.getvalue()
