"""Pictures of first pages, made one at a time and kept beside their documents."""

from __future__ import annotations

import asyncio
import contextlib
import threading

from psdriver.errors import DocumentError
from spool.convert.converter import Converter, Killed, Stopped
from spool.jobs import Job, Refusal
from spool.spooler import Spooler


class Previews:
    def __init__(self, spooler: Spooler) -> None:
        self._spooler = spooler
        self._busy = asyncio.Lock()
        self._closed = threading.Event()

    async def picture(self, job: Job) -> bytes:
        """A PNG, or nothing if the document has none."""
        path = self._spooler.folder.preview(job.document)
        async with contextlib.nullcontext() if path.exists() else self._busy:
            return await asyncio.to_thread(self._read_or_make, job)

    def close(self) -> None:
        self._closed.set()

    def _read_or_make(self, job: Job) -> bytes:
        folder = self._spooler.folder
        path = folder.preview(job.document)
        with contextlib.suppress(FileNotFoundError):
            return path.read_bytes()
        paper, password = self._spooler.queue(job.queue).settings.paper.size, job.options.get("password", "")
        document = str(folder.documents / job.document)
        try:
            with contextlib.closing(Converter(self._spooler.config.limits)) as converter:
                picture: bytes = converter.ask(self._closed, "preview", document, paper, password)
        except (Killed, Stopped):
            return b""
        except DocumentError:
            picture = b""  # kept as well, so that reloading the page does not try again
        with contextlib.suppress(OSError, Refusal):
            folder.check_room(len(picture))
            partial = path.with_suffix(".partial")
            partial.write_bytes(picture)
            partial.replace(path)
        return picture
