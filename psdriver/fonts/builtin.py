"""PDFium's likenesses of Times, Helvetica, Courier, Symbol and ZapfDingbats."""

from __future__ import annotations

import ctypes
from functools import cache

from psdriver.pdfium import LOCK


@cache
def builtin_font(name: str) -> bytes:
    """The program that PDFium shows one of the base 14 fonts with.

    That is the host's Arial, Times New Roman or Courier New where it has them. PDFium can be told to ignore the host's
    fonts only for the whole process, which may not be ours.
    """
    import pypdfium2
    from pypdfium2 import raw

    with LOCK:
        document = pypdfium2.PdfDocument.new()
        font = raw.FPDFText_LoadStandardFont(document, name.encode("ascii"))
        try:
            size = ctypes.c_size_t()
            raw.FPDFFont_GetFontData(font, None, 0, size)
            data = (ctypes.c_uint8 * size.value)()
            raw.FPDFFont_GetFontData(font, data, size.value, size)
            return bytes(data)
        finally:
            raw.FPDFFont_Close(font)
            document.close()
