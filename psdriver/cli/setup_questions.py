"""What psdriver setup asks of a person at a terminal. A wrong answer is explained, and asked for again."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from psdriver.cli.console import ask, confirm, say
from psdriver.errors import PrinterError, UsageError
from psdriver.options import JobOptions

if TYPE_CHECKING:
    from psdriver.printer.model import Printer
    from psdriver.saved.file import SavedPrinters

Answer = TypeVar("Answer")

_EXAMPLES = "serial:/dev/ttyUSB0?baud=9600, pap://*/NAME?via=ltoudp, socket://HOST or ipp://HOST/PATH"


class Place(NamedTuple):
    uri: str
    label: str
    model: str = ""  # as it was announced
    is_printer: bool = False  # otherwise only a port, at which there may be one


def look_for_printers() -> list[Place]:
    """All that setup knows of finding printers. Nothing is written to a port until it has been chosen."""
    from psdriver.discovery.search import search

    findings, places = search(), dict[tuple[str, str], Place]()
    for note in findings.notes:
        say(f"note: {note}")
    for found in findings.found:  # a printer that has several addresses comes with its best first
        printer = (found.source, {"DNS-SD": found.name, "AppleTalk": found.label}.get(found.source, found.uri))
        places.setdefault(printer, Place(found.uri, found.label, found.model, found.is_printer))
    return list(places.values())


def _with_its_rate(uri: str) -> str:
    """For a serial port that the user has chosen, and whose rate nobody has given."""
    from psdriver.discovery import ports
    from psdriver.transports.links import parse_uri
    from psdriver.transports.serial.address import SerialAddress

    address = parse_uri(uri)
    if not isinstance(address, SerialAddress):
        return uri
    say("Looking for its baud rate...")
    try:
        baud = ports.probe(address.device)
    except PrinterError as error:
        raise UsageError(str(error)) from None
    say(f"It answers at {baud} baud." if baud else f"It answers at no rate, so {address.baud} is assumed.")
    return ports.serial_uri(address.device, baud) if baud else uri


def choose_address(*, asks: bool) -> tuple[str, str]:
    """An address, and the model that was announced there. Without questions, only a lone printer is chosen."""
    from psdriver.transports.links import parse_uri

    say("Looking for printers...")
    found = sorted(look_for_printers(), key=lambda place: not place.is_printer)
    for number, place in enumerate(found, 1):
        say(f"{number:3}  {place.uri}  ({place.label})")
    printers = [place for place in found if place.is_printer]
    if not asks:
        if len(printers) == 1:
            return printers[0].uri, printers[0].model
        if printers:
            raise UsageError("there are several printers; give the address of one with --to")
        raise PrinterError(f"no printer was found; switch it on, or give its address with --to, as {_EXAMPLES}")

    def chosen(answer: str) -> tuple[str, str]:
        if answer.isdecimal():
            if not 1 <= int(answer[:9]) <= len(found):
                raise UsageError(f"The list has no number {answer}.")
            place = found[int(answer) - 1]
            return place.uri if place.is_printer else _with_its_rate(place.uri), place.model
        if answer.startswith("/dev/"):
            answer = f"{'usb' if '/usb/lp' in answer else 'serial'}:{answer}"
            answer = answer if "?" in answer else _with_its_rate(answer)
        elif answer and not answer.partition(":")[2].strip("0123456789"):
            answer = f"socket://{answer}"
        parse_uri(answer)
        return answer, ""

    if found:
        return _until_right("Which one? Give its number, or an address:", "1" if len(found) == 1 else "", chosen)
    say(f"None was found. An address looks like {_EXAMPLES}.")
    return _until_right("The printer's address:", "", chosen)


def choose_model() -> dict[str, Any]:
    from psdriver.printer import choose_printer

    def described(answer: str) -> dict[str, Any]:
        path = os.path.expanduser(answer)
        is_file = os.path.isfile(path) or ".ppd" in answer.lower()
        description: dict[str, Any] = {"ppd": path} if is_file else {"printer": answer}
        if answer in ("1", "2", "3"):
            description = {"level": int(answer)}
        choose_printer(JobOptions(**description))
        return description

    say("It does not say what it is. Level 1 suits every printer, and Level 2 nearly all made since 1993.")
    return _until_right("Its model, the path of its PPD file, or its PostScript level:", "2", described)


def choose_paper(printer: Printer) -> str:
    from psdriver.printer.paper import default_paper, find_paper

    usual = default_paper(printer).name
    return _until_right("The paper in its tray:", usual, lambda answer: find_paper(printer, answer).name)


def choose_name(suggestion: str, saved: SavedPrinters) -> str:
    from psdriver.saved.file import check_name

    while True:
        name = _until_right("A name for it:", suggestion, check_name)
        if not (other := saved.get(name)) or confirm(f"Replace the saved printer {other.name}?", default=False):
            return name


def _until_right(question: str, default: str, read: Callable[[str], Answer]) -> Answer:
    while True:
        try:
            return read(ask(question, default))
        except UsageError as error:
            say(str(error))
