"""A transparent print server, such as ser2net: a socket in front of the fake printer's serial port."""

from __future__ import annotations

import select
import socket
import time
from contextlib import suppress

from psdriver.fake.engine import Engine
from psdriver.fake.faults import DROP
from psdriver.fake.network import NO_SNMP, bind, reset
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, SERIAL_BUFFER, Station
from psdriver.transports.common.address import NetworkAddress

_LINGER_SECONDS = 0.5  # for the printer's last words, after the host has closed its side


class PrintServerPort:
    """The printer knows nothing of connections, and the server nothing of jobs or of the printer's power."""

    def __init__(self, engine: Engine, address: NetworkAddress, baud: int) -> None:
        self._engine, self._rate = engine, baud / 10
        self._listener, place = bind(address, socket.SOCK_STREAM)
        self.uri = f"socket://{place}/{NO_SNMP}"
        self._station = Station(engine, serial=True)
        self._peer: socket.socket | None = None
        self._carried_to = 0.0
        self._hang_up_at: float | None = None

    def serve(self) -> None:
        try:
            while not self._engine.closing.is_set():
                self._step()
        finally:
            self._hang_up()
            self._listener.close()
            self._station.close()

    def _step(self) -> None:
        data = b""
        if self._peer:
            data = self._carry(self._peer)
        elif select.select([self._listener], [], [], IDLE_TICK if self._station.is_idle else BUSY_TICK)[0]:
            with suppress(ConnectionError):
                self._peer = self._listener.accept()[0]
                self._peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._peer.setblocking(False)
        outage = None
        try:
            if self._engine.is_off:
                raise Outage(None)
            self._station.receive(data)
            self._station.work()
        except Outage as raised:
            outage = raised
        if self._peer and self._station.output:
            with suppress(OSError):
                self._peer.send(self._station.output)
        self._station.output.clear()
        if outage and outage.args[0] == DROP and self._peer:
            reset(self._peer)
            self._hang_up()
        elif outage and outage.args[0] != DROP:
            self._station.close()
            self._station = Station(self._engine, serial=True)

    def _carry(self, peer: socket.socket) -> bytes:
        """What the cable has had time for, and the printer has room for."""
        time.sleep(BUSY_TICK)
        now = time.monotonic()
        self._carried_to = max(self._carried_to, now - IDLE_TICK)
        count = min(int((now - self._carried_to) * self._rate), SERIAL_BUFFER - self._station.backlog)
        if self._hang_up_at and now > self._hang_up_at:
            self._hang_up()
        if self._hang_up_at or not self._peer or count <= 0:
            return b""
        try:
            data = peer.recv(count)
        except BlockingIOError:
            return b""
        except OSError:
            self._hang_up()
            return b""
        self._carried_to += len(data) / self._rate
        self._hang_up_at = None if data else now + _LINGER_SECONDS
        return data

    def _hang_up(self) -> None:
        peer, self._peer, self._hang_up_at = self._peer, None, None
        if peer:
            peer.close()
