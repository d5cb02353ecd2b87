"""How a job or a queue stands, in a word or two for people. IPP's states call a jammed job "processing"."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from spool.jobs import Job, Stage, State
from spool.queues import BUSY, OFFLINE, View


class Status(NamedTuple):
    words: str
    tone: Literal["plain", "busy", "good", "waits", "bad"] = "plain"


_FAULTS = {
    "media-jam": "Jammed",
    "media-empty": "Out of paper",
    "media-needed": "Needs paper",
    "input-tray-missing": "Tray is out",
    "output-tray-missing": "Tray is out",
    "output-area-full": "Output is full",
    "cover-open": "Cover is open",
    "door-open": "Cover is open",
    "toner-empty": "Out of toner",
    OFFLINE: "Offline",
    BUSY: "Printer is busy",
}
_TURN = Status("Put the stack back", "waits")


def queue_status(view: View) -> Status:
    if view.faults:
        return _fault(view)
    if view.paused:
        return Status("Paused", "waits")
    if view.turning:
        return _TURN
    if view.state == "processing":
        return Status("Printing" if view.answers else "Sending", "busy")
    return Status("Idle", "good")


def is_small_talk(view: View) -> bool:
    """Whether the printer's own words add nothing to the state."""
    return bool(re.fullmatch(r"(?i).*: (00 )?(idle|ready|busy|printing|online)\W*", view.message))


def job_status(job: Job, view: View | None) -> Status:
    """`view` is of the job's queue, unless that is no longer configured."""
    match job.state:
        case State.COMPLETED:
            return Status("Printed", "good") if job.confirmed else Status("Sent")
        case State.ABORTED:
            return Status("Failed", "bad")
        case State.CANCELED:
            return Status("Canceled")
        case _ if job.incoming:
            return Status("Arriving")
        case State.HELD:
            return Status("Locked" if job.pin else "Held", "waits")
        case State.PROCESSING if job.stage is Stage.TURN:
            return _TURN
        case State.PROCESSING if view and view.faults:
            return _fault(view)
        case State.PROCESSING if view and view.current == job.id:
            return Status("Printing" if view.answers else "Sending", "busy")
    return Status("Waiting")


def seconds_left(job: Job, view: View | None) -> int | None:
    if view and view.current == job.id and job.state is State.PROCESSING and not view.faults:
        return view.seconds_left
    return None


def _fault(view: View) -> Status:
    words = (_FAULTS.get(reason.removesuffix("-error")) for reason in view.faults)
    return Status(next(filter(None, words), "Needs attention"), "bad")


def duration(seconds: float) -> str:
    """No more exact than an estimate is."""
    if seconds < 55:
        return f"{max(round(seconds / 5) * 5, 5)} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes / 60:.1f} h"


def extent(sheets: int, seconds: float | None) -> str:
    return f"{sheets:,} sheet{'s' * (sheets != 1)}" + (f", about {duration(seconds)}" if seconds else "")
