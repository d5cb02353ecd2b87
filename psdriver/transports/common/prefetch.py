"""Converts a job in a thread of its own, ahead of the wire."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Iterator

from psdriver.stream import Part

_MOST_WAITING_BYTES = 8 * 2**20
_HEAD_START_SECONDS = 0.5


class Prefetch:
    """A context manager. On leaving it, the thread has let go of the job."""

    def __init__(self, parts: Iterator[Part], pages: int | None) -> None:
        self._parts, self._pages = parts, pages
        self.pjl: tuple[str, ...] = ()  # of the head, once that is ready
        self._waiting: deque[Part] = deque()
        self._waiting_bytes = self._other_bytes = self._page_bytes = self._pages_made = 0
        self._changed = threading.Condition()
        self._finished = self._abandoned = self._wanted = False
        self._head: Part | None = None
        self._failure: BaseException | None = None
        self._thread = threading.Thread(target=self._convert, name="psdriver-convert", daemon=True)

    def __enter__(self) -> Prefetch:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._abandoned = True
            self._changed.notify_all()
        self._thread.join()

    def ready(self, seconds: float) -> bool:
        """Whether `take` has its answer within `seconds`."""
        with self._changed:
            if self._pages_made and not self._waiting:
                self._wanted = True
                self._changed.notify_all()
            return self._changed.wait_for(lambda: bool(self._waiting) or self._finished, seconds)

    def check(self) -> None:
        """Raise what the conversion raised, if no part is left before it."""
        if self._failure and not self._waiting:
            raise self._failure

    def take(self) -> Part | None:
        """The next part, or None after the last. Raises what the conversion raised, after the parts before it."""
        with self._changed:
            if self._waiting:
                part = self._waiting.popleft()
                self._waiting_bytes -= len(part.data)
                self._head = part if part.kind == "head" else None
                self._changed.notify_all()
                return part
        self.check()
        return None

    def rewind(self) -> None:
        """Put the head back. Nothing else has been taken."""
        with self._changed:
            assert self._head
            self._waiting.appendleft(self._head)
            self._waiting_bytes += len(self._head.data)

    def expected_bytes(self) -> float | None:
        """The size of the whole job, judged by the pages so far."""
        if self._finished:
            return self._other_bytes + self._page_bytes
        if self._pages and self._pages_made:
            return self._other_bytes + self._page_bytes * self._pages / self._pages_made
        return None

    def _convert(self) -> None:
        try:
            for part in self._parts:
                with self._changed:
                    self._add(part)
                    self._changed.notify_all()
                    if part.kind == "page" and self._pages_made == 1:
                        # Converting holds the interpreter's lock, which would delay the first page at every write.
                        self._changed.wait_for(lambda: self._wanted or self._abandoned, _HEAD_START_SECONDS)
                    self._changed.wait_for(self._has_room)
                    if self._abandoned:
                        break
        except BaseException as failure:  # `take` raises it in the sender's thread
            self._failure = failure
        finally:
            del self._parts  # a generator cleans up now, and in this thread
            with self._changed:
                self._finished = True
                self._changed.notify_all()

    def _add(self, part: Part) -> None:
        self._waiting.append(part)
        self.pjl += part.pjl
        self._waiting_bytes += len(part.data)
        if part.kind == "page":
            self._pages_made += 1
            self._page_bytes += len(part.data)
        else:
            self._other_bytes += len(part.data)

    def _has_room(self) -> bool:
        return self._abandoned or self._waiting_bytes < _MOST_WAITING_BYTES
