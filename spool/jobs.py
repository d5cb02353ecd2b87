"""What a job is, in IPP's vocabulary, which the command line, the web page and both servers share."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields, replace
from enum import Enum, StrEnum, auto
from typing import Any

from psdriver.errors import PsdriverError
from psdriver.options import JobOptions

DEFAULT_PRIORITY = 50
NO_POSTSCRIPT = "This queue does not take PostScript or EPS, even within a drawing. Send the document as PDF."
# A line of the token file, before the address of the server that the token is for.
TOKEN_MARK = "psspool token for "

SENT_ONLY = "Sent. This printer does not confirm what it prints."

# What a job may not choose: which printer is planned for, what runs on the server, and any of the server's files.
QUEUES_OWN = (
    *("printer", "level", "binary", "font_map", "ghostscript"),
    *(option.name for option in fields(JobOptions) if "Path" in str(option.type)),
)
_NOT_ON_PAPER = ("title", "user", "eps", "preview", "standing")
CLIENT_OPTIONS = tuple(sorted({option.name for option in fields(JobOptions)} - {*QUEUES_OWN, *_NOT_ON_PAPER}))

# Controls, line separators, direction overrides, and the surrogates that stand for undecodable bytes.
_UNPRINTABLE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]+")


class State(StrEnum):
    PENDING = "pending"
    HELD = "pending-held"
    PROCESSING = "processing"
    CANCELED = "canceled"
    ABORTED = "aborted"
    COMPLETED = "completed"

    @property
    def is_final(self) -> bool:
        return self in (State.CANCELED, State.ABORTED, State.COMPLETED)


class Stage(StrEnum):
    """How far a job has come whose sheets are turned by hand. Any other job stays at the first."""

    FRONTS = ""
    TURN = "turn"
    BACKS = "backs"


class Why(Enum):
    """The kinds of refusal. Each server has a table from these to its own codes."""

    INVALID = auto()
    NOT_FOUND = auto()
    NOT_ALLOWED = auto()
    NOT_POSSIBLE = auto()
    FORMAT = auto()
    TOO_LARGE = auto()
    FULL = auto()


class Refusal(PsdriverError):
    """A request that the spooler turns down, with a line for the client."""

    def __init__(self, why: Why, message: str) -> None:
        super().__init__(message)
        self.why = why


@dataclass(frozen=True)
class Caller:
    """Who asks. A user name is only a claim, so it counts together with the address that it came from."""

    address: str
    user: str = ""
    browser: str = ""  # a digest of the web page's cookie
    is_admin: bool = False

    def may_change(self, job: Job) -> bool:
        if self.is_admin:
            return True
        if job.browser:
            return job.browser == self.browser
        return not self.browser and (job.address, job.user) == (self.address, self.user)

    def may_see(self, job: Job) -> bool:
        """Whether the job's title, user and messages are shown."""
        return self.address == job.address or self.may_change(job)

    def may_read(self, job: Job) -> bool:
        """Whether the document's pages are shown."""
        if job.pin or not job.document:
            return False
        return self.may_change(job) or (not job.browser and self.address == job.address)

    def sees(self, job: Job) -> Job:
        """The job without what is private to someone else."""
        if self.may_see(job):
            return job
        return replace(job, title="", user="", address="", options={}, message="", warnings=[])


@dataclass(frozen=True, kw_only=True)
class Ticket:
    """What a client asks for, apart from the document."""

    title: str = ""
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    priority: int = DEFAULT_PRIORITY
    hold: bool = False
    pin: str = field(default="", repr=False)  # from pins.digest; the job is held until its PIN is given
    language: str = "en"  # of the title
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Job:
    """One document for one queue. Pages are sides of paper, and times are seconds since 1970."""

    id: int
    queue: str
    state: State
    incoming: bool  # made by IPP's Create-Job and not yet closed
    priority: int
    title: str
    user: str
    address: str
    browser: str
    options: dict[str, Any] = field(repr=False)
    document: str  # a name in the store's folder of documents; empty before it has arrived, and once it is deleted
    size: int
    created: float
    started: float | None
    finished: float | None
    pages: int | None
    pages_sent: int
    pages_confirmed: int
    message: str
    confirmed: bool  # the printer said that it ran the whole job; a completed job without this was only sent
    warnings: list[str]
    pin: str = field(repr=False)
    stage: Stage
    fronts: int  # how many of the pages went before the stack was turned
    turning: str  # how to turn it
    language: str
    is_faulty: bool  # it was aborted because the converter or the printer could not make pages of the document


def printable(text: str, most: int = 255) -> str:
    """Text from a client or a printer, fit for a log, a terminal or a table."""
    return _UNPRINTABLE.sub(" ", text).strip()[:most]


def size_in_words(size: int) -> str:
    return f"{size / 2**20:.1f} MB" if size >= 2**20 else f"{-(-size // 1024)} KB"
