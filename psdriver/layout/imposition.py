"""From the sizes of a document's pages to the sheets of a job."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

from psdriver.geometry import Size
from psdriver.layout.fit import Fitter
from psdriver.layout.order import grouped, in_page_set, plan_copies, printing_order, selected_pages
from psdriver.layout.sheet import Imposition, Sheet
from psdriver.options import JobOptions
from psdriver.printer.model import Media, Printer
from psdriver.printer.paper import custom_name, paper_of_size
from psdriver.printer.settings import settle


def impose(sizes: Sequence[Size], options: JobOptions, printer: Printer) -> Imposition:
    """`sizes` are those of all pages as a viewer shows them. Only the sizes of selected pages are looked at."""
    settings = settle(printer, options)
    duplex, tumble = settings.sides != "one", settings.sides == "short"
    pages = selected_pages(len(sizes), options)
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
        if duplex and len(sides) % 2 and media.name != sides[-1].media.name:
            sides.append(_blank(sides[-1]))
        # A booklet's back must turn over around the fold, which is parallel to the short edge.
        upside_down = options.booklet and settings.sides == "long" and index % 2 == 1
        sides.append(fitter.sheet(media, layout_for(media, size), group, upside_down))

    copies = plan_copies(len(sides), options, printer, settings)
    sheets = printing_order(sides, _blank, copies, options, settings)
    return Imposition(sheets, copies.device, copies.device_collate, duplex, tumble, settings.warnings)


def _blank(front: Sheet) -> Sheet:
    return Sheet(front.media, ())
