"""Who may connect, how many at once, and how slowly. Both servers stand behind this."""

from __future__ import annotations

import asyncio
import contextlib
import errno
import ipaddress
import itertools
import logging
import os
import socket
import ssl
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Iterator
from typing import cast

from psdriver.errors import UsageError
from spool.config import Address, Config

log = logging.getLogger(__name__)

# A client that sends less than this on average runs out of time, so a byte now and then holds no connection.
_SLOWEST_BYTES_PER_SECOND = 200
_CLOSING_SECONDS = 3
_ACCEPT_PAUSE_SECONDS = 0.1
_ACCEPTS_AT_ONCE = 32
_TLS_HANDSHAKE = b"\x16"  # no HTTP method starts with it

Serve = Callable[[], asyncio.Protocol]
Tls = Callable[[], ssl.SSLContext]


class Gate:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.connections: set[Connection] = set()
        self._by_address: Counter[str] = Counter()
        self._quiet_until = 0.0
        self._tasks: set[asyncio.Task[None]] = set()  # that listen, or that greet a client

    async def listen(self, address: Address, serve: Serve, tls: Tls | None = None) -> list[Address]:
        """Gives the addresses that were bound, with their real port. With `tls`, each client may use it or not."""
        try:
            listeners = _bind(address)
        except (OSError, UnicodeError) as error:
            is_system = isinstance(error, OSError) and not isinstance(error, socket.gaierror)
            cause = os.strerror(getattr(error, "errno", 0) or 0) if is_system else "No such address is known"
            advice = "Ports below 1024 need privilege" if isinstance(error, PermissionError) else "Name another address"
            raise UsageError(f"Cannot listen on {address}: {cause}. {advice}.") from None
        for listener in listeners:
            self._start(self._accept(listener, serve, tls))
        return [Address(*listener.getsockname()[:2]) for listener in listeners]

    def _start(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    async def _accept(self, listener: socket.socket, serve: Serve, tls: Tls | None) -> None:
        with listener:
            for count in itertools.count(1):
                try:
                    client, peer = await asyncio.get_running_loop().sock_accept(listener)
                except OSError:  # the client has gone already, or there is no descriptor for it
                    await asyncio.sleep(_ACCEPT_PAUSE_SECONDS)
                    continue
                connection = Connection(self, serve, peer[0].partition("%")[0])
                if self.admit(connection):
                    self._start(self._greet(client, connection, tls))
                else:
                    client.close()
                if not count % _ACCEPTS_AT_ONCE:  # a flood must not keep the others from being served
                    await asyncio.sleep(0)

    async def _greet(self, client: socket.socket, connection: Connection, tls: Tls | None) -> None:
        loop = asyncio.get_running_loop()
        try:
            async with asyncio.timeout(self.config.limits.client_seconds):
                context = await self._context(tls) if tls and await _first_byte(client) == _TLS_HANDSHAKE else None
                await loop.connect_accepted_socket(lambda: connection, client, ssl=context)
        except (OSError, asyncio.CancelledError):  # such as a browser that does not trust the certificate
            client.close()
            self.release(connection)

    async def _context(self, tls: Tls) -> ssl.SSLContext:
        try:
            return await asyncio.to_thread(tls)
        except OSError as error:
            self._warn(f"cannot store a certificate, so TLS is refused: {error.strerror}")
            raise

    async def close(self) -> None:
        """A client whose job is being stored hears the outcome first, so that it does not send the job again."""
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        deadline = time.monotonic() + _CLOSING_SECONDS
        while self.connections and time.monotonic() < deadline:
            for connection in self.connections:
                connection.close_unless_served()
            await asyncio.sleep(0.02)

    def admit(self, connection: Connection) -> bool:
        if objection := self._objection(connection.address):
            self._warn(f"turned away {connection.address}: {objection}")
            return False
        self.connections.add(connection)
        self._by_address[connection.address] += 1
        return True

    def _warn(self, text: str) -> None:
        if time.monotonic() >= self._quiet_until:  # a flood must not fill the log
            self._quiet_until = time.monotonic() + 1
            log.warning("%s", text)

    def release(self, connection: Connection) -> None:
        if connection in self.connections:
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


def _bind(address: Address) -> list[socket.socket]:
    """All on one port. People expect [::] to serve IPv4 as well."""
    host, port = None if address.host == "::" else address.host, address.port
    found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
    listeners: list[socket.socket] = []
    with contextlib.ExitStack() as stack:
        for family, _, _, _, (ip, _, *scope) in dict.fromkeys(found):
            try:
                listener = stack.enter_context(socket.create_server((ip, port, *scope), family=family, backlog=512))
            except OSError as error:
                if len(found) > 1 and error.errno in (errno.EAFNOSUPPORT, errno.EADDRNOTAVAIL):
                    continue  # a machine without IPv6
                raise
            listener.setblocking(False)
            listeners.append(listener)
            port = listener.getsockname()[1]
        if not listeners:
            raise OSError(errno.EADDRNOTAVAIL, "")
        stack.pop_all()
    return listeners


async def _first_byte(client: socket.socket) -> bytes:
    """It stays there to be read."""
    with contextlib.suppress(BlockingIOError):
        return client.recv(1, socket.MSG_PEEK)
    loop, has_arrived = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(client, has_arrived.set)
    try:
        await has_arrived.wait()
    finally:
        loop.remove_reader(client)
    return client.recv(1, socket.MSG_PEEK)


class Connection(asyncio.Protocol):
    """Passes everything on to a server's own protocol, for as long as the client keeps up."""

    transport: asyncio.Transport

    def __init__(self, gate: Gate, serve: Serve, address: str) -> None:
        self.address = address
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
        # A reply's head and body are written apart, and the second must not wait for the first to be acknowledged.
        with contextlib.suppress(OSError):
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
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
        if self._timer and not self._is_our_turn:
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
