"""A pseudo-terminal under a name of the user's choice, which stands in for a device."""

from __future__ import annotations

import os
import select
import tempfile
import termios
import tty
from contextlib import suppress
from pathlib import Path

from psdriver.errors import UsageError


class Terminal:
    def __init__(self, path: str, *, is_serial: bool = False) -> None:
        """Without a `path`, any free name. It is a link, so that it outlasts being unplugged as a device's does."""
        self._is_serial = is_serial
        self._scratch = None if path else tempfile.TemporaryDirectory(prefix="psdriver-fake-")
        self.path = (
            Path(self._scratch.name, "tty" if is_serial else "device") if self._scratch else Path(path).absolute()
        )
        if self.path.is_symlink() and os.readlink(self.path).startswith(("/dev/pts/", "/dev/ttys")):
            self.path.unlink()  # left by a fake printer that was killed
        if os.path.lexists(self.path):
            ending = "port, or just serial:" if is_serial else "device."
            raise UsageError(f"{self.path} exists. Name a new path for the fake printer's {ending}")
        self._ends: tuple[int, ...] = ()
        self.plug_in()

    @property
    def master(self) -> int:
        return self._ends[0]

    @property
    def slave(self) -> int:
        return self._ends[1]

    def plug_in(self) -> None:
        self._ends = master, slave = os.openpty()  # with the slave kept open, hosts may come and go
        try:
            tty.setraw(slave)
            if self._is_serial:  # a port starts with IXON, and CUPS goes back to that as it leaves
                modes = termios.tcgetattr(slave)
                termios.tcsetattr(slave, termios.TCSANOW, [modes[0] | termios.IXON, *modes[1:]])
            os.set_blocking(master, False)
            self.path.symlink_to(os.ttyname(slave))
        except OSError:
            self.unplug()
            raise

    def unplug(self) -> None:
        if self._ends:
            self.path.unlink(missing_ok=True)
        for end in self._ends:
            os.close(end)
        self._ends = ()

    def read(self, count: int, seconds: float) -> bytes:
        if select.select(self._ends[:1] if count else [], [], [], seconds)[0]:
            with suppress(BlockingIOError):
                return os.read(self.master, count)
        return b""

    def write(self, data: bytes | bytearray) -> int:
        with suppress(BlockingIOError):  # nobody is listening
            return os.write(self.master, data) if data else 0
        return 0

    def close(self) -> None:
        self.unplug()
        if self._scratch:
            self._scratch.cleanup()
