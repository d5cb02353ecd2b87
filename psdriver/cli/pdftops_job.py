"""The job that a pdftops command line asks for."""

from __future__ import annotations

import sys
from contextlib import closing
from dataclasses import replace

import pikepdf

from psdriver.cli.pdftops_flags import CANNOT_READ, OTHER_ERROR, CommandLine, Failure
from psdriver.errors import DocumentError
from psdriver.fonts.library import FontLibrary
from psdriver.geometry import Size, intersect, multiply, transform_box, translation
from psdriver.importers.imported import Imported
from psdriver.job.source import Source, read_source
from psdriver.job.translated import TranslatedJob
from psdriver.job.translation import Translation
from psdriver.layout.sheet import Placement, Sheet
from psdriver.options import JobOptions
from psdriver.pdf.document import Document
from psdriver.pdf.objects import DAMAGE, open_bytes
from psdriver.printer.model import Media, Printer
from psdriver.printer.paper import STANDARD_SIZES, custom_name, paper_of_size
from psdriver.printer.profiles import generic
from psdriver.report import unheard
from psdriver.stream import Job

_PAPERS = {"letter": "Letter", "legal": "Legal", "A4": "A4", "A3": "A3"}
_SIDES = (3, 14400)
_RESOLUTIONS = (36, 4800)


def open_pdftops_job(line: CommandLine) -> Job:
    flags, cropped = line.flags, "-nocrop" not in line.flags
    printer, paper = _printer(line), _paper(line)
    source, password, sizes = _open(line, cropped)
    first, last = max(line.number("-f"), 1), line.number("-l")
    last = last if 1 <= last <= len(sizes) else len(sizes)
    if first > last:
        raise Failure(f"the first page ({first}) cannot be after the last page ({last}); check -f and -l", OTHER_ERROR)
    options = JobOptions(
        level=printer.level,
        pages=f"{first}-{last}",
        media="page",
        tones="exact",
        password=password,
        binary="-binary" in flags and printer.level == 1,
    )
    if "-eps" in flags:
        from psdriver.job.eps import EpsJob

        if first < last:
            raise Failure("an EPS file holds one page; choose it with -f and -l", OTHER_ERROR)
        # Nothing is known of where the picture will be printed, or how large.
        return EpsJob(source, replace(options, eps=True, quality="best"), printer, tight=False, cropped=cropped)

    options = replace(options, sides="long" if "-duplex" in flags else None)
    if paper:
        known = paper_of_size(printer, paper)
        media = Media(known.name if known and known.size == paper else custom_name(paper), paper, (0, 0, *paper))
        printer = replace(printer, media=(media,))
        options = replace(options, media=media.name, scale="fit" if "-expand" in flags else "auto")
    job = Translation(Imported(source.data, cropped=cropped), options, printer, source.name)
    if paper:
        sheets = [_arranged(sheet, sizes, line) for sheet in job.composition.imposition.sheets]
        job.composition.imposition = replace(job.composition.imposition, sheets=sheets)
    return TranslatedJob(job, options, printer, streaming=False)


def _printer(line: CommandLine) -> Printer:
    levels = [level for level in (1, 2, 3) if f"-level{level}" in line.flags]
    if len(levels) > 1:
        raise Failure("give only one of -level1, -level2 and -level3", CANNOT_READ)
    printer = generic(levels[0] if levels else 2)
    if "-r" in line.flags and not _RESOLUTIONS[0] <= line.number("-r") <= _RESOLUTIONS[1]:
        raise Failure(f"-r must be from {_RESOLUTIONS[0]} to {_RESOLUTIONS[1]}", OTHER_ERROR)
    # pdftops keeps colours at every level, and sends a feature's code only when a flag asks for it.
    options = {keyword: replace(option, default=None) for keyword, option in printer.controls.options.items()}
    controls = replace(printer.controls, options=options)
    printer = replace(printer, type42=printer.type42 and "-noembtt" not in line.flags)
    return replace(printer, color=True, resolution=line.number("-r") or printer.resolution, controls=controls)


def _paper(line: CommandLine) -> Size | None:
    """None makes each sheet the size of its page."""
    flags = line.flags
    if "-origpagesizes" in flags and flags.keys() & {"-paper", "-paperw", "-paperh"}:
        raise Failure("-origpagesizes cannot be given with -paper, -paperw or -paperh", CANNOT_READ)
    if "-paper" in flags:
        if flags["-paper"] not in (*_PAPERS, "match"):
            raise Failure(f"-paper cannot be {flags['-paper']!r}; choose from {', '.join(_PAPERS)}, match", OTHER_ERROR)
        return STANDARD_SIZES.get(_PAPERS.get(flags["-paper"], ""))
    size = line.number("-paperw"), line.number("-paperh")
    if min(size) <= 0:
        return None
    if not _SIDES[0] <= min(size) <= max(size) <= _SIDES[1]:
        raise Failure(f"-paperw and -paperh must be from {_SIDES[0]} to {_SIDES[1]} points", OTHER_ERROR)
    return size


def _open(line: CommandLine, cropped: bool) -> tuple[Source, str, list[Size]]:
    """The PDF, the password that opens it and the sizes of its pages."""
    try:
        source = read_source(sys.stdin.buffer if line.files[0] == "-" else line.files[0])
        if source.kind != "pdf":
            raise DocumentError("this is not a PDF; `psdriver convert` reads other formats")
        password = _password(source.data, [line.flags[flag] for flag in ("-opw", "-upw") if flag in line.flags])
        library = FontLibrary(frozenset(), warn=unheard)
        with closing(Document(source.data, library, unheard, password=password, cropped=cropped)) as pdf:
            return source, password, pdf.sizes
    except DocumentError as error:
        raise Failure(str(error), CANNOT_READ) from None


def _password(data: bytes, given: list[str]) -> str:
    """No password comes first, since pikepdf complains on standard error of one that is not needed."""
    for password in ("", *given):
        try:
            open_bytes(data, password).close()
        except pikepdf.PasswordError:
            continue
        except DAMAGE:  # which is repaired or reported later
            return password or next(iter(given), "")
        return password
    raise DocumentError(f"the PDF needs {'another' if given else 'a'} password; give it with -upw or -opw")


def _arranged(sheet: Sheet, sizes: list[Size], line: CommandLine) -> Sheet:
    """The sheet as -noshrink and -nocenter want it. Its page is turned, scaled to the paper and centred so far."""
    placements = []
    for place in sheet.placements:
        page, (a, b, c, d, _, _) = (0, 0, *sizes[place.page]), place.matrix
        undo = max(1 / (abs(a) + abs(b)), 1) if "-noshrink" in line.flags else 1
        matrix = (a * undo, b * undo, c * undo, d * undo, 0.0, 0.0)
        left, bottom, right, top = transform_box(page, matrix)
        x, y = (sheet.media.size[0] - right + left) / 2, (sheet.media.size[1] - top + bottom) / 2
        if "-nocenter" in line.flags:  # the page's own lower left corner goes into a corner, however it is turned
            x, y = 2 * x * (a + c < 0), 2 * y * (b + d < 0)
        matrix = multiply(matrix, translation(x - left, y - bottom))
        placements.append(Placement(place.page, matrix, intersect(transform_box(page, matrix), sheet.media.imageable)))
    return replace(sheet, placements=tuple(placements))
