"""The way in to PDFium, which must never run in two threads at once, even on different documents."""

from __future__ import annotations

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from typing import Any

LOCK = threading.RLock()


@contextmanager
def open_document(data: bytes, password: str | None = None) -> Iterator[Any]:
    """A pypdfium2 document, with the lock held. Its pages are closed with it; close bitmaps inside the block."""
    import pypdfium2

    with LOCK:
        document = pypdfium2.PdfDocument(data, password)
        try:
            yield document
        finally:
            document.close()


def pdf_file(bodies: Sequence[bytes]) -> bytes:
    """A PDF of these objects, numbered from 1. The first is the catalogue."""
    parts = [b"%PDF-1.7\n", *(b"%d 0 obj\n%b\nendobj\n" % numbered for numbered in enumerate(bodies, 1))]
    *offsets, end = accumulate(map(len, parts))
    parts.append(b"xref\n0 %d\n0000000000 65535 f \n" % (len(bodies) + 1))
    parts += (b"%010d 00000 n \n" % offset for offset in offsets)
    parts.append(b"trailer\n<</Root 1 0 R/Size %d>>\nstartxref\n%d\n%%%%EOF\n" % (len(bodies) + 1, end))
    return b"".join(parts)


def stream_object(entries: str, data: bytes) -> bytes:
    return b"<<%b/Length %d>>stream\n%b\nendstream" % (entries.encode(), len(data), data)
