"""Asking a printer on a raw port how it is."""

from __future__ import annotations

from contextlib import closing

from psdriver.transports.appsocket.address import SocketAddress
from psdriver.transports.appsocket.link import SocketConversation
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.heard import STATES, heard
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.common.query import query_program
from psdriver.transports.snmp.status import from_agent


def ask(address: SocketAddress, attempts: Attempts) -> PrinterStatus:
    if reported := from_agent(address.snmp, attempts):
        return reported
    with closing(SocketConversation(address, attempts)) as conversation:
        conversation.ask(query_program())
    if conversation.transcript or conversation.fault:
        return heard(conversation, "idle", "")
    if status := conversation.last_status:
        return heard(conversation, STATES.get(status.state, "printing"), "")
    return heard(conversation, "unknown", "The printer takes connections but does not answer. It may be busy.")
