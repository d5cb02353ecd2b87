"""From the options of a CUPS job to ours.

CUPS hands every filter all of a job's attributes, and has nobody to ask about a wrong one. So names that mean nothing
here are passed over, and a value that this printer cannot honour costs a warning and not the job.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from psdriver.errors import UsageError
from psdriver.options import JobOptions, page_ranges
from psdriver.printer import configured
from psdriver.printer.model import Printer
from psdriver.printer.settings import duplex_option, settle, sides_of, spelled
from psdriver.report import Warn

Given = Mapping[str, str]  # by name in lower case
Change = tuple[str, dict[str, Any]]  # what was asked, and the fields of JobOptions that it sets

_NAME = re.compile(r"\s*([^\s=]*)\s*(=?)")
_PIECE = re.compile(r"""\\(.)|"((?:\\.|[^"\\])*+)"?|'((?:\\.|[^'\\])*+)'?|([{}])|(\s)|(.)""", re.DOTALL)
_LAST = 2**31 - 1  # how IPP writes a range without an end
_YES = ("true", "yes", "on")
_SIDES = {"one-sided": "one", "two-sided-long-edge": "long", "two-sided-short-edge": "short"}
_QUALITIES = {"3": "draft", "4": "normal", "5": "best", "high": "best"}
_ORIENTATIONS = {"3": "portrait", "4": "landscape", "5": "reverse-landscape", "6": "reverse-portrait", "7": None}


def parse_options(text: str) -> dict[str, str]:
    """`name=value`, with quotes, backslashes and {collections}; `name` is true and `noname` false."""
    given = {}
    at = 0
    while at < len(text) and (found := _NAME.match(text, at)):
        name, at = found[1].lower(), found.end()
        if found[2]:
            given[name], at = _value(text, at)
        elif name:
            given[name.removeprefix("no")] = "false" if name.startswith("no") else "true"
    return given


def _value(text: str, start: int) -> tuple[str, int]:
    pieces: list[str] = []
    depth = 0
    for found in _PIECE.finditer(text, start):
        escaped, double, single, brace, space, _ = found.groups()
        if space and depth <= 0:
            return "".join(pieces), found.end()
        depth += (brace == "{") - (brace == "}")
        quoted = double if double is not None else single
        pieces.append(escaped or (found[0] if quoted is None else re.sub(r"\\(.)", r"\1", quoted, flags=re.DOTALL)))
    return "".join(pieces), len(text)


def copy_count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text):
        raise UsageError(f"the number of copies cannot be {text!r}")
    return max(int(text), 1)


def for_document(given: Given, copies: int, printer: Printer, warn: Warn) -> tuple[JobOptions, Printer]:
    """For a document as it was submitted: every option is ours to apply."""
    options = JobOptions(copies=copies, collate=_collates(given, printer))
    options = _apply(options, [*_features(given, printer), *_page_options(given, printer)], printer, warn)
    if ranges := given.get("page-ranges"):
        options = replace(options, pages=_pages(ranges, 1 if options.booklet else options.number_up))
    if "outputorder" in given or "page-delivery" in given:
        printer = _face_down(printer)  # these name the order of sending, whichever way the sheets stack
    return options, _as_used(printer, options, given)


def for_sheets(given: Given, copies: int, collate: bool, printer: Printer, warn: Warn) -> tuple[JobOptions, Printer]:
    """For sheets that CUPS has already selected, ordered, padded and imposed, leaving `copies` to the printer."""
    options = _apply(JobOptions(copies=copies, collate=collate), list(_features(given, printer)), printer, warn)
    return options, _as_used(replace(_face_down(printer), pads_copies=True), options, given)


def for_picture(given: Given, copies: int, printer: Printer, warn: Warn) -> tuple[JobOptions, Printer]:
    """For the sheets of imagetopdf, which makes only the copies that the printer cannot, and does not say so."""
    options, used = for_sheets(given, copies, _collates(given, printer), printer, warn)
    are_made = not printer.makes_copies or (options.collate and not settle(printer, options).can_collate)
    return replace(options, copies=1) if are_made else options, used


def _face_down(printer: Printer) -> Printer:
    return replace(printer, face_up=False, controls=replace(printer.controls, bins_face_up={}))


def _as_used(printer: Printer, options: JobOptions, given: Given) -> Printer:
    grey = "monochrome" in given.get("print-color-mode", "")
    return replace(configured(printer, options), color=printer.color and not grey)


def _apply(options: JobOptions, changes: list[Change], printer: Printer, warn: Warn) -> JobOptions:
    for asked, fields in changes:
        try:
            chosen = {**options.ppd_options, **fields.get("ppd_options", {})}
            changed = replace(options, **{**fields, "ppd_options": chosen})
            settle(printer, changed)
        except UsageError as error:
            warn(f"Printing without {asked}: {error}")
        else:
            options = changed
    return options


def _is_set(given: Given, *names: str) -> bool:
    return any(given.get(name, "").lower() in _YES for name in names)


def _collates(given: Given, printer: Printer) -> bool:
    if "collate" in given:
        return _is_set(given, "collate")
    if handling := given.get("multiple-document-handling") or given.get("sheet-collate"):
        return "uncollated" not in handling
    option = printer.controls.options.get("Collate")
    return option is not None and option.default == "True"


def _features(given: Given, printer: Printer) -> Iterator[Change]:
    """What the printer does itself. As in CUPS, a PPD's own keyword wins over the general name for the same thing."""
    known = printer.controls.options
    named = {key: given[key.lower()] for key in known if key.lower() in given}
    for keyword in ("PageSize", "PageRegion", "Collate"):
        named.pop(keyword, None)
    # What is fitted comes first, since it decides what else is allowed.
    for keyword in [key for key in named if known[key].installable]:
        yield _choice(keyword, named.pop(keyword))

    size = given.get("pagesize") or given.get("pageregion")
    for word in filter(None, given.get("media", "").split(",")):
        is_size = any(media.name.lower() == word.lower() for media in printer.media)
        owners = (key for key in ("InputSlot", "MediaType") if key in known and spelled(word, known[key].choices))
        if not is_size and (owner := next(owners, None)):
            named.setdefault(owner, word)
        elif word.lower() == "manual" and "ManualFeed" in known:
            named.setdefault("ManualFeed", "True")
        elif not size:
            size = word
    if size:
        yield f"media={size}", {"media": size}

    duplex = duplex_option(printer)
    if duplex and spelled(choice := named.get(duplex.keyword, ""), duplex.choices) and sides_of(choice) != "one":
        yield f"{duplex.keyword}={named.pop(duplex.keyword)}", {"sides": sides_of(choice)}
    elif (sides := given.get("sides")) and not (duplex and duplex.keyword in named):
        yield f"sides={sides}", {"sides": _SIDES.get(sides, sides)}
    for keyword, choice in named.items():
        yield _choice(keyword, choice)

    if quality := given.get("print-quality"):
        yield f"print-quality={quality}", {"quality": _QUALITIES.get(quality, quality)}
    for field in ("binary", "host_copies", "strict"):
        if _is_set(given, name := "psdriver-" + field.replace("_", "-")):
            yield name, {field: True}
    yield "the password", {"password": given.get("document-password", "")}


def _choice(keyword: str, choice: str) -> Change:
    return f"{keyword}={choice}", {"ppd_options": {keyword: choice}}


def _page_options(given: Given, printer: Printer) -> Iterator[Change]:
    for name in ("number-up", "number-up-layout", "page-border", "page-set"):
        if (value := given.get(name, "all").lower()) != "all":
            is_number = re.fullmatch("[0-9]{1,9}", value)
            yield f"{name}={value}", {name.replace("-", "_"): int(value) if is_number else value}
    for name in ("mirror", "booklet"):
        if _is_set(given, name):
            yield name, {name: True}
    order = given.get("outputorder") or given.get("page-delivery", "")
    yield "the output order", {"reverse": order.lower().startswith("reverse")}

    if scaling := given.get("print-scaling"):
        yield f"print-scaling={scaling}", {"scale": "auto" if scaling == "auto-fit" else scaling}
    elif _is_set(given, "fit-to-page", "fitplot"):
        yield "fit-to-page", {"scale": "fit"}
    elif percent := given.get("natural-scaling"):
        yield f"natural-scaling={percent}", {"scale": percent}

    requested = given.get("orientation-requested", "7")
    if _is_set(given, "landscape"):
        requested = "4" if printer.landscape_turn == 90 else "5"
    # Dialogs send portrait when the user has chosen nothing, so wide pages are still turned, as CUPS turns them.
    if requested != "3" or not _is_set({"pdfautorotate": "true", **given}, "pdfautorotate"):
        yield f"orientation-requested={requested}", {"orientation": _ORIENTATIONS.get(requested, requested)}


def _pages(ranges: str, number_up: int) -> str:
    """CUPS counts printed sides, not the document's pages, and prints each once and in order."""
    spans, done = [], 0
    for first, last in sorted(page_ranges(ranges)):
        if last > done:
            spans.append((max(first - 1, done) * number_up + 1, last * number_up))
            done = last
    return ",".join(f"{min(first, _LAST)}-{min(last, _LAST)}" for first, last in spans)
