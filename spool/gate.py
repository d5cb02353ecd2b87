"""Who may connect, how many at once, and how slowly. Both servers stand behind this."""

from __future__ import annotations

import asyncio
import contextlib
import ipaddress
import logging
import os
import socket
import time
from collections import Counter
from collections.abc import Callable, Iterator
from typing import cast

from psdriver.errors import UsageError
from spool.config import Address, Config

log = logging.getLogger(__name__)

# A client that sends less than this on average runs out of time, so a byte now and then holds no connection.
_SLOWEST_BYTES_PER_SECOND = 200
_CLOSING_SECONDS = 3


class Gate:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.connections: set[Connection] = set()
        self._by_address: Counter[str] = Counter()
        self._quiet_until = 0.0
        self._servers: list[asyncio.Server] = []

    async def listen(self, address: Address, serve: Callable[[], asyncio.Protocol]) -> list[Address]:
        """Gives the addresses that were bound, with their real ports."""
        loop = asyncio.get_running_loop()
        # asyncio would keep IPv4 away from [::], where people expect both.
        host = None if address.host == "::" else address.host
        try:
            server = await loop.create_server(lambda: Connection(self, serve), host, address.port, backlog=512)
        except OSError as error:
            cause = error.strerror if isinstance(error, socket.gaierror) else os.strerror(error.errno or 0)
            advice = "Ports below 1024 need privilege" if isinstance(error, PermissionError) else "Name another address"
            raise UsageError(f"Cannot listen on {address}: {cause}. {advice}.") from None
        self._servers.append(server)
        return [Address(*bound.getsockname()[:2]) for bound in server.sockets]

    async def close(self) -> None:
        """A client whose job is being stored hears the outcome first, so that it does not send the job again."""
        for server in self._servers:
            server.close()
        deadline = time.monotonic() + _CLOSING_SECONDS
        while self.connections and time.monotonic() < deadline:
            for connection in self.connections:
                connection.close_unless_served()
            await asyncio.sleep(0.02)

    def admit(self, connection: Connection) -> bool:
        if objection := self._objection(connection.address):
            if time.monotonic() >= self._quiet_until:  # a flood must not fill the log
                self._quiet_until = time.monotonic() + 1
                log.warning("turned away %s: %s", connection.address, objection)
            return False
        self.connections.add(connection)
        self._by_address[connection.address] += 1
        return True

    def release(self, connection: Connection) -> None:
        self.connections.remove(connection)
        self._by_address -= Counter([connection.address])

    def _objection(self, address: str) -> str:
        limits, ip = self.config.limits, ipaddress.ip_address(address)
        if not ip.is_loopback and not any(ip in network for network in self.config.allow):
            return "its network is not listed in 'allow'"
        if len(self.connections) >= limits.connections:
            return f"limits.connections is {limits.connections}"
        if self._by_address[address] >= limits.connections_per_address:
            return f"limits.connections_per_address is {limits.connections_per_address}"
        return ""


class Connection(asyncio.Protocol):
    """Passes everything on to a server's own protocol, for as long as the client keeps up."""

    address: str
    transport: asyncio.Transport

    def __init__(self, gate: Gate, serve: Callable[[], asyncio.Protocol]) -> None:
        self._gate = gate
        self._inner = asyncio.Protocol()
        self._serve = serve
        self._loop = asyncio.get_running_loop()
        self._patience = gate.config.limits.client_seconds
        self._deadline = self._loop.time() + self._patience
        self._timer: asyncio.TimerHandle | None = None
        self._is_our_turn = False

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        peer = transport.get_extra_info("peername")  # None if the client has gone already
        self.address = peer[0].partition("%")[0] if peer else ""
        if not peer or not self._gate.admit(self):
            self.transport.abort()
            return
        self._watch()
        self._inner = self._serve()
        self._inner.connection_made(transport)

    @contextlib.contextmanager
    def our_turn(self) -> Iterator[None]:
        """Time in which the client waits for us does not count against it."""
        self._is_our_turn = True
        try:
            yield
        finally:
            self._is_our_turn = False
            self._deadline = self._loop.time() + self._patience

    def close_unless_served(self) -> None:
        if not self._is_our_turn:
            self.transport.close()

    def _watch(self) -> None:
        left = self._patience if self._is_our_turn else self._deadline - self._loop.time()
        self._timer = self._loop.call_later(max(left, 0.01), self._watch)
        if left <= 0:
            self.transport.abort()

    def data_received(self, data: bytes) -> None:
        earned = len(data) / _SLOWEST_BYTES_PER_SECOND
        self._deadline = min(self._deadline + earned, self._loop.time() + self._patience)
        self._inner.data_received(data)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def pause_writing(self) -> None:
        self._inner.pause_writing()

    def resume_writing(self) -> None:
        self._inner.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer:
            self._timer.cancel()
            self._gate.release(self)
            self._inner.connection_lost(exc)
