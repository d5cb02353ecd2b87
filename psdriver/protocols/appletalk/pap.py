"""The Printer Access Protocol (chapter 10). Each end sends only what the other has asked for."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

from psdriver.protocols.appletalk.atp import MOST_PACKETS, AtpSocket, Packet, Request, Transaction
from psdriver.protocols.appletalk.ddp import Place, Reader, counted
from psdriver.protocols.appletalk.nbp import ENCODING
from psdriver.protocols.appletalk.node import Node, OutOfSockets

SILENT_SECONDS = 120.0  # after which a connection is over
OPEN_SECONDS, _OPEN_TRIES = 2.0, 6
_TICKLE_SECONDS = 20.0  # the book's 60 would let one lost tickle end the connection
# The book's 15 s would be lost with each lost packet. A repeated request costs the printer next to nothing.
READ_SECONDS = 1.0
_REPEAT_SECONDS, _REPEATS = 1.0, 2
_PACKET_BYTES = 512
_BUSY = 0xFFFF
_SEQUENCES = 0xFFFF  # from 1; 0 is what the first LaserWriters send, always


class Function(IntEnum):
    OPEN = 1
    OPEN_REPLY = 2
    SEND_DATA = 3
    DATA = 4
    TICKLE = 5
    CLOSE = 6
    CLOSE_REPLY = 7
    SEND_STATUS = 8
    STATUS = 9


class Block(NamedTuple):
    data: bytes
    is_last: bool  # of a job; another may follow on the same connection


def _packet(connection: int, function: Function, word: int = 0, data: bytes = b"") -> Packet:
    return Packet(struct.pack(">BBH", connection, function, word), data)


def ask_status(socket: AtpSocket, printer: Place, tries: int = 1) -> Transaction:
    return socket.ask(printer, _packet(0, Function.SEND_STATUS), seconds=1, tries=tries)


def status_in(transaction: Transaction) -> str | None:
    """From the answer to a request for status or for a connection. The IINTX leaves rubbish in the first byte."""
    packet = next(iter(transaction.response), None)
    if not packet or packet.user[1] not in (Function.STATUS, Function.OPEN_REPLY):
        return None
    return packet.data[5 : 5 + int.from_bytes(packet.data[4:5])].decode(ENCODING)


class Session:
    """One end of a connection."""

    def __init__(self, node: Node, connection: int) -> None:
        self.socket = AtpSocket(node, self._serve, forgets=False)
        self.peer: Place | None = None
        self.is_over = self.has_timed_out = False
        self.read_seconds = READ_SECONDS
        self._node, self._connection = node, connection
        self._quantum = MOST_PACKETS
        self._reading: Transaction | None = None
        self._tickling: Transaction | None = None
        self._credit: Request | None = None  # the other end's request for data
        self._written: Request | None = None
        self._own_sequence = self._their_sequence = self._repeats = 0
        self._repeat_at = self._tickle_at = node.now
        node.timers.append(self._tick)

    @property
    def is_delivered(self) -> bool:
        """Whether the other end is known to have all that was written."""
        return not self._written or self._written.is_released

    @property
    def wants_data(self) -> bool:
        return self._credit is not None

    @property
    def has_block(self) -> bool:
        return bool(self._reading and not self._reading.missing)

    def call(self, printer: Place, waited: float) -> Transaction:
        """Ask for a connection, and pass the transaction to `take_reply` when it is over."""
        data = struct.pack(">BBH", self.socket.number, MOST_PACKETS, min(int(waited), 0xFFFF))
        request = _packet(self._connection, Function.OPEN, data=data)
        return self.socket.ask(printer, request, seconds=OPEN_SECONDS, tries=_OPEN_TRIES, exactly_once=True)

    def take_reply(self, call: Transaction) -> bool:
        """Gives whether the connection is open."""
        reply = next(iter(call.response), None)
        if reply and reply.user[1] == Function.OPEN_REPLY and len(reply.data) >= 4 and reply.data[2:4] == b"\0\0":
            self.begin(call.to._replace(socket=reply.data[0]), reply.data[1])
        return self.peer is not None

    def begin(self, peer: Place, quantum: int) -> None:
        self.peer, self._quantum = peer, min(max(quantum, 1), MOST_PACKETS)
        self.socket.heard_at = self._node.now
        if self._credit and not self._credit.source.is_on_node_of(peer):
            self._credit, self._their_sequence = None, 0

    def read(self) -> Block | None:
        """What has come, if anything. Each call lets the other end send one more block."""
        packets = self._reading.response if self._reading else []
        if packets or not self._reading:
            self._reading = None
            if self.peer and not self.is_over:
                self._own_sequence = self._own_sequence % _SEQUENCES + 1
                request = _packet(self._connection, Function.SEND_DATA, self._own_sequence)
                self._reading = self.socket.ask(
                    self.peer, request, seconds=self.read_seconds, tries=math.inf, packets=8, exactly_once=True
                )
        # The transaction's number vouches for these. Some network cards leave out the connection's.
        packets = [packet for packet in packets if packet.user[1] == Function.DATA]
        if not packets:
            return None
        return Block(b"".join(packet.data for packet in packets), any(packet.user[2] for packet in packets))

    def write(self, data: bytes | memoryview) -> int:
        """Gives how many bytes the other end had room for."""
        if not self._credit or not data:
            return 0
        count = min(len(data), min(self._quantum, self._credit.bitmap.bit_length()) * _PACKET_BYTES)
        self._answer([bytes(data[at : at + _PACKET_BYTES]) for at in range(0, count, _PACKET_BYTES)], is_last=False)
        return count

    def write_end(self) -> bool:
        """End the job. Gives False if the other end is not reading yet."""
        could = self.wants_data
        self._answer([b""], is_last=True)
        return could

    def _answer(self, pieces: list[bytes], *, is_last: bool) -> None:
        if self._credit:
            self._written, self._credit = self._credit, None
            self._repeats, self._repeat_at = _REPEATS, self._node.now + _REPEAT_SECONDS
            packets = [_packet(self._connection, Function.DATA, is_last << 8, piece) for piece in pieces]
            self.socket.respond(self._written, packets)

    def hang_up(self) -> Transaction | None:
        """Tell the other end. `close` follows, once the transaction is over."""
        was_open = not self.is_over
        self._end()
        if not (self.peer and was_open):
            return None
        request = _packet(self._connection, Function.CLOSE)
        return self.socket.ask(self.peer, request, seconds=0.5, tries=5, exactly_once=True)

    def close(self) -> None:
        self._end()
        self.socket.close()

    def _end(self) -> None:
        if not self.is_over:
            self.is_over, self._credit = True, None
            self._node.timers.remove(self._tick)
            for transaction in filter(None, (self._reading, self._tickling)):
                self.socket.cancel(transaction)

    def _tick(self) -> None:
        now, written = self._node.now, self._written
        if not self.peer:
            return
        if now - self.socket.heard_at > SILENT_SECONDS:
            self.has_timed_out = True
            return self._end()
        if self._tickling and self._tickling.is_over:  # it must not be answered, but may be
            self._tickling, self._tickle_at = None, now + _TICKLE_SECONDS
        if not self._tickling and now >= self._tickle_at:
            tickle = _packet(self._connection, Function.TICKLE)
            self._tickling = self.socket.ask(self.peer, tickle, seconds=_TICKLE_SECONDS, tries=math.inf)
        # A LaserWriter that lacks a packet takes 15 s to say so. It drops those that it has already.
        if written and written.response and not written.is_released and self._repeats and now >= self._repeat_at:
            self._repeats, self._repeat_at = self._repeats - 1, now + _REPEAT_SECONDS
            self.socket.respond(written, written.response)

    def _serve(self, request: Request) -> None:
        connection, function, sequence = struct.unpack(">BBH", request.packet.user)
        # The printer's first request for data may overtake its reply to ours for the connection.
        if connection != self._connection or (self.peer and not self.peer.is_on_node_of(request.source)):
            return
        self.socket.heard_at = self._node.now
        if function == Function.CLOSE and self.peer:
            self.socket.respond(request, [_packet(connection, Function.CLOSE_REPLY)])
            self._end()
        elif function == Function.SEND_DATA and request.bitmap and not self.is_over and self._is_new(sequence):
            self._credit, self._their_sequence, self._written = request, sequence, None

    def _is_new(self, sequence: int) -> bool:
        last = self._their_sequence
        return not sequence or not last or 0 < (sequence - last) % _SEQUENCES < _SEQUENCES // 2


class Listener:
    """A printer's listening socket. It takes one connection for each that `vacancies` allows."""

    def __init__(self, node: Node, status: Callable[[], str], arbitration_seconds: float = 0) -> None:
        """While it arbitrates, the listener collects callers, and then takes the one that has waited longest."""
        self.socket = AtpSocket(node, self._serve)
        self.vacancies = 0
        self.accepted: list[Session] = []
        self._node, self._status, self._arbitration_seconds = node, status, arbitration_seconds
        self._caller: Request | None = None
        self._decide_at = 0.0
        self._taken: list[tuple[Request, Session]] = []
        node.timers.append(self._tick)

    def close(self) -> None:
        self._node.timers.remove(self._tick)
        self.socket.close()

    def _serve(self, request: Request) -> None:
        function = request.packet.user[1]
        if function == Function.SEND_STATUS:
            self.socket.respond(request, [_packet(0, Function.STATUS, data=bytes(4) + self._status_string())])
        elif function == Function.OPEN:
            self._hear_call(request)

    def _hear_call(self, request: Request) -> None:
        waited = Reader(request.packet.data).take(4)[2:]
        for earlier, session in self._taken:
            if _is_same_call(earlier, request):  # a late copy, or the caller lost our reply for good
                return self._reply(request, None if session.is_over else session)
        if self._caller and _is_same_call(self._caller, request):
            self._caller = request
        elif self.vacancies <= 0 or (self._caller and waited <= self._caller.packet.data[2:4]):
            self._reply(request, None)
        else:
            if self._caller:
                self._reply(self._caller, None)
            else:
                self._decide_at = self._node.now + self._arbitration_seconds
            self._caller = request
            self._tick()

    def _tick(self) -> None:
        request = self._caller
        if not request or self._node.now < self._decide_at:
            return
        self._caller = None
        try:
            session = Session(self._node, request.packet.user[0])
        except OutOfSockets:
            return self._reply(request, None)
        session.begin(request.source._replace(socket=request.packet.data[0]), request.packet.data[1])
        self.vacancies -= 1
        self.accepted.append(session)
        self._taken = [*self._taken[-15:], (request, session)]
        self._reply(request, session)

    def _reply(self, request: Request, session: Session | None) -> None:
        socket, result = (session.socket.number, 0) if session else (0, _BUSY)
        data = struct.pack(">BBH", socket, MOST_PACKETS, result) + self._status_string()
        self.socket.respond(request, [_packet(request.packet.user[0], Function.OPEN_REPLY, data=data)])

    def _status_string(self) -> bytes:
        return counted(self._status().encode(ENCODING, "replace")[:255])


def _is_same_call(one: Request, other: Request) -> bool:
    is_alike = one.number == other.number and one.packet.user == other.packet.user
    return is_alike and one.source.socket == other.source.socket and one.source.is_on_node_of(other.source)
