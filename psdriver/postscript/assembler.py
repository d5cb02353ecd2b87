"""Puts the prolog and the pages together, with each resource where the memory plan wants it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache

import procsets
from psdriver.plan.costs import Cost, cost
from psdriver.plan.memory import SLOT, Resource, RunningChoice, kept_memory, names, plan_page, uses, worth_keeping
from psdriver.plan.target import Target
from psdriver.postscript.fonts import Entry, Plane, Scaled, send_glyphs
from psdriver.postscript.output import Output
from psdriver.postscript.sections import Code, Section, Use
from psdriver.postscript.stored import Stored
from psdriver.postscript.warming import Warming

_PROCSETS = (
    *("base", "text", "type1", "rehint", "type3", "reencode", "forms", "patterns", "rings", "images", "rows"),
    *("filters", "binary", "bitmaps", "short_bitmaps", "dots", "packed_dots", "changed_dots", "spaced_text"),
)
_PROCSET_ENTRIES = 90
_DOTS_PROCSETS, _DOTS_ENTRIES = 6, 27  # the last ones, which only a job that may hold dots makes room for
_VARIABLES = 6  # that procsets define in a section's dictionary
_RUNNING_ENTRIES = 150
# The wrapper's feature code, the names of glyphs, and what the sender adds to follow the job.
_OTHERS_MEMORY = 9000


class Assembler:
    """For one run through a job's pages."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._procsets: dict[str, None] = {}
        self._kept: dict[Resource, None] = {}
        self._kept_memory = 0
        self._running: RunningChoice | None = None
        self._has_saved = False
        self._lasting_procsets: tuple[str, ...] = ()  # those of the prolog
        has_dots = target.draw != "outlines"
        self._entries = _PROCSET_ENTRIES + _DOTS_ENTRIES * has_dots
        procset_memory = _procset_memory(_PROCSETS if has_dots else _PROCSETS[:-_DOTS_PROCSETS])
        self._base = _OTHERS_MEMORY + SLOT * (self._entries + _RUNNING_ENTRIES) + procset_memory
        self._steps: list[Cost] = []
        self._warm: set[tuple[Resource, Resource]] = set()
        self._job_room = max(target.budget - self._base - target.section_memory * 5 // 4, 0)
        self.needed: dict[str, None] = {}
        self.supplied: dict[str, None] = {}

    def start_whole(self, pages: Sequence[Sequence[Section]]) -> tuple[bytes, bytes]:
        """The prolog and setup for these pages, each of which then stands by itself."""
        sections = [section for page in pages for section in page]
        counts: Counter[Resource] = Counter()
        for page in pages:
            counts.update(uses([section.demand for section in page]).keys())
        busiest = max((section.demand.memory for section in sections), default=0)
        room = min(self._job_room, max(self._target.budget - self._base - busiest, 0))
        kept = worth_keeping(counts, room, {})
        self._kept, self._kept_memory = dict.fromkeys(kept), kept_memory(kept)
        self._declare(sections)
        out = Output(self._target)
        out.plain(f"userdict/PSDjob {names(kept) + 1} dict put\n")
        self._define_for_job(kept, [section for page in pages[:2] for section in page], out)
        return self._prolog(sections), self._finished(out)

    def start_running(self) -> tuple[bytes, bytes]:
        """The prolog and setup for pages that are not known yet. Each then relies on those before it."""
        most = _RUNNING_ENTRIES if self._target.level == 1 else 60_000
        self._running = RunningChoice(self._job_room, most)
        return self._prolog([]), f"userdict/PSDjob {_RUNNING_ENTRIES + 1} dict put\n".encode()

    def before_page(self, sections: Sequence[Section]) -> bytes:
        """What a page adds to the job, which has to stand outside the page's own save and restore."""
        if not self._running:
            return b""
        self._declare(sections)
        out = Output(self._target)
        release, added = self._running.next_page([section.demand for section in sections])
        self._kept, self._kept_memory = self._running.kept, self._running.memory
        if release:
            out.plain("PSDjob/Kept get restore\n")
            self._procsets = dict.fromkeys(self._lasting_procsets)
        if release or not self._has_saved:
            out.plain("PSDjob/Kept save put\n")
            self._has_saved = True
        code = self._new_procsets(sections)
        with out.taking(cost(prolog_byte=len(code)).seconds):
            out.plain(code)
        self._define_for_job(added, sections, out)
        return self._finished(out)

    def take_steps(self) -> list[Cost]:
        """The processor's work and the bytes, in order, of all that was given out since the last call."""
        steps, self._steps = self._steps, []
        return steps

    def _finished(self, out: Output) -> bytes:
        code = out.value()
        self._steps += out.steps
        return code

    def page(self, sections: Sequence[Section]) -> tuple[bytes, int]:
        """The page's code without showpage, and the most memory in use while it runs."""
        taken = self._base + self._kept_memory
        plan = plan_page([section.demand for section in sections], self._kept, self._target.budget - taken)
        out = Output(self._target)
        out.plain(f"PSD begin {names(plan.page) + 1} PB\n")
        present = self._kept.keys() | plan.page
        self._define(plan.page, True, Warming(sections, present, self._warm, self._target), out)
        for section, own in zip(sections, plan.sections):
            out.plain(f"{names(own) + _VARIABLES} SB\n")
            self._define(own, False, Warming([section], present | set(own), self._warm, self._target), out)
            work = sum(piece.seconds for piece in section.pieces if isinstance(piece, Code))
            left = max(1 - section.spared / work, 0.2) if work else 1
            for piece in section.pieces:
                with out.taking(piece.seconds * (left if isinstance(piece, Code) else 1)):
                    if isinstance(piece, Code):
                        out.code(piece.code.read())
                    elif not isinstance(piece, Use):
                        # Our short names must not be bound into another program's procedures.
                        out.plain(b"4{currentdict end}repeat\n" + piece.code.read() + b"4{begin}repeat\n")
                    elif piece.stored in present or piece.stored in section.demand.needs:
                        out.code(piece.stored.call(piece.place))
                    else:
                        piece.stored.send(piece.place, out, self._target)
            out.plain("SE\n")
        with out.taking(cost(page=1, section=len(sections)).seconds):
            out.plain("PE\n")
        return self._finished(out), taken + plan.peak

    def _prolog(self, sections: Sequence[Section]) -> bytes:
        code = f"userdict/PSD {self._entries} dict put\n" + self._new_procsets(sections)
        self._lasting_procsets = tuple(self._procsets)
        self._steps += [cost(prolog_byte=len(code)), cost(job=1)]
        return code.encode()

    def _new_procsets(self, sections: Sequence[Section]) -> str:
        wanted = {"base"}
        if self._target.level > 1:
            wanted |= {"filters", "binary"} if self._target.binary else {"filters"}
        for section in sections:
            wanted.update(section.procsets, *(r.procsets for r in section.demand.needs if isinstance(r, Plane)))
        code = ""
        for name in _PROCSETS:
            if name in wanted and name not in self._procsets:
                self._procsets[name] = self.supplied[f"procset PSD_{name} 1 0"] = None
                body = procsets.load(name) if self._target.binds else re.sub(r"\bbind\b ?", "", procsets.load(name))
                code += f"%%BeginResource: procset PSD_{name} 1 0\nPSD begin\n{body}end\n%%EndResource\n"
        return code

    def _declare(self, sections: Iterable[Section]) -> None:
        for section in sections:
            self.needed.update(dict.fromkeys(section.needed))
            self.supplied.update(dict.fromkeys(section.supplied))
            for plane in section.demand.needs:
                if isinstance(plane, Plane):
                    if plane.face.resident:
                        self.needed[f"font {plane.face.resident}"] = None
                    if not plane.is_printers_own:
                        self.supplied[f"font {plane.font_name}"] = None

    def _define_for_job(self, resources: Sequence[Resource], sections: Sequence[Section], out: Output) -> None:
        if resources:
            out.plain("PSD begin PSDjob begin\n")
            self._define(resources, True, Warming(sections, self._kept, self._warm, self._target), out)
            out.plain("end end\n")

    def _define(self, resources: Sequence[Resource], kept: bool, warming: Warming, out: Output) -> None:
        new = {resource for resource in resources if isinstance(resource, Plane)}
        glyphs: dict[Plane, list[Entry]] = {}
        for resource in resources:
            if isinstance(resource, Plane):
                glyphs.setdefault(resource, [])
            elif isinstance(resource, Entry):
                glyphs.setdefault(resource.plane, []).append(resource)
        scaled = [resource for resource in resources if isinstance(resource, Scaled)]
        if warming.is_on:  # the printer's own fonts come first, since they have much to draw and nothing to send
            glyphs = dict(
                sorted(glyphs.items(), key=lambda pair: (not pair[0].face.resident, pair[0].form == "bitmaps"))
            )
        warming.awaits(resources)
        for plane, entries in glyphs.items():
            if plane in new and plane.face.resident:
                out.plain(f"%%IncludeResource: font {plane.face.resident}\n")
            room = (plane.room or len(plane.codes)) if kept else len(entries)
            for at, some in enumerate(warming.in_parts(plane, entries)):
                warming.hide_behind(some, out)
                with out.taking(warming.shortening(some)):
                    send_glyphs(plane, some, plane in new and not at, room, out, self._target)
                if warming.is_on and not at:
                    out.code("".join(each.definition for each in scaled if each.parent is plane))
                    scaled = [each for each in scaled if each.parent is not plane]
                warming.has_sent(plane, some)
        for resource in resources:
            if isinstance(resource, Stored):
                resource.define(out, self._target)
        out.code("".join(each.definition for each in scaled))


@cache
def _procset_memory(wanted: tuple[str, ...]) -> int:
    """Each token takes an element of an array, and each new name about fifty bytes."""
    tokens = re.findall(r"[^\s\[\]{}/()]+|[\[\]{]", "".join(map(procsets.load, wanted)))
    return 8 * len(tokens) + 30 * len(set(tokens))
