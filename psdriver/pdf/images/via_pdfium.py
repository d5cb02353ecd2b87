"""Decodes image data with PDFium, by wrapping it in a PDF of its own."""

from __future__ import annotations

import io
from collections.abc import Mapping

import numpy as np
import pikepdf

from psdriver.errors import DocumentError
from psdriver.page.paint import Pixels
from psdriver.pdfium import open_document


def decode_with_pdfium(
    data: bytes, kind: str, shape: tuple[int, int, int], bits: int, parameters: Mapping[str, int | bool | bytes]
) -> Pixels:
    """Grey or RGB pixels of this shape, from 0 to 255. A parameter given as bytes becomes a stream."""
    import pypdfium2

    height, width, channels = shape
    wrapped = io.BytesIO()
    with pikepdf.new() as pdf:
        entries = {f"/{k}": pdf.make_stream(v) if isinstance(v, bytes) else v for k, v in parameters.items()}
        image = pdf.make_stream(
            data,
            Subtype=pikepdf.Name.Image,
            Width=width,
            Height=height,
            BitsPerComponent=bits,
            ColorSpace=pikepdf.Name.DeviceGray if channels == 1 else pikepdf.Name.DeviceRGB,
            Filter=pikepdf.Name(f"/{kind}Decode"),
            DecodeParms=pikepdf.Dictionary(entries),
        )
        page = pdf.add_blank_page()
        page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(I=image))
        page.Contents = pdf.make_stream(b"/I Do")
        pdf.save(wrapped, compress_streams=False, stream_decode_level=pikepdf.StreamDecodeLevel.none)
    try:
        with open_document(wrapped.getvalue()) as document:
            page = document[0]
            bitmap = next(page.get_objects()).get_bitmap()
            try:
                found = bitmap.to_numpy().reshape(bitmap.height, bitmap.width, -1)
                pixels: Pixels = np.array(found[:height, :width, channels - 1 :: -1])  # PDFium's order is BGR
            finally:
                bitmap.close()
    except (pypdfium2.PdfiumError, StopIteration) as error:
        raise DocumentError(f"an image's {kind} data is damaged") from error
    if pixels.shape != shape:
        raise DocumentError(f"an image's {kind} data is damaged")
    return pixels
