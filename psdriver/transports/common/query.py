"""The query that asks a printer what it is, and what we make of the answers."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import procsets
from psdriver.printer.model import Printer
from psdriver.printer.profiles import generic, profile_of_product
from psdriver.printer.quirks import with_quirks
from psdriver.transports.common import page_markers
from psdriver.transports.common.replies import Mark, Text


def query_program() -> bytes:
    return (procsets.FOLDER / "query.ps").read_bytes()


class Answers:
    def __init__(self, transcript: Iterable[Mark | Text]) -> None:
        self._lines: dict[str, list[str]] = {}
        lines: list[str] = []
        for reply in transcript:
            if isinstance(reply, Mark):
                lines = self._lines[reply.text] = []
            elif reply.line not in ("Unknown", "*"):
                lines.append(reply.line)
        self.product = self._text("product").strip('"()')[:80]
        self.level = self._number("level", 1, 3)
        self.free_memory = self._number("memory", 1, 2**40)
        self.page_count = self._number("pages", 0, 2**40)

    def printer(self) -> Printer | None:
        """The printer that answered: its built-in profile if it has one, corrected by what it said."""
        if self.level is None:
            return None
        known = profile_of_product(self.product)
        base = known if known and known.level == self.level else generic(self.level)
        # A list that was cut short may end in half a name.
        fonts = self._lines.get("fonts", []) if page_markers.END in self._lines else []
        described = replace(
            base,
            name=base.name if base is known else self.product or base.name,
            product=self.product or base.product,
            free_memory=self.free_memory or base.free_memory,
            resolution=base.resolution if base is known else self._number("resolution", 200, 4800) or base.resolution,
            fonts=frozenset(name.lstrip("/") for name in fonts if re.fullmatch(r"[!-~]{1,127}", name)) or base.fonts,
            color=self._text("color").lower() == "true",
            cmyk=self.level > 1 or self._text("cmyk") == "CMYK",
            type42=self._text("truetype") == "Type42",
        )
        return with_quirks(described)

    def lines(self, key: str) -> list[str] | None:
        """What followed the mark `key`, or None if that never came."""
        return self._lines.get(key)

    def _text(self, key: str) -> str:
        return next(iter(self._lines.get(key, ())), "")

    def _number(self, key: str, least: int, most: int) -> int | None:
        found = re.fullmatch(r'"?([0-9]{1,13})(?:x[0-9]+)?(?:dpi)?"?', self._text(key))
        return int(found[1]) if found and least <= int(found[1]) <= most else None
