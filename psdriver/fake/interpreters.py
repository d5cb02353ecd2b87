"""What runs a job inside the fake printer. Neither kind ever blocks."""

from __future__ import annotations

import os
import re
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from psdriver.fake.eeprom import Eeprom
from psdriver.fake.model import REPORT, ghostscript_command
from psdriver.printer.model import Printer
from psdriver.transports.common.replies import PostScriptError

_LONGEST_LINE = 4096


@dataclass(frozen=True)
class Page:
    picture: Path | None
    copies: int = 1
    is_collated: bool = False
    is_duplex: bool = False


@dataclass(frozen=True)
class Eject:
    """A front goes out without a back."""


Output = bytes | Page | Eject | PostScriptError


class Interpreter(Protocol):
    is_done: bool

    @property
    def is_working(self) -> bool:
        """On input that it has taken already."""

    def write(self, data: bytes) -> int: ...

    def end_input(self) -> None: ...

    def read(self) -> list[Output]: ...

    def close(self) -> None: ...


class Ghostscript:
    """The strict model, fed as the job arrives."""

    def __init__(self, printer: Printer, dpi: int, page_count: int, eeprom: Eeprom) -> None:
        self.is_done = False
        self._eeprom, self._stored = eeprom, list[str]()
        self._scratch = tempfile.TemporaryDirectory(prefix="psdriver-fake-")
        self._folder = Path(self._scratch.name)
        device = "png16m" if printer.color else "pnggray"
        options = [f"-sDEVICE={device}", "-dTextAlphaBits=4", "-sOutputFile=%06d.png"]
        command = ghostscript_command(printer, self._folder, dpi, options, live=True, page_count=page_count)
        with (self._folder / "device.ps").open("a") as prelude:
            prelude.write(eeprom.code())
        self._process = subprocess.Popen(
            command,
            cwd=self._folder,
            env={**os.environ, "TMPDIR": str(self._folder)},  # Ghostscript lets a job read and write there
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        assert self._process.stdin and self._process.stdout
        self._input, self._output = self._process.stdin, self._process.stdout
        for pipe in (self._input, self._output):
            os.set_blocking(pipe.fileno(), False)
        self._unread, self._command, self._pages = b"", "", 0
        self._is_collated = self._is_duplex = False

    @property
    def is_working(self) -> bool:
        """Only Linux tells whether a process is asleep."""
        with suppress(OSError):
            return Path(f"/proc/{self._process.pid}/stat").read_bytes().rpartition(b")")[2].split()[0] in (b"R", b"D")
        return False

    def write(self, data: bytes) -> int:
        try:
            return os.write(self._input.fileno(), data)
        except BlockingIOError:
            return 0
        except BrokenPipeError:  # the job has ended early
            return len(data)

    def end_input(self) -> None:
        self._input.close()

    def read(self) -> list[Output]:
        with suppress(BlockingIOError):
            received = os.read(self._output.fileno(), 65536)
            self._unread += received
            self.is_done = not received
        *pieces, rest = REPORT.split(self._unread)
        outputs: list[Output] = []
        for text, key, value in zip(pieces[::3], pieces[1::3], pieces[2::3]):
            outputs += [text, *self._report(key, value.decode("latin-1"))]
        # What may be the start of a report waits for its end.
        cut = rest.rfind(b"\0", max(rest.rfind(b"\n"), len(rest) - _LONGEST_LINE, 0))
        text, self._unread = (rest, b"") if cut < 0 else (rest[:cut], rest[cut:])
        return [output for output in (*outputs, text) if output]

    def _report(self, key: bytes, value: str) -> list[Output]:
        if key == b"command":
            self._command = value.strip("-.")
        elif key == b"error":
            return [PostScriptError(value, self._command)]
        elif key == b"collate":
            self._is_collated = value == "true"
        elif key == b"duplex":
            self._is_duplex = value == "true"
        elif key == b"stored":
            self._stored = [*self._stored[-7:], value]
        elif key == b"eject":
            return [Eject()]
        elif key == b"pages" and value.isdecimal():
            first = self._pages + 1
            while self._pages < int(value) and (self._folder / f"{self._pages + 1:06}.png").exists():
                self._pages += 1
            if copies := self._pages + 1 - first:
                return [Page(self._folder / f"{first:06}.png", copies, self._is_collated, self._is_duplex)]
        return []

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._input.close()
        self._output.close()
        self._scratch.cleanup()
        for report in self._stored:  # a new rate or name counts from the job's end
            self._eeprom.store(report)


class CommentReader:
    """Runs nothing. It counts pages by their comments, and answers the marks that psdriver puts after them."""

    def __init__(self) -> None:
        self.is_done = self.is_working = False
        self._line = self._last_mark = b""
        self._outputs: list[Output] = []
        self._depth = 0
        self._has_header = self._has_marks = self._in_page = False

    def write(self, data: bytes) -> int:
        *lines, rest = re.split(rb"[\r\n]", self._line + data)
        self._line = rest[:_LONGEST_LINE]
        for line in lines:
            self._read(line)
        return len(data)

    def _read(self, line: bytes) -> None:
        self._has_header |= line.startswith(b"%!")
        self._has_marks |= line.startswith(b"userdict/PSDsay")
        self._depth += line.startswith(b"%%BeginDocument") - (self._depth > 0 and line.startswith(b"%%EndDocument"))
        mark = re.fullmatch(rb"/?(\w+) PSDsay", line)
        if (mark and line != self._last_mark) or (
            not self._depth and line.startswith((b"%%Page:", b"%%Trailer", b"%%EOF"))
        ):
            self._outputs += [Page(None)] * self._in_page
            self._in_page = self._has_header and line.startswith(b"%%Page:")
        if mark:
            self._last_mark = line
            said = b"%%[ psdriver: " + mark[1] + b" ]%%\n"
            self._outputs.append(said if self._has_marks else PostScriptError("undefined", "PSDsay"))

    def end_input(self) -> None:
        self.write(b"\n")
        self.is_done = True

    def read(self) -> list[Output]:
        outputs, self._outputs = self._outputs, []
        return outputs

    def close(self) -> None:
        pass
