"""A printer's paper under the names that IPP clients know (PWG 5101.1)."""

from __future__ import annotations

import math

from psdriver.geometry import Size
from psdriver.printer.model import Media, Printer
from psdriver.printer.paper import is_same_size, margins_of, paper_of_size, size_of
from psdriver.protocols.ipp import Attributes, Tag, attribute

_NAMES = (
    "na_letter_8.5x11in",
    "na_legal_8.5x14in",
    "na_executive_7.25x10.5in",
    "na_invoice_5.5x8.5in",
    "na_foolscap_8.5x13in",
    "na_ledger_11x17in",
    "na_number-10_4.125x9.5in",
    "na_monarch_3.875x7.5in",
    "iso_a0_841x1189mm",
    "iso_a1_594x841mm",
    "iso_a2_420x594mm",
    "iso_a3_297x420mm",
    "iso_a4_210x297mm",
    "iso_a5_148x210mm",
    "iso_a6_105x148mm",
    "iso_b5_176x250mm",
    "iso_c5_162x229mm",
    "iso_dl_110x220mm",
    "jis_b4_257x364mm",
    "jis_b5_182x257mm",
)
_UNITS_PER_POINT = 2540 / 72  # IPP counts in hundredths of a millimetre


def media_name(size: Size) -> str:
    for name in _NAMES:
        if is_same_size(size_of(name) or (0, 0), size):
            return name
    dimensions = "x".join(f"{round(side * 25.4 / 72, 1):g}" for side in size)
    return f"custom_{dimensions.replace('.', '-')}mm_{dimensions}mm"


def papers(printer: Printer, default: Media) -> dict[str, Media]:
    """One paper of each size."""
    plain = (paper_of_size(printer, media.size) or media for media in printer.media)
    return {media_name(media.size): media for media in (*plain, default)}


def is_same_paper(one: str, other: str) -> bool:
    first, second = size_of(one), size_of(other)
    return is_same_size(first, second) if first and second else one == other


def media_size(name: str) -> Attributes:
    width, height = size_of(name) or (0, 0)
    return {
        "x-dimension": attribute(Tag.INTEGER, round(width * _UNITS_PER_POINT)),
        "y-dimension": attribute(Tag.INTEGER, round(height * _UNITS_PER_POINT)),
    }


def margins(media: Media) -> dict[str, int]:
    sides = ("left", "bottom", "right", "top")
    return {
        f"media-{side}-margin": max(math.ceil(margin * _UNITS_PER_POINT), 0)
        for side, margin in zip(sides, margins_of(media))
    }


def media_col(name: str, media: Media) -> Attributes:
    return {
        "media-size": attribute(Tag.COLLECTION, media_size(name)),
        **{key: attribute(Tag.INTEGER, margin) for key, margin in margins(media).items()},
    }
