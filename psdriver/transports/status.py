"""Asking a printer how it is."""

from __future__ import annotations

import re
from contextlib import closing, suppress

from psdriver.errors import UsageError
from psdriver.transports.advice import describe_fault
from psdriver.transports.appsocket import SocketConversation
from psdriver.transports.condition import PrinterStatus
from psdriver.transports.conversation import Conversation
from psdriver.transports.errand import Errand, Lost, check_timeout
from psdriver.transports.events import UnreachableError
from psdriver.transports.inquiry import Answers, query_program
from psdriver.transports.lpd import LpdLink
from psdriver.transports.serial_line import SerialConversation
from psdriver.transports.serial_port import SerialPort
from psdriver.transports.snmp import read_status
from psdriver.transports.uri import FileAddress, LpdAddress, SerialAddress, SnmpAddress, SocketAddress, parse_uri

_SECONDS = 5.0
_SNMP_SECONDS = 2.0  # where there is another way to ask
_STATES = {"idle": "idle", "initializing": "warming up", "warming up": "warming up"}
_QUEUE_FAULT = re.compile(r"paper jam|out of paper|(cover|door) open|off-?line", re.I)


def query_status(uri: str, *, timeout: float | None = None) -> PrinterStatus:
    """By SNMP where the printer has it, or else over the way that jobs take. Raises UnreachableError."""
    address = parse_uri(uri)
    seconds = check_timeout(timeout) or _SECONDS
    if isinstance(address, FileAddress):
        raise UsageError("A file has no status. Give a serial:, socket:, lpd: or snmp: address.")
    if isinstance(address, SnmpAddress):
        return read_status(address, seconds)
    if not isinstance(address, SerialAddress) and address.snmp:
        with suppress(UnreachableError):
            return read_status(address.snmp, min(seconds, _SNMP_SECONDS))
    errand = Errand(seconds)
    try:
        if isinstance(address, SerialAddress):
            return _serial_status(address, errand)
        return _socket_status(address, errand) if isinstance(address, SocketAddress) else _lpd_status(address, errand)
    except Lost as loss:
        raise UnreachableError(f"{loss} Check the printer and its cable.") from loss


def _serial_status(address: SerialAddress, errand: Errand) -> PrinterStatus:
    with closing(SerialPort(address, errand)) as port:
        line = SerialConversation(port, errand)
        status = line.status() or line.status()
        if status is None:
            advice = "Check that it is on, that the cable is a null-modem one, and that the baud rate is the printer's."
            raise UnreachableError(f"The printer at {address} does not answer. {advice}")
        if status.state == "idle":  # a query would otherwise become part of the job that is open
            line.run(query_program())
        message = status.fault or status.state + (f" (job: {status.job})" if status.job else "")
        return _heard(line, _STATES.get(status.state, "printing"), "" if status.state == "idle" else message)


def _socket_status(address: SocketAddress, errand: Errand) -> PrinterStatus:
    with closing(SocketConversation(address, errand)) as conversation:
        conversation.ask(query_program())
    if conversation.transcript or conversation.fault:
        return _heard(conversation, "idle", "")
    if status := conversation.last_status:
        return _heard(conversation, _STATES.get(status.state, "printing"), "")
    return _heard(conversation, "unknown", "The printer takes connections but does not answer. It may be busy.")


def _heard(conversation: Conversation, state: str, message: str) -> PrinterStatus:
    answers, fault = Answers(conversation.transcript), conversation.fault
    return PrinterStatus(
        state="stopped" if fault else state,
        source="back channel",
        errors=(fault,) if fault else (),
        message=message,
        page_count=answers.page_count,
        product=answers.product,
        level=answers.level,
        free_memory=answers.free_memory,
    )


def _lpd_status(address: LpdAddress, errand: Errand) -> PrinterStatus:
    """The queue's state is free text, of which only the first line is sure to hold no job's title."""
    lines = LpdLink(address, errand).queue_state()
    first = lines[0][:255] if lines else ""
    if fault := _QUEUE_FAULT.search(first):
        return PrinterStatus(state="stopped", source="LPD", errors=(describe_fault(fault[0]),), message=first)
    patterns = {"stopped": r"not ready|is down|disabled|paused", "printing": r"printing", "idle": r"ready|no entries"}
    state = next((state for state, pattern in patterns.items() if re.search(pattern, first, re.I)), "unknown")
    return PrinterStatus(state=state, source="LPD", message=first)
