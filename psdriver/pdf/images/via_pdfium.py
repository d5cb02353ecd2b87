"""Decodes image data with PDFium, by wrapping it in a PDF of its own."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from psdriver.errors import DocumentError
from psdriver.page.paint import Pixels
from psdriver.pdfium import open_document, pdf_file, stream_object

_BAND = 512  # rows; PDFium needs several times their size while it reduces them

Shape = tuple[int, int, int]
Parameters = Mapping[str, int | bool | bytes]


def decode_with_pdfium(data: bytes, kind: str, shape: Shape, bits: int, parameters: Parameters) -> Pixels:
    """Grey or RGB pixels of this shape, from 0 to 255. A parameter given as bytes becomes a stream."""
    import pypdfium2

    height, width, channels = shape
    try:
        with open_document(_wrap(data, kind, shape, bits, parameters)) as document:
            page = document[0]
            # The bitmap's memory goes with its last reference, here, while the lock is still held.
            found = next(page.get_objects()).get_bitmap().to_numpy()
            found = found.reshape(*found.shape[:2], -1)
            pixels: Pixels = np.array(found[:height, :width, channels - 1 :: -1])  # PDFium's order is BGR
            del found
    except (pypdfium2.PdfiumError, StopIteration) as error:
        raise DocumentError(f"an image's {kind} data is damaged") from error
    if pixels.shape != shape:
        raise DocumentError(f"an image's {kind} data is damaged")
    return pixels


def reduce_with_pdfium(data: bytes, kind: str, shape: Shape, parameters: Parameters, shrink: int) -> Pixels:
    """One-bit data as greys, `shrink` times smaller each way. PDFium holds only the packed bits meanwhile."""
    from pypdfium2 import PdfBitmap, raw

    height, width = (-(-side // shrink) for side in shape[:2])
    pixels = np.empty((height, width, 1), np.uint8)
    with open_document(_wrap(data, kind, shape, 1, parameters)) as document:
        page, bitmap = document[0], PdfBitmap.new_native(width, _BAND, raw.FPDFBitmap_Gray)
        for top in range(0, height, _BAND):
            bitmap.fill_rect((255, 255, 255, 255), 0, 0, width, _BAND)  # PDFium draws nothing of data that it rejects
            raw.FPDF_RenderPageBitmap(bitmap, page, 0, -top, width, height, 0, 0)
            pixels[top : top + _BAND, :, 0] = bitmap.to_numpy().reshape(_BAND, width)[: height - top]
        bitmap.close()
    return pixels


def _wrap(data: bytes, kind: str, shape: Shape, bits: int, parameters: Parameters) -> bytes:
    """Written out directly, because a font of bitmap glyphs comes here once for every glyph."""
    height, width, channels = shape
    streams, entries = [], ""
    for key, value in parameters.items():
        if isinstance(value, bytes):
            streams.append(stream_object("", value))
        entries += f"/{key} " + (f"{5 + len(streams)} 0 R" if isinstance(value, bytes) else str(value).lower())
    image = (
        f"/Subtype/Image/Width {width}/Height {height}/BitsPerComponent {bits}"
        f"/ColorSpace/Device{'Gray' if channels == 1 else 'RGB'}/Filter/{kind}Decode/DecodeParms<<{entries}>>"
    )
    bodies = [
        b"<</Type/Catalog/Pages 2 0 R>>",
        b"<</Type/Pages/Count 1/Kids[3 0 R]>>",
        b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 1 1]/Contents 4 0 R/Resources<</XObject<</I 5 0 R>>>>>>",
        stream_object("", b"/I Do"),
        stream_object(image, data),
        *streams,
    ]
    return pdf_file(bodies)
