"""What the fake printer's network ports share, and the simplest of them: the raw socket."""

from __future__ import annotations

import select
import socket
import struct
from collections.abc import Iterator
from contextlib import closing, suppress

from psdriver.fake.engine import Engine
from psdriver.fake.faults import BUSY
from psdriver.fake.run import Outage
from psdriver.fake.station import BUSY_TICK, IDLE_TICK, Station
from psdriver.transports.common.address import NetworkAddress

BUFFER = 65536
# Clients would otherwise ask the SNMP agent of the computer that we run on.
NO_SNMP = "?snmp=false"


def bind(address: NetworkAddress, kind: socket.SocketKind) -> tuple[socket.socket, NetworkAddress]:
    """Gives the address too, with the port that the system chose in place of 0."""
    family, *_, place = socket.getaddrinfo(address.host, address.port, type=kind)[0]
    listener = socket.socket(family, kind)
    try:
        if kind == socket.SOCK_STREAM:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, BUFFER)
        listener.bind(place)
        if kind == socket.SOCK_STREAM:
            listener.listen()
    except OSError:
        listener.close()
        raise
    return listener, NetworkAddress(address.host, listener.getsockname()[1])


def connections(listener: socket.socket, engine: Engine) -> Iterator[socket.socket]:
    """One at a time, as a printer takes them, until it is closed."""
    with listener:
        while not engine.closing.is_set():
            if select.select([listener] * (not engine.is_off), [], [], IDLE_TICK)[0]:
                with suppress(ConnectionError), listener.accept()[0] as peer:
                    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    yield peer


def reset(peer: socket.socket) -> None:
    """Make closing break the connection."""
    peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


class SocketPort:
    def __init__(self, engine: Engine, address: NetworkAddress) -> None:
        self._engine = engine
        self._listener, place = bind(address, socket.SOCK_STREAM)
        self.uri = f"socket://{place}/{NO_SNMP}"

    def serve(self) -> None:
        for peer in connections(self._listener, self._engine):
            if self._engine.suffers(BUSY):
                reset(peer)
                continue
            peer.setblocking(False)
            with closing(Station(self._engine, serial=False)) as station:
                try:
                    self._converse(peer, station)
                except Outage:
                    _send(peer, station)
                    reset(peer)

    def _converse(self, peer: socket.socket, station: Station) -> None:
        is_open = True
        while (is_open or not station.is_idle) and not self._engine.closing.is_set():
            has_room = is_open and station.backlog < BUFFER
            if select.select([peer] * has_room, [], [], IDLE_TICK if station.is_idle else BUSY_TICK)[0]:
                data = b""
                with suppress(OSError):  # a printer that loses its host prints what it has
                    data = peer.recv(BUFFER)
                station.receive(data)
                if not data:
                    is_open = False
                    station.end_input()
            station.work()
            _send(peer, station)


def _send(peer: socket.socket, station: Station) -> None:
    if station.output:
        with suppress(OSError):
            del station.output[: peer.send(station.output)]
