"""SNMP takes no jobs."""

from __future__ import annotations

from typing import NoReturn

from psdriver.errors import UsageError
from psdriver.transports.common.attempt import Attempts
from psdriver.transports.snmp.address import SnmpAddress


def connect(address: SnmpAddress, attempts: Attempts) -> NoReturn:
    raise UsageError("An snmp: address gives a printer's status only. Print to its socket: or lpd: address.")
