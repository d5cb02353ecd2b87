"""What work costs a printer, from costs.toml, and how long the owner waits for it."""

from __future__ import annotations

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

_BUFFER = 5000  # bytes by which the link may be ahead of the interpreter
_STEP = 250
_IDLE = 0.15  # share of the less busy of link and processor that the other cannot hide


class Cost(NamedTuple):
    seconds: float = 0.0  # of a 68000 at 10 MHz
    bytes: float = 0.0


def cost(**counts: float) -> Cost:
    """Of so many of each kind of work in costs.toml."""
    table, seconds, size = _table(), 0.0, 0.0
    for name, count in counts.items():
        each = table[name]
        seconds += each[0] * count
        size += each[1] * count
    return Cost(seconds, size)


def total(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(sum, zip(*costs)))


@cache
def _table() -> dict[str, tuple[float, float]]:
    data = tomllib.loads(Path(__file__).with_name("costs.toml").read_text("ascii"))
    return {name: (milliseconds / 1000, size) for name, (milliseconds, size) in data.items()}


@dataclass(frozen=True)
class Pace:
    """A link and a processor."""

    rate: float  # bytes a second
    speed: float  # 1 is a 68000 at 10 MHz

    def price(self, work: Cost) -> float:
        """About how many seconds the work adds to the wait."""
        processor, link = work.seconds / self.speed, work.bytes / self.rate
        return processor + _IDLE * link if processor > link else link + _IDLE * processor


class Timeline:
    """Follows a job through the link and the processor, which work at once as far as the printer's buffer lets them."""

    def __init__(self, pace: Pace) -> None:
        self._pace = pace
        self._arrived = 0.0
        self._done = [0.0] * (_BUFFER // _STEP)  # when each of the latest stretches was finished
        self._work = self._bytes = 0.0  # of the stretch that is not yet full
        self.processor = 0.0

    @property
    def seconds(self) -> float:
        return max(self._arrived + self._bytes / self._pace.rate, self._done[-1]) + self._work

    def add(self, steps: Iterable[Cost]) -> None:
        for seconds, size in steps:
            work = seconds / self._pace.speed
            self.processor += work
            while self._bytes + size >= _STEP:
                part = (_STEP - self._bytes) / size
                self._arrived = max(self._arrived, self._done.pop(0)) + _STEP / self._pace.rate
                self._done.append(max(self._arrived, self._done[-1]) + self._work + work * part)
                size, work = size - (_STEP - self._bytes), work * (1 - part)
                self._work = self._bytes = 0.0
            self._bytes += size
            self._work += work
