"""Sorts what a Mac sends into queries, resources and jobs, without I/O."""

from __future__ import annotations

import re
from collections import deque

from psdriver.printer.model import Printer
from psdriver.protocols.appletalk.nbp import ENCODING
from spool.appletalk.queries import Query, answer
from spool.jobs import Refusal, Why, printable

_LINES = re.compile(rb"[^\r\n]*[\r\n]")
_HEADER = re.compile(r"%!PS-Adobe-([0-9])\S*\s*(\w*)")
_COMMENT = re.compile(r"%%(\??\w+|\+):?\s*(.*)")
_ECHO = re.compile(r"\(([^()\\]*)\) =(?: flush)?")  # as psdriver's own query labels its answers
_LONGEST_LINE = 4096
_MOST_PROCSET_BYTES = 2**20
_MOST_ANSWERS = 2048
_LEFT_THE_SERVER = "%%[ exitserver: permanent state may be changed ]%%"
_NOT_A_PRINTER = "This is a spooler. It keeps no fonts and changes no settings of its printer."


class Intake:
    """One connection. After each `receive`, the caller takes `answers` and `job`."""

    def __init__(self, printer: Printer | None) -> None:
        self.answers: deque[str] = deque(maxlen=_MOST_ANSWERS)
        self._printer = printer
        # Drivers before LaserWriter 8 load their procedures into the printer first, and their jobs only name them.
        self._procsets: dict[str, bytes] = {}
        self.begin_job()

    def begin_job(self) -> None:
        self.job = bytearray()
        self.starts_over = False  # what was taken of `job` before turned out not to be one
        self.has_code = False
        self.tried_to_stay = False  # an ordinary job would have left the server loop, and that part was taken out
        self.title = self.user = ""
        self._kind, self._dsc = "", 3
        self._query: Query | None = None
        self._procset: tuple[str, bytearray] | None = None
        self._has_procset = self._is_within_line = self._is_leaving = False
        self._rest = b""
        self._depth = 0

    def receive(self, data: bytes, *, is_last: bool) -> None:
        """Raises Refusal."""
        data = self._rest + data
        end = max(data.rfind(b"\r"), data.rfind(b"\n")) + 1
        for line in _LINES.findall(data, 0, end):
            self._take(line)
            self._is_within_line = False
        self._rest = data[end:]
        if self._rest and (is_last or len(self._rest) > _LONGEST_LINE):
            self._take(self._rest)
            self._rest, self._is_within_line = b"", True
        if is_last and (self._is_leaving or (self._kind == "exitserver" and not self._has_procset)):
            raise Refusal(Why.NOT_ALLOWED, _NOT_A_PRINTER)

    def _take(self, line: bytes) -> None:
        text = "" if self._is_within_line else line[:_LONGEST_LINE].decode(ENCODING).strip("\x04\r\n\t ")
        if self._is_within_line or not text.startswith("%"):
            self.has_code |= not (self._kind or self._query or self._is_leaving) and bool(line.strip(b"\x04\r\n\t "))
            if self._query:
                self._query.code = f"{self._query.code} {text}"[:_LONGEST_LINE]
            elif self._kind == "query" and (echo := _ECHO.fullmatch(text)):
                self.answers.append(echo[1])
        elif (header := _HEADER.match(text)) and not self._depth:
            self._hear_header(int(header[1]), header[2].lower())
        elif comment := _COMMENT.match(text):
            line = self._hear_comment(comment[1], " ".join(comment[2].split()), line)
        if self._procset:
            self._procset[1].extend(line)
            if len(self._procset[1]) + sum(map(len, self._procsets.values())) > _MOST_PROCSET_BYTES:
                self._procset = None
                raise Refusal(Why.TOO_LARGE, _NOT_A_PRINTER)
        # A query inside a job stays, though the book removes it: it does no harm, and the job may use what it defines.
        elif not (self._kind or self._is_leaving) and (self.job or self.has_code or text):
            self.job += line

    def _hear_header(self, dsc: int, kind: str) -> None:
        kind = kind if kind in ("query", "exitserver") else ""
        # The Apple IIGS sends a little code before its query, and may send the job without an end between them.
        if kind or self._kind:
            self.job, self.starts_over, self.has_code, self.title = bytearray(), True, False, ""
        self._kind, self._dsc = kind, dsc
        if kind == "exitserver":
            self.answers.append(_LEFT_THE_SERVER)

    def _hear_comment(self, keyword: str, value: str, line: bytes) -> bytes:
        if keyword in ("BeginDocument", "EndDocument"):
            self._depth = max(0, self._depth + (1 if keyword == "BeginDocument" else -1))
        elif keyword.startswith("?Begin") and not self._depth:
            self._query = Query(keyword.removeprefix("?Begin"), value)
        elif keyword == "+" and self._query:
            self._query.subject = f"{self._query.subject} {value}"[:_LONGEST_LINE]
        elif keyword.startswith("?End") and self._query:
            self.answers += answer(self._query, self._printer, self._procsets, self._dsc) or [value or "Unknown"]
            self._query = None
        elif keyword == "BeginExitServer" and not self._kind:
            self._is_leaving = self.tried_to_stay = True
            self.answers.append(_LEFT_THE_SERVER)
        elif keyword == "EndExitServer" and self._is_leaving:
            self._is_leaving = False
            return b""
        elif keyword == "BeginProcSet" and self._kind == "exitserver" and not self._procset:
            self._procset = (value, bytearray())
        elif keyword == "EndProcSet" and self._procset:
            self._procsets[self._procset[0]] = bytes(self._procset[1]) + line
            self._procset, self._has_procset = None, True
        elif keyword == "IncludeProcSet" and value in self._procsets:
            if len(self.job) > 2 * _MOST_PROCSET_BYTES:
                raise Refusal(Why.TOO_LARGE, "The job asks for the same procedures over and over.")
            return self._procsets[value]
        elif keyword == "Title" and not self._depth:
            self.title = self.title or _text(value)
        elif keyword == "For" and not self._depth:
            self.user = self.user or _text(value)
        return line


def _text(value: str) -> str:
    def unescaped(escape: re.Match[str]) -> str:
        return bytes([int(escape[1], 8) & 255]).decode(ENCODING) if escape[1] else escape[2]

    if value.lower() == "(atend)":
        return ""
    if re.fullmatch(r'"[^"]*"', value):
        value = value[1:-1]
    elif value.startswith("(") and value.endswith(")"):
        value = re.sub(r"\\(?:([0-7]{1,3})|(.))", unescaped, value[1:-1])
    return printable(value)
