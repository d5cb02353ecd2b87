"""psdriver printers: list the built-in profiles, or describe one printer."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from psdriver.cli.job_options import add_printer_options, job_options

if TYPE_CHECKING:
    from psdriver.printer.model import Printer


def add_parser(subparsers: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = subparsers.add_parser(
        "printers",
        help="list the built-in printers, or show one printer's paper and options",
        description="List the built-in printers. With a printer named, show its limits, paper and options.",
    )
    add_printer_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from psdriver.printer import choose_printer

    options = job_options(args)
    is_named = options.printer or options.ppd or options.level
    print("\n".join(_description(choose_printer(options), is_built_in=not options.ppd) if is_named else _table()))
    return 0


def _table() -> Iterator[str]:
    from psdriver.printer.profiles import profile, profile_names, unconfirmed

    row = "{:<25} {:>5} {:>13} {:>4} {:>5}  {}".format
    yield row("NAME", "LEVEL", "FREE MEMORY", "DPI", "FONTS", "MODEL")
    for name in profile_names():
        printer = profile(name)
        memory = "about " * ("free memory" in unconfirmed(printer)) + f"{printer.free_memory:,}"
        yield row(name, printer.level, memory, printer.resolution, len(printer.fonts), printer.name)


def _description(printer: Printer, *, is_built_in: bool) -> Iterator[str]:
    from psdriver.printer.confidential import is_secret
    from psdriver.printer.paper import default_paper
    from psdriver.printer.profiles import unconfirmed
    from psdriver.printer.typed import PREFIX, how_to_type
    from psdriver.printer.vendors import media_sources, media_types

    paper = default_paper(printer).name
    avoided = [name.replace("_", " ") for name, applies in vars(printer.quirks).items() if applies]
    yield printer.name
    yield f"Level {printer.level}, {printer.resolution} dpi, {'colour' if printer.color else 'black and white'}"
    yield f"{printer.free_memory:,} bytes free, {len(printer.fonts)} fonts{', takes TrueType' * printer.type42}"
    if avoided:
        yield f"Precautions: {', '.join(avoided)}"
    if assumed := unconfirmed(printer) if is_built_in else None:
        yield f"Not confirmed by any document: {', '.join(assumed)}"
    yield "\nPaper for --media (* is the default)"
    yield "  " + " ".join(media.name + "*" * (media.name == paper) for media in printer.media)
    yield "\nOptions for -O"
    for keyword, option in printer.controls.options.items():
        if keyword not in ("PageSize", "PageRegion"):
            default = None if is_secret(option) else option.default
            choices = [name + "*" * (name == default) for name in option.choices if name not in option.beyond]
            choices += [how_to_type(option)] if option.typed and PREFIX not in option.beyond else []
            yield f"  {keyword}: " + (" ".join(choices) or "(not available)")
    for name, choices_by_name in (("media-source", media_sources(printer)), ("media-type", media_types(printer))):
        if any(choices_by_name.values()):
            yield f"  {name}: {' '.join(choices_by_name)}"
