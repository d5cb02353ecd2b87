"""PostScript that the filters have finished, as a job for the transports."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from psdriver.foreign import dsc
from psdriver.foreign.pages import Sections
from psdriver.report import Report
from psdriver.stream import Part


class FinishedJob:
    """A stream.Job. `code` comes without PJL and ^D, which the transport adds."""

    def __init__(self, code: bytes, pjl: tuple[str, ...] = ()) -> None:
        self.report = Report(bytes=len(code))
        self._code, self._pjl = code, pjl
        document = dsc.Document(code)
        sections = Sections(document)
        self.page_count = None if sections.flaw or sections.order == "Special" else sections.count
        self.duplex = not sections.flaw and sections.sides is not None
        starts = [page.start for page in document.pages] if self.page_count else [0]
        trailers = [c.start for c in document.own if c.keyword == "Trailer" and c.start > starts[-1]]
        self._bounds = [*starts, trailers[-1] if trailers and self.page_count else len(code)]

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        """The pages were made before, so `caution` changes nothing."""
        if self.page_count is None:
            yield Part("head", self._code, pjl=self._pjl)
            return
        yield Part("head", self._code[: self._bounds[0]], pjl=self._pjl)
        for index, (start, end) in enumerate(pairwise(self._bounds[first:]), first):
            yield Part("page", self._code[start:end].removesuffix(b"\n") + b"\n", index)
        yield Part("tail", self._code[self._bounds[-1] :].removesuffix(b"\n") + b"\n")

    def close(self) -> None:
        pass
