"""A file tells nothing."""

from __future__ import annotations

from psdriver.errors import UsageError
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.file.address import FileAddress


def ask(address: FileAddress, attempts: Attempts) -> PrinterStatus:
    raise UsageError("A file has no status. Give a serial:, socket:, lpd: or snmp: address.")
