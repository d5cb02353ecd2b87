"""Asking a printer what it is, in order to remember it."""

from __future__ import annotations

from contextlib import closing, suppress
from dataclasses import dataclass

from psdriver.errors import PrinterError, UsageError
from psdriver.printer.model import Printer
from psdriver.printer.profiles import profile, profile_names, profile_of_product
from psdriver.transports import UnreachableError, query_status
from psdriver.transports.common.attempt import Attempts, Lost, check_timeout
from psdriver.transports.links import link_to, parse_uri


@dataclass(frozen=True)
class Identity:
    printer: Printer | None = None
    answers: bool = False  # it described itself over the link that jobs take, and can do so before each

    @property
    def model(self) -> str | None:
        """The name of the nearest built-in profile."""
        if self.printer is None:
            return None
        alike = (name for name in profile_names() if profile(name).name == self.printer.name)
        return next(alike, f"generic-level{self.printer.level}")


def identify(to: str, model: str = "", timeout: float | None = None) -> Identity:
    """`model` is what the printer was announced as. Raises UnreachableError."""
    address = parse_uri(to)
    with closing(link_to(address, Attempts(check_timeout(timeout)))) as link:
        try:
            answers = link.ask()
        except Lost as loss:
            raise UnreachableError(f"{loss} Check the printer and its cable.") from loss
    if printer := answers and answers.printer():
        return Identity(printer, answers=True)
    if not _known(model) and address.scheme not in ("file", "serial"):
        with suppress(PrinterError, UsageError):
            model = query_status(to, timeout=timeout).product
    return Identity(_known(model))


def _known(model: str) -> Printer | None:
    """The maker's name may stand before the product's."""
    return profile_of_product(model) or profile_of_product(model.partition(" ")[2]) if model else None
