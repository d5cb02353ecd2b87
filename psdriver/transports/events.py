"""What a sender tells its caller. Pages are sides of the job, counted from 0."""

from __future__ import annotations

from dataclasses import dataclass

from psdriver.errors import PrinterError
from psdriver.printer.model import Printer
from psdriver.report import Report


@dataclass(frozen=True)
class Started:
    """The document is open, and planned for this printer."""

    printer: Printer
    page_count: int | None


@dataclass(frozen=True)
class Answered:
    """The printer has spoken. Later jobs wait for it if they are sent with `has_answered`."""


@dataclass(frozen=True)
class PageSent:
    index: int


@dataclass(frozen=True)
class PageConfirmed:
    """The printer has run this page and all before it. In duplex, a front is confirmed with its back."""

    index: int


@dataclass(frozen=True)
class Transferred:
    bytes: int
    seconds_left: float | None


@dataclass(frozen=True)
class Message:
    """Something to pass on to the user."""

    text: str


@dataclass(frozen=True)
class Away(Message):
    """The printer cannot be reached or is silent, and is being tried again."""

    problem: str


@dataclass(frozen=True)
class Fault:
    """The printer needs a person. The job waits, and FaultCleared follows when it goes on."""

    text: str
    reason: str  # a keyword of IPP's printer-state-reasons, such as "media-jam"


@dataclass(frozen=True)
class FaultCleared:
    pass


@dataclass(frozen=True)
class Retry:
    """The job starts again at page `first`."""

    text: str
    first: int


Event = Started | Answered | PageSent | PageConfirmed | Transferred | Message | Fault | FaultCleared | Retry


@dataclass(frozen=True)
class Delivery:
    """How a job ended. The page counts are from the job's first page, even if sending began later."""

    report: Report
    page_count: int | None  # None for PostScript without page structure
    pages_sent: int
    pages_confirmed: int
    confirmed: bool  # the printer said that it ran the whole job; otherwise the job was only sent
    cancelled: bool = False


class UnreachableError(PrinterError):
    """The printer is off, busy or stuck. The same job may print later."""


class BusyError(UnreachableError):
    """The print server is there, and takes no job now."""


class RejectedError(PrinterError):
    """The printer refused this job, and would again."""
