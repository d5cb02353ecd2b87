"""The options of a PPD file: their choices, typed values and defaults."""

from __future__ import annotations

import re

from psdriver.printer.model import Option, Parameter, Typed
from psdriver.printer.ppd_syntax import NAME, Ppd, decode_hex, numbers
from psdriver.printer.typed import TEXT_KINDS, blank, is_typed

_SECTIONS = ("ExitServer", "Prolog", "DocumentSetup", "PageSetup", "JCLSetup", "AnySetup")
_KINDS = (*TEXT_KINDS, "int", "real", "points", "curve", "invcurve")


def read_options(ppd: Ppd) -> dict[str, Option]:
    places: dict[str, tuple[str, float]] = {}
    for statement in ppd.all("OrderDependency", "NonUIOrderDependency"):
        words = statement.value.split()
        if len(words) >= 3 and (stated := numbers(words[0])):
            places.setdefault(words[2].lstrip("*"), (words[1] if words[1] in _SECTIONS else "AnySetup", stated[0]))

    declared: dict[str, tuple[bool, bool, str]] = {}  # whether it is installable, whether it is job control, its label
    installable = False
    own = read_presets(ppd)
    for keyword, option, value, label in ppd.statements:
        if keyword in ("OpenGroup", "CloseGroup"):
            installable = keyword == "OpenGroup" and value.startswith("InstallableOptions")
        elif keyword in ("OpenUI", "JCLOpenUI") and option.lstrip("*").lower() not in own:
            declared.setdefault(option.lstrip("*"), (installable, keyword == "JCLOpenUI", label))
    # PPDs before version 4 have no OpenUI.
    for keyword in ("PageSize", "PageRegion", "InputSlot", "ManualFeed", "Duplex"):
        declared.setdefault(keyword, (False, False, ""))

    options = {}
    for keyword, (installable, is_jcl, label) in declared.items():
        section, order = places.get(keyword, ("AnySetup", 10.0))
        choices = ppd.table(keyword)
        if is_jcl or section == "JCLSetup":
            section, choices = "JCLSetup", {name: decode_hex(code) for name, code in choices.items()}
        typed = None if keyword in ("PageSize", "PageRegion") else _typed(ppd, keyword, section)
        if not (choices or typed) or not NAME.fullmatch(keyword):
            continue
        stated_default = ppd.text(f"Default{keyword}")
        wanted = stated_default.partition("/")[0].strip().lower()
        default = next((name for name in choices if name.lower() == wanted), None)
        if typed and not default and is_typed(stated_default):
            default = stated_default
        labels = {statement.option: statement.label for statement in ppd.all(keyword)}
        options[keyword] = Option(
            keyword, choices, default, section, order, installable, typed=typed, label=label, labels=labels
        )
    return options


def read_presets(ppd: Ppd) -> dict[str, str]:
    """The defaults of the options that `psdriver cups` adds to a PPD, by name in small letters."""
    presets, is_own = {}, False
    for keyword, option, value, _ in ppd.statements:
        if keyword in ("OpenGroup", "CloseGroup"):
            is_own = keyword == "OpenGroup" and value.startswith("psdriver")
        elif keyword == "OpenUI" and is_own:
            presets[option.lstrip("*").lower()] = ppd.text(f"Default{option.lstrip('*')}")
    return presets


def _typed(ppd: Ppd, keyword: str, section: str) -> Typed | None:
    code = ppd.table(f"Custom{keyword}").get("True")
    ordered = []
    for name, value in ppd.table(f"ParamCustom{keyword}").items():
        words, figures = value.split(), numbers(value)
        if len(words) != 4 or len(figures) != 3 or words[1] not in _KINDS:
            return None
        ordered.append((figures[0], Parameter(name, words[1], figures[1], figures[2])))
    if code is None or not ordered:
        return None
    ordered.sort(key=lambda entry: entry[0])
    parameters = tuple(parameter for _, parameter in ordered)
    if section != "JCLSetup":
        return Typed(code, parameters, takes_operands=True)
    places = {f"{order:g}": blank(f"value {at}") for at, (order, _) in enumerate(ordered)}

    def meaning(found: re.Match[str]) -> str:
        return places.get(found[1], "") if found[1].isdigit() else found[1]

    return Typed(re.sub(r"\\([0-9]+|.)", meaning, decode_hex(code)), parameters)
