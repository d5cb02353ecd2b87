"""What one printer can do."""

from __future__ import annotations

from dataclasses import dataclass, field

from psdriver.geometry import Box, Size


@dataclass(frozen=True)
class Media:
    name: str
    size: Size  # in points
    imageable: Box


@dataclass(frozen=True)
class Quirks:
    """What to avoid on printers that are known to fail at it."""

    no_bind: bool = False
    no_interpolate: bool = False
    no_page_compression: bool = False
    no_image_compression: bool = False
    no_type42: bool = False
    bare_pjl_first: bool = False


@dataclass(frozen=True, kw_only=True)
class Printer:
    name: str
    level: int  # the language level to write, after quirks
    free_memory: int  # bytes
    resolution: int  # dots per inch
    fonts: frozenset[str]
    color: bool = False
    cmyk: bool = False  # has setcmykcolor and colorimage
    type42: bool = False
    protocols: frozenset[str] = frozenset()  # of "BCP", "TBCP" and "PJL"
    media: tuple[Media, ...] = ()
    quirks: Quirks = field(default_factory=Quirks)
