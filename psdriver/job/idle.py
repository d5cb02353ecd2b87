"""Choices that can have no effect on a job."""

from __future__ import annotations

from collections.abc import Iterator

from psdriver.options import JobOptions, flag_of

FOR_TEXT = ("text_size", "columns", "header")


def idle_choices(options: JobOptions, kind: str) -> list[str]:
    """Warnings. `kind` is the document's format. A printer's standing defaults get none."""
    return [
        f"{flag_of(name, getattr(options, name))} has no effect {reason}"
        for names, reason in _without_effect(options, kind)
        for name in names
        if name not in options.standing and (getattr(options, name) or None) != (getattr(_USUAL, name) or None)
    ]


_USUAL = JobOptions()


def _without_effect(options: JobOptions, kind: str) -> Iterator[tuple[tuple[str, ...], str]]:
    if kind != "text":
        yield FOR_TEXT, "on a document that is not plain text"
    if kind != "pdf":
        yield ("annotations", "password"), "on a document that is not a PDF"
    if kind == "postscript" and not (options.eps or options.ghostscript):
        yield ("quality", "draw", "tones", "grey"), "on a PostScript file, which is passed on as it is"
    if kind in ("pdf", "text", "picture", "raster") and not (options.underlay or options.overlay):
        yield ("ghostscript",), "on a document without PostScript"
    if not options.poster:
        yield ("overlap", "cut_marks"), "without --poster"
    if not options.manual_duplex:
        yield ("tray_face",), "without --manual-duplex"
    if options.number_up == 1 and not options.booklet:
        yield ("number_up_layout",), "without --number-up"
    elif options.orientation in ("portrait", "landscape") and kind != "text":
        yield ("orientation",), "with several pages a side, where the sheet is held so that they come out largest"
    if options.copies == 1:
        yield ("collate", "host_copies"), "without --copies"
    if options.eps:
        yield ("reverse", "link", "stack_face", "ppd_options"), "on an EPS file"
