"""From the sizes of a document's pages to the sheets of a job."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache

from psdriver.errors import UsageError
from psdriver.geometry import Size
from psdriver.layout import manual_duplex
from psdriver.layout.fit import Fitter
from psdriver.layout.order import (
    NoPagesError,
    check_length,
    grouped,
    in_page_set,
    past_the_end,
    plan_copies,
    printing_order,
    selected_pages,
)
from psdriver.layout.poster import poster_sheets
from psdriver.layout.sheet import Imposition, Sheet
from psdriver.options import JobOptions
from psdriver.printer.model import Media, Printer
from psdriver.printer.paper import custom_name, paper_of_size
from psdriver.printer.settings import Settings, settle


def impose(sizes: Sequence[Size], options: JobOptions, printer: Printer) -> Imposition:
    """`sizes` are those of all pages as a viewer shows them. Only the sizes of selected pages are looked at."""
    settings = settle(printer, options)
    if options.stack_face:
        settings = replace(settings, face_up=options.stack_face == "up")
    if options.manual_duplex:
        settings = replace(settings, sides=options.sides or ("short" if options.booklet else "long"))
    pages = selected_pages(len(sizes), options)
    warnings = [*settings.warnings, *past_the_end(len(sizes), options)]
    if options.poster:
        sides = _posters(sizes, pages, options, printer, settings, warnings.append)
    else:
        sides = _sides(sizes, pages, options, printer, settings)

    duplex = settings.sides != "one"
    copies = plan_copies(len(sides), options, printer, settings)
    whole = Imposition(
        printing_order(sides, _blank, copies, options, settings),
        copies.device,
        copies.device_collate,
        duplex,
        settings.sides == "short",
        tuple(warnings),
        reading_order=sides[::-1] if options.reverse else sides,
        paper_count=(len(sides) + duplex) // (1 + duplex) * options.copies,
    )
    if not options.half:
        return whole
    face_down = replace(settings, face_up=False)
    ordered = printing_order(sides, _blank, copies._replace(padded=True), options, face_down)
    return _half(whole, ordered, options, printer, settings)


def _sides(
    sizes: Sequence[Size], pages: Sequence[int], options: JobOptions, printer: Printer, settings: Settings
) -> list[Sheet]:
    fitter = Fitter(sizes, options, printer.landscape_turn)
    first = sizes[pages[0]]

    @cache
    def paper_for(size: Size) -> Media:
        if options.media == "page":
            known = paper_of_size(printer, size)
            return Media(known.name if known else custom_name(size), size, (0.0, 0.0, *size))
        own = options.media == "auto" and (paper_of_size(printer, size) or paper_of_size(printer, size[::-1]))
        return own or settings.paper

    layout_for = cache(fitter.layout)
    sides: list[Sheet] = []
    for index, group in in_page_set(list(enumerate(grouped(pages, options))), options):
        # Pages that share sheets are laid out alike throughout, so that the reader holds every sheet the same way.
        size = first if options.booklet or options.number_up > 1 else sizes[pages[index]]
        media = paper_for((2 * size[0], size[1]) if options.booklet and options.media in ("page", "auto") else size)
        if options.manual_duplex and sides and media.name != sides[0].media.name:
            raise UsageError("--manual-duplex needs one size of paper, and these pages have several; give --media")
        if settings.sides != "one" and len(sides) % 2 and media.name != sides[-1].media.name:
            sides.append(_blank(sides[-1]))
        # A booklet's back must turn over around the fold, which is parallel to the short edge.
        upside_down = options.booklet and settings.sides == "long" and index % 2 == 1
        sides.append(fitter.sheet(media, layout_for(media, size), group, upside_down))
    return sides


def _posters(
    sizes: Sequence[Size],
    pages: Sequence[int],
    options: JobOptions,
    printer: Printer,
    settings: Settings,
    warn: Callable[[str], None],
) -> list[Sheet]:
    sides: list[Sheet] = []
    for page in pages:
        sides += poster_sheets(page, sizes[page], settings.paper, options, printer.landscape_turn)
        check_length(len(sides))
    is_sized = options.poster_size or options.scale != "auto"
    if len(sides) == len(pages):
        warn("--poster has nothing to divide, since each page fits one sheet; enlarge it with --poster-size 2x2")
    elif not is_sized and all(paper_of_size(printer, sizes[page]) == settings.paper for page in pages):
        warn("--poster keeps the page's own size, which is the paper's; enlarge it with --poster-size 2x2")
    return in_page_set(sides, options)


def _half(
    whole: Imposition, ordered: Sequence[Sheet], options: JobOptions, printer: Printer, settings: Settings
) -> Imposition:
    papers = list(zip(ordered[::2], ordered[1::2]))
    if len(whole.reading_order) == 1:
        if options.half == "backs":
            raise NoPagesError("--half backs selects nothing: the job has only one side")
        return replace(whole, sheets=[*whole.reading_order] * len(papers), duplex=False, tumble=False)
    if whole.tumble:  # the stack is turned about its long edge whatever the binding
        papers = [(front, back.upside_down()) for front, back in papers]
    path = manual_duplex.paper_path(printer, options, settings)
    turning = manual_duplex.instruction(path, whole.paper_count, ordered[0].media, printer)
    return replace(
        whole,
        sheets=manual_duplex.one_half(papers, str(options.half), path),
        duplex=False,
        tumble=False,
        turning=turning if options.half == "fronts" else "",
    )


def beyond_the_paper(sheets: Sequence[Sheet], sizes: Mapping[int, Size]) -> list[str]:
    """A warning for pages whose ink is not known, if a part of one has no place on its sheet."""
    for place in (place for sheet in sheets for place in sheet.placements):
        if place.cuts(sizes[place.page]):
            return [
                f"page {place.page + 1} is larger than its place on the paper, so ink may be cut off; try --scale fit"
            ]
    return []


def _blank(front: Sheet) -> Sheet:
    return Sheet(front.media, ())
