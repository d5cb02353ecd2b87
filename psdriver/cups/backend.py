"""The CUPS backend for psdriver: devices: a serial line or another link on which the printer's messages are heard."""

from __future__ import annotations

import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from dataclasses import replace
from enum import IntEnum
from pathlib import Path

from psdriver.cups import SCHEME, log
from psdriver.cups.device import own_address
from psdriver.cups.finished import FinishedJob
from psdriver.cups.options import copy_count, for_document, parse_options
from psdriver.discovery.ports import usb_printers
from psdriver.errors import DocumentError, UsageError
from psdriver.foreign import dsc
from psdriver.foreign.pjl import unwrap
from psdriver.options import JobOptions
from psdriver.printer import choose_printer
from psdriver.report import unheard
from psdriver.transports import RejectedError, send_job
from psdriver.transports.common.answered import Record
from psdriver.transports.common.quoting import LINE_COMMANDS
from psdriver.transports.events import Away, Event, Fault, FaultCleared, Message, PageConfirmed, Retry, Started
from psdriver.transports.links import parse_uri

_SCHEMES = ("serial", "pap", "usb", "socket", "ipp", "lpd")


class Exit(IntEnum):
    OK = 0
    FAILED = 1  # the queue's error policy decides
    STOP_QUEUE = 4
    CANCEL_JOB = 5


class _Narrator:
    """Turns what the transport hears into the queue's state and message."""

    def __init__(self) -> None:
        self._reason = ""
        self._pages: int | None = None

    def __call__(self, event: Event) -> None:
        match event:
            case Started(page_count=count):
                self._pages = count
            case PageConfirmed(index):
                self.set_reason("")
                log.tell("INFO", f"Printed page {index + 1} of {self._pages}.")
            case Away(text):
                self.set_reason("offline-report")
                log.warn(text)
            case Message(text):
                log.tell("INFO", text)
            case Retry(text):
                log.warn(text)
            case Fault(text, reason):
                self.set_reason(reason)
                log.warn(text)
            case FaultCleared():
                self.set_reason("")
                log.tell("INFO", "The printer is going on.")

    def set_reason(self, reason: str) -> None:
        if self._reason:
            log.tell("STATE", f"-{self._reason}")
        if reason:
            log.tell("STATE", f"+{reason}")
        self._reason = reason


def main(argv: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    if not arguments:
        _list_devices()
        return Exit.OK
    if len(arguments) not in (5, 6):
        print(f"Usage: DEVICE_URI={SCHEME}:/dev/PORT {SCHEME} JOB USER TITLE COPIES OPTIONS [FILE]", file=sys.stderr)
        return Exit.FAILED
    narrator = _Narrator()
    try:
        _send(arguments, narrator)
    except Exception as error:
        log.fail(error)
        if isinstance(error, RejectedError | DocumentError):
            return Exit.CANCEL_JOB  # it would fail again, and must not hold up the next
        return Exit.STOP_QUEUE if isinstance(error, UsageError) else Exit.FAILED
    finally:
        narrator.set_reason("")
    return Exit.OK


def _list_devices() -> None:
    from serial.tools.list_ports import comports

    for port in sorted(comports()):
        label = re.sub(r'[^ -~]|["\\]', "_", port.device if port.description == "n/a" else port.description)
        print(f'serial {SCHEME}:{port.device}?baud=9600 "Unknown" "PostScript printer on {label} (psdriver)"')
    for found in usb_printers():
        if found.is_printer:
            model = re.sub(r'[^ -~]|["\\]', "_", found.model) or "Unknown"
            print(f'direct {SCHEME}:{found.uri} "{model}" "PostScript printer on USB {found.name} (psdriver)"')


def _send(arguments: Sequence[str], narrator: _Narrator) -> None:
    _, user, title, copies, text, *path = arguments
    uri = own_address(os.environ.get("DEVICE_URI", ""))
    if not uri:
        raise UsageError(f"the queue's device must be written as {SCHEME}:/dev/ttyUSB0?baud=9600 or {SCHEME}:ADDRESS")
    address = parse_uri(uri)
    if address.scheme not in _SCHEMES:  # the backend runs as root, so CUPS's rules for files must hold
        raise UsageError(f"the backend takes no {uri.partition(':')[0]}: address; use CUPS's own backend for it")
    # The whole job is taken first: a printer gives up on one that pauses for half a minute.
    with open(path[0] if path else sys.stdin.fileno(), "rb") as file:
        data = file.read()
    code = dsc.program(data)
    if not code:
        return
    given = parse_options(text)
    given.pop("page-ranges", None)
    # Only for the job control. The filters have applied the options, and have warned of the wrong ones.
    printer = choose_printer(JobOptions(ppd=os.environ.get("PPD") or None))
    options, printer = for_document(given, copy_count(copies), printer, unheard)
    binary = bool(LINE_COMMANDS.search(code))
    if binary and address.scheme == "serial" and not printer.protocols & {"BCP", "TBCP"}:
        raise DocumentError(f"The job holds binary data, which {printer.name} cannot take on a serial line.")
    options = replace(options, title=title, user=user, binary=binary)

    cancel = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=cancel.set).start())  # set() takes a lock
    wrapping = unwrap(data, options, printer, translate=False)
    for warning in wrapping.warnings:
        log.warn(warning)
    job = FinishedJob(code, wrapping.carried)
    cache = os.environ.get("CUPS_CACHEDIR")
    record = Record(address, Path(cache, "psdriver") if cache else None)
    # With a file, no filter has run, and the copies and the accounts are the backend's.
    repeats, options = (options.copies, replace(options, copies=1)) if path else (1, options)
    hear, is_confirmed = record.hearing(narrator), True
    for _ in range(repeats):
        known = record.has_answered
        delivery = send_job(uri, lambda _: job, printer, options, has_answered=known, on_event=hear, cancel=cancel)
        is_confirmed &= delivery.confirmed
        if delivery.cancelled:
            log.tell("INFO", "The job was cancelled.")
            return
        if path:
            log.tell("PAGE", f"1 {job.page_count or 1}")
    log.tell("INFO", "The printer confirmed the job." if is_confirmed else "Sent; the printer did not confirm it.")


if __name__ == "__main__":
    sys.exit(main())
