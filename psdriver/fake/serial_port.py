"""The fake printer's serial port: a pseudo-terminal that is as slow as a cable, before a small buffer."""

from __future__ import annotations

import os
import select
import tempfile
import termios
import time
import tty
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from psdriver.errors import UsageError
from psdriver.fake.engine import Engine
from psdriver.fake.faults import DROP
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.transports.serial.address import SerialAddress

_BUFFER, _HEADROOM = 1024, 100
_QUEUED_BYTES = 2**17  # more than a pseudo-terminal holds
_XON, _XOFF = b"\x11", b"\x13"


class SerialPort:
    def __init__(self, engine: Engine, address: SerialAddress, query: str) -> None:
        self._engine, self._address = engine, address
        self._scratch = None if address.device else tempfile.TemporaryDirectory(prefix="psdriver-fake-")
        # A link, so that the name outlasts a dropped connection as an adapter's does.
        self._link = Path(self._scratch.name, "tty") if self._scratch else Path(address.device).absolute()
        self.uri = f"serial:{quote(str(self._link))}?{query or f'baud={address.baud}'}"
        self._station = Station(engine, serial=True)
        self._room: int | None = None  # what is left of the headroom, once the host has been told to stop
        self._carried_to = 0.0  # the time up to which the cable has been used
        if self._link.is_symlink() and os.readlink(self._link).startswith(("/dev/pts/", "/dev/ttys")):
            self._link.unlink()  # left by a fake printer that was killed
        if os.path.lexists(self._link):
            raise UsageError(f"{self._link} exists. Name a new path for the fake printer's port, or just serial:")
        self._plug_in()

    def _plug_in(self) -> None:
        self._master, self._slave = os.openpty()  # with the slave kept open, hosts may come and go
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self._link.symlink_to(os.ttyname(self._slave))

    def _unplug(self) -> None:
        self._link.unlink(missing_ok=True)
        os.close(self._master)
        os.close(self._slave)

    def serve(self) -> None:
        try:
            while not self._engine.closing.is_set():
                try:
                    self._step()
                except Outage as outage:
                    self._send()
                    self._suffer(outage.args[0])
        finally:
            self._station.close()
            self._unplug()
            if self._scratch:
                self._scratch.cleanup()

    def _step(self) -> None:
        station, flow = self._station, self._address.flow
        # A pseudo-terminal has no handshake lines. Not reading has their effect.
        is_deaf = self._room is not None and flow in ("hard", "dtrdsr")
        if select.select([self._master] * (not is_deaf), [], [], IDLE_TICK if station.is_idle else BUSY_TICK)[0]:
            station.receive(self._carry() if self._room is None else self._overrun(self._room))
        station.work()
        self._send()
        if self._room is None and station.backlog >= _BUFFER - _HEADROOM:
            self._room = _HEADROOM
            if flow == "soft":
                self._write(_XOFF)
                for _ in range(_QUEUED_BYTES // _BUFFER):  # a real port would not have sent these yet
                    if not (data := self._read(_BUFFER)):
                        break
                    station.receive(data)
        elif self._room is not None and station.backlog < _BUFFER // 4:
            self._room = None
            self._write(_XON * (flow == "soft"))

    def _carry(self) -> bytes:
        """What the cable has had time for."""
        rate = self._address.bytes_per_second
        self._carried_to = max(self._carried_to, time.monotonic() - IDLE_TICK)
        time.sleep(max(0, self._carried_to + max(BUSY_TICK, 1 / rate) - time.monotonic()))
        data = self._read(min(int((time.monotonic() - self._carried_to) * rate) or 1, _BUFFER))
        self._carried_to += len(data) / rate
        return data

    def _overrun(self, room: int) -> bytes:
        """What fits of the bytes that come after XOFF."""
        data = self._read(_BUFFER)
        if self._address.flow == "soft" and termios.tcgetattr(self._slave)[0] & termios.IXON:
            return data  # the host does obey, and only the system was slow
        commands = bytes(byte for byte in data if byte in b"\x03\x14")
        data = data.translate(None, commands)
        self._room = max(0, room - len(data))
        if 0 < room <= len(data):
            self._engine.log("the input buffer is full, and bytes are being lost")
        return commands + data[:room]

    def _suffer(self, outage: str) -> None:
        engine, self._room = self._engine, None
        if outage == DROP:
            self._station.empty_buffer()
            # Closing would take back what the host has not read yet.
            deadline = time.monotonic() + 5
            while select.select([self._slave], [], [], 0)[0] and time.monotonic() < deadline:
                time.sleep(BUSY_TICK)
            self._unplug()
            while engine.suffers(DROP) and not engine.closing.wait(IDLE_TICK):
                pass
            self._plug_in()
        else:
            self._station.close()
            self._station = Station(engine, serial=True)
            while engine.is_off and not engine.closing.wait(BUSY_TICK):
                self._carry()
            self._write(_XON * (self._address.flow == "soft"))

    def _read(self, count: int) -> bytes:
        with suppress(BlockingIOError):
            data = os.read(self._master, count)
            return data if self._address.bits == 8 else data.translate(bytes(range(128)) * 2)
        return b""

    def _send(self) -> None:
        self._write(bytes(self._station.output))
        self._station.output.clear()

    def _write(self, data: bytes) -> None:
        if data:
            with suppress(BlockingIOError):  # nobody is listening
                os.write(self._master, data)
