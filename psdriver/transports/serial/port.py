"""A serial port that never gets far ahead of the printer."""

from __future__ import annotations

import errno
import os
import select
import time
from contextlib import suppress

from psdriver.errors import UsageError
from psdriver.transports.common.attempt import Attempts, Lost, cause
from psdriver.transports.events import UnreachableError
from psdriver.transports.serial.address import SerialAddress

_XON, _XOFF = b"\x11", b"\x13"
_SEVEN_BITS = bytes(range(128)) * 2
_STUCK_SECONDS = 1.0
# An early LaserWriter says stop with 100 bytes of room left, and USB adapters send whatever they have been given.
# So we write a block only when the last has left, and a block and a half is the most that an adapter ever holds.
_BLOCK_SECONDS = 0.004
_SMALL_BLOCKS = (16, 32)
_LARGE_BLOCK = 256
_PACE = 0.98  # of the baud rate: an adapter's clock may be that slow, and the difference would gather in its FIFO
_SLOWEST_PACE = 0.2


class SerialPort:
    def __init__(self, address: SerialAddress, attempts: Attempts) -> None:
        if os.name != "posix":
            raise UsageError("Serial printing needs Linux, macOS or a BSD.")
        if not address.device:
            raise UsageError("The serial address needs a device, as in serial:/dev/ttyUSB0?baud=9600.")
        self.address, self._attempts = address, attempts
        self.is_lost = False
        self.held_since: float | None = None  # when the printer said XOFF
        least, most = _SMALL_BLOCKS
        small = min(max(round(address.bytes_per_second * _BLOCK_SECONDS), least), most)
        self._block = small if address.flow in ("soft", "dtrdsr") else _LARGE_BLOCK
        self._pace = _PACE
        self._free_at = 0.0  # when the wire will have carried all that was written
        attempts.keep_trying(self._open, address, "Check the cable, and that no other program is using the port.")

    def _open(self) -> None:
        import termios

        import serial

        address = self.address
        # A pseudo-terminal, as from an emulator or a serial server, has no character format and may refuse one.
        has_format = not os.path.realpath(address.device).startswith("/dev/pts/")
        try:
            self._port = serial.Serial(
                address.device,
                address.baud,
                bytesize=address.bits if has_format else 8,
                parity=address.parity[0].upper() if has_format else "N",
                stopbits=address.stop,
                xonxoff=False,  # the system would swallow XOFF, and for many USB adapters not obey it
                rtscts=address.flow == "hard",
                exclusive=True,
            )
            with suppress(ValueError, NotImplementedError):  # FTDI's chips would keep an XOFF from us for 16 ms
                self._port.set_low_latency_mode(True)
        except (ValueError, termios.error) as error:
            raise UsageError(f"{address} does not take these line settings: {error}.") from error
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EBUSY):
                raise OSError(errno.EBUSY, "another program is using it") from error
            if self._attempts.reached:  # an adapter that was unplugged may come back
                raise OSError(error.errno, os.strerror(error.errno or errno.EIO)) from error
            raise UnreachableError(_advice(address.device, error.errno)) from error

    def exchange(self, data: memoryview, seconds: float) -> tuple[int, bytes]:
        # pyserial's own write spins or blocks while the printer says stop, and its flush may never return.
        port = self._port.fileno()
        try:
            delay = self._delay() if data else seconds
            writing = [port] if data and not delay else []
            readable, writable, _ = select.select([port], writing, [], min(delay, seconds) if delay else seconds)
            if readable:
                return 0, self._read(port)
            return (self._write(port, data) if writable else 0), b""
        except BlockingIOError:
            return 0, b""
        except OSError as error:
            self.is_lost = True
            raise Lost(f"The serial port was lost ({cause(error)}).") from error

    def _delay(self) -> float:
        """How long the next block must wait."""
        block_seconds = self._block / self.address.bytes_per_second
        if self.held_since or self._port.out_waiting > self._block // 2 or not self._printer_is_ready():
            return max(block_seconds / 4, 0.002)
        return max(0, self._free_at - time.monotonic())

    def _printer_is_ready(self) -> bool:
        """pyserial leaves the DTR/DSR handshake to its caller, and some adapters do so with RTS/CTS."""
        if self.address.flow in ("dtrdsr", "hard"):
            with suppress(OSError):  # a port without modem lines
                return bool(self._port.dsr if self.address.flow == "dtrdsr" else self._port.cts)
        return True

    def _read(self, port: int) -> bytes:
        received = os.read(port, 4096)
        if not received:
            raise OSError(errno.EIO, "it was unplugged")
        # A line set to 8 bits shows the printer's parity as the top bit.
        received = received.translate(_SEVEN_BITS)
        if self.address.flow == "soft" and (_XON in received or _XOFF in received):
            self.held_since = time.monotonic() if received.rfind(_XOFF) > received.rfind(_XON) else None
        return received

    def _write(self, port: int, data: memoryview) -> int:
        size = self._block + (bytes(data[self._block - 1 : self._block]) == b"\x01")  # a quoted pair stays together
        count = os.write(port, data[:size])
        self._account(count)
        return count

    def _account(self, count: int) -> None:
        seconds = count / self.address.bytes_per_second / self._pace
        # Waking a little late must not slow the line, and waking very late must not cause a burst.
        self._free_at = max(self._free_at, time.monotonic() - seconds / 2) + seconds

    def slow_down(self) -> None:
        """Bytes were lost. An adapter that is slow to pass XOFF on gets fewer of them in that time."""
        self._pace = max(self._pace * 0.6, _SLOWEST_PACE)
        self._block = _SMALL_BLOCKS[0]

    def command(self, byte: bytes) -> None:
        """Send ^T or ^C, which the printer acts on even while it has said stop."""
        try:
            if self._port.out_waiting and time.monotonic() > self._free_at + _STUCK_SECONDS:
                return  # the hardware's handshake lets nothing out
            with suppress(BlockingIOError):
                self._account(os.write(self._port.fileno(), byte))
        except OSError as error:
            self.is_lost = True
            raise Lost(f"The serial port was lost ({cause(error)}).") from error

    def interrupt(self, byte: bytes) -> None:
        """Drop what is unsent, and send a command that empties the printer's buffer."""
        self._drop_unsent()
        self.command(byte)
        self.release()

    def release(self) -> None:
        """The printer has room again."""
        self.held_since = None

    def _drop_unsent(self) -> None:
        import termios

        with suppress(OSError, termios.error):
            if self._port.out_waiting:
                self._port.reset_output_buffer()

    def close(self) -> None:
        # Closing would otherwise wait, for half a minute or for ever, on bytes that the printer will not take.
        with suppress(OSError):
            if self._port.out_waiting:
                time.sleep(2 * self._block / self.address.bytes_per_second)
        self._drop_unsent()
        self._port.close()


def _advice(device: str, code: int | None) -> str:
    if code == errno.ENOENT:
        return (
            f"There is no serial port {device}. Plug the adapter in; `python -m serial.tools.list_ports` lists ports."
        )
    if code == errno.EACCES:
        return f"You may not use {device}. Join the group that owns it (often dialout or uucp) and log in again."
    return f"{device} is not a working serial port. Check the address."
