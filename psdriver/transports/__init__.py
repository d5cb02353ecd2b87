"""Serial, socket, LPD, IPP, AppleTalk, USB and SNMP. Knows nothing of page content."""

from psdriver.transports.common.printer_status import PrinterStatus, Supply
from psdriver.transports.delivery import send_job
from psdriver.transports.events import Delivery, RejectedError, UnreachableError
from psdriver.transports.links import fit_to_link, query_status

__all__ = [
    "Delivery",
    "PrinterStatus",
    "RejectedError",
    "Supply",
    "UnreachableError",
    "fit_to_link",
    "query_status",
    "send_job",
]
