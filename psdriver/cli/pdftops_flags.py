"""The command line of Poppler's pdftops: single-dash words, in any place among the file names."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from psdriver.errors import PsdriverError

# Poppler's exit codes. It gives the first for a wrong command line too.
CANNOT_READ, CANNOT_WRITE, OTHER_ERROR = 1, 2, 99

# Each flag with its operand, if it has one, and its help.
_HONOURED = {
    "-f": ("<int>", "first page to print"),
    "-l": ("<int>", "last page to print"),
    "-level1": ("", "write Level 1 PostScript"),
    "-level2": ("", "write Level 2 PostScript (the default)"),
    "-level3": ("", "write PostScript 3"),
    "-eps": ("", "write one page as an EPS file"),
    "-r": ("<int>", "the printer's resolution, in dots per inch"),
    "-binary": ("", "write binary data in Level 1 PostScript"),
    "-origpagesizes": ("", "make each sheet the size of its page (the default)"),
    "-paper": ("<string>", "paper size: letter, legal, A4, A3 or match"),
    "-paperw": ("<int>", "paper width, in points"),
    "-paperh": ("<int>", "paper height, in points"),
    "-nocrop": ("", "do not crop pages to their CropBox"),
    "-expand": ("", "enlarge pages that are smaller than the paper"),
    "-noshrink": ("", "do not shrink pages that are larger than the paper"),
    "-nocenter": ("", "put pages at the lower left corner of the paper"),
    "-duplex": ("", "print on both sides"),
    "-noembtt": ("", "send TrueType fonts as Type 1, as is done anyway below Level 3"),
    "-opw": ("<string>", "owner password of an encrypted file"),
    "-upw": ("<string>", "user password of an encrypted file"),
    "-q": ("", "print no messages or errors"),
    "-v": ("", "print the version"),
    "-h": ("", "print this help; so do -help, --help and -?"),
}
_HELP = ("-help", "--help", "-?")
_SEPARATIONS = "psdriver writes no colour separations"
_EMBEDS = "psdriver always sends the fonts that a page needs"
_PROFILES = "psdriver uses only the colour profiles that the PDF carries"
_REFUSED = {
    **dict.fromkeys(("-level1sep", "-level2sep", "-level3sep", "-passlevel1customcolor"), _SEPARATIONS),
    **dict.fromkeys(("-noembt1", "-noembcidps", "-noembcidtt", "-passfonts"), _EMBEDS),
    **dict.fromkeys(("-processcolorprofile", "-defaultgrayprofile"), _PROFILES),
    **dict.fromkeys(("-defaultrgbprofile", "-defaultcmykprofile"), _PROFILES),
    "-form": "psdriver writes no PostScript forms, but -eps serves to place a page",
    "-opi": "psdriver writes no OPI comments",
    "-overprint": "psdriver does not imitate overprinting",
    "-optimizecolorspace": "psdriver chooses each picture's colour space itself",
    "-preload": "psdriver decides by the printer's memory what is kept in it",
}
# These are honoured only where they ask for what is done anyway.
_FIXED = {"-rasterize": "whenneeded", "-aaRaster": "no", "-processcolorformat": "RGB8"}


class Failure(PsdriverError):
    def __init__(self, message: str, exit_status: int) -> None:
        super().__init__(message)
        self.exit_status = exit_status


@dataclass
class CommandLine:
    flags: dict[str, str] = field(default_factory=dict)
    files: list[str] = field(default_factory=list)

    def number(self, flag: str) -> int:
        """0 if the flag is not given, as in Poppler."""
        return int(self.flags.get(flag, 0))


def parse(arguments: Sequence[str]) -> CommandLine:
    line = CommandLine()
    words = iter(arguments)
    for word in words:
        if word == "--":
            line.files += words
        elif word == "-" or not word.startswith("-"):
            line.files.append(word)
        elif word in _HELP:
            line.flags["-h"] = ""
        elif word in _REFUSED:
            raise Failure(f"{word} is not supported: {_REFUSED[word]}; leave it out", OTHER_ERROR)
        elif word in _FIXED or word in _HONOURED:
            operand = "<string>" if word in _FIXED else _HONOURED[word][0]
            value = next(words, None) if operand else ""
            if value is None or (operand == "<int>" and not re.fullmatch(r"[-+]?[0-9]{1,10}", value)):
                raise Failure(f"{word} needs {'a whole number' if operand == '<int>' else 'a value'}", CANNOT_READ)
            if value != _FIXED.get(word, value):
                raise Failure(f"{word} {value} is not supported; only {word} {_FIXED[word]} is", OTHER_ERROR)
            line.flags[word] = value
        else:
            raise Failure(f"there is no option {word}; -h lists the options", CANNOT_READ)
    return line


def usage() -> str:
    lines = [f"  {f'{flag} {operand}':<20}: {text}" for flag, (operand, text) in _HONOURED.items()]
    return "\n".join(["Usage: psdriver-pdftops [options] <PDF-file> [<PS-file>]", *lines])
