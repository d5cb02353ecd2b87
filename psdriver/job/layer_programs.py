"""Underlays and overlays for the pages of a PostScript document."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import replace

import procsets
from psdriver.foreign.passthrough import Layer
from psdriver.geometry import Size
from psdriver.importers.imported import Imported
from psdriver.layout.sheet import Imposition, Sheet
from psdriver.options import FilePath, JobOptions
from psdriver.printer.model import Printer
from psdriver.report import Warn


def translate_layer(
    path: FilePath,
    sheets: Iterable[Sheet],
    sizes: Mapping[int, Size],
    options: JobOptions,
    printer: Printer,
    warn: Warn,
) -> Layer:
    """Each sheet gets a whole program in an EPS bracket, so that the document and the layer share no definition."""
    import pikepdf

    from psdriver.importers import building
    from psdriver.job.translation import Translation

    distinct = list(dict.fromkeys(sizes.values()))
    pdf = pikepdf.new()
    for size in distinct:
        building.add_page(pdf, (0, 0, *size), b"", {})
    plain = replace(
        options.as_the_printer_sees_it(), underlay=path, overlay=None, pages=None, page_set=None, password=""
    )
    layer, programs = Layer(), dict[Sheet, bytes]()
    with closing(Translation(Imported(building.to_bytes(pdf)), plain, printer)) as translation:
        for sheet in sheets:
            alike = Sheet(sheet.media, tuple(replace(p, page=distinct.index(sizes[p.page])) for p in sheet.placements))
            if alike.placements and alike not in programs:
                translation.composition.imposition = Imposition([alike])
                program = translation.program()
                opening = b"PSDleave\n" + procsets.load("eps").encode() + program.prolog + program.setup
                programs[alike] = b"".join([opening, *program.pages, b"PSDeps restore grestore\n"])
                layer.needed += program.needed
            layer.code[sheet] = programs.get(alike, b"")
        for warning in translation.report.warnings:
            warn(warning)
    return layer
