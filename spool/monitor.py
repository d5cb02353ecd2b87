"""Asks a printer for its state and supplies, but only while somebody is looking."""

from __future__ import annotations

import contextlib
import threading

from psdriver.errors import PsdriverError
from psdriver.transports import PrinterStatus, Supply, query_status
from psdriver.transports.links import parse_uri
from psdriver.transports.snmp.address import SnmpAddress
from spool.convert.converter import Converter, Stopped
from spool.jobs import printable
from spool.queues import OFFLINE, Condition, Device
from spool.spooler import Spooler

_REST_SECONDS = 15
_MOST_SUPPLIES = 32


class Monitor(threading.Thread):
    """The asking is done in a child process, which takes the SNMP library's memory away with it."""

    def __init__(self, spooler: Spooler, device: Device, closing: threading.Event) -> None:
        super().__init__(name="psspool-monitor", daemon=True)
        self._device = device
        self._converter = Converter(spooler.config.limits)
        self._spooler = spooler
        self._closing = closing
        self._uri = next(filter(None, (queue.status_uri for queue in device.queues)), "")
        self._has_answered = False
        # A print server's agent can answer while the cable beyond it is one-way.
        self._uses_line = any(queue.config.uri == self._uri and queue.address.takes_streams for queue in device.queues)

    def run(self) -> None:
        device = self._device
        while self._uri and device.watched.wait() and not self._closing.is_set():
            if isinstance(parse_uri(self._uri), SnmpAddress):
                self._ask()
            elif not device.turn:  # a job hears the same news
                with device.line:
                    self._ask()
            device.watched.clear()
            if self._closing.wait(_REST_SECONDS):
                return

    def _ask(self) -> None:
        with contextlib.closing(self._converter), contextlib.suppress(Stopped):
            try:
                self._device.status = _condition(status := self._status())
                self._has_answered = True
                if self._uses_line and status.state != "unknown":
                    self._spooler.learn(self._device, answers=True)
            except PsdriverError as error:
                # A printer that has never answered may have no way to.
                if self._has_answered or (self._uses_line and self._device.answers):
                    self._device.status = Condition((OFFLINE,), printable(str(error)))

    def _status(self) -> PrinterStatus:
        if parse_uri(self._uri).scheme == "pap":  # an adapter opens only once, and the Chooser may have it
            return query_status(self._uri)
        status: PrinterStatus = self._converter.ask(self._closing, "status", self._uri)
        return status


def _condition(status: PrinterStatus) -> Condition:
    warnings = (fault.reason.removesuffix("-warning") + "-warning" for fault in status.warnings)
    words = f"The printer says: {status.message}" if status.message else ""
    return Condition(
        reasons=(*(fault.reason for fault in status.errors), *warnings),
        message=printable(" ".join(fault.text for fault in status.errors + status.warnings) or words),
        supplies=tuple(Supply(printable(each.name), each.percent) for each in status.supplies[:_MOST_SUPPLIES]),
        page_count=status.page_count,
    )
