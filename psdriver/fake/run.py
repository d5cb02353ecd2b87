"""One job inside the fake printer."""

from __future__ import annotations

import re
import shutil
import time
from collections import deque
from collections.abc import Callable

from psdriver.fake.engine import Engine, KeptJob
from psdriver.fake.faults import DROP, ERRORS, POWER_CYCLE
from psdriver.fake.interpreters import Interpreter, Output, Page
from psdriver.transports.common.replies import PostScriptError

_HEAD_BYTES = 8192
_FLUSHING = b"%%[ Flushing: rest of job (to end-of-file) will be ignored ]%%\r\n"


class Outage(Exception):
    """The argument is POWER_CYCLE or DROP."""


class Run:
    def __init__(self, engine: Engine, say: Callable[[bytes], None]) -> None:
        self.has_input = True  # its end has not come yet
        self.is_stopped = False  # by a jam or the like
        self._engine, self._say = engine, say
        self._job = KeptJob(engine.next_path())
        self._partial = self._job.path.with_name(f".{self._job.path.stem}.part")
        self._file = self._partial.open("wb")
        self._interpreter: Interpreter | None = engine.interpreter()  # None while the rest is flushed
        self._outputs: deque[Output] = deque()
        self._head = b""
        self._active_at = time.monotonic()

    @property
    def name(self) -> str | None:
        found = re.search(rb"/jobname\s*\(([ -'*-:<-~]{1,80})\)", self._head)
        return found[1].decode() if found else None

    @property
    def asks_for_bcp(self) -> bool:
        return not self._job.error and bool(re.search(rb"100 setsoftwareiomode|/Protocol\s*/Binary", self._head))

    @property
    def is_over(self) -> bool:
        return not self.has_input and not self._outputs and (not self._interpreter or self._interpreter.is_done)

    def feed(self, data: bytes) -> int:
        if self.is_stopped:
            return 0
        count = self._interpreter.write(data) if self._interpreter else len(data)
        self._file.write(data[:count])
        self._head += data[: min(count, _HEAD_BYTES - len(self._head))]
        self._active_at = time.monotonic()
        return count

    def end_input(self) -> None:
        self.has_input = False
        if self._interpreter:
            self._interpreter.end_input()

    def work(self) -> None:
        if self._interpreter and not self._outputs:
            self._outputs += self._interpreter.read()
        while self._outputs:
            self._active_at = time.monotonic()
            output = self._outputs[0]
            if isinstance(output, PostScriptError):
                self.fail(output)
            elif isinstance(output, Page):
                self._print(output)
                if self.is_stopped:
                    return
            else:
                self._say(output.replace(b"\n", b"\r\n"))
                self._outputs.popleft()
        if self.has_input and time.monotonic() - self._active_at > self._engine.wait_timeout:
            self.has_input, self._active_at = bool(self._interpreter), time.monotonic()
            self.fail(PostScriptError("timeout", "timeout"))

    def _print(self, page: Page) -> None:
        engine, job = self._engine, self._job
        mishap = None if engine.stoppage else engine.strike(engine.page_count + 1)
        kind = mishap.kind if mishap else None
        if kind in ERRORS:
            return self.fail(PostScriptError(ERRORS[kind], "showpage"))
        self.is_stopped = engine.stoppage is not None
        if kind != POWER_CYCLE and not self.is_stopped:
            self._outputs.popleft()
            job.page_count += 1
            if page.picture:
                job.pictures.append(job.path.with_name(f"{job.path.stem}-page-{job.page_count:03}.png"))
                shutil.move(page.picture, job.pictures[-1])
            engine.page_count += 1
        if kind in (POWER_CYCLE, DROP):
            self.flush(kind)
            raise Outage(kind)

    def fail(self, error: PostScriptError) -> None:
        if self._interpreter:
            message = f"%%[ Error: {error.name}; OffendingCommand: {error.command} ]%%\r\n"
            self._say(message.encode("latin-1") + _FLUSHING)
            self.flush(error.name)

    def flush(self, reason: str | None) -> None:
        """Ignore the rest of the job."""
        self._job.error, self.is_stopped = self._job.error or reason, False
        self._outputs.clear()
        if self._interpreter:
            self._interpreter.close()
            self._interpreter = None

    def close(self) -> None:
        self.flush(None)
        self._file.close()
        is_query = re.match(rb"%!PS-Adobe-\S+ Query", self._head)
        if not self._job.page_count and (is_query or self.asks_for_bcp):
            self._engine.queries += bool(is_query)
            self._partial.unlink()
        else:
            self._partial.rename(self._job.path)
            self._engine.keep(self._job)
