"""The fake printer as one port sees it: bytes in, bytes out, and no I/O."""

from __future__ import annotations

from collections import deque

from psdriver.fake.engine import Engine
from psdriver.fake.faults import POWER_CYCLE, SILENCE, SLEEP, STOPPAGES
from psdriver.fake.intake import Command, Intake
from psdriver.fake.run import Outage, Run
from psdriver.transports.common.replies import PostScriptError

BUSY_TICK, IDLE_TICK = 0.004, 0.05  # how often a port looks at the interpreter, and at the clock
SERIAL_BUFFER = 1024
_MOST_OUTPUT_BYTES = 2**20
_READY = ("ready", 10001)


class Station:
    def __init__(self, engine: Engine, *, serial: bool) -> None:
        self.output = bytearray()
        self.backlog = 0  # the bytes in the input buffer
        self._engine, self._serial = engine, serial
        self._intake = Intake(serial=serial, has_tbcp="TBCP" in engine.printer.protocols)
        self._buffer: deque[bytes | Command] = deque()
        self._run: Run | None = None
        self._reports = False
        self._announced: str | None = None

    @property
    def is_idle(self) -> bool:
        return not self._run and not self._buffer

    def receive(self, data: bytes) -> None:
        self._take(self._intake.receive(data))

    def end_input(self) -> None:
        self._take(self._intake.close())

    def _take(self, items: list[bytes | Command]) -> None:
        for item in items:
            if item is Command.INTERRUPT:
                self.empty_buffer()
                if self._run:
                    self._run.fail(PostScriptError("interrupt", "interrupt"))
            elif item is not Command.STATUS:
                self._buffer.append(item)
                self.backlog += len(item) if isinstance(item, bytes) else 1
        if Command.STATUS in items:
            self._say(self._status().encode())

    def empty_buffer(self) -> None:
        self._buffer.clear()
        self.backlog = 0

    def work(self) -> None:
        """Go as far as is possible now. Raises Outage."""
        if self._engine.is_off and not self.is_idle:
            if self._run:
                self._run.flush(POWER_CYCLE)
            raise Outage(POWER_CYCLE)
        while self._buffer and self._advance(self._buffer[0]):
            pass
        if run := self._run:
            run.work()
            self._announce(self._engine.stoppage if run.is_stopped else None)
            if run.is_over:
                self._intake.bcp |= self._serial and "BCP" in self._engine.printer.protocols and run.asks_for_bcp
                self.close()

    def _advance(self, item: bytes | Command) -> bool:
        run = self._run
        if run and not run.has_input:
            return False
        if isinstance(item, Command):
            if run and item in (Command.END_OF_JOB, Command.EXIT):
                run.end_input()  # the command stays, for its echo when the job is over
                return False
            if item is Command.END_OF_JOB:
                self._say(b"\x04")
            elif item is not Command.EXIT:
                self._reports = item is Command.REPORTS_ON
            self.backlog -= 1
            self._buffer.popleft()
            return True
        if not run and item.strip():
            if self._engine.strike(self._engine.page_count + 1, [SLEEP]) or self._engine.suffers(SLEEP):
                return False
            if not self._engine.in_use.acquire(blocking=False):
                return False
            run = self._run = Run(self._engine, self._say)
        count = run.feed(item) if run else len(item)
        self.backlog -= count
        self._buffer[0] = item[count:]
        if count == len(item):
            self._buffer.popleft()
        return count == len(item)

    def close(self) -> None:
        """End the job that is open, wherever it stands."""
        run, self._run = self._run, None
        if run:
            try:
                run.close()
            finally:
                self._engine.in_use.release()

    def _announce(self, stoppage: str | None) -> None:
        if stoppage != self._announced:
            self._announced = stoppage
            words, code = STOPPAGES[stoppage] if stoppage else _READY
            if self._reports:
                fields = f'CODE={code}\r\nDISPLAY="{words.upper()}"\r\nONLINE={str(not stoppage).upper()}\r\n'
                self._say(f"@PJL USTATUS DEVICE\r\n{fields}\f".encode())
            elif stoppage:
                self._say(f"%%[ PrinterError: {words} ]%%\r\n".encode())

    def _status(self) -> str:
        run, stoppage = self._run, self._engine.stoppage
        if stoppage:
            state = f"PrinterError: {STOPPAGES[stoppage][0]}"
        elif self._engine.suffers(SLEEP):
            state = "warming up"
        elif self._buffer or (self._engine.in_use.locked() and not (run and run.has_input and not run.is_working)):
            state = "busy"
        else:
            state = "waiting" if run else "idle"
        job = f"job: {run.name}; " if run and run.name else ""
        source = "" if state == "idle" else "; source: EtherTalk" if self.is_idle else "; source: serial 25"
        return f"%%[ {job}status: {state}{source} ]%%\r\n"

    def _say(self, data: bytes) -> None:
        if not self._engine.suffers(SILENCE) and len(self.output) < _MOST_OUTPUT_BYTES:
            self.output += data
