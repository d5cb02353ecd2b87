"""The decisions that follow from a printer and a job's options, made once."""

from __future__ import annotations

import math
from dataclasses import dataclass

from psdriver.options import JobOptions
from psdriver.plan.costs import Pace
from psdriver.printer.model import Printer
from psdriver.printer.processors import processor_of
from psdriver.stream import MOST_CAUTION

# Level 1 interpreters raise limitcheck beyond this many path points, counted after curves are flattened and
# including the clip.
LEVEL1_PATH_POINTS = 1500
MOST_DASHES = 11
USUAL_LEAD_IN = 4  # lenIV, the idle bytes that start each Type 1 charstring
FARTHEST = 30_000  # grid units beyond the page; interpreters hold device coordinates in 16 bits and a fraction

FAST_LINK = 2_000_000  # baud that "fast" stands for
_SLOW_LINK = 40_000  # baud, up to which a byte takes longer to send than to unpack

_WORTH_UNPACKING = 15_000  # bytes a second, beyond which a 68000 is slower to unpack code than the link to carry it
_PAGE_OF_DOTS = 100_000  # bytes, for an everyday page at 300 dpi
_ENGINE_SECONDS = 7.5  # for a page

_SHARE_OF_MEMORY = (0.85, 0.6, 0.45, 0.3)  # by caution
_SHARE_OF_POINTS = (0.93, 0.6, 0.4, 0.25)


@dataclass(frozen=True, kw_only=True)
class Target:
    level: int
    color: bool
    spares_color: bool  # the printer has colours, so it would not turn a picture grey by itself
    cmyk: bool  # CMYK stays CMYK
    resolution: int
    grid: int  # units to the inch
    photo_resolution: int
    jpeg_quality: int
    keeps_jpeg: bool  # never compress a JPEG anew just to make it smaller
    text_tolerance: float  # how far a glyph may lie from its place, in units
    budget: int  # bytes of the printer's memory
    path_points: int
    small_paths: bool  # the limit on points is near, and counts the clip
    binary: bool
    packs_code: bool
    filters: bool  # for images
    interpolates: bool
    native: bool  # use the patterns, shadings and masked images that the level has
    type42: bool
    replaces_hints: bool  # which early Level 1 cannot do, and finer dots do not need
    lead_in: int  # idle bytes before each Type 1 glyph
    outlines: bool  # send no fonts
    binds: bool
    pace: Pace | None  # if the link's speed is known
    careful_pace: Pace  # what the plan relies on
    draw: str  # "auto" prices the ways to draw; "outlines" keeps the job independent of the resolution; or "dots"
    why_outlines: str
    places_glyphs: bool  # each glyph is sent with its step, which takes more bytes and less time
    warms_glyphs: bool  # the printer draws glyphs into its cache while the link carries others
    spares_pixels: bool  # pictures go with no more detail than the halftone shows

    @property
    def dot(self) -> int:
        """Units to one of the printer's dots."""
        return max(round(self.grid / self.resolution), 1)

    @property
    def shortens_glyphs(self) -> bool:
        """Bitmaps go in fewer characters than hex, which takes the processor time."""
        return self.warms_glyphs and not (self.binary or self.packs_code)

    @property
    def section_memory(self) -> int:
        """What one stretch of a page may need at once. The rest of the budget holds what is used again."""
        return self.budget // 4

    def components(self, given: int) -> int:
        """In how many components to send a colour that has `given`."""
        return 1 if not self.color else 3 if given == 4 and not self.cmyk else given

    def image_components(self, given: int) -> int:
        # Without the CMYK extension, Level 1 has setrgbcolor but no colorimage.
        return self.components(given) if self.cmyk else 1


def choose_target(printer: Printer, options: JobOptions, caution: int = 0) -> Target:
    level, quirks, dpi = printer.level, printer.quirks, printer.resolution
    grid = min(dpi * math.ceil(600 / dpi), 1200)
    photo = {"draft": 100, "normal": 200 if dpi >= 600 else 150, "best": 400 if dpi >= 600 else 300}
    small_paths = level == 1 or caution > 1
    points = LEVEL1_PATH_POINTS if small_paths else max(printer.free_memory // 50, 5000)
    processor = processor_of(printer)
    baud = FAST_LINK if options.link == "fast" else options.link
    pace = Pace(int(baud) / 10, processor.speed) if baud else None
    slow_link = pace is not None and pace.rate * 10 <= _SLOW_LINK
    careful = _careful(pace or Pace(FAST_LINK / 10, processor.speed), dpi)
    unpacks_slowly = pace is not None and not processor.is_fast and pace.rate > _WORTH_UNPACKING * careful.speed
    draw, why_outlines = _way(printer, options, pace, caution)
    hurries = draw != "outlines" and options.quality != "best"
    tolerance = {"draft": 2.0, "normal": 1.0 if dpi < 600 else 0.8, "best": 0.5}[options.quality]
    return Target(
        level=level,
        color=printer.color and not options.grey,
        spares_color=printer.color and options.grey,
        cmyk=printer.color and not options.grey and (printer.cmyk or level > 1),
        resolution=min(dpi, grid),
        grid=grid,
        photo_resolution=min(photo[options.quality], dpi),
        jpeg_quality={"draft": 55, "normal": 75, "best": 92}[options.quality],
        keeps_jpeg=options.quality == "best",
        text_tolerance=max(tolerance, 1.5 * hurries),
        budget=int(printer.free_memory * _SHARE_OF_MEMORY[caution]),
        path_points=int(points * _SHARE_OF_POINTS[caution]),
        small_paths=small_paths,
        binary=options.binary,
        packs_code=level > 1 and not unpacks_slowly and not quirks.no_page_compression,
        filters=level > 1 and not quirks.no_image_compression and caution < MOST_CAUTION,
        interpolates=level > 1 and not quirks.no_interpolate and not caution,
        native=level > 1 and caution < 2,
        type42=printer.type42 and not quirks.no_type42 and options.quality == "best" and not caution,
        replaces_hints=level > 1 and dpi < 600 and options.quality == "best" and not caution,
        lead_in=USUAL_LEAD_IN if caution or options.eps or _may_be_first_interpreter(printer) else 0,
        outlines=caution >= MOST_CAUTION,
        binds=not quirks.no_bind,
        pace=pace,
        careful_pace=careful,
        draw=draw,
        why_outlines=why_outlines,
        places_glyphs=level > 1 and draw != "outlines" and unpacks_slowly and not caution,
        warms_glyphs=slow_link and draw != "outlines",
        spares_pixels=slow_link and hurries,
    )


def _may_be_first_interpreter(printer: Printer) -> bool:
    """Version 23, of the first LaserWriter, takes no lenIV but 4 (Adobe Type 1 Font Format)."""
    major = printer.version.partition(".")[0]
    return not major.isdecimal() or int(major) < 38


def _careful(pace: Pace, dpi: int) -> Pace:
    """The speeds of processors are estimates, so the plan relies on only a part of them.

    Where the link carries a page of dots at the engine's pace, it loses nothing by expecting the worst.
    """
    keeps_up = _PAGE_OF_DOTS * (dpi / 300) ** 2 / pace.rate <= _ENGINE_SECONDS
    return Pace(pace.rate, max(pace.speed / 4, min(pace.speed, 1)) if keeps_up else math.sqrt(pace.speed))


def _way(printer: Printer, options: JobOptions, pace: Pace | None, caution: int) -> tuple[str, str]:
    if options.eps:
        return "outlines", "EPS is independent of the resolution"
    if options.draw != "auto":
        return options.draw, "as asked"
    if not pace:
        return "outlines", "without --link, the job is independent of the resolution"
    if caution >= MOST_CAUTION and not (printer.color and not options.grey):
        return "dots", ""
    if processor_of(printer).is_fast:
        return "outlines", "the printer is fast"
    return "auto", ""
