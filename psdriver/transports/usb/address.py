"""usb:/dev/usb/lp0"""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import unquote

from psdriver.errors import UsageError
from psdriver.transports.common.address import Address, UriOptions


@dataclass(frozen=True)
class UsbAddress(Address):
    scheme = "usb"
    takes_streams = True

    device: str
    answers: bool | None = None

    def __str__(self) -> str:
        return self.device


def parse(rest: str) -> UsbAddress:
    place, _, query = rest.partition("?")
    device = unquote(re.sub(r"^//(?=/)", "", place))
    if device.startswith("//"):
        raise UsageError("A USB address names the device, as in usb:/dev/usb/lp0. `psdriver find` lists them.")
    options = UriOptions("usb", query)
    address = UsbAddress(device, options.answers())
    options.refuse_the_rest()
    return address
