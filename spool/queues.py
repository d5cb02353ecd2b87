"""Queues, the printers behind them, and what a client may ask of them."""

from __future__ import annotations

import json
import os
import re
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from psdriver.errors import DocumentError, PsdriverError, UsageError
from psdriver.importers.recognise import recognise_file
from psdriver.options import JobOptions
from psdriver.printer import choose_printer, configured
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.printer.vendors import Choices, media_sources, media_types, option_for, spelled
from psdriver.transports import Supply, fit_to_link
from psdriver.transports.appletalk.address import PapAddress
from psdriver.transports.file.address import FileAddress
from psdriver.transports.links import parse_uri
from psdriver.transports.snmp.address import SnmpAddress
from spool.config import QueueConfig
from spool.convert.messages import Order
from spool.jobs import CLIENT_OPTIONS, NO_POSTSCRIPT, Job, Refusal, Ticket, Why, printable

Offers = dict[str, Choices]

OFFLINE = "offline-report"
BUSY = "connecting-to-device"
_MOST_OPTION_BYTES = 4096
_FAST_BAUD = 1_000_000
_FACTS = ("name", "product", "level", "color", "resolution", "free_memory", "face_up")


@dataclass(frozen=True)
class Condition:
    """What is known of a printer."""

    reasons: tuple[str, ...] = ()  # IPP's printer-state-reasons
    message: str = ""
    supplies: tuple[Supply, ...] = ()
    page_count: int | None = None

    def without_faults(self) -> Condition:
        warnings = tuple(reason for reason in self.reasons if reason.endswith("-warning"))
        return self if warnings == self.reasons else replace(self, reasons=warnings, message="")


@dataclass
class Turn:
    """A job's time at the printer. Whoever sets `stop` has decided the job's next state."""

    job: Job
    stop: threading.Event = field(default_factory=threading.Event)
    is_away: bool = False  # the printer cannot be reached, so nothing is lost by stopping
    progress: dict[str, Any] = field(default_factory=dict)  # the latest counts and warnings, by their names in Job
    due: float | None = None  # when it is expected to end, on the monotonic clock


@dataclass(eq=False)
class Device:
    """One printer, which the queues with its address take turns at."""

    place: str
    queues: list[Queue] = field(default_factory=list)
    answers: bool = False  # it has, at some time, so it is off when it is silent
    facts: dict[str, Any] = field(default_factory=dict)  # what it was found to be, by `facts_of`
    turn: Turn | None = None
    turning: int | None = None  # the job whose stack is being turned, for which the printer is kept free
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
    faults: tuple[str, ...]  # those of the reasons that keep the printer from printing
    answers: bool
    current: int | None  # the job that is being sent
    seconds_left: int | None  # for that job
    turning: int | None


class Queue:
    def __init__(self, config: QueueConfig, device: Device) -> None:
        self.config = config
        self.name = config.name
        self.device = device
        self.address = parse_uri(config.uri)
        self.defaults = JobOptions(**config.options)
        self.printer = choose_printer(self.defaults)
        self.settings = settle(self.printer, self.defaults)
        # Then `printer` is only a generic one, for telling clients what they may ask.
        self.asks_printer = not config.options.keys() & {"printer", "ppd", "level"}
        self.description = printable(config.description, 127) or config.name
        self.location = printable(config.location, 127)
        self.status_uri = _status_uri(config)
        self.chooser = _chooser(config)
        self.sides = self._sides()
        # By IPP's names. Clients send the first of each unasked, so it leaves the choice to the queue.
        self.trays: Offers = self._usable(media_sources(self.printer)) | {"auto": {}}
        kinds = self._usable(media_types(self.printer))
        self.media_types: Offers = (
            {"auto": {}, "stationery": {}} | kinds | {"auto": {}} if kinds else {"stationery": {}}
        )

    @property
    def is_known(self) -> bool:
        """Whether `printer` tells what this printer is, and is no stand-in for one that has yet to say."""
        return not (self.asks_printer and self.address.takes_streams) or bool(self.device.facts)

    @property
    def has_color(self) -> bool:
        """A generic printer is sent colour in case it has some, unless the queue says that it prints in grey."""
        is_generic = self.printer.name.startswith("Generic") and not self.device.facts.get("color")
        return self.printer.color and self.is_known and not (is_generic and self.defaults.grey)

    @property
    def is_slow(self) -> bool:
        link = fit_to_link(self.defaults, self.address, self.printer).link
        return isinstance(link, int) and link < _FAST_BAUD

    def learn(self) -> None:
        """Offer clients what the printer has said that it is."""
        if self.asks_printer and (facts := self.device.facts):
            self.printer = replace(self.printer, **{name: facts[name] for name in _FACTS})
            self.sides = self._sides() if facts["duplex"] else ["one"]

    def _usable(self, offers: Offers) -> Offers:
        """Without those that need hardware which is not installed. A feeder may take only some of the papers."""

        def is_usable(choices: Choices) -> bool:
            return any(self.takes({"ppd_options": choices, **paper}) for paper in papers)

        papers = [{}, *({"media": media.name} for media in self.printer.media)]
        return {name: choices for name, choices in offers.items() if not choices or is_usable(choices)}

    def _sides(self) -> list[str]:
        both = ("long", "short") if option_for(self.printer, "duplex") else ()
        return ["one", *(sides for sides in both if self.takes({"sides": sides}))]

    @property
    def shown_uri(self) -> str:
        """Without a password."""
        return re.sub(r"(?<=//)([^/?:@]*):[^/?]*@", r"\1:***@", self.config.uri)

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
            if ticket.options:  # the queue's own were settled at the start
                self._check_features(JobOptions(**ticket.options).ppd_options)
                settle(self.printer, JobOptions(**self.merged(ticket.options)))
        except UsageError as error:
            raise Refusal(Why.INVALID, printable(str(error), 1000)) from None
        return replace(ticket, title=printable(ticket.title))

    def check_document(self, path: Path, title: str) -> None:
        """What can be told without converting it. The converter has the last word."""
        try:
            kind = recognise_file(path, title)
        except DocumentError as error:
            raise Refusal(Why.FORMAT, printable(str(error), 1000)) from None
        except FileNotFoundError:
            raise Refusal(Why.NOT_FOUND, "The document is no longer here. Send it again.") from None
        if kind in ("postscript", "eps") and not self.config.postscript:
            raise Refusal(Why.FORMAT, NO_POSTSCRIPT)

    def job_options(self, options: Mapping[str, Any], title: str, user: str = "") -> JobOptions:
        return JobOptions(**self.merged(options), title=title or "document", user=user or None)

    def order(self, path: str, options: JobOptions, printer: Printer) -> Order:
        return Order(path, fit_to_link(options, self.address, printer), printer, self.config.postscript)

    def _check_features(self, names: Iterable[str]) -> None:
        known = self.printer.controls.options
        for name in names:
            option = known.get(spelled(name.lstrip("*"), known) or "")
            if option and (option.installable or option.section == "ExitServer"):
                raise UsageError(f"{option.keyword} concerns every job, so only the queue's configuration may set it.")

    def merged(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """A job's options on top of the queue's, which give way where the two cannot be combined."""
        usual = {name: value for name, value in self.config.options.items() if name not in options}
        if options.get("poster") or options.get("poster_size"):
            usual = {name: value for name, value in usual.items() if name not in ("sides", "scale")}
        if (options.get("manual_duplex") or options.get("half")) and self.defaults.sides == "one":
            usual.pop("sides", None)
        features = {**self.defaults.ppd_options, **options.get("ppd_options", {})}
        # IPP clients say how to collate even a single copy.
        return {**usual, **options, "ppd_options": features, "standing": (*usual, "collate")}


def facts_of(printer: Printer) -> dict[str, Any]:
    return {name: getattr(printer, name) for name in _FACTS} | {"duplex": bool(option_for(printer, "duplex"))}


def make_queues(configs: Iterable[QueueConfig]) -> dict[str, Queue]:
    """By name in lower case, since clients do not keep the case."""
    queues: dict[str, Queue] = {}
    devices: dict[str, Device] = {}
    for config in configs:
        if config.name.lower() in queues:
            raise UsageError(f"Two queues are called {config.name!r}. Rename one.")
        try:
            device = devices.setdefault(place := _place(config.uri), Device(place))
            queues[config.name.lower()] = queue = Queue(config, device)
            for path in filter(None, (queue.defaults.underlay, queue.defaults.overlay, *queue.defaults.font_dirs)):
                if not os.access(path, os.R_OK):
                    raise UsageError(f"cannot read {path}.")
        except PsdriverError as error:
            raise UsageError(f"Queue {config.name}: {error}") from None
        device.queues.append(queue)
    return queues


def _chooser(config: QueueConfig) -> PapAddress | None:
    if not config.chooser:
        return None
    address = parse_uri(config.chooser) if config.chooser.lower().startswith("pap:") else None
    if not isinstance(address, PapAddress) or address.has_wildcard:
        raise UsageError('chooser must be an AppleTalk address with a name, as in "pap://*/Study?via=ltoudp".')
    printer = parse_uri(config.uri)
    if isinstance(printer, PapAddress) and printer.entity == address.entity and printer.via == address.via:
        raise UsageError("chooser has the printer's own name. Give the queue another.")
    return address


def _status_uri(config: QueueConfig) -> str:
    """Unless the queue says so, a network printer is not asked through its port for jobs: a query is a job to it."""
    address = parse_uri(config.status or config.uri)
    if isinstance(address, FileAddress):
        return ""
    if config.status or address.scheme in ("serial", "snmp", "pap", "usb", "ipp"):
        return config.status or config.uri
    agent = getattr(address, "snmp", None)
    return f"snmp://{agent}" if agent else ""


def _place(uri: str) -> str:
    """The same for two addresses of one printer that differ only in their options."""
    address = parse_uri(uri)
    if isinstance(address, SnmpAddress):
        raise UsageError("an snmp address tells a printer's state, but takes no jobs. Use socket:// or lpd://.")
    return os.path.realpath(str(address)) if str(address).startswith("/") else str(address)
