"""The way in to PDFium, which must never run in two threads at once, even on different documents."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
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
