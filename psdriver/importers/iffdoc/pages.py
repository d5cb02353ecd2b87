"""Chapters, master pages and spreads become a list of numbered pages."""

from __future__ import annotations

from collections import ChainMap
from dataclasses import dataclass, field

from psdriver import limits
from psdriver.errors import LimitError
from psdriver.geometry import Box, Size, is_empty
from psdriver.importers.drawing.shapes import Point
from psdriver.importers.iffdoc.chunks import Chunk, damaged
from psdriver.importers.iffdoc.objects import Object, read_objects
from psdriver.importers.iffdoc.outlines import read_box
from psdriver.importers.iffdoc.scope import Scope

_HIDE_MASTER, _MASTER_IN_FRONT, _NO_PRINT = 0x2, 0x4, 0x10
_EVEN, _ODD, _USER = range(1, 4)
_SIDES = ("SMPG", "LMPG", "CMPG", "RMPG")
_BLANK_PAGE_COST = 50
_REACH = 4  # pages of a spread that an object may reach across


@dataclass(frozen=True)
class Numbering:
    """A CNUM or PNUM chunk."""

    start_rule: int = 0
    length_rule: int = 0
    start: int = 0
    length: int = 0
    blank_master: str = ""
    format: int = 0
    prefix: str = ""

    def first(self, automatic: int) -> int:
        if self.start_rule == _USER:
            return self.start
        return automatic + (self.start_rule == (_EVEN if automatic % 2 else _ODD))


@dataclass(frozen=True)
class Side:
    box: Box | None
    objects: list[Object]


@dataclass(frozen=True)
class Master:
    name: str
    sides: dict[str, Side]

    def side(self, page_number: int) -> Side:
        order = ("RMPG" if page_number % 2 else "LMPG", *_SIDES, "MPAG")
        return next(self.sides[name] for name in order if name in self.sides)


@dataclass(eq=False)
class Chapter:
    """The document is the outermost chapter."""

    form: Chunk
    parent: Chapter | None
    number: int
    masters: ChainMap[str, Master]
    box: Box
    paging: Numbering
    numbering: Numbering
    children: list[Chapter] = field(default_factory=list)
    pages: list[Page] = field(default_factory=list)  # those of its chapters too


@dataclass(eq=False)
class Page:
    chapter: Chapter
    number: int
    box: Box
    form: Chunk | None = None
    objects: list[Object] = field(default_factory=list)
    master_name: str = ""
    master_objects: list[Object] = field(default_factory=list)
    master_in_front: bool = False
    prints: bool = True
    spread: list[Page] = field(default_factory=list)
    origin: Point = (0, 0)  # of its coordinates, in the spread's


class PageReader:
    def __init__(self, paper: Size) -> None:
        self.pages: list[Page] = []
        self._paper: Box = (0, 0, *paper)
        self._next_number = 1

    def read(self, form: Chunk, scope: Scope, parent: Chapter | None = None) -> None:
        scope = scope.inside(form)
        chapter = self._chapter(form, scope, parent)
        paging, blank_master = chapter.paging, chapter.masters.get(chapter.paging.blank_master)
        first = paging.first(self._next_number)
        if self.pages and paging.start_rule != _USER and first != self._next_number:
            self._add_blank(self.pages[-1].chapter, blank_master, scope)
        self._next_number, before = first, len(self.pages)
        master = next(iter(chapter.masters.maps[0].values()), None) or next(iter(chapter.masters.values()), None)
        for child in form.children:
            if child.is_form and child.name == "CHAP":
                self.read(child, scope, chapter)
            elif child.is_form and child.name == "PAGE":
                master = self._page(child, chapter, master, scope)
            elif child.is_form and child.name == "SPRD":
                master = self._spread(child, chapter, master, scope.inside(child))
            elif child.name != "MPAG":
                scope.skip(child, among_objects=False)
        length = len(self.pages) - before
        uneven = paging.length_rule == (_EVEN if length % 2 else _ODD)
        for _ in range(paging.length - length if paging.length_rule == _USER else uneven):
            self._add_blank(chapter, blank_master, scope)
        chapter.pages = self.pages[before:]

    def _chapter(self, form: Chunk, scope: Scope, parent: Chapter | None) -> Chapter:
        masters = {master.title(): _master(master, scope.inside(master)) for master in form.forms("MPAG")}
        numbering = _numbering(form, "CNUM", parent.numbering if parent else Numbering())
        number = 0
        if parent:
            number = parent.children[-1].number + 1 if parent.children else max(parent.numbering.first(1), 1)
            number = numbering.first(number)
        if (header := form.find("CHAP")) and header.integer(4) & 1:
            number = header.integer(4)
        chapter = Chapter(
            form,
            parent,
            number,
            parent.masters.new_child(masters) if parent else ChainMap(masters),
            _box(form) or (parent.box if parent else self._paper),
            _numbering(form, "PNUM", parent.paging if parent else Numbering()),
            numbering,
        )
        if parent:
            parent.children.append(chapter)
        return chapter

    def _spread(self, form: Chunk, chapter: Chapter, master: Master | None, scope: Scope) -> Master | None:
        before, header = len(self.pages), form.find("SPRD")
        for child in form.children:
            if child.is_form and child.name == "PAGE":
                master = self._page(child, chapter, master, scope)
            else:
                scope.skip(child, among_objects=False)
        vertical, reach, spread = header and header.integer(4) & 1, 0.0, self.pages[before:]
        for index, page in enumerate(spread):
            left, top, right, bottom = page.box
            page.spread = spread[max(index - _REACH, 0) : index + _REACH + 1]
            page.origin = (-left, reach - top) if vertical else (reach - left, -top)
            reach += bottom - top if vertical else right - left
        return master

    def _page(self, form: Chunk, chapter: Chapter, master: Master | None, scope: Scope) -> Master | None:
        """Returns the page's master, which the next page has too unless it names another."""
        flags = 0
        if header := form.find("PAGE"):
            flags, number = header.integer(4), header.integer(4)
            if chapter.paging.start_rule != _USER:
                self._next_number = max(self._next_number, number)
            if name := header.vstr().text() if header else "":
                master = chapter.masters.get(name)
                if master is None:
                    scope.warn(f"The master page {name[:80]} is not in the file.")
        page = self._add(chapter, master)
        page.form, page.objects, page.box = form, read_objects(form, scope.inside(form)), _box(form) or page.box
        page.prints, page.master_in_front = not flags & _NO_PRINT, bool(flags & _MASTER_IN_FRONT)
        if flags & _HIDE_MASTER:
            page.master_objects = []
        return master

    def _add_blank(self, chapter: Chapter, master: Master | None, scope: Scope) -> None:
        scope.budget.spend(_BLANK_PAGE_COST)
        before = self.pages[-1].box if self.pages else None
        page = self._add(chapter, master)
        if before and not master:
            page.box = before

    def _add(self, chapter: Chapter, master: Master | None) -> Page:
        if len(self.pages) >= limits.PAGES:
            raise LimitError(f"This IFF DOC file has more than {limits.PAGES:,} pages. Print it in parts.")
        page = Page(chapter, self._next_number, chapter.box)
        if master:
            side = master.side(page.number)
            page.master_name, page.master_objects, page.box = master.name, side.objects, side.box or page.box
        self._next_number += 1
        self.pages.append(page)
        return page


def _master(form: Chunk, scope: Scope) -> Master:
    own = Chunk(form.name, True, tuple(child for child in form.children if child.name not in _SIDES), form.fields())
    common = Side(_box(form), read_objects(own, scope))
    sides = {
        side.name: Side(_box(side) or common.box, common.objects + read_objects(side, scope.inside(side)))
        for side in form.forms(*_SIDES)
    }
    return Master(form.title(), {"MPAG": common, **sides})


def _box(form: Chunk) -> Box | None:
    data = next((found for holder in (form, *form.forms("ILUS")) if (found := holder.find("PGDM"))), None)
    if not data:
        return None
    landscape = data.integer(4) & 1
    left, top, right, bottom = box = read_box(data)
    if is_empty((left + 1, top + 1, right, bottom)):
        raise damaged(data.at, "a page has no size")
    return (left, top, left + bottom - top, top + right - left) if landscape and right - left < bottom - top else box


def _numbering(form: Chunk, name: str, outer: Numbering) -> Numbering:
    data = form.find(name)
    if not data:
        return Numbering(format=outer.format, prefix=outer.prefix)
    flags, start, length, master = data.integer(2), data.integer(4), data.integer(4), data.vstr().text()
    number_format, _language, prefix = data.integer(2), data.vstr(), data.vstr().text()
    return Numbering(flags & 15, flags >> 4 & 15, start, length, master, number_format or outer.format, prefix)
