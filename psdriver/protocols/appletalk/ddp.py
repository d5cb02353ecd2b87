"""Datagrams (chapter 4), and what all the parsers share."""

from __future__ import annotations

import struct
from enum import IntEnum
from typing import Any, NamedTuple

BROADCAST = 255
MOST_DATA = 586
_SHORT, _LONG = struct.Struct(">HBBB"), struct.Struct(">HHHHBBBBB")
_LENGTH_BITS = 0x3FF


class Malformed(Exception):
    """The packet is dropped, as one damaged on the cable would be."""


class Protocol(IntEnum):
    RTMP = 1
    NBP = 2
    ATP = 3
    ECHO = 4
    RTMP_REQUEST = 5
    ZIP = 6


class Place(NamedTuple):
    """An internet socket address. Network 0 is the one that the packet is on."""

    network: int
    node: int
    socket: int = 0

    def is_on_node_of(self, other: Place) -> bool:
        return self.node == other.node and (self.network == other.network or 0 in (self.network, other.network))

    def __str__(self) -> str:
        return f"{self.network}.{self.node}:{self.socket}"


class Datagram(NamedTuple):
    source: Place
    destination: Place
    protocol: int
    data: bytes


class Reader:
    """Takes fields from the front of a packet."""

    def __init__(self, data: bytes) -> None:
        self.rest = data

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise Malformed
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def fields(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def string(self, most: int = 32) -> bytes:
        if (length := self.take(1)[0]) > most:
            raise Malformed
        return self.take(length)


def counted(text: bytes) -> bytes:
    return bytes([len(text)]) + text


def checksum(data: bytes) -> int:
    total = 0
    for byte in data:
        total = (total + byte) & 0xFFFF
        total = (total << 1 | total >> 15) & 0xFFFF
    return total or 0xFFFF


def encode_short(datagram: Datagram) -> bytes:
    source, destination, protocol, data = datagram
    return _SHORT.pack(_SHORT.size + len(data), destination.socket, source.socket, protocol) + data


def encode_long(datagram: Datagram) -> bytes:
    """Without the optional checksum: every link has one of its own, and bridges rewrite addresses."""
    source, to, protocol, data = datagram
    places = (to.network, source.network, to.node, source.node, to.socket, source.socket)
    return _LONG.pack(_LONG.size + len(data), 0, *places, protocol) + data


def decode_short(packet: bytes, destination_node: int, source_node: int) -> Datagram:
    packet = _without_padding(packet, _SHORT.size)
    _, to_socket, from_socket, protocol = _SHORT.unpack_from(packet)
    source, destination = Place(0, source_node, from_socket), Place(0, destination_node, to_socket)
    return Datagram(source, destination, protocol, packet[_SHORT.size :])


def decode_long(packet: bytes) -> Datagram:
    packet = _without_padding(packet, _LONG.size)
    _, stated, *places, protocol = _LONG.unpack_from(packet)
    if stated and stated != checksum(packet[4:]):
        raise Malformed
    return Datagram(Place(*places[1::2]), Place(*places[::2]), protocol, packet[_LONG.size :])


def _without_padding(packet: bytes, header: int) -> bytes:
    length = int.from_bytes(packet[:2]) & _LENGTH_BITS
    if not header <= length <= min(len(packet), header + MOST_DATA):
        raise Malformed
    return packet[:length]
