"""Has the printer draw glyphs into its cache while a slow link is busy with other glyphs.

Measuring a string draws its glyphs and paints nothing. A printer that does not cache them loses only idle time.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from psdriver.plan.costs import cost
from psdriver.plan.memory import Resource
from psdriver.plan.target import Target
from psdriver.postscript.fonts import Entry, Plane, Scaled
from psdriver.postscript.output import Output
from psdriver.postscript.sections import Section

_AT_ONCE = 3500  # bytes, which the printer's buffer takes in while its processor draws
_MOST_GLYPHS = 600  # that the cache can be trusted to hold
_LINE = 40  # glyphs, each of up to four characters


class _Wanted(NamedTuple):
    font: Scaled
    entry: Entry
    section: Section


class Warming:
    """For one run of definitions, after which the printer has what is `present`. `seen` is kept for the job."""

    def __init__(
        self,
        sections: Sequence[Section],
        present: Container[Resource],
        seen: set[tuple[Resource, Resource]],
        target: Target,
    ) -> None:
        self.is_on = target.warms_glyphs
        self._pace, self._seen = target.careful_pace, seen
        self._sections = sections
        self._missing: set[Resource] = set()
        wanted: dict[tuple[Resource, Resource], _Wanted] = {}
        for section in sections:
            for font, entries in section.shown.items():
                for entry in entries:
                    is_there = font in present and entry in present and (font, entry) not in seen
                    if is_there and isinstance(font, Scaled) and isinstance(entry, Entry):
                        wanted.setdefault((font, entry), _Wanted(font, entry, section))
        self._wanted = list(wanted.values())[:_MOST_GLYPHS]
        self._fonts: defaultdict[Resource | None, list[Resource]] = defaultdict(list)

    def awaits(self, resources: Sequence[Resource]) -> None:
        self._missing = set(resources)
        for resource in resources:
            if isinstance(resource, Scaled):
                self._fonts[resource.parent].append(resource)

    def in_parts(self, plane: Plane, entries: Sequence[Entry]) -> Iterator[Sequence[Entry]]:
        start = size = 0
        for at, entry in enumerate(entries if self.is_on and plane.form != "Type 42" else ()):
            if size > _AT_ONCE:
                yield entries[start:at]
                start, size = at, 0
            size += entry.size
        yield entries[start:]

    def has_sent(self, plane: Plane, entries: Sequence[Entry]) -> None:
        self._missing.difference_update(entries, self._fonts[plane])

    def shortening(self, entries: Sequence[Entry]) -> float:
        """The processor's work on these definitions, which their first use is then not charged with."""
        seconds = self._shortening(entries)
        for section in self._sections:
            section.spared += seconds / len(self._sections)
        return seconds

    def _shortening(self, entries: Sequence[Entry]) -> float:
        return cost(short_byte=sum(len(e.definition) - 11 for e in entries if e.definition.endswith(")u\n"))).seconds

    def hide_behind(self, entries: Sequence[Entry], out: Output) -> None:
        """Draws as many glyphs as there is time for while these are on their way."""
        time = sum(len(entry.definition) for entry in entries) / self._pace.rate * self._pace.speed
        time -= self._shortening(entries)
        chosen: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        later, work = [], 0.0
        for wanted in self._wanted:
            font, entry, section = wanted
            if work > time - 0.2 or font in self._missing or entry in self._missing:
                later.append(wanted)
                continue
            is_bitmap = entry.plane.form == "bitmaps"
            seconds = (cost(bitmap=0.85) if is_bitmap else cost(outline_drawn=1, outline_drawn_em=font.em)).seconds
            work, section.spared = work + seconds, section.spared + seconds
            chosen[section.matrix, font.name].append(entry.character)
            self._seen.add((font, entry))
        self._wanted = later
        with out.taking(work):
            for (matrix, name), characters in chosen.items():
                lines = ("".join(characters[at : at + _LINE]) for at in range(0, len(characters), _LINE))
                out.code(
                    f"save{matrix} {name}" + "\n".join(f"({line})stringwidth pop pop" for line in lines) + " restore\n"
                )
