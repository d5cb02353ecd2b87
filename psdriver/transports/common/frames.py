"""Cuts a job into counted frames, by which the printer notices lost bytes (procsets/check.ps)."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator

import procsets
from psdriver.postscript.tally import tally, tallying
from psdriver.printer.model import Printer

_USUAL = 1000  # small enough for the printer's buffer to take the next frame while one runs
_LARGEST = 1990  # of code, for PSDframe
_START = b"PSDcheck\n"
# These leave the server loop, or keep the job's input for later.
_NEEDS_THE_LINE = re.compile(rb"exitserver|startjob|%stdin|currentfile\s+def\b")
_TOKEN = re.compile(rb"%%BeginData: (\d+) (ASCII Lines|Binary Bytes)\n|%[^\n]*|<[^>]*>|[({}\n ]")
_OWN_PROCSET = re.compile(rb"^%%BeginResource: procset PSD_.*?^%%EndResource", re.S | re.M)
_IN_STRING = re.compile(rb"\\.|[()]", re.S)
_ESCAPE = re.compile(rb"\\([0-7]{1,3}|.)", re.S)


def is_foreign(head: bytes) -> bool:
    """Whether the job is another program's PostScript, passed on."""
    return b"/PSDguard" in head


def frames_for(head: bytes, printer: Printer) -> Frames | None:
    """None if this job cannot be checked. Without filters we must know where it reads its own input."""
    if _NEEDS_THE_LINE.search(head):
        return None
    if printer.level == 1 and (is_foreign(head) or b"procset PSD_base" not in head):
        return None
    return Frames(printer)


class Frames:
    """For one job."""

    def __init__(self, printer: Printer) -> None:
        self._has_filters = printer.level > 1
        self._tags = itertools.cycle(b"abcdefghijklmnopqrstuvwxyz")
        code = procsets.load("check") + procsets.load("check2" if self._has_filters else "check1")
        self.opening = (re.sub(r"\bbind\b", "", code) if printer.quirks.no_bind else code).encode() + _START

    def wrap(self, code: bytes) -> bytes:
        """`code` is whole lines. The printer runs all of it without waiting for what follows."""
        if self._has_filters:
            return b"".join(map(self._frame, [*_lines(code), b""]))
        code = _OWN_PROCSET.sub(lambda found: tallying(found[0]), code)
        if b"%%BeginDocument" in code:  # placed EPS, which may read its input anywhere
            return self._frame(b"") + code + _START
        return b"".join(self._frame(text) + data for text, data in _tokens(code))

    def _frame(self, code: bytes) -> bytes:
        tag = b"%%%c\n" % next(self._tags)
        return b"%d%s%s%s" % (len(code) + 2 * len(tag), tag, code, tag)


def _lines(code: bytes) -> Iterator[bytes]:
    """Cut at the ends of lines where there are any, so that comments stay whole."""
    at = 0
    while at < len(code):
        end = code.rfind(b"\n", at, at + _USUAL) + 1 or at + _USUAL
        yield code[at:end]
        at = end


def _tokens(code: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Code that a string can hold and run, and the data that it then reads from the line."""
    waiting = b""
    for text, data in _pieces(code):
        if waiting and len(waiting) + len(text) > _USUAL:
            yield waiting, b""
            waiting = b""
        waiting += text
        if data:
            yield waiting, data
            waiting = b""
    if waiting:
        yield waiting, b""


def _pieces(code: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Lines, or the words and bracketed tokens of a line that is too long."""
    line: list[bytes] = []
    for text, data in _words(code):
        line.append(text)
        if data or text.endswith(b"\n"):
            *before, last = line if sum(map(len, line)) > _USUAL else [b"".join(line)]
            yield from ((word, b"") for word in before)
            yield last, data
            line = []
    yield from ((word, b"") for word in line)


def _words(code: bytes) -> Iterator[tuple[bytes, bytes]]:
    start = at = depth = 0
    while found := _TOKEN.search(code, at):
        token, at = found[0], found.end()
        if found[1]:
            yield code[start:at], b""
            start = _block_end(code, at, int(found[1]), in_bytes=found[2] == b"Binary Bytes")
            reader, _, data = code[at : start - 1].partition(b"\n")
            # The next frame follows the last byte of data, so that a reader which takes one too many spoils it.
            total = tally(reader, data)
            call = _reading(reader) if total is None else b"{%s}%d PSDsummed\n" % (reader, total)
            yield call, data if found[2] == b"Binary Bytes" else data.rstrip()
            at = start
            continue
        if not depth and token[:1] in b"({<":
            yield code[start : found.start()], b""
            start = found.start()
        if token == b"(":
            at = _string_end(code, at)
        depth += (token == b"{") - (token == b"}")
        if not depth:
            yield _word(code[start:at])
            start = at
    yield code[start:], b""


def _word(text: bytes) -> tuple[bytes, bytes]:
    """A token that no frame can hold is read from the line, and a string is measured."""
    if len(text) <= _LARGEST:
        return text, b""
    if text.startswith(b"<"):
        digits = text[1:-1].rstrip()
        size, is_odd = divmod(len(b"".join(digits.split())), 2)
        return _reading(b"PSDline %d string readhexstring pop" % (size + is_odd)), digits + b"0" * is_odd
    if text.startswith(b"("):
        size = len(_ESCAPE.sub(lambda escape: b"" if escape[1] == b"\n" else b".", text[1:-1]))
        return _reading(b"PSDline token pop dup length %d ne{PSDlost}if" % size), text
    return (_reading(b"PSDline token pop"), text) if text.startswith(b"{") else (b"", b"")


def _reading(code: bytes) -> bytes:
    return b"{%s}PSDdata\n" % code


def _block_end(code: bytes, at: int, count: int, *, in_bytes: bool) -> int:
    if in_bytes:
        return at + count
    for _ in range(count):
        at = code.find(b"\n", at) + 1 or len(code)
    return at


def _string_end(code: bytes, at: int) -> int:
    depth = 1
    for found in _IN_STRING.finditer(code, at):
        depth += (found[0] == b"(") - (found[0] == b")")
        if not depth:
            return found.end()
    return len(code)
