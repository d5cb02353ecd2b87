"""What a PostScript document asks of its printer in its comments, as options of the job."""

from __future__ import annotations

import re
from dataclasses import replace

from psdriver.errors import UsageError
from psdriver.foreign.dsc import Document
from psdriver.foreign.guard import settled_features
from psdriver.foreign.pages import Sections
from psdriver.options import JobOptions
from psdriver.printer.confidential import asks_for_lock, is_confidential, shown
from psdriver.printer.model import Printer
from psdriver.printer.settings import BY_PAGE, settle
from psdriver.printer.vendors import option_for, spelled
from psdriver.report import Warn

_FOOMATIC = re.compile(rb"(?<![^\r\n])%% *FoomaticRIPOptionSetting: *(\w+)=([^\r\n]{1,200})")
_HOLDING_CODE = re.compile(rb"secureprint|/SetJobType|/BRHold [12]|PRINTMODE=PRIVATE|/HoldType|/HoldKey")
_PAPER = ("PageSize", "PageRegion")
_MOST_FEATURES = 200


def names_paper(options: JobOptions) -> bool:
    named = any(spelled(name.lstrip("*"), _PAPER) for name in options.ppd_options)
    return named or options.media not in (None, *BY_PAGE)


def with_own_requests(options: JobOptions, sections: Sections, printer: Printer) -> JobOptions:
    """The document is a print job already, and keeps its paper and its sides unless the user chooses others."""
    laid_out_anew = options.number_up > 1 or options.booklet or options.poster or options.scale not in ("auto", "none")
    if options.media is None and not names_paper(options) and not laid_out_anew:
        options = replace(options, media="auto")
    has_duplex = option_for(printer, "duplex")
    if has_duplex and sections.sides and "Duplex" not in settled_features(options, printer, paper=False):
        wished = replace(options, sides=sections.sides)
        try:
            settle(printer, wished)
        except UsageError:  # such as a printer whose duplex unit is not fitted
            return options
        return wished
    return options


def with_features(
    options: JobOptions, document: Document, printer: Printer, warn: Warn, *, every: bool = False
) -> JobOptions:
    """With the features that the document names and leaves to a spooler. `every` adds those whose code it has."""
    known = printer.controls.options
    named = {key.decode(): value.decode("latin-1").strip() for key, value in _FOOMATIC.findall(document.code)}
    for value in document.values("IncludeFeature") + (document.values("BeginFeature") if every else []):
        keyword, _, choice = value.lstrip("*").partition(" ")
        named.setdefault(keyword, choice.strip())
    settled = settled_features(options, printer, paper=True)
    for keyword, choice in list(named.items())[:_MOST_FEATURES]:
        option = known.get(keyword)
        if option is None and asks_for_lock(keyword, choice):
            raise UsageError(f"The file asks to be locked by {keyword}, which {printer.name} lacks; use its own PPD.")
        # What concerns every job is not a document's to change.
        if not option or keyword in settled or option.installable or option.section == "ExitServer":
            continue
        try:
            if choice != option.default:
                settle(printer, wished := replace(options, ppd_options={**options.ppd_options, keyword: choice}))
                options = wished
        except UsageError as error:
            asked = shown(printer, keyword, choice)
            if is_confidential(option, choice):
                raise UsageError(f"The file would print openly without its {asked}: {error}") from None
            warn(f"The file's own {asked} is left out: {error}")
    return options


def locks_itself(document: Document) -> bool:
    """Whether its own code may make the printer hold it."""
    features = (value.lstrip("*").partition(" ") for value in document.values("BeginFeature"))
    return any(asks_for_lock(key, choice) for key, _, choice in features) or bool(_HOLDING_CODE.search(document.code))
