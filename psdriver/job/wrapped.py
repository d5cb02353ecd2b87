"""A job with lines of PJL that came with its document."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from psdriver.stream import Job, Part


class WrappedJob:
    def __init__(self, job: Job, pjl: tuple[str, ...]) -> None:
        self._job, self._pjl = job, pjl
        self.report = job.report

    @property
    def page_count(self) -> int | None:
        return self._job.page_count

    @property
    def duplex(self) -> bool:
        return self._job.duplex

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        for part in self._job.parts(first, caution):
            yield replace(part, pjl=self._pjl + part.pjl) if part.kind == "head" else part

    def close(self) -> None:
        self._job.close()
