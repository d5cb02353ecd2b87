"""Finding out by SNMP why a network printer has stopped taking a job."""

from __future__ import annotations

import time

from psdriver.errors import PrinterError
from psdriver.transports.events import Fault
from psdriver.transports.snmp.address import SnmpAddress
from psdriver.transports.snmp.client import read_status

LOOK_SECONDS = 5.0
_ANSWER_SECONDS = 2.0


class SnmpWatcher:
    def __init__(self, agent: SnmpAddress | None) -> None:
        self.fault: Fault | None = None
        self._agent = agent
        self._looked_at = 0.0

    def looks(self, moved_at: float) -> bool:
        """Ask, if nothing has moved for a while. Gives whether `fault` is news."""
        if not self._agent or time.monotonic() - max(moved_at, self._looked_at) < LOOK_SECONDS:
            return False
        before = self.fault
        try:
            self.fault = next(iter(read_status(self._agent, _ANSWER_SECONDS).errors), None)
        except PrinterError:
            self.fault = None
            if not self._looked_at:
                self._agent = None
        self._looked_at = time.monotonic()
        return bool(before or self.fault)
