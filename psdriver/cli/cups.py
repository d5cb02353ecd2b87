"""psdriver cups: put psdriver into CUPS, take it out again, and write PPDs."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from psdriver.cli.console import say
from psdriver.cli.job_options import add_printer_options, job_options
from psdriver.errors import UsageError
from psdriver.platforms import require_unix


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    cups = subparsers.add_parser(
        "cups", help="make psdriver the converter of CUPS queues", description="Use psdriver inside CUPS."
    )
    actions = cups.add_subparsers(title="actions", metavar="ACTION", required=True)

    install = actions.add_parser(
        "install",
        help="install the filter and the backend, and use them for these queues",
        description="Install the filter and the backend, and use them for these queues. Run it as root.",
        epilog="Example: psdriver cups install lw --to serial:/dev/ttyUSB0?baud=9600 --printer laserwriter-plus",
    )
    install.add_argument("queues", nargs="*", metavar="QUEUE", help="created if need be, given --to and a printer")
    install.add_argument(
        "--to", metavar="URI", help="the queue's device; serial:, pap: and usb:/dev/ use psdriver's backend"
    )
    install.add_argument(
        "--force", action="store_true", help="go on though something is lost, or the PPD has no PostScript"
    )
    add_printer_options(install, "the default is the queue's own PPD")
    install.set_defaults(run=_install)

    uninstall = actions.add_parser(
        "uninstall",
        help="give queues their former converter back",
        description="Give queues their former converter back. The filter and the backend go with the last queue.",
    )
    uninstall.add_argument("queues", nargs="*", metavar="QUEUE", help="default: every queue")
    uninstall.set_defaults(run=_uninstall)
    for parser in (install, uninstall):
        parser.add_argument(
            "--server-bin", metavar="DIR", help="the folder that holds CUPS's filter and backend folders"
        )

    ppd = actions.add_parser(
        "ppd",
        help="write a PPD that prints through psdriver",
        description="Write a PPD that prints through psdriver, for a built-in profile or from the printer's own PPD.",
    )
    ppd.add_argument("name", nargs="?", metavar="NAME", help="the same as --printer NAME")
    ppd.add_argument("-o", "--output", metavar="OUT", default="-", help="where to write (default: standard output)")
    ppd.add_argument("--force", action="store_true", help="go on though the PPD is for a printer without PostScript")
    add_printer_options(ppd)
    ppd.set_defaults(run=_write_ppd)


def _install(args: argparse.Namespace) -> int:
    require_unix("CUPS", "use psdriver print")
    from psdriver.cups import FILTER, programs, queues
    from psdriver.cups.device import device_for, own_address
    from psdriver.transports.links import parse_uri

    names_printer = bool(args.printer or args.ppd or args.level)
    if (names_printer or args.to) and len(args.queues) != 1:
        raise UsageError("--to, --printer, --ppd and --level describe one queue; name just one")
    if address := args.to and own_address(device_for(args.to)):
        parse_uri(address)
    elif args.to and args.to.startswith("pap:"):
        parse_uri(args.to)  # says what it lacks
    ppd = _ppd(args, FILTER) if names_printer else None
    queues.install(args.queues, programs.server_bin(args.server_bin), say, ppd=ppd, device=args.to, force=args.force)
    return 0


def _uninstall(args: argparse.Namespace) -> int:
    require_unix("CUPS", "use psdriver print")
    from psdriver.cups import programs, queues

    queues.uninstall(args.queues, programs.server_bin(args.server_bin), say)
    return 0


def _write_ppd(args: argparse.Namespace) -> int:
    from psdriver.cups.ppd import check_language, losses
    from psdriver.cups.programs import filter_name
    from psdriver.printer import choose_printer

    if args.name and args.printer:
        raise UsageError("name the printer once, with or without --printer")
    args.printer = args.printer or args.name
    printer = choose_printer(job_options(args))
    if not args.force:
        check_language(printer)
    for loss in losses(printer):
        say(f"warning: this PPD loses {loss}")
    data = _ppd(args, filter_name()).encode("latin-1")
    if args.output == "-":
        sys.stdout.buffer.write(data)
    else:
        Path(args.output).write_bytes(data)
    return 0


def _ppd(args: argparse.Namespace, program: str) -> str:
    from psdriver.cups.ppd import with_filter, write_ppd
    from psdriver.printer import choose_printer
    from psdriver.printer.ppd_syntax import read_text

    printer = choose_printer(job_options(args))
    return with_filter(read_text(Path(args.ppd)), program) if args.ppd else write_ppd(printer, program)
