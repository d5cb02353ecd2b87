"""One LPD connection."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import mmap
from collections.abc import AsyncIterator
from typing import cast

from psdriver.options import MOST_COPIES
from psdriver.protocols.lpd_control import Control, PrintedFile, parse_control
from spool.gate import Connection
from spool.jobs import Caller, Refusal, Ticket, Why, printable
from spool.lpd import listing
from spool.lpd.protocol import Abort, Code, Command, Event, FileData, FileEnd, FileStart, Parser
from spool.spooler import Spooler
from spool.store.folder import Upload

log = logging.getLogger(__name__)

_ACCEPT, _REFUSE, _NO_ROOM = b"\0", b"\1", b"\2"
_MOST_OPEN_FILES = 104  # twice the 52 letters that tell a job's files apart


def lpd_protocol(spooler: Spooler) -> asyncio.Protocol:
    async def serve(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, asyncio.CancelledError):
            await _Session(spooler, reader, writer).run()

    return asyncio.StreamReaderProtocol(asyncio.StreamReader(), serve)


class _Session:
    def __init__(self, spooler: Spooler, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._spooler = spooler
        self._reader = reader
        self._writer = writer
        self._connection = cast(Connection, writer.transport.get_protocol())
        self._control: Control | None = None
        self._control_data = bytearray()
        self._files: dict[str, Upload] = {}
        self._arriving: Upload | None = None  # None while the control file arrives

    async def run(self) -> None:
        queue = ""
        try:
            async for event in self._events():
                if not isinstance(event, Command):
                    await self._receive(queue, event)
                elif event.code == Code.RECEIVE:
                    queue = self._spooler.queue(event.queue).name
                    await asyncio.to_thread(self._spooler.check_room)
                    self._writer.write(_ACCEPT)
                else:
                    self._writer.write(await asyncio.to_thread(self._answer, event))
                    return
        except Refusal as refusal:
            log.warning("refused an LPD job from %s: %s", self._connection.address, refusal)
            self._writer.write((_NO_ROOM if refusal.why is Why.FULL else _REFUSE) + f"{refusal}\n".encode())
        else:
            if self._control or self._files:
                log.warning("dropped an LPD job that %s did not finish sending", self._connection.address)
        finally:
            self._discard()

    async def _events(self) -> AsyncIterator[Event]:
        parser = Parser()
        while True:
            data = await self._reader.read(2**16)
            if self._writer.is_closing():  # by us, for slowness: that is not the end of a streamed file
                return
            for event in parser.receive(data):
                yield event
            if not data:
                return
            await self._writer.drain()

    def _answer(self, command: Command) -> bytes:
        if command.code == Code.START:
            return _ACCEPT
        try:
            queue = self._spooler.queue(command.queue)
        except Refusal as refusal:
            return f"{refusal}\n".encode()
        if command.code == Code.REMOVE:
            user, *wanted = command.operands or [""]
            lines = listing.remove(self._spooler, queue, Caller(self._connection.address, printable(user)), wanted)
        else:
            caller, long = Caller(self._connection.address), command.code == Code.LONG_STATE
            lines = listing.state(self._spooler, queue, caller, command.operands, long=long)
        return "".join(f"{line}\n" for line in lines).encode()

    async def _receive(self, queue: str, event: Event) -> None:
        match event:
            case FileData(data) if self._arriving:
                self._arriving.write(data)
                return
            case FileData(data):
                self._control_data += data
                return
            case Abort():
                self._discard()
            case FileStart(is_control=True):
                self._arriving, self._control_data = None, bytearray()
            case FileStart(name, size=size):
                if name in self._files or len(self._files) >= _MOST_OPEN_FILES:
                    raise Refusal(Why.INVALID, f"A job may have {_MOST_OPEN_FILES} files, each with its own name.")
                self._arriving = self._files[name] = await asyncio.to_thread(self._spooler.start_upload, size or 0)
            case FileEnd():
                if not self._arriving:
                    self._control = parse_control(bytes(self._control_data))
                with self._connection.our_turn():
                    await asyncio.to_thread(self._submit_if_whole, queue)
        self._writer.write(_ACCEPT)

    def _submit_if_whole(self, queue: str) -> None:
        """Runs before each file's acknowledgement, since the client takes the last one to mean that the job is safe."""
        if not self._control:
            return
        wanted = self._control.files
        if not wanted:
            raise Refusal(Why.INVALID, "The control file names nothing to print.")
        # Some clients cut the host in a file's name in one place and not in the other.
        names = list(self._files) if len(wanted) == len(self._files) == 1 else [file.name for file in wanted]
        if not all(name in self._files for name in names):
            return
        uploads = [self._files[name] for name in names]
        documents = [(_ticket(file, upload), upload) for file, upload in zip(wanted, uploads)]
        self._spooler.submit(queue, Caller(self._connection.address, printable(self._control.user)), documents)
        self._control = None
        self._files = {name: upload for name, upload in self._files.items() if name not in names}

    def _discard(self) -> None:
        for upload in self._files.values():
            upload.close()
        self._control, self._files = None, {}


def _ticket(file: PrintedFile, upload: Upload) -> Ticket:
    copies = file.copies * _repetitions(upload)
    return Ticket(title=file.title, options={"copies": copies} if copies > 1 else {})


def _repetitions(upload: Upload) -> int:
    """CUPS makes copies by repeating the document within one data file. Such a PDF or JPEG would print only once."""
    if not upload.size:
        return 1
    with upload.path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if not data[:5].startswith((b"%PDF-", b"\xff\xd8\xff", b"\x89PNG")):
            return 1
        for count in range(MOST_COPIES, 1, -1):
            period, rest = divmod(len(data), count)
            step = min(period, 2**16)
            if not rest and all(
                data[at + period : at + period + step] == data[at : min(at + step, len(data) - period)]
                for at in range(0, len(data) - period, step)
            ):
                upload.cut(period)
                return count
    return 1
