"""When the pages that an interpreter has drawn come out as sheets."""

from __future__ import annotations

from collections import deque

from psdriver.fake.interpreters import Page

Sheet = tuple[Page, ...]  # its front, and in duplex its back


class PaperPath:
    """A front waits for its back, and collated copies after the first wait for the end of the job."""

    def __init__(self) -> None:
        self.ready: deque[Sheet] = deque()
        self._front: Page | None = None
        self._set: list[Sheet] = []

    @property
    def sides_waiting(self) -> int:
        return int(self._front is not None)

    def add(self, page: Page) -> None:
        if self._front:
            sheet, self._front = (self._front, page), None
            self._copy(sheet)
        elif page.is_duplex:
            self._front = page
        else:
            self._copy((page,))

    def eject(self) -> None:
        front, self._front = self._front, None
        if front:
            self._copy((front,))

    def end_job(self) -> None:
        self.eject()
        sheets, self._set = self._set, []
        if sheets:
            self.ready += sheets * (sheets[0][0].copies - 1)

    def _copy(self, sheet: Sheet) -> None:
        if sheet[0].is_collated:
            self._set.append(sheet)
        self.ready += [sheet] * (1 if sheet[0].is_collated else sheet[0].copies)
