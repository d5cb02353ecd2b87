"""Cut a PostScript document into its pages, where its comments can be trusted."""

from __future__ import annotations

import bisect
import re
from collections.abc import Collection
from functools import cached_property
from typing import Literal

from psdriver.foreign.dsc import Document, box_of, numbers
from psdriver.geometry import Size
from psdriver.printer.paper import STANDARD_SIZES, is_same_size, standard_size

# The job has sections of its own, which these would contradict.
_SECTION_COMMENTS = {
    f"{side}{section}" for side in ("Begin", "End") for section in ("Prolog", "Setup", "PageSetup", "Defaults")
} | {"Page", "Pages", "Trailer", "PageTrailer", "EOF", "EndComments", "PageOrder", "PageMedia", "PageBoundingBox"}
_TRAILER_COMMENTS = ("Document", "BoundingBox", "HiResBoundingBox")
_PAPER_FEATURE = re.compile(r"\*Page(?:Size|Region) (.*)")
_DUPLEX = re.compile(r"(?:^\*Duplex Duplex|\bduplex\b\(?)((?i:tumble))?")
_PAGE_SIZE = re.compile(rb"/PageSize\s*\[\s*(\d{2,5}(?:\.\d+)?)\s+(\d{2,5}(?:\.\d+)?)\s*\]")


class Sections:
    """Header, preamble, pages and trailer. Features whose PPD keywords are `settled` lose their code."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._starts = [comment.start for comment in document.own]
        page_starts = [page.start for page in document.pages]
        after = page_starts[-1] if page_starts else len(document.code)
        trailers = [c.start for c in document.own if c.keyword == "Trailer" and c.start > after]
        self._bounds = [*page_starts, trailers[-1] if trailers else len(document.code)]

    @cached_property
    def flaw(self) -> str:
        """Why the pages cannot be told apart, or "" if they can."""
        document = self._document
        found = len(document.pages)
        if not document.code.startswith(b"%!PS-Adobe-"):
            return "it does not begin with %!PS-Adobe-"
        if not found:
            return "it has no %%Page comments"
        stated = numbers(document.value("Pages"))[:1]
        if stated and stated != [found]:
            return f"it announces {stated[0]:.0f} pages and marks {found}"
        if not stated and any(numbers(p.value)[-1:] != [n] for n, p in enumerate(document.pages, 1)):
            return "its %%Page comments are out of sequence"
        if document.unclosed:
            return "a %%BeginDocument in it has no end"
        return ""

    @property
    def count(self) -> int:
        return len(self._bounds) - 1

    @cached_property
    def order(self) -> str:
        """Ascend, Descend, or Special where each page relies on those before it."""
        old_style = numbers(self._document.value("Pages"))[1:2]
        stated = self._document.value("PageOrder").capitalize()
        return stated or ("Descend" if old_style == [-1] else "Special" if old_style == [0] else "Ascend")

    @property
    def title(self) -> str:
        title = self._document.value("Title")
        return title[1:-1] if title.startswith("(") and title.endswith(")") else title

    @property
    def is_cut_short(self) -> bool:
        document = self._document
        announced = numbers(document.value("Pages"))[:1]
        deferred = any(comment.value.lower().startswith("(atend)") for comment in document.header)
        ended = any(comment.keyword in ("Trailer", "EOF") for comment in document.own[-200:])
        return not ended and (deferred or sum(announced) > self.count > 0)

    @cached_property
    def sides(self) -> Literal["long", "short"] | None:
        """How the document asks to be bound, if it asks for both sides."""
        for comment in self._document.own[: self._index(self._bounds[0])]:
            asks = comment.keyword in ("BeginFeature", "IncludeFeature", "Requirements")
            if asks and (found := _DUPLEX.search(comment.value)):
                return "short" if found[1] else "long"
        return None

    def is_landscape(self, index: int) -> bool:
        comments = self._document.own[self._index(self._bounds[index]) : self._index(self._bounds[index + 1])]
        own = next((comment.value for comment in comments if comment.keyword == "PageOrientation"), "")
        return (own or self._orientation) == "Landscape"

    @cached_property
    def _orientation(self) -> str:
        return self._document.value("Orientation")

    def whole(self, settled: Collection[str]) -> bytes:
        return self._cut(0, len(self._document.code), set(), settled)

    def preamble(self, settled: Collection[str]) -> bytes:
        header = self._document.header
        return self._cut(header[-1].end if header else 0, self._bounds[0], _SECTION_COMMENTS, settled)

    def page(self, index: int, settled: Collection[str]) -> bytes:
        return self._cut(self._bounds[index], self._bounds[index + 1], _SECTION_COMMENTS, settled)

    def trailer(self) -> bytes:
        deferred = {c.keyword for c in self._document.own if c.keyword.startswith(_TRAILER_COMMENTS)}
        return self._cut(self._bounds[-1], len(self._document.code), _SECTION_COMMENTS | deferred, ())

    def page_size(self, index: int) -> Size | None:
        return self._size_within(self._bounds[index], self._bounds[index + 1]) or self._document_size

    @cached_property
    def _document_size(self) -> Size | None:
        document = self._document
        setup = next((c.start for c in document.own if c.keyword in ("EndProlog", "BeginSetup")), 0)
        return (
            self._size_within(setup, self._bounds[0])
            or next(iter(self._media.values()), None)
            or _named_size(document.value("DocumentPaperSizes"))
            or _standard(_sheet_size(document.value("BoundingBox")))
        )

    @cached_property
    def _media(self) -> dict[str, Size]:
        listed = re.findall(r"^(\(.*?\)|\S+)\s+(\d+\.?\d*)\s+(\d+\.?\d*)", self._document.value("DocumentMedia"), re.M)
        sizes = {name: (float(width), float(height)) for name, width, height in listed}
        return {name: size for name, size in sizes.items() if min(size) >= 3 and max(size) <= 1e5}

    def _size_within(self, start: int, end: int) -> Size | None:
        """What the code asks for counts before what the comments say."""
        comments = self._document.own[self._index(start) : self._index(end)]
        included = next((comment.start for comment in comments if comment.keyword == "BeginDocument"), end)
        asked = _PAGE_SIZE.search(self._document.code, start, included)
        if asked and min(size := (float(asked[1]), float(asked[2]))) >= 3:
            return size
        for comment in comments:
            if comment.keyword == "PageMedia" and comment.value in self._media:
                return self._media[comment.value]
            paper = _PAPER_FEATURE.match(comment.value) if comment.keyword.endswith("Feature") else None
            name = comment.value if comment.keyword in ("BeginPaperSize", "PaperSize") else paper[1] if paper else ""
            if named := _named_size(name):
                return named
        boxes = (_sheet_size(comment.value) for comment in comments if comment.keyword == "PageBoundingBox")
        return next(filter(None, boxes), None) if self._sizes_by_boxes else None

    @cached_property
    def _sizes_by_boxes(self) -> bool:
        """Ghostscript states the size of each page in no other comment."""
        return "ps2write" in self._document.value("Creator")

    def _index(self, place: int) -> int:
        return bisect.bisect_left(self._starts, place)

    def _cut(self, start: int, end: int, unwanted: set[str], settled: Collection[str]) -> bytes:
        code, own = self._document.code, self._document.own
        pieces = []
        for index in range(self._index(start), self._index(end)):
            comment = own[index]
            if comment.keyword in unwanted:
                pieces.append(code[start : comment.start])
                start = comment.end
            elif comment.keyword == "EndFeature" and index and (begin := own[index - 1]).start >= start:
                feature = begin.value.partition(" ")[0].lstrip("*") if begin.keyword == "BeginFeature" else None
                if feature in settled:
                    pieces.append(code[start : begin.start])
                    start = comment.end
        return b"".join([*pieces, code[start:end]])


def _named_size(names: str) -> Size | None:
    return standard_size(names.split()[0]) if names.strip() else None


def _standard(size: Size | None) -> Size | None:
    """The ink may start at the origin too, but hardly has the size of a paper."""
    known = size and any(is_same_size((min(size), max(size)), paper) for paper in STANDARD_SIZES.values())
    return size if known else None


def _sheet_size(text: str) -> Size | None:
    """A box that starts at the origin is a sheet; any other is only the ink on it."""
    box = box_of(text)
    return (box[2], box[3]) if box and box[:2] == (0, 0) and min(box[2:]) >= 72 else None
