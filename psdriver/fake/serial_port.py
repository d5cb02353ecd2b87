"""The fake printer's serial port: a pseudo-terminal that is as slow as a cable, before a small buffer."""

from __future__ import annotations

import os
import select
import termios
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from urllib.parse import quote

from psdriver.fake.engine import Engine
from psdriver.fake.equipment import ADAPTERS
from psdriver.fake.faults import DROP, NOISE, POWER_CYCLE
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, SERIAL_BUFFER, Station
from psdriver.fake.terminal import Terminal
from psdriver.transports.serial.address import SerialAddress

_HEADROOM = 100
_LATE_SECONDS = 0.03  # by which a busy computer may delay bytes that were sent on time
_XON, _XOFF = b"\x11", b"\x13"


class SerialPort:
    def __init__(self, engine: Engine, address: SerialAddress, query: str) -> None:
        self._engine, self._address = engine, address
        self._terminal = Terminal(address.device, is_serial=True)
        self.uri = f"serial:{quote(str(self._terminal.path))}?{query or f'baud={address.baud}'}"
        self._station = Station(engine, serial=True)
        engine.eeprom.baud = self._known_baud = address.baud
        self._was_set = False
        self._adapter = ADAPTERS[engine.equipment.adapter]
        self._brim: int | None = None  # the most that the buffer holds, once the host has been told to stop
        self._is_overrun = False
        self._to_lose = 0  # bytes, by noise
        self._said: deque[tuple[float, bytes]] = deque()  # with the time at which the host sees it
        self._carried_to = 0.0  # the time up to which the cable has been used

    def serve(self) -> None:
        try:
            while not self._engine.closing.is_set():
                try:
                    self._step()
                except Outage as outage:
                    self._send(at_once=True)
                    self._suffer(outage.args[0])
        finally:
            self._station.close()
            self._terminal.close()

    def _step(self) -> None:
        station, engine = self._station, self._engine
        if engine.is_off:
            raise Outage(POWER_CYCLE)
        if engine.eeprom.baud != self._known_baud:
            self._known_baud, self._was_set = engine.eeprom.baud, True
            self._address = replace(self._address, baud=self._known_baud)
        is_resting = station.is_idle and not self._said
        select.select([self._terminal.master] * (not self._is_held()), [], [], IDLE_TICK if is_resting else BUSY_TICK)
        if is_resting or self._is_held():
            self._carried_to = max(self._carried_to, time.monotonic() - _LATE_SECONDS)
        if not self._is_held():
            time.sleep(max(0, self._carried_to + BUSY_TICK - time.monotonic()))
            station.receive(self._fitting(self._spoilt(self._carry())))
        station.work()
        if self._brim is None and station.backlog >= SERIAL_BUFFER - _HEADROOM:
            self._signal(_XOFF)
            # We look at the line only now and then, so the headroom counts from when the host could have known.
            station.receive(self._carry())
            self._brim = station.backlog + _HEADROOM
        elif self._brim is not None and station.backlog < SERIAL_BUFFER // 4:
            self._brim, self._is_overrun = None, False
            self._signal(_XON)
        self._send()

    def _has_ixon(self) -> bool:
        return bool(termios.tcgetattr(self._terminal.slave)[0] & termios.IXON)

    def _is_held(self) -> bool:
        """Whether the host's port has stopped by itself. A pseudo-terminal has no handshake, but not reading does."""
        obeys = self._adapter.obeys_with_ixon and self._has_ixon() if self._address.flow == "soft" else True
        return obeys and self._brim is not None and self._address.flow != "none"

    def _signal(self, byte: bytes) -> None:
        if self._address.flow == "soft" and (self._adapter.obeys_with_ixon or not self._has_ixon()):
            self._station.output += byte
            self._send()

    def _carry(self) -> bytes:
        """What the cable has had time for. The rest waits in the adapter, which sends it whatever the printer says."""
        rate, now = self._address.bytes_per_second, time.monotonic()
        wanted, data = int((now - self._carried_to) * rate), b""
        while len(data) < wanted and (more := self._read(min(wanted - len(data), SERIAL_BUFFER))):
            data += more
        self._carried_to += len(data) / rate
        if len(data) < wanted:
            self._carried_to = max(self._carried_to, now - _LATE_SECONDS)
        return data

    def _spoilt(self, data: bytes) -> bytes:
        if len(data) > 1 and (noise := self._engine.strike(self._engine.page_count + 1, [NOISE])):
            self._to_lose = max(round(min(noise.seconds, 1e6) * self._address.bytes_per_second), 1)
            kept = len(data) // 2
            return data[:kept] + self._spoilt(data[kept:])
        lost = min(self._to_lose, len(data))
        self._to_lose -= lost
        return data[lost:]

    def _fitting(self, data: bytes) -> bytes:
        """^C and ^T need no room."""
        if self._brim is None:
            return data
        room, plain = self._brim - self._station.backlog, data.translate(None, b"\x03\x14")
        if len(plain) <= room or b"\x03" in data:
            return data
        if not self._is_overrun:
            self._is_overrun = True
            self._engine.log("the input buffer is full, and bytes are being lost")
        return b"\x14" * (b"\x14" in data) + plain[: max(room, 0)]

    def _suffer(self, outage: str) -> None:
        engine, self._brim = self._engine, None
        if outage == DROP:
            self._station.empty_buffer()
            # Closing would take back what the host has not read yet.
            deadline = time.monotonic() + 5
            while select.select([self._terminal.slave], [], [], 0)[0] and time.monotonic() < deadline:
                time.sleep(BUSY_TICK)
            self._terminal.unplug()
            while engine.suffers(DROP) and not engine.closing.wait(IDLE_TICK):
                pass
            self._terminal.plug_in()
        else:
            self._station.close()
            self._station = Station(engine, serial=True)
            while engine.is_off and not engine.closing.wait(BUSY_TICK):
                self._carry()
            self._signal(_XON)

    def _read(self, count: int) -> bytes:
        with suppress(BlockingIOError):
            data = os.read(self._terminal.master, count)
            # Once a job has set the rate, a host at another is not understood.
            rate = getattr(termios, f"B{self._known_baud}", None)
            if self._was_set and termios.tcgetattr(self._terminal.slave)[5] != rate:
                return b""
            return data if self._address.bits == 8 else data.translate(bytes(range(128)) * 2)
        return b""

    def _send(self, *, at_once: bool = False) -> None:
        if self._station.output:
            self._said.append((time.monotonic() + self._adapter.latency, bytes(self._station.output)))
            self._station.output.clear()
        while self._said and (at_once or self._said[0][0] <= time.monotonic()):
            self._write(self._said.popleft()[1])

    def _write(self, data: bytes) -> None:
        if data:
            with suppress(BlockingIOError):  # nobody is listening
                os.write(self._terminal.master, data)
