"""file:PATH"""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import unquote

from psdriver.transports.common.address import Address

APPEND = "?append"  # ends the address of a file that collects jobs


@dataclass(frozen=True)
class FileAddress(Address):
    scheme = "file"

    path: str
    append: bool

    def __str__(self) -> str:
        return self.path


def parse(rest: str) -> FileAddress:
    path = rest.removesuffix(APPEND)
    local = unquote(re.sub(r"^//(localhost)?(?=/)", "", path)) if path.startswith("//") else path
    return FileAddress(local, append=path != rest)
