"""TCP connections that can be cancelled and never block for long."""

from __future__ import annotations

import errno
import os
import selectors
import socket
import struct
import sys
import time
from collections.abc import Iterable
from contextlib import suppress

from psdriver.transports.appsocket.address import SocketAddress
from psdriver.transports.common.attempt import TICK, Attempts, Lost, cause
from psdriver.transports.events import UnreachableError
from psdriver.transports.lpd.address import LpdAddress

_CONNECT_SECONDS = 10
_CHUNK = 65536


class Connection:
    def __init__(
        self, address: SocketAddress | LpdAddress, attempts: Attempts, source_ports: Iterable[int] = ()
    ) -> None:
        self._address, self._attempts, self._source_ports = address, attempts, source_ports
        advice = "Check the address, and that the printer is on and not busy."
        self._socket = attempts.keep_trying(self._connect, address, advice, address.connect_seconds)
        self.at_end = False  # the printer has closed its side
        self._failure: OSError | None = None

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        """Raises Lost only when all that the printer said has been given: it tells why, and what has printed."""
        if not self._failure:
            try:
                return self._exchange(data, seconds)
            except OSError as error:
                self._failure = error
        with suppress(OSError):
            if received := self._socket.recv(_CHUNK):
                return 0, received
        raise Lost(f"The connection to the printer was lost ({cause(self._failure)}).") from self._failure

    def _exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        count, received = 0, b""
        readable, writable = self._wait(self._socket, not self.at_end, bool(data), seconds)
        if readable:
            received = self._socket.recv(_CHUNK)
            self.at_end = not received
        if writable:
            with suppress(*((OSError,) if received else (BlockingIOError,))):
                count = self._socket.send(data[:_CHUNK])
        elif not received and (code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)):
            raise OSError(code, os.strerror(code))
        return count, received

    def unsent(self) -> int:
        """The bytes written that the printer has not taken yet, where the system tells."""
        if sys.platform != "linux":
            return 0
        import fcntl
        import termios

        return int(struct.unpack("i", fcntl.ioctl(self._socket, termios.TIOCOUTQ, bytes(4)))[0])

    def end_writing(self) -> None:
        with suppress(OSError):  # the next exchange reports it
            self._socket.shutdown(socket.SHUT_WR)

    def reset(self) -> None:
        """Hang up and drop what is unsent, which closing would still deliver."""
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def close(self) -> None:
        self._socket.close()

    def _connect(self) -> socket.socket:
        try:
            places = socket.getaddrinfo(self._address.host, self._address.port, type=socket.SOCK_STREAM)
        except socket.gaierror as error:
            if self._attempts.reached or error.errno == socket.EAI_AGAIN:
                raise
            raise UnreachableError(f"No host is called {self._address.host}. Check the address.") from error
        for family, *_, place in places[:-1]:
            with suppress(OSError):
                return self._connect_to(family, place)
        return self._connect_to(places[-1][0], places[-1][4])

    def _connect_to(self, family: int, place: tuple[object, ...]) -> socket.socket:
        peer = socket.socket(family, socket.SOCK_STREAM)
        try:
            _configure(peer)
            _bind(peer, self._source_ports)
            code = peer.connect_ex(place)
            deadline = time.monotonic() + min(_CONNECT_SECONDS, self._attempts.patience(_CONNECT_SECONDS))
            while code in (errno.EINPROGRESS, errno.EWOULDBLOCK):
                self._attempts.check()
                if self._wait(peer, False, True, TICK)[1]:
                    code = peer.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
                elif time.monotonic() > deadline:
                    code = errno.ETIMEDOUT
            if code:
                raise OSError(code, os.strerror(code))
        except BaseException:
            peer.close()
            raise
        return peer

    @staticmethod
    def _wait(peer: socket.socket, read: bool, write: bool, seconds: float) -> tuple[bool, bool]:
        if not read and not write:
            time.sleep(seconds)
            return False, False
        # select() itself fails in a process that has more than a thousand files open.
        with selectors.DefaultSelector() as selector:
            selector.register(peer, selectors.EVENT_READ * read | selectors.EVENT_WRITE * write)
            events = sum(events for _, events in selector.select(seconds))
        return bool(events & selectors.EVENT_READ), bool(events & selectors.EVENT_WRITE)


def _configure(peer: socket.socket) -> None:
    peer.setblocking(False)
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    # With the system's megabytes of buffer, "sent" would say nothing of what the printer has.
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2 * _CHUNK)
    # A printer that is switched off does not hang up.
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in (("TCP_KEEPIDLE", 10), ("TCP_KEEPINTVL", 5), ("TCP_KEEPCNT", 6)):
        if hasattr(socket, name):
            peer.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _bind(peer: socket.socket, ports: Iterable[int]) -> None:
    """Use the first free one of `ports`, if this user may."""
    for port in ports:
        try:
            peer.bind(("", port))
        except PermissionError:
            return
        except OSError:
            continue
        return
