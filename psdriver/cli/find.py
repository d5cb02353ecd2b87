"""psdriver find: list the printers that can be reached, each with its address."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from urllib.parse import quote

from psdriver.cli.console import one_line, say
from psdriver.errors import UsageError

_MOST_SECONDS = 600


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "find",
        help="list printers, each with its address",
        description="List serial ports and USB printers, and the printers that answer by DNS-SD or on AppleTalk. "
        "No serial port is written to without --probe or --via.",
        epilog="Examples: psdriver find; psdriver find --probe /dev/ttyUSB0; psdriver find --via /dev/ttyAMA0",
    )
    add = parser.add_argument
    add(
        "--probe",
        action="extend",
        nargs="*",
        metavar="PORT",
        help="ask these serial ports, or all, for a printer's status, and so find the baud rate",
    )
    add(
        "--via",
        action="append",
        default=[],
        metavar="WAY",
        help="search AppleTalk only this way: ltoudp, an interface, or a TashTalk adapter's port; may be repeated",
    )
    add("--timeout", type=float, default=2, metavar="SECONDS", help="how long to listen (default: 2)")
    add("--json", action="store_true", help="write JSON, for programs")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from psdriver.discovery.search import search
    from psdriver.transports.appletalk.address import read_via
    from psdriver.transports.common.address import UriOptions

    if not 0 < args.timeout <= _MOST_SECONDS:
        raise UsageError(f"--timeout cannot be {args.timeout:g}; give a number of seconds up to {_MOST_SECONDS}")
    vias = []
    for way in args.via:
        vias.append(read_via(options := UriOptions("pap", f"via={quote(way, safe='/&=')}")))
        options.refuse_the_rest()
    findings = search(vias=vias, probed=args.probe, seconds=args.timeout)
    if args.json:
        print(json.dumps([asdict(found) for found in findings.found], indent=1))
    else:
        for found in findings.found:
            print(one_line(f"{found.uri}  ({found.label})"))
    for note in findings.notes:
        say(f"note: {note}")
    if not any(found.is_printer for found in findings.found):
        can_probe = args.probe is None and any(found.source == "serial" for found in findings.found)
        say("No printer was found. Is it switched on?" + " To try the serial ports, add --probe." * can_probe)
    return 0
