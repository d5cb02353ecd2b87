"""Serial ports and USB printers. Listing them opens none."""

from __future__ import annotations

import re
import time
from contextlib import closing
from pathlib import Path
from urllib.parse import quote

from psdriver.discovery.found import NO_POSTSCRIPT, Found
from psdriver.transports.common.attempt import Attempts, Lost
from psdriver.transports.common.replies import BackChannel, Status, printable
from psdriver.transports.events import UnreachableError
from psdriver.transports.serial.address import SerialAddress
from psdriver.transports.serial.port import SerialPort
from psdriver.transports.usb.device import listed_id

USB_DEVICES = Path("/dev/usb")
RATES = (9600, 57600, 19200, 38400, 1200, 115200, 4800, 2400)  # the likeliest first
ANSWER_SECONDS = 0.5
_ANSWER_BITS = 1000  # of a long status line
_STATUS = b"\x14"


def serial_uri(device: str, baud: int = RATES[0]) -> str:
    return f"serial:{quote(device)}?baud={baud}"


def serial_ports() -> dict[str, str]:
    """The description of each device."""
    from serial.tools.list_ports import comports

    return {port.device: printable(re.sub("^n/a$", "", port.description)) for port in sorted(comports())}


def untried(device: str, description: str, remark: str = "a serial port, not tried") -> Found:
    return Found(serial_uri(device), description or device, "serial", is_printer=False, remark=remark)


def usb_printers() -> list[Found]:
    found = []
    for device in sorted(USB_DEVICES.glob("lp[0-9]*")):
        known = listed_id(str(device))
        is_usable = not known.lacks_postscript
        remark = "" if is_usable else NO_POSTSCRIPT
        found.append(Found(f"usb:{quote(str(device))}", device.name, "USB", known.name, is_usable, remark))
    return found


def probe(device: str) -> int | None:
    """The baud rate at which a printer answers ^T. Nothing else is written. Raises UnreachableError."""
    try:
        return next((baud for baud in RATES if _answers(device, baud)), None)
    except Lost as loss:
        raise UnreachableError(str(loss)) from loss


def _answers(device: str, baud: int) -> bool:
    # Without flow control, since noise from a wrong rate may look like XOFF.
    address, channel = SerialAddress(device, baud, 8, "none", 1, "none"), BackChannel()
    with closing(SerialPort(address, Attempts(ANSWER_SECONDS))) as port:
        for _ in range(2):  # the first may be spoilt by the change of rate
            port.command(_STATUS)
            deadline = time.monotonic() + ANSWER_SECONDS / 2 + _ANSWER_BITS / baud
            while (left := deadline - time.monotonic()) > 0:
                if any(isinstance(reply, Status) for reply in channel.receive(port.exchange(memoryview(b""), left)[1])):
                    return True
    return False
