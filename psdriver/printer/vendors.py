"""A printer's duplex, collation, colour, trays and media types, whatever its maker calls them."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from psdriver.printer.model import Option, Printer

Choices = dict[str, str]  # by option, as JobOptions.ppd_options takes them


class Switch(NamedTuple):
    option: Option
    on: str
    off: str | None


@cache
def vendor_data() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("vendors.toml").read_text("ascii"))


def spelled(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `name` means, whatever its case."""
    alike = [other for other in names if other.lower() == name.lower()]
    return name if name in alike else next(iter(alike), None)


def option_for(printer: Printer, purpose: str) -> Option | None:
    """`purpose` is "duplex", "tray", "manual_feed" or "media_type"."""
    found = filter(None, map(printer.controls.options.get, vendor_data()["keywords"][purpose]))
    return next((option for option in found if not option.installable), None)


def switch_for(printer: Printer, purpose: str) -> Switch | None:
    """`purpose` is "collate" or "grey"."""
    for keyword, names in vendor_data()[purpose].items():
        option = printer.controls.options.get(keyword)
        if option and not option.installable and (on := _first(names["on"], option)):
            return Switch(option, on, _first(names["off"], option))
    return None


def choices_for_sides(printer: Printer, sides: str) -> Choices:
    """Empty if the printer cannot print so."""
    duplex = option_for(printer, "duplex")
    if duplex is None:
        return {}
    names = vendor_data()["sides"]
    if (choice := _first(names[sides], duplex)) or (
        sides == "short" and _binding(printer) and (choice := _first(names["long"], duplex))
    ):
        chosen = {duplex.keyword: choice}
    else:
        return {}
    binding = _binding(printer)
    return chosen | ({binding["keyword"]: binding[sides]} if binding and sides != "one" else {})


def sides_of(printer: Printer, choices: Choices) -> str:
    """Gives "one", "long" or "short"."""
    duplex, binding = option_for(printer, "duplex"), _binding(printer)
    choice = choices.get(duplex.keyword, "None") if duplex else "None"
    # The other choices, such as those for booklets, are kinds of duplex.
    unlisted = "long" if choice.lower().startswith("duplex") else "one"
    sides = next((sides for sides, names in vendor_data()["sides"].items() if spelled(choice, names)), unlisted)
    return "short" if sides == "long" and binding and choices.get(binding["keyword"]) == binding["short"] else sides


def media_sources(printer: Printer) -> dict[str, Choices]:
    """The trays by IPP's names. "auto" is always there, and chooses nothing if the PPD has no such choice."""
    found = _by_ipp_name(option_for(printer, "tray"), "trays")
    manual = option_for(printer, "manual_feed")
    if manual and "True" in manual.choices:
        found.setdefault("manual", {manual.keyword: "True"})
    return {"auto": {}} | found


def media_types(printer: Printer) -> dict[str, Choices]:
    """The kinds of paper by IPP's names."""
    return _by_ipp_name(option_for(printer, "media_type"), "media_types")


def find_source(printer: Printer, word: str) -> Choices | None:
    """The tray that IPP, CUPS or the PPD calls `word`."""
    return _find(word, option_for(printer, "tray"), media_sources(printer), "trays")


def find_type(printer: Printer, word: str) -> Choices | None:
    return _find(word, option_for(printer, "media_type"), media_types(printer), "media_types")


def _find(word: str, option: Option | None, named: dict[str, Choices], table: str) -> Choices | None:
    if option and (choice := spelled(word, option.choices)):
        return {option.keyword: choice}
    for name in (_keyword(word), _standard_name(word, table)):
        if name in named:
            return named[name]
    for choice in option.choices if option else ():
        if option and _letters(word) in (_letters(choice), _letters(option.labels.get(choice, choice))):
            return {option.keyword: choice}
    return None


def _binding(printer: Printer) -> dict[str, str] | None:
    duplex = option_for(printer, "duplex")
    entry: dict[str, str] | None = vendor_data()["binding"].get(duplex.keyword if duplex else "")
    option = printer.controls.options.get(entry["keyword"]) if entry else None
    return entry if entry and option and {entry["long"], entry["short"]} <= option.choices.keys() else None


def _first(names: Iterable[str], option: Option) -> str | None:
    found = filter(None, (spelled(name, option.choices) for name in names))
    return next((choice for choice in found if choice not in option.beyond), None)


def _by_ipp_name(option: Option | None, table: str) -> dict[str, Choices]:
    if option is None:
        return {}
    choices = [choice for choice in option.choices if choice not in option.beyond]
    names: dict[str, str] = {}
    # The number on a tray is in its label, where the choice is called Upper or the like.
    for text_of in (str, lambda choice: option.labels.get(choice, "")):
        for choice in choices:
            if choice not in names and (name := _standard_name(text_of(choice), table)) and name not in names.values():
                names[choice] = name
    found: dict[str, Choices] = {}
    for choice in choices:
        name = names.get(choice) or _keyword(choice)
        if not name[:1].isalpha():
            name = f"{'tray' if table == 'trays' else 'type'}-{name}".rstrip("-")
        while name in found or (choice not in names and name in names.values()):
            name += "-2"
        found[name] = {option.keyword: choice}
    return found


def _standard_name(text: str, table: str) -> str | None:
    letters = _letters(text)
    if table == "trays" and (found := re.fullmatch(r"(tray|cassette|cas|drawer|roll)(\d\d?)|(\d\d?)tray", letters)):
        return f"{'roll' if found[1] == 'roll' else 'tray'}-{int(found[2] or found[3])}"
    return next((name for name, known in vendor_data()[table].items() if letters in known), None)


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def _keyword(text: str) -> str:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", "-", text)
    return re.sub(r"[^a-z0-9]+", "-", parted.lower()).strip("-")
