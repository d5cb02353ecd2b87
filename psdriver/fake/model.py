"""A strict model of one printer: Ghostscript, held to that printer's operators, fonts, limits and memory."""

from __future__ import annotations

import base64
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from psdriver.errors import UsageError
from psdriver.printer.model import Printer

if TYPE_CHECKING:
    from PIL.Image import Image

REPORT = re.compile(rb"\x00\x01(\w+) ([^\n]*)\n")
VERSIONS = {1: "38.0", 2: "2013.112", 3: "3010.103"}

_MODEL = Path(__file__).with_name("model.ps")
_SECONDS = 300
_FONT_TYPES = {1: [1, 3], 2: [0, 1, 3], 3: [0, 1, 2, 3, 9, 10, 11, 14, 32, 42]}
_LEVEL2_FILTERS = [
    *(f"{name}{way}" for name in ("ASCIIHex", "ASCII85", "LZW", "RunLength") for way in ("Decode", "Encode")),
    *("CCITTFaxDecode", "DCTDecode", "SubFileDecode", "NullEncode"),
]
_LEVEL3_FILTERS = ["FlateDecode", "ReusableStreamDecode"]
_JOB_CONTROL = rb"(?:\x04|\x1b%-12345X|@PJL[^\n]*\n)+"


@dataclass
class Outcome:
    faults: list[str] = field(default_factory=list)  # what the printer would reject
    memory: int = 0  # peak use, in bytes
    glyphs: int = 0  # shown as text
    pages: list[Image] = field(default_factory=list)


def has_ghostscript() -> bool:
    return shutil.which("gs") is not None


def run_job(
    data: bytes, printer: Printer, *, dpi: int = 100, size: tuple[float, float] | None = None, binary: bool = False
) -> Outcome:
    """Run a job to its end and list all that `printer` would reject. `size` fixes the sheet, in points."""
    import PIL.Image

    if not has_ghostscript():
        raise UsageError("The printer model needs Ghostscript: install it, so that `gs` is on the PATH.")
    data = _without_job_control(data)
    outcome = Outcome(_text_faults(data, printer.level, binary))
    with tempfile.TemporaryDirectory(prefix="psdriver-model-") as scratch:
        folder = Path(scratch)
        (folder / "job.ps").write_bytes(data)
        sheet = [f"-g{round(size[0] * dpi / 72)}x{round(size[1] * dpi / 72)}", "-dFIXEDMEDIA"] if size else []
        options = [*sheet, "--permit-file-read=job.ps", "-sDEVICE=ppmraw", "-sOutputFile=%06d.ppm"]
        command = ghostscript_command(printer, folder, dpi, options)
        try:
            run = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS)
        except subprocess.TimeoutExpired:
            outcome.faults.append(f"error: still running after {_SECONDS} s")
            return outcome
        for path in sorted(folder.glob("*.ppm")):
            with PIL.Image.open(path) as page:
                outcome.pages.append(page.convert("RGB"))
    reports = [(key.decode(), value.decode("latin-1")) for key, value in REPORT.findall(run.stdout)]
    outcome.faults += [value for key, value in reports if key == "fault"]
    figures = dict(reports)
    if "glyphs" in figures:
        outcome.memory, outcome.glyphs = int(figures["memory"]), int(figures["glyphs"])
    else:
        outcome.faults.append("error: the interpreter stopped before the job's end")
    if outcome.memory > printer.free_memory > 0:
        outcome.faults.append(f"memory: needs {outcome.memory} bytes, printer has {printer.free_memory}")
    return outcome


def ghostscript_command(
    printer: Printer, folder: Path, dpi: int, options: list[str], *, live: bool = False, page_count: int = 0
) -> list[str]:
    """The command that runs the model in `folder`: on job.ps there, or if `live` on standard input."""
    filters = _LEVEL2_FILTERS + _LEVEL3_FILTERS * (printer.level == 3)
    font_types = _FONT_TYPES[printer.level] + [42] * printer.type42
    (folder / "device.ps").write_text(
        f"/Device << /Level {printer.level} /Version ({VERSIONS[printer.level]})\n"
        f"/Product {_string(printer.product or printer.name)}\n"
        f"/Cmyk {str(printer.cmyk).lower()} /Memory {min(printer.free_memory or 2**30, 2**30)}\n"
        f"/Live {str(live).lower()} /Job ({'%stdin' if live else 'job.ps'}) /PageCount {page_count}\n"
        f"/Fonts {_members(_string(name) for name in sorted(printer.fonts))}\n"
        f"/FontTypes {_members(map(str, font_types))} /Filters {_members(map(_string, filters))} >> def\n"
    )
    fixed = ["-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", "-sPAPERSIZE=letter", f"-r{dpi}", "-dFIXEDRESOLUTION"]
    return ["gs", *fixed, *options, "device.ps", str(_MODEL)]


def _string(text: str) -> str:
    return f"<{text.encode('latin-1', 'replace').hex()}>"


def _members(keys: Iterable[str]) -> str:
    return "<< " + " ".join(f"{key} true" for key in keys) + " >>"


def _without_job_control(data: bytes) -> bytes:
    head, tail = re.match(_JOB_CONTROL, data), re.search(_JOB_CONTROL + rb"\Z", data[-2000:])
    return data[head.end() if head else 0 : len(data) - len(tail[0] if tail else b"")]


def _text_faults(data: bytes, level: int, binary: bool) -> list[str]:
    """What can be seen without running the job."""
    faults = []
    if not binary:
        if re.search(rb"[^\t\n\r\x20-\x7e]", data):
            faults.append("channel: not 7-bit clean")
        if max(map(len, data.splitlines()), default=0) > 255:
            faults.append("channel: line over 255 characters")
    if level == 1:
        code = re.sub(rb"%%Begin(Data|Binary).*?%%End\1", b"", data, flags=re.S)
        if b"<~" in re.sub(rb"\((?:\\.|[^\\)])*\)|%[^\r\n]*", b"", code, flags=re.S):
            faults.append("syntax: <~ ~>")
    # "s4IA" is how a JPEG starts in ASCII85.
    if level == 2 and any(_is_progressive(start) for start in re.findall(rb"^s4IA[^~]{100,20000}", data, re.M)):
        faults.append("filter: progressive JPEG")
    return faults


def _is_progressive(ascii85: bytes) -> bool:
    try:
        jpeg = base64.a85decode(b"".join(ascii85.split()))
    except ValueError:
        return False
    at = 2
    while at + 4 < len(jpeg) and jpeg[at] == 0xFF and not 0xC0 <= jpeg[at + 1] <= 0xC2:
        at += 2 + int.from_bytes(jpeg[at + 2 : at + 4], "big")
    return jpeg[at : at + 2] == b"\xff\xc2"
