"""Asking an LPD server how its printer is."""

from __future__ import annotations

import re

from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.lpd.address import LpdAddress
from psdriver.transports.lpd.link import LpdLink
from psdriver.transports.snmp.status import from_agent

_QUEUE_FAULT = re.compile(r"paper jam|out of paper|(cover|door) open|off-?line", re.I)


def ask(address: LpdAddress, attempts: Attempts) -> PrinterStatus:
    """The queue's state is free text, of which only the first line is sure to hold no job's title."""
    if reported := from_agent(address.snmp, attempts):
        return reported
    lines = LpdLink(address, attempts).queue_state()
    first = lines[0][:255] if lines else ""
    if fault := _QUEUE_FAULT.search(first):
        return PrinterStatus(state="stopped", source="LPD", errors=(describe_fault(fault[0]),), message=first)
    patterns = {"stopped": r"not ready|is down|disabled|paused", "printing": r"printing", "idle": r"ready|no entries"}
    state = next((state for state, pattern in patterns.items() if re.search(pattern, first, re.I)), "unknown")
    return PrinterStatus(state=state, source="LPD", message=first)
