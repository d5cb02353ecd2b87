"""Which of a printer's features a job uses: the user's choices over the PPD's defaults, within its constraints."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from psdriver.errors import UsageError
from psdriver.options import JobOptions
from psdriver.printer.model import Constraint, Media, Option, Printer
from psdriver.printer.paper import default_paper, find_paper

# Values of the media option that choose the paper page by page.
BY_PAGE = ("page", "auto")

_OFF = ("none", "false", "off")
_DUPLEX_KEYWORDS = ("Duplex", "JCLDuplex", "EFDuplex", "EFDuplexing", "KD03Duplex", "ARDuplex")
_SIDES = {
    "one": (*_OFF, "simplex", "simplexnotumble", "simplextumble"),
    "long": ("duplexnotumble", "longedge", "top", "toptop", "true", "on"),
    "short": ("duplextumble", "shortedge", "bottom", "topbottom"),
}


@dataclass(frozen=True)
class Settings:
    choices: dict[str, str]  # by option; PageSize and Collate are not among them, since they depend on the pages
    paper: Media  # unless it is chosen page by page
    sides: str  # "one", "long" or "short"
    collate: bool  # whether the user wants copies collated
    can_collate: bool  # whether the printer can do that
    face_up: bool
    warnings: tuple[str, ...]


def settle(printer: Printer, options: JobOptions) -> Settings:
    """Raises UsageError for an option or choice that the printer lacks, and for choices that exclude each other."""
    options = options.as_the_printer_sees_it()
    known = printer.controls.options
    asked = _asked(printer, options)
    warnings = []

    named = asked.pop("PageSize", None)
    if options.media and options.media not in BY_PAGE:
        paper = find_paper(printer, options.media)
        if named and find_paper(printer, named) != paper:
            raise UsageError(f"--media {options.media} contradicts -O PageSize={named}; give one of them")
    else:
        paper = find_paper(printer, named) if named else default_paper(printer)
    size = paper.name if paper in printer.media else "Custom"
    if options.media not in BY_PAGE and (named or options.media):
        asked["PageSize"] = size
        if size == "Custom" and printer.media and not printer.controls.custom_size:
            warnings.append(f"{printer.name} lists no paper of this size, and may use what is in its tray")

    duplex = duplex_option(printer)
    by_sides = duplex is not None and duplex.keyword not in asked and bool(options.sides or options.booklet)
    if options.sides and duplex and (choice := _choice_for(duplex, options.sides)):
        if sides_of(asked.setdefault(duplex.keyword, choice)) != options.sides:
            raise UsageError(f"--sides {options.sides} contradicts -O {duplex.keyword}={asked[duplex.keyword]}")
    elif options.sides in ("long", "short"):
        warnings.append(f"{printer.name} prints on one side only; for both, add --manual-duplex")

    collate = options.collate and asked.pop("Collate", "True").lower() not in _OFF
    asked.pop("Collate", None)
    # Defaults that change the printer for good are not a job's business.
    choices = {key: o.default for key, o in known.items() if o.default and o.section != "ExitServer"}
    choices |= {"PageSize": size} | asked
    for keyword in ("PageRegion", "Collate"):
        choices.pop(keyword, None)
    if asked.get("ManualFeed") == "True" and "InputSlot" not in asked:
        choices.pop("InputSlot", None)
    if options.booklet and duplex and duplex.keyword not in asked and (choice := _choice_for(duplex, "short")):
        choices[duplex.keyword] = choice
    if duplex and by_sides:
        warnings += _assume_fitted(printer, choices, asked, duplex.keyword)
    _resolve(printer, choices, asked)

    can_collate = "Collate" in known and "True" in known["Collate"].choices
    can_collate = can_collate and not _broken(printer, choices | {"Collate": "True"}, "Collate")
    del choices["PageSize"]
    return Settings(
        choices=choices,
        paper=paper,
        sides=sides_of(choices.get(duplex.keyword, "None")) if duplex else "one",
        collate=collate,
        can_collate=can_collate,
        face_up=printer.controls.bins_face_up.get(choices.get("OutputBin", ""), printer.face_up),
        warnings=tuple(warnings),
    )


def duplex_option(printer: Printer) -> Option | None:
    return next(filter(None, map(printer.controls.options.get, _DUPLEX_KEYWORDS)), None)


def spelled(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `name` means, whatever its case."""
    alike = [other for other in names if other.lower() == name.lower()]
    return name if name in alike else next(iter(alike), None)


def _choice_for(duplex: Option, sides: str) -> str | None:
    return next(filter(None, (spelled(name, duplex.choices) for name in _SIDES[sides])), None)


def sides_of(choice: str) -> str:
    return next((sides for sides, names in _SIDES.items() if choice.lower() in names), "one")


def _asked(printer: Printer, options: JobOptions) -> dict[str, str]:
    known = printer.controls.options
    asked = {}
    for name, value in options.ppd_options.items():
        keyword = spelled(name.lstrip("*"), known)
        if keyword is None:
            offered = ", ".join(key for key in known if key != "PageRegion") or "none"
            raise UsageError(f"{printer.name} has no option {name!r}; its options are {offered}")
        if keyword in ("PageSize", "PageRegion"):
            asked["PageSize"] = value
            continue
        choice = spelled(value, known[keyword].choices)
        if choice is None:
            raise UsageError(f"{keyword} has no choice {value!r}; choose from {', '.join(known[keyword].choices)}")
        if known[keyword].section == "ExitServer" and printer.level == 1:
            raise UsageError(f"{keyword} changes the printer for good, which Level 1 allows only in a job of its own")
        asked[keyword] = choice
    return asked


def _holds(constraint: Constraint, choices: dict[str, str]) -> bool:
    for keyword, choice in constraint:
        chosen = choices.get(keyword)
        if chosen is None or (chosen.lower() != choice.lower() if choice else chosen.lower() in _OFF):
            return False
    return True


def _broken(printer: Printer, choices: dict[str, str], keyword: str) -> bool:
    """Whether the choice for `keyword` is part of a forbidden combination."""
    return any(_holds(c, choices) for c in printer.controls.constraints if any(key == keyword for key, _ in c))


def _assume_fitted(printer: Printer, choices: dict[str, str], asked: Collection[str], keyword: str) -> list[str]:
    """A PPD comes with the duplex unit marked as absent, and few owners correct it. Asking for one does no harm."""
    known, warnings = printer.controls.options, []
    for constraint in printer.controls.constraints:
        others = [key for key, _ in constraint if key != keyword]
        if len(constraint) == 2 and len(others) == 1 and _holds(constraint, choices):
            (unit,) = others
            if unit not in asked and unit in known and known[unit].installable:
                warnings.append(f"by its PPD ({unit}={choices.pop(unit)}), {printer.name} may print on one side only")
    return warnings


def _resolve(printer: Printer, choices: dict[str, str], asked: Collection[str]) -> None:
    """Defaults give way to what the user asked for. What is fitted to the printer gives way to nothing."""
    known = printer.controls.options
    for constraint in printer.controls.constraints:
        if not _holds(constraint, choices):
            continue
        keywords = [keyword for keyword, _ in constraint]
        free = [key for key in keywords if key not in asked and key != "PageSize" and not known[key].installable]
        if free:
            option = known[free[0]]
            allowed = [c for c in option.choices if not _broken(printer, choices | {option.keyword: c}, option.keyword)]
            # Turn it off if that helps. Any other choice would be a guess, which the printer makes better.
            if off := next((choice for choice in allowed if choice.lower() in _OFF), None):
                choices[option.keyword] = off
            else:
                del choices[option.keyword]
        elif any(key in asked and not (key in known and known[key].installable) for key in keywords):
            raise UsageError(_conflict(printer, choices, keywords, asked))


def _conflict(printer: Printer, choices: dict[str, str], keywords: list[str], asked: Collection[str]) -> str:
    message = f"{printer.name} cannot combine " + " with ".join(f"{key}={choices[key]}" for key in keywords)
    for keyword in sorted(keywords, key=lambda key: key in asked):
        option = printer.controls.options.get(keyword)
        names = option.choices if option else ()
        if allowed := [name for name in names if not _broken(printer, choices | {keyword: name}, keyword)]:
            condition = "if the printer has it, " if option and option.installable else ""
            return f"{message}; {condition}set -O {keyword}={' or '.join(allowed)}"
    return f"{message}; leave one of them out"
