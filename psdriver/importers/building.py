"""Building a PDF in memory. The same calls give the same bytes."""

from __future__ import annotations

import io
from collections.abc import Iterable, Mapping

import pikepdf

from psdriver.geometry import Box

DEVICE_SPACES = {1: pikepdf.Name.DeviceGray, 3: pikepdf.Name.DeviceRGB, 4: pikepdf.Name.DeviceCMYK}

# PDF has no exponents, and readers hold numbers in 32 bits.
_LARGEST = 1e9


def number(value: float) -> str:
    """A PDF number. One that is out of range becomes the nearest in range, and NaN becomes 0."""
    if not -_LARGEST <= value <= _LARGEST:
        value = _LARGEST if value > 0 else -_LARGEST if value < 0 else 0
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def numbers(values: Iterable[float]) -> str:
    return " ".join(map(number, values))


def array(values: Iterable[float]) -> pikepdf.Object:
    return pikepdf.Object.parse(f"[{numbers(values)}]".encode())


def add_page(
    pdf: pikepdf.Pdf, box: Box, content: bytes, resources: pikepdf.Object | Mapping[str, object]
) -> pikepdf.Page:
    """Append a page of any size. `resources` is a dictionary such as {"/Font": {"/F1": font}}."""
    page = pikepdf.Dictionary(
        Type=pikepdf.Name.Page, MediaBox=array(box), Resources=resources, Contents=pdf.make_stream(content)
    )
    added = pikepdf.Page(pdf.make_indirect(page))
    pdf.pages.append(added)
    return added


def to_bytes(pdf: pikepdf.Pdf, *, compress: bool = True) -> bytes:
    """To compress, an older qpdf first undoes LZW and the ASCII filters, without a limit, and fails at any damage."""
    out = io.BytesIO()
    pdf.save(
        out,
        deterministic_id=True,
        min_version="1.5",
        compress_streams=compress,
        stream_decode_level=pikepdf.StreamDecodeLevel.none,
    )
    return out.getvalue()
