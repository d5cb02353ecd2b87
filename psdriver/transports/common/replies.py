"""What printers say on the back channel, parsed without I/O."""

from __future__ import annotations

import re
from dataclasses import dataclass

_LONGEST_LINE = 4096
_BREAK = re.compile(rb"([\r\n\x04\x0c]|(?<=\]%%))")
_MESSAGE = re.compile(r"%%\[(.*)\]%%$")
_PJL_FAULTS = (
    (r"41\d\d\d", "out of paper"),
    (r"40022|4[24]\d\d\d", "paper jam"),
    (r"40021", "cover open"),
    (r"40079", "offline"),
    (r"40019", "output tray full"),
    (r"40010|40038", "out of toner"),
)


@dataclass(frozen=True)
class Status:
    state: str  # such as "idle", "busy" or "waiting"; "error" with a fault
    job: str | None = None
    source: str | None = None
    fault: str | None = None


@dataclass(frozen=True)
class PrinterFault:
    reason: str


@dataclass(frozen=True)
class PostScriptError:
    name: str
    command: str


@dataclass(frozen=True)
class Flushing:
    """The printer ignores the rest of the job."""


@dataclass(frozen=True)
class EndOfJob:
    """The echo of ^D."""


@dataclass(frozen=True)
class Mark:
    """Printed by code that we put into the job."""

    text: str


@dataclass(frozen=True)
class Text:
    line: str


Reply = Status | PrinterFault | PostScriptError | Flushing | EndOfJob | Mark | Text


class BackChannel:
    def __init__(self) -> None:
        self._line = b""
        self._pjl: dict[str, str] | None = None  # the fields of the PJL report being read

    def receive(self, data: bytes) -> list[Reply]:
        *pieces, rest = _BREAK.split(self._line + data.translate(None, b"\x00\x11\x13"))
        self._line = rest[-_LONGEST_LINE:]
        replies: list[Reply] = []
        for line, end in zip(pieces[::2], pieces[1::2]):
            replies += self._read(printable(line[-_LONGEST_LINE:].decode("latin-1")).strip())
            if end == b"\x04":
                replies.append(EndOfJob())
            elif end == b"\x0c" and self._pjl is not None:
                replies += _pjl_report(self._pjl)
                self._pjl = None
        return replies

    def _read(self, line: str) -> list[Reply]:
        if found := _MESSAGE.search(line):
            # A status line may interrupt the job's own output, even another message.
            before, _, body = line[: found.end(1)].rpartition("%%[")
            return [*([Text(before.strip())] if before.strip() else []), _message(body.strip())]
        if "@PJL" in line:
            self._pjl = {}
        elif self._pjl is not None:
            key, _, value = line.partition("=")
            if (key := key.strip().upper()) in ("CODE", "DISPLAY", "ONLINE"):
                self._pjl[key] = value.strip(' "')
        elif line:
            return [Text(line)]
        return []


def printable(text: str) -> str:
    """`text` without anything that a terminal or a log would act on."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _message(body: str) -> Reply:
    pairs = [item.partition(":") for item in body.split(";")]
    fields = {key.replace(" ", "").lower(): value.strip() for key, _, value in pairs}
    if "status" in fields:
        key, _, reason = fields["status"].partition(":")
        if key.replace(" ", "").lower() == "printererror":
            return Status("error", fields.get("job"), fields.get("source"), reason.strip())
        return Status(fields["status"].lower(), fields.get("job"), fields.get("source"))
    if "psdriver" in fields:
        return Mark(fields["psdriver"])
    if "printererror" in fields:
        return PrinterFault(fields["printererror"])
    if "error" in fields:
        return PostScriptError(fields["error"], fields.get("offendingcommand", ""))
    return Flushing() if "flushing" in fields else Text(body)


def _pjl_report(fields: dict[str, str]) -> list[Reply]:
    code = fields.get("CODE", "")
    for pattern, reason in _PJL_FAULTS:
        if re.fullmatch(pattern, code):
            return [PrinterFault(reason)]
    if code.startswith(("4", "5")) and fields.get("ONLINE", "").upper() == "FALSE":
        return [PrinterFault(fields.get("DISPLAY") or f"code {code}")]
    if code == "10006":
        return [Text("toner low")]
    return [Status("busy")] if code in ("10001", "10023") else []
