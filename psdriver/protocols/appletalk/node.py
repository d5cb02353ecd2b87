"""One node: its address, its sockets, and the little of RTMP and ZIP that a node needs (chapters 4 to 6 and 8)."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from contextlib import suppress

from psdriver.protocols.appletalk.ddp import BROADCAST, Datagram, Malformed, Place, Protocol, Reader, counted
from psdriver.protocols.appletalk.llap import DataLink

RTMP_SOCKET, NAMES_SOCKET, ECHO_SOCKET, ZIP_SOCKET = 1, 2, 4, 6
LOCAL_ZONE = b"*"
_DYNAMIC_SOCKETS = range(128, 255)
_STARTUP_NETWORKS, _ANY_NETWORK = range(0xFF00, 0xFFFF), range(0xFFFF)
_ROUTER_SECONDS = 50.0
_ROUTER_ASKS, _ROUTER_ASK_SECONDS = 3, 0.15  # a router that answers later is still taken up
_GET_NET_INFO, _NET_INFO, _ZONE_INVALID = 5, 6, 0x80
_ECHO_REQUEST, _ECHO_REPLY = b"\x01", b"\x02"


class OutOfSockets(OSError):
    pass


class Node:
    def __init__(self, link: DataLink, now: float, zone: bytes = LOCAL_ZONE) -> None:
        """`zone` is the one to be in, on a network that has several."""
        self.link, self.now = link, now
        self.is_ready = False
        self.router: Place | None = None
        self.zone = LOCAL_ZONE  # stays so on a network that is not extended
        self.zone_multicast = b""  # the Ethernet address at which lookups come from routers
        self.timers: list[Callable[[], None]] = []
        self._wanted_zone = b"" if zone == LOCAL_ZONE else zone
        self._networks = _ANY_NETWORK if link.is_extended else range(1)
        self._router_heard_at = self._resume_at = now
        self._starting = self._start(_STARTUP_NETWORKS if link.is_extended else range(1))
        self._last_socket = random.choice(_DYNAMIC_SOCKETS)
        self._sockets: dict[int, Callable[[Datagram], None]] = {
            RTMP_SOCKET: self._hear_rtmp,
            ECHO_SOCKET: self._hear_echo,
            ZIP_SOCKET: self._hear_zip,
        }

    def place(self, socket: int) -> Place:
        address = self.link.address or Place(0, 0)
        return Place(address.network if self.link.is_extended else self._networks[0], address.node, socket)

    def open(self, hear: Callable[[Datagram], None], socket: int | None = None) -> int:
        """Sockets are given out in turn, so that late packets for one that is closed find nobody."""
        if socket is None:
            free = [number for number in _DYNAMIC_SOCKETS if number not in self._sockets]
            if not free:
                raise OutOfSockets("all AppleTalk sockets are in use")
            socket = self._last_socket = next((number for number in free if number > self._last_socket), free[0])
        self._sockets[socket] = hear
        return socket

    def close(self, socket: int) -> None:
        del self._sockets[socket]

    def send(self, socket: int, to: Place, protocol: Protocol, data: bytes) -> None:
        if not self.link.address or not to.node:
            return
        is_near = not to.network or to.network in self._networks or to.network in _STARTUP_NETWORKS
        hop = to if is_near else self.router or to
        self.link.send(Datagram(self.place(socket), to, protocol, data), hop, self.now)

    def receive(self, frame: bytes) -> None:
        with suppress(Malformed):
            datagram = self.link.receive(frame, self.now)
            if datagram and self._is_for_us(datagram) and (hear := self._sockets.get(datagram.destination.socket)):
                hear(datagram)

    def _is_for_us(self, datagram: Datagram) -> bool:
        own, source, to = self.place(0), datagram.source, datagram.destination
        is_own = source.node == own.node and source.network in (0, own.network)
        if is_own or source.node in (0, BROADCAST):
            return False
        return own.is_on_node_of(to._replace(node=own.node) if to.node == BROADCAST else to)

    def tick(self, now: float) -> None:
        self.now = now
        if not self.is_ready and now >= self._resume_at:
            self._resume_at = now + next(self._starting, 0)
        if self.router and now - self._router_heard_at > _ROUTER_SECONDS:
            self.router, self.zone = None, LOCAL_ZONE
            if self.link.is_extended:
                self._networks = _ANY_NETWORK
        for timer in list(self.timers):
            if timer in self.timers:
                timer()

    def _start(self, networks: range) -> Iterator[float]:
        yield from self.link.claim(networks)
        for _ in range(_ROUTER_ASKS):
            if not self.router:
                self._ask_for_router()
                yield _ROUTER_ASK_SECONDS
        self.is_ready = True

    def _ask_for_router(self) -> None:
        if self.link.is_extended:
            request = bytes([_GET_NET_INFO]) + bytes(5) + counted(self._wanted_zone)
            self.send(ZIP_SOCKET, Place(0, BROADCAST, ZIP_SOCKET), Protocol.ZIP, request)
        else:
            self.send(RTMP_SOCKET, Place(0, BROADCAST, RTMP_SOCKET), Protocol.RTMP_REQUEST, b"\x01")

    def _hear_rtmp(self, datagram: Datagram) -> None:
        if datagram.protocol != Protocol.RTMP:
            return
        reader = Reader(datagram.data)
        network, bits, node = reader.fields(">HBB")
        if bits != 8 or node in (0, BROADCAST) or not 0 < network < _STARTUP_NETWORKS[0]:
            raise Malformed
        if not self.link.is_extended:
            self._networks = range(network, network + 1)
        else:
            first, _, last = reader.fields(">HBH")
            if not self.router:
                return self._ask_for_router()
            if range(first, last + 1) != self._networks:
                return
        self.router, self._router_heard_at = Place(network, node), self.now

    def _hear_zip(self, datagram: Datagram) -> None:
        reader = Reader(datagram.data)
        function, flags, first, last = reader.fields(">BBHH")
        if datagram.protocol != Protocol.ZIP or function != _NET_INFO or not self.link.is_extended or self.router:
            return
        asked, multicast = reader.string(), reader.string(6)
        zone = reader.string() if flags & _ZONE_INVALID else asked
        # Replies are broadcast, so this one may be to another node's question.
        if asked != self._wanted_zone or not zone or not 0 < first <= last < _STARTUP_NETWORKS[0]:
            return
        self.zone, self.zone_multicast, self._networks = zone, multicast, range(first, last + 1)
        self.router, self._router_heard_at = datagram.source._replace(socket=0), self.now
        if self.place(0).network not in self._networks:
            self.is_ready, self._starting, self._resume_at = False, self._start(self._networks), self.now

    def _hear_echo(self, datagram: Datagram) -> None:
        if datagram.protocol == Protocol.ECHO and datagram.data.startswith(_ECHO_REQUEST):
            self.send(ECHO_SOCKET, datagram.source, Protocol.ECHO, _ECHO_REPLY + datagram.data[1:])
