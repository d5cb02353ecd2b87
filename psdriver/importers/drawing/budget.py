"""A bound on what a small file may multiply into."""

from __future__ import annotations

from psdriver.errors import LimitError

MOST_PIECES = 500_000


class Budget:
    """Counts the pieces that repetition makes: segments of replicas and markers, lines of grids, uses of tags."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._left = MOST_PIECES

    def spend(self, pieces: int) -> None:
        self._left -= pieces
        if self._left < 0:
            raise LimitError(
                f"This {self._kind} file repeats its contents into more than {MOST_PIECES:,} pieces. Simplify it."
            )
