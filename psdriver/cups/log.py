"""What filters and backends tell the CUPS scheduler: one line each on standard error, behind a keyword."""

from __future__ import annotations

import sys
from contextlib import suppress

from psdriver.messages import describe, one_line

_LONGEST = 1000  # the scheduler splits a line at 2 KB, and would take the rest for a message of its own


def tell(keyword: str, text: str) -> None:
    line = one_line(text).encode("utf-8")[:_LONGEST].decode("utf-8", "ignore")
    with suppress(OSError):
        sys.stderr.buffer.write(f"{keyword}: {line}\n".encode())
        sys.stderr.buffer.flush()


def warn(text: str) -> None:
    tell("WARNING", text)


def fail(error: Exception) -> None:
    import traceback

    for line in "".join(traceback.format_tb(error.__traceback__)).splitlines():
        tell("DEBUG2", line)
    tell("ERROR", describe(error))
