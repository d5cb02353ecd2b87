"""The web page. It has no scripts: every action is a form, answered by a redirect."""

from __future__ import annotations

import secrets
import time
from collections.abc import Iterable
from typing import Any

import jinja2
from aiohttp import web

from psdriver.options import CHOICES, MOST_COPIES
from spool.convert.previews import Previews
from spool.jobs import Caller, Refusal, Why, size_in_words
from spool.queues import Queue
from spool.spooler import Spooler
from spool.web.access import BROWSER_COOKIE, SESSION_COOKIE, Access, connection_of, form_token
from spool.web.forms import read_form, read_print_form
from spool.web.requests import ACTION, HTTP_STATUS, JOB_ID, work

_MOST_WAITING_SHOWN = 50
_MOST_FINISHED_SHOWN = 20
_COOKIE_SECONDS = 365 * 86400


class Pages:
    def __init__(self, spooler: Spooler, access: Access) -> None:
        self._spooler = spooler
        self._access = access
        self._previews = Previews(spooler)
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("spool.web"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.filters |= {"clock": _clock, "size": size_in_words}
        self._templates.globals |= {"choices": CHOICES, "most_copies": MOST_COPIES, "zip": zip}

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/", self._queues),
            web.get("/printers/{queue}", self._queues),
            web.post("/printers/{queue}/print", self._print),
            web.post("/printers/{queue}/{action:pause|resume}", self._pause),
            web.get(f"/jobs/{JOB_ID}", self._job),
            web.get(f"/jobs/{JOB_ID}/preview.png", self._preview),
            web.post(f"/jobs/{JOB_ID}/{ACTION}", self._act),
            web.get("/sign-in", self._sign_in_form),
            web.post("/sign-in", self._sign_in),
            web.post("/sign-out", self._sign_out),
        ]

    def close(self) -> None:
        self._previews.close()

    def refusal(self, request: web.Request, refusal: Refusal) -> web.Response:
        return self._render(request, "refusal.html", status=HTTP_STATUS[refusal.why], problem=str(refusal))

    def _caller(self, request: web.Request) -> Caller:
        return self._access.browser(request, request.cookies.get(BROWSER_COOKIE) or secrets.token_urlsafe())

    def _render(self, request: web.Request, template: str, status: int = 200, **values: Any) -> web.Response:
        known = request.cookies.get(BROWSER_COOKIE)
        cookie = known or secrets.token_urlsafe(24)
        text = self._templates.get_template(template).render(
            viewer=self._access.browser(request, cookie), token=form_token(cookie), **values
        )
        response = web.Response(status=status, body=text.encode(errors="replace"), content_type="text/html")
        response.charset = "utf-8"
        # A request that another site caused comes without the cookie, and must not replace it.
        if not known and request.method == "GET":
            response.set_cookie(BROWSER_COOKIE, cookie, max_age=_COOKIE_SECONDS, httponly=True, samesite="Lax")
        return response

    async def _queues(self, request: web.Request) -> web.Response:
        name = request.match_info.get("queue")
        queues = [self._spooler.queue(name)] if name else list(self._spooler.queues.values())
        sections = await work(request, self._sections, self._caller(request), queues)
        return self._render(request, "queues.html", sections=sections)

    def _sections(self, caller: Caller, queues: Iterable[Queue]) -> list[dict[str, Any]]:
        database, sections = self._spooler.database, []
        for queue in queues:
            queue.device.watch()
            waiting = [caller.sees(job) for job in database.waiting(queue.name, _MOST_WAITING_SHOWN)]
            finished = [caller.sees(job) for job in database.history(queue.name, _MOST_FINISHED_SHOWN)]
            sections.append({"queue": queue, "view": self._spooler.view(queue), "waiting": waiting, "done": finished})
        return sections

    async def _print(self, request: web.Request) -> web.Response:
        caller, queue = self._caller(request), self._spooler.queue(request.match_info["queue"])
        async with read_print_form(self._spooler, request) as form:
            if not form.upload or not (form.file_name or form.upload.size):
                raise Refusal(Why.INVALID, "Choose a file to print.")
            jobs = await work(request, self._spooler.submit, queue.name, caller, [(form.ticket(), form.upload)])
        return _redirect(f"/jobs/{jobs[0].id}")

    async def _pause(self, request: web.Request) -> web.Response:
        await read_form(request)
        queue, paused = self._spooler.queue(request.match_info["queue"]), request.match_info["action"] == "pause"
        await work(request, self._spooler.set_paused, self._caller(request), queue, paused)
        return _redirect("/")

    async def _job(self, request: web.Request) -> web.Response:
        caller, job = self._caller(request), await work(request, self._spooler.job, int(request.match_info["id"]))
        queue = self._spooler.queues.get(job.queue.lower())
        return self._render(
            request,
            "job.html",
            job=caller.sees(job),
            view=await work(request, self._spooler.view, queue) if queue else None,
            messages=await work(request, self._spooler.messages, caller, job),
            has_preview=bool(job.document) and caller.may_read(job),
        )

    async def _preview(self, request: web.Request) -> web.Response:
        job = await work(request, self._spooler.job, int(request.match_info["id"]))
        if not job.document or not self._caller(request).may_read(job):
            raise Refusal(Why.NOT_ALLOWED, f"Job {job.id} has no document of yours.")
        with connection_of(request).our_turn():
            picture = await self._previews.picture(job)
        if not picture:
            return _redirect("/static/no-preview.svg")
        return web.Response(body=picture, content_type="image/png", headers={"Cache-Control": "private, max-age=600"})

    async def _act(self, request: web.Request) -> web.Response:
        fields, action = await read_form(request), getattr(self._spooler, request.match_info["action"])
        job = await work(request, action, self._caller(request), int(request.match_info["id"]))
        return _redirect("/" if "from_list" in fields else f"/jobs/{job.id}")

    async def _sign_in_form(self, request: web.Request) -> web.Response:
        return self._render(request, "sign_in.html", problem="", has_password=self._access.has_password)

    async def _sign_in(self, request: web.Request) -> web.Response:
        given = (await read_form(request)).get("password", "")
        if not await self._access.is_secret(given, connection_of(request).address):
            problem = "That is not the password."
            return self._render(request, "sign_in.html", 403, problem=problem, has_password=self._access.has_password)
        response = _redirect("/")
        response.set_cookie(SESSION_COOKIE, self._access.open_session(), httponly=True, samesite="Strict")
        return response

    async def _sign_out(self, request: web.Request) -> web.Response:
        await read_form(request)
        self._access.close_session(request)
        return _redirect("/")


def _redirect(path: str) -> web.Response:
    return web.Response(status=303, headers={"Location": path})


def _clock(seconds: float) -> str:
    then = time.localtime(seconds)
    return time.strftime("%H:%M" if then[:3] == time.localtime()[:3] else "%d %b %H:%M", then)
