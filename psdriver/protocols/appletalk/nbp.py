"""Names (chapter 7)."""

from __future__ import annotations

import random
import struct
from dataclasses import dataclass, field
from typing import NamedTuple

from psdriver.protocols.appletalk.ddp import BROADCAST, Datagram, Place, Protocol, Reader, counted
from psdriver.protocols.appletalk.node import LOCAL_ZONE, NAMES_SOCKET, Node

ENCODING = "mac_roman"
ANY, ANY_PART = b"=", "≈".encode(ENCODING)
LONGEST_NAME = 32
_BROADCAST_REQUEST, _LOOKUP, _REPLY = 1, 2, 3
_MOST_FOUND = 256
# Appendix D. Other letters have no case in AppleTalk.
_LOWER = "abcdefghijklmnopqrstuvwxyzàäãåçéñöõüæøœ"
_TO_UPPER = bytes.maketrans(_LOWER.encode(ENCODING), _LOWER.upper().encode(ENCODING))


class Entity(NamedTuple):
    name: bytes
    kind: bytes
    zone: bytes = LOCAL_ZONE

    def __str__(self) -> str:
        return (self.name + b":" + self.kind + b"@" + self.zone).decode(ENCODING)


def matches(pattern: bytes, name: bytes) -> bool:
    head, wild, tail = pattern.translate(_TO_UPPER).partition(ANY_PART)
    name = name.translate(_TO_UPPER)
    if wild:
        return name.startswith(head) and name[len(head) :].endswith(tail)
    return pattern == ANY or head == name


@dataclass
class Lookup:
    pattern: Entity
    number: int
    found: dict[tuple[Place, bytes], Entity] = field(default_factory=dict)  # by place and name


class Names:
    """The node's names, and its lookups of others'. A node never finds itself, so no queue can print to itself."""

    def __init__(self, node: Node) -> None:
        self.registered: dict[int, Entity] = {}  # by socket
        self._node = node
        self._lookups: dict[int, Lookup] = {}
        self._number = random.randrange(256)
        node.open(self._hear, NAMES_SOCKET)

    def begin(self, pattern: Entity) -> Lookup:
        self._number = (self._number + 1) % 256
        lookup = self._lookups[self._number] = Lookup(pattern, self._number)
        return lookup

    def end(self, lookup: Lookup) -> None:
        self._lookups.pop(lookup.number, None)

    def ask(self, lookup: Lookup) -> None:
        """Once. Without a router there are no zones, and nobody is asked for one."""
        node, (name, kind, zone) = self._node, lookup.pattern
        # Nodes from before Phase 2 take ≈ for a letter, so all are asked, and their answers are sifted here.
        pattern = Entity(ANY if ANY_PART in name else name, ANY if ANY_PART in kind else kind, zone)
        if node.router:
            function, to = _BROADCAST_REQUEST, node.router._replace(socket=NAMES_SOCKET)
            pattern = pattern._replace(zone=node.zone) if pattern.zone == LOCAL_ZONE else pattern
        elif pattern.zone == LOCAL_ZONE:
            function, to = _LOOKUP, Place(0, BROADCAST, NAMES_SOCKET)
        else:
            return
        self._send(to, function, lookup.number, node.place(NAMES_SOCKET), pattern)

    def _send(self, to: Place, function: int, number: int, place: Place, entity: Entity) -> None:
        head = struct.pack(">BBHBBB", function << 4 | 1, number, *place, 0)
        self._node.send(NAMES_SOCKET, to, Protocol.NBP, head + b"".join(map(counted, entity)))

    def _hear(self, datagram: Datagram) -> None:
        if datagram.protocol != Protocol.NBP:
            return
        reader = Reader(datagram.data)
        control, number = reader.take(2)
        for _ in range(control & 15):
            place = Place(*reader.fields(">HBBx"))
            entity = Entity(reader.string(), reader.string(), reader.string() or LOCAL_ZONE)
            if place.node in (0, BROADCAST):
                continue
            if control == _LOOKUP << 4 | 1:
                self._answer(number, place, entity)
            elif control >> 4 == _REPLY and number in self._lookups:
                # A node that has not heard from its router yet does not know its own network.
                place = place._replace(network=place.network or datagram.source.network)
                self._note(self._lookups[number], place, entity)

    def _answer(self, number: int, asker: Place, pattern: Entity) -> None:
        node = self._node
        is_own = asker[:2] == node.place(0)[:2]
        is_our_zone = not node.link.is_extended or pattern.zone == LOCAL_ZONE or matches(node.zone, pattern.zone)
        if is_our_zone and not is_own:
            for socket, entity in self.registered.items():
                if matches(pattern.name, entity.name) and matches(pattern.kind, entity.kind):
                    self._send(asker, _REPLY, number, node.place(socket), entity._replace(zone=LOCAL_ZONE))

    @staticmethod
    def _note(lookup: Lookup, place: Place, entity: Entity) -> None:
        pattern = lookup.pattern
        is_wanted = entity.name and matches(pattern.name, entity.name) and matches(pattern.kind, entity.kind)
        if is_wanted and len(lookup.found) < _MOST_FOUND:
            lookup.found[place, entity.name] = entity._replace(zone=pattern.zone)
