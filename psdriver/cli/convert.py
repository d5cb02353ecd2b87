"""psdriver convert: write the job to a file."""

from __future__ import annotations

import argparse
import os
import sys

from psdriver.cli.console import Progress, summarize
from psdriver.cli.destination import add_saved_option, saved_printer
from psdriver.cli.job_options import add_job_options, as_keywords, check_files, given_options, write_report
from psdriver.errors import UsageError
from psdriver.options import EPS_EXTENSIONS, JobOptions


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "convert",
        help="write a document as PostScript for one printer",
        usage="%(prog)s FILE [-o OUT] [options]",
        description="Write a document as PostScript for one printer.",
        epilog="Example: psdriver convert report.pdf --printer laserwriter-plus --pages 1-3 -o report.ps",
    )
    parser.add_argument("file", metavar="FILE", help="a PDF or another document; - reads standard input")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="where to write: NAME.ps, .eps, .png or .pdf; - is standard output (default: beside FILE)",
    )
    add_saved_option(parser, "take the model and options of a printer that psdriver setup saved")
    add_job_options(parser, writes_file=True)
    group = parser.add_argument_group("EPS")
    group.add_argument("--eps", action="store_true", help="write one page as an EPS file")
    group.add_argument("--preview", metavar="epsi|tiff", help="add a preview picture to the EPS file")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    given = given_options(args)
    if (args.output or "").lower().endswith(EPS_EXTENSIONS):
        given["eps"] = True
    saved = saved_printer(args, or_usual=False)
    options = saved.job_options(given, offline=True) if saved else JobOptions(**given)
    output = args.output or _beside(args.file, ".eps" if options.eps else ".ps")
    check_files(args, [args.file], output, "name another output with -o")
    if args.report and os.path.abspath(args.report) == os.path.abspath(output):
        raise UsageError("the report and the job cannot go to the same place")
    from psdriver import convert

    with Progress() as progress:
        report = convert(
            sys.stdin.buffer if args.file == "-" else args.file,
            sys.stdout.buffer if output == "-" else output,
            progress=progress,
            **as_keywords(options),
        )
    sys.stdout.flush()
    write_report(args, report)
    summarize("standard output" if output == "-" else output, report)
    return 0


def _beside(file: str, extension: str) -> str:
    return "-" if file == "-" else os.path.splitext(file)[0] + extension
