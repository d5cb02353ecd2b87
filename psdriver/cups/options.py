"""From the options of a CUPS job to ours.

CUPS hands every filter all of a job's attributes, and has nobody to ask about a wrong one. So names that mean nothing
here are passed over, and a value that this printer cannot honour costs a warning and not the job. The exception
is a hold or a PIN, without which the job would print openly.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from psdriver.cups.option_syntax import parse_options as parse_options
from psdriver.errors import UsageError
from psdriver.options import JobOptions, page_ranges
from psdriver.printer import configured
from psdriver.printer.confidential import asks_for_lock, is_confidential, pin_choices, shown
from psdriver.printer.model import Option, Printer
from psdriver.printer.paper import size_of
from psdriver.printer.settings import BY_PAGE, settle
from psdriver.printer.vendors import (
    Choices,
    choices_for_sides,
    find_source,
    find_type,
    option_for,
    sides_of,
    spelled,
    switch_for,
)
from psdriver.report import Warn

Given = Mapping[str, str]  # by name in lower case
Change = tuple[str, dict[str, Any]]  # what was asked, and the fields of JobOptions that it sets

_LAST = 2**31 - 1  # how IPP writes a range without an end
_YES = ("true", "yes", "on")
_NO = ("false", "no", "off")
_SIDES = {"one-sided": "one", "two-sided-long-edge": "long", "two-sided-short-edge": "short"}
_QUALITIES = {"3": "draft", "4": "normal", "5": "best", "high": "best"}
# Options of CUPS's own filters that nothing here carries out, and the values that ask for nothing.
_UNSUPPORTED = {
    "finishings": ("3", "none"),
    "page-label": ("",),
    **dict.fromkeys(("page-left", "page-right", "page-top", "page-bottom"), ("",)),
    **dict.fromkeys(("job-account-id", "job-accounting-user-id"), ("",)),
    "brightness": ("100",),
    "gamma": ("1000",),
}
_SWITCHES = ("binary", "host_copies", "strict", "grey", "ghostscript")
_ORIENTATIONS = {"3": "portrait", "4": "landscape", "5": "reverse-landscape", "6": "reverse-portrait", "7": None}


def copy_count(text: str) -> int:
    if not re.fullmatch("[0-9]{1,9}", text):
        raise UsageError(f"the number of copies cannot be {text!r}")
    return max(int(text), 1)


def for_document(given: Given, copies: int, printer: Printer, warn: Warn) -> tuple[JobOptions, Printer]:
    """For a document as it was submitted: every option is ours to apply."""
    options = JobOptions(copies=copies, collate=_collates(given, printer))
    options = _apply(options, [*_features(given, printer, warn), *_page_options(given, printer)], printer, warn)
    if ranges := given.get("page-ranges"):
        options = replace(options, pages=_pages(ranges, 1 if options.booklet else options.number_up))
    if "outputorder" in given or "page-delivery" in given:
        printer = _face_down(printer)  # these name the order of sending, whichever way the sheets stack
    return _as_used(options, printer)


def for_sheets(
    given: Given, copies: int, collate: bool | None, printer: Printer, warn: Warn
) -> tuple[JobOptions, Printer]:
    """For sheets that CUPS has already selected, ordered, padded and imposed, leaving `copies` to the printer."""
    # pdftopdf leaves its marker where it has padded the sheets for the printer's copies.
    pads_copies = collate is not None or copies == 1
    options = JobOptions(copies=copies, collate=_collates(given, printer) if collate is None else collate)
    options = _apply(options, list(_features(given, printer, warn)), printer, warn)
    return _as_used(options, replace(_face_down(printer), pads_copies=pads_copies))


def _face_down(printer: Printer) -> Printer:
    return replace(printer, face_up=False, controls=replace(printer.controls, bins_face_up={}))


def _as_used(options: JobOptions, printer: Printer) -> tuple[JobOptions, Printer]:
    """What the PPD's own options choose also counts on the host: grey, and the sides of joined documents."""
    settings, grey = settle(printer, options), switch_for(printer, "grey")
    if grey and printer.color and settings.choices.get(grey.option.keyword) == grey.on:
        options = replace(options, grey=True)
    if settings.sides != "one" and not (options.sides or options.booklet):
        options = replace(options, sides="long" if settings.sides == "long" else "short")
    return options, configured(printer, options)


def _apply(options: JobOptions, changes: list[Change], printer: Printer, warn: Warn) -> JobOptions:
    for asked, fields in changes:
        try:
            chosen = {**options.ppd_options, **fields.get("ppd_options", {})}
            changed = replace(options, **{**fields, "ppd_options": chosen})
            settle(printer, changed)
        except UsageError as error:
            if _is_confidential(fields, printer):
                raise UsageError(f"The job is refused, since it would print openly without {asked}: {error}") from None
            warn(f"Printing without {asked}: {error}")
        else:
            options = changed
    return options


def _is_confidential(fields: Mapping[str, Any], printer: Printer) -> bool:
    known = printer.controls.options
    return any(is_confidential(known[key], choice) for key, choice in fields.get("ppd_options", {}).items())


def _is_set(given: Given, *names: str) -> bool:
    return any(given.get(name, "").lower() in _YES for name in names)


def _collates(given: Given, printer: Printer) -> bool:
    switch = switch_for(printer, "collate")
    if switch and switch.option.keyword != "Collate":
        choice = spelled(given.get(switch.option.keyword.lower(), ""), switch.option.choices)
        if choice == switch.on or (choice and choice == switch.off and "collate" not in given):
            return choice == switch.on
    if "collate" in given:
        return _is_set(given, "collate")
    if handling := given.get("multiple-document-handling") or given.get("sheet-collate"):
        return "uncollated" not in handling
    return switch is not None and switch.option.default == switch.on


def _features(given: Given, printer: Printer, warn: Warn) -> Iterator[Change]:
    """What the printer does itself. As in CUPS, a PPD's own keyword wins over the general name for the same thing."""
    known = printer.controls.options
    named = {key: _spelled(given[key.lower()], known[key]) for key in known if key.lower() in given}
    for keyword in ("PageSize", "PageRegion"):
        named.pop(keyword, None)
    if (
        (switch := switch_for(printer, "collate"))
        and named.get(switch.option.keyword) == switch.off
        and _collates(given, printer)
    ):
        named.pop(switch.option.keyword, None)  # a dialog repeats the maker's default beside CUPS's own option
    # Dialogs repeat every default, also of options that only the maker's filter knows.
    named = {key: choice for key, choice in named.items() if choice != known[key].default or not known[key].beyond}
    named = {**named, **_lock(given, printer)}
    # What is fitted comes first, since it decides what else is allowed. Then nothing may crowd out a hold.
    first = [key for key in named if known[key].installable or is_confidential(known[key], named[key])]
    for keyword in sorted(first, key=lambda key: not known[key].installable):
        yield _choice(keyword, named.pop(keyword), printer)

    size, general = _media(given, printer, warn)
    named = general | _general(given, printer, warn) | named
    if size:
        yield f"media={size}", {"media": size}

    duplex = option_for(printer, "duplex")
    if duplex and duplex.keyword in named:
        sides = sides_of(printer, {key: option.default or "" for key, option in known.items()} | named)
        if sides != "one" and choices_for_sides(printer, sides) == {duplex.keyword: named[duplex.keyword]}:
            yield f"{duplex.keyword}={named.pop(duplex.keyword)}", {"sides": sides}
    elif asked := given.get("sides"):
        yield f"sides={asked}", {"sides": _SIDES.get(asked, asked)}
    for keyword, choice in named.items():
        yield _choice(keyword, choice, printer)

    if quality := given.get("print-quality"):
        yield f"print-quality={quality}", {"quality": _QUALITIES.get(quality, quality)}
    yield from _own_options(given, printer)
    yield "the password", {"password": given.get("document-password", "")}


def _own_options(given: Given, printer: Printer) -> Iterator[Change]:
    """psdriver's, with the defaults that the queue's PPD has for them."""
    presets = printer.controls.presets
    for field in ("link", "draw", "tones"):
        name = f"psdriver-{field}"
        value = given.get(name) or given.get(field) or presets.get(name, "auto")
        if value.lower() != "auto":
            yield f"{name}={value}", {field: value}
    for field in _SWITCHES:
        if _is_set(given, name := "psdriver-" + field.replace("_", "-")):
            yield name, {field: True}
    model = given.get("colormodel") if "colormodel" in presets else None
    mode = model or given.get("print-color-mode") or presets.get("colormodel", "")
    if _is_set(given, "grey") or re.search("monochrome|gray|bi-level", mode.lower()):
        grey = switch_for(printer, "grey")
        if not (grey and grey.option.keyword.lower() in given):
            yield "grey", {"grey": True}


def _lock(given: Given, printer: Printer) -> Choices:
    known = printer.controls.options
    for name, value in given.items():
        if not spelled(name, known) and asks_for_lock(name, value):
            raise UsageError(f"The job is refused, since it would print openly: {printer.name} has no option {name}.")
    if not given.get("job-password"):
        return {}
    try:
        if given.get("job-password-encryption", "none") != "none":
            raise UsageError("the printer takes the PIN itself, and not its hash")
        return pin_choices(printer, given["job-password"])
    except UsageError as error:
        raise UsageError(f"The job is refused, since it would print openly without job-password: {error}") from None


def _media(given: Given, printer: Printer, warn: Warn) -> tuple[str | None, Choices]:
    """The paper's size, and the choices for its tray and type."""
    given = {**_members(given.get("media-col", "")), **given}
    size = given.get("pagesize") or given.get("pageregion")
    choices: Choices = {}
    words = [word.strip() for word in given.get("media", "").split(",") if word.strip()]
    sizes = [word for word in words if size_of(word) or spelled(word, (media.name for media in printer.media))]
    for word in (word for word in words if word not in sizes):
        found = find_source(printer, word)
        found = find_type(printer, word) if found is None else found
        if found:
            choices = found | choices
        elif not sizes and (found is None or word.lower() in BY_PAGE):
            sizes.append(word)
        elif found is None:
            warn(f"Printing without media={word}: {printer.name} has no such paper, tray or type.")
    for name, finder in (("media-source", find_source), ("media-type", find_type)):
        found = finder(printer, given[name]) if name in given else {}
        if found is None and given[name] not in ("auto", "stationery", "main"):  # which every printer gives unasked
            warn(f"Printing without {name}={given[name]}: {printer.name} has none of that name.")
        choices |= found or {}
    sides = [_members(given.get("media-size", "")).get(f"{axis}-dimension", "") for axis in "xy"]
    if all(re.fullmatch("[0-9]{1,9}", side) for side in sides):
        sizes.append("x".join(f"{int(side) / 100:g}" for side in sides) + "mm")
    return size or next(iter(sizes), None), choices


def _members(collection: str) -> Given:
    return parse_options(collection.removeprefix("{").removesuffix("}"))


def _general(given: Given, printer: Printer, warn: Warn) -> Choices:
    """The PPD's choices for IPP's names of other things."""
    known, choices = printer.controls.options, {}
    for name, keywords in (("output-bin", ["OutputBin"]), ("printer-resolution", ["Resolution", "JCLResolution"])):
        if name not in given:
            continue
        wanted = re.sub(r"^(\d+)x\1dpi", r"\1dpi", given[name].replace("-", ""))
        for option in filter(None, map(known.get, keywords)):
            if choice := spelled(wanted, option.choices) or spelled(given[name], option.choices):
                choices[option.keyword] = choice
        is_usual = wanted in ("auto", f"{printer.resolution}dpi", "faceup" if printer.face_up else "facedown")
        if not (is_usual or any(key in choices or key.lower() in given for key in keywords)):
            warn(f"Printing without {name}={given[name]}: {printer.name} has no such choice.")
    if given.get("print-color-mode") == "color" and (grey := switch_for(printer, "grey")):
        choices |= {grey.option.keyword: grey.off} if grey.off and grey.option.default == grey.on else {}
    for name, idle in _UNSUPPORTED.items():
        if given.get(name, idle[0]).lower() not in idle:
            warn(f"Printing without {name}: psdriver does not support it.")
    return choices


def _spelled(value: str, option: Option) -> str:
    """CUPS turns a bare name into "true", whatever the PPD calls that."""
    alike = next((group for group in (_YES, _NO) if value.lower() in group), ())
    return next(filter(None, (spelled(name, option.choices) for name in (value, *alike))), value)


def _choice(keyword: str, choice: str, printer: Printer) -> Change:
    return shown(printer, keyword, choice), {"ppd_options": {keyword: choice}}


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
