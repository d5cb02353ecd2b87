"""One page as an EPS file."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import TYPE_CHECKING

from psdriver.errors import UsageError
from psdriver.foreign import dsc
from psdriver.geometry import NOWHERE, Box, grow, intersect, is_empty, multiply, scaling, transform_box
from psdriver.importers.context import ImportContext
from psdriver.importers.imported import Imported
from psdriver.job.source import Source, to_pdf
from psdriver.job.translation import Program, Translation
from psdriver.layout.sheet import Placement, Sheet
from psdriver.options import JobOptions
from psdriver.postscript.features import number, text_string
from psdriver.printer.model import Media, Printer
from psdriver.printer.settings import settle
from psdriver.stream import Part

if TYPE_CHECKING:
    from PIL.Image import Image

_MEASURING_DPI = 216
_MOST_PIXELS = 16_000_000


class EpsJob:
    """A stream.Job. The bounding box is `tight` around the ink, or else the whole page."""

    page_count = 1
    duplex = False

    def __init__(
        self,
        source: Source,
        options: JobOptions,
        printer: Printer,
        *,
        linked_files: bool = True,
        tight: bool = True,
        cropped: bool = True,
    ) -> None:
        if options.copies > 1 or options.booklet or options.sides in ("long", "short"):
            raise UsageError("an EPS file is one picture; leave out --copies, --sides and --booklet, or --eps")
        self._options, self._printer, self._tight = options, printer, tight
        imported = replace(_imported(source, options, printer, linked_files), cropped=cropped)
        # Without paper to be cut off by, a percentage enlarges the picture itself.
        factor = options.scale / 100 if options.media is None and not isinstance(options.scale, str) else 1
        laid_out = replace(options, media=options.media or "page", sides="one")
        with ExitStack() as stack:
            translation = Translation(
                imported, laid_out if factor == 1 else replace(laid_out, scale="auto"), printer, source.name
            )
            stack.callback(translation.close)
            sheets = translation.composition.imposition.sheets
            if len(sheets) > 1:
                raise UsageError(f"an EPS file holds one page, not {len(sheets)}; choose one with --pages")
            self._sheet = _scaled(sheets[0], factor)
            translation.composition.imposition = replace(translation.composition.imposition, sheets=[self._sheet])
            stack.pop_all()
        self._translation = translation
        self.report = translation.report

    def parts(self, first: int = 0, caution: int = 0) -> Iterator[Part]:
        program = self._translation.program(0, caution)
        body = b"".join(program.pages)
        box, picture = self._measure(has_foreign=b"\n%%BeginDocument:" in body)
        left, bottom, right, top = outer = _rounded_out(box)
        head = self._header(box, program)
        if self._options.preview == "epsi":
            from psdriver.job.eps_preview import interchange_preview

            head += interchange_preview(self._preview(picture, outer))
        # The placing program need not clip, and white marks may lie outside the box.
        clip = f"newpath {left} {bottom} moveto {right} {bottom} lineto {right} {top} lineto {left} {top} lineto"
        head += b"%%%%BeginProlog\n%s%%%%EndProlog\n%%%%BeginSetup\n%s%%%%EndSetup\n" % (program.prolog, program.setup)
        page = b"%%%%Page: 1 1\ngsave %s closepath clip newpath\n%sgrestore showpage\n" % (clip.encode(), body)
        tail = b"%%Trailer\n%%EOF\n"
        if self._options.preview == "tiff":
            from psdriver.job.eps_preview import dos_wrapping

            before, after = dos_wrapping(self._preview(picture, outer), len(head) + len(page) + len(tail))
            head, tail = before + head, tail + after
        self.report.bytes = len(head) + len(page) + len(tail)
        yield from (Part("head", head), Part("page", page), Part("tail", tail))

    def close(self) -> None:
        self._translation.close()

    def _measure(self, *, has_foreign: bool) -> tuple[Box, Image]:
        """The bounding box, and a picture of the sheet. Only pixels show what curves, clips and masks leave."""
        from PIL import Image, ImageOps

        width, height = self._sheet.media.size
        whole = (0, 0, width, height)
        dpi = min(_MEASURING_DPI, 72 * math.sqrt(_MOST_PIXELS / (width * height)))
        picture = Image.fromarray(self._translation.picture(0, dpi)[:, :, 0])
        if has_foreign and self._options.preview:
            self.report.warn("The preview leaves out placed EPS, which only a PostScript interpreter can draw.")
        if not self._tight:
            return whole, picture
        box = intersect(self._translation.ink(0), whole)
        if not has_foreign:
            inked = ImageOps.invert(picture).getbbox()
            to_points = (width / picture.width, 0, 0, -height / picture.height, 0, height)
            box = intersect(box, grow(transform_box(inked, to_points), 36 / dpi)) if inked else NOWHERE
        if is_empty(box):
            self.report.warn("The page is blank, so the bounding box is the whole page.")
            return whole, picture
        return box, picture

    def _preview(self, picture: Image, box: tuple[int, int, int, int]) -> Image:
        """What lies in the box, at a pixel to the point."""
        from PIL import Image, ImageOps

        width, height = self._sheet.media.size
        to_pixels = (picture.width / width, 0, 0, -picture.height / height, 0, picture.height)
        left, top, right, bottom = map(round, transform_box(box, to_pixels))
        # Cropping fills with black beyond the edge, where a rounded box may reach.
        cut = ImageOps.invert(ImageOps.invert(picture).crop((left, top, max(right, left + 1), max(bottom, top + 1))))
        size = min(box[2] - box[0], cut.width), min(box[3] - box[1], cut.height)
        return cut.resize(size, Image.Resampling.BOX)

    def _header(self, box: Box, program: Program) -> bytes:
        title = self._translation.title
        exact = (math.floor(box[0] * 100), math.floor(box[1] * 100), math.ceil(box[2] * 100), math.ceil(box[3] * 100))
        lines = [
            "%!PS-Adobe-3.0 EPSF-3.0",
            f"%%BoundingBox: {' '.join(map(str, _rounded_out(box)))}",
            f"%%HiResBoundingBox: {' '.join(number(side / 100) for side in exact)}",
            "%%Creator: psdriver",
            *([f"%%Title: {text_string(title)}"] if title else []),
            f"%%LanguageLevel: {self._printer.level}",
            f"%%DocumentData: {'Binary' if self._options.binary else 'Clean7Bit'}",
            "%%Pages: 1",
        ]
        for kind, resources in (("Needed", program.needed), ("Supplied", program.supplied)):
            lines += [f"{'%%+' if at else f'%%Document{kind}Resources:'} {name}" for at, name in enumerate(resources)]
        return "\n".join([*lines, "%%EndComments\n"]).encode("ascii", "replace")


def _imported(source: Source, options: JobOptions, printer: Printer, linked_files: bool) -> Imported:
    paper = settle(printer, options).paper.size
    if source.kind == "postscript":
        document = dsc.Document(dsc.program(source.data))
        if document.box and len(document.pages) == 1:
            from psdriver.importers.eps import import_eps

            return import_eps(source.data, ImportContext(source.name, None, paper))
    return to_pdf(source, paper, options, linked_files=linked_files)


def _scaled(sheet: Sheet, factor: float) -> Sheet:
    matrix = scaling(factor, factor)
    width, height = (side * factor for side in sheet.media.size)
    return Sheet(
        Media(sheet.media.name, (width, height), (0, 0, width, height)),
        tuple(Placement(p.page, multiply(p.matrix, matrix), transform_box(p.clip, matrix)) for p in sheet.placements),
        tuple((transform_box(box, matrix), line * factor) for box, line in sheet.borders),
    )


def _rounded_out(box: Box) -> tuple[int, int, int, int]:
    return math.floor(box[0]), math.floor(box[1]), math.ceil(box[2]), math.ceil(box[3])
