"""PPDs that send a queue's documents through our filter: written for a profile, or made from the queue's own."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

import procsets
from psdriver.errors import UsageError
from psdriver.postscript.features import number
from psdriver.printer.confidential import is_secret
from psdriver.printer.model import Option, Printer
from psdriver.printer.paper import default_paper
from psdriver.printer.ppd import parse_ppd
from psdriver.printer.typed import PREFIX
from psdriver.printer.vendors import spelled, switch_for

_PDF, _SHEETS = "application/pdf", "application/vnd.cups-pdf"
_POSTSCRIPT, _FINISHED = "application/postscript", "application/vnd.cups-postscript"
_PSTOPS = 66  # the cost of that filter, and of pdftopdf
_BEGIN, _END, _SET_ASIDE = "*% psdriver begin", "*% psdriver end", "*% psdriver replaces: "
_FILTER_LINE = re.compile(r'(?<![^\r\n])\*cupsFilter(2?):[ \t]*"([^"\r\n]*)"')
_FILTER = re.compile(r"\s*(\S+/\S+)\s+(?:(\S+/\S+)\s+)?([0-9]{1,9})\s+(\S.*?)\s*")
_MENUS = {
    "psdriver-tones/Tones": {"auto": "By the Printer", "readable": "Readable", "exact": "Exact"},
    "psdriver-draw/Drawing": {"auto": "Soonest", "outlines": "Outlines", "dots": "Dots"},
    "psdriver-link/Link Speed": {
        "auto": "By the Device",
        **{str(baud): f"{baud} Baud" for baud in (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)},
        "200000": "LocalTalk",
        "fast": "Fast",
    },
}
_COLOUR = {"ColorModel/Colour": {"RGB": "Colour", "Gray": "Grey"}}
_LABELS = {
    "Duplex": "Two-Sided",
    "DuplexNoTumble": "Long Edge",
    "DuplexTumble": "Short Edge",
    "InstalledMemory": "Memory",
    "ManualFeed": "Manual Feed",
    "None": "Off",
    "PageRegion": "Paper Size",
    "PageSize": "Paper Size",
}
_ENCODINGS = {"Symbol": "Special", "ZapfDingbats": "Special"}


class _Rule(NamedTuple):
    source: str
    result: str | None
    cost: int
    program: str


class _Menu(NamedTuple):
    option: Option
    default: str


def write_ppd(printer: Printer, program: str) -> str:
    """For a built-in profile."""
    from importlib.metadata import version

    import jinja2

    paper = default_paper(printer).name
    menus = [
        _Menu(option, paper if keyword.startswith("Page") else option.default or next(iter(option.choices)))
        for keyword, option in printer.controls.options.items()
    ]
    environment = jinja2.Environment(trim_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined)
    environment.filters["points"] = lambda values: " ".join(map(number, values))
    environment.filters["label"] = lambda name: _LABELS.get(name, name)
    text = environment.from_string((procsets.FOLDER / "ppd.j2").read_text("ascii")).render(
        printer=printer, menus=menus, paper=paper, encodings=_ENCODINGS, version=version("psdriver")
    )
    return with_filter(text, program)


def with_filter(ppd: str, program: str, *, direct: bool = True) -> str:
    """`without_filter` gives the PPD back as it was.

    The scheduler takes the cheapest chain of filters, and of equals the one that is a single step. Every rule of
    cups-filters 2's `universal` costs nothing, so only a `direct` rule that costs nothing wins there. But CUPS 2.4 then
    names the wrong format to an IPP printer, and cannot lead PostScript on to the maker's filter.
    """
    printer, ppd = parse_ppd(ppd), without_filter(ppd)
    found = _FILTER_LINE.findall(ppd)
    has_second_kind = any(two for two, _ in found)  # one cupsFilter2 line hides every cupsFilter line
    rules = filter(None, (_FILTER.fullmatch(rule) for two, rule in found if bool(two) == has_second_kind))
    # The scheduler assumes the last of a PPD without filters.
    own = [_Rule(rule[1], rule[2], int(rule[3]), rule[4]) for rule in rules] or [_Rule(_FINISHED, None, 0, "-")]
    kept = [rule for rule in own if rule.source not in (_PDF, _SHEETS)]
    if not any("postscript" in rule.source for rule in kept):
        direct = True
    lines = _direct(kept, program) if direct else _indirect(kept, program)

    has_colour = printer.color and not switch_for(printer, "grey") and "ColorModel" not in printer.controls.options
    lines += _menus(_MENUS | _COLOUR if has_colour else _MENUS, printer.controls.presets)
    ppd = _FILTER_LINE.sub(lambda line: _SET_ASIDE + line[0], ppd)
    first = re.match(r"[^\r\n]*(\r\n?|\n)", ppd)
    at, line_end = (first.end(), first[1]) if first else (0, "\n")
    return ppd[:at] + line_end.join([_BEGIN, *lines, _END, ""]) + ppd[at:]


def _direct(own: list[_Rule], program: str) -> list[str]:
    """PostScript needs a direct rule too, or else it would come to us through gstopdf, which costs nothing."""
    is_plain = any(rule.source == _FINISHED and rule.program == "-" for rule in own)
    rules = [(_PDF, 0, program), (_SHEETS, 10, program), (_POSTSCRIPT, 0, "pstops" if is_plain else program)]
    rules += [(rule.source, rule.cost + 20 * ("command" not in rule.source), rule.program) for rule in own]
    once = {source: f'*cupsFilter: "{source} {cost} {name}"' for source, cost, name in reversed(rules)}
    return list(reversed(once.values()))


def _indirect(own: list[_Rule], program: str) -> list[str]:
    """For cups-filters 1. PDF costs just more than PostScript by pstops, and less than PDF by pdftopdf."""
    last = min(rule.cost for rule in own if "postscript" in rule.source)
    rules = [_Rule(_PDF, _FINISHED, last + _PSTOPS + 1, program), _Rule(_SHEETS, _FINISHED, last + 10, program), *own]
    return [f'*cupsFilter2: "{r.source} {r.result or _FINISHED} {r.cost} {r.program}"' for r in rules]


def _menus(menus: Mapping[str, Mapping[str, str]], presets: Mapping[str, str]) -> list[str]:
    """Options without code, which the filter carries out."""
    lines = ["*OpenGroup: psdriver/psdriver"]
    for title, choices in menus.items():
        keyword = title.partition("/")[0]
        default = spelled(presets.get(keyword.lower(), ""), choices) or next(iter(choices))
        lines += [f"*OpenUI *{title}: PickOne", f"*OrderDependency: 10 AnySetup *{keyword}"]
        lines += [
            f"*Default{keyword}: {default}",
            *(f'*{keyword} {name}/{label}: ""' for name, label in choices.items()),
        ]
        lines.append(f"*CloseUI: *{keyword}")
    return [*lines, "*CloseGroup: psdriver"]


def without_filter(ppd: str) -> str:
    block = rf"{re.escape(_BEGIN)}\s.*?{re.escape(_END)}(?:\r\n?|\n)"
    return re.sub(block, "", ppd, flags=re.DOTALL).replace(_SET_ASIDE, "")


def has_filter(ppd: str) -> bool:
    return _BEGIN in ppd


def losses(printer: Printer) -> list[str]:
    """What the maker's filters do and psdriver does not, each as a line."""
    controls, lost = printer.controls, []
    for keyword, option in controls.options.items():
        choices = [choice + "..." * (choice == PREFIX) for choice in option.beyond]
        if choices and controls.drivers:
            lost.append(keyword if is_secret(option) else f"{keyword}={','.join(choices)}")
    if "hpps" in controls.drivers:
        lost.append("hpps's booklets, and its fixed PJL for resolution, ink and the printer's first day of use")
    unknown = [name for name in controls.drivers if name not in ("foomatic-rip", "hpps")]
    return lost + [f"whatever else {name} does" for name in unknown]


def check_language(printer: Printer) -> None:
    if not printer.controls.takes_postscript:
        raise UsageError(
            f"by this PPD, {printer.name} takes no PostScript; use its PostScript PPD, or else add --force"
        )
