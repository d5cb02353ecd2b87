"""The code of one choice, with typed values and the job's facts in it as text that stays text."""

from __future__ import annotations

import re
import time
from collections.abc import Mapping, Sequence

from psdriver.options import JobOptions
from psdriver.printer.model import Option, Printer
from psdriver.printer.typed import TEXT_KINDS, filled, typed_values


class Facts:
    """What a maker's code may say about the job."""

    def __init__(self, printer: Printer, options: JobOptions, choices: Mapping[str, str], title: str) -> None:
        self._printer, self._options, self._choices, self._title = printer, options, choices, title

    @property
    def user(self) -> str:
        import getpass

        try:
            return self._options.user or getpass.getuser()
        except (OSError, KeyError, ImportError):
            return "anonymous"

    def fill(self, code: str, values: Sequence[str] = (), *, in_pjl: bool) -> str:
        def fact(blank: str) -> str:
            name, _, detail = blank.partition(" ")
            if name == "value":
                return "".join(values[int(detail) : int(detail) + 1])
            # Of typed values it is known that PJL can hold them.
            text = self._fact(name, detail)
            return pjl_text(text, self._printer).encode("latin-1").decode("utf-8", "ignore") if in_pjl else text

        return filled(code, fact, _as_bytes if in_pjl else lambda text: escaped(_as_bytes(text)))

    def _fact(self, name: str, detail: str) -> str:
        if name == "time":
            return time.strftime(detail)
        if name == "option":
            option, choice = self._printer.controls.options[detail], self._choices.get(detail, "0")
            return choice if choice in option.choices or not option.typed else typed_values(option, choice)[0]
        if name == "host":
            import platform

            return platform.node()
        if name == "uuid":
            import uuid

            return uuid.uuid4().urn
        return self.user if name == "user" else self._title or "Untitled"


def code_of(option: Option, choice: str, facts: Facts) -> str:
    in_pjl = option.section == "JCLSetup"
    if choice in option.choices or option.typed is None:
        return facts.fill(option.choices[choice], in_pjl=in_pjl)
    values = typed_values(option, choice)
    if not option.typed.takes_operands:
        return facts.fill(option.typed.code, values, in_pjl=in_pjl)
    kinds = (parameter.kind for parameter in option.typed.parameters)
    operands = (f"({escaped(_as_bytes(value))})" if kind in TEXT_KINDS else value for kind, value in zip(kinds, values))
    return "\n".join([*operands, option.typed.code])


def pjl_text(text: str, printer: Printer) -> str:
    """For between PJL's quotation marks, a character to a byte."""
    text = re.sub(r"[\x00-\x1f\x7f]|@(?=PJL)|%(?=-12345X)", "_", text[:200].replace('"', "'"))
    if not printer.controls.pjl_in_utf8:
        return re.sub(r"[^ -~]", "?", text)[:80]
    return _as_bytes(text.encode("utf-8", "replace")[:64].decode("utf-8", "ignore"))


def escaped(text: str) -> str:
    """For between the parentheses of a PostScript string."""
    return re.sub(r"[^\x20-\x7e]|[()\\%]", octal, text)


def octal(found: re.Match[str]) -> str:
    return f"\\{ord(found[0]):03o}"


def _as_bytes(text: str) -> str:
    return text.encode("utf-8", "replace").decode("latin-1")
