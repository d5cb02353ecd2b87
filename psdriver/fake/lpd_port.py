"""The fake printer's LPD port: a print server that stores each job whole, and then prints it."""

from __future__ import annotations

import re
import select
import socket
import threading
import time
from collections import deque
from contextlib import closing, suppress
from urllib.parse import quote

from psdriver import limits
from psdriver.fake.engine import Engine
from psdriver.fake.faults import BUSY, DROP, POWER_CYCLE, SILENCE, STOPPAGES
from psdriver.fake.network import BUFFER, NO_SNMP, bind, connections, reset
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.transports.lpd.address import LpdAddress

_ACCEPTED, _REFUSED, _NO_SPACE = b"\0", b"\1", b"\2"
_LOW_MEMORY = "low-memory"
_PAGE = b"\n%%Page:"
_LONGEST_LINE = 1024
_MOST_FILES = 64
_STREAMED = (2147483647, 999999999999)  # what CUPS announces for a file that ends with the connection


class LpdPort:
    """Takes jobs for any queue."""

    def __init__(self, engine: Engine, address: LpdAddress) -> None:
        self._engine = engine
        self._listener, place = bind(address, socket.SOCK_STREAM)
        self.uri = f"lpd://{place}/{quote(address.queue)}{NO_SNMP}"
        self._waiting: deque[bytes] = deque()

    def serve(self) -> None:
        printing = threading.Thread(target=self._print_jobs, name="psdriver-fake-lpd", daemon=True)
        printing.start()
        for peer in connections(self._listener, self._engine):
            try:
                self._converse(_Client(peer, self._engine))
            except (Outage, OSError):
                reset(peer)
        printing.join()

    def _converse(self, client: _Client) -> None:
        command = client.line()
        if command[:1] == b"\2" and self._engine.suffers(BUSY):
            client.answer(_REFUSED)
        elif command[:1] == b"\2":
            client.answer(_ACCEPTED)
            self._receive_job(client)
        elif command[:1] in (b"\3", b"\4") and not self._engine.suffers(SILENCE):
            queue, stoppage = (command[1:].split() or [b"lp"])[0], self._engine.stoppage
            state = f"is not ready: {STOPPAGES[stoppage][0]}" if stoppage else "is ready"
            state += " and printing" * bool(self._waiting and not stoppage)
            client.answer(queue + f" {state}\n{len(self._waiting) or 'no'} entries\n".encode())

    def _receive_job(self, client: _Client) -> None:
        wanted: list[bytes] = []  # the files that control files say to print
        files: dict[bytes, bytes] = {}
        while (command := client.line()) and command[:1] != b"\1":
            found = re.fullmatch(rb"([\2\3])([0-9]{1,12}) (.+)", command, re.S)
            if not found or len(files) > _MOST_FILES:
                return client.answer(_REFUSED)
            size = int(found[2])
            if size > limits.FILE_BYTES and size not in _STREAMED:
                return client.answer(_NO_SPACE)
            client.answer(_ACCEPTED)
            content = self._receive_file(client, size)
            if content is None:
                return client.answer(_NO_SPACE)
            if found[1] == b"\2":
                wanted += re.findall(rb"^[a-z](.+)", content, re.M)
            else:
                files[found[3]] = content
            if wanted and files.keys() >= set(wanted):
                self._waiting += [files[name] for name in wanted]
                wanted, files = [], {}
                if self._engine.suffers(SILENCE):
                    return None
            client.answer(_ACCEPTED)
        return None

    def _receive_file(self, client: _Client, size: int) -> bytes | None:
        """None if there was no room for it. The server's faults strike as the page passes."""
        content, page, has_room = bytearray(), self._engine.page_count, True
        while len(content) <= min(size, limits.FILE_BYTES):
            chunk = client.read(size + 1 - len(content))
            if not chunk and size in _STREAMED:
                return bytes(content) if has_room else None
            if not chunk:
                raise ConnectionResetError
            content += chunk
            page += content.count(_PAGE, max(0, len(content) - len(chunk) - len(_PAGE) + 1))
            if mishap := page and self._engine.strike(page, (DROP, POWER_CYCLE, _LOW_MEMORY, SILENCE)):
                if mishap.kind in (DROP, POWER_CYCLE):
                    raise Outage(mishap.kind)
                has_room &= mishap.kind != _LOW_MEMORY
        return bytes(content[:-1]) if has_room and len(content) > size else None

    def _print_jobs(self) -> None:
        while not self._engine.closing.wait(IDLE_TICK):
            if self._waiting:
                with closing(Station(self._engine, serial=False)) as station, suppress(Outage):
                    self._print(station, self._waiting[0])
                self._waiting.popleft()

    def _print(self, station: Station, data: bytes) -> None:
        for at in range(0, len(data), BUFFER):
            station.receive(data[at : at + BUFFER])
        station.end_input()
        while not station.is_idle and not self._engine.closing.wait(BUSY_TICK):
            station.work()


class _Client:
    def __init__(self, peer: socket.socket, engine: Engine) -> None:
        self._peer, self._engine = peer, engine
        peer.settimeout(engine.wait_timeout)

    def read(self, most: int) -> bytes:
        deadline = time.monotonic() + self._engine.wait_timeout
        while not select.select([self._peer], [], [], IDLE_TICK)[0]:
            if self._engine.closing.is_set() or time.monotonic() > deadline:
                raise TimeoutError
        return self._peer.recv(min(most, BUFFER))

    def line(self) -> bytes:
        line = b""
        while len(line) < _LONGEST_LINE and (byte := self.read(1)) not in (b"", b"\n"):
            line += byte
        return line

    def answer(self, data: bytes) -> None:
        self._peer.sendall(data)
