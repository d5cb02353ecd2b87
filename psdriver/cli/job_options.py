"""The job options on the command line. JobOptions checks their values."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

from psdriver.cli.lp_options import from_lp, is_lp_option
from psdriver.errors import UsageError
from psdriver.options import CHOICES, JobOptions

if TYPE_CHECKING:
    from psdriver.report import Report


def add_printer_options(parser: argparse.ArgumentParser, default: str = "the default is generic Level 2") -> None:
    group = parser.add_argument_group(f"printer (one of; {default})")
    group.add_argument("--printer", metavar="NAME", help="a built-in profile; `psdriver printers` lists them")
    group.add_argument("--ppd", metavar="FILE", help="the printer's PPD file")
    group.add_argument("--level", type=int, metavar=_either("level"), help="a generic printer of this language level")


def add_job_options(parser: argparse.ArgumentParser, *, writes_file: bool = False) -> None:
    """-o is lp's, unless the command `writes_file` and needs it for that."""
    add_printer_options(parser)

    add = _adder(parser, "pages and paper")
    add("--pages", metavar="1-3,7", help="the pages to print; 9- means from page 9 on")
    add("--page-set", metavar=_either("page_set"), help="every other side, to print both sides by hand")
    add(
        "--media",
        metavar="NAME|WxH|page|auto",
        help="the paper, as A4 or 100x150mm (default: the PPD's or the locale's); page makes each sheet its page's "
        "size; auto takes the printer's paper of the page's size where it has one",
    )
    add(
        "--scale",
        metavar="auto|fit|fill|none|PERCENT",
        help="auto, the default, shrinks pages that are too large; fit and fill use the whole printable area",
    )
    add("--orientation", metavar="WAY", help=f"{_listed('orientation')} (default: turn pages as they fit)")
    add("--mirror", action="store_true", help="print the mirror image")
    add("--number-up", type=int, metavar="N", help=f"pages on each side: {_listed('number_up')}")
    add("--number-up-layout", metavar="ORDER", help=f"their order: {_listed('number_up_layout')}")
    add("--page-border", metavar="KIND", help=f"a frame around each page: {_listed('page_border')}")
    add("--booklet", action="store_true", help="two pages a side, ordered so that the folded stack is a book")
    add("--underlay", metavar="FILE", help="an EPS or PDF file to put under every page")
    add("--overlay", metavar="FILE", help="an EPS or PDF file to put over every page")

    add = _adder(parser, "posters")
    add("--poster", action="store_true", help="spread each page over several sheets, at its own size or at --scale")
    add("--poster-size", metavar="2x3|A1|WxH", help="enlarge to so many sheets across and down, or to a size")
    add("--overlap", metavar="LENGTH", help="what neighbouring sheets have in common (default: 10mm)")
    add("--no-cut-marks", dest="cut_marks", action="store_false", help="leave out the marks to cut the sheets by")

    add = _adder(parser, "both sides by hand")
    add("--manual-duplex", action="store_true", help="print the fronts, wait while you turn the stack, print the backs")
    add("--half", metavar=_either("half"), help="only one of those two jobs")
    add("--tray-face", metavar=_either("tray_face"), help="which side of the paper in the tray gets the print")
    add("--stack-face", metavar=_either("stack_face"), help="which way the printed side comes out")

    add = _adder(parser, "plain text")
    add("--text-size", metavar="POINTS", help="the size of the letters (default: 10)")
    add("--columns", type=int, metavar="N", help="set the text in 1 to 8 columns")
    add("--header", action="store_true", help="put the name and the page number above each page")

    add = _adder(parser, "printing")
    add("-n", "-#", "--copies", type=int, metavar="N", help="the number of copies")
    add("--no-collate", dest="collate", action="store_false", help="copies as 1 1 2 2 instead of 1 2 1 2")
    add("--host-copies", action="store_true", help="send each copy, for a printer that makes only one")
    add("--reverse", action="store_true", help="stack the pages from last to first")
    add("--sides", metavar=_either("sides"), help="one side, or both sides bound on the long or the short edge")
    add("--quality", metavar=_either("quality"), help="draft sends fewer bytes, best keeps more detail")
    add("--binary", action="store_true", help="send 8-bit data, if the connection can carry it")
    add("--link", metavar="BAUD|fast", help="the link's speed, so that pages are drawn in the way that prints soonest")
    add("--draw", metavar=_either("draw"), help="who turns the page into dots: outlines the printer, dots psdriver")
    add("--tones", metavar=_either("tones"), help="readable, the default without colour, keeps small print sharp")
    add("--grey", "--gray", action="store_true", help="use black toner only, on a colour printer")
    add("-O", dest="ppd_options", action="append", metavar="OPTION=CHOICE", help="a PPD option; may be repeated")
    if not writes_file:
        add("-o", dest="lp_options", action="append", metavar="NAME=VALUE", help="an option as lp spells it")
    add("-t", "--title", metavar="TEXT", help="the job's name")

    add = _adder(parser, "document")
    add("--password", metavar="TEXT", help="the password of an encrypted PDF")
    add("--no-annotations", dest="annotations", action="store_false", help="leave out comments, stamps and markup")
    add("--ghostscript", action="store_true", help="let Ghostscript redraw PostScript that the printer cannot take")
    add("--strict", action="store_true", help="fail on damage, instead of printing the rest with a warning")
    add("--font-dir", dest="font_dirs", action="append", metavar="DIR", help="look here for fonts that are missing")
    add("--font-map", action="append", metavar="NAME=NAME", help="use the second font where the first is missing")
    add("--synthesize-fonts", action="store_true", help="imitate missing fonts, instead of using installed ones")
    add("--report", metavar="FILE.json", help="write what was done for each page, and why")


def _adder(parser: argparse.ArgumentParser, title: str) -> Callable[..., None]:
    """A switch is None unless it is given, and has an opposite, so that a flag can undo a saved option."""
    group = parser.add_argument_group(title)

    def add(*flags: str, **how: Any) -> None:
        action = group.add_argument(*flags, default=None, **how)
        if isinstance(action.const, bool):
            names = [f"--{flag[5:]}" if flag.startswith("--no-") else f"--no-{flag[2:]}" for flag in flags]
            group.add_argument(
                *names, dest=action.dest, action="store_const", const=not action.const, help=argparse.SUPPRESS
            )

    return add


def given_options(args: argparse.Namespace) -> dict[str, Any]:
    """The job options that the command line names, as keywords of JobOptions."""
    given = {
        field.name: value for field in fields(JobOptions) if (value := getattr(args, field.name, None)) is not None
    }
    features = given.pop("ppd_options", [])
    spelled = [*(getattr(args, "lp_options", None) or ()), *filter(is_lp_option, features)]
    given = (from_lp(spelled) if spelled else {}) | given
    chosen = _pairs([text for text in features if not is_lp_option(text)], "-O", "InputSlot=Upper")
    given["ppd_options"] = given.get("ppd_options", {}) | chosen
    given["font_map"] = _pairs(given.get("font_map", ()), "--font-map", "Calibri=Helvetica")
    given["font_dirs"] = tuple(given.get("font_dirs", ()))
    return {name: value for name, value in given.items() if value not in ({}, ())}


def job_options(args: argparse.Namespace) -> JobOptions:
    return JobOptions(**given_options(args))


def as_keywords(options: JobOptions) -> dict[str, Any]:
    """The options as the library's functions take them."""
    return {field.name: getattr(options, field.name) for field in fields(options)}


def write_report(args: argparse.Namespace, report: Report) -> None:
    if args.report == "-":
        sys.stdout.write(report.to_json())
    elif args.report:
        with open(args.report, "w", encoding="utf-8") as file:
            file.write(report.to_json())


def _pairs(texts: list[str], flag: str, example: str) -> dict[str, str]:
    pairs = {}
    for text in texts:
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise UsageError(f"{flag} cannot be {text!r}; write it as {flag} {example}")
        pairs[name.strip()] = value.strip()
    return pairs


def _either(name: str) -> str:
    return "|".join(map(str, CHOICES[name]))


def _listed(name: str) -> str:
    return ", ".join(map(str, CHOICES[name]))


def check_files(args: argparse.Namespace, files: Sequence[str], output: str | None, advice: str) -> None:
    """Refuse at once what would lose an input or the report. `advice` says how to name another output."""
    if "-" in files and sys.stdin.isatty():
        raise UsageError("standard input is a terminal; name a file, or pipe one in")
    inputs = [path for path in (*files, args.ppd, args.underlay, args.overlay) if path and path != "-"]
    for target in filter(None, (output, args.report)):
        if os.path.isfile(target) and any(os.path.exists(path) and os.path.samefile(path, target) for path in inputs):
            raise UsageError(f"{target} is an input, and would be overwritten; {advice}")
    if args.report and (os.path.isdir(args.report) or not os.path.isdir(os.path.dirname(args.report) or ".")):
        raise UsageError(f"cannot write the report {args.report}; name a file in a folder that exists")
