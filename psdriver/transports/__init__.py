"""Serial, socket, LPD and SNMP. Knows nothing of page content."""

from psdriver.transports.common.printer_status import PrinterStatus, Supply
from psdriver.transports.delivery import send_job
from psdriver.transports.events import Delivery, RejectedError, UnreachableError
from psdriver.transports.links import query_status

__all__ = ["Delivery", "PrinterStatus", "RejectedError", "Supply", "UnreachableError", "query_status", "send_job"]
