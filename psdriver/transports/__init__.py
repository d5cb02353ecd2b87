"""Serial, socket, LPD and SNMP. Knows nothing of page content."""

from psdriver.transports.condition import PrinterStatus, Supply
from psdriver.transports.delivery import send_job
from psdriver.transports.events import Delivery, RejectedError, UnreachableError
from psdriver.transports.status import query_status

__all__ = ["Delivery", "PrinterStatus", "RejectedError", "Supply", "UnreachableError", "query_status", "send_job"]
