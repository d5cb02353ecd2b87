"""Puts IPP, the page and the JSON interface behind one set of checks."""

from __future__ import annotations

import functools
import io
import logging
from importlib import resources

from aiohttp import web
from aiohttp.http import HttpProcessingError
from aiohttp.typedefs import Handler

from spool.ipp.describe import ICON_SIZES
from spool.jobs import Refusal
from spool.spooler import Spooler
from spool.web import ipp
from spool.web.access import Access
from spool.web.api import Api
from spool.web.pages import Pages
from spool.web.requests import HTTP_STATUS, wants_json

log = logging.getLogger(__name__)

_MOST_FORM_BYTES = 16 * 1024
_STATIC = {
    "style.css": "text/css",
    **dict.fromkeys(("live.js", "print.js"), "text/javascript"),
    **dict.fromkeys(("no-preview.svg", "document.svg"), "image/svg+xml"),
}
_CACHED = {"Cache-Control": "max-age=3600"}
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'none'; img-src 'self' data:; style-src 'self'; script-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def make_app(spooler: Spooler, access: Access) -> web.Application:
    pages = Pages(spooler, access)

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        is_ipp = request.method == "POST" and request.content_type == ipp.MEDIA_TYPE
        try:
            access.check_site(request)
            # Clients post IPP to many paths. The printer-uri within the request says which queue is meant.
            return await (ipp.serve_ipp(spooler, access, request) if is_ipp else handler(request))
        except Refusal as refusal:
            if request.method == "POST":
                log.warning("refused %s from %s: %s", request.path[:100], request.remote, refusal)
            if is_ipp or wants_json(request):
                return web.json_response({"error": str(refusal)}, status=HTTP_STATUS[refusal.why])
            return pages.refusal(request, refusal)
        except (ConnectionError, HttpProcessingError, web.RequestPayloadError):
            log.debug("%s did not finish its request", request.remote)
            return web.Response(status=400, text="The request did not arrive whole.\n")

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers["Server"] = "psspool"
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)

    async def close(_: web.Application) -> None:
        pages.close()

    app = web.Application(middlewares=[guard], client_max_size=_MOST_FORM_BYTES)
    app.add_routes([*pages.routes(), *Api(spooler, access).routes(), web.get("/static/{name}", _static)])
    app.on_response_prepare.append(add_headers)
    app.on_shutdown.append(close)
    return app


async def _static(request: web.Request) -> web.Response:
    name = request.match_info["name"]
    if name in _STATIC:
        body = resources.files("spool.web").joinpath("static").joinpath(name).read_bytes()
        return web.Response(body=body, content_type=_STATIC[name], headers=_CACHED if "svg" in name else None)
    for size in ICON_SIZES:
        if name == f"icon-{size}.png":
            return web.Response(body=_icon(size), content_type="image/png", headers=_CACHED)
    raise web.HTTPNotFound


@functools.cache
def _icon(size: int) -> bytes:
    """A printer with a sheet going in and a sheet coming out."""
    from PIL import Image, ImageDraw

    image, out, unit = Image.new("RGBA", (size, size)), io.BytesIO(), size // 16
    shapes = (((4, 1, 12, 6), "white"), ((1, 5, 15, 12), "#2456a6"), ((4, 9, 12, 15), "white"))
    for box, fill in shapes:
        ImageDraw.Draw(image).rounded_rectangle([n * unit for n in box], unit // 2, fill, "#2456a6", unit // 2)
    image.save(out, "PNG")
    return out.getvalue()
