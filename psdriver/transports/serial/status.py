"""Asking a serial printer how it is."""

from __future__ import annotations

from contextlib import closing

from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.heard import STATES, heard
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.common.query import query_program
from psdriver.transports.events import UnreachableError
from psdriver.transports.serial.address import SerialAddress
from psdriver.transports.serial.link import SerialConversation
from psdriver.transports.serial.port import SerialPort


def ask(address: SerialAddress, attempts: Attempts) -> PrinterStatus:
    with closing(SerialPort(address, attempts)) as port:
        line = SerialConversation(port, attempts)
        status = line.status() or line.status()
        if status is None:
            advice = "Check that it is on, that the cable is a null-modem one, and that the baud rate is the printer's."
            raise UnreachableError(f"The printer at {address} does not answer. {advice}")
        if status.state == "idle":  # a query would otherwise become part of the job that is open
            line.run(query_program())
        message = status.fault or status.state + (f" (job: {status.job})" if status.job else "")
        return heard(line, STATES.get(status.state, "printing"), "" if status.state == "idle" else message)
