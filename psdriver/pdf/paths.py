"""The path construction operators."""

from __future__ import annotations

import re

from psdriver.geometry import COORDINATES, Matrix, Path
from psdriver.pdf import lexer

_IRREGULAR = re.compile(r"\A[^m]|m\Z|mm|h[^m]")


class PathBuilder:
    def __init__(self) -> None:
        self._verbs: list[str] = []
        self._points: list[float] = []

    def add_run(self, text: bytes) -> int:
        """Add a run of path operators, and return how many there were."""
        if run := lexer.path_run(text):
            self._verbs.append(run.verbs)
            self._points += run.points
            return len(run.verbs)
        segments = lexer.split_path_run(text)
        for operands, verb in segments:
            self.add(verb, operands)
        return len(segments)

    def add(self, operator: bytes, text: bytes) -> None:
        """Like viewers, skip a segment that lacks operands."""
        values = lexer.numbers(text)
        verb = operator.decode()
        if verb == "v":
            verb, values = "c", (self._points[-2:] or values[-4:-2]) + values[-4:]
        elif verb == "y":
            verb, values = "c", values[-4:] + values[-2:]
        count = COORDINATES[verb]
        if len(values) >= count:
            self._verbs.append(verb)
            self._points += values[len(values) - count :]

    def rectangle(self, text: bytes) -> None:
        x, y, width, height = lexer.numbers(text)[-4:]
        self._verbs.append("mlllh")
        self._points += (x, y, x + width, y, x + width, y + height, x, y + height)

    def close(self) -> None:
        self._verbs.append("h")

    def take(self, ctm: Matrix) -> Path | None:
        """The path so far, which starts a new one. None if there is not even a point."""
        path = Path("".join(self._verbs), self._points)
        self._verbs, self._points = [], []
        if not path.points:
            return None
        return (_regular(path) if _IRREGULAR.search(path.verbs) else path).transformed(ctm)


def _regular(path: Path) -> Path:
    """The same path with exactly one move before each subpath."""
    verbs: list[str] = []
    points: list[float] = []
    start: list[float] = []
    is_open = False
    for verb, values in path.segments():
        if verb == "m" or not start:
            start, is_open = list(values[-2:]), False
            continue
        if not is_open:
            if verb == "h" and verbs and verbs[-1] == "h":
                continue
            verbs.append("m")
            points += start
        verbs.append(verb)
        points += values
        is_open = verb != "h"
    return Path("".join(verbs), points)
