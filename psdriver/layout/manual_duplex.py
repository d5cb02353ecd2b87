"""Both sides on a printer that has one: the fronts, a turn of the stack by hand, and the backs.

The stack always goes back with the same edge first. What differs between printers is which side of the paper in the
tray gets the print, and which side lies upwards when it comes out. Those two decide whether the stack is turned over,
and so in which order its sheets come round again.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from psdriver.options import JobOptions
from psdriver.printer.model import Media, Printer
from psdriver.printer.settings import Settings

Side = TypeVar("Side")

# Their Canon SX engine takes paper straight from the cassette to the drum. Most others turn it over on the way.
_PRINT_ON_TOP = ("laserwriterii", "applelaserwriterii")


class PaperPath(NamedTuple):
    prints_on_top: bool  # of the sheet as it lies in the tray
    stacks_face_up: bool

    @property
    def turns_over(self) -> bool:
        """Whether the stack must be turned over, so that its blank side gets the print."""
        return self.prints_on_top == self.stacks_face_up


def paper_path(printer: Printer, options: JobOptions, settings: Settings) -> PaperPath:
    if options.tray_face:
        return PaperPath(options.tray_face == "up", settings.face_up)
    by_hand = settings.choices.get("ManualFeed") == "True" or "manual" in settings.choices.get("InputSlot", "").lower()
    names = (name.lower().replace(" ", "") for name in (printer.product, printer.name))
    return PaperPath(by_hand or any(name.startswith(_PRINT_ON_TOP) for name in names), settings.face_up)


def one_half(papers: Sequence[Sequence[Side]], half: str, path: PaperPath) -> list[Side]:
    """The sides of one pass. `papers` are each a front and its back, in the order in which they are to be read."""
    # A stack that comes out with its backs downwards is read from the top, where the last sheet lands.
    of_backs = papers if path.stacks_face_up else papers[::-1]
    if half == "backs":
        return [back for _, back in of_backs]
    # The tray takes the top sheet first: the last one printed, unless the stack has been turned over.
    return [front for front, _ in (of_backs if path.turns_over else of_backs[::-1])]


def instruction(path: PaperPath, sheets: int, paper: Media, printer: Printer) -> str:
    what, all_of_it = ("the sheet", "it") if sheets == 1 else (f"all {sheets:,} sheets, in their order", "the stack")
    turn = f"Turn {all_of_it} over" if path.turns_over else f"Do not turn {all_of_it} over"
    text = (
        f"When the printer has stopped, take {what}. {turn}: lay it on top of the paper in the tray, printed side "
        f"{'down' if path.prints_on_top else 'up'}, so that the edge that came out first goes in first."
    )
    if any(min(media.size) >= max(paper.size) - 2 for media in printer.media) and not printer.name.startswith(
        "Generic"
    ):
        text += " If this tray takes a long edge first, let the other long edge go in first instead."
    return text
