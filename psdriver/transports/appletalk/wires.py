"""The three ways to move AppleTalk's frames."""

from __future__ import annotations

import ctypes
import errno
import os
import socket
import struct
import sys
from abc import ABC, abstractmethod
from contextlib import suppress

from psdriver.protocols.appletalk import elap, tashtalk
from psdriver.protocols.appletalk.llap import DataLink, LocalTalk
from psdriver.protocols.appletalk.node import Node
from psdriver.transports.appletalk.address import Via
from psdriver.transports.events import UnreachableError

_LTOUDP = ("239.192.76.84", 1954)
_LONGEST_FRAME = 1600
_WRITE_SECONDS = 5.0
# From Linux's headers.
_ALL_PROTOCOLS, _PACKET_LEVEL, _ADD_MEMBERSHIP, _ATTACH_FILTER = 3, 263, 1, 26
# Lets through AppleTalk and AARP, whether the type stands in the Ethernet header or behind SNAP's.
_FILTER = (
    (0x28, 0, 0, 12),  # load the type or length
    (0x25, 1, 0, 1500),  # if it is a type, skip one
    (0x28, 0, 0, 20),  # load SNAP's type
    (0x15, 1, 0, elap.APPLETALK),
    (0x15, 0, 1, elap.AARP),
    (0x06, 0, 0, _LONGEST_FRAME),  # take it
    (0x06, 0, 0, 0),  # drop it
)


class Wire(ABC):
    @abstractmethod
    def link(self, nodes: range) -> DataLink: ...

    @abstractmethod
    def receive(self, seconds: float) -> list[bytes]:
        """Raises OSError if the wire is gone."""

    def follow(self, node: Node) -> None:  # noqa: B027
        """Tell the hardware what to listen for."""

    @abstractmethod
    def close(self) -> None: ...


def open_wire(via: Via) -> Wire:
    """Raises OSError where waiting may help, and else UnreachableError."""
    if via.kind == "ltoudp":
        return Ltoudp(via.place)
    return TashTalk(via.place) if via.kind == "tashtalk" else Ethernet(via.place, via.phase or 2)


class _SocketWire(Wire):
    _socket: socket.socket

    def _receive(self, seconds: float) -> bytes:
        if self._socket.gettimeout() != seconds:
            self._socket.settimeout(seconds)
        try:
            return self._socket.recv(_LONGEST_FRAME)
        except TimeoutError:
            return b""

    def close(self) -> None:
        self._socket.close()


class Ltoudp(_SocketWire):
    """LocalTalk frames in multicast UDP, each behind four bytes by which the sender knows its own."""

    def __init__(self, interface: str) -> None:
        self._sender = os.urandom(4)
        self._socket = peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        try:
            for option in ("SO_REUSEADDR", "SO_REUSEPORT"):  # an emulator on this computer has the same port
                if hasattr(socket, option):
                    peer.setsockopt(socket.SOL_SOCKET, getattr(socket, option), 1)
            # Bound to the group, the socket hears nothing that is sent to this computer from afar.
            peer.bind(("", _LTOUDP[1]) if sys.platform == "win32" else _LTOUDP)
            peer.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, 1)
            try:
                self._join(interface or "0.0.0.0")
            except OSError as error:
                if interface or error.errno != errno.ENODEV:
                    raise
                self._join("127.0.0.1")  # without a network, there may still be an emulator
        except OSError:
            peer.close()
            raise

    def _join(self, interface: str) -> None:
        own = socket.inet_aton(interface)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(_LTOUDP[0]) + own)
        self._socket.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, own)

    def link(self, nodes: range) -> DataLink:
        return LocalTalk(self._transmit, nodes)

    def _transmit(self, frame: bytes) -> None:
        with suppress(OSError):  # a lost packet like any other
            self._socket.sendto(self._sender + frame, _LTOUDP)

    def receive(self, seconds: float) -> list[bytes]:
        packet = self._receive(seconds)
        return [packet[4:]] if packet[4:] and not packet.startswith(self._sender) else []


class Ethernet(_SocketWire):
    def __init__(self, interface: str, phase: int) -> None:
        if sys.platform != "linux":
            raise UnreachableError("EtherTalk needs Linux. Use via=ltoudp or a TashTalk adapter.")
        try:
            self._index = socket.if_nametoindex(interface)
        except OSError:
            others = ", ".join(name for _, name in socket.if_nameindex())
            raise UnreachableError(f"No network interface is called {interface}. There are: {others}.") from None
        try:
            self._socket = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        except OSError as error:
            if error.errno not in (errno.EPERM, errno.EACCES, errno.EAFNOSUPPORT):
                raise
            raise UnreachableError(
                f"EtherTalk on {interface} needs the right to open raw sockets. Run this as root or with the "
                "capability CAP_NET_RAW, or use via=ltoudp, which needs neither."
            ) from None
        try:
            program = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *line) for line in _FILTER))
            described = struct.pack("HP", len(_FILTER), ctypes.addressof(program))
            self._socket.setsockopt(socket.SOL_SOCKET, _ATTACH_FILTER, described)
            # Only a socket for all protocols also hears what other programs on this computer send.
            self._socket.bind((interface, _ALL_PROTOCOLS))
            if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(code, os.strerror(code))
            self._phase, self._card, self._zone_multicast = phase, self._socket.getsockname()[4], b""
            if len(self._card) != 6:
                raise UnreachableError(f"{interface} is not an Ethernet interface, so it cannot carry EtherTalk.")
            self._listen_at(elap.EVERY_NODE)
        except BaseException:
            self._socket.close()
            raise

    def _listen_at(self, multicast: bytes) -> None:
        self._socket.setsockopt(_PACKET_LEVEL, _ADD_MEMBERSHIP, struct.pack("iHH8s", self._index, 0, 6, multicast))

    def link(self, nodes: range) -> DataLink:
        return elap.EtherTalk(self._transmit, nodes, self._card, phase=self._phase)

    def follow(self, node: Node) -> None:
        if node.zone_multicast != self._zone_multicast:
            self._zone_multicast = node.zone_multicast
            self._listen_at(node.zone_multicast)

    def _transmit(self, frame: bytes) -> None:
        with suppress(OSError):  # a lost packet like any other
            self._socket.send(frame)

    def receive(self, seconds: float) -> list[bytes]:
        frame = self._receive(seconds)
        return [frame] if frame else []


class TashTalk(Wire):
    def __init__(self, device: str) -> None:
        import serial

        try:
            self._port = serial.Serial(
                device, tashtalk.BAUD, rtscts=True, exclusive=True, timeout=0, write_timeout=_WRITE_SECONDS
            )
        except (OSError, ValueError) as error:
            code = getattr(error, "errno", None)
            if code == errno.EACCES:
                advice = "Join the group that owns it, usually dialout."
                raise UnreachableError(f"You may not open {device}. {advice}") from None
            if not code:
                raise UnreachableError(f"{device} is not a serial port that can do 1,000,000 baud.") from None
            problem = "another program has the adapter" if code == errno.EAGAIN else os.strerror(code)
            raise OSError(code, problem) from None
        self._receiver = tashtalk.Receiver()
        self._node = 0
        self._failure: OSError | None = None
        self._write(tashtalk.reset())

    def link(self, nodes: range) -> DataLink:
        return LocalTalk(lambda frame: self._write(tashtalk.transmit(frame)), nodes, answers_enquiries=False)

    def follow(self, node: Node) -> None:
        if (number := node.place(0).node) != self._node:
            self._node = number
            self._write(tashtalk.answer_for(number))

    def _write(self, command: bytes) -> None:
        try:
            if not self._failure:
                self._port.write(command)
        except OSError:
            self._failure = OSError(errno.EIO, "the adapter takes no data")

    def receive(self, seconds: float) -> list[bytes]:
        if self._failure:
            raise self._failure
        try:
            if self._port.timeout != seconds:
                self._port.timeout = seconds
            return self._receiver.receive(self._port.read(self._port.in_waiting or 1))
        except OSError:
            self._failure = OSError(errno.EIO, "the adapter was unplugged")
            raise self._failure from None

    def close(self) -> None:
        self._write(tashtalk.answer_for(0))  # or it would go on answering for a node that is gone
        if self._failure:
            with suppress(Exception):  # of several kinds; closing would wait for what is unsent
                self._port.reset_output_buffer()
        self._port.close()
