"""All the ways of looking, side by side."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from psdriver.discovery import appletalk, dnssd, ports
from psdriver.discovery.found import Findings, Found
from psdriver.errors import PrinterError
from psdriver.transports.appletalk.address import Via
from psdriver.transports.appletalk.call import phases
from psdriver.transports.common.attempt import Attempts, cause

SECONDS = 2.0


def search(*, vias: Sequence[Via] = (), probed: Sequence[str] | None = None, seconds: float = SECONDS) -> Findings:
    """Printers come before ports. Only the serial ports in `probed` are written to, or all if it is empty.

    Without `vias`, AppleTalk is searched by LToUDP and on each Ethernet interface.
    """
    attempts, serial = Attempts(), ports.serial_ports()
    adapters = {os.path.realpath(via.place) for via in vias if via.kind == "tashtalk"}
    serial = {device: text for device, text in serial.items() if os.path.realpath(device) not in adapters}
    tried = dict.fromkeys(() if probed is None else probed or serial)
    taken = set(map(os.path.realpath, tried))
    ways = vias or [Via("ltoudp"), *(Via("ethertalk", name) for name in appletalk.ethernets())]
    tasks: list[Callable[[], Findings]] = [
        *(partial(_probe, device, serial.get(device, "")) for device in tried),
        lambda: Findings(ports.usb_printers()),
        *(partial(_look_up, phase, seconds, attempts) for via in ways for phase in phases(via)),
        partial(dnssd.browse, seconds),
    ]
    with ThreadPoolExecutor(len(tasks)) as pool:
        try:
            results = list(pool.map(lambda task: task(), tasks))
        finally:
            attempts.cancel.set()
    found = [each for result in results for each in result.found]
    found += [ports.untried(device, text) for device, text in serial.items() if os.path.realpath(device) not in taken]
    notes = dict.fromkeys(note for result in results for note in result.notes)
    return Findings(sorted(dict.fromkeys(found), key=lambda each: not each.is_printer), list(notes))


def _probe(device: str, description: str) -> Findings:
    try:
        baud = ports.probe(device)
    except PrinterError as error:
        return Findings(notes=[str(error)])
    if baud is None:
        return Findings([ports.untried(device, description, "a serial port, at which no printer answers")])
    return Findings(
        [Found(ports.serial_uri(device, baud), description or device, "serial", remark="a printer answers")]
    )


def _look_up(via: Via, seconds: float, attempts: Attempts) -> Findings:
    try:
        return Findings(appletalk.look_up(via, seconds, attempts.check))
    except PrinterError as error:
        return Findings(notes=[str(error)])
    except OSError as error:
        return Findings(notes=[f"AppleTalk was not searched by {via}: {cause(error)}."])
