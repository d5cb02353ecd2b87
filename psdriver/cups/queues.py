"""Make psdriver the converter of CUPS queues, and undo that."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from psdriver.cups import FILTER, SCHEME, programs, scheduler
from psdriver.cups.device import device_for, needs_our_backend, own_address
from psdriver.cups.ppd import check_language, has_filter, losses, with_filter, without_filter
from psdriver.errors import UsageError
from psdriver.printer.ppd import parse_ppd
from psdriver.printer.vendors import spelled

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
        printer = parse_ppd(without_filter(text))
        lost = [] if has_filter(text) and not ppd else losses(printer)
        if not force:
            if not has_filter(text) or ppd:
                check_language(printer)
            if lost:
                raise UsageError(
                    f"the queue {name} prints through {', '.join(printer.controls.drivers)}, and without that "
                    f"would lose: {'; '.join(lost)}. To go on even so, add --force"
                )
        for loss in lost:
            say(f"warning: {name} loses {loss}")
        is_ipp = re.match("(ipp|http)s?:|dnssd:.*_ipps?[.]", device or devices.get(queue or name, ""))
        plans[queue or name] = (text, bool(is_ipp or printer.controls.drivers))

    programs.install(folder)
    say(f"The filter and the backend are in {folder}.")
    for path in programs.exposed_paths():
        say(f"warning: CUPS runs the backend as root, and others than root can change {path}")
    uri = device and device_for(device)
    checked = {queue: _winning(queue, text, folder, say, indirect) for queue, (text, indirect) in plans.items()}
    for queue, text in checked.items():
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
        address = own_address(device) if device.startswith(f"{SCHEME}:") else None
        if queue not in chosen:
            is_needed |= bool(has_filter(ppd) or address)
        elif address and needs_our_backend(address):
            is_needed = True
            scheduler.set_queue(queue, without_filter(ppd) or None, None)
            say(
                f"{queue} keeps psdriver's backend, since CUPS has none for it; `lpadmin -x {queue}` removes the queue."
            )
        elif has_filter(ppd) or address:
            scheduler.set_queue(queue, without_filter(ppd) or None, address)
            say(f"{queue} no longer prints through psdriver.")
        elif names:
            say(f"{queue} does not print through psdriver.")
    if not is_needed and programs.uninstall(folder):
        say(f"The filter and the backend are gone from {folder}.")


def _winning(queue: str, ppd: str, folder: Path, say: Say, prefers_indirect: bool) -> str:
    """The PPD with rules by which this CUPS sends PDF to our filter, and to no other first."""
    for direct in (False, True) if prefers_indirect else (True,):
        changed = with_filter(ppd, FILTER, direct=direct)
        chain = scheduler.chain_for_pdf(changed, folder)
        if chain is None:
            say(f"warning: cupsfilter did not say which filters CUPS will choose for {queue}")
            return with_filter(ppd, FILTER)
        if chain == [FILTER]:
            return changed
    raise UsageError(
        f"CUPS would send PDF for {queue} through {', '.join(chain or ['no filter'])}, and not straight to psdriver, "
        "so no queue was changed; look for a rule of cost 0 in its .convs files"
    )


def _unknown(name: str, queues: Iterable[str]) -> str:
    return f"CUPS has no queue {name} (it has {', '.join(queues) or 'none'})"
