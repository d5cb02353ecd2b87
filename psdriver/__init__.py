"""Print any PDF on any PostScript printer. The names in __all__ are the library; all else may change."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from psdriver.errors import DocumentError, PrinterError, PsdriverError, UsageError

if TYPE_CHECKING:
    from psdriver.api import convert
    from psdriver.printing import print_file
    from psdriver.report import Report
    from psdriver.transports import Delivery

__all__ = [
    "Delivery",
    "DocumentError",
    "PrinterError",
    "PsdriverError",
    "Report",
    "UsageError",
    "convert",
    "print_file",
]

# Loaded when first used, so that a command pays only for what it needs.
_HOMES = {"convert": "api", "print_file": "printing", "Report": "report", "Delivery": "transports"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'psdriver' has no attribute {name!r}")
    return getattr(importlib.import_module(f"psdriver.{_HOMES[name]}"), name)
