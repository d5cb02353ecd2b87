"""What all ports of one fake printer share: its paper path, its troubles and the jobs that it keeps."""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from psdriver.fake.eeprom import Eeprom
from psdriver.fake.equipment import Equipment
from psdriver.fake.faults import AT_ONCE, KINDS, OFF, POWER_CYCLE, STOPPAGES, Mishap
from psdriver.fake.interpreters import CommentReader, Ghostscript, Interpreter
from psdriver.printer.model import Printer


@dataclass
class KeptJob:
    path: Path  # the PostScript as the interpreter got it: without PJL, ^D or quoting
    page_count: int = 0
    pictures: list[Path] = field(default_factory=list)
    error: str | None = None  # a PostScript error's name, or the fault that cut the job short
    sheets: list[tuple[Path, ...]] = field(default_factory=list)  # the pictures, by the sheet that they are on

    @property
    def data(self) -> bytes:
        return self.path.read_bytes()


class Engine:
    def __init__(
        self, printer: Printer, out: Path, dpi: int | None, wait_timeout: float, log: Callable[[str], None]
    ) -> None:
        """Without a `dpi`, jobs are not run."""
        self.printer, self.out, self.wait_timeout, self.log = printer, out, wait_timeout, log
        self.equipment = Equipment()
        self.eeprom = Eeprom(printer, log)
        self.jobs: list[KeptJob] = []
        self.page_count = self.queries = 0
        self.in_use = threading.Lock()  # held for each job
        self.closing = threading.Event()
        self._dpi = dpi
        self._changed = threading.Condition()
        self._planned: list[Mishap] = []
        self._ends: dict[str, float] = {}  # of the faults that last

    def interpreter(self) -> Interpreter:
        return Ghostscript(self.printer, self._dpi, self.page_count, self.eeprom) if self._dpi else CommentReader()

    def plan(self, mishap: Mishap) -> None:
        if mishap.page is None and mishap.kind in AT_ONCE:
            self._begin(mishap)
        else:
            with self._changed:
                self._planned.append(mishap)

    def strike(self, page: int, kinds: Collection[str] = KINDS) -> Mishap | None:
        """Begin a fault that is due at this page. Each strikes once."""
        with self._changed:
            due = next((m for m in self._planned if m.kind in kinds and (m.page or 0) <= page), None)
            if due:
                self._planned.remove(due)
                self._begin(due)
        return due

    def _begin(self, mishap: Mishap) -> None:
        self._ends[mishap.kind] = time.monotonic() + mishap.seconds
        self.log(f"fault: {mishap.kind}" + (f" at page {mishap.page}" if mishap.page else ""))

    def fix(self) -> None:
        self._ends = {}

    def suffers(self, kind: str) -> bool:
        return time.monotonic() < self._ends.get(kind, 0)

    @property
    def is_off(self) -> bool:
        return self.suffers(POWER_CYCLE) or self.suffers(OFF)

    @property
    def stoppage(self) -> str | None:
        return next(filter(self.suffers, STOPPAGES), None)

    def next_path(self) -> Path:
        """The first job's name after those in the folder, which an earlier run may have left."""
        paths = (self.out / f"job-{number:04}.ps" for number in itertools.count(len(self.jobs) + 1))
        return next(path for path in paths if not path.exists())

    def keep(self, job: KeptJob) -> None:
        pages = f"{job.page_count} page{'s' * (job.page_count != 1)}"
        self.log(f"{job.path}: {job.path.stat().st_size:,} bytes, {pages}" + (f", {job.error}" if job.error else ""))
        with self._changed:
            self.jobs.append(job)
            self._changed.notify_all()

    def wait_for_jobs(self, count: int, seconds: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: len(self.jobs) >= count, seconds)
