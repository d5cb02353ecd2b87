"""Pictures of sheets as they will print. They are made one at a time, and the latest are kept in memory."""

from __future__ import annotations

import asyncio
import contextlib
import json
import threading
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from psdriver.errors import PsdriverError
from psdriver.printer import configured
from spool.convert.converter import Converter, Killed, Stopped
from spool.convert.messages import Picture
from spool.jobs import Job, printable
from spool.queues import Queue
from spool.spooler import Spooler

PREVIEW_PIXELS, THUMBNAIL_PIXELS = 800, 128
_KEPT_BYTES = 6 * 2**20
_ENTRY_BYTES = 4096  # what an entry counts as, besides its picture
_IDLE_SECONDS = 20  # then the child goes, and with it its memory


@dataclass(frozen=True)
class Subject:
    """A document with a client's options: a job, or what may become one."""

    queue: Queue
    document: str
    title: str
    options: Mapping[str, Any] = field(repr=False)

    @property
    def key(self) -> str:
        return json.dumps([self.queue.name, self.queue.printer.name, self.document, self.options], sort_keys=True)


class Previews:
    def __init__(self, spooler: Spooler) -> None:
        self._spooler = spooler
        self._converter = Converter(spooler.config.limits)
        self._busy = asyncio.Lock()
        self._closed = threading.Event()
        self._kept: OrderedDict[tuple[str, int, int], Picture] = OrderedDict()
        self._idle: asyncio.TimerHandle | None = None

    def of_job(self, job: Job) -> Subject:
        return Subject(self._spooler.queue(job.queue), job.document, job.title, job.options)

    def known(self, subject: Subject, side: int) -> Picture | None:
        return self._kept.get((subject.key, side, PREVIEW_PIXELS))

    async def picture(self, subject: Subject, side: int = 0, pixels: int = PREVIEW_PIXELS) -> Picture:
        """`side` counts from 0. A document that cannot be shown gives a Picture with only its `problem`."""
        key = (subject.key, side, pixels)
        async with contextlib.nullcontext() if key in self._kept else self._busy:
            if key not in self._kept:
                try:
                    self._kept[key] = await self._make(subject, side, pixels)
                except (Killed, Stopped):
                    return Picture(problem="The preview could not be made just now.")
            self._kept.move_to_end(key)
            picture = self._kept[key]
        while sum(len(each.png) + _ENTRY_BYTES for each in self._kept.values()) > _KEPT_BYTES:
            self._kept.popitem(last=False)
        return picture

    async def _make(self, subject: Subject, side: int, pixels: int) -> Picture:
        queue = subject.queue
        if self._idle:
            self._idle.cancel()
        try:
            options = queue.job_options(subject.options, subject.title)
            path = str(self._spooler.folder.documents / subject.document)
            order = queue.order(path, options, configured(queue.printer, options))
            first = self.known(subject, 0)
            with_time = pixels == PREVIEW_PIXELS and not first
            picture: Picture = await asyncio.to_thread(
                self._converter.ask, self._closed, "preview", order, side, pixels, with_time
            )
        except Killed:
            raise
        except PsdriverError as error:
            return Picture(problem=printable(str(error), 1000))  # kept as well, so that it is not tried again
        finally:
            self._idle = asyncio.get_running_loop().call_later(_IDLE_SECONDS, self._converter.close)
        if first and pixels == PREVIEW_PIXELS:
            warnings = tuple(dict.fromkeys(first.warnings + picture.warnings))
            return picture._replace(seconds=first.seconds, warnings=warnings)
        return picture

    def close(self) -> None:
        self._closed.set()
        if not self._busy.locked():
            self._converter.close()
