"""file:PATH"""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import unquote

from psdriver.printer.model import Printer
from psdriver.transports.common.address import Address

APPEND = "?append"  # ends the address of a file that collects jobs
_PRINTER_PORT = re.compile(r"/dev/(usb/lp|usblp|lp|lpt|ulpt|unlpt)[0-9]+")  # parallel or USB


@dataclass(frozen=True)
class FileAddress(Address):
    scheme = "file"

    path: str
    append: bool

    def speed(self, printer: Printer) -> str | None:
        return "fast" if _PRINTER_PORT.fullmatch(self.path) else None

    def __str__(self) -> str:
        return self.path


def parse(rest: str) -> FileAddress:
    path = rest.removesuffix(APPEND)
    local = unquote(re.sub(r"^//(localhost)?(?=/)", "", path)) if path.startswith("//") else path
    return FileAddress(local, append=path != rest)
