"""Printer messages, put into words for the person at the printer."""

from __future__ import annotations

import re

from psdriver.report import Report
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
_ERRORS = {
    "VMerror": "The page needs more memory than the printer has: restart the printer, or try --quality draft.",
    "limitcheck": "The page is too complex for the printer: try --quality draft.",
    "undefined": "If the printer has an older PostScript, name it with --printer or --ppd, or try --level 1.",
    "timeout": "The printer gave up waiting, for data or for a sheet in its manual feed.",
    "ioerror": "Data was damaged on the way: check the cable and the flow control, and leave out --binary.",
    "syntaxerror": "Either the job needs a newer PostScript, or data was lost: check the cable and the flow control.",
    "configurationerror": "The printer lacks the paper or the feature asked for: check --media, --sides and -O.",
    "invalidfont": "The printer refused a font: try --level 1, which uses the simplest kind.",
    "interrupt": "The job was cancelled at the printer.",
}


def describe_fault(reason: str) -> Fault:
    for pattern, keyword, text in _FAULTS:
        if re.search(pattern, reason, re.I):
            return Fault(text, keyword)
    return Fault(f"The printer reports: {reason}. See to it.", "other")


def describe_error(error: PostScriptError, done: int, page_count: int | None, report: Report) -> str:
    """`done` pages came before the error. Without a `page_count`, its place is not known."""
    what = f"the PostScript error {error.name}" + (f" in {error.command}" if error.command else "")
    advice = _ERRORS.get(error.name, "Check that --printer or --ppd matches the printer, or try --level 1.")
    if page_count is None:
        return f"The printer stopped with {what}. {advice}"
    place = f"on {name_page(report, done)}" if done < page_count else "after the last page"
    return f"The printer stopped {place} with {what}. {describe_printed(done)}{advice}"


def name_page(report: Report, index: int) -> str:
    """A side of the job, with the document's pages on it if their numbers differ."""
    sources = next((page.source_pages for page in report.pages if page.number == index + 1), [])
    if sources in ([], [index + 1]):
        return f"page {index + 1}"
    return f"page {index + 1} (the document's page{'s' * (len(sources) > 1)} {', '.join(map(str, sources))})"


def describe_printed(done: int) -> str:
    return {0: "", 1: "Page 1 printed. "}.get(done, f"Pages 1-{done} printed. ")
