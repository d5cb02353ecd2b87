"""psdriver print: send documents to a printer, and tell what it says."""

from __future__ import annotations

import argparse
import sys
from functools import partial
from typing import TYPE_CHECKING

from psdriver.cli.console import counted, duration, say
from psdriver.cli.destination import add_saved_option, destination
from psdriver.cli.job_options import add_job_options, as_keywords, check_files, write_report
from psdriver.cli.turning import print_turning
from psdriver.errors import DocumentError, UsageError
from psdriver.options import JobOptions

if TYPE_CHECKING:
    from psdriver.job.source import Source
    from psdriver.report import Report

ADDRESSES = (
    "serial:/dev/ttyUSB0?baud=9600, pap://*/NAME?via=ltoudp, usb:/dev/usb/lp0, socket://HOST:9100, ipp://HOST/PATH, "
    "lpd://HOST/QUEUE"
)


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "print",
        help="print documents",
        usage="%(prog)s FILE... [-P NAME | --to URI] [options]",
        description="Print documents, each as a job. Unless --printer, --ppd or --level says what the printer is, "
        "a printer on a serial line or a socket is asked.",
        epilog="Example: psdriver print report.pdf --to 'serial:/dev/ttyUSB0?baud=9600'",
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="a PDF or another document; - reads standard input")
    add_saved_option(parser)
    parser.add_argument("--to", metavar="URI", help=f"the printer: {ADDRESSES} or file:PATH")
    parser.add_argument(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="give up when nothing has moved for this long (default: wait as long as the printer wants paper)",
    )
    add_job_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    to, options = destination(args)
    from psdriver.job.source import read_source
    from psdriver.transports.file.address import APPEND, FileAddress
    from psdriver.transports.links import parse_uri

    address = parse_uri(to)
    if args.report and len(args.files) > 1:
        raise UsageError("--report describes one job; print one file at a time")
    check_files(args, args.files, address.path if isinstance(address, FileAddress) else None, "name another file")
    status = 0

    def print_one(source: Source, file: str, options: JobOptions) -> Report:
        nonlocal to
        report = _print(source, file, to, args, options)
        if isinstance(address, FileAddress):
            to = to.removesuffix(APPEND) + APPEND
        return report

    for file in args.files:
        try:
            source = read_source(sys.stdin.buffer if file == "-" else file)
            report = print_turning(partial(print_one, source, file), options, reads_input="-" in args.files)
            write_report(args, report)
        except DocumentError as error:
            say(f"psdriver: {error}" if file == "-" or file in str(error) else f"psdriver: {file}: {error}")
            status = error.exit_status
    return status


def _print(source: Source, file: str, to: str, args: argparse.Namespace, options: JobOptions) -> Report:
    from psdriver.cli.print_progress import Commentary, link_advice
    from psdriver.printing import print_file
    from psdriver.transports.links import fit_to_link, parse_uri

    with Commentary() as commentary:
        delivery = print_file(source, to, timeout=args.timeout, on_event=commentary, **as_keywords(options))
    report = delivery.report
    for warning in report.warnings:
        say(f"warning: {warning}")
    link = fit_to_link(options, to, commentary.printer).link if commentary.printer else None
    if (advice := link_advice(report, parse_uri(to), link)) and not (options.link and "--link" in advice):
        say(advice)
    if delivery.confirmed:
        outcome = "confirmed by the printer"
    elif delivery.pages_confirmed:
        outcome = f"sent, but the printer's answers stopped after page {delivery.pages_confirmed}"
    else:
        outcome = "sent"
    figures = [counted(report.bytes, "byte"), counted(len(report.warnings), "warning")]
    pages = [] if delivery.page_count is None else [counted(delivery.page_count, "page")]
    pages += [] if report.seconds is None else [f"{duration(report.seconds)} to print"]
    say(f"{'standard input' if file == '-' else file}: {', '.join(pages + figures)}; {outcome}")
    return report
