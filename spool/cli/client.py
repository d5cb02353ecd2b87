"""The commands' connection to a spooler."""

from __future__ import annotations

import base64
import contextlib
import getpass
import http.client
import ipaddress
import json
import os
import ssl
import stat
from collections.abc import Mapping
from typing import Any, BinaryIO
from urllib.parse import quote, unquote, urlencode, urlsplit

from psdriver.errors import PrinterError, PsdriverError, UsageError
from spool.jobs import TOKEN_MARK

DEFAULT_SERVER = "http://127.0.0.1:8631"
_SECONDS = 60


class Client:
    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            host, port = parts.hostname, parts.port or (631 if parts.scheme.startswith("ipp") else 8631)
            if not host or parts.scheme not in ("http", "https", "ipp", "ipps"):
                raise ValueError
            self._http = (
                http.client.HTTPSConnection(host, port, timeout=_SECONDS, blocksize=2**16, context=_trust())
                if parts.scheme.endswith("s")
                else http.client.HTTPConnection(host, port, timeout=_SECONDS, blocksize=2**16)
            )
        except (ValueError, http.client.InvalidURL):
            raise UsageError(f"{url!r} is not a spooler's address. Write it as {DEFAULT_SERVER}.") from None
        self.queue = unquote(parts.path.strip("/").partition("printers/")[2])
        self._place = parts.netloc.rpartition("@")[2]
        self._headers = {"Psspool-User": quote(_user(), errors="replace")}
        if secret := unquote(parts.password or "") or os.environ.get("PSSPOOL_PASSWORD") or self._token():
            self._headers["Authorization"] = "Basic " + base64.b64encode(os.fsencode(f":{secret}")).decode()

    def close(self) -> None:
        self._http.close()

    def get(self, path: str, **query: object) -> Any:
        return self._request("GET", path, query)

    def post(self, path: str, pin: str = "", **query: object) -> Any:
        return self._request("POST", path, query, None, _pin_header(pin))

    def submit(self, queue: str, file: BinaryIO, options: Mapping[str, Any], pin: str, **query: object) -> Any:
        headers = {"Psspool-Options": json.dumps(options), "Content-Type": "application/octet-stream"}
        headers |= _pin_header(pin)
        return self._request("POST", f"queues/{quote(queue, safe='')}/jobs", query, file, headers)

    def _request(
        self,
        method: str,
        path: str,
        query: Mapping[str, object],
        body: BinaryIO | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> Any:
        given = urlencode({name: value for name, value in query.items() if value is not None}, errors="replace")
        try:
            # A spooler that refuses a document may hang up before it has all of it, with its reason still to be read.
            with contextlib.suppress(BrokenPipeError, ConnectionResetError):
                self._http.request(method, f"/api/{path}?{given}", body, {**self._headers, **(headers or {})})
            response = self._http.getresponse()
            answer = json.loads(response.read())
        except ConnectionRefusedError:
            message = f"No spooler answers at {self._place}. Start psspool serve, or name another with --server."
            raise PrinterError(message) from None
        except ConnectionError:
            message = f"The spooler at {self._place} hung up. It has stopped, is too busy, or does not admit this host."
            raise PrinterError(message) from None
        except ssl.SSLCertVerificationError as error:
            advice = "Copy its certificate.pem here, and name that file in PSSPOOL_CERTIFICATE."
            raise PrinterError(f"Cannot trust the spooler at {self._place}: {error.verify_message}. {advice}") from None
        except OSError as error:
            raise PrinterError(f"Cannot reach the spooler at {self._place}: {error.strerror or error}.") from None
        except (http.client.HTTPException, ValueError):
            raise PrinterError(f"What answers at {self._place} is not psspool. Name its --http port.") from None
        if response.status < 300:
            return answer
        message = str(answer.get("error") if isinstance(answer, dict) else answer)
        if response.status == 403 and "Authorization" not in self._headers:
            message += " Put the password in PSSPOOL_PASSWORD."
        raise (UsageError if response.status == 400 else PsdriverError)(message)

    def _token(self) -> str:
        """Whoever can read the state folder is the administrator.

        The server says where the token is, so only a file that names this very server is believed.
        """
        path = self.get("token-file")
        if not isinstance(path, str) or not self._http.sock:
            return ""
        host, port = self._http.sock.getpeername()[:2]
        if not ipaddress.ip_address(host).is_loopback:
            return ""
        try:
            if not stat.S_ISREG(os.stat(path).st_mode):
                return ""
            with open(path, encoding="ascii") as file:
                token, *servers = file.read(4096).splitlines()
        except (OSError, ValueError):
            return ""
        names = (f"[{host}]", "[::]") if ":" in host else (host, "0.0.0.0")
        return token if any(f"{TOKEN_MARK}{name}:{port}" in servers for name in names) else ""


def _trust() -> ssl.SSLContext:
    path = os.environ.get("PSSPOOL_CERTIFICATE") or None
    try:
        return ssl.create_default_context(cafile=path)
    except OSError:
        raise UsageError(f"PSSPOOL_CERTIFICATE names {path}, which is no readable certificate in PEM.") from None


def _pin_header(pin: str) -> dict[str, str]:
    return {"Psspool-Pin": quote(pin, errors="replace")} if pin else {}


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a user without an entry, as in containers
        return str(os.getuid())
