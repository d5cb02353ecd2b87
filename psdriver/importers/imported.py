"""What an importer hands to the translator."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Imported:
    """Placed EPS travels beside the PDF and never in it, so that no PDF from outside can carry PostScript."""

    pdf: bytes
    placed: list[bytes] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cropped: bool = True  # otherwise each page shows its whole media box
