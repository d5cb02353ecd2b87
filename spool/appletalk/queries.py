"""Answers to a Mac's queries, from what is known of the queue's printer (Inside AppleTalk, chapter 14).

A query is PostScript between two comments. The first names it, and the second gives the answer that its driver expects
from a spooler that knows no better.
"""

from __future__ import annotations

import re
from collections.abc import Container
from dataclasses import dataclass

from psdriver.printer.model import Printer
from psdriver.printer.profiles import generic

_PRINTS = re.compile(r"(?:\(([^()]*)\)\s*print\s*)?==?")


@dataclass
class Query:
    """`%%?BeginKIND: SUBJECT`, and the start of the code that follows."""

    kind: str
    subject: str
    code: str = ""


def answer(query: Query, printer: Printer | None, procsets: Container[str], dsc: int) -> list[str] | None:
    """The lines of the answer, or None for the default. Without a `printer`, the least is promised."""
    fonts, subject = (printer or generic(1)).fonts, query.subject
    match query.kind:
        case "FontListQuery":
            return [*sorted(fonts), "*"]
        case "FontQuery":
            names = [name.lstrip("/") for name in reversed(subject.split())]  # as they come off the stack
            if dsc < 3:
                return [str(int(name in fonts)) for name in names]
            return [*(f"/{name}:{'Yes' if name in fonts else 'No'}" for name in names), "*"]
        case "ProcSetQuery":
            return [str(int(subject in procsets))]
        case "Query" if subject == "ADOIsBinaryOK?":  # the job may have a serial line before it
            return ["False"]
        case "PrinterQuery" if printer and dsc < 3:
            return ["0", f"({printer.version})", f"({printer.product})"]
        case "PrinterQuery" if printer:
            return [printer.product, printer.version, "0"]
        case "VMStatus" | "VMStatusQuery" if printer:
            labels = _PRINTS.findall(query.code)
            if len(labels) == 3:  # all that `vmstatus` gives: the most, the used, and the save level
                return [f"{label}{value}" for label, value in zip(labels, (printer.free_memory, 0, 0))]
            return [str(printer.free_memory)]
        case "FeatureQuery" | "Query" if printer and (found := _features(printer).get(subject.lstrip("*?"))):
            return [found]
    return None


def _features(printer: Printer) -> dict[str, str]:
    """Spelled as in a PPD."""
    return {
        "LanguageLevel": f'"{printer.level}"',
        "PSVersion": f'"({printer.version}) 0"' if printer.version else "",
        "Product": f'"({printer.product})"' if printer.product else "",
        "FreeVM": f'"{printer.free_memory}"',
        "Resolution": f"{printer.resolution}dpi",
        "ColorDevice": str(printer.color),
        "TTRasterizer": "Type42" if printer.type42 else "None",
        "Extensions": "CMYK" if printer.cmyk else "None",
    }
