"""Which printer a command means: the one at --to, the one that -P names, or the usual one."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING

from psdriver.cli.job_options import given_options
from psdriver.errors import UsageError
from psdriver.options import JobOptions

if TYPE_CHECKING:
    from psdriver.saved.printer import SavedPrinter


def add_saved_option(parser: argparse.ArgumentParser, text: str = "a printer that psdriver setup saved") -> None:
    parser.add_argument("-P", "-d", dest="saved", metavar="NAME", help=text)


def saved_printer(args: argparse.Namespace, *, or_usual: bool) -> SavedPrinter | None:
    """The file is not even read unless it is needed, so that it cannot disturb a script."""
    if args.saved is None and not or_usual:
        return None
    from psdriver.saved.file import load

    saved = load()
    if args.saved is not None:
        return saved.named(args.saved)
    usual = saved.get(os.environ.get("PRINTER", "")) or saved.default
    if usual is None and saved.printers:
        raise UsageError(f"no printer is the default; choose with -P from {saved.names}")
    return usual


def destination(args: argparse.Namespace) -> tuple[str, JobOptions]:
    """The address and the job's options."""
    printer = saved_printer(args, or_usual=args.to is None)
    if printer:
        return args.to or printer.to, printer.job_options(given_options(args))
    if args.to is None:
        raise UsageError("no printer is saved yet; run `psdriver setup`, or give an address with --to")
    return args.to, JobOptions(**given_options(args))
