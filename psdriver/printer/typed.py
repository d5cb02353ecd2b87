"""Values that the user types in for an option, and the facts about a job that an option's code can hold."""

from __future__ import annotations

import re
from collections.abc import Callable

from psdriver.errors import UsageError
from psdriver.printer.model import Option, Parameter

PREFIX = "Custom."
TEXT_KINDS = ("string", "password", "passcode")

# A PPD is read as Latin-1, so none can hold these marks.
_BLANK = re.compile("\ue000([^\ue001]*)\ue001(\\d*)\ue002")
_POINTS = {"": 1.0, "pt": 1.0, "in": 72.0, "ft": 864.0, "mm": 72 / 25.4, "cm": 72 / 2.54, "m": 7200 / 2.54}
_MEMBER = re.compile(r"""\s*([^\s=]+)=(?:"((?:\\.|[^"\\])*)"|'([^']*)'|(\S*))""", re.DOTALL)
_LONGEST = 1000


def blank(name: str, longest: int | None = None) -> str:
    """A place in code for "user", "title", "host", "uuid", "time FORMAT", "value N" or "option KEYWORD"."""
    return f"\ue000{name}\ue001{longest or ''}\ue002"


def has_blanks(code: str) -> bool:
    return "\ue000" in code


def filled(code: str, fact: Callable[[str], str], escape: Callable[[str], str]) -> str:
    return _BLANK.sub(lambda found: escape(fact(found[1])[: int(found[2] or _LONGEST)]), code)


def is_typed(choice: str) -> bool:
    return choice[: len(PREFIX)].lower() == PREFIX.lower() or choice.startswith("{")


def typed_values(option: Option, choice: str) -> list[str]:
    """The values of "Custom.VALUE" or "{Name=VALUE ...}", in the code's order. No error repeats a value."""
    assert option.typed
    parameters = option.typed.parameters
    if choice.startswith("{"):
        members = _MEMBER.findall(choice[1:].removesuffix("}"))
        given = {
            name.lower(): re.sub(r"\\(.)", r"\1", double) or single or bare for name, double, single, bare in members
        }
    else:
        given = {parameters[0].name.lower(): choice[len(PREFIX) :]}
    if given.keys() != {parameter.name.lower() for parameter in parameters}:
        raise UsageError(f"{option.keyword} is written as {how_to_type(option)}")
    values = []
    for parameter in parameters:
        value = _checked(parameter, given[parameter.name.lower()], option.section == "JCLSetup")
        if value is None:
            rule = ", without quotation marks" * (option.section == "JCLSetup" and parameter.kind in TEXT_KINDS[:2])
            raise UsageError(f"{option.keyword} cannot take this value; write {how_to_type(option)}{rule}")
        values.append(value)
    return values


def how_to_type(option: Option) -> str:
    assert option.typed
    first, *others = parameters = option.typed.parameters
    if not others:
        return f"{PREFIX}<{_rule(first)}>"
    return "{" + " ".join(f"{parameter.name}=<{_rule(parameter)}>" for parameter in parameters) + "}"


def _rule(parameter: Parameter) -> str:
    span = f"{parameter.low:g}" if parameter.low == parameter.high else f"{parameter.low:g} to {parameter.high:g}"
    if parameter.kind == "passcode" or (parameter.kind in TEXT_KINDS and parameter.characters == "0-9"):
        return f"{span} digits"
    if parameter.kind in TEXT_KINDS:
        return f"{span} characters" + f" of {parameter.characters}" * bool(parameter.characters)
    return {"int": f"a whole number, {span}", "points": f"{span} points"}.get(parameter.kind, f"a number, {span}")


def _checked(parameter: Parameter, text: str, in_pjl: bool) -> str | None:
    if parameter.kind in TEXT_KINDS:
        ranges = re.findall(r"(.)(?:-(.))?", "0-9" if parameter.kind == "passcode" else parameter.characters)
        is_allowed = not ranges or all(any(low <= c <= (high or low) for low, high in ranges) for c in text)
        # PJL has no way to escape a quotation mark or a line end.
        is_text = text.isprintable() and not (in_pjl and '"' in text)
        fits = is_text and parameter.low <= len(text.encode()) <= min(parameter.high, _LONGEST)
        return text if is_allowed and fits else None
    found = re.fullmatch(r"([-+]?(?:[0-9]{1,9}(?:\.[0-9]*)?|\.[0-9]+))([a-z]*)", text.strip().lower())
    if not found or found[2] not in (_POINTS if parameter.kind == "points" else ("",)):
        return None
    value = float(found[1]) * _POINTS[found[2]]
    if not parameter.low <= value <= parameter.high or (parameter.kind == "int" and not value.is_integer()):
        return None
    return f"{value + 0:.6f}".rstrip("0").rstrip(".")
