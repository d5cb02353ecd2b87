"""What the links share that hand over each job whole, and cannot ask the printer what it is."""

from __future__ import annotations

from typing import IO, Generic, TypeVar

from psdriver.transports.common.address import Address
from psdriver.transports.common.attempt import Attempts, Shipment

AddressT = TypeVar("AddressT", bound=Address)


class WholeJobLink(Generic[AddressT]):
    """Nothing stays open between jobs."""

    def __init__(self, address: AddressT, attempts: Attempts) -> None:
        self._address, self._attempts = address, attempts

    def ask(self) -> None:
        return None

    def close(self) -> None:
        pass


def write_job(shipment: Shipment, attempts: Attempts, file: IO[bytes], *, ctrl_d: bool = False) -> int:
    """Write the whole job, without marks. Gives the number of pages up to its end."""
    before, after = shipment.job_control(ctrl_d=ctrl_d)
    pages = shipment.first
    file.write(before)
    for part in attempts.each_part(shipment.parts):
        file.write(part.data)
        if part.kind == "page" and shipment.paged:
            pages = part.index + 1
    file.write(after)
    file.flush()
    return pages
