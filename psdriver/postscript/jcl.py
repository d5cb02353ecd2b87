"""The job control (PJL) that goes around the PostScript on printers whose PPD declares it."""

from __future__ import annotations

import re

from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.printer.settings import BY_PAGE, settle

_UEL = "\x1b%-12345X"
_LONGEST_NAME = 64  # PJL allows 80, but some printers fail above 64


def job_control(printer: Printer, options: JobOptions, title: str) -> tuple[bytes, bytes]:
    """What to send before and after the PostScript."""
    if printer.controls.jcl is None:
        return b"", b""
    begin, enter, end = printer.controls.jcl
    if begin.startswith(f"{_UEL}@PJL"):
        name = re.sub(r'[^\x20-\x7e]|["@%]', "_", title)[:_LONGEST_NAME]
        if name:
            begin = re.sub(r"@PJL JOB[ \t]*(?=\r?\n)", lambda _: f'@PJL JOB NAME = "{name}"', begin, count=1)
        if printer.quirks.bare_pjl_first and not re.match(r"@PJL\s*\n", begin[len(_UEL) :]):
            begin = begin.replace(_UEL, f"{_UEL}@PJL\n", 1)

    settings = settle(printer, options)
    choices = dict(settings.choices)
    if options.media not in BY_PAGE:
        choices["PageSize"] = settings.paper.name
    if options.copies > 1 and settings.can_collate:
        choices["Collate"] = str(settings.collate)
    chosen = [o for o in printer.controls.options.values() if o.section == "JCLSetup" and o.keyword in choices]
    setup = "".join(o.choices.get(choices[o.keyword], "") for o in sorted(chosen, key=lambda option: option.order))
    # ^D is the channel's business: on a serial line each one is answered, and must be waited for.
    before, after = (text.replace("\x04", "").encode("latin-1") for text in (begin + setup + enter, end))
    return before, after
