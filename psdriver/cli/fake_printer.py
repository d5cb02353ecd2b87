"""psdriver fake-printer: be a printer, for trying things out and for tests."""

from __future__ import annotations

import argparse
from contextlib import suppress

from psdriver.cli.console import say
from psdriver.cli.job_options import add_printer_options, job_options
from psdriver.errors import UsageError
from psdriver.fake.equipment import ADAPTERS
from psdriver.fake.faults import KINDS

_RESOLUTIONS = range(10, 1201)


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "fake-printer",
        help="be a printer that keeps its jobs and misbehaves on demand",
        usage="%(prog)s --listen URI --out DIR [options]",
        description="Be a printer until Ctrl-C. It writes the address of each port on standard output and keeps every "
        "job. With Ghostscript it runs them as the chosen printer would, and saves pictures of the pages.",
        epilog="Example: psdriver fake-printer --listen socket://127.0.0.1:9100 --out pages --fault jam@3",
    )
    add = parser.add_argument
    add(
        "--listen",
        required=True,
        action="append",
        metavar="URI",
        help="socket://HOST:PORT, lpd://HOST:PORT/QUEUE, ipp://HOST:PORT, snmp://HOST:PORT, "
        "serial:[PATH]?baud=9600, usb:[PATH] or pap://*/NAME?via=ltoudp|INTERFACE|PATH; "
        "port 0 is any free one; may be repeated",
    )
    add("--out", required=True, metavar="DIR", help="the folder for jobs and pictures")
    add(
        "--fault",
        action="extend",
        nargs="+",
        default=[],
        metavar="KIND[@PAGE][:SECONDS]",
        help=f"misbehave once: {', '.join(KINDS)}",
    )
    add("--adapter", choices=ADAPTERS, default="uart", help="the host's serial port (default: uart, a built-in one)")
    add("--print-server", type=int, metavar="BAUD", help="let each socket lead to a serial port, as through ser2net")
    add(
        "--processor",
        type=float,
        nargs="?",
        const=True,
        default=False,
        metavar="SPEED",
        help="take the time that each page states, at the model's speed or at SPEED (a 10 MHz 68000 is 1)",
    )
    add("--dpi", type=int, default=100, metavar="N", help="the resolution of the pictures (default: 100)")
    add("--no-interpret", dest="interpret", action="store_false", help="only keep jobs and count their pages")
    add_printer_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from psdriver.fake.printer import FakePrinter
    from psdriver.printer import choose_printer

    if args.dpi not in _RESOLUTIONS:
        raise UsageError(f"--dpi cannot be {args.dpi}; give a number from {_RESOLUTIONS[0]} to {_RESOLUTIONS[-1]}")
    printer = choose_printer(job_options(args))
    fake = FakePrinter(
        args.out,
        printer,
        faults=args.fault,
        interpret=args.interpret,
        dpi=args.dpi,
        log=say,
        adapter=args.adapter,
        print_server=args.print_server,
        processor=args.processor,
    )
    with fake, suppress(KeyboardInterrupt):
        print(*[fake.listen(uri) for uri in args.listen], sep="\n", flush=True)
        say(f"{printer.name} is listening, and keeps jobs in {args.out}. Ctrl-C stops it.")
        if args.interpret and not fake.interprets:
            say("Without Ghostscript it runs no job, answers no query and saves no pictures.")
        fake.wait()
    return 0
