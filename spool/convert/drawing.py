"""A preview, drawn in the child process."""

from __future__ import annotations

import contextlib
import io
from dataclasses import replace

from PIL import Image

from psdriver.job.composition import Composition
from psdriver.job.source import Source, to_pdf
from psdriver.printer.settings import settle
from psdriver.report import Report
from spool.convert.messages import Order, Picture


def draw(source: Source, order: Order, side: int, pixels: int, *, is_whole: bool) -> Picture:
    if order.options.manual_duplex and not order.options.half:
        order = order._replace(options=replace(order.options, half="fronts"))
    report, out = Report(), io.BytesIO()
    imported = to_pdf(source, settle(order.printer, order.options).paper.size, linked_files=False)
    with contextlib.closing(Composition(imported, order.options, order.printer, report, source.name)) as composition:
        sheets = composition.imposition.sheets
        side = min(side, len(sheets) - 1)
        image = Image.fromarray(composition.picture(side, 72 * pixels / max(sheets[side].media.size))[..., 0])
    image.thumbnail((pixels, pixels))
    image.save(out, "PNG")
    return Picture(out.getvalue(), side, len(sheets), len(sheets), None, tuple(report.warnings))
