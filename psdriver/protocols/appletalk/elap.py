"""EtherTalk and its address resolution, AARP (chapters 2 and 3).

Phase 1, which the book's first edition gives, is a LocalTalk frame behind an Ethernet type. An AsantéTalk speaks it
unless it hears Phase 2 as it starts.
"""

from __future__ import annotations

import struct
from collections import deque
from collections.abc import Callable

from psdriver.protocols.appletalk import ddp, llap
from psdriver.protocols.appletalk.ddp import BROADCAST, Datagram, Malformed, Place, Reader
from psdriver.protocols.appletalk.llap import DataLink

APPLETALK, AARP = 0x809B, 0x80F3
EVERY_NODE = bytes.fromhex("090007ffffff")
_SNAP = {APPLETALK: bytes.fromhex("aaaa03080007809b"), AARP: bytes.fromhex("aaaa0300000080f3")}
_AARP_LAYOUT, _AARP_HEAD = ">6sH6sxHB6sxHB", bytes.fromhex("0001809b0604")
_REQUEST, _RESPONSE, _PROBE = 1, 2, 3
_SHORTEST_FRAME, _LONGEST_PAYLOAD = 60, 1500
_MOST_NEIGHBOURS, _MOST_WAITING = 512, 16
_WAIT_SECONDS = 2.0  # for a neighbour's card. Later, its address may be another node's
_ASK_AGAIN_SECONDS = 20.0  # after which a neighbour that has been silent may have another card


class EtherTalk(DataLink):
    _probes, _probe_seconds = 10, 0.2

    def __init__(self, transmit: Callable[[bytes], None], nodes: range, card: bytes, *, phase: int = 2) -> None:
        super().__init__(transmit, nodes)
        self.is_extended = phase == 2
        self._card = card
        self._everyone = EVERY_NODE if self.is_extended else b"\xff" * 6
        self._neighbours: dict[Place, tuple[bytes, float]] = {}
        self._waiting: deque[tuple[Place, bytes, float]] = deque(maxlen=_MOST_WAITING)

    def _probe(self, wanted: Place) -> None:
        self._send_aarp(self._everyone, _PROBE, wanted, bytes(6), wanted)

    def send(self, datagram: Datagram, hop: Place, now: float) -> None:
        packet = ddp.encode_long(datagram) if self.is_extended else llap.encode(datagram, hop)
        if hop.node == BROADCAST:
            return self._send_frame(self._everyone, APPLETALK, packet)
        hop = self._on_link(hop)
        card, heard_at = self._neighbours.get(hop, (b"", 0.0))
        if self.address and (not card or now - heard_at > _ASK_AGAIN_SECONDS):
            self._send_aarp(self._everyone, _REQUEST, self.address, bytes(6), hop)
        if card:
            self._send_frame(card, APPLETALK, packet)
        else:
            self._waiting.append((hop, packet, now + _WAIT_SECONDS))

    def receive(self, frame: bytes, now: float) -> Datagram | None:
        reader = Reader(frame)
        destination, card, kind = reader.fields(">6s6sH")
        if (kind <= _LONGEST_PAYLOAD) != self.is_extended or not (destination == self._card or destination[0] & 1):
            return None
        if self.is_extended:
            reader = Reader(reader.take(kind))
            snap = reader.take(8)
            kind = next((known for known, head in _SNAP.items() if head == snap), 0)
        if kind == AARP:
            self._hear_aarp(reader, now)
        if kind != APPLETALK or not self.address:
            return None
        datagram = ddp.decode_long(reader.rest) if self.is_extended else llap.decode(reader.rest)
        if datagram and not self.is_extended:
            self._learn(Place(0, reader.rest[1]), card, now)
        elif datagram and not reader.rest[0] >> 2:  # no hops, so the card is the sender's own and not a router's
            self._learn(datagram.source, card, now)
        return datagram

    def _hear_aarp(self, reader: Reader, now: float) -> None:
        head, function, card, network, node, _, sought_network, sought_node = reader.fields(_AARP_LAYOUT)
        if head != _AARP_HEAD:
            raise Malformed
        sender, sought = self._on_link(Place(network, node)), self._on_link(Place(sought_network, sought_node))
        # Other programs on this computer share our card, but a probe with it may be the echo of our own.
        if sender == self._wanted and (function != _PROBE or card != self._card):
            self._wanted = None
        if function == _PROBE:
            self._neighbours.pop(sender, None)
        elif sought == self.address:
            self._learn(sender, card, now)
        if function in (_REQUEST, _PROBE) and sought == self.address:
            self._send_aarp(card, _RESPONSE, sought, card, Place(network, node))

    def _on_link(self, place: Place) -> Place:
        own = self.address.network if self.address else 0
        return Place((place.network or own) * self.is_extended, place.node)

    def _learn(self, place: Place, card: bytes, now: float) -> None:
        place = self._on_link(place)
        self._neighbours.pop(place, None)
        self._neighbours[place] = (card, now)
        if len(self._neighbours) > _MOST_NEIGHBOURS:
            del self._neighbours[next(iter(self._neighbours))]
        for waiting in [waiting for waiting in self._waiting if waiting[0] == place]:
            self._waiting.remove(waiting)
            _, packet, stale_at = waiting
            if now < stale_at:
                self._send_frame(card, APPLETALK, packet)

    def _send_aarp(self, to: bytes, function: int, own: Place, other_card: bytes, other: Place) -> None:
        fields = (_AARP_HEAD, function, self._card, own.network, own.node, other_card, other.network, other.node)
        self._send_frame(to, AARP, struct.pack(_AARP_LAYOUT, *fields))

    def _send_frame(self, to: bytes, kind: int, packet: bytes) -> None:
        if self.is_extended:
            packet = _SNAP[kind] + packet
            kind = len(packet)
        self._transmit((to + self._card + kind.to_bytes(2) + packet).ljust(_SHORTEST_FRAME, b"\0"))
