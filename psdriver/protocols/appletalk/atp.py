"""Transactions (chapter 9): a request, repeated until up to eight packets have answered it."""

from __future__ import annotations

import random
import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from psdriver.protocols.appletalk.ddp import Datagram, Place, Protocol, Reader
from psdriver.protocols.appletalk.node import Node

MOST_PACKETS = 8
_REQUEST, _RESPONSE, _RELEASE, _FUNCTION_BITS = 0x40, 0x80, 0xC0, 0xC0
_EXACTLY_ONCE, _END_OF_MESSAGE, _SEND_STATUS = 0x20, 0x10, 0x08
_RELEASE_SECONDS = 30.0
_MOST_REMEMBERED = 128
_GAP_SECONDS = 0.4  # after part of a response; eight packets take 0.2 s on LocalTalk


class Packet(NamedTuple):
    user: bytes  # the four bytes of the header that belong to the protocol above
    data: bytes = b""


@dataclass(eq=False)
class Transaction:
    """A request of ours."""

    to: Place
    packet: Packet
    missing: int  # a bit for each packet
    is_exactly_once: bool
    seconds: float  # between tries
    tries: float
    number: int = 0
    due_at: float = 0.0
    parts: dict[int, Packet] = field(default_factory=dict)
    is_over: bool = False

    @property
    def response(self) -> list[Packet]:
        """Empty until all of it has come."""
        return [] if self.missing else [self.parts[index] for index in sorted(self.parts)]


@dataclass(eq=False)
class Request:
    """Somebody else's request."""

    source: Place
    number: int
    packet: Packet
    bitmap: int
    is_exactly_once: bool
    forget_at: float
    response: Sequence[Packet] = ()
    is_released: bool = False


class AtpSocket:
    def __init__(self, node: Node, serve: Callable[[Request], None] | None = None, *, forgets: bool = True) -> None:
        """Unless it `forgets`, the socket knows a duplicate even after its release, and after any time."""
        self.number = node.open(self._hear)
        self.heard_at = node.now  # of the last packet that belonged to a transaction
        self._node, self._serve, self._forgets = node, serve, forgets
        self._last_number = random.randrange(0x10000)
        self._asked: dict[int, Transaction] = {}
        self._served: dict[tuple[int, int, int, bytes], Request] = {}
        self._is_open = True
        node.timers.append(self._tick)

    def close(self) -> None:
        if self._is_open:
            self._is_open = False
            for transaction in list(self._asked.values()):
                self.cancel(transaction)
            self._node.close(self.number)
            self._node.timers.remove(self._tick)

    def ask(
        self, to: Place, packet: Packet, *, seconds: float, tries: float, packets: int = 1, exactly_once: bool = False
    ) -> Transaction:
        transaction = Transaction(to, packet, (1 << packets) - 1, exactly_once, seconds, tries)
        while (number := (self._last_number + 1) & 0xFFFF) in self._asked:
            self._last_number = number
        transaction.number = self._last_number = number
        self._asked[number] = transaction
        self._try(transaction)
        return transaction

    def cancel(self, transaction: Transaction) -> None:
        if not transaction.is_over:
            transaction.is_over = True
            del self._asked[transaction.number]

    def respond(self, request: Request, packets: Sequence[Packet]) -> None:
        request.response = packets
        request.forget_at = max(request.forget_at, self._node.now + _RELEASE_SECONDS)
        for index, packet in enumerate(packets):
            if request.bitmap >> index & 1:
                control = _RESPONSE | _END_OF_MESSAGE * (index == len(packets) - 1)
                self._send(request.source, control, index, request.number, packet)

    def _send(self, to: Place, control: int, bitmap: int, number: int, packet: Packet) -> None:
        head = struct.pack(">BBH4s", control, bitmap, number, packet.user)
        self._node.send(self.number, to, Protocol.ATP, head + packet.data)

    def _try(self, transaction: Transaction) -> None:
        transaction.tries -= 1
        transaction.due_at = self._node.now + transaction.seconds
        control = _REQUEST | _EXACTLY_ONCE * transaction.is_exactly_once
        self._send(transaction.to, control, transaction.missing, transaction.number, transaction.packet)

    def _tick(self) -> None:
        now = self._node.now
        for transaction in [transaction for transaction in self._asked.values() if now >= transaction.due_at]:
            if transaction.tries > 0:
                self._try(transaction)
            else:
                self.cancel(transaction)
        if self._forgets and self._served:
            self._served = {key: request for key, request in self._served.items() if now < request.forget_at}

    def _hear(self, datagram: Datagram) -> None:
        if datagram.protocol != Protocol.ATP:
            return
        reader, source = Reader(datagram.data), datagram.source
        control, bitmap, number, user = reader.fields(">BBH4s")
        function, packet = control & _FUNCTION_BITS, Packet(user, reader.rest)
        if function == _REQUEST:
            forget_at = self._node.now + _RELEASE_SECONDS * 2 ** min(control & 7, 4)
            self._hear_request(Request(source, number, packet, bitmap, bool(control & _EXACTLY_ONCE), forget_at))
        # The book also matches the socket. Numbers are unique among our requests, so the node is enough.
        elif function == _RESPONSE and (asked := self._asked.get(number)) and asked.to.is_on_node_of(source):
            self._hear_response(asked, control, bitmap, packet)
        elif function == _RELEASE:
            for key, request in list(self._served.items()):
                if key[:3] == (source.node, source.socket, number) and request.source.is_on_node_of(source):
                    request.response, request.is_released = (), True
                    self.heard_at = self._node.now
                    if self._forgets:
                        del self._served[key]

    def _hear_request(self, request: Request) -> None:
        key = (request.source.node, request.source.socket, request.number, request.packet.user)
        known = self._served.get(key)
        if known and known.source.is_on_node_of(request.source):
            known.forget_at, self.heard_at = request.forget_at, self._node.now
            self._served[key] = self._served.pop(key)  # the last to be forgotten
            if known.response:
                known.bitmap = request.bitmap
                self.respond(known, known.response)
        elif self._serve:
            if request.is_exactly_once or not self._forgets:
                self._served[key] = request
                if len(self._served) > _MOST_REMEMBERED:
                    del self._served[next(iter(self._served))]
            self._serve(request)

    def _hear_response(self, transaction: Transaction, control: int, index: int, packet: Packet) -> None:
        self.heard_at = now = self._node.now
        if index < MOST_PACKETS and transaction.missing >> index & 1:
            transaction.parts[index] = packet
            transaction.missing &= ~(1 << index)
            transaction.due_at = now + min(transaction.seconds, _GAP_SECONDS)
            if control & _END_OF_MESSAGE:
                transaction.missing &= (1 << index) - 1
        if not transaction.missing:
            self.cancel(transaction)
            if transaction.is_exactly_once:
                self._send(transaction.to, _RELEASE, 0, transaction.number, Packet(bytes(4)))
        elif control & _SEND_STATUS:
            transaction.tries += 1
            self._try(transaction)
