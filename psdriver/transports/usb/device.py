"""A printer's device file, as Linux's usblp driver makes it."""

from __future__ import annotations

import errno
import os
import selectors
import stat
import struct
import sys
import time
from pathlib import Path

from psdriver.errors import UsageError
from psdriver.protocols.device_id import DeviceId, read_device_id
from psdriver.transports.common.attempt import Attempts, Lost, cause
from psdriver.transports.events import UnreachableError
from psdriver.transports.usb.address import UsbAddress

SYSTEM = Path("/sys")
_CHUNK = 4096
_ID_BYTES = 1024
# Requests of the driver, from usblp.c and lp.h.
_GET_ID, _GET_PROTOCOLS, _GET_STATUS = 0x84005001, 0x80085002, 0x060B
_ONE_WAY = 1
_NO_ERROR, _SELECTED, _PAPER_OUT = 0x08, 0x10, 0x20


def listed_id(device: str) -> DeviceId:
    """What the system noted when the printer was plugged in. This needs no right to the device."""
    try:
        path = SYSTEM / "class/usbmisc" / Path(device).resolve().name / "device/ieee1284_id"
        return read_device_id(path.read_bytes()[:_ID_BYTES].decode("latin-1"))
    except OSError:
        return DeviceId()


class Device:
    def __init__(self, address: UsbAddress, attempts: Attempts) -> None:
        if not address.device or sys.platform == "win32":
            raise UsageError("A USB address names a device of Linux's, as in usb:/dev/usb/lp0.")
        self._address = address
        advice = "Check that it is on and plugged in, and that no other program has it."
        self._file = attempts.keep_trying(self._open, address, advice)
        self.is_lost = False
        # The length comes first, but printers disagree on its byte order.
        answer = self._control(_GET_ID, _ID_BYTES)[2:].partition(b"\0")[0]
        self.id = read_device_id(answer.decode("latin-1")) if answer else listed_id(address.device)
        self.is_two_way = address.answers is not False and self._number(_GET_PROTOCOLS) != _ONE_WAY

    def _open(self) -> int:
        device = self._address.device
        if not stat.S_ISCHR(os.stat(device).st_mode):
            raise UsageError(f"{device} is not a device. To print to a file, write file:{device}.")
        try:
            return os.open(device, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
        except PermissionError:
            raise UnreachableError(f"You may not open {device}. Join the group that owns it, usually lp.") from None

    def _control(self, request: int, size: int) -> bytes:
        import fcntl

        try:
            return fcntl.ioctl(self._file, request, bytes(size)) if sys.platform == "linux" else b""
        except OSError:
            return b""

    def _number(self, request: int) -> int | None:
        answer = self._control(request, 8)
        return int(struct.unpack_from("i", answer)[0]) if answer else None

    def trouble(self) -> str | None:
        """From the three status lines of a parallel port, which USB keeps. Not every printer sets them."""
        lines = self._number(_GET_STATUS)
        if not lines:
            return None
        if lines & _PAPER_OUT:
            return "out of paper"
        return "offline" if not lines & _SELECTED else None if lines & _NO_ERROR else "an error"

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        readable, writable = self._wait(self.is_two_way, bool(data), seconds)
        received = self._read() if readable else b""
        try:
            count = os.write(self._file, data[:_CHUNK]) if writable else 0
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.ENOSPC) and not received:  # the second is "out of paper"
                raise self._lost(error) from error
            count = 0
        if (readable or writable) and not (count or received):  # many printers answer every read, with nothing
            time.sleep(min(seconds, 0.01))
            if not os.path.exists(self._address.device):
                raise self._lost(OSError(errno.ENODEV, "unplugged or switched off"))
        return count, received

    def _read(self) -> bytes:
        try:
            return os.read(self._file, _CHUNK)
        except OSError as error:
            if error.errno == errno.EINVAL:
                self.is_two_way = False
            elif error.errno not in (errno.EAGAIN, errno.EIO):  # a read may fail while writing works
                raise self._lost(error) from error
            return b""

    def _lost(self, error: OSError) -> Lost:
        self.is_lost = True
        return Lost(f"The connection to the printer was lost ({cause(error)}).")

    def has_taken_all(self) -> bool:
        """Closing drops what the driver still holds."""
        return self._wait(False, True, 0)[1]

    def _wait(self, read: bool, write: bool, seconds: float) -> tuple[bool, bool]:
        if not read and not write:
            time.sleep(seconds)
            return False, False
        with selectors.PollSelector() as selector:
            selector.register(self._file, selectors.EVENT_READ * read | selectors.EVENT_WRITE * write)
            events = sum(events for _, events in selector.select(seconds))
        return bool(events & selectors.EVENT_READ), bool(events & selectors.EVENT_WRITE)

    def close(self) -> None:
        os.close(self._file)
