"""psdriver status: ask a printer how it is."""

from __future__ import annotations

import argparse
import json
from dataclasses import asdict
from typing import TYPE_CHECKING

from psdriver.cli.console import say
from psdriver.cli.destination import add_saved_option, destination
from psdriver.cli.print import ADDRESSES
from psdriver.messages import one_line

if TYPE_CHECKING:
    from psdriver.transports import PrinterStatus


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "status",
        help="show a printer's state, errors, supplies and page count",
        description="Show a printer's state, errors, supplies and page count, by SNMP or by its back channel.",
        epilog="SNMP version 3 takes its passwords from PSDRIVER_SNMP_AUTH and PSDRIVER_SNMP_PRIV.",
    )
    add_saved_option(parser)
    parser.add_argument("--to", metavar="URI", help=f"the printer: {ADDRESSES} or snmp://COMMUNITY@HOST?version=2c")
    parser.add_argument("--json", action="store_true", help="write JSON, for programs")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="how long to wait for an answer (default: 5)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from psdriver.transports import query_status
    from psdriver.transports.common.answered import Record
    from psdriver.transports.links import parse_uri
    from psdriver.transports.snmp.address import SnmpAddress
    from psdriver.transports.snmp.client import unused_options

    to = destination(args)[0]
    address = parse_uri(to)
    for warning in unused_options(address) if isinstance(address, SnmpAddress) else ():
        say(f"warning: {warning}")
    status = query_status(to, timeout=args.timeout)
    if status.source == "back channel" and status.product:
        Record(address).keep()
    if args.json:
        print(json.dumps(asdict(status), indent=1))
    else:
        for label, value in _rows(status):
            if value not in (None, ""):
                print(one_line(f"{label + ':':<13}{value}"))
    return 0


def _rows(status: PrinterStatus) -> list[tuple[str, object]]:
    levels = [(s.name, "level unknown" if s.percent is None else f"{s.percent}%") for s in status.supplies]
    return [
        ("Printer", status.product),
        ("State", status.state),
        *(("Error", fault.text) for fault in status.errors),
        *(("Warning", fault.text) for fault in status.warnings),
        ("Message", status.message),
        *(("Supply", f"{name}: {level}") for name, level in levels),
        ("Page count", status.page_count),
        ("Level", status.level),
        ("Free memory", status.free_memory and f"{status.free_memory:,} bytes"),
        ("Asked by", status.source),
    ]
