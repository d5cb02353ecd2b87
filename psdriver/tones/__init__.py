"""Rewrites a page's marks so that they survive being turned into dots."""

from __future__ import annotations

from psdriver.geometry import Box
from psdriver.page.items import Item
from psdriver.tones.press import Press
from psdriver.tones.thin import kept_visible


class Retoucher:
    def __init__(self, press: Press) -> None:
        self._press = press

    def retouched(self, items: list[Item], paper: Box) -> tuple[list[Item], list[str]]:
        """The marks to print, and what was changed. The given marks are left as they are."""
        return kept_visible(items, self._press.dot), []
