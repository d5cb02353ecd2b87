"""The code that selects a printer's features: paper, tray, duplex, copies and the other options of its PPD."""

from __future__ import annotations

import re
from typing import NamedTuple

from psdriver.options import JobOptions
from psdriver.postscript.option_code import Facts, code_of, escaped, octal
from psdriver.printer.envelopes import FRAME
from psdriver.printer.model import Media, Printer
from psdriver.printer.paper import paper_of_size
from psdriver.printer.settings import settle
from psdriver.printer.vendors import option_for

_LINE = 250
_TOKEN = re.compile(r"\\.|[()%\n]|[ \t]+|[^\\()%\n \t]{1,120}|\\", re.DOTALL)
_UNPRINTABLE = re.compile(r"[^\x20-\x7e]")


class Feature(NamedTuple):
    order: float
    name: str
    code: str


class Features:
    """Each method returns whole lines of 7-bit PostScript, or nothing, and leaves the stacks as they were."""

    def __init__(self, printer: Printer, options: JobOptions, title: str = "") -> None:
        self._printer = printer
        self._options = printer.controls.options
        self._settings = settle(printer, options)
        self._choices = self._settings.choices
        self._facts = Facts(printer, options, self._choices, title or options.title or "")

    def prolog(self) -> str:
        """What comes before any other code of the job."""
        lasting = self._render(self._chosen("ExitServer"))
        if lasting:
            password = text_string(self._printer.controls.password)
            lasting = f"true{password}startjob pop\n{lasting}false{password}startjob pop\n"
        patches = [
            Feature(0, f"JobPatchFile {name}", self._facts.fill(code, in_pjl=False))
            for name, code in self._printer.controls.patches
        ]
        return lasting + self._render(patches) + self._render(self._chosen("Prolog"))

    def setup(self, media: Media | None, copies: int = 1, collate: bool = False) -> str:
        """For the document's setup. Without `media`, the paper is left to the pages."""
        collation = self._settings.collation(collate) if copies > 1 else {}
        features = self._chosen("DocumentSetup", "AnySetup", overruled=collation | self._feed(media))
        if media:
            features += self._paper(media)
        return self._render(features) + self._copies(copies)

    def page_setup(self, media: Media | None = None) -> str:
        """For the setup of each page. `media` changes the paper, which also starts a new sheet."""
        features = self._chosen("PageSetup") + (self._paper(media) if media else [])
        for keyword, choice in self._feed(media, or_off=True).items():
            option = self._options[keyword]
            features.append(Feature(option.order, f"{keyword} {choice}", option.choices[choice]))
        return self._render(features)

    def turn(self, media: Media) -> str:
        """For each page on `media`. Most Level 1 printers cannot make a sheet wide, so there the page is turned.

        Paper that is fed by hand is moved to where it meets the printer's page.
        """
        if origin := self._origin(media):
            dot = 72 / self._printer.resolution
            return " ".join(f"{round(side / dot) * dot:.6g}" for side in origin) + " translate\n"
        width, height = media.size
        if self._printer.level > 1 or width <= height or self._is_listed(media) or self._printer.controls.custom_size:
            return ""
        return f"statusdict/setpageparams known not{{{number(height)} 0 translate 90 rotate}}if\n"

    def _chosen(self, *sections: str, overruled: dict[str, str] | None = None) -> list[Feature]:
        once = (option_for(self._printer, "duplex"), self._settings.collator and self._settings.collator.option)
        choices = self._choices | (overruled or {})
        features = []
        for keyword, option in self._options.items():
            # Setting duplex anew ejects the sheet, so that on each page it would print every page on a front.
            is_moved = option.section == "PageSetup" and any(option is other for other in once)
            if keyword in choices and ("DocumentSetup" if is_moved else option.section) in sections:
                choice = choices[keyword]
                name = f"{keyword} {choice}" if choice in option.choices else f"Custom{keyword} True"
                features.append(Feature(option.order, name, code_of(option, choice, self._facts)))
        return features

    def _origin(self, media: Media) -> tuple[float, float] | None:
        return media.origin or next((own.origin for own in self._printer.media if own.name == media.name), None)

    def _feed(self, media: Media | None, *, or_off: bool = False) -> dict[str, str]:
        """No cassette holds hand-fed paper, and the printer would take a Letter sheet in its place."""
        manual, tray = option_for(self._printer, "manual_feed"), option_for(self._printer, "tray")
        if not (media and manual and self._printer.controls.hand_feed and {"True", "False"} <= manual.choices.keys()):
            return {}
        if manual.keyword in self._settings.asked or (tray and tray.keyword in self._settings.asked):
            return {}
        if self._origin(media):
            return {manual.keyword: "True"}
        return {manual.keyword: self._choices.get(manual.keyword, "False")} if or_off else {}

    def _is_listed(self, media: Media) -> bool:
        return "PageSize" in self._options and media.name in self._options["PageSize"].choices

    def _paper(self, media: Media) -> list[Feature]:
        sizes = self._options.get("PageSize")
        if sizes and self._is_listed(media):
            region = self._options.get("PageRegion")
            option = region if region and media.name in region.choices and self._needs_region(media) else sizes
            if option.section == "JCLSetup":
                return []
            return [Feature(option.order, f"{option.keyword} {media.name}", option.choices[media.name])]
        if media.origin and (frame := paper_of_size(self._printer, FRAME)):
            return self._paper(frame)
        order = sizes.order if sizes else 30.0
        width, height = map(number, media.size)
        custom = self._printer.controls.custom_size
        if custom and custom.takes(media.size):
            # Orientation 1 means that the short edge goes first, and leaves width and height as they are.
            wanted = {"Width": media.size[0], "Height": media.size[1], "Orientation": 1}
            operands = (number(min(max(wanted.get(name, 0), low), high)) for name, low, high in custom.parameters)
            return [Feature(order, "CustomPageSize True", f"{' '.join(operands)}\n{custom.code}")]
        if self._printer.level > 1:
            return [Feature(order, "CustomPageSize True", f"<</PageSize[{width} {height}]>>setpagedevice")]
        fed = paper_of_size(self._printer, media.size[::-1])
        exact = Feature(order, "CustomPageSize True", f"{width} {height} 0 1 statusdict/setpageparams get exec")
        return [*(self._paper(fed) if fed and self._is_listed(fed) else ()), exact]

    def _needs_region(self, media: Media) -> bool:
        """PageSize code may choose a tray by itself, which would undo the job's choice of tray."""
        slots = self._printer.controls.region_slots
        if (self._choices | self._feed(media)).get("ManualFeed") == "True":
            return bool(slots)
        slot = self._choices.get("InputSlot")
        if not slot or (
            self._choices.get("ManualFeed") == "False" and not self._options["InputSlot"].choices.get(slot)
        ):
            return False
        return bool(slots & {slot, "All"})

    def _copies(self, copies: int) -> str:
        if copies == 1:
            return ""
        if self._printer.level == 1:
            return f"userdict/#copies {copies} put\n"
        return f"{{<</NumCopies {copies}>>setpagedevice}}stopped{{clear userdict/#copies {copies} put}}if\n"

    def _render(self, features: list[Feature]) -> str:
        """In the PPD's order, and guarded: a feature that the printer turns out to lack must not cost the job."""
        blocks = []
        for _, name, raw in sorted(features, key=lambda feature: feature.order):
            code = _tidy(raw)
            if self._printer.level == 1 and re.search("<<|<~", code):
                # Level 1 cannot even scan these. In a string they are scanned later, under the guard.
                code = _tidy(f"({escaped(code)})cvx exec")
            if code:
                blocks.append(f"[{{\n%%BeginFeature: *{name}\n{code}\n%%EndFeature\n}} stopped cleartomark\n")
        return "".join(blocks)


def workarounds(printer: Printer) -> str:
    """Definitions that keep other programs' PostScript from what this printer is known to fail at."""
    code = "/bind{}def\n" if printer.quirks.no_bind else ""
    if printer.quirks.no_currenthalftone:
        code += "/currenthalftone{null}def/sethalftone{dup null eq{pop}{systemdict/sethalftone get exec}ifelse}def\n"
    return code


def number(value: float) -> str:
    return f"{value:.2f}".rstrip("0").rstrip(".")


def text_string(text: str, longest: int = 200) -> str:
    """Any text as a PostScript string on one line, cut short to `longest` characters of code."""
    code = ""
    for character in text[:longest]:
        piece = escaped(character.encode("utf-8", "replace").decode("latin-1"))
        if len(code) + len(piece) > longest:
            break
        code += piece
    return f"({code})"


def _tidy(code: str) -> str:
    """A PPD's code without its comments and indentation, in 7 bits and short lines."""
    lines = [""]
    depth = 0  # of parentheses
    in_comment = False
    for token in _TOKEN.findall(code):
        if in_comment:
            in_comment = not token.endswith("\n")
        elif depth:
            depth += (token == "(") - (token == ")")
            safe = "" if token == "\\\n" else _UNPRINTABLE.sub(octal, token)
            for piece in re.findall(r"\\[0-7]{1,3}|\\?.", safe):
                if len(lines[-1]) > _LINE - 5:
                    lines[-1] += "\\"
                    lines.append("")
                lines[-1] += "\\045" if piece == "%" and not lines[-1] else piece
        elif token in ("%", "\n"):
            in_comment = token == "%"
            lines.append("")
        elif token.isspace():
            lines[-1] += " " if lines[-1] else ""
        else:
            depth += token == "("
            if len(lines[-1]) + len(token) > _LINE - 5:
                # Break before the last word, which may be one with this token.
                kept, word = re.split(r"(?<![^ ])(?=[^ ]*$)|(?<![/<])(?=[/\[{][^ /\[{]*$)", lines[-1], maxsplit=1)
                lines[-1:] = [kept, word] if len(word) + len(token) <= _LINE - 5 else [lines[-1], ""]
            lines[-1] += _UNPRINTABLE.sub(" ", token)
    return "\n".join(filter(None, map(str.rstrip, lines)))
