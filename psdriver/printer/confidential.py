"""Which options keep a job from printing openly, and which hold secrets. PPDs do not say, so their words must."""

from __future__ import annotations

import re
from collections.abc import Mapping

from psdriver.errors import UsageError
from psdriver.printer.model import Option, Printer
from psdriver.printer.typed import PREFIX, TEXT_KINDS, typed_values
from psdriver.printer.vendors import Choices, spelled

HIDDEN = "****"

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_OFF = frozenset({"none", "false", "off", "no", "normal", "default", "printers", "prndef", "disabled"})
_SECRET = re.compile(r"\b(pin(?! pri?nt)|pass ?(word|code)|digit|hold key|(user|access|account|dept|manager) ?code)\b")
_OTHER_SECRET = re.compile("jac|^dc|docserver|stored|folder|user|access|account|dept|manag|login|auth", re.IGNORECASE)
_LOCK = re.compile(r"\b(locked|private|confidential|secured?|personal|pin pri?nt)\b")
_HOLD = re.compile(
    r"\b(hold|held|proof|retention|store|stored|storage|temp|perm|vmb|mailbox|doc server|sample print|do not print)\b"
)
_LOCKING_CODE = re.compile(r"HOLDTYPE\s*=\s*PRIVATE|@PJL SECUREJOB|secureprint")
_HOLDING_CODE = re.compile(r"HOLD\s*=\s*(ON|STORE|PROOF)")
# Options whose choices have such words in another sense: a Confidential watermark, a Personal size, a Mailbox bin.
_NO_JOB_TYPES = re.compile(
    r"wa?te?r-?m|wm(text|string)|wmk|stamp|banner|overlay|text|page(size|region)|slot|media|out(put)?bin|preview|^HPHoldJob",
    re.IGNORECASE,
)
# Only in such an option is a word trusted to lock a job.
_JOB_TYPES = re.compile(r"job|hold|type|print ?mode|retention|output ?method|pin ?pri?nt|secure ?print", re.IGNORECASE)


def _words(*texts: str) -> str:
    return " ".join(_WORD.findall(" ".join(texts))).lower()


def looks_secret(keyword: str) -> bool:
    return bool(_SECRET.search(_words(keyword)) or re.search("managercode|kmmanagment", keyword, re.IGNORECASE))


def is_secret(option: Option) -> bool:
    """Whether its value is a PIN, a password or an account's code."""
    parameters = option.typed.parameters if option.typed else ()
    is_hidden = any(parameter.kind in ("passcode", "password") for parameter in parameters)
    is_labelled = bool(parameters and _SECRET.search(_words(option.label)))
    return is_hidden or is_labelled or looks_secret(option.keyword)


def shown(printer: Printer, keyword: str, choice: str) -> str:
    """`keyword=choice` for a message."""
    return f"{keyword}={without_secrets(printer, {keyword: choice})[keyword]}"


def without_secrets(printer: Printer, choices: Mapping[str, str]) -> Choices:
    """PPD options as a log or a listing may show them."""
    known = printer.controls.options

    def hides(name: str) -> bool:
        option = known.get(spelled(name.lstrip("*"), known) or "")
        return is_secret(option) if option else looks_secret(name)

    return {name: HIDDEN if hides(name) else choice for name, choice in choices.items()}


def _means(pattern: re.Pattern[str], option: Option, choice: str) -> bool:
    if option.installable or _NO_JOB_TYPES.search(f"{option.keyword} {option.label}") or is_secret(option):
        return False
    if choice.lower() in _OFF or _OFF & set(_words(choice).split()[-1:]):
        return False
    return any(pattern.search(_words(text)) for text in (option.keyword, choice, option.labels.get(choice, "")))


def locks(option: Option, choice: str) -> bool:
    """Whether the printer then waits for a PIN."""
    named = _LOCK.search(_words(choice, option.labels.get(choice, ""))) or choice.lower() in ("true", "on")
    is_trusted = named and _JOB_TYPES.search(f"{option.keyword} {option.label}")
    return bool(_LOCKING_CODE.search(option.choices.get(choice, "")) or (is_trusted and _means(_LOCK, option, choice)))


def holds(option: Option, choice: str) -> bool:
    """Whether the printer then keeps the job, with a PIN or without."""
    code = option.choices.get(choice, "")
    return (
        locks(option, choice)
        or bool(_HOLDING_CODE.search(code))
        or _means(_HOLD, option, choice)
        or _means(_LOCK, option, choice)
    )


def is_confidential(option: Option, choice: str) -> bool:
    """Whether a job must be refused sooner than go without this choice. One that the option lacks may be a slip."""
    if is_secret(option):
        return not _OTHER_SECRET.search(option.keyword) and choice.lower() not in _OFF
    if known := spelled(choice, option.choices):
        return holds(option, known)
    return choice.lower() not in _OFF and any(holds(option, name) for name in option.choices)


def asks_for_lock(keyword: str, choice: str) -> bool:
    """For an option that the printer does not have."""
    is_on = choice.lower() not in _OFF
    return is_on and bool(
        re.search(r"(locked|private|confidential|secure)-?(print|job)|pinprnt", f"{keyword}={choice}".lower())
    )


def pin_lengths(printer: Printer) -> tuple[int, int] | None:
    """The fewest and most digits that `pin_choices` takes. None if the printer's PPD cannot lock a job."""
    _, places = _lock(printer)
    if len(places) == 1 and places[0].typed:
        (parameter,) = places[0].typed.parameters
        return max(int(parameter.low), 1), int(parameter.high)
    return (len(places), len(places)) if places else None


def pin_choices(printer: Printer, pin: str) -> Choices:
    """The PPD options that make the printer keep a job until `pin` is typed at its panel. Raises UsageError."""
    lock, places = _lock(printer)
    if not places:
        raise UsageError(f"{printer.name} has no option that locks a job with a PIN of your choice")
    if len(places) == 1:
        typed_values(places[0], PREFIX + pin)
        return lock | {places[0].keyword: PREFIX + pin}
    if not re.fullmatch(f"[0-9]{{{len(places)}}}", pin):
        raise UsageError(f"{printer.name} takes a PIN of {len(places)} digits")
    return lock | {option.keyword: digit for option, digit in zip(places, pin)}


def idle_pin(printer: Printer, asked: Mapping[str, str], choices: Mapping[str, str]) -> list[str]:
    """A warning, if the job has a PIN and nothing that makes the printer ask for it."""
    known = printer.controls.options
    if not any(key in known and is_secret(known[key]) and asked[key] != known[key].default for key in asked):
        return []
    lock, places = _lock(printer)
    given = [option.keyword for option in places if asked.get(option.keyword, option.default) != option.default]
    if not (given and lock) or any(key in known and holds(known[key], choice) for key, choice in choices.items()):
        return []
    return [f"{given[0]} locks nothing without -O {keyword}={choice}" for keyword, choice in lock.items()]


def _lock(printer: Printer) -> tuple[Choices, list[Option]]:
    """The choice that locks a job, and the option that takes its PIN, or one option for each digit."""
    options = [option for option in printer.controls.options.values() if not option.installable]
    pins = [o for o in options if is_secret(o) and not _OTHER_SECRET.search(o.keyword)]
    typed = [o for o in pins if o.typed and PREFIX not in o.beyond and len(o.typed.parameters) == 1]
    typed = [o for o in typed if o.typed and o.typed.parameters[0].kind in TEXT_KINDS]
    digits = [o for o in pins if o.choices.keys() == set("0123456789") and not o.beyond]
    places = typed[:1] or digits * (len(digits) > 1)
    for option in options:
        for choice in option.choices:
            if choice not in option.beyond and locks(option, choice):
                return {option.keyword: choice}, places
    locks_itself = typed and typed[0].typed and _HOLDING_CODE.search(typed[0].typed.code)
    return {}, places if locks_itself else []
