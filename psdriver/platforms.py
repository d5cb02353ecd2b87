"""What cannot work on Windows."""

import sys

from psdriver.errors import UsageError


def require_unix(what: str, instead: str) -> None:
    if sys.platform == "win32":
        raise UsageError(f"{what} needs Linux, macOS or a BSD, and cannot work on Windows; {instead}")
