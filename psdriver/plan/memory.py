"""The memory plan: how long the printer keeps each font, glyph, form and image.

There are three lifetimes. A section of a page fits into memory by itself, with all that it needs. Whatever room is
left keeps resources for the whole page or the whole job, so that they are not sent again.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

SLOT = 20  # bytes for an entry of a dictionary


@dataclass(eq=False, kw_only=True)
class Resource:
    memory: int
    size: int  # bytes that it takes to send with one use
    kept_size: int = 0  # bytes that it takes to send for keeping, if that differs
    parent: Resource | None = None  # has to be there first
    local: bool = False  # cannot outlive its section
    named: bool = True  # takes an entry in the dictionary of its job, page or section

    def spare(self) -> int:
        """Memory that it takes besides, if it is kept and must have room for what is added later."""
        return 0


@dataclass(eq=False)
class Demand:
    """What a section asks of the printer."""

    needs: dict[Resource, None] = field(default_factory=dict)  # in order, parents first
    wishes: Counter[Resource] = field(default_factory=Counter)  # uses of what can also be sent in place
    scratch: int = 0  # what its code takes as it runs
    held: int = 0  # by its needs
    passing: int = 0  # the most that it takes for a moment and gives back

    def need(self, resources: Iterable[Resource]) -> None:
        for resource in resources:
            if resource not in self.needs:
                if resource.parent:
                    self.need([resource.parent])
                self.needs[resource] = None
                self.held += resource.memory

    @property
    def memory(self) -> int:
        return self.held + self.scratch + self.passing


@dataclass(frozen=True)
class PagePlan:
    page: list[Resource]
    sections: list[list[Resource]]
    peak: int


def uses(sections: Sequence[Demand]) -> Counter[Resource]:
    """How often each resource would be sent, if none were kept beyond a section."""
    counts: Counter[Resource] = Counter()
    for section in sections:
        counts.update(section.needs.keys())
        counts.update(section.wishes)
    return counts


def kept_memory(resources: Iterable[Resource]) -> int:
    return sum(resource.memory + resource.spare() for resource in resources)


def names(resources: Iterable[Resource]) -> int:
    return sum(resource.named for resource in resources)


def worth_keeping(
    counts: Mapping[Resource, int], room: int, present: Mapping[Resource, None], most: int = 2**31
) -> list[Resource]:
    """The resources, at most `most` of them named, that save the most bytes for their memory, parents first."""

    def saving(resource: Resource) -> int:
        return counts[resource] * resource.size - (resource.kept_size or resource.size)

    wanted = [r for r in counts if r not in present and not r.local and saving(r) > 0]
    chosen: dict[Resource, None] = {}
    for resource in sorted(wanted, key=lambda r: -saving(r) / r.memory):
        family = [r for r in (resource.parent, resource) if r and r not in chosen and r not in present]
        cost = kept_memory(family)
        if cost <= room and names(family) <= most:
            room, most = room - cost, most - names(family)
            chosen.update(dict.fromkeys(family))
    return [r for r in counts if r in chosen]


def plan_page(sections: Sequence[Demand], present: Mapping[Resource, None], room: int) -> PagePlan:
    """`room` is what the job's own resources, `present`, leave free."""

    def missing(section: Demand, kept: Mapping[Resource, None]) -> list[Resource]:
        return [r for r in section.needs if r not in present and r not in kept]

    def busiest(lists: list[list[Resource]]) -> int:
        return max((s.scratch + s.passing + sum(r.memory for r in own) for s, own in zip(sections, lists)), default=0)

    reserve = busiest([missing(section, {}) for section in sections])
    page = dict.fromkeys(worth_keeping(uses(sections), room - reserve, present))
    own = [missing(section, page) for section in sections]
    return PagePlan(list(page), own, kept_memory(page) + busiest(own))


class RunningChoice:
    """What to keep for the job when its later pages are not known yet."""

    _RECENT_PAGES = 4

    def __init__(self, room: int, most: int) -> None:
        self._room, self._most = room, most
        self._seen: Counter[Resource] = Counter()
        self._last_use: dict[Resource, int] = {}
        self._pages = 0
        self.kept: dict[Resource, None] = {}
        self.memory = 0

    def next_page(self, sections: Sequence[Demand]) -> tuple[bool, list[Resource]]:
        """Whether to release all that is kept, and what to add then."""
        self._pages += 1
        counts = uses(sections)
        needed = {resource for section in sections for resource in section.needs}
        self._last_use.update(dict.fromkeys(counts, self._pages))
        # Glyphs are likely to come again. An image or form must show that it does.
        expected = {r: count + self._seen[r] + (r in needed) for r, count in counts.items()}
        self._seen.update(counts)
        wanted = kept_memory(r for r in needed if r not in self.kept and not r.local)
        stale = kept_memory(r for r in self.kept if self._pages - self._last_use[r] >= self._RECENT_PAGES)
        release = (wanted > self._room - self.memory or names(self.kept) >= self._most) and stale > self.memory / 2
        if release:
            self.kept, self.memory = {}, 0
        added = worth_keeping(expected, self._room - self.memory, self.kept, self._most - names(self.kept))
        self.kept.update(dict.fromkeys(added))
        self.memory += kept_memory(added)
        return release, added
