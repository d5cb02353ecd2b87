"""psdriver setup: find a printer, ask it what it is, try it, and remember it."""

from __future__ import annotations

import argparse
import json
import os
import re
import shlex
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from psdriver.cli import setup_questions as questions
from psdriver.cli.console import confirm, is_interactive, one_line, say
from psdriver.cli.destination import add_saved_option, saved_printer
from psdriver.cli.job_options import add_job_options, given_options
from psdriver.cli.test_page import print_test_page, without_secrets
from psdriver.errors import PrinterError, UsageError
from psdriver.options import JobOptions, flag_of

if TYPE_CHECKING:
    from psdriver.saved.file import SavedPrinters
    from psdriver.saved.printer import SavedPrinter


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "setup",
        help="find a printer, try it, and remember it",
        usage="%(prog)s [-P NAME] [--to URI] [options]",
        description="Find a printer, ask it what it is, print a test page, and remember it. Job options become its "
        "defaults. Without --to, options change those of a printer that is saved already.",
        epilog="Examples: psdriver setup; psdriver setup -P study --to socket://192.0.2.7 --media A4 --yes; "
        "psdriver setup -P study --manual-duplex",
    )
    add = parser.add_argument
    add_saved_option(parser, "the name to save it under (default: after its model)")
    add("--name", dest="saved", help=argparse.SUPPRESS)
    add("--to", metavar="URI", help="the printer's address (default: look for printers)")
    add("--default", action="store_true", help="make it the printer for commands that name none")
    add("--test-page", action=argparse.BooleanOptionalAction, help="print one (default: for a new address)")
    add("-y", "--yes", action="store_true", help="ask no questions, as when there is no terminal")
    add("--timeout", type=float, metavar="SECONDS", help="give up when the printer is silent for this long")
    add("--unset", action="append", default=[], metavar="OPTION", help="forget a saved option, such as media")
    group = parser.add_mutually_exclusive_group()
    group.add_argument("--list", action="store_true", help="show the saved printers")
    group.add_argument("--remove", metavar="NAME", help="forget a printer")
    add("--json", action="store_true", help="with --list: write JSON, for programs")
    add_job_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from psdriver.saved import file
    from psdriver.saved.printer import SAVABLE

    given = given_options(args)
    JobOptions(**given)
    if refused := [name for name in given if name not in SAVABLE] + ["report"] * bool(args.report):
        raise UsageError(f"{flag_of(refused[0])} is for one job, and cannot be saved; give it to print")
    changes = bool(given or args.unset or args.default)
    if (args.list or args.remove is not None) and (changes or args.to or args.saved):
        raise UsageError(f"--{'list' if args.list else 'remove'} stands alone; leave out the other options")
    if args.json and not args.list:
        raise UsageError("--json is for the list of printers; add --list")
    saved = file.load()
    if args.list:
        _list(saved, as_json=args.json)
    elif args.remove is not None:
        file.remove(args.remove)
        say(f"Removed {saved.named(args.remove).name}.")
    else:
        known = saved.get(file.check_name(args.saved)) if args.saved is not None else None
        if args.to is None and changes and args.saved is None:
            known = saved_printer(args, or_usual=True)
        if args.to is None and changes and known:
            _keep(_with_options(known, given, args.unset), args, tries=bool(args.test_page))
        else:
            _add(args, given, saved, known)
    return 0


def _add(args: argparse.Namespace, given: dict[str, Any], saved: SavedPrinters, known: SavedPrinter | None) -> None:
    from psdriver.printer import choose_printer
    from psdriver.saved.file import check_name
    from psdriver.saved.printer import DESCRIPTIONS, SavedPrinter

    asks = is_interactive() and not args.yes
    to, announced = (args.to, "") if args.to is not None else questions.choose_address(asks=asks)
    to = _lasting(to)
    if args.saved is None:
        known = next((printer for printer in saved.printers if printer.to == to), None)
    printer = replace(known, to=to) if known else SavedPrinter(args.saved or "", to)
    is_moved = known is None or known.to != to
    printer = replace(printer, options=_changed(printer, given, args.unset))
    if is_moved:
        printer = replace(printer, model=None)
    if not any(name in printer.options for name in DESCRIPTIONS):
        printer = _identified(printer, announced, args.timeout, asks=asks)
    model = choose_printer(printer.job_options({}, offline=True))
    if asks and "media" not in printer.options and "PageSize" not in printer.options.get("ppd_options", {}):
        printer = replace(printer, options={**printer.options, "media": questions.choose_paper(model)})
    if not printer.name:
        name = _free_name(model.product if not model.name.startswith("Generic") else announced, saved)
        printer = replace(printer, name=check_name(questions.choose_name(name, saved) if asks else name))
    if asks and not args.default and saved.default and saved.default is not saved.get(printer.name):
        args.default = confirm(f"Make it the default, instead of {saved.default.name}?", default=False)
    tries = args.test_page
    if tries is None:
        tries = confirm("Print a test page?", default=True) if asks else is_moved and not to.startswith("file:")
    _keep(printer, args, tries=tries)


def _identified(printer: SavedPrinter, announced: str, timeout: float | None, *, asks: bool) -> SavedPrinter:
    from psdriver.saved.inquiry import identify

    say(f"Asking {without_secrets(printer.to)} what it is...")
    try:
        identity = identify(printer.to, announced, timeout)
    except PrinterError:
        say("Nothing is saved. To save a printer that is off, say what it is with --printer, and add --no-test-page.")
        raise
    if found := identity.printer:
        say(f"It is {found.name}: Level {found.level}, {found.free_memory:,} bytes free, {len(found.fonts)} fonts.")
        if identity.answers:
            return replace(printer, model=identity.model)
        return replace(printer, options={**printer.options, "printer": identity.model})
    if asks:
        return replace(printer, options={**printer.options, **questions.choose_model()})
    say("warning: it does not say what it is, so it gets Level 2; if it is older, add --printer, --ppd or --level")
    return printer


def _with_options(printer: SavedPrinter, given: dict[str, Any], unset: list[str]) -> SavedPrinter:
    return replace(printer, options=_changed(printer, given, unset))


def _changed(printer: SavedPrinter, given: dict[str, Any], unset: list[str]) -> dict[str, Any]:
    options = {name: dict(value) if isinstance(value, dict) else value for name, value in printer.options.items()}
    for word in unset:
        name = word.lstrip("-").removeprefix("no-").replace("-", "_")
        if options.pop(name, None) is None and options.get("ppd_options", {}).pop(word, None) is None:
            raise UsageError(f"{word!r} is not among the saved options; `psdriver setup --list` shows them")
    merged = replace(printer, options=options).merged(given)
    for name in options.keys() - merged.keys() - {"ppd_options"}:
        say(f"The saved {_as_flags({name: options[name]})} gives way.")
    usual = JobOptions()
    return {name: value for name, value in merged.items() if value != getattr(usual, name)}


def _keep(printer: SavedPrinter, args: argparse.Namespace, *, tries: bool) -> None:
    from psdriver.printer import choose_printer
    from psdriver.printer.settings import settle
    from psdriver.saved import file

    options = printer.job_options({}, offline=True)
    for warning in settle(choose_printer(options), options).warnings:
        say(f"warning: {warning}")
    for path in (options.underlay, options.overlay, *options.font_dirs):
        if path is not None and not os.path.exists(path):
            raise UsageError(f"{os.fspath(path)} does not exist; check the name")
    if tries:
        try:
            print_test_page(printer.to, printer.job_options({}), args.timeout)
        except PrinterError:
            say("Nothing is saved. To save the printer untried, add --no-test-page.")
            raise
    file.save(printer, as_default=args.default)
    saved = file.load()
    choice = "" if saved.default is saved.get(printer.name) else f" -P {shlex.quote(printer.name)}"
    say(f"Saved {printer.name} in {file.location()}. To print: psdriver print{choice} FILE")


def _lasting(to: str) -> str:
    """The address as it will hold in any folder."""
    from psdriver.transports.file.address import APPEND, FileAddress
    from psdriver.transports.links import parse_uri

    address = parse_uri(to)
    if isinstance(address, FileAddress):
        return f"file:{os.path.abspath(address.path)}{APPEND * address.append}"
    return to


def _free_name(model: str, saved: SavedPrinters) -> str:
    stem = re.sub(r"\W+", "-", model.lower())[:40].strip("-_") or "printer"
    names = (stem if number == 1 else f"{stem}-{number}" for number in range(1, len(saved.printers) + 2))
    return next(name for name in names if not saved.get(name))


def _list(saved: SavedPrinters, *, as_json: bool) -> None:
    printers = [replace(printer, to=without_secrets(printer.to)) for printer in saved.printers]
    default = saved.default.name if saved.default else None
    if as_json:
        print(json.dumps([asdict(printer) | {"default": printer.name == default} for printer in printers], indent=1))
        return
    for printer in printers:
        title = printer.name + " (default)" * (printer.name == default)
        print(one_line("  ".join(filter(None, (title, printer.to, printer.model, _as_flags(dict(printer.options)))))))
    if not printers:
        say("No printer is saved yet; `psdriver setup` saves one.")


def _as_flags(options: dict[str, Any]) -> str:
    words: list[str] = []
    for name, value in options.items():
        flag = flag_of(name, value)
        if isinstance(value, bool):
            words.append(flag)
            continue
        values = map("=".join, value.items()) if isinstance(value, dict) else value if name == "font_dirs" else [value]
        words += [word for one in values for word in (flag, str(one))]
    return shlex.join(words)
