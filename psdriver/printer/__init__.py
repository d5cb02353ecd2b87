"""What a printer can do, as data: profiles, PPDs and quirks."""

from __future__ import annotations

from dataclasses import replace

from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.printer.ppd import dots_per_inch, read_ppd
from psdriver.printer.settings import settle

DEFAULT_LEVEL = 2


def choose_printer(options: JobOptions) -> Printer:
    """The printer that the options name, with the memory and resolution that their PPD options give it."""
    if options.ppd is not None:
        return configured(read_ppd(options.ppd), options)
    from psdriver.printer.profiles import generic, profile

    return configured(profile(options.printer) if options.printer else generic(options.level or DEFAULT_LEVEL), options)


def configured(printer: Printer, options: JobOptions) -> Printer:
    sizes = printer.controls.memory_choices
    memory, resolution = printer.free_memory, printer.resolution
    for keyword, choice in settle(printer, options).choices.items():
        if keyword.endswith("Resolution"):
            resolution = dots_per_inch(choice, printer.controls.options[keyword].choices.get(choice, "")) or resolution
        elif keyword == "InstalledMemory" or sizes.keys() == printer.controls.options[keyword].choices.keys():
            # Older PPDs call this option Option1 or the like, so it is also known by its choices.
            memory = sizes.get(choice, memory)
    return replace(printer, free_memory=memory, resolution=resolution)
