"""What the handlers share: work in a thread, documents from a stream, and the numbers in a request."""

from __future__ import annotations

import asyncio
import contextlib
import re
from collections.abc import AsyncIterable, AsyncIterator, Callable, Mapping
from typing import TypeVar, TypeVarTuple

from aiohttp import web

from spool.jobs import Caller, Job, Refusal, Why
from spool.spooler import Spooler
from spool.store.folder import Upload
from spool.web.access import connection_of

T = TypeVar("T")
Ts = TypeVarTuple("Ts")

CHUNK_BYTES = 2**16
JOB_ID = "{id:[0-9]{1,18}}"
ACTION = "{action:cancel|hold|release|reprint|continue|delete}"
HTTP_STATUS = {
    Why.INVALID: 400,
    Why.NOT_ALLOWED: 403,
    Why.NOT_FOUND: 404,
    Why.NOT_POSSIBLE: 409,
    Why.TOO_LARGE: 413,
    Why.FORMAT: 415,
    Why.FULL: 507,
}


async def work(request: web.Request, function: Callable[[*Ts], T], *arguments: *Ts) -> T:
    """Anything that waits for the disk, while other clients are served."""
    with connection_of(request).our_turn():
        return await asyncio.to_thread(function, *arguments)


@contextlib.asynccontextmanager
async def received(spooler: Spooler, chunks: AsyncIterable[bytes], size: int = 0) -> AsyncIterator[Upload]:
    """The document on the disk. It is removed after the block unless a job has taken it."""
    with contextlib.closing(await asyncio.to_thread(spooler.start_upload, size)) as upload:
        async for chunk in chunks:
            upload.write(chunk)
        yield upload


async def act(spooler: Spooler, request: web.Request, caller: Caller, pin: str) -> Job:
    """What a route of JOB_ID and ACTION asks for."""
    job_id, name = int(request.match_info["id"]), request.match_info["action"]
    if name == "release":
        return await work(request, spooler.release, caller, job_id, pin.encode(errors="replace"))
    action: Callable[[Caller, int], Job] = spooler.print_backs if name == "continue" else getattr(spooler, name)
    return await work(request, action, caller, job_id)


def redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})


def wants_json(request: web.Request) -> bool:
    return request.path.startswith("/api/") or request.headers.get("Accept") == "application/json"


def side_of(values: Mapping[str, str]) -> int:
    """Counted from 0. People count from 1."""
    return max(whole_number(values.get("side", "1"), "The side") - 1, 0)


def whole_number(text: str, what: str) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text.strip()):
        raise Refusal(Why.INVALID, f"{what} must be a whole number, not {text[:20]!r}.")
    return int(text)
