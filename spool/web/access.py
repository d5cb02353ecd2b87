"""Who an HTTP request comes from, and whether another site has put a browser up to it."""

from __future__ import annotations

import asyncio
import base64
import contextlib
import hashlib
import hmac
import ipaddress
import logging
import re
import secrets
import socket
import time
from urllib.parse import unquote

from aiohttp import web

from psdriver.protocols.text import decode_text
from spool.config import Config
from spool.gate import Connection
from spool.jobs import Caller, Refusal, Why, printable

log = logging.getLogger(__name__)

BROWSER_COOKIE, SESSION_COOKIE = "psspool-browser", "psspool-session"
_SESSION_SECONDS = 12 * 3600
_GUESS_SECONDS = 0.5
# Clients write an IPv6 address's zone as %eth0, as %25eth0 (RFC 6874), or as [v1.fe80::1+eth0] (CUPS).
_HOST = re.compile(
    r"(?:\[(?:v1\.)?(?P<six>[0-9a-f:.]+)(?:(?:%25(?=\w)|[%+])(?P<zone>[-\w.]{1,32}))?\]|(?P<name>[-\w.]{1,253}))"
    r"(?::(?P<port>[0-9]{0,5}))?",
    re.ASCII | re.IGNORECASE,
)
# Nobody outside the local network can own such a name, so none can be rebound to this server by a foreign site.
_LOCAL_DOMAINS = (".local", ".localhost", ".localdomain", ".home.arpa", ".internal", ".lan")


class Access:
    def __init__(self, config: Config) -> None:
        self.token = secrets.token_urlsafe(24)
        self.has_password = bool(config.password)
        self._password = config.password
        self._names = {*config.names, socket.gethostname().lower(), config.http.host.lower() if config.http else ""}
        self._sessions: dict[str, float] = {}
        self._guessing = asyncio.Lock()

    def check_site(self, request: web.Request) -> None:
        host = host_of(request).rpartition(":")[0]
        if not host or not (host.startswith("[") or self._is_ours(host.rstrip("."))):
            name = printable(request.headers.get("Host", ""), 80)
            raise Refusal(Why.NOT_ALLOWED, f"This spooler is not known as {name}. Add the name to 'names'.")
        if request.method in ("GET", "HEAD"):
            return
        origin = request.headers.get("Origin")
        is_foreign = origin is not None and origin.partition("://")[2].lower() != request.host.lower()
        if is_foreign or request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            raise Refusal(Why.NOT_ALLOWED, "Another site sent this request. Use the spooler's own page.")

    def _is_ours(self, name: str) -> bool:
        with contextlib.suppress(ValueError):
            return bool(ipaddress.ip_address(name))
        return "." not in name or name.endswith(_LOCAL_DOMAINS) or name in self._names

    async def is_secret(self, given: str, address: str) -> bool:
        """Guesses at the password take turns, so many connections guess no faster than one."""
        if _same(given, self.token):
            return True
        async with self._guessing:
            if self._password and _same(given, self._password):
                return True
            log.warning("wrong password from %s", address)
            await asyncio.sleep(_GUESS_SECONDS)
            return False

    async def program(self, request: web.Request) -> Caller:
        """The caller of IPP or of the JSON interface."""
        address, secret = connection_of(request).address, _basic_password(request)
        user = printable(unquote(request.headers.get("Psspool-User", "")))
        return Caller(address, user, is_admin=bool(secret) and await self.is_secret(secret, address))

    def browser(self, request: web.Request, cookie: str) -> Caller:
        is_admin = self._sessions.get(request.cookies.get(SESSION_COOKIE, ""), 0) > time.time()
        return Caller(connection_of(request).address, browser=_digest("owner", cookie), is_admin=is_admin)

    def visitor(self, request: web.Request) -> Caller:
        """A browser that has no cookie yet owns nothing."""
        return self.browser(request, request.cookies.get(BROWSER_COOKIE) or secrets.token_urlsafe())

    def open_session(self) -> str:
        now, session = time.time(), secrets.token_urlsafe(24)
        self._sessions = {key: end for key, end in self._sessions.items() if end > now}
        self._sessions[session] = now + _SESSION_SECONDS
        return session

    def close_session(self, request: web.Request) -> None:
        self._sessions.pop(request.cookies.get(SESSION_COOKIE, ""), None)


def form_token(cookie: str) -> str:
    """What a form must send back. Another site can make a browser send its cookie, but cannot read it."""
    return _digest("form", cookie)


def check_form_token(request: web.Request, given: str) -> None:
    cookie = request.cookies.get(BROWSER_COOKIE)
    if not cookie or not _same(given, form_token(cookie)):
        raise Refusal(Why.NOT_ALLOWED, "This form is not from the spooler's page. Allow its cookie, and reload it.")


def connection_of(request: web.Request) -> Connection:
    connection = request.transport.get_protocol() if request.transport else None
    if not isinstance(connection, Connection):
        raise ConnectionResetError
    return connection


def host_of(request: web.Request) -> str:
    """HOST:PORT as the client knows us, fit for a URI. Empty if the client's name for us is not a host's."""
    ip, port = connection_of(request).transport.get_extra_info("sockname")[:2]
    return authority(request.headers.get("Host") or ip.partition("%")[0], port)


def authority(host: str, own_port: int) -> str:
    """Some IPP clients leave out the port, or the brackets of an IPv6 address."""
    found = _HOST.fullmatch(host) or _HOST.fullmatch(f"[{host}]")
    port = int(found["port"] or own_port) if found else 0
    if not found or not 0 < port < 2**16:
        return ""
    if found["name"]:
        return f"{found['name'].lower()}:{port}"
    try:
        address = ipaddress.IPv6Address(found["six"])
    except ValueError:
        return ""
    return f"[{address}{'%25' + found['zone'] if found['zone'] else ''}]:{port}"


def _basic_password(request: web.Request) -> str:
    scheme, _, credentials = request.headers.get("Authorization", "").partition(" ")
    try:
        return decode_text(base64.b64decode(credentials)).partition(":")[2] if scheme.lower() == "basic" else ""
    except ValueError:
        return ""


def _digest(purpose: str, secret: str) -> str:
    return hashlib.sha256(f"{purpose} {secret}".encode(errors="replace")).hexdigest()


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(_digest("secret", given), _digest("secret", secret))
