"""Asking an IPP printer how it is (RFC 8011, section 5.4)."""

from __future__ import annotations

import errno

from psdriver.protocols.ipp import Attributes, Group, Tag, attribute
from psdriver.protocols.ipp_codes import Operation, PrinterState, Status
from psdriver.transports.common.advice import describe_fault
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.common.printer_status import PrinterStatus, Supply
from psdriver.transports.common.replies import printable
from psdriver.transports.events import Fault, UnreachableError
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.ipp.client import (
    ANSWER_SECONDS,
    Client,
    is_passing_trouble,
    is_success,
    locked_out,
    number,
    text,
    values,
    words,
)

ADVICE = "Check the address, and that the printer is on."
_STATES: dict[int, str] = {
    PrinterState.IDLE: "idle",
    PrinterState.PROCESSING: "printing",
    PrinterState.STOPPED: "stopped",
}
_ASKED = (
    "printer-state",
    "printer-state-reasons",
    "printer-state-message",
    "printer-make-and-model",
    "printer-up-time",
    "printer-impressions-completed",
    "marker-names",
    "marker-levels",
    "operations-supported",
    "document-format-supported",
)
_STOPPAGES = {
    "media-jam": "paper jam",
    "media-empty": "out of paper",
    "media-needed": "out of paper",
    "cover-open": "cover open",
    "door-open": "cover open",
    "toner-empty": "out of toner",
    "marker-supply-empty": "out of toner",
    "input-tray-missing": "no paper tray",
    "output-tray-missing": "output tray missing",
    "output-area-full": "output tray full",
    "paused": "offline",
    "offline": "offline",
}
# A print server may go on "processing" while the printer behind it waits for one of these. The other stoppages may be
# of one tray or colour among several.
_ALWAYS_STOPS = ("media-jam", "media-needed", "cover-open", "door-open", "paused", "offline")


def describe(client: Client, attempts: Attempts) -> Attributes:
    """Raises OSError where trying again may help. It names no document-format, since one not listed is refused."""
    asked = {"requested-attributes": attribute(Tag.KEYWORD, *_ASKED)}
    reply = client.ask(Operation.GET_PRINTER_ATTRIBUTES, asked, attempts.check, attempts.patience(ANSWER_SECONDS))
    if is_passing_trouble(reply):
        raise OSError(errno.EAGAIN, words(reply))
    if reply.code in (Status.FORBIDDEN, Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED):
        raise locked_out(client.address)
    if not is_success(reply):
        raise UnreachableError(f"There is no printer for us at {client.address.uri} ({words(reply)}). Check the path.")
    return reply.group(Group.PRINTER)


def status_from(printer: Attributes) -> PrinterStatus:
    state = number(printer, "printer-state")
    errors: list[Fault] = []
    warnings: list[Fault] = []
    for given in values(printer, "printer-state-reasons", str)[:32]:
        reason = printable(given)[:80].removesuffix("-error").removesuffix("-warning")
        if reason == "none" or reason.endswith("-report"):
            continue
        # A reason without a suffix is an error only if the printer has stopped (5.4.12).
        if not given.endswith("-warning") and (
            reason in _ALWAYS_STOPS or given.endswith("-error") or state == PrinterState.STOPPED
        ):
            errors.append(describe_fault(_STOPPAGES.get(reason, reason.replace("-", " "))))
        else:
            warnings.append(Fault(f"The printer reports: {reason.replace('-', ' ')}.", reason))
    markers = zip(values(printer, "marker-names", str), values(printer, "marker-levels", int))
    return PrinterStatus(
        state="stopped" if errors else _STATES.get(state or 0, "unknown"),
        source="IPP",
        errors=tuple(dict.fromkeys(errors)),
        warnings=tuple(warnings),
        message=text(printer, "printer-state-message"),
        supplies=tuple(Supply(printable(name), level if 0 <= level <= 100 else None) for name, level in markers),
        page_count=number(printer, "printer-impressions-completed"),
        product=text(printer, "printer-make-and-model"),
    )


def ask(address: IppAddress, attempts: Attempts) -> PrinterStatus:
    return status_from(attempts.keep_trying(lambda: describe(Client(address), attempts), address, ADVICE))
