"""The JSON interface that the psspool command uses."""

from __future__ import annotations

import ipaddress
import json
from collections.abc import Iterable
from dataclasses import asdict, replace
from functools import partial
from typing import Any
from urllib.parse import unquote

from aiohttp import web

from spool import pins
from spool.jobs import DEFAULT_PRIORITY, Caller, Job, Refusal, Stage, State, Ticket, Why
from spool.queues import Queue, View
from spool.spooler import Spooler
from spool.status import job_status, queue_status, seconds_left
from spool.web.access import Access, connection_of
from spool.web.requests import ACTION, CHUNK_BYTES, JOB_ID, act, received, whole_number, work

_SHOWN = (
    *("id", "queue", "state", "title", "user", "address", "priority", "size"),
    *("pages", "pages_sent", "pages_confirmed", "message", "created", "started", "finished"),
    *("confirmed", "warnings"),
)


class Api:
    def __init__(self, spooler: Spooler, access: Access) -> None:
        self._spooler = spooler
        self._access = access

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/token-file", self._token_file),
            web.get("/api/queues", self._queues),
            web.post("/api/queues/{queue}/jobs", self._submit),
            web.post("/api/queues/{queue}/{action:pause|resume}", self._pause),
            web.get("/api/jobs", self._jobs),
            web.post("/api/jobs/cancel", self._cancel_all),
            web.get(f"/api/jobs/{JOB_ID}", self._job),
            web.post(f"/api/jobs/{JOB_ID}/{ACTION}", self._act),
        ]

    async def _caller(self, request: web.Request) -> Caller:
        # No page can make a browser send a header of its own to another site.
        if request.method == "POST" and "Psspool-User" not in request.headers:
            raise Refusal(Why.NOT_ALLOWED, "The request must name its user in a Psspool-User header.")
        caller = await self._access.program(request)
        if "Authorization" in request.headers and not caller.is_admin:
            raise Refusal(Why.NOT_ALLOWED, "The password is wrong.")
        return caller

    async def _token_file(self, request: web.Request) -> web.Response:
        is_local = ipaddress.ip_address(connection_of(request).address).is_loopback
        return web.json_response(str(self._spooler.folder.token_file) if is_local else None)

    async def _queues(self, request: web.Request) -> web.Response:
        queues = self._spooler.queues.values()
        if "watch" in request.query:
            for queue in queues:
                queue.device.watch()
        return web.json_response(await work(request, lambda: [self._describe(queue) for queue in queues]))

    def _describe(self, queue: Queue) -> dict[str, Any]:
        about = {"name": queue.name, "description": queue.description, "location": queue.location}
        view = self._spooler.view(queue)
        return about | asdict(view) | {"status": queue_status(view).words}

    def _shown(self, caller: Caller, jobs: Iterable[Job]) -> list[dict[str, Any]]:
        views = self._spooler.views()
        return [_shown(caller.sees(job), views.get(job.queue.lower())) for job in jobs]

    async def _one(self, request: web.Request, caller: Caller, job: Job) -> dict[str, Any]:
        return (await work(request, self._shown, caller, [job]))[0]

    async def _submit(self, request: web.Request) -> web.Response:
        caller, queue = await self._caller(request), self._spooler.queue(request.match_info["queue"])
        ticket = queue.check(_ticket(request))
        if pin := _pin(request):
            ticket = replace(ticket, pin=await work(request, pins.digest, pin.encode()))
        chunks = request.content.iter_chunked(CHUNK_BYTES)
        async with received(self._spooler, chunks, request.content_length or 0) as upload:
            submit = partial(self._spooler.submit, queue.name, caller, [(ticket, upload)])
            [job] = await work(request, lambda: self._shown(caller, submit()))
        return web.json_response(job, status=201)

    async def _pause(self, request: web.Request) -> web.Response:
        caller, queue = await self._caller(request), self._spooler.queue(request.match_info["queue"])
        await work(request, self._spooler.set_paused, caller, queue, request.match_info["action"] == "pause")
        return web.json_response(await work(request, self._describe, queue))

    async def _jobs(self, request: web.Request) -> web.Response:
        caller, query, database = await self._caller(request), request.query, self._spooler.database
        only = self._spooler.queue(query["queue"]).name if "queue" in query else None
        limit = whole_number(query["limit"], "The limit") if "limit" in query else None

        def listing() -> str:
            jobs = [job for name in ([only] if only else database.tallies()) for job in database.waiting(name, limit)]
            jobs += [] if "waiting" in query else database.history(only, limit)
            return json.dumps(self._shown(caller, jobs[:limit]))

        return web.json_response(text=await work(request, listing))

    async def _job(self, request: web.Request) -> web.Response:
        caller = await self._caller(request)
        job = await work(request, self._spooler.job, int(request.match_info["id"]))
        messages = await work(request, self._spooler.messages, caller, job)
        return web.json_response(await self._one(request, caller, job) | {"messages": [text for _, text in messages]})

    async def _act(self, request: web.Request) -> web.Response:
        caller = await self._caller(request)
        job = await act(self._spooler, request, caller, _pin(request))
        return web.json_response(await self._one(request, caller, job))

    async def _cancel_all(self, request: web.Request) -> web.Response:
        caller, spooler = await self._caller(request), self._spooler
        queues = [spooler.queue(request.query["queue"])] if "queue" in request.query else spooler.queues.values()
        return web.json_response(await work(request, lambda: self._shown(caller, spooler.cancel_all(caller, queues))))


def _pin(request: web.Request) -> str:
    return unquote(request.headers.get("Psspool-Pin", "")).encode(errors="replace").decode()


def _ticket(request: web.Request) -> Ticket:
    try:
        options = json.loads(request.headers.get("Psspool-Options", "{}"))
    except (ValueError, RecursionError):
        options = None
    if not isinstance(options, dict):
        raise Refusal(Why.INVALID, "The Psspool-Options header must hold a JSON object.")
    priority = whole_number(request.query.get("priority", str(DEFAULT_PRIORITY)), "The priority")
    return Ticket(
        title=request.query.get("title", ""), options=options, priority=priority, hold="hold" in request.query
    )


def _shown(job: Job, view: View | None) -> dict[str, Any]:
    return {name: getattr(job, name) for name in _SHOWN} | {
        "status": job_status(job, view).words,
        "seconds_left": seconds_left(job, view),
        "locked": bool(job.pin) and job.state is State.HELD,
        "turning": job.stage is Stage.TURN and job.state is State.PROCESSING,
        "has_document": bool(job.document),
    }
