"""The printer's side of the channel protocols, without I/O: bytes become PostScript and commands."""

from __future__ import annotations

import re
from enum import Enum, auto

from psdriver.transports.common.quoting import TBCP_START, UEL

_PJL = b"@PJL"
_LONGEST_PJL_LINE = 1024
_HEAD_BYTES = 4096
_SPECIAL = re.compile(rb"[\x01\x03\x04\x1b]")


class Command(Enum):
    END_OF_JOB = auto()  # ^D, which is echoed
    EXIT = auto()  # ends a job without an echo
    INTERRUPT = auto()
    STATUS = auto()
    REPORTS_ON = auto()
    REPORTS_OFF = auto()


class Intake:
    def __init__(self, *, serial: bool, has_tbcp: bool) -> None:
        self.bcp = False
        self._serial, self._has_tbcp = serial, has_tbcp
        self._tbcp = self._in_pjl = False
        self._pending = self._head = b""

    def receive(self, data: bytes) -> list[bytes | Command]:
        items: list[bytes | Command] = []
        if self._serial:
            items += [Command.STATUS] * (b"\x14" in data)
            data = data.translate(None, b"\x11\x13\x14")
        self._pending += data
        while self._pending and (count := self._read_pjl(items) if self._in_pjl else self._read(items)) is not None:
            self._pending = self._pending[count:]
        return items

    def close(self) -> list[bytes | Command]:
        rest, self._pending = b"" if self._in_pjl else self._pending, b""
        return [rest, Command.EXIT] if rest else [Command.EXIT]

    def _read_pjl(self, items: list[bytes | Command]) -> int | None:
        """Gives how many bytes were read, or None if more must come first."""
        line, newline, _ = self._pending[:_LONGEST_PJL_LINE].partition(b"\n")
        if not newline and len(line) < _LONGEST_PJL_LINE and _PJL.startswith(line[: len(_PJL)]):
            return None
        if not line.startswith(_PJL):
            self._in_pjl = False
            return 0
        words = line.upper().replace(b"=", b" ").split()[1:]
        if words == [b"USTATUS", b"DEVICE", b"ON"]:
            items.append(Command.REPORTS_ON)
        elif words == [b"USTATUSOFF"]:
            items.append(Command.REPORTS_OFF)
        self._in_pjl = words[:1] != [b"ENTER"]
        return len(line + newline)

    def _read(self, items: list[bytes | Command]) -> int | None:
        pending = self._pending
        found = _SPECIAL.search(pending)
        if not found or found.start():
            return self._data(items, pending[: found.start()] if found else pending)
        byte, is_quoting = pending[:1], self.bcp or self._tbcp
        if byte == b"\x1b" and not self.bcp and UEL.startswith(pending[: len(UEL)]):
            if len(pending) < len(UEL):
                return None
            self._tbcp, self._in_pjl = False, True
            return self._end(items, Command.EXIT, len(UEL))
        # A network port carries every byte of a job that calls itself binary.
        if not self._serial and not is_quoting and b"%%DocumentData: Binary" in self._head:
            return self._data(items, byte)
        if byte == b"\x04":
            return self._end(items, Command.END_OF_JOB, 1)
        if byte == b"\x03" and self._serial:
            items.append(Command.INTERRUPT)
            return 1
        if byte == b"\x01" and (is_quoting or self._has_tbcp):
            if len(pending) < 2:
                return None
            if self._has_tbcp and pending.startswith(TBCP_START):
                self._tbcp = True
                return len(TBCP_START)
            if is_quoting:
                return 1 + self._data(items, bytes([pending[1] ^ 0x40]))
        return self._data(items, byte)

    def _data(self, items: list[bytes | Command], data: bytes) -> int:
        self._head += data[: _HEAD_BYTES - len(self._head)]
        if items and isinstance(items[-1], bytes):
            items[-1] += data
        else:
            items.append(data)
        return len(data)

    def _end(self, items: list[bytes | Command], command: Command, count: int) -> int:
        self._head = b""
        items.append(command)
        return count
