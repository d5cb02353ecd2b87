"""The PJL that a document comes wrapped in: translated into options, carried to the printer, or named as lost."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

from psdriver.errors import UsageError
from psdriver.foreign import dsc
from psdriver.foreign.guard import settled_features
from psdriver.options import MOST_COPIES, JobOptions
from psdriver.postscript.jcl import pjl_setting
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle

# These frame a job or ask for reports, which the sender does anew.
_FRAME = ("", "JOB", "EOJ", "ENTER", "ECHO", "INFO", "INQUIRE", "DINQUIRE", "USTATUS", "USTATUSOFF", "RDYMSG", "RESET")
# Only these are carried. The others can change the printer for good, or reach its files.
_FOR_ONE_JOB = ("SET", "COMMENT", "XCPT", "SECUREJOB", "PROOFJOB", "LJOBINFO")
_BEYOND_ONE_JOB = ("SERVICEMODE", "PASSWORD", "CPLOCK", "DISKLOCK", "FORMATDISK", "PAGES", "PERSONALITY")
# Without these, the same pages come out.
_INCIDENTAL = re.compile(
    r"COMMENT|LJOBINFO|JOBATTR|\w*NAME|STRINGCODESET|RESOLUTION|BITSPERPIXEL|RET|\w*TIME\w*|DATE|HOLDKEY|HOLDTYPE"
)
_HOLD = re.compile(
    r"@PJL\s+(SET\s+(\w*HOLD\s*=\s*(?!\s|OFF|NO)|DISKIMAGE\s*=\s*ON)|SECUREJOB|PROOFJOB|.*<job-(password|hold-until))",
    re.IGNORECASE,
)
_MOST_LINES = 1000


@dataclass(frozen=True)
class Wrapping:
    options: JobOptions
    carried: tuple[str, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()


def unwrap(data: bytes, options: JobOptions, printer: Printer, *, translate: bool = True) -> Wrapping:
    """Raises UsageError if the document asks to be held and the printer cannot be told. No message holds a value."""
    lines = [line for line in dict.fromkeys(dsc.job_control_lines(data)) if _command(line) not in _FRAME]
    if len(lines) > _MOST_LINES:
        raise UsageError(f"The file has more than {_MOST_LINES:,} lines of PJL; export it again.")
    can_carry = bool(printer.controls.jcl and "@PJL" in printer.controls.jcl[1]) and not options.eps
    is_held = any(map(_HOLD.match, lines))
    if is_held and not can_carry:
        raise UsageError(
            f"The file's PJL asks the printer to hold it, and as {'EPS' if options.eps else printer.name} it would "
            "print openly; name the printer's own PPD with --ppd, or make the file again without the hold."
        )
    values: dict[str, str] = {}
    warnings = []
    for name, value in filter(None, map(pjl_setting, lines)):
        if values.setdefault(name, value) != value and not _INCIDENTAL.fullmatch(name):
            warnings.append(f"The file's PJL sets {name} in several ways, and one counts for all of it.")
    options, translated = _translated(values, options, printer) if translate and not options.eps else (options, set())
    carried, lost = [], []
    for line in lines:
        name, value = pjl_setting(line) or (_command(line), "")
        if name in translated or (is_held and name == "HOLD" and not _HOLD.match(line)):
            continue
        is_text = not re.search(r"[\x00-\x08\x0a-\x1f\x7f]", line)
        if can_carry and is_text and _command(line) in _FOR_ONE_JOB and name not in _BEYOND_ONE_JOB:
            carried.append(line)
        elif _HOLD.match(line):
            raise UsageError("The file's PJL asks the printer to hold it, and is damaged; make the file again.")
        elif not _INCIDENTAL.fullmatch(name) and value.upper() not in ("OFF", "NONE", "AUTO", '""'):
            lost.append(name[:40])
    if lost:
        reason = "which a document may not set" if can_carry else f"since {printer.name} is not known to take PJL"
        warnings.append(f"The file's PJL for {', '.join(list(dict.fromkeys(lost))[:20])} is left out, {reason}.")
    return Wrapping(options, tuple(carried), tuple(dict.fromkeys(warnings)))


def _command(line: str) -> str:
    found = re.match(r"@PJL\s*([A-Za-z]*)", line)
    return found[1].upper() if found else ""


def _translated(values: dict[str, str], options: JobOptions, printer: Printer) -> tuple[JobOptions, set[str]]:
    """Copies and sides become options, so that sheets are counted right. Also the variables that are dealt with."""
    done: set[str] = set()
    counts = {name: values[name] for name in ("QTY", "COPIES") if name in values}
    if counts and all(re.fullmatch("[0-9]{1,9}", count) and int(count) <= MOST_COPIES for count in counts.values()):
        done |= counts.keys()
        name = max(counts, key=lambda name: int(counts[name]))
        if options.copies == 1 and int(counts[name]) > 1:
            options = replace(options, copies=int(counts[name]), collate=name == "QTY")
    if "Duplex" in settled_features(options, printer, paper=False):
        done |= {"DUPLEX", "BINDING"}
    elif "DUPLEX" in values:
        is_short = values.get("BINDING", "").upper() == "SHORTEDGE"
        wished = replace(options, sides="one" if values["DUPLEX"].upper() != "ON" else "short" if is_short else "long")
        try:
            is_possible = settle(printer, wished).sides == wished.sides
        except UsageError:
            is_possible = False
        if is_possible:
            # One side is left to the PostScript, where it may ask for two.
            options = wished if settle(printer, options).sides != "one" or wished.sides != "one" else options
            done |= {"DUPLEX", "BINDING"}
    return options, done
