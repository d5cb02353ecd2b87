"""From a client's job template attributes to a ticket. Each is honoured, named as ignored, or refuses the job."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import Any

from psdriver.printer.confidential import is_confidential
from psdriver.printer.paper import size_of
from psdriver.printer.vendors import find_source, find_type
from psdriver.protocols.ipp import Attribute, Attributes, Group, Tag, attribute
from psdriver.protocols.ipp_codes import Status
from spool import pins
from spool.ipp import media, template
from spool.ipp.request import UNKNOWN, IppRefusal, Request, echo
from spool.jobs import DEFAULT_PRIORITY, Refusal, Ticket, Why
from spool.queues import Queue

Options = dict[str, Any]

_LOCKS = re.compile(r"(?i:password|passcode|(?<![bc])lock|secur|private|confidential)|PIN|Pin(?![a-z])|\bpin\b")
_HOLDS = re.compile(r"(?i)(?<!thres)hold|release|proof|(?<!re)store|storage|save-disposition")
_NEUTRAL = (None, False, "", "none", "None", "false", "False", "off", "Off", "no-hold")
_MANDATORY = "job-mandatory-attributes"
_MARGINS = tuple(f"media-{side}-margin" for side in ("left", "bottom", "right", "top"))


def read_ticket(queue: Queue, request: Request) -> Ticket:
    title = request.value("job-name", "") or request.value("document-name", "")
    options, pin = document_password(request), _pin(request)
    must_be_exact, mandatory = request.value("ipp-attribute-fidelity", False), request.values(_MANDATORY, str)
    priority, hold = DEFAULT_PRIORITY, False
    asked = request.unread()
    # A lock and its PIN are valid only together.
    features = _features(queue, asked)
    if features and queue.takes(together := options | {"ppd_options": features}):
        options = together
    for name, given in asked.items():
        match name, given.values:
            case "job-priority", [int(number)] if 1 <= number <= 100:
                priority = number
            case ("job-hold-until", ["no-hold" | "indefinite"]) | ("job-release-action", ["none" | "button-press"]):
                hold |= given.values[0] not in _NEUTRAL
            case "job-release-action", ["job-password"] if pin:
                pass
            case _:
                options = _with_choice(queue, request, options, name, given)
                if name in request.unsupported:
                    _refuse_if_locking(queue, request, name, given)
                    # A job that was meant to wait until the evening had better be held than printed now.
                    hold |= _asks(_HOLDS, name, given)
        request.take(name)
    in_job = request.message.group(Group.JOB)
    if lacking := [name for name in request.unsupported if name in mandatory or (must_be_exact and name in in_job)]:
        raise Refusal(Why.INVALID, f"This printer cannot do as asked in {', '.join(lacking)}.")
    # Few clients show what the reply names, so the choices that a person may have made are also told with the job.
    offered = template.creation_attributes(queue) if request.unsupported else []
    warnings = tuple(f"the printer cannot do as asked in {name}" for name in request.unsupported if name in offered)
    return Ticket(
        title=title,
        options=options,
        priority=priority,
        hold=hold,
        pin=pin,
        language=request.language,
        warnings=warnings,
    )


def document_password(request: Request) -> Options:
    password = request.secret("document-password")
    return {"password": password.decode(errors="replace")} if password else {}


def refuse_late_guards(request: Request) -> None:
    """For requests that print, but cannot change how."""
    for name, given in request.unread().items():
        if _asks(_LOCKS, name, given) or _asks(_HOLDS, name, given):
            request.unsupported[name] = UNKNOWN
            raise Refusal(Why.INVALID, f"{name} can be given only when a job is created, so nothing is printed.")


def _refuse_if_locking(queue: Queue, request: Request, name: str, given: Attribute) -> None:
    option = queue.printer.controls.options.get(name)
    if _asks(_LOCKS, name, given) or (option and any(is_confidential(option, str(each)) for each in given.values)):
        request.unsupported[name] = UNKNOWN  # without its value
        raise Refusal(Why.INVALID, f"This printer cannot honour {name}, and will not print openly. Use job-password.")


def _asks(pattern: re.Pattern[str], name: str, given: Attribute) -> bool:
    """Vendors have many names for these. JobType=LockedPrint says it in the value."""
    words = [value for value in given.values if isinstance(value, str)] if re.search("(?i)job", name) else []
    is_meant = any(value not in _NEUTRAL for value in given.values)
    return is_meant and any(pattern.search(text) for text in (name, *words))


def _pin(request: Request) -> str:
    pin, encryption = request.secret("job-password"), request.take("job-password-encryption")
    if pin and encryption and encryption.values != ["none"]:
        request.decline("job-password-encryption")
        raise Refusal(Why.INVALID, "Send job-password without encryption, by ipps.")
    try:
        is_typable = pin.decode().isprintable() and len(pin) <= pins.MOST_PIN_BYTES
    except UnicodeDecodeError:
        is_typable = False
    if not is_typable:
        request.unsupported["job-password"] = UNKNOWN
        raise Refusal(Why.INVALID, f"job-password must be text of up to {pins.MOST_PIN_BYTES} bytes, to be typed.")
    return pins.digest(pin) if pin else ""


def _with_choice(queue: Queue, request: Request, options: Options, name: str, given: Attribute) -> Options:
    """The options with this attribute's, as far as the queue takes them together."""
    if name == "media-col" and len(given.values) == 1 and isinstance(members := given.values[0], dict):
        declined: Attributes = {}
        for member, value in members.items():
            if (more := _added(queue, options, _of_medium(queue, member, value))) is None:
                declined[member] = echo(value)
            else:
                options = more
        if declined:
            request.unsupported[name] = attribute(Tag.COLLECTION, declined)
        return options
    if (more := _added(queue, options, _of_attribute(queue, name, given))) is not None:
        return more
    if name in template.creation_attributes(queue):
        request.decline(name, template.fixed(queue).get(name, UNKNOWN).values)
    else:
        request.unsupported[name] = UNKNOWN
    return options


def _added(queue: Queue, options: Options, chosen: Options | None) -> Options | None:
    """None if the choice is not offered, contradicts an earlier one, or cannot be combined with it."""
    if chosen is None:
        return None
    features, more = options.get("ppd_options", {}), chosen.get("ppd_options", {})
    if any(features.get(keyword, choice) != choice for keyword, choice in more.items()):
        return None
    if "media" in options and "media" in chosen and not media.is_same_paper(options["media"], chosen["media"]):
        return None
    together = options | chosen | ({"ppd_options": features | more} if features or more else {})
    return together if not chosen or queue.takes(together) else None


def _of_attribute(queue: Queue, name: str, given: Attribute) -> Options | None:
    match name, given.values:
        case "copies", [int(copies)]:
            return {"copies": copies}
        case "page-ranges", ranges if all(isinstance(pair, tuple) and len(pair) == 2 for pair in ranges):
            if any(earlier[1] >= later[0] for earlier, later in pairwise(ranges)):
                raise IppRefusal(Status.BAD_REQUEST, "page-ranges must rise, and must not overlap.")
            return {"pages": ",".join(f"{first}-{last}" for first, last in ranges)}
        case "media", [str(word)]:  # which names a size, a tray or a type
            others = (_of_medium(queue, kind, given) for kind in ("media-source", "media-type") if not size_of(word))
            return next((found for found in others if found is not None), {"media": word})
        case "media-source" | "media-type", _:
            return _of_medium(queue, name, given)
        case "print-color-mode" | "output-mode", [str(mode)]:
            return template.color_modes(queue).get(mode)
        case "link", [int(speed) | str(speed)]:
            return {"link": speed}
        case "overrides", overrides if all(isinstance(each, dict) for each in overrides):
            return {} if all(each.keys() <= set(template.OVERRIDES) for each in overrides) else None
        case _, [int(value) | str(value)] if name in template.CHOICES:
            option, _, values = template.CHOICES[name]
            is_offered = value in values and (option != "sides" or values[value] in queue.sides)
            return {option: values[value]} if is_offered else None
        case _ if features := _features(queue, {name: given}):
            return {"ppd_options": features}
    only = template.fixed(queue).get(name)
    return {} if only and all(value in only.values for value in given.values) else None


def _features(queue: Queue, asked: Attributes) -> dict[str, str]:
    """The attributes that are options of the PPD."""
    known = {name: given.values for name, given in asked.items() if name in queue.printer.controls.options}
    return {name: str(value) for name, (value, *more) in known.items() if not more and isinstance(value, int | str)}


def _of_medium(queue: Queue, name: str, given: Attribute) -> Options | None:
    match name, given.values:
        case "media-size", [{"x-dimension": (_, [int(width)]), "y-dimension": (_, [int(height)])}]:
            return {"media": f"{width / 100:g}x{height / 100:g}mm"}
        case "media-size-name", [str(paper)]:
            return {"media": paper}
        case "media-source" | "media-type", [str(word)]:
            offered, find = (queue.trays, find_source) if name == "media-source" else (queue.media_types, find_type)
            choices = offered[word] if word in offered else find(queue.printer, word)
            return None if choices is None else {"ppd_options": choices} if choices else {}
        case _, [int(margin)] if name in _MARGINS:  # a client states them, to say that it wants no borderless print
            papers = media.papers(queue.printer, queue.settings.paper).values()
            return {} if margin >= min(media.margins(paper)[name] for paper in papers) else None
    return None
