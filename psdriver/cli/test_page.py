"""psdriver test-page: print a page that shows whether all is well."""

from __future__ import annotations

import argparse
import re
from dataclasses import replace
from typing import TYPE_CHECKING

from psdriver.cli.console import say
from psdriver.cli.destination import add_saved_option, destination
from psdriver.cli.job_options import add_job_options, check_files, write_report
from psdriver.cli.turning import print_turning
from psdriver.options import JobOptions

if TYPE_CHECKING:
    from psdriver.printer.model import Printer
    from psdriver.report import Report
    from psdriver.stream import Job


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "test-page",
        help="print a page that shows the printer's margins, greys and lines",
        usage="%(prog)s [-P NAME | --to URI] [options]",
        description="Print a page that shows what the printer is, its margins, and how it draws greys, lines and "
        "small type. With --manual-duplex, print two sheets that show whether the stack is turned rightly.",
    )
    add_saved_option(parser)
    parser.add_argument("--to", metavar="URI", help="the printer's address, instead of a saved printer")
    parser.add_argument("--timeout", type=float, metavar="SECONDS", help="give up when nothing has moved for this long")
    add_job_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    to, options = destination(args)
    check_files(args, [], None, "name another report")
    write_report(args, print_test_page(to, options, args.timeout))
    return 0


def print_test_page(to: str, options: JobOptions, timeout: float | None) -> Report:
    from psdriver.cli.print_progress import Commentary
    from psdriver.job import open_job
    from psdriver.job.test_page import proof
    from psdriver.transports import fit_to_link, send_job

    if "manual_duplex" in options.standing:
        options = replace(options, manual_duplex=False, sides="one")

    def print_one(options: JobOptions) -> Report:
        def opened(printer: Printer) -> Job:
            page, plain = proof(printer, options, without_secrets(to))
            return open_job(page, fit_to_link(plain, to, printer), printer, deliberate=True)

        with Commentary() as commentary:
            titled = replace(options, title=options.title or "Test page")
            delivery = send_job(to, opened, None, titled, timeout=timeout, on_event=commentary)
        for warning in delivery.report.warnings:
            say(f"warning: {warning}")
        say(f"test page: {'confirmed by the printer' if delivery.confirmed else 'sent'}")
        return delivery.report

    return print_turning(print_one, options, reads_input=False)


def without_secrets(address: str) -> str:
    return re.sub(r"(//[^/:@]*):[^/]*@", r"\1@", address)
