"""Gathers a job's code, and compresses it where the printer can undo that."""

from __future__ import annotations

import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from psdriver.encoders import ascii85, lzw
from psdriver.plan.costs import Cost, cost
from psdriver.plan.target import Target

_WORTH_PACKING = 400  # bytes


class Blob(NamedTuple):
    """Bytes that wait outside the host's memory, which would otherwise grow with the document."""

    file: tempfile.SpooledTemporaryFile[bytes]
    start: int
    length: int

    def read(self) -> bytes:
        self.file.seek(self.start)
        return self.file.read(self.length)


class Shelf:
    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(4 * 2**20)  # noqa: SIM115 - closed by close()

    def put(self, data: bytes) -> Blob:
        start = self._file.seek(0, 2)
        return Blob(self._file, start, self._file.write(data))

    def close(self) -> None:
        self._file.close()


class Output:
    """Takes whole lines."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self._done: list[bytes] = []
        self._waiting: list[bytes] = []
        self.steps: list[Cost] = []  # the processor's work, in the order of the bytes

    @contextmanager
    def taking(self, seconds: float) -> Iterator[None]:
        """Spreads the processor's work over what is written in the block."""
        first = len(self.steps)
        yield
        size = sum(step.bytes for step in self.steps[first:]) or 1
        self.steps[first:] = [Cost(own + seconds * part / size, part) for own, part in self.steps[first:]]

    def code(self, code: str | bytes) -> None:
        """Code that may be compressed. A stretch of it leaves the stacks as it found them."""
        self._waiting.append(code.encode("latin-1") if isinstance(code, str) else code)
        self.steps.append(Cost(0, len(code)))

    def plain(self, code: str | bytes) -> None:
        self._flush()
        self._done.append(code.encode("latin-1") if isinstance(code, str) else code)
        self.steps.append(Cost(0, len(code)))

    def with_data(self, operands: str, operator: str, data: bytes) -> None:
        """Calls an operator that reads the data through Source, in procsets/filters.ps."""
        if self._target.binary:
            self.counted(f"{operands} {len(data)} {operator}", data)
        else:
            self.plain(b"%s 0 %s\n%s\n" % (operands.encode("latin-1"), operator.encode(), ascii85(data)))

    def counted(self, code: str, data: bytes) -> None:
        """Code and the data that it reads, marked so that a spooler does not look into the data."""
        block = code.encode("latin-1") + b"\n" + data + b"\n"
        size = f"{len(block)} Binary Bytes" if self._target.binary else "{} ASCII Lines".format(block.count(b"\n"))
        self.plain(f"%%BeginData: {size}\n".encode() + block + b"%%EndData\n")

    def value(self) -> bytes:
        self._flush()
        return b"".join(self._done)

    def _flush(self) -> None:
        count, code, self._waiting = len(self._waiting), b"".join(self._waiting), []
        if not self._target.packs_code or (len(code) < _WORTH_PACKING and _is_plain(code)):
            self._done.append(code)
            return
        if self._target.level > 2:
            self.with_data("/FlateDecode", "Z", zlib.compress(code))
        else:
            self.with_data("/LZWDecode", "Z", lzw(code))
        size = self.steps.pop().bytes
        work = cost(filter=1, lzw_out=len(code), lzw_in=size, ascii85_out=size * (not self._target.binary)).seconds
        self.steps[-count:] = [
            Cost(own + work * part / len(code), size * part / len(code)) for own, part in self.steps[-count:]
        ]


def _is_plain(code: bytes) -> bool:
    return all(len(line) < 250 and line.isascii() and line.decode().isprintable() for line in code.split(b"\n"))
