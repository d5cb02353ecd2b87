"""What a PPD leaves to its maker's filter programs: done here where that is known, and else marked as beyond us."""

from __future__ import annotations

import re
from dataclasses import replace

from psdriver.printer import foomatic
from psdriver.printer.confidential import holds
from psdriver.printer.model import Controls, Option, Typed
from psdriver.printer.ppd_syntax import Ppd
from psdriver.printer.typed import PREFIX, blank
from psdriver.printer.vendors import spelled, vendor_data

_UEL = "\x1b%-12345X"
_USUAL_JCL = (f"{_UEL}@PJL JOB\n", "@PJL ENTER LANGUAGE = POSTSCRIPT\n", f"{_UEL}@PJL EOJ\n{_UEL}")
_NO_DRIVERS = ("psdriver-cups-filter", "pstops")


def with_filters(controls: Controls, ppd: Ppd) -> Controls:
    lines = [s.value.split() for s in [*(ppd.all("cupsFilter2") or ppd.all("cupsFilter")), *ppd.all("cupsPreFilter")]]
    filters = [(words[0], words[-1].rpartition("/")[2]) for words in lines if len(words) >= 3]
    filters = [(source, name) for source, name in filters if name not in _NO_DRIVERS and "command" not in source]
    drivers = tuple(sorted({name for _, name in filters if name != "-"}))
    is_pdf_only = bool(ppd.code("JCLToPDFInterpreter")) and not ppd.code("JCLToPSInterpreter")
    is_fed_postscript = not filters or any("postscript" in source for source, _ in filters)
    # Foomatic's own PPDs for PostScript printers may list PDF alone, which foomatic-rip then converts.
    is_postscript = (is_fed_postscript or "foomatic-rip" in drivers) and foomatic.takes_postscript(ppd)
    controls = replace(
        controls,
        drivers=drivers,
        takes_postscript=is_postscript and not is_pdf_only,
        pjl_in_utf8=ppd.text("cupsPJLCharset").upper() == "UTF-8",
        pjl_display=ppd.text("cupsPJLDisplay") in ("", "job"),
    )
    controls = foomatic.with_foomatic_code(controls, ppd)
    carried_out = set(ppd.table("FoomaticRIPOption"))
    if "hpps" in drivers:
        controls, carried_out = _with_hpps_code(controls, ppd)
    is_pjl_added = any(option.section == "JCLSetup" for key, option in controls.options.items() if key in carried_out)
    if controls.jcl is None and ("hpps" in drivers or is_pjl_added):
        controls = replace(controls, jcl=_USUAL_JCL)
    options = {key: o if key in carried_out else _marked(o, controls) for key, o in controls.options.items()}
    return replace(controls, options=options)


def _has_code(code: str) -> bool:
    return bool(re.sub(r"(?m)^\s*%.*", "", code).strip())


def _marked(option: Option, controls: Controls) -> Option:
    """With the choices that nothing here can carry out."""
    if option.installable or option.keyword in ("PageSize", "PageRegion"):
        return option
    codes = {**option.choices, **({PREFIX: option.typed.code} if option.typed else {})}
    idle = [choice for choice, code in codes.items() if not _has_code(code)]
    if option.section == "JCLSetup":  # where a comment is no comment
        option = replace(option, choices={c: "" if c in idle else code for c, code in option.choices.items()})
    beyond = [choice for choice in idle if choice == PREFIX or holds(option, choice)]
    reason = (
        f"only {' or '.join(controls.drivers)} can carry it out" if controls.drivers else "its PPD has no code for it"
    )
    if option.section == "JCLSetup" and controls.jcl is None and len(idle) < len(codes):
        beyond += [choice for choice in codes if choice not in idle]
        reason = "it needs PJL, and the PPD does not say how to go from there into PostScript"
    elif set(controls.drivers) - {"foomatic-rip"} and len(idle) == len(codes) > 1:
        beyond = list(codes)
    return replace(option, beyond=dict.fromkeys(beyond, reason))


def _with_hpps_code(controls: Controls, ppd: Ppd) -> tuple[Controls, set[str]]:
    """Also the keywords of the options that now work."""
    data, options = vendor_data()["hpps"], dict(controls.options)
    pin: list[str] = next((group for group in data["pin"] if set(group) <= options.keys()), [])

    def with_blanks(text: str) -> str:
        text = text.replace("{pin}", "".join(f"{{option {keyword}}}" for keyword in pin))
        return re.sub(r"\{([^{}]+)\}", lambda found: blank(found[1]), text)

    done = set(pin)
    for option in (options[keyword] for keyword in pin):
        # The PIN stands in PJL without quotation marks, so it can only be digits.
        typed = option.typed and Typed("", (replace(option.typed.parameters[0], kind="passcode"),))
        options[option.keyword] = replace(option, choices=dict.fromkeys(option.choices, ""), typed=typed)
    for order, (keyword, table) in enumerate(data["options"].items()):
        if keyword not in options:
            continue
        known = {choice: table[name] for choice in options[keyword].choices if (name := spelled(choice, table))}
        known = {choice: lines for choice, lines in known.items() if pin or "{pin}" not in str(lines)}
        codes = {c: "".join(with_blanks(f"@PJL SET {line}\n") for line in lines) for c, lines in known.items()}
        if any(map(_has_code, options[keyword].choices.values())):
            options[keyword] = replace(options[keyword], pjl=codes)
            continue
        beyond = {choice: "only hpps can carry it out" for choice in options[keyword].choices if choice not in codes}
        choices = dict.fromkeys(options[keyword].choices, "") | codes
        options[keyword] = replace(options[keyword], choices=choices, section="JCLSetup", order=order, beyond=beyond)
        done.add(keyword)
    lines = '@PJL SET JOBNAME="{title}"\n' + data["accounting"] * bool(ppd.code("HPAccountingInfo"))
    return replace(controls, options=options, pjl=with_blanks(lines)), done
