"""Sends a document while listening, since a printer may answer before it has read all (RFC 8010, section 4)."""

from __future__ import annotations

import io
import selectors
import socket
import ssl
from collections.abc import Callable
from typing import IO, Any

_CHUNK = 16384
_NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Upload(io.RawIOBase):
    """Reads what the printer says. The document goes out whenever a read has to wait."""

    def __init__(self, peer: socket.socket, document: IO[bytes] | None, on_sent: Callable[[int], None]) -> None:
        peer.setblocking(False)
        self._peer, self._document, self._on_sent = peer, document or io.BytesIO(), on_sent
        self._document.seek(0)
        self._chunk = self._document.read(_CHUNK)

    def makefile(self, mode: str) -> IO[bytes]:
        """All that HTTPResponse wants of a socket."""
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            try:
                return self._peer.recv_into(buffer)
            except _NOT_NOW:
                if not (self._chunk and self._send()):
                    self._wait(selectors.EVENT_READ | selectors.EVENT_WRITE * bool(self._chunk))

    def send_the_rest(self) -> None:
        while self._chunk:
            if not self._send():
                self._wait(selectors.EVENT_WRITE)

    def _send(self) -> bool:
        """False if the printer takes nothing now."""
        try:
            count = self._peer.send(self._chunk)
        except _NOT_NOW:
            return False
        except OSError:  # a printer that refuses the job may say why, and hang up
            self._chunk = b""
        else:
            self._on_sent(count)
            self._chunk = self._chunk[count:] or self._document.read(_CHUNK)
        return True

    def _wait(self, events: int) -> None:
        with selectors.DefaultSelector() as selector:
            selector.register(self._peer, events)
            selector.select()
