"""Printers that fail at things which their PPD promises."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import NamedTuple

from psdriver.printer.model import Printer


class Rule(NamedTuple):
    pattern: str  # looked for in the manufacturer, product and model: older PPDs name no manufacturer
    flags: tuple[str, ...] = ()  # fields of Quirks
    highest_level: int = 3


RULES = (
    # BR-Script ejects a page and aborts at currenthalftone, and fails on compressed images and on Level 3.
    Rule(r"\bbrother\b|br-script", ("no_currenthalftone", "no_image_compression"), highest_level=2),
    # KPDL crashes on early binding, and takes minutes over interpolated images and compressed pages.
    Rule(r"\bkyocera|\butax\b|\bkpdl\b|\becosys\b|\btaskalfa\b", ("no_bind", "no_interpolate", "no_page_compression")),
    Rule(r"\btoshiba\b|\be-studio", ("no_type42",)),
    # Some reject Level 3 code although they claim the level.
    Rule(r"\blaserjet\b", highest_level=2),
    # Misses the first PJL command after the language switch.
    Rule(r"\bxerox\b", ("bare_pjl_first",)),
)


def with_quirks(printer: Printer) -> Printer:
    """The printer, less what its kind is known to get wrong."""
    identity = f"{printer.manufacturer} {printer.product} {printer.name}"
    for rule in RULES:
        if re.search(rule.pattern, identity, re.IGNORECASE):
            quirks = replace(printer.quirks, **dict.fromkeys(rule.flags, True))
            level = min(printer.level, rule.highest_level)
            printer = replace(printer, quirks=quirks, level=level, type42=printer.type42 and not quirks.no_type42)
    return printer
