"""BCP and TBCP, which carry any byte over a line where some bytes are commands."""

from __future__ import annotations

import re
from typing import Literal

from psdriver.errors import UsageError
from psdriver.printer.model import Printer

Quoting = Literal["BCP", "TBCP"]
TBCP_START = b"\x01M"
UEL = b"\x1b%-12345X"
LINE_COMMANDS = re.compile(rb"[\x03\x04\x11\x13\x14]")

_RESERVED = b"\x01\x03\x04\x05\x11\x13\x14\x1c"  # the quoting byte itself comes first


def choose_quoting(printer: Printer, bits: int) -> Quoting:
    if bits < 8:
        raise UsageError("--binary needs 8 data bits on the serial line. Leave it out, or use bits=8.")
    if "TBCP" in printer.protocols:
        return "TBCP"
    if "BCP" in printer.protocols:
        return "BCP"
    raise UsageError(
        f"--binary on a serial line needs BCP or TBCP, and {printer.name} is not known to have either. "
        "Leave it out, or name the printer with --printer or --ppd."
    )


def quote(data: bytes, quoting: Quoting) -> bytes:
    for byte in _RESERVED + b"\x1b" * (quoting == "TBCP"):
        data = data.replace(bytes([byte]), bytes([1, byte ^ 0x40]))
    return data
