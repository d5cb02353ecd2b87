"""One way to a printer for each kind of address."""

from __future__ import annotations

from typing import Protocol

from psdriver.errors import UsageError
from psdriver.transports.appsocket import SocketLink
from psdriver.transports.errand import Errand, Shipment
from psdriver.transports.file import FileLink
from psdriver.transports.inquiry import Answers
from psdriver.transports.lpd import LpdLink
from psdriver.transports.serial_line import SerialLink
from psdriver.transports.uri import Address, FileAddress, LpdAddress, SerialAddress, SocketAddress


class Link(Protocol):
    def ask(self) -> Answers | None:
        """What the printer says that it is. None where there is no back channel."""

    def send(self, shipment: Shipment) -> bool:
        """One attempt, which may raise Lost or Failed. Gives whether the printer confirmed the job."""

    def close(self) -> None: ...


def link_to(address: Address, errand: Errand) -> Link:
    """Nothing is opened until the link is used."""
    match address:
        case SerialAddress():
            return SerialLink(address, errand)
        case SocketAddress():
            return SocketLink(address, errand)
        case LpdAddress():
            return LpdLink(address, errand)
        case FileAddress():
            return FileLink(address, errand)
    raise UsageError("An snmp: address gives a printer's status only. Print to its socket: or lpd: address.")
