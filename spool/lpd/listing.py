"""The answers to lpq and lprm, laid out as BSD's daemon does, since programs read them too."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from spool.jobs import Caller, Job, Refusal, State
from spool.queues import Queue
from spool.spooler import Spooler
from spool.status import queue_status

_MOST_ROWS = 200


def state(spooler: Spooler, queue: Queue, caller: Caller, wanted: Sequence[str], *, long: bool) -> Iterator[str]:
    view = spooler.view(queue)
    condition = {"idle": "ready", "processing": "ready and printing", "stopped": "paused"}[view.state]
    if view.faults or view.turning:
        condition = f"stopped: {queue_status(view).words.lower()}"
    yield f"{queue.name} is {condition}"
    if view.message:
        yield view.message
    jobs = [caller.sees(job) for job in spooler.database.waiting(queue.name, None if wanted else _MOST_ROWS)]
    printing = sum(job.state is State.PROCESSING for job in jobs)
    rows = [
        (_rank(job, place - printing), job)
        for place, job in enumerate(jobs, 1)
        if not wanted or str(job.id) in wanted or job.user in wanted
    ]
    if not rows:
        yield "no entries"
    elif not long:
        yield f"{'Rank':7}{'Owner':11}{'Job':6}{'Files':38}Total Size"
    for rank, job in rows:
        user, title = "_".join(job.user.split()) or "-", job.title or "-"
        if long:
            yield ""
            yield f"{f'{user}: {rank}':39} [job {job.id} {job.address}]".replace(" ]", "]")
            yield f"        {title[:31]:31} {job.size} bytes"
        else:
            yield f"{rank:6} {user[:10]:10} {job.id:<5} {title[:37]:37} {job.size} bytes"
    if view.waiting > len(jobs):
        yield f"and {view.waiting - len(jobs)} more"


def _rank(job: Job, place: int) -> str:
    if job.state is not State.PENDING:
        return "held" if job.state is State.HELD else "active"
    return f"{place}{'th' if 10 < place % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(place % 10, 'th')}"


def remove(spooler: Spooler, queue: Queue, caller: Caller, wanted: Sequence[str]) -> Iterator[str]:
    """Anyone can claim to be root, so root too removes only its own jobs."""
    ids = [int(word) for word in wanted if word.isascii() and word.isdigit()]
    if not wanted or {caller.user, "-", "all"} & set(wanted):
        ids += [job.id for job in spooler.database.waiting(queue.name, None if wanted else 1, caller)]
    for job_id in dict.fromkeys(ids):
        try:
            spooler.cancel(caller, spooler.job(job_id, queue).id)
            yield f"job {job_id} dequeued"
        except Refusal as refusal:
            yield str(refusal)
    if not ids:
        yield f"{caller.user} has no job to remove"
