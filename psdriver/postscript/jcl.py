"""The job control (PJL) that goes around the PostScript on printers whose PPD declares it."""

from __future__ import annotations

import re
from collections.abc import Sequence

from psdriver.options import JobOptions
from psdriver.postscript.option_code import Facts, code_of, pjl_text
from psdriver.printer.confidential import holds
from psdriver.printer.model import Option, Printer
from psdriver.printer.settings import BY_PAGE, Settings, settle
from psdriver.printer.typed import is_typed

_UEL = "\x1b%-12345X"
_LONGEST_NAME = 64  # PJL allows 80, but some printers fail above 64
_PANEL = 32  # characters, of which some printers take no more
_VARIABLE = re.compile(r"@PJL[ \t]+SET[ \t]+(?:LPARM[ \t]*:[ \t]*\w+[ \t]+)?(\w+)[ \t]*=[ \t]*(.*)", re.IGNORECASE)


def job_control(
    printer: Printer, options: JobOptions, title: str, carried: Sequence[str] = (), *, job_id: str | None = None
) -> tuple[bytes, bytes]:
    """What to send before and after the PostScript. `carried` are the document's own lines of PJL.

    With the `job_id` that CUPS gave it, the job is also named on the printer's panel.
    """
    controls = printer.controls
    if controls.jcl is None:
        return b"", b""
    begin, enter, end = controls.jcl
    settings = settle(printer, options)
    facts = Facts(printer, options, settings.choices, title)
    defaults, asked = facts.fill(controls.pjl, in_pjl=True), ""
    if begin.startswith(f"{_UEL}@PJL"):
        user = pjl_text(facts.user, printer)[:_LONGEST_NAME]
        begin, end = _named(begin, end, printer, pjl_text(title, printer)[:_LONGEST_NAME], user, job_id)
        line = f'@PJL SET USERNAME = "{user}"\n'
        defaults, asked = line + defaults, line * bool(options.user)
    if job_id is not None and end.startswith(f"{_UEL}@PJL"):
        end = end.replace(_UEL, f'{_UEL}@PJL\n@PJL RDYMSG DISPLAY = ""\n', 1)
    for option, choice in _chosen(printer, options, settings):
        code = code_of(option, choice, facts)
        defaults += code
        asked += code * (option.keyword in settings.asked or holds(option, choice))
    defaults += "".join(controls.options[key].pjl.get(choice, "") for key, choice in settings.choices.items())
    # The document's settings win over the printer's defaults, and the user's choices over both.
    own = _without("".join(f"{line}\n" for line in carried), asked)
    # ^D is the channel's business: on a serial line each one is answered, and must be waited for.
    texts = (begin + _without(defaults, own) + own + enter, end)
    before, after = (text.replace("\x04", "").encode("latin-1") for text in texts)
    return before, after


def needs_job_control(printer: Printer, options: JobOptions) -> bool:
    """Whether the job asks for something that only PJL can say, beyond what every job of this printer gets."""
    chosen = _chosen(printer, options, settle(printer, options))
    if any(holds(option, choice) or is_typed(choice) for option, choice in chosen):
        return True
    size = printer.controls.options.get("PageSize")
    usual = {option.keyword: option.choices.get(option.default or "", "") for option, _ in chosen}
    is_size_by_page = bool(size and size.section == "JCLSetup" and options.media in BY_PAGE)
    return is_size_by_page or any(option.choices[choice] != usual[option.keyword] for option, choice in chosen)


def added_pjl(printer: Printer, given: JobOptions, adopted: JobOptions) -> tuple[str, ...]:
    """The lines for what a job has `adopted` from its document, which the sender's options do not have."""
    if printer.controls.jcl is None or given is adopted:
        return ()
    settings, before = settle(printer, adopted), _chosen(printer, given, settle(printer, given))
    facts = Facts(printer, adopted, settings.choices, adopted.title or "")
    codes = (code_of(*entry, facts) for entry in _chosen(printer, adopted, settings) if entry not in before)
    return tuple(line for code in codes for line in re.findall(r"[^\r\n]+", code))


def pjl_setting(line: str) -> tuple[str, str] | None:
    """The variable, in capitals, and the value of a line that sets one."""
    found = _VARIABLE.match(line)
    return (found[1].upper(), found[2].strip()) if found else None


def _chosen(printer: Printer, options: JobOptions, settings: Settings) -> list[tuple[Option, str]]:
    known, choices = printer.controls.options, dict(settings.choices)
    if options.media not in BY_PAGE and "PageSize" in known and settings.paper.name in known["PageSize"].choices:
        choices["PageSize"] = settings.paper.name
    if options.copies > 1:
        choices |= settings.collation(settings.collate)
    chosen = [
        (option, choices[key]) for key, option in known.items() if option.section == "JCLSetup" and key in choices
    ]
    return sorted(chosen, key=lambda entry: entry[0].order)


def _named(begin: str, end: str, printer: Printer, name: str, user: str, job_id: str | None) -> tuple[str, str]:
    command = f'@PJL JOB NAME = "{name}"'
    if job_id is not None and printer.controls.pjl_display:
        message = f"{pjl_text(job_id, printer)} {user} {name}"[:_PANEL]
        command += f' DISPLAY = "{message}"'
    if name or job_id is not None:
        begin, found = re.subn(r"@PJL JOB\b[^\r\n]*", lambda _: command, begin, count=1)
        if not found:
            begin = begin.rstrip("\n") + f"\n{command}\n"
            end = end if "@PJL EOJ" in end else f"{_UEL}@PJL EOJ\n{end or _UEL}"
    if (printer.quirks.bare_pjl_first or job_id is not None) and not re.match(r"@PJL\s*\n", begin[len(_UEL) :]):
        begin = begin.replace(_UEL, f"{_UEL}@PJL\n", 1)
    return begin.removesuffix("\n") + "\n", end


def _without(code: str, stronger: str) -> str:
    """The lines of `code`, less those that set what `stronger` sets."""

    def variable(line: str) -> str | None:
        name, value = pjl_setting(line) or (None, "")
        return value.partition("=")[0] if name == "JOBATTR" else name  # which holds many settings

    taken = set(map(variable, stronger.split("\n"))) - {None}
    return "".join(line for line in re.findall(r"[^\n]*\n|[^\n]+", code) if variable(line) not in taken)
