"""What an importer hands to the translator."""

from __future__ import annotations

from dataclasses import dataclass, field

# A form XObject with this key stands for Imported.placed[value]. The form's space is the EPS file's default
# user space and its BBox the EPS's box; its content is what a saved PDF shows in the EPS's stead.
PLACED_EPS_KEY = "/PlacedEPS"


@dataclass(frozen=True)
class Imported:
    """Placed EPS travels beside the PDF and never in it, so that no PDF from outside can carry PostScript."""

    pdf: bytes
    placed: list[bytes] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
