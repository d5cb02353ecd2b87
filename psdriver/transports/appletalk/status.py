"""Asking a printer on AppleTalk how it is."""

from __future__ import annotations

from contextlib import closing, suppress

from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.appletalk.call import Caller, read_status
from psdriver.transports.appletalk.link import PapConversation
from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import Attempts, Lost, cause
from psdriver.transports.common.heard import STATES, heard
from psdriver.transports.common.printer_status import PrinterStatus
from psdriver.transports.common.query import query_program
from psdriver.transports.common.replies import printable
from psdriver.transports.events import BusyError

_SOURCE = "back channel"


def ask(address: PapAddress, attempts: Attempts) -> PrinterStatus:
    """The status needs no connection, so it is there even while somebody else prints."""
    with closing(Caller(address, attempts)) as caller:
        host, place = caller.locate()
        try:
            words = host.status_of(place, attempts.check)
        except OSError as error:
            raise Lost(f"The way to the printer was lost ({cause(error)}).") from error
        if words is None:
            raise Lost(f"The printer at {address} answers to its name, but gives no status.")
        status, message = read_status(words), printable(words).strip("%[] ")
        if not status:
            return PrinterStatus(state="unknown", source=_SOURCE, message=message)
        if status.fault:
            return PrinterStatus(
                state="stopped", source=_SOURCE, errors=(describe_fault(status.fault),), message=message
            )
        if status.state == "idle":
            with suppress(BusyError), closing(PapConversation(caller, attempts)) as conversation:
                conversation.run(query_program())
                return heard(conversation, "idle", "")
        return PrinterStatus(state=STATES.get(status.state, "printing"), source=_SOURCE, message=message)
