"""serial:/dev/ttyUSB0?baud=9600"""

from __future__ import annotations

import re
from dataclasses import dataclass
from urllib.parse import unquote

from psdriver.printer.model import Printer
from psdriver.transports.common.address import Address, UriOptions


@dataclass(frozen=True)
class SerialAddress(Address):
    scheme = "serial"
    takes_streams = True

    device: str
    baud: int
    bits: int
    parity: str
    stop: int
    flow: str  # "soft", "hard", "dtrdsr" or "none"
    answers: bool | None = None
    check: bool = True

    @property
    def bytes_per_second(self) -> float:
        return self.baud / (1 + self.bits + (self.parity != "none") + self.stop)

    def speed(self, printer: Printer) -> int:
        return self.baud

    def __str__(self) -> str:
        return self.device


def parse(rest: str) -> SerialAddress:
    place, _, query = rest.partition("?")
    options = UriOptions("serial", query)
    flow = options.choice("flow", ("soft", "hard", "rtscts", "dtrdsr", "none"))
    address = SerialAddress(
        device=unquote(re.sub(r"^//(?=/)", "", place)),
        baud=options.number("baud", 50, 12_000_000) or 9600,
        bits=int(options.choice("bits", ("8", "7"))),
        parity=options.choice("parity", ("none", "even", "odd", "space", "mark")),
        stop=int(options.choice("stop", ("1", "2"))),
        flow="hard" if flow == "rtscts" else flow,
        answers=options.answers(),
        check=options.flag("check", default=True),
    )
    options.refuse_the_rest()
    return address
