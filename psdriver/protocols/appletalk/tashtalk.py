"""The serial protocol of a TashTalk adapter, which puts LocalTalk frames on the cable and passes on what it hears."""

from __future__ import annotations

import binascii
import re

BAUD = 1_000_000
NOTHING, TRANSMIT, SET_NODES, SET_FEATURES = 0, 1, 2, 3
LITERAL_ZERO, FRAME_DONE = b"\x00\xff", b"\x00\xfd"
_FRAME_END = re.compile(rb"(\x00[^\xff\x00])")
_LONGEST_ESCAPED = 2 * 605 + 1
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def check_sequence(frame: bytes) -> bytes:
    """The CRC of SDLC. LocalTalk sends each byte's low bit first, and the library's CRC takes the high bit first."""
    return (binascii.crc_hqx(frame.translate(_MIRRORED), 0xFFFF) ^ 0xFFFF).to_bytes(2).translate(_MIRRORED)


def transmit(frame: bytes) -> bytes:
    return bytes([TRANSMIT]) + frame + check_sequence(frame)


def answer_for(node: int) -> bytes:
    """Has the adapter answer enquiries and requests to send for `node`, or for nobody if that is 0."""
    return bytes([SET_NODES]) + (1 << node & ~1).to_bytes(32, "little")


def reset() -> bytes:
    """Ends any command that was left half-sent. Features stay as they are: older firmware has no command for them."""
    return bytes([NOTHING]) * 1024 + answer_for(0)


class Receiver:
    def __init__(self) -> None:
        self._pending = b""

    def receive(self, data: bytes) -> list[bytes]:
        """The frames that came whole, without their check sequences."""
        *pieces, rest = _FRAME_END.split(self._pending + data)
        self._pending = rest[-_LONGEST_ESCAPED:]
        ended = (body.replace(LITERAL_ZERO, b"\0") for body, end in zip(pieces[::2], pieces[1::2]) if end == FRAME_DONE)
        return [frame[:-2] for frame in ended if len(frame) >= 5 and check_sequence(frame[:-2]) == frame[-2:]]
