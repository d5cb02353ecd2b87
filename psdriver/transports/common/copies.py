"""Who collates a job's copies, which decides where it can be resumed."""

from __future__ import annotations

import re

from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.stream import Job

_FOR_EACH_SET = re.compile(r"collate|stap|stitch|finish|fold|bind|booklet|jog|offset|slipsheet", re.I)
_OFF = ("none", "false", "off")


def printer_collates(job: Job, options: JobOptions, printer: Printer) -> bool:
    """Such copies come out after the last page, where no mark can count them."""
    if options.copies == 1 or options.host_copies or not printer.makes_copies:
        return False
    settings = settle(printer, options)
    return settings.collate and settings.can_collate and (job.page_count or 0) > 1 + job.duplex


def needs_sets(options: JobOptions, printer: Printer) -> bool:
    """Whether the printer must know where each copy ends, as for a staple, or was told by name to collate."""
    known = printer.controls.options
    chosen = {name: value for name, value in settle(printer, options).choices.items() if not known[name].installable}
    asked = {**chosen, **options.ppd_options}
    return any(_FOR_EACH_SET.search(name) and value.lower() not in _OFF for name, value in asked.items())
