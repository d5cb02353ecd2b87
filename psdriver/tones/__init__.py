"""Rewrites a page's marks so that they survive being turned into dots."""

from __future__ import annotations

from psdriver.geometry import Box
from psdriver.page.items import Item
from psdriver.page.sampling import Sampler
from psdriver.tones import drawn_codes, lettering, rules, series, tints
from psdriver.tones.grounds import Grounds
from psdriver.tones.pictures import Pictures
from psdriver.tones.press import Press
from psdriver.tones.thin import kept_visible


class Retoucher:
    def __init__(self, press: Press) -> None:
        self._press = press
        self._sampler = Sampler()
        self._pictures = Pictures(press, self._sampler)

    def retouched(self, items: list[Item], paper: Box) -> tuple[list[Item], list[str]]:
        """The marks to print, and what was changed. The given marks are left as they are."""
        press = self._press
        self._sampler.clear()
        notes: list[str] = []
        items = self._pictures.retouched(items, notes)
        if press.readable:
            page = Grounds(items, paper, press, self._sampler)
            rules.find_lines(page.marks, press)
            notes += drawn_codes.retouch(page.marks, press)
            lines = lettering.read(page, press)
            notes += tints.retouch(page, lines, press)
            notes += lettering.write(lines, press)
            notes += series.retouch(page.marks, press)
            notes += rules.retouch(page, press)
            items = page.printed()
        return kept_visible(items, press.dot), list(dict.fromkeys(notes))
