"""The web page's forms, from a request to what they ask for."""

from __future__ import annotations

import contextlib
import re
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aiohttp import BodyPartReader, web

from psdriver.protocols.text import decode_text
from spool import pins
from spool.jobs import Refusal, Ticket, Why
from spool.queues import Queue
from spool.spooler import Spooler
from spool.store.folder import Upload
from spool.web.access import check_form_token
from spool.web.choices import chosen
from spool.web.requests import CHUNK_BYTES, received, whole_number

_MOST_DOCUMENTS = 100
_MOST_FIELDS = _MOST_DOCUMENTS + 40
_MOST_FIELD_BYTES = 2048
_DAMAGED = "The form arrived damaged. Reload the page and send it again."


class Document(NamedTuple):
    title: str
    upload: Upload


@dataclass
class PrintForm:
    fields: dict[str, str] = field(default_factory=dict, repr=False)
    documents: list[Document] = field(default_factory=list)

    def options(self, queue: Queue) -> dict[str, Any]:
        given = {name: value for name, value in self.fields.items() if value}
        options: dict[str, Any] = {name: given[name] for name in ("pages", "password") if name in given}
        if "copies" in given:
            options["copies"] = whole_number(given["copies"], "Copies")
        return options | {name: True for name in ("booklet", "reverse") if name in given} | chosen(queue, given)

    def ticket(self, queue: Queue) -> Ticket:
        pin = pins.digest(typed.encode()) if (typed := self.fields.get("pin")) else ""
        return Ticket(options=self.options(queue), hold=bool(self.fields.get("hold")), pin=pin)


async def read_form(request: web.Request) -> Mapping[str, str]:
    """A form without a file."""
    try:
        posted = await request.post() if request.content_type == "application/x-www-form-urlencoded" else None
    except (ValueError, LookupError):
        raise Refusal(Why.INVALID, _DAMAGED) from None
    fields = {name: str(value) for name, value in (posted or {}).items()}
    check_form_token(request, fields.get("token", ""))
    return fields


@contextlib.asynccontextmanager
async def read_print_form(spooler: Spooler, request: web.Request) -> AsyncIterator[PrintForm]:
    """The token comes first in the form, so that nothing is stored for a request without it."""
    form, count = PrintForm(), 0
    async with contextlib.AsyncExitStack() as stack:
        try:
            async for part in await request.multipart():
                count += 1
                if not isinstance(part, BodyPartReader) or count > _MOST_FIELDS:
                    raise Refusal(Why.INVALID, _DAMAGED)
                if part.name == "document":
                    check_form_token(request, form.fields.get("token", ""))
                    if len(form.documents) == _MOST_DOCUMENTS:
                        raise Refusal(Why.TOO_LARGE, f"Send up to {_MOST_DOCUMENTS} files at a time.")
                    upload = await stack.enter_async_context(received(spooler, _chunks(part)))
                    if part.filename or upload.size:  # or else no file was chosen
                        form.documents.append(Document(re.split(r"[/\\]", part.filename or "")[-1], upload))
                else:
                    form.fields[part.name or ""] = await _short_text(part)
        except (ValueError, LookupError, AssertionError, RuntimeError):  # aiohttp's ways to report a bad body
            raise Refusal(Why.INVALID, _DAMAGED) from None
        check_form_token(request, form.fields.get("token", ""))
        yield form


async def _chunks(part: BodyPartReader) -> AsyncIterator[bytes]:
    while not part.at_eof():
        yield await part.read_chunk(CHUNK_BYTES)


async def _short_text(part: BodyPartReader) -> str:
    data = b""
    async for chunk in _chunks(part):
        data += chunk
        if len(data) > _MOST_FIELD_BYTES:
            raise Refusal(Why.INVALID, f"A field of the form is longer than {_MOST_FIELD_BYTES} bytes.")
    return decode_text(data)
