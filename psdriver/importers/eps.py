"""An EPS file as a PDF form that stands for it. The PostScript itself travels beside the PDF."""

from __future__ import annotations

import io
import re
import warnings
import zlib

import pikepdf
from pikepdf import Name

from psdriver.errors import DocumentError
from psdriver.foreign import dsc
from psdriver.geometry import Box
from psdriver.importers import building
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.pdf.placed import PLACED_EPS_KEY

_LARGEST_PREVIEW = 16_000_000  # pixels
_ANY_PAGE: Box = (0, 0, 612, 842)  # covers both Letter and A4


def import_eps(data: bytes, context: ImportContext) -> Imported:
    """One page the size of the EPS file's box."""
    document = dsc.Document(dsc.program(data))
    if document.has_many_pages:
        raise DocumentError(
            f"This EPS file has {len(document.pages)} pages, and EPS allows one. Export it again as PostScript or PDF."
        )
    problems = []
    if document.box is None:
        problems.append("The EPS file has no usable %%BoundingBox, so it is printed as a whole page.")
    left, bottom, right, top = box = document.box or (0, 0, *context.paper)
    pdf = pikepdf.new()
    placed: list[bytes] = []
    resources = {"/XObject": {"/Art": _form(pdf, data, document, box, placed)}}
    content = f"1 0 0 1 {building.numbers((-left, -bottom))} cm /Art Do".encode()
    building.add_page(pdf, (0, 0, right - left, top - bottom), content, resources)
    return Imported(building.to_bytes(pdf), placed, problems)


def placed_form(pdf: pikepdf.Pdf, data: bytes, placed: list[bytes]) -> pikepdf.Stream:
    """A form that stands for the EPS file, which is added to `placed`. Its BBox is the file's box."""
    document = dsc.Document(dsc.program(data))
    return _form(pdf, data, document, document.box or _ANY_PAGE, placed)


def _form(pdf: pikepdf.Pdf, data: bytes, document: dsc.Document, box: Box, placed: list[bytes]) -> pikepdf.Stream:
    if data not in placed:
        placed.append(data)
    left, bottom, right, top = (f"{value:.5f}" for value in box)
    size = f"{box[2] - box[0]:.5f}", f"{box[3] - box[1]:.5f}"
    resources = pikepdf.Dictionary()
    preview = _tiff_preview(pdf, data)
    preview = _interchange_preview(pdf, document) if preview is None else preview  # a new pikepdf stream is false
    if preview is not None:
        resources.XObject = pikepdf.Dictionary(Preview=preview)
        content = f"{size[0]} 0 0 {size[1]} {left} {bottom} cm /Preview Do"
    else:
        content = (
            f"0.9 g 0.5 G {left} {bottom} {size[0]} {size[1]} re B "
            f"{left} {bottom} m {right} {top} l {left} {top} m {right} {bottom} l S"
        )
    form = pdf.make_stream(content.encode(), Type=Name.XObject, Subtype=Name.Form, BBox=list(box), Resources=resources)
    form[PLACED_EPS_KEY] = placed.index(data)
    return form


def _tiff_preview(pdf: pikepdf.Pdf, data: bytes) -> pikepdf.Stream | None:
    if not data.startswith(dsc.DOS_EPS):
        return None
    from PIL import Image

    start, length = dsc.dos_sections(data)[2]
    try:
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data[start : start + length]), formats=["TIFF"])
            if image.width * image.height > _LARGEST_PREVIEW:
                return None
            shown = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image.convert("RGBA")).convert("RGB")
    except Exception:  # Pillow's errors are of many kinds, and a damaged preview costs the print nothing
        return None
    return _image(pdf, shown.tobytes(), shown.width, shown.height, 8, Name.DeviceRGB)


def _interchange_preview(pdf: pikepdf.Pdf, document: dsc.Document) -> pikepdf.Stream | None:
    for begin, end in zip(document.own, document.own[1:]):
        if (begin.keyword, end.keyword) == ("BeginPreview", "EndPreview"):
            figures = re.match(r"([1-9]\d{0,4})\s+([1-9]\d{0,4})\s+([1248])\b", begin.value)
            if not figures:
                return None
            width, height, depth = map(int, figures.groups())
            digits = re.sub(rb"[^0-9A-Fa-f]+", b"", document.code[begin.end : end.start])
            wanted = (width * depth + 7) // 8 * height * 2
            if len(digits) < wanted:
                return None
            image = _image(pdf, bytes.fromhex(digits[:wanted].decode()), width, height, depth, Name.DeviceGray)
            image.Decode = [1, 0]
            return image
    return None


def _image(pdf: pikepdf.Pdf, samples: bytes, width: int, height: int, depth: int, space: Name) -> pikepdf.Stream:
    return pdf.make_stream(
        zlib.compress(samples, 1),
        Subtype=Name.Image,
        Width=width,
        Height=height,
        BitsPerComponent=depth,
        ColorSpace=space,
        Filter=Name.FlateDecode,
    )
