"""One job inside the fake printer."""

from __future__ import annotations

import re
import shutil
import time
from collections import deque
from collections.abc import Callable

from psdriver.fake.engine import Engine, KeptJob
from psdriver.fake.faults import AT_A_SHEET, DROP, ERRORS, OFF, POWER_CYCLE
from psdriver.fake.interpreters import Eject, Interpreter, Output, Page
from psdriver.fake.paper_path import PaperPath, Sheet
from psdriver.transports.common.replies import PostScriptError

_HEAD_BYTES = 8192
_WORK = re.compile(rb"%PSDSeconds: ([0-9]{1,6}(?:\.[0-9]{1,20})?)[\r\n]")
_LONGEST_WORK = 48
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
        self._paper = PaperPath()
        self._head = self._latest = b""
        self._active_at = self._thinks_until = time.monotonic()

    @property
    def name(self) -> str | None:
        found = re.search(rb"/jobname\s*\(([ -'*-:<-~]{1,80})\)", self._head)
        return found[1].decode() if found else None

    @property
    def asks_for_bcp(self) -> bool:
        return not self._job.error and bool(re.search(rb"100 setsoftwareiomode|/Protocol\s*/Binary", self._head))

    @property
    def is_working(self) -> bool:
        is_thinking = time.monotonic() < self._thinks_until
        return is_thinking or bool(self._outputs or (self._interpreter and self._interpreter.is_working))

    @property
    def is_over(self) -> bool:
        is_run = not self._outputs and (not self._interpreter or self._interpreter.is_done)
        return not self.has_input and is_run and not self._paper.ready

    def feed(self, data: bytes) -> int:
        if self.is_stopped or time.monotonic() < self._thinks_until:
            return 0
        speed = self._engine.equipment.processor if self._interpreter else None
        work = _WORK.search(self._latest + data) if speed else None
        data = data[: work.end() - len(self._latest)] if work else data
        count = self._interpreter.write(data) if self._interpreter else len(data)
        self._file.write(data[:count])
        self._head += data[: min(count, _HEAD_BYTES - len(self._head))]
        self._latest = (self._latest + data[:count])[-_LONGEST_WORK:]
        self._active_at = time.monotonic()
        if work and speed and count == len(data):
            self._latest, self._thinks_until = b"", self._active_at + float(work[1]) / speed
            self._active_at = self._thinks_until
        return count

    def end_input(self) -> None:
        self.has_input = False
        if self._interpreter:
            self._interpreter.end_input()

    def work(self) -> None:
        if self._interpreter and not self._outputs and not self._paper.ready:
            self._outputs += self._interpreter.read()
        while self._paper.ready or self._outputs or self._has_ended():
            self._active_at = max(self._active_at, time.monotonic())
            if not self._paper.ready:
                self._take(self._outputs.popleft())
            elif not self._print(self._paper.ready[0]):
                return
        if self.has_input and time.monotonic() - self._active_at > self._engine.wait_timeout:
            self.has_input, self._active_at = bool(self._interpreter), time.monotonic()
            self.fail(PostScriptError("timeout", "timeout"))

    def _has_ended(self) -> bool:
        """Whether the job's end has just brought more sheets."""
        if self._interpreter and self._interpreter.is_done:
            self._paper.end_job()
        return bool(self._paper.ready)

    def _take(self, output: Output) -> None:
        if isinstance(output, PostScriptError):
            self.fail(output)
        elif isinstance(output, Eject):
            self._paper.eject()
        elif not isinstance(output, Page):
            self._say(output.replace(b"\n", b"\r\n"))
        elif mishap := self._engine.strike(self._engine.page_count + self._paper.sides_waiting + 1, ERRORS):
            self.fail(PostScriptError(ERRORS[mishap.kind], "showpage"))
        else:
            self._paper.add(output)

    def _print(self, sheet: Sheet) -> bool:
        engine = self._engine
        mishap = None if engine.stoppage else engine.strike(engine.page_count + len(sheet), AT_A_SHEET)
        kind = mishap.kind if mishap else None
        if kind in (POWER_CYCLE, OFF):
            self.flush(kind)
            raise Outage(POWER_CYCLE)
        self.is_stopped = engine.stoppage is not None
        if not self.is_stopped:
            self._keep(self._paper.ready.popleft())
        if kind == DROP:
            self._cut_short(DROP)
            raise Outage(DROP)
        return not self.is_stopped

    def _keep(self, sheet: Sheet) -> None:
        job, pictures = self._job, []
        for page in sheet:
            job.page_count += 1
            if page.picture:
                pictures.append(job.path.with_name(f"{job.path.stem}-page-{job.page_count:03}.png"))
                draft = shutil.copyfile(page.picture, self._partial.with_suffix(".picture"))
                draft.rename(pictures[-1])
        job.pictures += pictures
        job.sheets += [tuple(pictures)] * bool(pictures)
        self._engine.page_count += len(sheet)

    def _cut_short(self, reason: str) -> None:
        """A printer that has its power prints what it has drawn: a front alone, and copies of half a set."""
        self._paper.end_job()
        while self._paper.ready and not self._engine.stoppage:
            self._keep(self._paper.ready.popleft())
        self.flush(reason)

    def fail(self, error: PostScriptError) -> None:
        if self._interpreter:
            message = f"%%[ Error: {error.name}; OffendingCommand: {error.command} ]%%\r\n"
            self._say(message.encode("latin-1") + _FLUSHING)
            self._cut_short(error.name)

    def flush(self, reason: str | None) -> None:
        """Ignore the rest of the job."""
        self._job.error, self.is_stopped = self._job.error or reason, False
        self._outputs.clear()
        self._paper, self._thinks_until = PaperPath(), 0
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
