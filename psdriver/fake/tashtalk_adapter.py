"""A TashTalk adapter with the fake printer on its cable, which is as slow as LocalTalk."""

from __future__ import annotations

import time

from psdriver.fake.terminal import Terminal
from psdriver.protocols.appletalk import tashtalk
from psdriver.protocols.appletalk.ddp import BROADCAST
from psdriver.protocols.appletalk.llap import ACKNOWLEDGE, ENQUIRY, DataLink, LocalTalk
from psdriver.transports.appletalk.wires import Wire

_BYTES_PER_SECOND = 230_400 / 8
_DIALOGUE_SECONDS = 0.0015  # the gap before a frame, its request to send, the answer, and the flags
_CONTROL = 0x80
_ARGUMENTS = {tashtalk.SET_NODES: 32, tashtalk.SET_FEATURES: 1}


class Adapter(Wire):
    """To the printer it is the cable; to the computer, a serial port."""

    def __init__(self, path: str) -> None:
        self._terminal = Terminal(path)
        self._commands = b""
        self._nodes = 0  # a bit for each that the adapter answers for
        self._answers: list[bytes] = []
        self._free_at = 0.0

    def link(self, nodes: range) -> DataLink:
        return LocalTalk(self._hear, nodes)

    def _hear(self, frame: bytes) -> None:
        destination, source, kind = frame[:3]
        is_answered = self._nodes >> destination & 1
        if kind == ENQUIRY and is_answered:
            self._answers.append(bytes([source, destination, ACKNOWLEDGE]))
        # Data goes out only once its destination has answered the request to send.
        if is_answered or destination == BROADCAST or kind & _CONTROL:
            self._occupy(frame)
            checked = frame + tashtalk.check_sequence(frame)
            self._terminal.write(checked.replace(b"\0", tashtalk.LITERAL_ZERO) + tashtalk.FRAME_DONE)

    def _occupy(self, frame: bytes) -> None:
        self._free_at = max(self._free_at, time.monotonic()) + _DIALOGUE_SECONDS + len(frame) / _BYTES_PER_SECOND

    def receive(self, seconds: float) -> list[bytes]:
        frames, self._answers = self._answers, []
        self._commands += self._terminal.read(8192, 0 if frames else seconds)
        while (length := self._next_length()) and length <= len(self._commands):
            command, self._commands = self._commands[:length], self._commands[length:]
            if command[0] == tashtalk.SET_NODES:
                self._nodes = int.from_bytes(command[1:], "little")
            elif command[0] == tashtalk.TRANSMIT and tashtalk.check_sequence(command[1:-2]) == command[-2:]:
                frames.append(command[1:-2])
                self._occupy(frames[-1])
        if frames:
            time.sleep(max(0, self._free_at - time.monotonic()))
        return frames

    def _next_length(self) -> int:
        """Of the first command, or 0 if that is not known yet. The adapter reads a frame's length from the frame."""
        head = self._commands[:6]
        if not head or head[0] != tashtalk.TRANSMIT:
            return len(head) and 1 + _ARGUMENTS.get(head[0], 0)
        return 0 if len(head) < 6 else 6 if head[3] & _CONTROL else 6 + (int.from_bytes(head[4:]) & 0x3FF)

    def close(self) -> None:
        self._terminal.close()
