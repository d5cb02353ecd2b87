"""psdriver preview: see the sheets before any paper is used."""

from __future__ import annotations

import argparse
import os
import re
import sys
from contextlib import closing
from dataclasses import replace

from psdriver.cli.console import Progress, counted, duration, say
from psdriver.cli.destination import add_saved_option, saved_printer
from psdriver.cli.job_options import add_job_options, check_files, given_options, write_report
from psdriver.errors import UsageError
from psdriver.options import JobOptions

_NUMBER = re.compile(r"%(0[1-9])?d")


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "preview",
        help="show the sheets as they will print",
        usage="%(prog)s FILE [-o OUT.png] [-P NAME] [options]",
        description="Draw the sheets as they will print, with margins, layout and halftone, and say how many they are "
        "and how long they will take. The printer is not contacted.",
        epilog="Example: psdriver preview report.pdf --booklet -o booklet.png",
    )
    parser.add_argument("file", metavar="FILE", help="a PDF or another document; - reads standard input")
    parser.add_argument(
        "-o",
        "--output",
        metavar="OUT",
        help="NAME.png for all sides in one picture, NAME-%%d.png for a picture of each, or NAME.pdf "
        "(default: beside FILE, as -preview.png)",
    )
    add_saved_option(parser)
    parser.add_argument("--to", metavar="URI", help="a printer's address, which tells the speed of its link")
    add_job_options(parser, writes_file=True)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    saved = saved_printer(args, or_usual=args.to is None)
    options = saved.job_options(given_options(args), offline=True) if saved else JobOptions(**given_options(args))
    output = args.output or ("-" if args.file == "-" else os.path.splitext(args.file)[0] + "-preview.png")
    if output != "-" and not output.lower().endswith((".png", ".pdf")):
        raise UsageError(f"a preview cannot be written as {output}; give a name that ends in .png or .pdf")
    if output == "-" and sys.stdout.isatty():
        raise UsageError("a terminal cannot show the picture; name a file with -o")
    check_files(args, [args.file], output, "name another output with -o")
    from psdriver.api import whole_or_nothing
    from psdriver.job import preview_files
    from psdriver.job.preview import Preview
    from psdriver.job.source import read_source
    from psdriver.printer import choose_printer
    from psdriver.transports import fit_to_link

    printer = choose_printer(options)
    if to := args.to or (saved and saved.to):
        options = fit_to_link(options, to, printer)
    is_link_known = options.link is not None
    document = read_source(sys.stdin.buffer if args.file == "-" else args.file)
    with Progress() as progress:
        preview = Preview(document, replace(options, link=options.link or "fast"), printer, progress)
    with closing(preview):
        is_pdf = output.lower().endswith(".pdf")
        if names := [] if is_pdf else _numbered(output, len(preview.sides)):
            for name in names:
                check_files(args, [args.file], name, "name another output with -o")
            for name, side in zip(names, preview.sides):
                with whole_or_nothing(name) as file:
                    preview_files.write_side(preview, side, file)
        else:
            with whole_or_nothing(sys.stdout.buffer if output == "-" else output) as file:
                (preview_files.write_pdf if is_pdf else preview_files.write_png)(preview, file)
    report = preview.report
    write_report(args, report)
    for warning in report.warnings:
        say(f"warning: {warning}")
    paper = ", ".join(dict.fromkeys(side.media.name for side in preview.sides))
    both = ", on both sides" * (preview.is_two_sided and len(preview.sides) > 1)
    wait = "" if report.seconds is None else f"; {duration(report.seconds)} to print"
    wait += " over a fast link" * bool(wait and not is_link_known)
    place = " to ".join(dict.fromkeys(names[:1] + names[-1:])) or ("standard output" if output == "-" else output)
    say(f"{place}: {counted(preview.paper_count, 'sheet')} of {paper}{both}, for {printer.name}{wait}")
    return 0


def _numbered(pattern: str, count: int) -> list[str]:
    folder, name = os.path.split(pattern)
    if not (found := _NUMBER.search(name)):
        return []
    before, after = name[: found.start()], name[found.end() :]
    return [os.path.join(folder, before + found[0] % number + after) for number in range(1, count + 1)]
