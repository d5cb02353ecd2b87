"""IPP's messages over HTTP (RFC 8010, section 4)."""

from __future__ import annotations

import asyncio
import logging
import zlib
from collections.abc import AsyncIterator

from aiohttp import web

from psdriver.protocols.ipp import Malformed, Message, Parser, encode
from psdriver.protocols.ipp_codes import Status
from spool.ipp.operations import Exchange
from spool.ipp.request import IppRefusal
from spool.jobs import Refusal, Why
from spool.spooler import Spooler
from spool.web.access import Access, connection_of, host_of
from spool.web.requests import CHUNK_BYTES, received, work

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/ipp"
_WINDOW_BITS = {"gzip": 31, "deflate": -15}
_GZIP_START = 0x1F
_MOST_MEMBERS = 2**16  # empty ones count nothing towards the limit on size


async def serve_ipp(spooler: Spooler, access: Access, request: web.Request) -> web.Response:
    caller, parser = await access.program(request), Parser()
    exchange = Exchange(spooler, await _read_message(request, parser), caller, host_of(request), request.secure)
    try:
        await work(request, exchange.check)
        if exchange.takes_document:
            document = _document(request, parser.rest)
            if exchange.compression != "none":
                document = _inflated(document, exchange.compression)
            async with received(spooler, document) as upload:
                reply = await work(request, exchange.perform, upload)
        else:
            reply = await work(request, exchange.perform, None)
    except Refusal as refusal:
        if not exchange.is_question:
            log.warning("refused an IPP request from %s: %s", connection_of(request).address, refusal)
        if exchange.takes_document:
            await _skip_document(request, spooler.config.limits.document_megabytes * 2**20)
        if refusal.why is Why.NOT_ALLOWED and access.has_password:
            # Also without TLS, against RFC 8010's advice (8.1.2): few clients trust a certificate that we have signed.
            return web.Response(status=401, text=f"{refusal}\n", headers={"WWW-Authenticate": 'Basic realm="psspool"'})
        reply = exchange.refuse(refusal)
    return web.Response(body=await work(request, encode, reply), content_type=MEDIA_TYPE)


async def _read_message(request: web.Request, parser: Parser) -> Message:
    """What cannot be parsed is refused by HTTP, with no IPP in the reply (RFC 8010, 3.4.3)."""
    try:
        while data := await request.content.read(CHUNK_BYTES):
            if message := parser.receive(data):
                return message
        raise Malformed("It ends before its attributes do.")
    except Malformed as error:
        log.warning("refused an IPP request from %s: %s", connection_of(request).address, error)
        raise web.HTTPBadRequest(text=f"This is not an IPP request. {error}\n") from None


async def _document(request: web.Request, start: bytes) -> AsyncIterator[bytes]:
    yield start
    while data := await request.content.read(CHUNK_BYTES):
        yield data


async def _skip_document(request: web.Request, most: int) -> None:
    """A client that is cut off while sending never reads why, and sends the job again."""
    while most > 0 and (data := await request.content.read(CHUNK_BYTES)):
        most -= len(data)


async def _inflated(chunks: AsyncIterator[bytes], compression: str) -> AsyncIterator[bytes]:
    """In small pieces, so that the limit on size stops a stream that inflates without end."""
    inflater, members = None, 0
    async for data in chunks:
        while data:
            # A gzip file may be several in a row (RFC 1952, 2.2). Anything else after the end is padding.
            if inflater and inflater.eof and (compression != "gzip" or data[0] != _GZIP_START):
                return
            if not inflater or inflater.eof:
                if (members := members + 1) > _MOST_MEMBERS:
                    raise IppRefusal(Status.COMPRESSION_ERROR, "The document's gzip data is in too many parts.")
                # RFC 8011 means bare deflate data, but some clients put zlib's header before it.
                has_header = compression == "deflate" and data[0] == 0x78
                inflater = zlib.decompressobj(15 if has_header else _WINDOW_BITS[compression])
            try:
                while not inflater.eof and (piece := inflater.decompress(data, CHUNK_BYTES)):
                    yield piece
                    data = inflater.unconsumed_tail
                    await asyncio.sleep(0)
            except zlib.error:
                raise IppRefusal(Status.COMPRESSION_ERROR, f"The document is not valid {compression} data.") from None
            data = inflater.unused_data
    if inflater and not inflater.eof:
        raise IppRefusal(Status.COMPRESSION_ERROR, f"The document's {compression} data is cut short.")
