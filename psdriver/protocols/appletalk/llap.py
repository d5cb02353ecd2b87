"""What a node needs of its link, and LocalTalk's way of giving it (chapter 1)."""

from __future__ import annotations

import random
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

from psdriver.protocols.appletalk import ddp
from psdriver.protocols.appletalk.ddp import BROADCAST, Datagram, Place, Reader

SHORT_HEADER, LONG_HEADER, ENQUIRY, ACKNOWLEDGE = 0x01, 0x02, 0x81, 0x82
USER_NODES, SERVER_NODES = range(1, 128), range(128, 254)  # 254 is reserved on extended networks


class DataLink(ABC):
    is_extended = False
    _probes: int
    _probe_seconds: float

    def __init__(self, transmit: Callable[[bytes], None], nodes: range) -> None:
        self.address: Place | None = None  # its network is 0 unless the link is extended
        self._transmit, self._nodes = transmit, nodes
        self._wanted: Place | None = None

    def claim(self, networks: range) -> Iterator[float]:
        """Find an address that nobody has. Yields the seconds to wait before going on."""
        self.address = None
        while not self.address:
            self._wanted = wanted = Place(random.choice(networks), random.choice(self._nodes))
            for _ in range(self._probes):
                self._probe(wanted)
                yield self._probe_seconds
                if not self._wanted:
                    break
            self.address, self._wanted = self._wanted, None

    @abstractmethod
    def _probe(self, wanted: Place) -> None: ...

    @abstractmethod
    def receive(self, frame: bytes, now: float) -> Datagram | None:
        """The datagram in a frame for this node, if there is one. Raises Malformed."""

    @abstractmethod
    def send(self, datagram: Datagram, hop: Place, now: float) -> None:
        """`hop` is the node on this link that gets the frame."""


class LocalTalk(DataLink):
    # Far slower than on the cable, since the answer may have to cross a wireless network.
    _probes, _probe_seconds = 20, 0.02
    _SERVER_THOROUGHNESS = 6  # a printer misses enquiries while it images, and must never lose its address (appendix B)

    def __init__(self, transmit: Callable[[bytes], None], nodes: range, *, answers_enquiries: bool = True) -> None:
        super().__init__(transmit, nodes)
        self._answers_enquiries = answers_enquiries  # or else an adapter does
        if nodes == SERVER_NODES:
            self._probes *= self._SERVER_THOROUGHNESS

    def _probe(self, wanted: Place) -> None:
        self._transmit(bytes([wanted.node, wanted.node, ENQUIRY]))

    def receive(self, frame: bytes, now: float) -> Datagram | None:
        destination, source, kind = Reader(frame).take(3)
        if self._wanted and self._wanted.node == source:
            self._wanted = None
        if not self.address or destination not in (self.address.node, BROADCAST):
            return None
        if kind == ENQUIRY and destination != BROADCAST and self._answers_enquiries:
            self._transmit(bytes([destination, destination, ACKNOWLEDGE]))
        return decode(frame)

    def send(self, datagram: Datagram, hop: Place, now: float) -> None:
        self._transmit(encode(datagram, hop))


def encode(datagram: Datagram, hop: Place) -> bytes:
    source, destination = datagram.source, datagram.destination
    # Every node takes either header. Wireshark 4.0 fails at a short one before a single byte, as in an RTMP request.
    if destination.network in (0, source.network) and len(datagram.data) > 1:
        return bytes([hop.node, source.node, SHORT_HEADER]) + ddp.encode_short(datagram)
    return bytes([hop.node, source.node, LONG_HEADER]) + ddp.encode_long(datagram)


def decode(frame: bytes) -> Datagram | None:
    destination, source, kind = Reader(frame).take(3)
    if kind == SHORT_HEADER:
        return ddp.decode_short(frame[3:], destination, source)
    return ddp.decode_long(frame[3:]) if kind == LONG_HEADER else None
