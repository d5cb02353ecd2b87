"""Documents that a browser has sent only to see their preview. They are no jobs, and do not outlive the daemon."""

from __future__ import annotations

import asyncio
from dataclasses import dataclass

from spool.jobs import Caller, Refusal, Why
from spool.store.folder import Upload

_MOST_DRAFTS = 8
_KEPT_SECONDS = 300  # since it was last shown. The browser sends it again if it is wanted after that.


@dataclass
class Draft:
    upload: Upload
    title: str
    timer: asyncio.TimerHandle | None = None


class Drafts:
    """One for each browser."""

    def __init__(self) -> None:
        self._by_browser: dict[str, Draft] = {}

    def add(self, caller: Caller, upload: Upload, title: str) -> Draft:
        self.drop(caller.browser)
        if len(self._by_browser) >= _MOST_DRAFTS:
            self.drop(next(iter(self._by_browser)))
        upload.is_kept = True
        self._by_browser[caller.browser] = Draft(upload, title)
        return self.find(caller, upload.name)

    def find(self, caller: Caller, name: str) -> Draft:
        draft = self._by_browser.get(caller.browser)
        if not draft or draft.upload.name != name:
            raise Refusal(Why.NOT_FOUND, "The document is no longer here. Choose it again.")
        if draft.timer:
            draft.timer.cancel()
        draft.timer = asyncio.get_running_loop().call_later(_KEPT_SECONDS, self.drop, caller.browser)
        return draft

    def drop(self, browser: str) -> None:
        if draft := self._by_browser.pop(browser, None):
            if draft.timer:
                draft.timer.cancel()
            draft.upload.path.unlink(missing_ok=True)

    def close(self) -> None:
        for browser in list(self._by_browser):
            self.drop(browser)
