"""IPP requests over HTTP (RFC 8010), each on a connection of its own, and each of which can be cancelled."""

from __future__ import annotations

import base64
import errno
import hashlib
import http.client
import ipaddress
import os
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import IO, TypeVar, cast

from psdriver.errors import PrinterError
from psdriver.protocols import ipp
from psdriver.protocols.ipp import Attributes, Group, Message, Tag, attribute
from psdriver.protocols.ipp_codes import Operation, Status
from psdriver.transports.common.attempt import TICK
from psdriver.transports.common.replies import printable
from psdriver.transports.common.user import login_name
from psdriver.transports.events import RejectedError, UnreachableError
from psdriver.transports.ipp.address import IppAddress
from psdriver.transports.ipp.upload import Upload

ANSWER_SECONDS = 30.0
_UNSUPPORTED = (Status.OPERATION_NOT_SUPPORTED, Status.VERSION_NOT_SUPPORTED, Status.MULTIPLE_DOCUMENTS_NOT_SUPPORTED)
_CONNECT_SECONDS = 10.0
_CHUNK = 16384
# All but the oldest printers must take the first, and nothing here is newer.
_VERSIONS: tuple[tuple[int, int], ...] = ((1, 1), (1, 0), (2, 0))
_PASSWORD = "PSDRIVER_IPP_PASSWORD"
_NAMES = {status.value: status.name.lower().replace("_", " ") for status in Status}
_HTTP_LATER = (408, 429, 503)
_HTTP_NO_WORD = (502, 504)  # from a gateway, which does not know what the printer did

T = TypeVar("T")


def values(attributes: Attributes, name: str, kind: type[T]) -> list[T]:
    """Only those of the expected kind: a printer may give anything."""
    return [value for value in attributes[name].values if isinstance(value, kind)] if name in attributes else []


def text(attributes: Attributes, name: str) -> str:
    return printable(next(iter(values(attributes, name, str)), "")).strip()[:255]


def number(attributes: Attributes, name: str) -> int | None:
    return next(iter(values(attributes, name, int)), None)


def is_success(reply: Message) -> bool:
    return reply.code < 0x100


def is_passing_trouble(reply: Message) -> bool:
    """An error of the server's, which may be gone at another try."""
    return reply.code >= Status.INTERNAL_ERROR and reply.code not in _UNSUPPORTED


def words(reply: Message) -> str:
    message = text(reply.group(Group.OPERATION), "status-message").rstrip(".")
    return message or _NAMES.get(reply.code, f"status {reply.code:#06x}")


def locked_out(address: IppAddress) -> RejectedError:
    advice = f"If it wants a password, write ipps://USER@HOST/PATH and set {_PASSWORD}."
    return RejectedError(f"The printer at {address.uri} does not let us in. {advice}")


class TurnedAway(OSError):
    """HTTP says that the request was not carried out. `reply` says the same in IPP's terms."""

    def __init__(self, http_status: int) -> None:
        super().__init__(errno.EAGAIN, f"it answers with status {http_status}")
        status = Status.SERVICE_UNAVAILABLE if http_status in _HTTP_LATER else Status.INTERNAL_ERROR
        said = {"status-message": attribute(Tag.TEXT, f"HTTP status {http_status}")}
        self.reply = Message(_VERSIONS[0], status, 1, [(Group.OPERATION, said)])


class Request:
    """Runs in a thread, since a printer that has no paper may take no data for hours."""

    def __init__(self, address: IppAddress, message: Message, document: IO[bytes] | None) -> None:
        self._head = ipp.encode(message)
        self._address, self._document = address, document
        self.size = document.seek(0, os.SEEK_END) if document else 0
        self.sent = 0  # of the document
        self._socket: socket.socket | None = None
        self._is_dropped = False
        self._outcome: Message | Exception = OSError(errno.ECONNABORTED, "the request failed")

    def finish(self, meanwhile: Callable[[], None]) -> Message:
        """Raises OSError where trying again may help, PrinterError, or what `meanwhile` raises."""
        thread = threading.Thread(target=self._run, name="psdriver-ipp", daemon=True)
        thread.start()
        try:
            thread.join(TICK)
            while thread.is_alive():
                meanwhile()
                thread.join(TICK)
        except BaseException:
            self._is_dropped = True
            if self._socket:
                with suppress(OSError):
                    socket.socket.shutdown(self._socket, socket.SHUT_RDWR)
                thread.join(1)
            raise
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def _run(self) -> None:
        connection = http.client.HTTPConnection(self._address.host, self._address.port)
        try:
            connection.sock = self._socket = self._connect()
            if not self._is_dropped:
                self._outcome = self._post(connection)
        except (OSError, PrinterError) as error:
            self._outcome = error
        except (http.client.HTTPException, ipp.Malformed, ValueError):
            self._outcome = OSError(errno.EPROTO, "its answer is not IPP")
        finally:
            connection.close()

    def _connect(self, *, verifies: bool = True) -> socket.socket:
        address = self._address
        try:
            peer = socket.create_connection((address.host, address.port), _CONNECT_SECONDS)
        except socket.gaierror as error:
            raise OSError(error.errno, "no host has that name") from None
        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        peer.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        if not address.is_secure:
            return peer
        context = ssl.create_default_context()
        if address.fingerprint or not verifies:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        try:
            secure = context.wrap_socket(peer, server_hostname=address.host)
        except ssl.SSLCertVerificationError as error:
            with self._connect(verifies=False) as unknown:  # only to read its certificate
                raise UnreachableError(
                    f"Nothing vouches for the certificate of {address} ({error.verify_message}). If this is the one "
                    f"that your printer shows, add ?fingerprint={_fingerprint(unknown)} to the address."
                ) from None
        except (ssl.SSLEOFError, ssl.SSLZeroReturnError):
            raise
        except ssl.SSLError as error:
            raise UnreachableError(f"{address} has no TLS that we can use ({error.reason}). Try ipp://.") from None
        if address.fingerprint not in ("", found := _fingerprint(secure)):
            secure.close()
            raise UnreachableError(f"{address} shows another certificate, {found}. Check it before you trust it.")
        return secure

    def _post(self, connection: http.client.HTTPConnection) -> Message:
        peer = connection.sock
        peer.settimeout(None)
        connection.putrequest("POST", self._address.path)
        connection.putheader("Content-Type", "application/ipp")
        connection.putheader("Content-Length", str(len(self._head) + self.size))
        if password := self._password(peer):
            credentials = f"{self._address.user}:{password}".encode(errors="replace")
            connection.putheader("Authorization", b"Basic " + base64.b64encode(credentials))
        connection.endheaders(self._head)
        upload = Upload(peer, self._document, self._count)
        with http.client.HTTPResponse(cast(socket.socket, upload)) as response:
            response.begin()
            while response.status < 200:  # of the interim answers, it passes over only 100 by itself
                response.headers = None  # type: ignore[assignment]
                response.begin()
            self._check_status(response.status)
            parser = ipp.Parser()
            # The body shows whether it is IPP, and the connection which request it answers. So a printer that gets
            # the Content-Type or the request-id wrong loses nothing by it.
            while data := response.read1(_CHUNK):
                if message := parser.receive(data):
                    if is_success(message):
                        upload.send_the_rest()
                    return message
        raise ipp.Malformed

    def _count(self, sent: int) -> None:
        self.sent += sent

    def _password(self, peer: socket.socket) -> str:
        """It never crosses a network in the clear."""
        is_private = self._address.is_secure or ipaddress.ip_address(peer.getpeername()[0]).is_loopback
        return os.environ.get(_PASSWORD, "") if self._address.user and is_private else ""

    def _check_status(self, status: int) -> None:
        place = self._address.uri
        if status in (401, 403):
            raise locked_out(self._address)
        if status == 426:
            raise RejectedError(f"The printer at {place} wants encryption. Write ipps:// for ipp://.")
        if status == 413:
            raise RejectedError(f"The job is too large for the printer at {place}. Print fewer pages at a time.")
        if status in _HTTP_NO_WORD:
            raise OSError(errno.EAGAIN, f"it answers with status {status}")
        if status >= 500 or status in _HTTP_LATER:
            raise TurnedAway(status)
        if status != 200:
            advice = "Check the path, which is often /ipp/print; `psdriver find` lists addresses."
            raise UnreachableError(f"There is no printer at {place} (HTTP status {status}). {advice}")


def _fingerprint(peer: socket.socket) -> str:
    assert isinstance(peer, ssl.SSLSocket)
    return hashlib.sha256(peer.getpeercert(binary_form=True) or b"").hexdigest()


class Client:
    """One user's requests to one printer, in the version that it takes."""

    def __init__(self, address: IppAddress, user: str | None = None) -> None:
        self.address = address
        self._user = printable(address.user or user or login_name())
        self._version = _VERSIONS[0]

    def request(self, operation: Operation, attributes: Attributes, document: IO[bytes] | None = None) -> Request:
        """A job-id must be the first of the attributes (RFC 8011, 4.1.5)."""
        group = {
            "attributes-charset": attribute(Tag.CHARSET, "utf-8"),
            "attributes-natural-language": attribute(Tag.LANGUAGE, "en"),
            "printer-uri": attribute(Tag.URI, self.address.uri),
            **attributes,
            "requesting-user-name": attribute(Tag.NAME, self._user),
        }
        return Request(self.address, Message(self._version, operation, 1, [(Group.OPERATION, group)]), document)

    def ask(self, operation: Operation, attributes: Attributes, check: Callable[[], None], seconds: float) -> Message:
        """A request without a document. Raises as `Request.finish` does."""
        deadline = time.monotonic() + seconds

        def meanwhile() -> None:
            check()
            if time.monotonic() > deadline:
                raise OSError(errno.ETIMEDOUT, "it does not answer")

        for version in dict.fromkeys((self._version, *_VERSIONS)):
            self._version = version
            reply = self.request(operation, attributes).finish(meanwhile)
            if reply.code != Status.VERSION_NOT_SUPPORTED:
                break
        return reply
