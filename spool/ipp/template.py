"""Job template attributes: what a queue offers, and what a job has."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from psdriver.options import CHOICES as VALUES
from psdriver.options import MOST_COPIES, page_ranges
from psdriver.printer.paper import size_of
from psdriver.protocols.ipp import Attributes, Tag, attribute
from spool.ipp import media
from spool.jobs import DEFAULT_PRIORITY, Job, State
from spool.queues import Queue

_DOTS_PER_INCH = 3
_NO_FINISHING = 3
# An override may say which pages it means, but no option can vary by page. PWG 5100.6 has the plural of the first.
OVERRIDES = ("document-number", "document-numbers", "pages")

# By attribute: the option that it sets, its type, and what each value becomes.
CHOICES: dict[str, tuple[str, Tag, dict[Any, Any]]] = {
    "sides": (
        "sides",
        Tag.KEYWORD,
        {"one-sided": "one", "two-sided-long-edge": "long", "two-sided-short-edge": "short"},
    ),
    "print-quality": ("quality", Tag.ENUM, {3: "draft", 4: "normal", 5: "best"}),
    "number-up": ("number_up", Tag.INTEGER, {count: count for count in VALUES["number_up"]}),
    # Clients say portrait when the user has said nothing, so that leaves pages to be turned as they fit.
    "orientation-requested": (
        "orientation",
        Tag.ENUM,
        {3: None, 4: "landscape", 5: "reverse-landscape", 6: "reverse-portrait", 7: None},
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
    # IPP has no names for these, so they keep those that they have in `lp -o`.
    "draw": ("draw", Tag.KEYWORD, {way: way for way in VALUES["draw"]}),
    "tones": ("tones", Tag.KEYWORD, {"auto": None} | {tones: tones for tones in VALUES["tones"]}),
}


def fixed(queue: Queue) -> Attributes:
    """Attributes that clients insist on, though the printer leaves them no choice."""
    printer = queue.printer
    return {
        "finishings": attribute(Tag.ENUM, _NO_FINISHING),
        "job-sheets": attribute(Tag.KEYWORD, "none"),
        # Pages are put in order here, so clients must not reverse them for a printer that stacks face up.
        "output-bin": attribute(Tag.KEYWORD, "face-down"),
        "print-content-optimize": attribute(Tag.KEYWORD, "auto"),
        "print-rendering-intent": attribute(Tag.KEYWORD, "auto"),
        "printer-resolution": attribute(Tag.RESOLUTION, (printer.resolution, printer.resolution, _DOTS_PER_INCH)),
    }


def color_modes(queue: Queue) -> dict[str, dict[str, bool]]:
    """The options for each mode. A printer that is only thought to have no colour is held to that."""
    grey = {"grey": True} if queue.printer.color or queue.asks_printer else {}
    return {"auto": {}, "monochrome": grey} | ({"color": {"grey": False}} if queue.has_color else {})


def offered(queue: Queue) -> Attributes:
    papers = media.papers(queue.printer, queue.settings.paper)
    default = media.media_name(queue.settings.paper.size)
    default_col = media.media_col(default, papers[default]) | {
        "media-source": attribute(Tag.KEYWORD, "auto"),
        "media-type": attribute(Tag.KEYWORD, next(iter(queue.media_types))),
    }
    is_in_color = queue.has_color and not queue.defaults.grey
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
        "overrides-supported": attribute(Tag.KEYWORD, *OVERRIDES),
        "page-ranges-supported": attribute(Tag.BOOLEAN, True),
        "print-color-mode-default": attribute(Tag.KEYWORD, "color" if is_in_color else "monochrome"),
        "print-color-mode-supported": attribute(Tag.KEYWORD, *color_modes(queue)),
    }
    for name, (option, tag, values) in CHOICES.items():
        chosen = queue.settings.sides if option == "sides" else getattr(queue.defaults, option)
        out[f"{name}-default"] = attribute(tag, _key_of(values, chosen) or next(iter(values)))
        out[f"{name}-supported"] = attribute(
            tag, *(k for k, v in values.items() if option != "sides" or v in queue.sides)
        )
    for name, (kind, only) in fixed(queue).items():
        out[f"{name}-default"] = attribute(kind, only[-1])
        out[f"{name}-supported"] = attribute(kind, *only)
    return out


def creation_attributes(queue: Queue) -> list[str]:
    others = ("copies", "job-hold-until", "job-password", "job-password-encryption", "job-priority", "link")
    return sorted([*CHOICES, *fixed(queue), *others, "media", "media-col", "page-ranges", "print-color-mode"])


def of_job(job: Job, queue: Queue | None) -> Attributes:
    out = {
        "copies": attribute(Tag.INTEGER, job.options.get("copies", 1)),
        "job-hold-until": attribute(Tag.KEYWORD, "indefinite" if job.state is State.HELD else "no-hold"),
        "job-priority": attribute(Tag.INTEGER, job.priority),
    }
    for name, (option, tag, values) in CHOICES.items():
        if option in job.options and (value := _key_of(values, job.options[option])):
            out[name] = attribute(tag, value)
    if "grey" in job.options:
        out["print-color-mode"] = attribute(Tag.KEYWORD, "monochrome" if job.options["grey"] else "color")
    if size := size_of(job.options.get("media") or ""):
        out["media"] = attribute(Tag.KEYWORD, media.media_name(size))
    if queue and (features := job.options.get("ppd_options")):
        offers = {"media-source": queue.trays, "media-type": queue.media_types}
        members = {
            member: attribute(Tag.KEYWORD, word)
            for member, offer in offers.items()
            for word, choices in offer.items()
            if choices and choices.items() <= features.items()
        }
        out |= {"media-col": attribute(Tag.COLLECTION, members)} if members else {}
    if job.options.get("pages"):
        out["page-ranges"] = attribute(Tag.RANGE, *_rising(page_ranges(job.options["pages"])))
    return out


def _rising(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """IPP's ranges must not overlap, though those of the other front doors may."""
    out: list[tuple[int, int]] = []
    for first, last in sorted((min(first, 2**31 - 1), min(last, 2**31 - 1)) for first, last in ranges):
        if out and first <= out[-1][1]:
            first, last = out[-1][0], max(out.pop()[1], last)
        out.append((first, last))
    return out


def _key_of(values: dict[Any, Any], wanted: Any) -> Any:
    return next((key for key, value in values.items() if value == wanted), None)
