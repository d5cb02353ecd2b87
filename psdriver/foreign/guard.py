"""The definitions that come before a PostScript document, so that the job's options win over its own."""

from __future__ import annotations

import re

import procsets
from psdriver.foreign.eps import PAPERS, confinement
from psdriver.options import JobOptions
from psdriver.printer.model import Printer
from psdriver.printer.settings import settle
from psdriver.printer.vendors import option_for, spelled

GUARD_ON, GUARD_OFF = b"userdict/PSDguard true put\n", b"userdict/PSDguard false put\n"

_DEVICE_KEYS = {
    "PageSize": ("PageSize", "ImagingBBox", "Orientation", "HWResolution"),
    "Duplex": ("Duplex", "Tumble"),
    "Collate": ("NumCopies", "Collate"),
    "InputSlot": ("ManualFeed", "MediaPosition"),
}
# The procedures of statusdict that Level 1 has for each feature, and how many operands they take.
_PROCEDURES = {
    "PageSize": {"setpage": 3, "setpageparams": 4} | {f"{paper}tray": 0 for paper in PAPERS},
    "Duplex": {"setduplexmode": 1, "settumble": 1},
    "InputSlot": {"setpapertray": 1},
}


def settled_features(options: JobOptions, printer: Printer, *, paper: bool) -> set[str]:
    """The PPD keywords of what the user has chosen. The printer's defaults are not among them: the document wins."""
    known = printer.controls.options
    keywords = {spelled(name.lstrip("*"), known) or name for name in options.ppd_options}
    duplex = option_for(printer, "duplex")
    if options.as_the_printer_sees_it().sides or options.booklet or (duplex and duplex.keyword in keywords):
        keywords |= {"Duplex", duplex.keyword if duplex else "Duplex"}
    if options.copies > 1:
        keywords |= {"Collate", "NumCopies"}
    if paper:
        keywords |= {"PageSize", "PageRegion", "CustomPageSize"}
    return keywords


def guard(settled: set[str], words: set[str], copies: int, options: JobOptions, printer: Printer) -> str:
    """For a document that uses these `words`. `copies` are those that the printer makes."""
    keys = {key for keyword in settled for key in _DEVICE_KEYS.get(keyword, ())}
    for keyword, choice in settle(printer, options).choices.items():
        if keyword in settled:
            keys.update(re.findall(r"/(\w{1,60})", printer.controls.options[keyword].choices.get(choice, "")))
    lines = ["userdict/PSDfixed[", *(f"/{key}" for key in sorted(keys)), "]put"]
    for keyword in sorted(settled):
        for name, operands in _PROCEDURES.get(keyword, {}).items():
            if _mentions(words, name):
                lines.append(f"statusdict/{name}{{{' '.join(['pop'] * operands)}}}PSDmute")
    if "PageSize" in settled:
        for name in (name for name in PAPERS if _mentions(words, name)):
            lines.append(f"userdict/{name} 2 copy known{{{{}}PSDmute}}{{{{}}put}}ifelse")
    if options.copies > 1:
        # Level 1 takes #copies from the topmost dictionary that has it, and so does Level 2 without NumCopies.
        lines.append(f"userdict/PSDcopies[1 dict dup/#copies {copies} put/begin cvx")
        lines.append("[/PSDshowpage load]0/get cvx/exec cvx/end cvx]cvx put")
        lines.append("userdict/PSDshowpage/PSDcopies load put userdict/showpage/PSDcopies load put")
    return procsets.load("foreign_device") + "\n".join(lines) + "\n"


def placing() -> str:
    """What is needed, after the guard, where pages are moved, scaled or share a sheet."""
    confined = confinement(("initmatrix", "initclip", "initgraphics", "defaultmatrix", "erasepage", "copypage"))
    return f"{procsets.load('foreign_pages')}userdict begin\n{confined}end\n"


def _mentions(words: set[str], name: str) -> bool:
    return name in words or f"/{name}" in words
