"""psdriver settings: show and change what a printer keeps while it is off."""

from __future__ import annotations

import argparse
import json
import shlex
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from psdriver.cli.console import one_line, say
from psdriver.cli.destination import add_saved_option, destination
from psdriver.errors import PrinterError, UsageError

if TYPE_CHECKING:
    from psdriver.eeprom.settings import Settings, Stored

_LABELS = {"name": "Name", "start_page": "Start page", "baud": "Baud rate"}


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "settings",
        help="show or change a printer's baud rate, start page and name",
        description="Show or change a printer's baud rate, start page and name. They outlast power cycles, and each "
        "change wears the printer's EEPROM, so nothing is written without --yes.",
        epilog="Example: psdriver settings --to 'serial:/dev/ttyUSB0?baud=9600' --baud 57600 --start-page off --yes",
    )
    add = parser.add_argument
    add_saved_option(parser)
    add("--to", metavar="URI", help="the printer, at a serial:, pap:, usb: or socket: address")
    add("--baud", type=int, metavar="N", help="the serial port's rate")
    add("--start-page", choices=("on", "off"), help="whether it prints a page when it is switched on")
    add("--name", metavar="TEXT", help="its name on AppleTalk")
    add("--port", type=int, choices=(9, 25), help="25 for its RS-232 port (the default), 9 for its RS-422 port")
    add(
        "--password",
        dest="server_password",
        type=int,
        default=0,
        metavar="N",
        help="the printer's, if it was changed from 0",
    )
    add("-y", "--yes", action="store_true", help="write the changes")
    add("--timeout", type=float, metavar="SECONDS", help="how long to wait for each answer (default: 20)")
    add("--json", action="store_true", help="write JSON, for programs")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from psdriver.eeprom.access import Access
    from psdriver.eeprom.settings import Settings, check_name, difference

    check_name(args.name)
    wanted = Settings(args.name, None if args.start_page is None else args.start_page == "on", args.baud)
    access = Access(uri := destination(args)[0], args.port, args.timeout)
    stored = access.read()
    changes = difference(stored, wanted)
    access.check(stored, changes)
    if not args.json:
        _show(stored, changes)
    if changes.baud and stored.serial:
        caution = stored.serial.caution + " No list of this model's rates was found." * stored.serial.unconfirmed
        if caution:
            say(f"note: {caution}")
    if changes.given() and not args.yes:
        raise UsageError("nothing was written; these settings outlast power cycles, so add --yes to change them")
    if changes.given():
        stored = access.write(stored, changes, args.server_password)
        _follow(uri, access.uri)
    if args.json:
        print(json.dumps({"uri": access.uri, "product": stored.product, **asdict(stored.settings)}, indent=1))
    has = stored.settings.given()
    if kept := [
        f"{_LABELS[key].lower()} {_text(has.get(key))}" for key, new in changes.given().items() if has.get(key) != new
    ]:
        raise PrinterError(f"the printer still has {', '.join(kept)}; check --password, and the printer's switch")
    if wanted.given():
        say("Written, and read back." if changes.given() else "The printer has these already, so nothing was written.")
    return 0


def _show(stored: Stored, changes: Settings) -> None:
    print(one_line(f"{'Printer:':<12}{stored.product}"))
    for key, value in stored.settings.given().items():
        new = changes.given().get(key)
        text = _text(value) + f" -> {_text(new)}" * (new is not None) + f" (port {stored.port})" * (key == "baud")
        print(one_line(f"{_LABELS[key] + ':':<12}{text}"), flush=True)


def _text(value: object) -> str:
    return ("on" if value else "off") if isinstance(value, bool) else str(value)


def _follow(old: str, new: str) -> None:
    """Saved printers would be lost with their address."""
    from psdriver.saved import file

    if new == old:
        return
    say(f"Its address is now {shlex.quote(new)}. Change it in any CUPS or psspool queue.")
    try:
        for printer in file.load().printers:
            if printer.to == old:
                file.save(replace(printer, to=new))
                say(f"The saved printer {printer.name} has the new address.")
    except UsageError as error:
        say(f"warning: no saved printer was changed: {error}")
