"""The pictures that let a program without PostScript show an EPS file."""

from __future__ import annotations

import io

from PIL import Image, ImageOps

from psdriver.foreign import dsc

_LINE_BYTES = 64


def interchange_preview(picture: Image.Image) -> bytes:
    """The EPSI comments: one bit deep, which every reader takes, with 1 for black and the top row first."""
    bits = ImageOps.invert(picture).convert("1").tobytes()
    row = (picture.width + 7) // 8
    lines = [
        f"% {bits[at : min(at + _LINE_BYTES, start + row)].hex().upper()}\n"
        for start in range(0, len(bits), row)
        for at in range(start, start + row, _LINE_BYTES)
    ]
    return f"%%BeginPreview: {picture.width} {picture.height} 1 {len(lines)}\n{''.join(lines)}%%EndPreview\n".encode()


def dos_wrapping(picture: Image.Image, code_length: int) -> tuple[bytes, bytes]:
    """What goes before and after the PostScript in a DOS EPS file with a TIFF preview."""
    tiff = io.BytesIO()
    picture.save(tiff, "TIFF", compression="packbits", dpi=(72, 72))
    start, no_checksum = dsc.DOS_HEADER.size, 0xFFFF
    sections = (start, code_length, 0, 0, start + code_length, len(tiff.getvalue()))
    return dsc.DOS_HEADER.pack(dsc.DOS_EPS, *sections, no_checksum), tiff.getvalue()
