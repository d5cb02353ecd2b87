"""Bracket an EPS file, so that it draws in its box and leaves the job around it as it was."""

from __future__ import annotations

import bisect
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

import procsets
from psdriver.foreign import dsc
from psdriver.foreign.channel import carry
from psdriver.foreign.fonts import supply_fonts
from psdriver.foreign.needs import Needs
from psdriver.postscript.bracketed import Bracketed
from psdriver.postscript.features import workarounds
from psdriver.printer.model import Printer
from psdriver.report import Warn

if TYPE_CHECKING:
    from psdriver.fonts.library import FontLibrary

PAPERS = ("letter", "lettersmall", "legal", "note", "a3", "a4", "a4small", "a5", "b5", "ledger", "11x17")
_CONTAINED = {"clear", "cleardictstack", "copypage", "erasepage", "grestoreall", "initclip", "initgraphics"}
_CONTAINED |= {"initmatrix", "quit", "setpagedevice", *PAPERS}
_UNCONTAINED = {"banddevice", "exitserver", "framedevice", "nulldevice", "renderbands", "setpageparams", "startjob"}

# What only the drawing program or a screen needs. It is often most of the file.
_UNPRINTED = re.compile(
    rb"%(?<![^\r\n]%)(?:(%BeginPreview|BeginPhotoshop|%BeginICCProfile|AI7_Thumbnail)|AI9_PrivateDataBegin)[^\r\n]*"
)
_COMMENT_BLOCK = re.compile(
    rb"(?:[\r\n]++%(?!%?End)[^\r\n]*+)*+[\r\n]++%%?End(?:Preview|Photoshop|ICCProfile|Data)[^\r\n]*"
)


def bracket(data: bytes, printer: Printer, *, binary: bool, library: FontLibrary, warn: Warn) -> Bracketed:
    """Code that runs the file where the matrix is its default user space and the clip is its box."""
    document = dsc.Document(_without_unprinted(dsc.program(data)))
    needs = Needs(document)
    title = re.sub(r"[^\w .+-]", "_", document.value("Title").strip("()"), flags=re.ASCII)[-60:].strip()
    subject = f"The EPS file '{title}'" if title else "The EPS file"
    carried = carry(document.code, printer, binary=binary)
    for problem in (*needs.shortfalls(printer), *_misbehaviour(needs), carried.problem):
        if problem:
            warn(f"{subject} {problem}")
    memory = needs.memory(printer)
    fonts = supply_fonts(needs.fonts, printer, int(printer.free_memory * 0.7) - memory, library, warn)

    opening = procsets.load("eps") + _own_place(needs.words) + later_operators(needs, printer)
    if carried.needs_hexdata:
        opening += procsets.load("hexdata")
    if printer.quirks.no_bind:
        opening = re.sub(r"\}\s*bind\b", "}", opening)
    opening += workarounds(printer)
    # A file whose own brackets do not pair would otherwise end ours early, or swallow the following pages.
    readable = dsc.Document(carried.code) if document.unopened or document.unclosed else document
    begin = f"%%BeginDocument: ({title or 'EPS'})\n" * (1 + readable.unopened)
    end = "%%EndDocument\n" * (1 + readable.unclosed) + "PSDeps restore grestore\n"
    return Bracketed(
        b"".join((opening.encode(), fonts.code, begin.encode(), carried.code, end.encode())),
        [*fonts.resident, *needs.other_resources],
        [*fonts.supplied, *needs.supplied],
        memory + fonts.memory,
    )


def confinement(operators: Iterable[str]) -> str:
    """Definitions that keep these operators inside PSDplace."""
    return _definitions("confine", operators)


def _own_place(words: set[str]) -> str:
    """Keeps code that uses these words inside the present matrix and clip."""
    code = confinement(words - {"setpagedevice", "defaultmatrix"})
    if "PSDplace" in code:
        code = "/PSDplace[matrix currentmatrix gsave clippath pathbbox grestore]def\n" + code
    if "setpagedevice" in words:
        # Programs take its presence to mean Level 2.
        code += f"/setpagedevice where{{pop{confinement(['setpagedevice'])}}}if\n"
    return code + "".join(f"/{paper}{{}}def\n" for paper in PAPERS if paper in words)


def later_operators(needs: Needs, printer: Printer) -> str:
    """Definitions of the operators that the code takes for granted and a Level 1 printer lacks."""
    if printer.level > 1:
        return ""
    taken_for_granted = {word for word in needs.words if f"/{word}" not in needs.words}
    return _definitions("level2", taken_for_granted - ({"setcmykcolor", "colorimage"} if printer.cmyk else set()))


def _definitions(procset: str, names: Iterable[str]) -> str:
    wanted = set(names)
    found = re.finditer(r"/(\w+)\s*\{.*?\}\s*bind\s+def", procsets.load(procset), re.DOTALL)
    return "".join(definition[0] + "\n" for definition in found if definition[1] in wanted)


def _misbehaviour(needs: Needs) -> Iterable[str]:
    called = {word for word in needs.own_words & (_CONTAINED | _UNCONTAINED) if f"/{word}" not in needs.words}
    if contained := sorted(called & _CONTAINED):
        yield f"uses {', '.join(contained)}, which EPS forbids. The effect is kept inside its box."
    if uncontained := sorted(called & _UNCONTAINED):
        yield f"uses {', '.join(uncontained)}, which EPS forbids. It may spoil the page; export it again as EPS or PDF."
    if needs.other_resources:
        yield f"asks for {', '.join(needs.other_resources[:5])} without carrying it, and fails if the printer lacks it."


def _without_unprinted(code: bytes) -> bytes:
    spans = dsc.Document(code).data_spans
    pieces, at = [], 0
    for number, found in enumerate(_UNPRINTED.finditer(code)):
        span = bisect.bisect(spans, (found.start() + 1,)) - 1
        if found.start() < at or (span >= 0 and found.start() < spans[span][1]):
            continue
        if number > 1000:  # each search may run to the end of the file
            break
        if found[1]:
            block = _COMMENT_BLOCK.match(code, found.end())
            start, end = found.start(), block.end() if block else -1
        else:
            # The program skips to the closing mark by reading, so both marks stay.
            start = found.end() + 1
            end = code.find(b"%AI9_PrivateDataEnd", start)
        if end >= 0:
            pieces.append(code[at:start])
            at = end
    return b"".join([*pieces, code[at:]])
