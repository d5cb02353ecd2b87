"""PPDs that send a queue's documents through our filter: written for a profile, or made from the queue's own."""

from __future__ import annotations

import re
from typing import NamedTuple

import procsets
from psdriver.postscript.features import number
from psdriver.printer.model import Option, Printer
from psdriver.printer.paper import default_paper

# The scheduler takes the cheapest chain. PDF must come straight to us, not through pdftopdf (66 and then 10), while
# PostScript must stay with pstops (66) and not come to us through gstopdf (0).
_COSTS = {"application/pdf": 67, "application/vnd.cups-pdf": 10}
_POSTSCRIPT = "application/vnd.cups-postscript"
_BEGIN, _END, _SET_ASIDE = "*% psdriver begin", "*% psdriver end", "*% psdriver replaces: "
_FILTER_LINE = re.compile(r'(?<![^\r\n])\*cupsFilter(2?):[ \t]*"([^\s"]+)[^"\r\n]*?([^\s"]+)[ \t]*"')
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


def with_filter(ppd: str, program: str) -> str:
    """`without_filter` gives the PPD back as it was."""
    ppd = without_filter(ppd)
    own = _FILTER_LINE.findall(ppd)
    if any(two for two, _, _ in own):  # one cupsFilter2 line hides every cupsFilter line
        lines = [f'*cupsFilter2: "{source} {_POSTSCRIPT} {cost} {program}"' for source, cost in _COSTS.items()]
    else:
        lines = [f'*cupsFilter: "{source} {cost} {program}"' for source, cost in _COSTS.items()]
    if not own:  # what the scheduler assumes of a PPD without filters
        lines.append(f'*cupsFilter: "{_POSTSCRIPT} 0 -"')
    ppd = _FILTER_LINE.sub(lambda found: _SET_ASIDE * (found[2] in _COSTS) + found[0], ppd)
    first = re.match(r"[^\r\n]*(\r\n?|\n)", ppd)
    at, line_end = (first.end(), first[1]) if first else (0, "\n")
    return ppd[:at] + line_end.join([_BEGIN, *lines, _END, ""]) + ppd[at:]


def without_filter(ppd: str) -> str:
    block = rf"{re.escape(_BEGIN)}\s+(?:\*cupsFilter[^\r\n]*\s+)*{re.escape(_END)}(?:\r\n?|\n)"
    return re.sub(block, "", ppd).replace(_SET_ASIDE, "")


def has_filter(ppd: str) -> bool:
    return _BEGIN in ppd


def other_drivers(ppd: str) -> list[str]:
    """The programs that the PPD runs on documents. With one, the printer may not speak PostScript at all."""
    lines = _FILTER_LINE.findall(without_filter(ppd))
    return sorted({program for _, source, program in lines if program != "-" and "cups-command" not in source})
