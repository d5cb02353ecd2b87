"""The web page. Every action is a form, answered by a redirect. A script makes it live, and is not needed."""

from __future__ import annotations

import hashlib
import secrets
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import jinja2
from aiohttp import web

from psdriver.options import MOST_COPIES
from spool import status
from spool.jobs import Caller, Refusal, Why, size_in_words
from spool.queues import Queue
from spool.spooler import Spooler
from spool.web import choices
from spool.web.access import BROWSER_COOKIE, SESSION_COOKIE, Access, connection_of, form_token, host_of
from spool.web.forms import read_form, read_print_form
from spool.web.pictures import Pictures
from spool.web.requests import ACTION, HTTP_STATUS, JOB_ID, act, redirect, side_of, wants_json, work

_MOST_SHOWN = (50, 20)  # waiting and finished jobs, on a printer's own page
_MOST_SHOWN_OF_SEVERAL = (5, 0)
_COOKIE_SECONDS = 365 * 86400


class Pages:
    def __init__(self, spooler: Spooler, access: Access) -> None:
        self._spooler = spooler
        self._access = access
        self._pictures = Pictures(spooler, access)
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("spool.web"),
            autoescape=True,
            auto_reload=False,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.filters |= {"clock": _clock, "size": size_in_words}
        self._templates.globals |= {"status": status, "choices": choices, "most_copies": MOST_COPIES}

    def routes(self) -> list[web.RouteDef]:
        return [
            *self._pictures.routes(),
            web.get("/", self._home),
            web.get("/printers/{queue}", self._printer),
            web.post("/printers/{queue}/print", self._print),
            web.post("/printers/{queue}/{action:pause|resume}", self._pause),
            web.get(f"/jobs/{JOB_ID}", self._job),
            web.post(f"/jobs/{JOB_ID}/{ACTION}", self._act),
            web.get("/sign-in", self._sign_in_form),
            web.post("/sign-in", self._sign_in),
            web.post("/sign-out", self._sign_out),
        ]

    def close(self) -> None:
        self._pictures.close()

    def refusal(self, request: web.Request, refusal: Refusal) -> web.Response:
        return self._render(request, "refusal.html", code=HTTP_STATUS[refusal.why], problem=str(refusal))

    def _render(self, request: web.Request, template: str, code: int = 200, **values: Any) -> web.Response:
        known = request.cookies.get(BROWSER_COOKIE)
        cookie = known or secrets.token_urlsafe(24)
        text = self._templates.get_template(template).render(
            viewer=self._access.browser(request, cookie), token=form_token(cookie), **values
        )
        body = text.encode(errors="replace")
        tag = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
        if code == 200 and request.headers.get("If-None-Match") == tag:
            return web.Response(status=304, headers={"ETag": tag})
        response = web.Response(status=code, body=body, content_type="text/html", headers={"ETag": tag})
        response.charset = "utf-8"
        # A request that another site caused comes without the cookie, and must not replace it.
        if not known and request.method == "GET":
            response.set_cookie(BROWSER_COOKIE, cookie, max_age=_COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response

    async def _home(self, request: web.Request) -> web.Response:
        queues = list(self._spooler.queues.values())
        if len(queues) == 1:
            return await self._printer(request)
        sections = await work(request, self._sections, self._access.visitor(request), queues, *_MOST_SHOWN_OF_SEVERAL)
        return self._render(request, "printers.html", sections=sections)

    async def _printer(self, request: web.Request) -> web.Response:
        queue = self._spooler.queue(request.match_info.get("queue") or next(iter(self._spooler.queues)))
        [section] = await work(request, self._sections, self._access.visitor(request), [queue], *_MOST_SHOWN)
        host, port = host_of(request), self._spooler.lpd_port
        lpd = f"{host.rpartition(':')[0]}:{port}" if port else ""
        return self._render(request, "printer.html", host=host, lpd=lpd, **section)

    def _sections(self, caller: Caller, queues: Iterable[Queue], most: int, most_done: int) -> list[dict[str, Any]]:
        database, sections = self._spooler.database, []
        for queue in queues:
            queue.device.watch()
            waiting = [caller.sees(job) for job in database.waiting(queue.name, most)]
            finished = [caller.sees(job) for job in database.history(queue.name, most_done)]
            sections.append({"queue": queue, "view": self._spooler.view(queue), "waiting": waiting, "done": finished})
        return sections

    async def _print(self, request: web.Request) -> web.Response:
        caller, queue = self._access.visitor(request), self._spooler.queue(request.match_info["queue"])
        async with read_print_form(self._spooler, request) as form:
            if not form.documents:
                raise Refusal(Why.INVALID, "Choose a file to print.")
            ticket = await work(request, form.ticket, queue)
            documents = [(replace(ticket, title=title), upload) for title, upload in form.documents]
            jobs = await work(request, self._spooler.submit, queue.name, caller, documents)
        self._pictures.drafts.drop(caller.browser)
        if wants_json(request):
            return web.json_response({"jobs": [job.id for job in jobs]}, status=201)
        return redirect(f"/jobs/{jobs[0].id}" if len(jobs) == 1 else f"/printers/{queue.name}")

    async def _pause(self, request: web.Request) -> web.Response:
        await read_form(request)
        queue, paused = self._spooler.queue(request.match_info["queue"]), request.match_info["action"] == "pause"
        await work(request, self._spooler.set_paused, self._access.visitor(request), queue, paused)
        return redirect(f"/printers/{queue.name}")

    async def _job(self, request: web.Request) -> web.Response:
        caller = self._access.visitor(request)
        job = await work(request, self._spooler.job, int(request.match_info["id"]))
        queue, side = self._spooler.queues.get(job.queue.lower()), side_of(request.query)
        return self._render(
            request,
            "job.html",
            job=caller.sees(job),
            queue=queue,
            view=await work(request, self._spooler.view, queue) if queue else None,
            messages=await work(request, self._spooler.messages, caller, job),
            side=side + 1,
            picture=self._pictures.known(job, side) if caller.may_read(job) else None,
        )

    async def _act(self, request: web.Request) -> web.Response:
        fields = await read_form(request)
        job = await act(self._spooler, request, self._access.visitor(request), fields.get("pin", ""))
        return redirect(f"/printers/{job.queue}" if "from_list" in fields else f"/jobs/{job.id}")

    async def _sign_in_form(self, request: web.Request) -> web.Response:
        return self._render(request, "sign_in.html", problem="", has_password=self._access.has_password)

    async def _sign_in(self, request: web.Request) -> web.Response:
        given = (await read_form(request)).get("password", "")
        if not await self._access.is_secret(given, connection_of(request).address):
            problem = "That is not the password."
            return self._render(request, "sign_in.html", 403, problem=problem, has_password=self._access.has_password)
        response, session = redirect("/"), self._access.open_session()
        response.set_cookie(SESSION_COOKIE, session, httponly=True, samesite="Strict", secure=request.secure or None)
        return response

    async def _sign_out(self, request: web.Request) -> web.Response:
        await read_form(request)
        self._access.close_session(request)
        return redirect("/")


def _clock(seconds: float) -> str:
    then = time.localtime(seconds)
    return time.strftime("%H:%M" if then[:3] == time.localtime()[:3] else "%d %b %H:%M", then)
