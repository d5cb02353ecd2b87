"""Foreign code that is ready to stand among our own."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Bracketed:
    code: bytes  # whole lines
    needed: list[str]  # DSC resources, such as "font Times-Roman"
    supplied: list[str]
    memory: int  # a rough estimate, in bytes
