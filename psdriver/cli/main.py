"""The psdriver command. Subcommands import the library only when they run, so that --help is quick."""

from __future__ import annotations

import argparse
import importlib
from collections.abc import Sequence
from typing import Any

from psdriver.cli import completion
from psdriver.cli.console import Parser, run_command

COMMANDS = (
    "setup",
    "find",
    "print",
    "preview",
    "status",
    "settings",
    "test_page",
    "convert",
    "printers",
    "fake_printer",
    "cups",
)


class Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"{parser.prog} {version('psdriver')}")
        parser.exit()


def build_parser() -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = Parser(
        prog="psdriver",
        description="Print any PDF on any PostScript printer. Begin with psdriver setup.",
        epilog="Exit status: 0 done, 1 the document cannot be printed, 2 wrong usage, "
        "3 the printer cannot be reached or rejected the job.",
    )
    parser.add_argument("--version", action=Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS:
        importlib.import_module(f"psdriver.cli.{name}").add_parser(subparsers)
    completion.add_parser(subparsers, parser)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    def command() -> int:
        args = build_parser().parse_args(argv)
        return int(args.run(args))

    return run_command("psdriver", command)
