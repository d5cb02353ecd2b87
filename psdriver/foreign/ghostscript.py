"""Runs Ghostscript on a stranger's PostScript: in a folder of its own, and within limits of time, memory and output."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from psdriver import limits
from psdriver.errors import DocumentError, LimitError
from psdriver.geometry import Box, Size

_SAFE_SINCE = (9, 50)  # before that, -dSAFER left a program ways to files and commands
_MOST_MESSAGES = 2**20
# Nothing is turned, reduced or stored lossily: the plan does that, once.
_FAITHFUL = (
    "-dAutoRotatePages=/None",
    *(f"-d{what}{kind}Images=false" for what in ("AutoFilter", "Downsample") for kind in ("Color", "Gray")),
    *(f"-d{kind}ImageFilter=/FlateEncode" for kind in ("Color", "Gray")),
    "-dDownsampleMonoImages=false",
)


@cache
def program() -> str | None:
    """None if there is no Ghostscript that can be confined."""
    path = shutil.which("gs") if os.name == "posix" else None
    try:
        said = subprocess.run([path, "--version"], capture_output=True, timeout=20).stdout if path else b""
    except (OSError, subprocess.TimeoutExpired):
        return None
    return path if tuple(map(int, re.findall(rb"\d+", said)[:2])) >= _SAFE_SINCE else None


@contextmanager
def workroom(code: bytes) -> Iterator[Path]:
    """A folder that holds `code` as job.ps."""
    with tempfile.TemporaryDirectory(prefix="psdriver-gs-") as name:
        Path(name, "job.ps").write_bytes(code)
        yield Path(name)


def run(arguments: Sequence[str], folder: Path) -> tuple[int, bytes]:
    """The exit status and the last messages. Raises LimitError."""
    seconds = limits.GHOSTSCRIPT_SECONDS
    # A limit that the system does not have is passed over: macOS has none on memory.
    bounds = f"ulimit -c 0; ulimit -t {seconds + 1}; ulimit -v {limits.GHOSTSCRIPT_MEMORY // 1024}"
    script = f'{{ {bounds}; ulimit -f {limits.GHOSTSCRIPT_OUTPUT // 512}; }} 2>/dev/null; exec "$@"'
    # With -dSAFER, a program can read Ghostscript's resources and use TMPDIR, and no other file.
    command = ["/bin/sh", "-c", script, "sh", program() or "gs", "-P-", "-dSAFER", *arguments]
    with tempfile.TemporaryFile() as messages:
        try:
            status = subprocess.run(
                command,
                cwd=folder,
                env={"TMPDIR": str(folder), "HOME": str(folder), "LC_ALL": "C"},
                stdin=subprocess.DEVNULL,
                stdout=messages,
                stderr=messages,
                timeout=seconds,
            ).returncode
        except subprocess.TimeoutExpired:
            status = -1
        messages.seek(max(messages.seek(0, os.SEEK_END) - _MOST_MESSAGES, 0))
        said = messages.read()
    if status < 0 or b"Error: /VMerror" in said:
        raise LimitError(
            f"Ghostscript did not finish this PostScript within {seconds} s, {limits.GHOSTSCRIPT_MEMORY // 2**20} MB "
            f"of memory and {limits.GHOSTSCRIPT_OUTPUT // 2**20} MB of output; export it as PDF"
        )
    return status, said


def document_as_pdf(code: bytes, paper: Size, *, own_copies: bool) -> bytes:
    """`paper` is for pages that ask for none. With `own_copies`, those that the program asks for become pages."""
    return _distilled(code, paper, ["-dDoNumCopies"] * own_copies)


def figure_as_pdf(code: bytes, box: Box) -> bytes:
    """One page, whose origin is the lower left corner of `box`."""
    before = (
        f"%!PS\nuserdict/PSDshowpage/showpage load put {-box[0]:f} {-box[1]:f} translate\n"
        "userdict begin/showpage{}def/copypage{}def/erasepage{}def/setpagedevice{pop}def\n"
    )
    # A file of its own, since a figure may close the one that it is read from.
    after = ["-c", "userdict/PSDshowpage get exec"]
    return _distilled(before.encode() + code, (box[2] - box[0], box[3] - box[1]), ["-dNOEPS", "-dFIXEDMEDIA"], after)


def _distilled(code: bytes, size: Size, flags: Sequence[str], after: Sequence[str] = ()) -> bytes:
    sheet = (f"-dDEVICEWIDTHPOINTS={max(size[0], 3):f}", f"-dDEVICEHEIGHTPOINTS={max(size[1], 3):f}")
    device = ("-q", "-dBATCH", "-dNOPAUSE", "-sDEVICE=pdfwrite", "-sOutputFile=out.pdf")
    with workroom(code if code.startswith(b"%!") else b"%!PS\n" + code) as folder:
        status, said = run([*device, *_FAITHFUL, *sheet, *flags, "-f", "job.ps", *after], folder)
        result = folder / "out.pdf"
        if status or not result.is_file():
            error = re.search(rb"Error: /(\w{1,40})", said)
            raise DocumentError(
                f"Ghostscript cannot run it either ({error[1].decode() if error else 'no reason given'})"
            )
        return result.read_bytes()
