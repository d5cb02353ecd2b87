"""Asking an SNMP agent how its printer is."""

from __future__ import annotations

from contextlib import suppress

from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.events import UnreachableError
from psdriver.transports.snmp.address import SnmpAddress
from psdriver.transports.snmp.client import read_status

_SECONDS = 5.0
_SECONDS_AMONG_OTHERS = 2.0  # where there is another way to ask


def ask(address: SnmpAddress, attempts: Attempts) -> PrinterStatus:
    return read_status(address, attempts.patience(_SECONDS))


def from_agent(address: SnmpAddress | None, attempts: Attempts) -> PrinterStatus | None:
    """None if the printer has no agent that answers."""
    if address:
        with suppress(UnreachableError):
            return read_status(address, min(attempts.patience(_SECONDS), _SECONDS_AMONG_OTHERS))
    return None
