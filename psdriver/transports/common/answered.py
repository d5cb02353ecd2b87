"""Which printers have ever answered, as an empty file for each. Later jobs take their silence to mean "off"."""

from __future__ import annotations

import hashlib
import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from psdriver.transports.common.address import Address, NetworkAddress
from psdriver.transports.events import Answered, Event

_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_FIRST_LENT_PORT = 32768
_LENT_SECONDS = 600


class Record:
    """Of one printer. A folder that cannot be written costs only the memory."""

    def __init__(self, address: Address, folder: Path | None = None) -> None:
        from platformdirs import user_state_path

        name = f"{address.scheme}:{address}"
        if str(address).startswith("/dev/pts/"):  # the number goes to the next terminal that is opened
            with suppress(OSError):
                name += f" {os.stat(str(address)).st_ctime_ns}"
        # So does such a port, to the next program that listens.
        self._is_lent = (
            isinstance(address, NetworkAddress) and address.host in _LOOPBACK and address.port >= _FIRST_LENT_PORT
        )
        folder = folder or user_state_path("psdriver")
        self._path = folder / "answered" / hashlib.sha256(os.fsencode(name)).hexdigest()[:32]

    @property
    def has_answered(self) -> bool:
        try:
            return time.time() - self._path.stat().st_mtime < _LENT_SECONDS or not self._is_lent
        except OSError:
            return False

    def keep(self) -> None:
        with suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.touch()

    def hearing(self, on_event: Callable[[Event], None] | None) -> Callable[[Event], None]:
        """`on_event`, keeping the record on the way."""

        def hear(event: Event) -> None:
            if isinstance(event, Answered):
                self.keep()
            if on_event:
                on_event(event)

        return hear
