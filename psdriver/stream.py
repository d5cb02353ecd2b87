"""A job as its senders see it: PostScript in parts, with the page boundaries known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, Protocol

from psdriver.report import Report

MOST_CAUTION = 3


@dataclass(frozen=True)
class Part:
    """Whole lines of PostScript, without PJL, ^D or channel quoting. Code may be put between parts."""

    kind: Literal["head", "page", "tail"]
    data: bytes
    index: int = 0  # of a page: which side of the job it is, from 0
    pjl: tuple[str, ...] = field(default=(), repr=False)  # of the head: the document's own settings, for job_control


class Job(Protocol):
    report: Report

    @property
    def page_count(self) -> int | None:
        """How many page parts the job has. None for PostScript without page structure, which cannot be resumed."""

    @property
    def duplex(self) -> bool:
        """Whether pages 2n and 2n + 1 share a sheet."""

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        """A complete program that prints from page `first` on: a head, the pages and a tail.

        Each step of `caution`, up to MOST_CAUTION, plans for less memory and simpler paths.
        """

    def close(self) -> None: ...
