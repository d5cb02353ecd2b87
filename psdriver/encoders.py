"""The encoders that match PostScript's decoding filters."""

from __future__ import annotations

import base64
import io
import struct
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

LINE = 200  # leaves room for the code that shares a line with data
_STRIP_OFFSETS, _STRIP_BYTES = 273, 279


def folded(text: bytes) -> bytes:
    """In lines, none of which a spooler could take for a comment."""
    return b"\n".join([text[at : at + LINE] for at in range(0, len(text), LINE)]).replace(b"\n%", b"\n %")


def ascii85(data: bytes) -> bytes:
    """With the closing mark."""
    text = folded(base64.a85encode(data) if len(data) < 2000 else _ascii85(data))
    return (b" " if text.startswith(b"%") else b"") + text + b"~>"


def _ascii85(data: bytes) -> bytes:
    import numpy as np

    padding = -len(data) % 4
    words = np.frombuffer(data + bytes(padding), ">u4").astype(np.uint32)
    digits = np.empty((len(words), 5), np.uint8)
    for place in range(4, -1, -1):
        rest = words // 85
        digits[:, place] = words - rest * 85 + 33
        words = rest
    return digits.tobytes()[: digits.size - padding]


def lzw(data: bytes) -> bytes:
    from PIL import Image

    return _tiff_strip(Image.frombytes("L", (len(data), 1), data), "tiff_lzw")


def run_length(data: bytes) -> bytes:
    """With the closing mark."""
    from PIL import Image

    return _tiff_strip(Image.frombytes("L", (len(data), 1), data), "packbits") + b"\x80"


def group4(rows: bytes, width: int, height: int) -> bytes:
    """For CCITTFaxDecode with K -1 and BlackIs1."""
    from PIL import Image

    return _tiff_strip(Image.frombytes("1", (width, height), rows), "group4")


def _tiff_strip(image: Any, compression: str) -> bytes:
    from PIL import TiffImagePlugin

    file = io.BytesIO()
    image.save(file, "TIFF", compression=compression, strip_size=2**31 - 1)
    data = file.getvalue()
    tags = TiffImagePlugin.ImageFileDirectory_v2(data[:8])
    file.seek(tags.next)
    tags.load(file)
    (start,), (length,) = tags[_STRIP_OFFSETS], tags[_STRIP_BYTES]
    return data[start : start + length]


def jpeg(pixels: NDArray[np.uint8], quality: int) -> bytes:
    """Baseline. CMYK comes out inverted, as Adobe's programs store it."""
    from PIL import Image

    height, width, components = pixels.shape
    image = Image.frombytes({1: "L", 3: "RGB", 4: "CMYK"}[components], (width, height), pixels.tobytes())
    file = io.BytesIO()
    image.save(file, "JPEG", quality=quality, optimize=True, subsampling=2 if components == 3 and quality < 90 else 0)
    return file.getvalue()


def predicted_flate(pixels: NDArray[np.uint8]) -> bytes:
    """For FlateDecode with Predictor 15."""
    from PIL import Image

    height, width, components = pixels.shape
    file = io.BytesIO()
    Image.frombytes({1: "L", 3: "RGB", 4: "RGBA"}[components], (width, height), pixels.tobytes()).save(file, "PNG")
    png, at, parts = file.getvalue(), 8, []
    while at < len(png):
        length, kind = struct.unpack_from(">I4s", png, at)
        if kind == b"IDAT":
            parts.append(png[at + 8 : at + 8 + length])
        at += length + 12
    return b"".join(parts)
