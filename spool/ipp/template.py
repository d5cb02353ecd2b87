"""Job template attributes: what a queue offers, and the ticket that a client's choices make."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from psdriver.options import CHOICES, MOST_COPIES, page_ranges
from psdriver.printer.paper import size_of
from psdriver.protocols.ipp import Attribute, Attributes, Tag, attribute
from spool.ipp import media
from spool.jobs import DEFAULT_PRIORITY, Job, State, Ticket
from spool.queues import Queue

_DOTS_PER_INCH = 3
_NO_FINISHING = 3

# By attribute: the option that it sets, its type, and what each value becomes.
_CHOICES: dict[str, tuple[str, Tag, dict[Any, Any]]] = {
    "sides": (
        "sides",
        Tag.KEYWORD,
        {"one-sided": "one", "two-sided-long-edge": "long", "two-sided-short-edge": "short"},
    ),
    "print-quality": ("quality", Tag.ENUM, {3: "draft", 4: "normal", 5: "best"}),
    "number-up": ("number_up", Tag.INTEGER, {count: count for count in CHOICES["number_up"]}),
    # Clients say portrait when the user has said nothing, so that leaves pages to be turned as they fit.
    "orientation-requested": (
        "orientation",
        Tag.ENUM,
        {3: None, 4: "landscape", 5: "reverse-landscape", 6: "reverse-portrait"},
    ),
    "print-scaling": (
        "scale",
        Tag.KEYWORD,
        {"auto": "auto", "auto-fit": "auto", "fill": "fill", "fit": "fit", "none": "none"},
    ),
    "multiple-document-handling": (
        "collate",
        Tag.KEYWORD,
        {"separate-documents-collated-copies": True, "separate-documents-uncollated-copies": False},
    ),
}


def _fixed(queue: Queue) -> Attributes:
    """Attributes that clients insist on, though the printer leaves them no choice."""
    printer = queue.printer
    return {
        "finishings": attribute(Tag.ENUM, _NO_FINISHING),
        "job-sheets": attribute(Tag.KEYWORD, "none"),
        # Pages are put in order here, so clients must not reverse them for a printer that stacks face up.
        "output-bin": attribute(Tag.KEYWORD, "face-down"),
        "print-color-mode": attribute(Tag.KEYWORD, "auto", "color" if printer.color else "monochrome"),
        "print-content-optimize": attribute(Tag.KEYWORD, "auto"),
        "print-rendering-intent": attribute(Tag.KEYWORD, "auto"),
        "printer-resolution": attribute(Tag.RESOLUTION, (printer.resolution, printer.resolution, _DOTS_PER_INCH)),
    }


def offered(queue: Queue) -> Attributes:
    papers = media.papers(queue.printer, queue.settings.paper)
    default = media.media_name(queue.settings.paper.size)
    default_col = media.media_col(default, papers[default]) | {
        "media-source": attribute(Tag.KEYWORD, "auto"),
        "media-type": attribute(Tag.KEYWORD, "stationery"),
    }
    out = {
        "copies-default": attribute(Tag.INTEGER, 1),
        "copies-supported": attribute(Tag.RANGE, (1, MOST_COPIES)),
        "job-hold-until-default": attribute(Tag.KEYWORD, "no-hold"),
        "job-hold-until-supported": attribute(Tag.KEYWORD, "no-hold", "indefinite"),
        "job-priority-default": attribute(Tag.INTEGER, DEFAULT_PRIORITY),
        "job-priority-supported": attribute(Tag.INTEGER, 100),
        "media-default": attribute(Tag.KEYWORD, default),
        "media-ready": attribute(Tag.KEYWORD, default),
        "media-supported": attribute(Tag.KEYWORD, *papers),
        "media-col-default": attribute(Tag.COLLECTION, default_col),
        "media-col-ready": attribute(Tag.COLLECTION, default_col),
        "media-col-supported": attribute(Tag.KEYWORD, *default_col),
        "page-ranges-supported": attribute(Tag.BOOLEAN, True),
    }
    for name, (option, tag, values) in _CHOICES.items():
        chosen = queue.settings.sides if option == "sides" else getattr(queue.defaults, option)
        out[f"{name}-default"] = attribute(tag, _key_of(values, chosen) or next(iter(values)))
        out[f"{name}-supported"] = attribute(
            tag, *(k for k, v in values.items() if option != "sides" or v in queue.sides)
        )
    for name, (kind, only) in _fixed(queue).items():
        out[f"{name}-default"] = attribute(kind, only[-1])
        out[f"{name}-supported"] = attribute(kind, *only)
    return out


def creation_attributes(queue: Queue) -> list[str]:
    return sorted(
        [*_CHOICES, *_fixed(queue), "copies", "job-hold-until", "job-priority", "media", "media-col", "page-ranges"]
    )


def read_ticket(queue: Queue, title: str, asked: Attributes) -> tuple[Ticket, Attributes]:
    """The ticket, and the attributes that had to be left out of it."""
    options: dict[str, Any] = {}
    unsupported: Attributes = {}
    known = creation_attributes(queue)
    for name, given in asked.items():
        if name not in known:
            unsupported[name] = attribute(Tag.UNSUPPORTED)
        elif (chosen := _options(queue, name, given)) is not None and queue.takes(options | chosen):
            options |= chosen
        else:
            unsupported[name] = _echo(given)
    taken = {name: given.values[0] for name, given in asked.items() if name not in unsupported}
    # A job that was meant to wait until the evening had better be held than printed now.
    hold = "job-hold-until" in asked and asked["job-hold-until"].values != ["no-hold"]
    ticket = Ticket(title=title, options=options, priority=taken.get("job-priority", DEFAULT_PRIORITY), hold=hold)
    return ticket, unsupported


def _options(queue: Queue, name: str, given: Attribute) -> dict[str, Any] | None:
    """None if the value is not supported."""
    match name, given.values:
        case "copies", [int(copies)]:
            return {"copies": copies}
        case "job-priority", [int(priority)] if 1 <= priority <= 100:
            return {}
        case "job-hold-until", ["no-hold" | "indefinite"]:
            return {}
        case "page-ranges", ranges if all(isinstance(pair, tuple) and len(pair) == 2 for pair in ranges):
            return {"pages": ",".join(f"{first}-{last}" for first, last in ranges)}
        case "media", [str(paper)]:
            return {"media": paper}
        case "media-col", [dict(members)]:
            return _media_options(queue, members)
        case _, [int(value) | str(value)] if name in _CHOICES:
            option, _, values = _CHOICES[name]
            is_offered = value in values and (option != "sides" or values[value] in queue.sides)
            return {option: values[value]} if is_offered else None
    only = _fixed(queue).get(name)
    return {} if only and all(value in only.values for value in given.values) else None


def _media_options(queue: Queue, members: Attributes) -> dict[str, Any] | None:
    options: dict[str, Any] = {}
    for name, given in members.items():
        match name, given.values:
            case "media-size", [{"x-dimension": (_, [int(width)]), "y-dimension": (_, [int(height)])}]:
                options["media"] = f"{width / 100:g}x{height / 100:g}mm"
            case "media-size-name", [str(paper)]:
                options["media"] = paper
            case "media-source", [str(source)] if source in (trays := media.sources(queue.printer)):
                options["ppd_options"] = trays[source]
            case "media-size" | "media-size-name" | "media-source", _:
                return None
    return options


def _echo(given: Attribute) -> Attribute:
    """The client's value for the reply, if it is plain enough to be written back as it came."""
    is_plain = len(given.values) == 1 and given.tag in (Tag.INTEGER, Tag.ENUM, Tag.KEYWORD, Tag.RANGE, Tag.RESOLUTION)
    return given if is_plain else attribute(Tag.UNSUPPORTED)


def of_job(job: Job) -> Attributes:
    out = {
        "copies": attribute(Tag.INTEGER, job.options.get("copies", 1)),
        "job-hold-until": attribute(Tag.KEYWORD, "indefinite" if job.state is State.HELD else "no-hold"),
        "job-priority": attribute(Tag.INTEGER, job.priority),
    }
    for name, (option, tag, values) in _CHOICES.items():
        if option in job.options and (value := _key_of(values, job.options[option])):
            out[name] = attribute(tag, value)
    if size := size_of(job.options.get("media") or ""):
        out["media"] = attribute(Tag.KEYWORD, media.media_name(size))
    if job.options.get("pages"):
        out["page-ranges"] = attribute(Tag.RANGE, *_rising(page_ranges(job.options["pages"])))
    return out


def _rising(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    return sorted((min(first, 2**31 - 1), min(last, 2**31 - 1)) for first, last in ranges)


def _key_of(values: dict[Any, Any], wanted: Any) -> Any:
    return next((key for key, value in values.items() if value == wanted), None)
