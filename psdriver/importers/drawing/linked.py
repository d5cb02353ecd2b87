"""Files that a drawing links to. Only the drawing's own folder tree is ever read."""

from __future__ import annotations

import re
from pathlib import Path

from psdriver import limits
from psdriver.errors import DocumentError

_MOST_FOLDERS = 32


def read_linked(link: str, folder: Path | None) -> bytes:
    """The link may come from any system, and from before the drawing was moved.

    So its folders are dropped from the left until what remains is found below `folder`.
    """
    if folder is None:
        raise DocumentError("linked files are not read for a spooled or piped job")
    parts = [part for part in re.split(r"[/\\:]", link) if part not in ("", ".")][-_MOST_FOLDERS:]
    for first in range(len(parts)):
        try:
            # Resolved before the check, so that neither ".." nor a symbolic link leads out of the tree.
            path = folder.joinpath(*parts[first:]).resolve()
            if path.is_relative_to(folder.resolve()) and path.is_file():
                if path.stat().st_size > limits.FILE_BYTES:
                    raise DocumentError("it is too large")
                return path.read_bytes()
        except PermissionError:
            raise DocumentError("there is no permission to read it") from None
        except (OSError, ValueError, RuntimeError):
            continue
    raise DocumentError("it is not in the drawing's folder; copy it there")
