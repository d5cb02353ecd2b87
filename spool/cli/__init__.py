"""The psspool command."""

from __future__ import annotations

import argparse
import io
import sys
from collections.abc import Sequence

from psdriver.cli.console import Parser, run_command
from psdriver.cli.main import Version
from spool.cli import commands, serve, unit


def build_parser() -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = Parser(
        prog="psspool",
        description="Share PostScript printers by IPP, LPD and a web page.",
        epilog="Exit status: 0 done, 1 refused, or the job failed, 2 wrong usage, 3 the spooler cannot be reached.",
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    serve.add_parsers(subparsers)
    unit.add_parser(subparsers)
    commands.add_parsers(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # other people's titles, in a locale that lacks their letters

    def command() -> int:
        args = build_parser().parse_args(argv)
        return int(args.run(args))

    return run_command("psspool", command)
