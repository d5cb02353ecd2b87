"""Which pages are printed, and in what order. Nothing here knows of sizes, so PostScript input is ordered by it too."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from psdriver import limits
from psdriver.errors import DocumentError, UsageError
from psdriver.options import JobOptions, page_ranges
from psdriver.printer.model import Printer
from psdriver.printer.settings import Settings

Side = TypeVar("Side")

_MOST_SIDES = 10 * limits.PAGES


class NoPagesError(UsageError):
    """The options select none of the document's pages."""


class Copies(NamedTuple):
    """Who makes the copies: the printer, or the host by repeating pages."""

    device: int
    device_collate: bool
    host: int
    padded: bool  # another copy follows on the same sheet, unless that gets a blank back


def selected_pages(count: int, options: JobOptions) -> list[int]:
    """The pages that --pages names, from 0, in the order given."""
    if count == 0:
        raise DocumentError("the document has no pages")
    pages: list[int] = []
    for first, last in page_ranges(options.pages or "1-"):
        pages += range(first - 1, min(last, count))
        check_length(len(pages))
    if not pages:
        raise NoPagesError(f"--pages {options.pages} selects nothing: the document has {_pages(count)}")
    return pages


def past_the_end(count: int, options: JobOptions) -> list[str]:
    """A warning, if --pages names a page that the document lacks. "9-" names only page 9."""
    ranges = page_ranges(options.pages or "1-")
    if all((first if last >= limits.PAGES else last) <= count for first, last in ranges):
        return []
    return [f"--pages {options.pages} runs past the end: the document has {_pages(count)}"]


def _pages(count: int) -> str:
    return "only one page" if count == 1 else f"{count} pages"


def grouped(pages: Sequence[int], options: JobOptions) -> list[Sequence[int | None]]:
    """The pages of each side. None is an empty place."""
    if not options.booklet:
        return [pages[at : at + options.number_up] for at in range(0, len(pages), options.number_up)]
    padded: list[int | None] = [*pages, *[None] * (-len(pages) % 4)]
    pairs = [(padded[-1 - at], padded[at]) for at in range(len(padded) // 2)]
    return [pair[::-1] if at % 2 else pair for at, pair in enumerate(pairs)]


def in_page_set(sides: list[Side], options: JobOptions) -> list[Side]:
    if options.page_set is None:
        return sides
    chosen = sides[options.page_set == "even" :: 2]
    if not chosen:
        raise NoPagesError("--page-set even selects nothing: the job has only one side")
    return chosen


def plan_copies(sides: int, options: JobOptions, printer: Printer, settings: Settings) -> Copies:
    """Bytes are time, so the printer makes the copies whenever they then come out as asked."""
    in_order = not settings.collate or sides <= (1 if settings.sides == "one" else 2)
    if options.copies == 1 or options.host_copies or not printer.makes_copies or not (in_order or settings.can_collate):
        return Copies(1, False, options.copies, padded=options.copies > 1)
    return Copies(options.copies, not in_order, 1, padded=not printer.pads_copies)


def printing_order(
    sides: Sequence[Side], blank: Callable[[Side], Side], copies: Copies, options: JobOptions, settings: Settings
) -> list[Side]:
    """The sides as they are sent, with the host's copies. `blank(front)` makes an empty back for a sheet."""
    check_length(len(sides) * copies.host)
    step = 1 if settings.sides == "one" else 2
    ordered = list(sides)
    # Only a last sheet that nothing follows may go without its back.
    if len(ordered) % step and (copies.padded or options.reverse or settings.face_up):
        ordered.append(blank(ordered[-1]))
    if options.reverse:
        ordered.reverse()
    papers = [ordered[at : at + step] for at in range(0, len(ordered), step)]
    if settings.face_up:
        papers.reverse()
    papers = papers * copies.host if settings.collate else [paper for paper in papers for _ in range(copies.host)]
    return [side for paper in papers for side in paper]


def check_length(sides: int) -> None:
    if sides > _MOST_SIDES:
        raise UsageError(f"the job would have more than {_MOST_SIDES:,} pages; ask for fewer pages or copies")
