"""Writing a file whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A new file beside `path`, which takes its place if the block ends well. A link stays a link."""
    path = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(path), f".psdriver-{os.urandom(8).hex()}.part")
    try:
        with open(draft, "xb") as file:
            yield file
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            os.unlink(draft)
