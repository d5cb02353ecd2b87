"""Files that gzip has packed, as manuals and logs often are."""

from __future__ import annotations

import gzip
import io
import zlib
from typing import BinaryIO

from psdriver import limits
from psdriver.errors import DocumentError, LimitError

SIGNATURE = b"\x1f\x8b"
MOST_LAYERS = 2  # a web server may pack a packed file again


def unpacked(data: bytes) -> bytes:
    """What the file holds. Any other file is returned as it is."""
    for _ in range(MOST_LAYERS):
        if data.startswith(SIGNATURE):
            data = start_of(io.BytesIO(data), limits.STREAM_BYTES + 1)
            if len(data) > limits.STREAM_BYTES:
                raise LimitError(
                    f"This gzip file unpacks to more than {limits.STREAM_BYTES >> 20} MB. Unpack it yourself."
                )
    return data


def start_of(file: BinaryIO, size: int) -> bytes:
    """At most `size` unpacked bytes."""
    out = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=file, mode="rb") as packed:
            while chunk := packed.read1(min(size - out.tell(), 2**20)):
                out.write(chunk)
    except EOFError:
        raise DocumentError("This gzip file is cut short. Get a complete copy.") from None
    except (gzip.BadGzipFile, zlib.error):
        raise DocumentError("This gzip file is damaged. Get a fresh copy.") from None
    return out.getvalue()
