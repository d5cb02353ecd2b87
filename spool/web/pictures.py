"""Previews and thumbnails: of jobs, and of a document whose options are still being chosen."""

from __future__ import annotations

import base64

from aiohttp import web

from spool.convert.messages import Picture
from spool.convert.previews import PREVIEW_PIXELS, THUMBNAIL_PIXELS, Previews, Subject
from spool.jobs import Job, Refusal, Ticket, Why, printable
from spool.spooler import Spooler
from spool.status import extent
from spool.web.access import Access, connection_of
from spool.web.drafts import Drafts
from spool.web.forms import read_print_form
from spool.web.requests import JOB_ID, redirect, side_of, work

_MOST_WARNINGS = 5


class Pictures:
    def __init__(self, spooler: Spooler, access: Access) -> None:
        self._spooler = spooler
        self._access = access
        self._previews = Previews(spooler)
        self.drafts = Drafts()

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"/jobs/{JOB_ID}/{{kind:preview|thumbnail}}.png", self._of_job),
            web.post("/printers/{queue}/preview", self._of_draft),
        ]

    def close(self) -> None:
        self._previews.close()
        self.drafts.close()

    def known(self, job: Job, side: int) -> Picture | None:
        """What has been drawn already."""
        if job.queue.lower() not in self._spooler.queues:
            return None
        subject = self._previews.of_job(job)
        return self._previews.known(subject, side) or self._previews.known(subject, 0)

    async def _of_job(self, request: web.Request) -> web.Response:
        job = await work(request, self._spooler.job, int(request.match_info["id"]))
        if not self._access.visitor(request).may_read(job):
            raise Refusal(Why.NOT_ALLOWED, f"Job {job.id} has no document that you may see.")
        is_small = request.match_info["kind"] == "thumbnail"
        subject, side = self._previews.of_job(job), side_of(request.query)
        with connection_of(request).our_turn():
            picture = await self._previews.picture(subject, side, THUMBNAIL_PIXELS if is_small else PREVIEW_PIXELS)
        if not picture.png:
            return redirect("/static/document.svg" if is_small else "/static/no-preview.svg")
        caching = "private, max-age=600" if is_small else "no-store"
        return web.Response(body=picture.png, content_type="image/png", headers={"Cache-Control": caching})

    async def _of_draft(self, request: web.Request) -> web.Response:
        """The print form, with a document or with the name of the one that it had before."""
        caller, queue = self._access.visitor(request), self._spooler.queue(request.match_info["queue"])
        async with read_print_form(self._spooler, request) as form:
            if form.documents:
                draft = self.drafts.add(caller, form.documents[0].upload, form.documents[0].title)
            else:
                draft = self.drafts.find(caller, form.fields.get("draft", ""))
        try:
            options = queue.check(Ticket(options=form.options(queue))).options
            await work(request, queue.check_document, draft.upload.path, draft.title)
        except Refusal as refusal:
            return web.json_response({"draft": draft.upload.name, "refusal": str(refusal)})
        subject = Subject(queue, draft.upload.name, draft.title, options)
        with connection_of(request).our_turn():
            picture = await self._previews.picture(subject, side_of(form.fields))
        answer = {
            "draft": draft.upload.name,
            "picture": f"data:image/png;base64,{base64.b64encode(picture.png).decode()}" if picture.png else None,
            "side": picture.side + 1,
            "sides": picture.sides,
            "extent": extent(picture.sheets, picture.seconds) if picture.png else "",
            "problem": picture.problem,
            "warnings": [printable(text, 500) for text in picture.warnings[:_MOST_WARNINGS]],
        }
        return web.json_response(answer)
