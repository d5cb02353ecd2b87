"""Printer messages, put into words for the person at the printer."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.transports.common.replies import PostScriptError
from psdriver.transports.events import Fault

_FAULTS = (
    (r"jam|misfeed", "media-jam", "The printer has a paper jam. Clear it and close the printer."),
    (r"output.*missing", "output-tray-missing", "Put the output tray back in."),
    (r"no .*(tray|cassette)|(tray|cassette).*(missing|removed)", "input-tray-missing", "Put the paper tray back in."),
    (r"manual ?feed", "media-needed", "The printer wants a sheet in its manual feed."),
    (r"(output|bin|stacker).*full", "output-area-full", "The printer's output tray is full. Empty it."),
    (r"out of paper|no paper|paper out|load", "media-empty", "The printer is out of paper. Load some."),
    (r"cover|door", "cover-open", "The printer has a cover open. Close it."),
    (r"toner|cartridge", "toner-empty", "The printer needs toner. Check its cartridge."),
    (r"off-?line", "paused", "The printer is offline. Press its Online or Go button."),
    (r"warming", "other", "The printer is warming up."),
)

Sources = Mapping[int, Sequence[int]]  # the document's pages on each side of the job that is known, from 0


@dataclass(frozen=True)
class Circumstances:
    printer: Printer
    options: JobOptions
    has_cable: bool  # a serial line, ours or a print server's
    is_foreign: bool  # the job is another program's PostScript, which our options do not simplify


def describe_fault(reason: str) -> Fault:
    for pattern, keyword, text in _FAULTS:
        if re.search(pattern, reason, re.I):
            return Fault(text, keyword)
    return Fault(f"The printer reports: {reason}. See to it.", "other")


def describe_error(error: PostScriptError, place: str, printed: str, circumstances: Circumstances) -> str:
    what = f"the PostScript error {error.name}" + (f" in {error.command}" if error.command else "")
    return f"The printer stopped {place}{' ' * bool(place)}with {what}. {printed}{_advise(error.name, circumstances)}"


def _advise(name: str, given: Circumstances) -> str:
    """Only what the user has not done already, and what can help with this printer, link and document."""
    options, is_ours = given.options, not given.is_foreign
    as_pdf = ["print the document as PDF"] * given.is_foreign
    simpler = as_pdf or ["try --quality draft"] * (options.quality != "draft") or ["leave the page out with --pages"]
    older = as_pdf or ["try --level 1"] * (given.printer.level > 1) or ["try --draw dots"] * (options.draw != "dots")
    line = ["check the cable and the flow control"] * given.has_cable + ["leave out --binary"] * options.binary
    named = [f"check that it is a {given.printer.name}"] * is_ours
    cause, remedies = {
        "VMerror": ("The page needs more memory than the printer has", ["restart the printer", *simpler]),
        "limitcheck": ("The page is too complex for the printer", simpler),
        "undefined": ("The printer does not know that command", named + older),
        "timeout": ("The printer gave up waiting, for data or for a sheet in its manual feed", []),
        "ioerror": ("The printer could not read some data", line or older),
        "syntaxerror": ("The printer could not read the job", line + older),
        "configurationerror": ("The printer lacks the paper or a feature", ["check --media, --sides and -O"]),
        "invalidfont": ("The printer refused a font", older),
        "interrupt": ("The job was cancelled at the printer", []),
    }.get(name, ("The printer cannot run the page", named + older))
    return f"{cause}: {', or '.join(remedies)}." if remedies else f"{cause}."


def name_page(sources: Sources, index: int) -> str:
    """A side of the job, with the document's pages on it if their numbers differ."""
    pages = list(sources.get(index, ()))
    if pages in ([], [index + 1]):
        return f"page {index + 1}"
    return f"page {index + 1} (the document's page{'s' * (len(pages) > 1)} {', '.join(map(str, pages))})"


def describe_printed(sources: Sources, done: int, copies: int = 1) -> str:
    """A sentence and a space, about the job's first `done` sides."""
    if not done:
        return ""
    sides = f"Page{'s' * (done > 1)} {_ranges(range(1, done + 1))} printed"
    if copies == 1 and all(list(pages) == [index + 1] for index, pages in sources.items()):
        return f"{sides}. "
    if any(index not in sources for index in range(done)):
        return f"{sides}, counting as they came out. "
    pages = sorted({page for index in range(done) for page in sources[index]})
    if not pages:
        return ""
    some = ", though perhaps not in every copy" * (copies > 1)
    return f"The document's page{'s' * (len(pages) > 1)} {_ranges(pages)} printed{some}. "


def _ranges(numbers: Sequence[int]) -> str:
    members = set(numbers)
    firsts, lasts = ([number for number in numbers if number + step not in members] for step in (-1, 1))
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in zip(firsts, lasts))
