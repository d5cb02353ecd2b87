"""Which of a printer's features a job uses: the user's choices over the PPD's defaults, within its constraints."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.confidential import holds, idle_pin, is_confidential, is_secret, shown
from psdriver.printer.model import Constraint, Media, Option, Printer
from psdriver.printer.paper import default_paper, find_paper
from psdriver.printer.typed import PREFIX, how_to_type, is_typed, typed_values
from psdriver.printer.vendors import (
    Choices,
    Switch,
    choices_for_sides,
    find_source,
    find_type,
    option_for,
    sides_of,
    spelled,
    switch_for,
)

# Values of the media option that choose the paper page by page.
BY_PAGE = ("page", "auto")

_OFF = ("none", "false", "off")


@dataclass(frozen=True)
class Settings:
    choices: Choices = field(repr=False)  # PageSize is not among them, since it depends on the pages
    asked: frozenset[str]  # the options that the user chose
    paper: Media  # unless it is chosen page by page
    sides: str  # "one", "long" or "short"
    collate: bool  # whether the user wants copies collated
    can_collate: bool  # whether the printer can do that
    collator: Switch | None
    face_up: bool
    warnings: tuple[str, ...]

    def collation(self, collate: bool) -> Choices:
        """The choice for copies that the printer makes."""
        choice = self.collator and (self.collator.on if collate and self.can_collate else self.collator.off)
        return {self.collator.option.keyword: choice} if self.collator and choice else {}


def settle(printer: Printer, options: JobOptions) -> Settings:
    """Raises UsageError for an option or choice that the printer lacks, and for choices that exclude each other."""
    options = options.as_the_printer_sees_it()
    asked = _asked(printer, options)
    warnings = list(_idle(printer, asked))
    if not printer.controls.takes_postscript:
        warnings.append(f"by its PPD, {printer.name} takes no PostScript; use its PostScript PPD, if it has one")

    paper = _paper(printer, options, asked, warnings)
    duplex, tray = option_for(printer, "duplex"), option_for(printer, "tray")
    by_sides = duplex is not None and duplex.keyword not in asked and bool(options.sides or options.booklet)
    if options.sides and duplex and (wanted := choices_for_sides(printer, options.sides)):
        asked = wanted | asked
        if sides_of(printer, asked) != options.sides:
            keyword = next(key for key in wanted if wanted[key] != asked[key])
            raise UsageError(f"--sides {options.sides} contradicts -O {keyword}={asked[keyword]}")
    elif options.sides in ("long", "short"):
        can = "binds only the long edge" if choices_for_sides(printer, "long") else "prints on one side only"
        warnings.append(f"{printer.name} {can}; for both, add --manual-duplex")

    choices = _defaults(printer, asked, warnings) | {"PageSize": paper.name if paper in printer.media else "Custom"}
    if options.grey and (grey := switch_for(printer, "grey")):
        choices[grey.option.keyword] = grey.on
    choices |= asked
    if tray and asked.get("ManualFeed") == "True" and tray.keyword not in asked:
        choices.pop(tray.keyword, None)
    if options.booklet and duplex and duplex.keyword not in asked:
        choices |= choices_for_sides(printer, "short") | asked

    # Copies that the printer cannot collate are collated by the host, so this choice is never in conflict.
    collator, collate, collating = switch_for(printer, "collate"), options.collate, None
    if collator:
        keyword = collator.option.keyword
        if (
            keyword in choices
            and choices[keyword] not in (collator.on, collator.off)
            and (keyword in asked or holds(collator.option, choices[keyword]))
        ):
            collator = None  # the option is busy storing the job
        else:
            collate = collate and asked.pop(keyword, collator.on) == collator.on
            collating = choices.pop(keyword, None)

    if duplex and by_sides:
        warnings += _assume_fitted(printer, choices, asked, duplex.keyword)
    warnings += _resolve(printer, choices, asked)
    warnings += idle_pin(printer, asked, choices)
    can_collate = False
    if collator:
        keyword = collator.option.keyword
        can_collate = not _broken(printer, choices | {keyword: collator.on}, keyword)
        if collating and (can_collate or collating != collator.on):
            choices[keyword] = collating
    del choices["PageSize"]
    return Settings(
        choices=choices,
        asked=frozenset(asked),
        paper=paper,
        sides=sides_of(printer, choices),
        collate=collate,
        can_collate=can_collate,
        collator=collator,
        face_up=printer.controls.bins_face_up.get(choices.get("OutputBin", ""), printer.face_up),
        warnings=tuple(warnings),
    )


def _paper(printer: Printer, options: JobOptions, asked: Choices, warnings: list[str]) -> Media:
    named = asked.pop("PageSize", None)
    if options.media and options.media not in BY_PAGE:
        paper = find_paper(printer, options.media)
        if named and find_paper(printer, named) != paper:
            raise UsageError(f"--media {options.media} contradicts -O PageSize={named}; give one of them")
    else:
        paper = find_paper(printer, named) if named else default_paper(printer)
    if options.media not in BY_PAGE and (named or options.media):
        asked["PageSize"] = paper.name if paper in printer.media else "Custom"
        if paper not in printer.media and printer.media and not (printer.controls.custom_size or paper.origin):
            warnings.append(f"{printer.name} lists no paper of this size, and may use what is in its tray")
    return paper


def _defaults(printer: Printer, asked: Choices, warnings: list[str]) -> Choices:
    choices = {}
    for keyword, option in printer.controls.options.items():
        default = option.default
        # Defaults that change the printer for good are not a job's business.
        if not default or option.section == "ExitServer" or keyword in asked or keyword == "PageRegion":
            continue
        try:
            choices[keyword] = _choice(printer, option, default)
        except UsageError as error:
            if holds(option, default) or (is_typed(default) and is_confidential(option, default)):
                raise UsageError(f"{error}. That is the PPD's default, and the job would print openly") from None
            if is_typed(default) or option.choices.keys() - option.beyond.keys():
                warnings.append(f"the PPD's default is left out: {error}")
    return choices


def _asked(printer: Printer, options: JobOptions) -> Choices:
    known = printer.controls.options
    asked: Choices = {}
    for name, value in options.ppd_options.items():
        keyword = spelled(name.lstrip("*"), known)
        if keyword is None and (finder := {"media-source": find_source, "media-type": find_type}.get(name.lower())):
            if (found := finder(printer, value)) is None:
                raise UsageError(f"{printer.name} has no {name} {value!r}; `psdriver printers` lists what it has")
            asked |= found
        elif keyword is None:
            offered = ", ".join(key for key in known if key != "PageRegion") or "none"
            raise UsageError(f"{printer.name} has no option {name!r}; its options are {offered}")
        elif keyword in ("PageSize", "PageRegion"):
            asked["PageSize"] = value
        elif known[keyword].section == "ExitServer" and printer.level == 1:
            raise UsageError(f"{keyword} changes the printer for good, which Level 1 allows only in a job of its own")
        else:
            asked[keyword] = _choice(printer, known[keyword], value)
    return asked


def _choice(printer: Printer, option: Option, value: str) -> str:
    """As the PPD spells it, or as a typed value that has been checked."""
    choice = spelled(value, option.choices)
    if choice is None and option.typed:
        # A slip in the name of a choice must not pass for a text.
        is_plain_text = option.typed.parameters[0].kind == "string" and not option.typed.parameters[0].characters
        choice = value if is_typed(value) else None if is_plain_text else PREFIX + value
    if choice is None:
        offered = ", ".join([*option.choices, *([how_to_type(option)] if option.typed else [])])
        wrong = "such choice" if is_secret(option) else f"choice {value!r}"
        raise UsageError(f"{option.keyword} has no {wrong}; choose from {offered}")
    if choice not in option.choices:
        typed_values(option, choice)
    reason = option.beyond.get(choice if choice in option.choices else PREFIX)
    if reason and choice.lower() not in _OFF:
        raise UsageError(f"{shown(printer, option.keyword, choice)} cannot be used with psdriver: {reason}")
    return choice


def _idle(printer: Printer, asked: Choices) -> Iterator[str]:
    """Warnings of options for which the PPD has no code at all."""
    for keyword, choice in asked.items():
        option = printer.controls.options.get(keyword)
        if not option or option.installable or option.typed or choice == option.default or keyword == "PageSize":
            continue
        is_used = is_secret(option) or keyword == "Collate" or choice in printer.controls.bins_face_up
        if not is_used and not "".join(option.choices.values()).strip():
            yield f"{keyword}={choice} has no effect: the PPD of {printer.name} has no code for it"


def _applies(constraint: Constraint, choices: Choices) -> bool:
    for keyword, choice in constraint:
        chosen = choices.get(keyword)
        if chosen is None or (chosen.lower() != choice.lower() if choice else chosen.lower() in _OFF):
            return False
    return True


def _applying(printer: Printer, choices: Choices, keyword: str) -> list[Constraint]:
    """The forbidden combinations that the choice for `keyword` is part of."""
    index = printer.controls.constraints_of
    candidates = [c for choice in (choices.get(keyword, "").lower(), "") for c in index.get((keyword, choice), ())]
    return [c for c in candidates if c[0][0] in choices and c[1][0] in choices and _applies(c, choices)]


def _broken(printer: Printer, choices: Choices, keyword: str) -> bool:
    return bool(_applying(printer, choices, keyword))


def _assume_fitted(printer: Printer, choices: Choices, asked: Collection[str], keyword: str) -> list[str]:
    """A PPD comes with the duplex unit marked as absent, and few owners correct it. Asking for one does no harm."""
    known, warnings = printer.controls.options, []
    for constraint in _applying(printer, choices, keyword):
        others = [key for key, _ in constraint if key != keyword]
        if len(constraint) == 2 and len(others) == 1 and _applies(constraint, choices):
            (unit,) = others
            if unit not in asked and unit in known and known[unit].installable:
                warnings.append(f"by its PPD ({unit}={choices.pop(unit)}), {printer.name} may print on one side only")
    return warnings


def _resolve(printer: Printer, choices: Choices, asked: Collection[str]) -> list[str]:
    """Defaults give way to what the user asked for. What is fitted to the printer, and a hold, give way to nothing."""
    known, warnings = printer.controls.options, []
    for constraint in (c for keyword in list(choices) for c in _applying(printer, choices, keyword)):
        if not _applies(constraint, choices):
            continue
        keywords = [keyword for keyword, _ in constraint]
        wishes = [key for key in keywords if key in known and not known[key].installable]
        firm = [key for key in wishes if key in asked or holds(known[key], choices[key])]
        free = [key for key in wishes if key not in firm and key != "PageSize"]
        if free:
            option = known[free[0]]
            others = " and ".join(shown(printer, key, choices[key]) for key in keywords if key != option.keyword)
            if option.choices.get(choices[option.keyword], "typed").strip():
                default = shown(printer, option.keyword, choices[option.keyword])
                warnings.append(f"the default {default} is left out, since the PPD forbids it with {others}")
            allowed = [c for c in option.choices if not _broken(printer, choices | {option.keyword: c}, option.keyword)]
            # Turn it off if that helps. Any other choice would be a guess, which the printer makes better.
            if off := next((choice for choice in allowed if choice.lower() in _OFF), None):
                choices[option.keyword] = off
            else:
                del choices[option.keyword]
        elif firm or ("PageSize" in keywords and "PageSize" in asked):
            raise UsageError(_conflict(printer, choices, keywords, asked))
    return warnings


def _conflict(printer: Printer, choices: Choices, keywords: list[str], asked: Collection[str]) -> str:
    message = f"{printer.name} cannot combine " + " with ".join(shown(printer, key, choices[key]) for key in keywords)
    for keyword in sorted(keywords, key=lambda key: key in asked):
        option = printer.controls.options.get(keyword)
        names = option.choices if option else ()
        if allowed := [name for name in names if not _broken(printer, choices | {keyword: name}, keyword)]:
            condition = "if the printer has it, " if option and option.installable else ""
            return f"{message}; {condition}set -O {keyword}={' or '.join(allowed)}"
    return f"{message}; leave one of them out"
