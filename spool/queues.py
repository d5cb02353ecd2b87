"""Queues, the printers behind them, and what a client may ask of them."""

from __future__ import annotations

import json
import os
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from psdriver.errors import PsdriverError, UsageError
from psdriver.options import JobOptions
from psdriver.printer import choose_printer, configured
from psdriver.printer.model import Printer
from psdriver.printer.settings import duplex_option, settle, spelled
from psdriver.transports import Supply
from psdriver.transports.file.address import FileAddress
from psdriver.transports.links import parse_uri
from psdriver.transports.serial.address import SerialAddress
from psdriver.transports.snmp.address import SnmpAddress
from spool.config import QueueConfig
from spool.jobs import CLIENT_OPTIONS, Job, Refusal, Ticket, Why, printable

OFFLINE = "offline-report"
_MOST_OPTION_BYTES = 4096


@dataclass(frozen=True)
class Condition:
    """What is known of a printer."""

    reasons: tuple[str, ...] = ()  # IPP's printer-state-reasons
    message: str = ""
    supplies: tuple[Supply, ...] = ()
    page_count: int | None = None

    def cleared(self) -> Condition:
        return replace(self, reasons=(), message="")


@dataclass
class Turn:
    """A job's time at the printer. Whoever sets `stop` has decided the job's next state."""

    job: Job
    stop: threading.Event = field(default_factory=threading.Event)
    is_away: bool = False  # the printer cannot be reached, so nothing is lost by stopping
    progress: dict[str, Any] = field(default_factory=dict)  # the latest page counts, by their names in Job
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Device:
    """One printer, which the queues with its address take turns at."""

    queues: list[Queue] = field(default_factory=list)
    turn: Turn | None = None
    trouble: Condition = Condition()  # what the last job ran into
    status: Condition = Condition()  # what the printer said when it was last asked
    changed: float = field(default_factory=time.time)
    wake: threading.Event = field(default_factory=threading.Event)  # a job may be ready
    watched: threading.Event = field(default_factory=threading.Event)
    line: threading.Lock = field(default_factory=threading.Lock)  # a job and a query cannot share a cable

    def watch(self) -> None:
        """Somebody wants the status. A printer that nobody looks at is not asked, and may sleep."""
        self.watched.set()


@dataclass(frozen=True)
class View:
    """A queue at one moment."""

    state: Literal["idle", "processing", "stopped"]
    paused: bool
    waiting: int
    reasons: tuple[str, ...]
    message: str
    supplies: tuple[Supply, ...]
    page_count: int | None

    @property
    def needs_attention(self) -> bool:
        return any(not reason.endswith(("paused", "-warning")) for reason in self.reasons)


class Queue:
    def __init__(self, config: QueueConfig, device: Device) -> None:
        self.config = config
        self.name = config.name
        self.device = device
        self.defaults = JobOptions(**config.options)
        self.printer = choose_printer(self.defaults)
        self.settings = settle(self.printer, self.defaults)
        # Then `printer` is only a generic one, for telling clients what they may ask.
        self.asks_printer = not config.options.keys() & {"printer", "ppd", "level"}
        self.description = printable(config.description, 127) or config.name
        self.location = printable(config.location, 127)
        self.status_uri = _status_uri(config)
        self.sides = ["one"]
        if duplex_option(self.printer):
            self.sides += [sides for sides in ("long", "short") if self.takes({"sides": sides})]

    def printer_for(self, options: JobOptions) -> Printer | None:
        """None if the printer is to be asked. A job's PPD options can change the resolution."""
        return None if self.asks_printer else configured(self.printer, options)

    def takes(self, options: Mapping[str, Any]) -> bool:
        try:
            self.check(Ticket(options=dict(options)))
        except Refusal:
            return False
        return True

    def check(self, ticket: Ticket) -> Ticket:
        """Refuse at once what could only fail later, while the client is there to hear why."""
        if forbidden := sorted(ticket.options.keys() - set(CLIENT_OPTIONS)):
            message = f"A job cannot set {forbidden[0][:40]!r}. Its options are {', '.join(CLIENT_OPTIONS)}."
            raise Refusal(Why.INVALID, message)
        if len(json.dumps(ticket.options)) > _MOST_OPTION_BYTES:
            raise Refusal(Why.INVALID, f"The job's options take more than {_MOST_OPTION_BYTES} bytes.")
        if not 1 <= ticket.priority <= 100:
            raise Refusal(Why.INVALID, f"The priority cannot be {ticket.priority}. Give a number from 1 to 100.")
        try:
            self._check_features(JobOptions(**ticket.options).ppd_options)
            settle(self.printer, JobOptions(**self.merged(ticket.options)))
        except UsageError as error:
            raise Refusal(Why.INVALID, printable(str(error), 1000)) from None
        return replace(ticket, title=printable(ticket.title))

    def _check_features(self, names: Iterable[str]) -> None:
        known = self.printer.controls.options
        for name in names:
            option = known.get(spelled(name.lstrip("*"), known) or "")
            if option and (option.installable or option.section == "ExitServer"):
                raise UsageError(f"{option.keyword} concerns every job, so only the queue's configuration may set it.")

    def merged(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """A job's options on top of the queue's."""
        features = {**self.defaults.ppd_options, **options.get("ppd_options", {})}
        return {**self.config.options, **options, "ppd_options": features}


def make_queues(configs: Iterable[QueueConfig]) -> dict[str, Queue]:
    """By name in lower case, since clients do not keep the case."""
    queues: dict[str, Queue] = {}
    devices: dict[str, Device] = {}
    for config in configs:
        if config.name.lower() in queues:
            raise UsageError(f"Two queues are called {config.name!r}. Rename one.")
        try:
            device = devices.setdefault(_place(config.uri), Device())
            queues[config.name.lower()] = queue = Queue(config, device)
            for path in filter(None, (queue.defaults.underlay, queue.defaults.overlay, *queue.defaults.font_dirs)):
                if not os.access(path, os.R_OK):
                    raise UsageError(f"cannot read {path}.")
        except PsdriverError as error:
            raise UsageError(f"Queue {config.name}: {error}") from None
        device.queues.append(queue)
    return queues


def _status_uri(config: QueueConfig) -> str:
    """Unless the queue says so, a network printer is not asked through its port for jobs: a query is a job to it."""
    address = parse_uri(config.status or config.uri)
    if isinstance(address, FileAddress):
        return ""
    if config.status or isinstance(address, SerialAddress | SnmpAddress):
        return config.status or config.uri
    agent = getattr(address, "snmp", None)
    return f"snmp://{agent}" if agent else ""


def _place(uri: str) -> str:
    """The same for two addresses of one printer that differ only in their options."""
    address = parse_uri(uri)
    if isinstance(address, SnmpAddress):
        raise UsageError("an snmp address tells a printer's state, but takes no jobs. Use socket:// or lpd://.")
    return os.path.realpath(str(address)) if str(address).startswith("/") else str(address)
