"""Make psdriver the converter of CUPS queues, and undo that."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from psdriver.cups import FILTER, SCHEME, programs, scheduler
from psdriver.cups.ppd import has_filter, other_drivers, with_filter, without_filter
from psdriver.errors import UsageError
from psdriver.printer.settings import spelled

Say = Callable[[str], None]

_QUEUE = re.compile(r"""[^-\s/\\?'"#\x00-\x1f\x7f][^\s/\\?'"#\x00-\x1f\x7f]{0,126}""")


def install(names: Sequence[str], folder: Path, say: Say, *, ppd: str | None, device: str | None, force: bool) -> None:
    """A queue keeps its own `ppd` and `device` where none is given. Nothing changes unless every queue can be done."""
    devices = scheduler.devices() if names else {}
    plans = {}
    for name in names:
        if not _QUEUE.fullmatch(name):
            raise UsageError(f"{name!r} cannot name a CUPS queue; leave out spaces, quotes, slashes, ? and #")
        queue = spelled(name, devices)
        if queue is None and not (ppd and device):
            raise UsageError(f"{_unknown(name, devices)}; to create it, add --to and --printer or --ppd")
        text = ppd or scheduler.read_ppd(queue or name)
        if text is None:
            raise UsageError(f"the queue {name} has no PPD; name its printer with --printer or --ppd")
        if (drivers := other_drivers(text)) and not force:
            raise UsageError(
                f"the queue {name} prints through {', '.join(drivers)}, which PDF would then bypass; "
                "if the printer itself takes PostScript, add --force"
            )
        plans[queue or name] = with_filter(text, FILTER)

    programs.install(folder)
    say(f"The filter and the backend are in {folder}.")
    for path in programs.exposed_paths():
        say(f"warning: CUPS runs the backend as root, and others than root can change {path}")
    uri = device and re.sub("^serial:", f"{SCHEME}:", device)
    for queue, text in plans.items():
        scheduler.set_queue(queue, text, uri, is_new=queue not in devices)
        say(f"{queue} now prints through psdriver.")


def uninstall(names: Sequence[str], folder: Path, say: Say) -> None:
    """Without names, every queue. The programs go with the last queue that uses them."""
    devices = scheduler.devices()
    for name in names:
        if not spelled(name, devices):
            raise UsageError(_unknown(name, devices))
    chosen = {spelled(name, devices) for name in names} or set(devices)
    is_needed = False
    for queue, device in devices.items():
        ppd = scheduler.read_ppd(queue) or ""
        serial = device.replace(SCHEME, "serial", 1) if device.startswith(f"{SCHEME}:") else None
        if queue not in chosen:
            is_needed |= bool(has_filter(ppd) or serial)
        elif has_filter(ppd) or serial:
            scheduler.set_queue(queue, without_filter(ppd) or None, serial)
            say(f"{queue} no longer prints through psdriver.")
        elif names:
            say(f"{queue} does not print through psdriver.")
    if not is_needed and programs.uninstall(folder):
        say(f"The filter and the backend are gone from {folder}.")


def _unknown(name: str, queues: Iterable[str]) -> str:
    return f"CUPS has no queue {name} (it has {', '.join(queues) or 'none'})"
