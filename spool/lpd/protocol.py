"""What an LPD client says, as events, without I/O."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum

from psdriver.protocols.text import decode_text
from spool.jobs import Refusal, Why

MOST_LINE_BYTES = 1024
MOST_CONTROL_BYTES = 256 * 1024
# Senders that do not know a file's length announce 2^31 - 1 (CUPS) or more (CUPS, Windows), and close at its end.
_ENDLESS = 2**31 - 1


class Code(IntEnum):
    START = 1
    RECEIVE = 2
    SHORT_STATE = 3
    LONG_STATE = 4
    REMOVE = 5


@dataclass(frozen=True)
class Command:
    code: Code
    queue: str
    operands: tuple[str, ...]


@dataclass(frozen=True)
class Abort:
    pass


@dataclass(frozen=True)
class FileStart:
    name: str
    is_control: bool
    size: int | None  # None if it ends with the connection


@dataclass(frozen=True)
class FileData:
    data: bytes


@dataclass(frozen=True)
class FileEnd:
    pass


Event = Command | Abort | FileStart | FileData | FileEnd


class Parser:
    def __init__(self) -> None:
        self._buffer = b""
        self._has_command = False
        self._file: FileStart | None = None
        self._received = 0

    def receive(self, data: bytes) -> Iterator[Event]:
        """Empty data means that the client has closed its side."""
        self._buffer += data
        while self._buffer and (event := self._in_file(self._file) if self._file else self._line()):
            yield event
        if not data and self._file and self._file.size in (None, self._received):
            self._file = None
            yield FileEnd()

    def _in_file(self, file: FileStart) -> Event:
        # A size of 0 is an unknown length to RFC 1179, but an empty file to BSD, which then waits for an answer.
        if self._received == file.size or (file.size is None and not self._received and self._buffer == b"\0"):
            if self._buffer[0] != 0:
                raise Refusal(Why.INVALID, f"The file is longer than the {file.size} bytes that were announced.")
            self._buffer, self._file = self._buffer[1:], None
            return FileEnd()
        count = len(self._buffer) if file.size is None else file.size - self._received
        data, self._buffer = self._buffer[:count], self._buffer[count:]
        self._received += len(data)
        return FileData(data)

    def _line(self) -> Event | None:
        if self._has_command:
            self._buffer = self._buffer.lstrip(b"\0")  # some clients send one more after their last file
        if self._buffer and not 1 <= self._buffer[0] <= (3 if self._has_command else 5):
            raise Refusal(Why.INVALID, "That is not an LPD command.")
        end = self._buffer.find(b"\n", 0, MOST_LINE_BYTES)
        if end < 0:
            if len(self._buffer) >= MOST_LINE_BYTES:
                raise Refusal(Why.INVALID, f"A command is longer than {MOST_LINE_BYTES} bytes.")
            return None
        code, text, self._buffer = self._buffer[0], decode_text(self._buffer[1:end]), self._buffer[end + 1 :]
        if not self._has_command:
            self._has_command = True
            queue, *operands = text.split() or [""]
            return Command(Code(code), queue, tuple(operands))
        return Abort() if code == 1 else self._start_file(text, is_control=code == 2)

    def _start_file(self, text: str, *, is_control: bool) -> FileStart:
        match = re.fullmatch(r"\s*([0-9]{1,20})\s+(\S.*?)\s*", text)
        if not match:
            raise Refusal(Why.INVALID, "A file must be announced by its size and its name.")
        size = int(match[1])
        if is_control and size > MOST_CONTROL_BYTES:
            raise Refusal(Why.TOO_LARGE, f"The control file is larger than {MOST_CONTROL_BYTES // 1024} KB.")
        self._file = FileStart(match[2], is_control, size if is_control or 0 < size < _ENDLESS else None)
        self._received = 0
        return self._file
